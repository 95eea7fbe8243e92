"""Tables for a paper: each a float with a caption and a label, in a file of its own. They need only booktabs."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, TypeAlias

from simstudy.render.text import latex_text, plain_text
from simstudy.study.report.document import Document
from simstudy.study.report.legends import errors_in_short
from simstudy.study.report.tables.entries import Entry
from simstudy.study.report.tables.grid import Row, Table, adjusted_row, without_repeats

_TEXT_WIDTH = 345  # points, as in LaTeX's article class, which is narrower than most journals
_MOST_LINES = 40  # in one float
_COLUMN_GAP = 8
_Errors: TypeAlias = Literal["beside", "below", "in the notes"]  # where a table has its Monte Carlo errors


def _points(text: str) -> float:
    """About how wide a text is at the size of footnotes."""
    widths = (2.9 if c in " .,()[]-fijlrtI" else 6.5 if c.isupper() or c in "+=mw" else 4.4 for c in plain_text(text))
    return sum(widths)


def _mark(entry: Entry) -> str:
    return "" if entry.grade.nominal else entry.grade.mark


def _uncertainty(entry: Entry) -> str:
    return f"({entry.estimate.error})" if entry.estimate.error else entry.estimate.interval


def typeset_number(number: str) -> str:
    """With a true minus sign, and powers of ten."""
    powers = re.sub(r"e([-+])0*(\d+)", lambda match: rf"$\times10^{{{match[1].strip('+')}{match[2]}}}$", number)
    return re.sub(r"(?<!\{)-", "$-$", powers).replace("$$", "").replace("[", "{[}")


def _cell_lines(entry: Entry | None, errors: _Errors) -> list[tuple[str, float]]:
    """The LaTeX and the width of an entry's lines: its estimate, its error if that goes below, and its source."""
    if entry is None:
        return [("", 0)] * 3
    mark, number, error = _mark(entry) + "*" * bool(entry.note), entry.estimate.number, _uncertainty(entry)
    raised = rf"\textsuperscript{{{latex_text(mark).replace('-{}', '${-}$').replace('$$', '')}}}" * bool(mark)
    first = f"{number} {error}".strip() if errors == "beside" else number
    return [
        (typeset_number(first) + raised, _points(first) + 0.85 * _points(mark.replace("-", "+"))),
        (typeset_number(error), _points(error)) if errors == "below" else ("", 0),
        (rf"\emph{{{latex_text(entry.source)}}}" * bool(entry.source), _points(entry.source)),
    ]


def _row_lines(row: Row, errors: _Errors) -> list[list[tuple[str, float]]]:
    """A row's lines, each with the LaTeX and the width of every column."""
    lines = []
    for own, indent in ((row, ""), (adjusted_row(row), r"\quad ")):
        if own:
            labels = [(indent * bool(text) + latex_text(text), _points(text) + 9 * bool(indent)) for text in own[0]]
            for cells in zip(*(_cell_lines(entry, errors) for entry in own[1]), strict=True):
                if any(text for text, _ in (*labels, *cells)):
                    lines.append([*labels, *cells])
                labels = [("", 0)] * len(labels)
    return lines


def _width(table: Table, errors: _Errors) -> float:
    lines = [line for row in table.rows for line in _row_lines(row, errors)]
    widths = [max(width for _, width in column) + _COLUMN_GAP for column in zip(*lines, strict=True)]
    for place, name in enumerate(table.corner):
        widths[place] = max(widths[place], _points(name) + _COLUMN_GAP)
    for headings in reversed(table.header):
        end = len(table.corner)
        for name, span in headings:
            end += span
            widths[end - 1] += max(0, _points(name) + _COLUMN_GAP - sum(widths[end - span : end]))
    return sum(widths) - _COLUMN_GAP


def _fitted(table: Table) -> tuple[list[Table], _Errors]:
    """The fewest slices that fit the page, and where their errors have room."""
    places: list[_Errors] = ["beside", "below"]
    if all(entry.estimate.is_rate and not entry.adjusted for entry in table.entries):
        places.append("in the notes")  # a plain rate's error follows from the number of replications
    for most in range(len(table.columns), 0, -1):
        parts = list(table.parts(most))
        for errors in places if len(parts) == 1 else places[:2]:
            if all(_width(part, errors) <= _TEXT_WIDTH for part in parts):
                return parts, errors
    return [table], "below"  # its labels alone are too wide, and slices wouldn't help


