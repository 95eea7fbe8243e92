"""Blocks as lines for a terminal, or as plain text."""

import io
import itertools
from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from simstudy.render.blocks import (
    Block,
    Box,
    Bullets,
    Code,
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
from simstudy.render.text import plain_text, printable

_TEXT_WIDTH = 120
_GAP, _NARROW_GAP = 3, 2  # between columns
_NARROWEST = 4  # a column whose text is folded
_MEASURER = Console(file=io.StringIO(), force_jupyter=False)  # rich wraps text only for a console


def _style(span: Span) -> str:
    colour = "" if not span.tone else "blue" if span.tone < 0 else "yellow" if span.tone == 1 else "red"
    weight = "bold" if span.strong else "dim" if span.faint else ""
    return f"{weight} {colour}".strip()


def _text(line: Line) -> Text:
    return Text.assemble(*((plain_text(span.text), _style(span)) for span in spans_of(line)))


def _wrapped(text: Text, width: int | None) -> list[Text]:
    if width is None or text.cell_len <= width:
        return [text]
    return list(text.wrap(_MEASURER, max(width, _NARROWEST), overflow="fold"))


def _texts(row: TableRow) -> list[list[Text]]:
    return [[_text(line) for line in cell.lines] for cell in cells_of(row)]


def _widths(table: Table, gap: int, whole_headings: bool) -> list[int]:
    """What each column needs, if its heading may be folded between words or not."""
    widths = [0] * len(table.header)
    for row in (*table.rows, *table.foot):
        for place, lines in enumerate(_texts(row)):
            widths[place] = max([widths[place], *(line.cell_len for line in lines)])
    for headings in reversed(table.header_lines):
        end = 0
        for name, span in headings:
            pieces = [plain_text(name)] if whole_headings else plain_text(name).split()
            end += span
            room = sum(widths[end - span : end]) + gap * (span - 1)
            widths[end - 1] += max(0, max(map(cell_len, pieces), default=0) - room)
    return widths


def _total(widths: Sequence[int], gap: int) -> int:
    return sum(widths) + gap * (len(widths) - 1)


def least_width(table: Table) -> int:
    """The width from which no cell is folded."""
    return _total(_widths(table, _NARROW_GAP, whole_headings=False), _NARROW_GAP)


def _fitted(table: Table, width: int) -> tuple[list[int], int]:
    """The columns' widths, and the gap. What gives way is first the gap, then the headings, then the widest cells."""
    for gap, whole_headings in ((_GAP, True), (_NARROW_GAP, True), (_NARROW_GAP, False)):
        widths = _widths(table, gap, whole_headings)
        if _total(widths, gap) <= width:
            return widths, gap
    widths = [min(own, width) for own in widths]
    while _total(widths, gap) > width and max(widths) > _NARROWEST:
        widths[widths.index(max(widths))] -= 1
    return widths, gap


def _table(table: Table, width: int) -> Iterator[Text]:
    widths, gap = _fitted(table, width)

    def side_by_side(cells: Iterable[tuple[Sequence[Text], int]]) -> Iterator[Text]:
        """Each cell has its lines, and the number of columns that it spans."""
        columns, rooms, start = [], [], 0
        for lines, span in cells:
            room = _total(widths[start : start + span], gap)
            columns.append([piece for line in lines for piece in _wrapped(line, room)])
            rooms.append((room, table.align == "right" and start >= table.stub and span == 1))
            start += span
        for pieces in itertools.zip_longest(*columns, fillvalue=Text()):
            line = Text()
            for piece, (room, to_right) in zip(pieces, rooms, strict=True):
                piece.rstrip()
                padding = " " * (room - piece.cell_len)
                line.append(Text.assemble(*((padding, piece) if to_right else (piece, padding)), " " * gap))
            yield line

    for headings in table.header_lines:
        yield from side_by_side(([_text([Span(name, strong=True)])], span) for name, span in headings)
    for rows in filter(None, (table.rows, table.foot)):
        yield Text("─" * _total(widths, gap), "dim")
        for row in rows:
            yield from side_by_side((lines, 1) for lines in _texts(row))


def _terms(terms: Sequence[tuple[str, str]]) -> list[Text]:
    labels = [_text([Span(label, strong=True)]) for label, _ in terms]
    room = max((label.cell_len for label in labels), default=0) + _NARROW_GAP
    pairs = zip(labels, terms, strict=True)
    return [Text.assemble(label, " " * (room - label.cell_len), _text(meaning)) for label, (_, meaning) in pairs]


def _glossary(glossary: Glossary, width: int) -> Iterator[Text]:
    left, right = _terms(glossary.terms), _terms(glossary.beside)
    room = max((line.cell_len + _NARROW_GAP for line in left), default=0)
    paired = [
        Text.assemble(first, " " * (room - first.cell_len) if second else "", second)
        for first, second in itertools.zip_longest(left, right, fillvalue=Text())
    ]
    for line in paired if all(line.cell_len <= width for line in paired) else left + right:
        yield from _wrapped(line, width)


def _lines(block: Block, width: int, prose_width: int | None) -> Iterator[Text]:
    match block:
        case Heading(text):
            yield from (Text(), *_wrapped(_text([Span(text, strong=True)]), prose_width))
        case Paragraph(text, strong):
            yield from _wrapped(_text([Span(text, strong)]), prose_width)
        case Bullets(items):
            for item in items:
                for place, line in enumerate(_wrapped(_text(item), prose_width and prose_width - 2)):
                    yield Text.assemble("  " if place else "- ", line)
        case Glossary():
            yield from _glossary(block, width)
        case Code(text):
            yield from (Text(printable(line)) for line in text.splitlines())
        case Table():
            yield from _lines(Heading(block.caption), width, prose_width)
            yield from _table(block.without_repeats(), width)
            yield from (*_lines(Paragraph(block.notes), width, prose_width), Text())
        case Box(blocks):
            yield from (line for inner in blocks for line in _lines(inner, width, prose_width))


def as_lines(blocks: Iterable[Block], width: int, wrap_prose: bool = True) -> list[Text]:
    """Tables are fitted to the width. No two empty lines follow each other, and none stands at either end."""
    lines: list[Text] = []
    for block in blocks:
        for line in _lines(block, width, width if wrap_prose else None):
            line.rstrip()
            if line or (lines and lines[-1]):
                lines.append(line)
    return lines if not lines or lines[-1] else lines[:-1]


def as_text(blocks: Iterable[Block]) -> str:
    return "\n".join(line.plain for line in as_lines(blocks, _TEXT_WIDTH, wrap_prose=False))
