"""A study's tables on the first screen: as much of them as a terminal has room for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

from simstudy.basics.words import counted
from simstudy.render.blocks import Block, Paragraph, Span, Table, TableCell, cells_of
from simstudy.render.formats.terminal import least_width
from simstudy.study.design.settings import Published
from simstudy.study.printed.paper import paper_of
from simstudy.study.report import notes
from simstudy.study.report.tables.arranging import EstimateTable
from simstudy.study.report.tables.entries import DOUBT, Estimate, TableEntry
from simstudy.study.results.folders import Results

_TABLE_LINES = 44  # for all tables together
_FRAME_LINES = 3  # an empty line, the caption and a rule
_FEWEST_ROWS, _MOST_ROWS = 4, 22  # that are shown of a table that doesn't fit
_READABLE_WIDTH = 100  # only the narrowest form may be wider
_NARROWEST_COLUMN = 4

# From the fullest to the narrowest. A bare estimate has no error beside it. A tight one is only its mark, if it has
# one, a share has no leading zero, and a printed number stands below it.
_Form: TypeAlias = Literal["whole", "bare", "tight"]
_FORMS: tuple[_Form, ...] = ("whole", "bare", "tight")


def _number(estimate: Estimate, form: _Form) -> str:
    if form == "whole":
        return estimate.with_error.replace(" ± ", "±")
    return estimate.number.removeprefix("0") if form == "tight" and estimate.quantity.is_share else estimate.number


def _cell(entry: TableEntry, form: _Form, signed: bool) -> TableCell:
    """In a table with negative numbers, the others leave room for a sign."""
    pieces = []
    if form != "tight" or not entry.grade.mark or entry.index is None:
        number = _number(entry.estimate, form)
        pieces.append([Span(f" {number}" if signed and not number.startswith("-") else number)])
    if entry.second:
        pieces.append([Span(f"({_number(entry.second, form)})")])
    if entry.grade.mark:
        pieces.append(entry.grade.spans)
    printed = [[Span(f"[{entry.printed}]")]] if entry.differs else []
    beside, below = ([], printed) if form == "tight" and not entry.grade.mark else (printed, [])
    spans = [span for piece in pieces + beside for span in (Span(" "), *piece)][1:]
    return TableCell([[*spans, Span("*" if entry.lacking else "")], *below])


class _Slice(NamedTuple):
    source: EstimateTable
    form: _Form
    table: Table
    hidden_rows: int = 0

    @property
    def row_count(self) -> int:
        return len(self.table.rows) + len(self.table.foot)

    @property
    def height(self) -> int:
        lines = sum(max(len(cell.lines) for cell in cells_of(row)) for row in (*self.table.rows, *self.table.foot))
        return lines + len(self.table.header_lines) + _FRAME_LINES


def _slices(source: EstimateTable, form: _Form, width: int) -> list[_Slice]:
    signed = any(entry.estimate.number.startswith("-") for entry in source.entries)
    visible = replace(source, body=source.body[:_TABLE_LINES])
    table = visible.shown(lambda entry: _cell(entry, form, signed))
    options = (table.slices(most) for most in range(min(len(source.columns), width // _NARROWEST_COLUMN), 0, -1))
    fitting = (parts for parts in options if all(least_width(part) <= width for part in parts))
    first, *others = next(fitting, None) or table.slices(4)  # its labels alone are too wide, and will fold
    parts = [first, *(replace(part, caption=f"{part.caption} (continued)") for part in others)]
    return [_Slice(source, form, part) for part in parts]


def _screen(tables: Sequence[EstimateTable], form: _Form, width: int) -> list[_Slice]:
    """As much of the tables as there are lines for."""
    shown, room = list[_Slice](), _TABLE_LINES
    for part in (part for table in tables for part in _slices(table, form, width)):
        if part.height > room:
            fitting = min(part.row_count - (part.height - room), _MOST_ROWS, len(part.table.rows))
            if fitting >= _FEWEST_ROWS:
                hidden = part.row_count - fitting + max(0, len(part.source.body) - _TABLE_LINES)
                shown.append(
                    _Slice(part.source, form, replace(part.table, rows=part.table.rows[:fitting], foot=()), hidden)
                )
            break
        shown.append(part)
        room -= part.height
    return shown


def _entry_count(screen: Sequence[_Slice]) -> int:
    rows = (row[part.table.stub :] for part in screen for row in (*part.table.rows, *part.table.foot))
    return sum(bool(cell) for row in rows for cell in row)


def _merit(screen: Sequence[_Slice]) -> tuple[int, bool, int]:
    """The most entries; then errors that no one sentence could sum up; then the fewest slices."""
    keeps_errors = all(part.form == "whole" or part.source.of_shares for part in screen)
    return _entry_count(screen), keeps_errors, -len(screen)


def _legend(screen: Sequence[_Slice], results: Results, width: int) -> list[str]:
    sources = list({id(part.source): part.source for part in screen}.values())
    entries = [entry for source in sources for entry in source.entries]
    form, lines = screen[0].form, list(dict.fromkeys(source.remark for source in sources))
    numbered = [entry for entry in entries if form != "tight" or not entry.grade.mark or entry.index is None]
    estimates = [estimate for entry in numbered for estimate in entry.estimates]
    lines += [measure.legend for measure in notes.measures_in(results.summary) if not measure.has_roles]
    if notes.has_levels(entries):
        lines.append(notes.marks_in_short(results.manifest.presentation.marks, results.summary))
    if form != "whole":
        lines.append(notes.errors_in_short(estimates))
    signs = {
        "± Monte Carlo standard error": form == "whole" and any(estimate.error for estimate in estimates),
        "[a, b] 95% interval": form == "whole" and any(one.interval and not one.error for one in estimates),
        "( ) size-adjusted power": any(entry.second for entry in entries),
        f"{DOUBT} the 95% interval reaches another mark": any(entry.grade.in_doubt for entry in entries),
        "[ ] as printed, where we differ": any(entry.differs for entry in entries),
        "* some trials failed or are missing": any(entry.lacking for entry in entries),
    }
    packed: list[str] = []
    for meaning in (meaning for meaning, is_used in signs.items() if is_used):
        if packed and len(f"{packed[-1]}; {meaning}.") <= width:
            packed[-1] += f"; {meaning}"
        else:
            packed.append(meaning)
    lines += [f"{line}." for line in packed]
    printed = {entry.printed for entry in entries if entry.differs}
    shortened = paper_of(results.manifest.presentation.published or Published()).short_marks
    lines += [
        f"[{short}] stands for {mark}, as our copy is unclear." for mark, short in shortened.items() if short in printed
    ]
    return list(filter(None, lines))


def tables_on_screen(tables: Sequence[EstimateTable], results: Results, width: int) -> Iterator[Block]:
    """The fullest form that shows most, and its legend. Where room is short, long tables give their overviews."""
    crowded = sum(len(table.body) + len(table.foot) + _FRAME_LINES + 1 for table in tables) > _TABLE_LINES
    chosen = [table.overview or table if crowded else table for table in tables]
    screens = (_screen(chosen, form, width if form == "tight" else min(width, _READABLE_WIDTH)) for form in _FORMS)
    screen = max(screens, key=_merit)
    any_failed = results.summary["failed"].any()
    for part in screen:
        lines = [f"... and {counted(part.hidden_rows, 'more row')}."] if part.hidden_rows else []
        if any_failed:
            lines.append(notes.failures(part.source.cells))
        yield replace(part.table, notes=" ".join(lines))
    if screen:
        yield from map(Paragraph, _legend(screen, results, width))
    whole = sum(len(table.entries) for table in chosen)
    if _entry_count(screen) < whole or (crowded and any(table.overview for table in tables)):
        yield Paragraph("The report has every table in full.")
