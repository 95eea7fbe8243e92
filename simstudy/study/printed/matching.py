"""Which cell each entry of a printed table belongs to."""

import contextlib
import json
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.basics.words import listed
from simstudy.errors import InputError, Note
from simstudy.study.config.experiments import built_in_experiments
from simstudy.study.config.loading import checked_job, with_code
from simstudy.study.config.requests import Change, Request
from simstudy.study.design.cells import Planned
from simstudy.study.design.crossing import plan_cells
from simstudy.study.design.settings import SECTIONS, Design, Published
from simstudy.study.measures.base import Quantity
from simstudy.study.printed.paper import COLUMNS, ENTRY_COLUMNS, SIZE, Paper, paper_of, prefix_of
from simstudy.study.printed.places import ANY, Places
from simstudy.study.printed.table import PrintedNumber, Vocabulary, read_table

_WITHOUT_ONLY = [Change(f"only.{kind}", None) for kind in SECTIONS]
_MOST_NAMED = 5


def _keys_of(planned: Planned) -> dict[str, Any]:
    """What a table's headings may name."""
    stored = {key: planned.cell.columns[key] for key in ("length", "resamples", "alpha", "alternative", "seed")}
    keys: dict[str, Any] = planned.labels | stored | planned.swept
    if keys.get("probability") is not None:
        keys["upper_tail"] = 1 - keys["probability"]
    return {key: json.dumps(value) if isinstance(value, list | tuple | dict) else value for key, value in keys.items()}


def _settings_of(planned: Planned, paper: Paper) -> str:
    """All that shapes the true value of a row, as its seed and its counts don't."""
    parts = [json.loads(part.key) for part in planned.cell.parts.values() if part]
    for name, settings in parts:
        for free in paper.free_parameters.get(name, ()):
            settings.pop(free, None)
    others = planned.cell.design_key[len(SECTIONS) :]
    return json.dumps([parts, others, planned.swept.get("probability")])


class _Cells:
    """Some cells, as a table sees them."""

    def __init__(self, cells: Sequence[Planned], design: Design, published: Published) -> None:
        first, *others = (settings.vars for _, settings in design.points)
        scalars = {key: value for key, value in first.items() if isinstance(value, str | int | float)}
        constants = {key: value for key, value in scalars.items() if all(own.get(key) == value for own in others)}
        self.places = Places([constants | _keys_of(planned) for planned in cells], published.aliases)
        self.settings = [_settings_of(planned, paper_of(published)) for planned in cells]

    def settings_for(self, entry: PrintedNumber) -> set[str]:
        """Those of the cells that an entry names, if they are told apart by the table's headings."""
        found, by_labels = sorted(self.places.matching(entry.labels)), defaultdict[Any, list[int]](list)
        for index in found:
            by_labels[tuple(self.places.cells[index].get(key) for key in entry.labels)].append(index)
        for first, *others in by_labels.values():
            for other in (index for index in others if self.settings[index] != self.settings[first]):
                one, another = self.places.cells[first], self.places.cells[other]
                key = next((key for key in one if one[key] != another.get(key)), "the key that differs")
                raise InputError(
                    f"Line {entry.line} fits several cells, which differ in {key}. Add a column for it; "
                    f"where a number holds for all its values, write {ANY}."
                )
        return {self.settings[index] for index in found}


def _as_the_paper_has_it(request: Request, published: Published) -> tuple[Request, Published]:
    """The job whose settings are the paper's: the experiment that names the table, without what was set by hand."""
    if published.file:
        by_hand = "file" not in (request.base["published"] or {})  # then the command as a whole describes the paper
        return request.at_scale("paper") if by_hand else request.as_written(), published
    if published.experiment is None:
        raise InputError("published needs the key file, with the path of the printed table.")
    if published.experiment not in built_in_experiments():
        raise InputError(f"published.experiment must be a built-in experiment, and {published.experiment!r} is not.")
    from simstudy.study.config.composing import Composer  # a user's own table needs no Hydra

    (built_in,) = Composer(only_built_in=True).requests([f"+experiment={published.experiment}"])
    if (its_own := checked_job(built_in).presentation.published) is None:
        raise InputError(f"published.experiment is {published.experiment}, which regenerates no printed table.")
    return built_in, its_own


def _cells_of(request: Request, published: Published) -> Iterator[_Cells]:
    """A job's cells, and then also those that its `only` leaves out. An experiment may be incomplete on its own."""
    with contextlib.suppress(InputError):
        design = with_code(request)[0]
        yield _Cells(plan_cells(design), design, published)
        if any(names is not None for names in design.config["only"].values()):
            design = with_code(request.changed(_WITHOUT_ONLY))[0]
            yield _Cells(plan_cells(design), design, published)


def _no_match(entries: Sequence[PrintedNumber], places: Places) -> InputError:
    first, lines = entries[0], list(dict.fromkeys(str(entry.line) for entry in entries))
    row = ", ".join(f"{key} {text!r}" for key, text in first.labels.items())
    reason = "No cell has these together."
    if strangers := [key for key, text in first.labels.items() if not places.having(key, text)]:
        reason = f"The design's {strangers[0]} is one of {', '.join(places.values_of(strangers[0])) or 'none'}."
    more = f" Other such lines: {listed(lines[1:], most=_MOST_NAMED)}." if lines[1:] else ""
    return InputError(f"Line {first.line} ({row}) matches no cell. {reason}{more}")


