"""A report as Markdown."""

import re
from collections.abc import Iterable, Sequence

from simstudy.render.text import markdown_text
from simstudy.study.report.document import Document
from simstudy.study.report.figures.pictures import Picture
from simstudy.study.report.tables.entries import Entry
from simstudy.study.report.tables.grid import Table


def pipe_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of cells that are Markdown already."""
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))


def _cell(entry: Entry | None) -> str:
    if entry is None:
        return ""
    mark, comparison = markdown_text(entry.grade.mark), markdown_text(entry.comparison)
    lines = [
        f"{f'**{mark}**' if entry.grade.certain else mark} {entry.estimate.with_error}".strip(),
        f"size-adjusted {entry.adjusted.with_error}" if entry.adjusted else "",
        markdown_text(entry.source),
        f"**{comparison}**" if entry.differs else comparison,
        entry.note,
    ]
    return "<br>".join(filter(None, lines))


def _table(table: Table) -> str:
    rows = ([*map(markdown_text, labels), *map(_cell, entries)] for labels, entries in table.rows)
    names = [*table.corner, *(column.name for column in table.columns)]
    return pipe_table([markdown_text(name) for name in names], rows)


def render_markdown(document: Document, pictures: Sequence[Picture]) -> str:
    blocks = [f"# {markdown_text(document.title)}", *map(markdown_text, document.overview)]
    for table in document.tables:
        blocks += [f"## {markdown_text(table.title)}", _table(table), markdown_text(table.remark)]
    blocks.append(" ".join(map(markdown_text, document.legend)))
    for picture in pictures:
        blocks += [
            f"## {markdown_text(picture.title)}",
            f"![{markdown_text(picture.title)}]({picture.name}.png)",
        ]
    blocks += ["## Methods", markdown_text(document.methods)]
    for heading, lines in document.sections.items():
        blocks += [f"## {heading}", "\n".join(f"- {markdown_text(line)}" for line in lines)]
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", document.command)), default=0))
    blocks += [
        "## To repeat this",
        f"{fence}\n{document.command}\n{fence}",
        f"Computed with {document.versions}.",
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"
