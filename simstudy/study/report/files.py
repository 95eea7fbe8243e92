"""Writes a report's files, removes the stale ones of earlier reports, and leaves users' own."""

import itertools
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from simstudy.basics.atomic import patiently, write_atomically
from simstudy.errors import Note, RunError
from simstudy.study.analysis.results import Results
from simstudy.study.report.document import Document, make_document
from simstudy.study.report.figures.pictures import pictures_of
from simstudy.study.report.formats.html import render_html
from simstudy.study.report.formats.journal import journal_files
from simstudy.study.report.formats.latex import render_latex
from simstudy.study.report.formats.markdown import render_markdown
from simstudy.study.report.ownership import looks_unsealed, own_files, sealed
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


def write_report(results: Results, folder: Path) -> Document:
    require_writable(folder)
    document, pictures = make_document(results), pictures_of(results)
    pieces = {f"{picture.name}.{form}": content for picture in pictures for form, content in picture.files.items()}
    pieces |= {name: text.encode() for name, text in journal_files(document).items()}
    files = {name: sealed(name, content) for name, content in pieces.items()} | {
        "report.md": render_markdown(document, pictures).encode(),
        "report.html": render_html(document, pictures, results).encode(),
        "tables.tex": render_latex(document).encode(),
    }
    path = folder
    try:
        _clear(folder, pieces)
        for name, content in files.items():
            write_atomically(path := folder / name, content)
    except OSError as error:
        raise RunError(f"Can't write {path}: {error.strerror}. The results are stored.") from None
    return document
