"""Blocks as Markdown."""

import re
from collections.abc import Iterable, Sequence

from simstudy.render.blocks import (
    Block,
    Box,
    Bullets,
    Code,
    Glossary,
    Heading,
    Image,
    Line,
    Paragraph,
    Span,
    Table,
    cells_of,
    spans_of,
)
from simstudy.render.text import markdown_text


def pipe_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of cells that are Markdown already."""
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))


def _span(span: Span) -> str:
    """Asterisks around a sign such as + don't make it bold in every viewer."""
    text = markdown_text(span.text)
    return f"<b>{text}</b>" if span.strong and text else text


def _line(line: Line) -> str:
    return "".join(map(_span, spans_of(line)))


def _table(table: Table) -> str:
    header = [markdown_text(" ".join(filter(None, heading))) for heading in table.headings]
    rows = (
        ["<br>".join(filter(None, map(_line, cell.lines))) for cell in cells_of(row)]
        for row in (*table.rows, *table.foot)
    )
    return pipe_table(header, rows)


def _pieces(block: Block) -> list[str]:
    match block:
        case Heading(text, level) if text:
            return [f"{'#' * level} {markdown_text(text)}"]
        case Paragraph(text, strong) if text:
            return [f"**{markdown_text(text)}**" if strong else markdown_text(text)]
        case Bullets(items):
            return ["\n".join(f"- {markdown_text(item)}" for item in items)]
        case Glossary():
            terms = [*block.terms, *block.beside]
            return ["\n".join(f"- **{markdown_text(label)}**: {markdown_text(meaning)}" for label, meaning in terms)]
        case Code(text):
            fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
            return [f"{fence}\n{text}\n{fence}"]
        case Table():
            return [*_pieces(Heading(block.caption)), _table(block), markdown_text(block.notes)]
        case Image() if block.file:
            return [f"![{markdown_text(block.description)}]({block.file})", markdown_text(block.caption)]
        case Box(blocks):
            return [piece for inner in blocks for piece in _pieces(inner)]
    return []


def as_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(piece for block in blocks for piece in _pieces(block) if piece) + "\n"
