"""A report as Markdown."""

import re
from collections.abc import Iterable, Sequence

from simstudy.report.document import Document
from simstudy.report.figures import Picture
from simstudy.report.tables import Entry, Table
from simstudy.report.text import markdown_text


def pipe_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of cells that are Markdown already."""
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))


def _cell(entry: Entry | None) -> str:
    if entry is None:
        return ""
    ours = (f"**{markdown_text(entry.mark)}** " if entry.mark else "") + entry.with_error
    comparison = markdown_text(entry.comparison)
    return "<br>".join(filter(None, (ours, f"**{comparison}**" if entry.differs else comparison, entry.note)))


def _table(table: Table) -> str:
    rows = ([*map(markdown_text, labels), *map(_cell, entries)] for labels, entries in table.rows)
    return pipe_table([markdown_text(name) for name in (*table.corner, *table.columns)], rows)


def render_markdown(document: Document, pictures: Sequence[Picture]) -> str:
    blocks = [f"# {markdown_text(document.title)}", *map(markdown_text, document.overview)]
    for table in document.tables:
        blocks += [f"## {markdown_text(table.title)}", _table(table)]
    blocks.append(" ".join(map(markdown_text, document.legend)))
    for picture in pictures:
        blocks += [
            f"## {markdown_text(picture.title)}",
            f"![{markdown_text(picture.title)}]({picture.file_name})",
        ]
    for heading, lines in document.sections.items():
        blocks += [f"## {heading}", "\n".join(f"- {markdown_text(line)}" for line in lines)]
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", document.command)), default=0))
    blocks += [
        "## To repeat this",
        f"{fence}\n{document.command}\n{fence}",
        f"Computed with {document.versions}.",
    ]
    return "\n\n".join(blocks) + "\n"
