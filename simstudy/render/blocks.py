"""A short result as paragraphs and tables, which a terminal, plain text and a notebook each show in their way."""

import html
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from simstudy.render.text import printable

if TYPE_CHECKING:
    from rich.console import RenderableType

_TEXT_WIDTH = 120


@dataclass(frozen=True)
class Paragraph:
    text: str
    strong: bool = False


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


Block: TypeAlias = Paragraph | Grid
BLANK = Paragraph("")


def renderables(blocks: Iterable[Block]) -> Iterator["RenderableType"]:
    # The terminal's module brings in rich and pandas, which a result that is never printed doesn't need.
    from simstudy.study.report.formats.terminal import plain, simple_table

    for block in blocks:
        if isinstance(block, Grid):
            yield simple_table(block.header, block.rows)
        else:
            yield plain(block.text, "bold" if block.strong else "")


def as_text(blocks: Iterable[Block]) -> str:
    from rich.console import Console

    text = io.StringIO()
    console = Console(file=text, width=_TEXT_WIDTH, color_system=None, force_jupyter=False, highlight=False)
    for renderable in renderables(blocks):
        console.print(renderable, soft_wrap=not hasattr(renderable, "columns"))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def _element(tag: str, text: str) -> str:
    # A notebook would take the text between two dollar signs for mathematics, unless they are in elements of their own.
    escaped = html.escape(printable(text)).replace("$", "<span>$</span>")
    return f"<{tag}>{escaped}</{tag}>"


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(_element(tag, cell) for cell in cells)}</tr>"


def as_html(blocks: Iterable[Block]) -> str:
    """A fragment with no style of its own, so that it takes the notebook's."""
    pieces = []
    for block in blocks:
        if isinstance(block, Grid):
            body = "".join(_html_row("td", row) for row in block.rows)
            pieces.append(f"<table><thead>{_html_row('th', block.header)}</thead><tbody>{body}</tbody></table>")
        elif block.strong:
            pieces.append(f"<p>{_element('strong', block.text)}</p>")
        elif block.text:
            pieces.append(_element("p", block.text))
    return "\n".join(["<div>", *pieces, "</div>"])
