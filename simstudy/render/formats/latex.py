"""Blocks as LaTeX that needs only booktabs: a whole document, or one table as floats for a paper."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from simstudy.render.blocks import (
    Block,
    Box,
    Bullets,
    Glossary,
    Heading,
    Line,
    Paragraph,
    Span,
    Table,
    TableRow,
    cells_of,
    spans_of,
)
from simstudy.render.text import latex_text, plain_text

_OPENING = r"""% Compile this file alone, or \input it in a document that loads booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\simstudyend{}
\else
  \documentclass[a4paper]{article}
  \usepackage{amsmath,amssymb,booktabs}
  \addtolength{\textwidth}{7cm}\addtolength{\oddsidemargin}{-3.5cm}
  \def\simstudyend{\end{document}}
  \begin{document}
\fi"""
_TEXT_WIDTH = 345  # points, as in LaTeX's article class, which is narrower than most journals
_OWN_TEXT_WIDTH = 570  # of the document above, allowing for its smaller type
_COLUMN_GAP = 8
_MOST_LINES = 40  # of a table on one page
_MOST_WAITING_FLOATS = 10


def _number(text: str) -> str:
    """With true minus signs, and powers of ten."""
    pieces = re.split(r"(?<=\d)e([-+]\d+)", text)
    pieces[::2] = ["${-}$".join(map(latex_text, piece.split("-"))) for piece in pieces[::2]]
    pieces[1::2] = [rf"$\times10^{{{int(power)}}}$" for power in pieces[1::2]]
    return "".join(pieces)


def _span(span: Span) -> str:
    text = _number(span.text) if span.numeric else latex_text(span.text)
    if span.strong and text:
        text = rf"\textbf{{{text}}}"
    return rf"\rlap{{\textsuperscript{{{text}}}}}" if span.raised and text else text


def _points(line: Line) -> float:
    """About how wide a line is at the size of footnotes."""
    total = 0.0
    for span in spans_of(line):
        text = span.text.replace("-", "+") if span.numeric else plain_text(span.text)
        widths = (2.9 if c in " .,()[]-fijlrtI" else 6.5 if c.isupper() or c in "+±≠=mw" else 4.4 for c in text)
        total += sum(widths) * (0 if span.raised else 1.15 if span.strong else 1)
    return total


def _row_lines(row: TableRow) -> list[Sequence[Line]]:
    """Cells of several lines take several of the tabular's rows."""
    return [
        lines for lines in itertools.zip_longest(*(cell.lines for cell in cells_of(row)), fillvalue="") if any(lines)
    ]


def fits(table: Table, points: float = _TEXT_WIDTH) -> bool:
    """Whether a table is narrow enough for a paper's page."""
    widths = [float(_COLUMN_GAP)] * len(table.header)
    for lines in (lines for row in (*table.rows, *table.foot) for lines in _row_lines(row)):
        widths = [max(width, _points(line) + _COLUMN_GAP) for width, line in zip(widths, lines, strict=True)]
    for headings in reversed(table.header_lines):
        end = 0
        for name, span in headings:
            end += span
            widths[end - 1] += max(0, _points(name) + _COLUMN_GAP - sum(widths[end - span : end]))
    return sum(widths) - _COLUMN_GAP <= points


def fitted(table: Table, points: float = _TEXT_WIDTH) -> list[Table]:
    """The fewest slices that fit. If its labels alone are too wide, slices wouldn't help."""
    columns = min(len(table.header) - table.stub, int(points // (2 * _COLUMN_GAP)))
    options = (table.slices(most) for most in range(columns, 0, -1))
    return next((parts for parts in options if all(fits(part, points) for part in parts)), [table])


def _header(table: Table) -> Iterator[str]:
    *groups, last = table.header_lines
    for headings in groups:
        cells, rules, start = [], [], 1
        for name, span in headings:
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{latex_text(name)}}}")
            if name:
                rules.append(rf"\cmidrule(lr){{{start}-{start + span - 1}}}")
            start += span
        yield " & ".join(cells) + r" \\ " + " ".join(rules)
    yield " & ".join(latex_text(name) for name, _ in last) + r" \\"


