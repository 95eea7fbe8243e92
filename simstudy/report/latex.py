"""A report's tables as LaTeX. The file compiles alone, and a paper can also \\input it."""

from collections.abc import Iterator

from simstudy.report.document import Document
from simstudy.report.tables import Entry, Table
from simstudy.report.text import latex_text

_OPENING = r"""% Compile this file alone, or \input it in a document that loads booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\simstudyend{}
\else
  \documentclass[a4paper]{article}
  \usepackage{booktabs}
  \addtolength{\textwidth}{7cm}\addtolength{\oddsidemargin}{-3.5cm}
  \def\simstudyend{\end{document}}
  \begin{document}
\fi"""
_MOST_COLUMNS, _MOST_ROWS = 9, 14  # that fit a page


def _stacked(lines: list[str]) -> str:
    return r"\begin{tabular}[t]{@{}c@{}}" + r" \\ ".join(filter(None, lines)) + r"\end{tabular}"


def _cell(entry: Entry | None) -> str:
    if entry is None:
        return ""
    mark = rf"\textbf{{{latex_text(entry.mark)}}}" if entry.mark else ""
    return _stacked([mark, *map(latex_text, (entry.with_error, entry.comparison, entry.note))])


def _pages(table: Table) -> Iterator[str]:
    heads = [*map(latex_text, table.corner), *(_stacked([*map(latex_text, c.split(", "))]) for c in table.columns)]
    rows = [" & ".join([*map(latex_text, labels), *map(_cell, entries)]) + r" \\" for labels, entries in table.rows]
    for start in range(0, len(rows), _MOST_ROWS):
        lines = [
            r"\begin{center}\begin{minipage}{\textwidth}\centering",
            rf"{latex_text(table.title)}\par\smallskip\scriptsize\setlength{{\tabcolsep}}{{3pt}}",
            rf"\begin{{tabular}}{{{'l' * len(table.corner)}{'c' * len(table.columns)}}}",
            r"\toprule",
            " & ".join(heads) + r" \\",
            r"\midrule",
            "\n\\addlinespace\n".join(rows[start : start + _MOST_ROWS]),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{minipage}\end{center}",
        ]
        yield "\n".join(lines)


def render_latex(document: Document) -> str:
    parts = [
        part for table in document.tables for part in table.parts(max(1, _MOST_COLUMNS + 2 - 2 * len(table.corner)))
    ]
    tables = [page for part in parts for page in _pages(part)]
    notes = [*document.overview, *document.legend], document.sections.get("Assumptions", [])
    paragraphs = [rf"\noindent{{\footnotesize {latex_text(' '.join(lines))}\par}}\medskip" for lines in notes if lines]
    return "\n\n".join([_OPENING, *tables, *paragraphs, r"\simstudyend"]) + "\n"
