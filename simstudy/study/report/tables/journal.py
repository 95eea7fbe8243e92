"""Tables for a paper: each a float with a caption and a label, in a file of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

from simstudy.inference.rates import MarkScale
from simstudy.render.blocks import Span, Table, TableCell
from simstudy.render.formats.latex import as_floats, fits, fitted
from simstudy.study.report import notes
from simstudy.study.report.tables.arranging import EntryRow, EstimateTable
from simstudy.study.report.tables.entries import TableEntry
from simstudy.study.storage.manifest import Manifest

_Errors: TypeAlias = Literal["beside", "below", "in the notes"]  # where a table has its Monte Carlo errors


def _cell(entry: TableEntry, errors: _Errors) -> TableCell:
    estimate = entry.estimate
    error = f"({estimate.error})" if estimate.error else estimate.interval
    number = f"{estimate.number} {error}".strip() if errors == "beside" else estimate.number
    spans = [Span(number, numeric=True), Span("*" if entry.lacking else "", raised=True)]
    if errors == "beside":
        return TableCell([[*spans, Span("  "), *entry.grade.spans] if entry.grade.mark else spans, entry.source])
    mark, below = entry.grade.spans if entry.grade.mark else "", errors == "below" and error
    return TableCell([mark, spans, [Span(error, numeric=True)] if below else "", entry.source])


def _with_second_rows(rows: Sequence[EntryRow]) -> Iterator[EntryRow]:
    """Below each row, its size-adjusted powers if it has any."""
    for labels, entries in rows:
        yield labels, entries
        seconds = [TableEntry(None, entry.second) if entry and entry.second else None for entry in entries]
        if any(seconds):
            yield [*labels[:-1], "(size-adjusted)"], seconds


def _notes(table: EstimateTable, errors: _Errors, scale: MarkScale) -> Iterator[str]:
    entries = table.entries
    estimates = [estimate for entry in entries for estimate in entry.estimates]
    yield notes.provenance(table)
    if errors == "in the notes":
        yield notes.errors_in_short(estimates)
    else:
        if any(estimate.error for estimate in estimates):
            yield "Monte Carlo standard errors are in parentheses."
        if any(estimate.interval and not estimate.error for estimate in estimates):
            yield "Brackets hold a 95% interval where the error would print as zero, or is unknown."
    if notes.has_levels(entries):
        yield from (notes.mark_bands(scale, table.cells), notes.doubt(entries))
    if any(entry.lacking for entry in entries):
        yield "* Some trials failed or are missing."


def _typeset(table: EstimateTable, scale: MarkScale) -> Table:
    """With the errors where the table then needs the fewest slices."""
    split = replace(table, body=list(_with_second_rows(table.body)), foot=list(_with_second_rows(table.foot)))

    def shown(errors: _Errors) -> Table:
        text = " ".join(filter(None, _notes(table, errors, scale)))
        align = "right" if not table.of_shares else "left" if errors == "beside" else "center"
        return split.shown(lambda entry: _cell(entry, errors), notes=text, align=align)

    options = [shown("beside"), shown("below")]
    whole = next(filter(fits, options), None)
    # A plain rate's error follows from the number of replications, so it is the first thing to go.
    if not whole and table.of_shares and not any(entry.second for entry in table.entries):
        whole = next(filter(fits, [shown("in the notes")]), None)
    return whole or min(options, key=lambda option: (not fits(fitted(option)[0]), len(fitted(option))))


def journal_files(tables: Sequence[EstimateTable], manifest: Manifest) -> dict[str, str]:
    """Each table's file, by its name."""
    files: dict[str, str] = {}
    for number, table in enumerate(tables, 1):
        name = table.name or str(number)
        while f"table-{name}.tex".lower() in map(str.lower, files):
            name = f"{name}-{number}"
        label = name if table.name else f"{manifest.presentation.name}-{name}"
        files[f"table-{name}.tex"] = as_floats(_typeset(table, manifest.presentation.marks), label)
    return files