def _header(table: Table) -> Iterator[str]:
    *groups, last = table.header
    for headings in groups:
        cells, rules, start = [""] * len(table.corner), [], len(table.corner) + 1
        for name, span in headings:
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{latex_text(name)}}}")
            rules += [rf"\cmidrule(lr){{{start}-{start + span - 1}}}"] * bool(name)
            start += span
        yield from (" & ".join(cells) + r" \\", " ".join(rules))
    yield " & ".join(map(latex_text, [*table.corner, *(name for name, _ in last)])) + r" \\"


def _bodies(table: Table, errors: _Errors) -> Iterator[list[str]]:
    """The lines of each float's body."""
    rows_per_float = max(1, _MOST_LINES // max(len(_row_lines(row, errors)) for row in table.rows))
    for start in range(0, len(table.rows), rows_per_float):
        rows, lines = table.rows[start : start + rows_per_float], list[str]()
        split = max(0, len(table.body) - start)
        for section in filter(None, (rows[:split], rows[split:])):
            lines.append(r"\midrule")
            for place, row in enumerate(without_repeats(section)):
                own = [" & ".join(text for text, _ in line) + r" \\" for line in _row_lines(row, errors)]
                starts_group = len(row[0]) > 1 and bool(row[0][0])
                lines += [r"\addlinespace[3pt]"] * (place > 0 and (starts_group or len(own) > 1)) + own
        yield lines


def _on_errors(entries: Sequence[Entry], errors: _Errors) -> Iterator[str]:
    if errors == "in the notes":
        yield errors_in_short(entries)
        return
    estimates = [estimate for entry in entries for estimate in (entry.estimate, entry.adjusted) if estimate]
    if any(estimate.error for estimate in estimates):
        yield "Monte Carlo standard errors are in parentheses."
    if any(estimate.interval and not estimate.error for estimate in estimates):
        yield "Brackets hold a 95% interval where the error would print as zero."


def _notes(table: Table, mark_bands: str, errors: _Errors) -> str:
    entries = table.entries
    notes = [f"{table.contents}.", *_on_errors(entries, errors)]
    if any(_mark(entry) and entry.estimate.is_rate for entry in entries):
        with_minus_signs = re.sub(r"(?<= )-+(?= )", lambda dashes: rf"\({'{-}' * len(dashes[0])}\)", mark_bands)
        notes += [
            with_minus_signs,
            "Those near alpha are left out; with a ?, the 95% interval reaches into another band.",
        ]
    if any(entry.note for entry in entries):
        notes.append("* Some trials failed or are missing.")
    return " ".join(filter(None, [*notes, table.remark]))


def float_lines(caption: str, label: str | None, columns: str, lines: Sequence[str], notes: str) -> list[str]:
    """A float around a tabular's lines. Without a label, it continues the one before."""
    heading = rf"\caption{{{latex_text(caption)}}}\label{{tab:{label}}}"
    if label is None:
        heading = rf"\addtocounter{{table}}{{-1}}\caption[]{{{latex_text(caption)} (continued)}}"
    return [
        r"\begin{table}[htbp]",
        r"\centering",
        heading,
        rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{_COLUMN_GAP // 2}pt}}",
        rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
        r"\toprule",
        *filter(None, lines),
        r"\bottomrule",
        r"\end{tabular}",
        rf"\par\smallskip\parbox{{\linewidth}}{{{latex_text(notes)}}}",
        r"\end{table}",
    ]


def label_of(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]+", "-", text)


def _floats(table: Table, label: str, mark_bands: str) -> str:
    parts, errors = _fitted(table)
    lines: list[str] = []
    for part in parts:
        for body in _bodies(part, errors):
            columns, notes = "l" * (len(part.corner) + len(part.columns)), _notes(part, mark_bands, errors)
            # LaTeX holds only so many floats back, so those of a long table go out as they come.
            lines += [r"\clearpage"] * (len(lines) > 0 and lines.count(r"\end{table}") % 10 == 0)
            lines += float_lines(table.title, None if lines else label, columns, [*_header(part), *body], notes)
    return "\n".join(lines) + "\n"


def journal_files(document: Document) -> dict[str, str]:
    """Each table's file, and that of the methods paragraph, by their names."""
    files = {"methods.tex": latex_text(document.methods) + "\n"}
    for number, table in enumerate(document.tables, 1):
        name = table.name or str(number)
        while f"table-{name}.tex".lower() in map(str.lower, files):
            name = f"{name}-{number}"
        label = name if table.name else f"{label_of(document.name)}-{name}"
        files[f"table-{name}.tex"] = _floats(table, label, document.mark_bands)
    return files
