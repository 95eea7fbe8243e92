"""A report's tables as LaTeX. The file compiles alone, and a paper can also \\input it."""

from collections.abc import Iterator

from simstudy.render.text import latex_text
from simstudy.study.report.document import ASSUMPTIONS, Document
from simstudy.study.report.tables.entries import Entry
from simstudy.study.report.tables.grid import Table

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
_MOST_COLUMNS, _MOST_ROWS = 9, 14  # that fit a page


def _stacked(lines: list[str]) -> str:
    return r"\begin{tabular}[t]{@{}c@{}}" + r" \\ ".join(filter(None, lines)) + r"\end{tabular}"


def _cell(entry: Entry | None) -> str:
    if entry is None:
        return ""
    mark = latex_text(entry.grade.mark)
    adjusted = f"adj. {entry.adjusted.with_error}" if entry.adjusted else ""
    texts = (entry.estimate.with_error, adjusted, entry.source, entry.comparison, entry.note)
    return _stacked([rf"\textbf{{{mark}}}" if entry.grade.certain else mark, *map(latex_text, texts)])


def _pages(table: Table) -> Iterator[str]:
    heads = [*map(latex_text, table.corner), *(_stacked([*map(latex_text, c.headings)]) for c in table.columns)]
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
            r"\end{tabular}" + rf"\par\smallskip {latex_text(table.remark)}" * bool(table.remark),
            r"\end{minipage}\end{center}",
        ]
        yield "\n".join(lines)


def render_latex(document: Document) -> str:
    parts = [
        part for table in document.tables for part in table.parts(max(1, _MOST_COLUMNS + 2 - 2 * len(table.corner)))
    ]
    tables = [page for part in parts for page in _pages(part)]
    notes = [*document.overview, *document.legend], [document.methods], document.sections.get(ASSUMPTIONS, [])
    paragraphs = [rf"\noindent{{\footnotesize {latex_text(' '.join(lines))}\par}}\medskip" for lines in notes if lines]
    return "\n\n".join([_OPENING, *tables, *paragraphs, r"\simstudyend"]) + "\n"