def _require_single(entries: Sequence[PrintedNumber], places: Places) -> None:
    """Two entries may share a cell only where a swept key doesn't affect it."""
    seen: dict[Any, PrintedNumber] = {}
    for entry in entries:
        place = entry.quantity, *(frozenset(places.having(key, text)) for key, text in entry.labels.items())
        if (earlier := seen.setdefault(place, entry)).text != entry.text:
            raise InputError(f"Lines {earlier.line} and {entry.line} give one cell as {earlier.text} and {entry.text}.")


def _entries_by_cell(
    entries: Sequence[PrintedNumber], run: _Cells, papers: Sequence[_Cells], known: Places
) -> tuple[list[list[PrintedNumber]], set[int]]:
    """Each of the run's cells' entries, and the cells that have their labels but no longer the paper's settings."""
    found: list[list[PrintedNumber]] = [[] for _ in run.settings]
    changed, unmatched = set(), []
    for entry in entries:
        settings = next(filter(None, (own.settings_for(entry) for own in (*papers, run))), set())
        if not settings or not all(known.having(key, text) for key, text in entry.labels.items() if text):
            unmatched.append(entry)
        for index in run.places.matching(entry.labels):
            if run.settings[index] in settings:
                found[index].append(entry)
            else:
                changed.add(index)
    if unmatched:
        raise _no_match(unmatched, known)
    _require_single(entries, known)
    return found, changed


def _band(entry: PrintedNumber, quantity: Quantity, planned: Planned, design: Design) -> tuple[float, float] | None:
    band = entry.band or planned.measure.marks(planned.row, design.presentation.marks).get(entry.text)
    if band and quantity.is_share and (band[0] > 1 or band[1] < 0):
        raise InputError(
            f"Line {entry.line} has {entry.text}, but a {quantity.words} lies between 0 and 1. "
            "If the table is in per cent, add times: 100 under published."
        )
    return band


def _columns(entries: Sequence[PrintedNumber], planned: Planned, design: Design) -> dict[str, Any]:
    measure, columns = planned.measure, dict[str, Any].fromkeys(COLUMNS)
    for entry in entries:
        if entry.quantity not in (own.name for own in measure.printable):
            raise InputError(f"Line {entry.line} gives a {entry.quantity} for {planned}, which has none.")
    for quantity in reversed(measure.printable):  # so that the main quantity has the last word
        if not (own := [entry for entry in entries if entry.quantity == quantity.name]):
            continue
        entry = own[0]
        if others := [str(other.line) for other in own if other.text != entry.text]:
            lines = f"Lines {entry.line} and {others[0]} of the printed table"
            warnings.warn(f"{lines} are both of {planned}. The first is compared.", Note, stacklevel=1)
        values = entry.text or None, *(_band(entry, quantity, planned, design) or (None, None))
        prefixes = {prefix_of(quantity, measure), *([""] if len(measure.quantities) > 1 else [])}
        columns |= {"table": entry.table, "reading": entry.reading}
        columns |= {
            start + name: value for start in prefixes for name, value in zip(ENTRY_COLUMNS, values, strict=True)
        }
    return columns


@contextlib.contextmanager
def _naming_the_file(published: Published) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"The printed table {paper_of(published).file}: {error}") from None


def entries_for(
    cells: Sequence[Planned], design: Design, request: Request, quantities: Sequence[Quantity], *fixed: Change
) -> list[list[PrintedNumber]]:
    """Each cell's printed entries. `fixed` are changes to the request that the paper's cells are to share."""
    assert design.presentation.published
    written, published = _as_the_paper_has_it(request, design.presentation.published)
    run, papers = _Cells(cells, design, published), list(_cells_of(written.changed(fixed), published))
    known = Places([cell for own in (*papers, run) for cell in own.places.cells], published.aliases)
    measures = {planned.measure: planned.row for planned in cells}
    usual = {own.name for measure in measures for own in measure.quantities}
    vocabulary = Vocabulary(
        replace(published, quantity=published.quantity or (usual.pop() if len(usual) == 1 else None)),
        known,
        {name: own.name for own in quantities for name in (own.name, own.words, own.heading)},
        {mark for measure, row in measures.items() for mark in measure.marks(row, design.presentation.marks)},
    )
    path = Path(paper_of(published).file)
    with _naming_the_file(published):
        found, changed = _entries_by_cell(read_table(path, vocabulary), run, papers, known)
    if changed and published.file:
        message = f"{len(changed)} of the cells no longer have the experiment's own settings"
        warnings.warn(f"{message}, so they aren't compared with {path.name}.", Note, stacklevel=1)
    return found


def printed_columns(cells: Sequence[Planned], design: Design, request: Request) -> pd.DataFrame:
    """What was printed, with a row for each cell. A table of sample sizes is for their search, and not for a run."""
    published, rows = design.presentation.published, [dict[str, Any].fromkeys(COLUMNS)] * len(cells)
    if published and published.quantity != SIZE.name:
        quantities = [own for measure in dict.fromkeys(p.measure for p in cells) for own in measure.printable]
        found = entries_for(cells, design, request, quantities)
        with _naming_the_file(published):
            rows = [_columns(entries, planned, design) for entries, planned in zip(found, cells, strict=True)]
    frame = pd.DataFrame(rows)
    return frame.astype({name: float if name.endswith(("_low", "_high")) else "string" for name in frame})