def _body(table: Table) -> Iterator[str]:
    for rows in filter(None, (table.rows, table.foot)):
        yield r"\midrule"
        for place, row in enumerate(rows):
            lines = _row_lines(row)
            starts_group = table.stub > 1 and bool(row[0])
            if place and (starts_group or len(lines) > 1):
                yield r"\addlinespace[3pt]"
            for cells in lines:
                yield " & ".join("".join(map(_span, spans_of(line))) for line in cells) + r" \\"


def _tabulars(table: Table, points: float, size: str) -> Iterator[str]:
    """One for each page that the table needs, each with the notes."""
    for part in fitted(table, points):
        rows = [*part.rows, *part.foot]
        per_page = max(1, _MOST_LINES // max([1, *(len(_row_lines(row)) for row in rows)]))
        for start in range(0, len(rows), per_page):
            own, split = rows[start : start + per_page], max(0, len(part.rows) - start)
            page = Table(part.header, own[:split], own[split:], stub=part.stub).without_repeats()
            columns = "l" * part.stub + part.align[0] * (len(part.header) - part.stub)
            lines = [
                rf"\smallskip{size}\setlength{{\tabcolsep}}{{{_COLUMN_GAP // 2}pt}}",
                rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
                r"\toprule",
                *_header(page),
                *_body(page),
                r"\bottomrule",
                r"\end{tabular}",
                rf"\par\smallskip\parbox{{\linewidth}}{{{_prose(table.notes)}}}",
            ]
            yield "\n".join(lines)


def _prose(text: str) -> str:
    """Dashes that stand alone are marks, and so minus signs."""
    return re.sub(
        r"(?<!\S)(-\{\})+(?![^\s,;.\\])", lambda dashes: f"${'{-}' * dashes[0].count('-')}$", latex_text(text)
    )


def label_of(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]+", "-", text)


def as_floats(table: Table, label: str) -> str:
    """A float labelled tab:LABEL, and further ones if the table is too wide or long for a page."""
    caption, lines = latex_text(table.caption), []
    for number, tabular in enumerate(_tabulars(table, _TEXT_WIDTH, r"\footnotesize")):
        heading = rf"\caption{{{caption}}}\label{{tab:{label_of(label)}}}"
        if number:
            heading = rf"\addtocounter{{table}}{{-1}}\caption[]{{{caption} (continued)}}"
        if number and number % _MOST_WAITING_FLOATS == 0:
            lines.append(r"\clearpage")
        lines += [r"\begin{table}[htbp]", r"\centering", heading, tabular, r"\end{table}"]
    return "\n".join(lines) + "\n"


def _pieces(block: Block) -> Iterator[str]:
    match block:
        case Heading(text):
            yield rf"\bigskip\noindent\textbf{{{latex_text(text)}}}\par\nopagebreak\smallskip"
        case Paragraph(text, strong) if text:
            series = r"\bfseries" if strong else ""
            yield rf"\noindent{{\footnotesize{series} {_prose(text)}\par}}\smallskip"
        case Bullets(items):
            yield from (piece for item in items for piece in _pieces(Paragraph(item)))
        case Glossary():
            terms = [*block.terms, *block.beside]
            yield from _pieces(Paragraph("; ".join(f"{label}: {meaning}" for label, meaning in terms) + "."))
        case Table():
            for number, tabular in enumerate(_tabulars(block, _OWN_TEXT_WIDTH, r"\scriptsize")):
                caption = latex_text(f"{block.caption} (continued)" if number and block.caption else block.caption)
                opening = rf"\begin{{center}}\begin{{minipage}}{{\textwidth}}\centering {caption}\par"
                yield "\n".join([opening, tabular, r"\end{minipage}\end{center}"])
        case Box(blocks):
            yield from (piece for inner in blocks for piece in _pieces(inner))


def as_latex(blocks: Iterable[Block]) -> str:
    r"""A file that compiles alone, and that a paper can also \input. Code and images are left out."""
    return "\n\n".join([_OPENING, *(piece for block in blocks for piece in _pieces(block)), r"\simstudyend"]) + "\n"
