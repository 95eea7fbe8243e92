"""Writes a report's files, removes the stale ones of earlier reports, and leaves users' own."""

import itertools
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from simstudy.basics.atomic import patiently, write_atomically
from simstudy.errors import Note, RunError
from simstudy.render.blocks import Block, Heading, Image
from simstudy.render.formats.html import as_page
from simstudy.render.formats.latex import as_latex
from simstudy.render.formats.markdown import as_markdown
from simstudy.render.text import latex_text
from simstudy.study.report.contents import details, methods_and_assumptions, tables_in_full
from simstudy.study.report.figures.pictures import pictures_of
from simstudy.study.report.methods import methods_paragraph
from simstudy.study.report.ownership import looks_unsealed, own_files, sealed
from simstudy.study.report.tables.arranging import tables_of
from simstudy.study.report.tables.journal import journal_files
from simstudy.study.results.folders import Results
from simstudy.study.storage.store import require_writable


def _move_aside(path: Path) -> None:
    """Keep a user's file whose name the report needs."""
    names = (f"{path.stem}.yours{number if number > 1 else ''}{path.suffix}" for number in itertools.count(1))
    kept = next(path.with_name(name) for name in names if not os.path.lexists(path.with_name(name)))
    patiently(Path.rename, path, kept)
    warnings.warn(f"{path} was yours, or you had edited it. It is now {kept.name}.", Note, stacklevel=1)


def _clear(folder: Path, names: Iterable[str]) -> None:
    """Make way for files of these names, and remove the earlier report's others."""
    ours, needed = own_files(folder), set(names)
    for name in ours - needed:
        patiently(Path.unlink, folder / name, missing_ok=True)
    for name in sorted(needed - ours):
        if os.path.lexists(folder / name) and not looks_unsealed(folder / name):
            _move_aside(folder / name)
    if doubtful := sorted(
        path.name for path in folder.glob("*.png") if path.name not in needed and looks_unsealed(path)
    ):
        warnings.warn(
            f"Not part of this report, but like figures of an earlier one: {', '.join(doubtful)} in {folder}. "
            "They stay, since they may be your copies.",
            Note,
            stacklevel=1,
        )


def _contents(results: Results) -> tuple[dict[str, bytes], dict[str, bytes]]:
    """By their files' names: the whole reports, and the pieces for a paper."""
    tables, figures, pieces = tables_of(results), list[Block](), dict[str, bytes]()
    for picture in pictures_of(results):
        image = Image(picture.files["png"], picture.title, file=f"{picture.name}.png", inches=picture.inches)
        figures += [Heading(picture.title), image]
        pieces |= {f"{picture.name}.{form}": content for form, content in picture.files.items()}
    texts = journal_files(tables, results.manifest) | {"methods.tex": latex_text(methods_paragraph(results)) + "\n"}
    pieces |= {name: text.encode() for name, text in texts.items()}
    opening, methods = tables_in_full(results, tables), methods_and_assumptions(results)
    whole = [*opening, *figures, *methods, *details(results, tables)]
    reports = {
        "report.md": as_markdown(whole),
        "report.html": as_page(whole),
        "tables.tex": as_latex(opening + methods),
    }
    return {name: text.encode() for name, text in reports.items()}, pieces


def write_report(results: Results, folder: Path) -> None:
    """A file that can't be written, as when a viewer holds it, doesn't keep the others from being written."""
    require_writable(folder)
    reports, pieces = _contents(results)
    problems = []
    try:
        _clear(folder, pieces)
    except OSError as error:
        raise RunError(f"Can't clear {folder} of the last report: {error.strerror}. The results are stored.") from None
    for name, content in ({name: sealed(name, content) for name, content in pieces.items()} | reports).items():
        try:
            write_atomically(folder / name, content)
        except OSError as error:
            problems.append(f"Can't write {folder / name}: {error.strerror}.")
    if problems:
        raise RunError(f"{problems[0]} The results are stored.")
