"""A report's tables as LaTeX. The file compiles alone, and a paper can also \\input it."""

from simstudy.report.document import Document
from simstudy.report.tables import Entry, Table
from simstudy.report.text import latex_text

_OPENING = r"""% Compile this file alone, or \input it in a document that loads booktabs and longtable.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\simstudyend{}
\else
  \documentclass[a4paper]{article}
  \usepackage{booktabs,longtable}
  \addtolength{\textwidth}{6cm}\addtolength{\oddsidemargin}{-3cm}
  \def\simstudyend{\end{document}}
  \begin{document}
\fi"""
_MOST_COLUMNS = 8


def _stacked(lines: list[str]) -> str:
    return r"\begin{tabular}[t]{@{}c@{}}" + r" \\ ".join(filter(None, lines)) + r"\end{tabular}"


def _cell(entry: Entry | None) -> str:
    if entry is None:
        return ""
    mark = rf"\textbf{{{latex_text(entry.mark)}}}" if entry.mark else ""
    return _stacked([mark, *map(latex_text, (entry.with_error, entry.comparison, entry.note))])


def _table(table: Table) -> str:
    heads = [
        *map(latex_text, table.corner),
        *(_stacked([*map(latex_text, c.split(", "))]) for c in table.columns),
    ]
    rows = [" & ".join([*map(latex_text, labels), *map(_cell, entries)]) + r" \\" for labels, entries in table.rows]
    return "\n".join(
        [
            r"{\scriptsize\setlength{\tabcolsep}{4pt}\setlength{\LTcapwidth}{\textwidth}",
            rf"\begin{{longtable}}{{{'l' * len(table.corner)}{'c' * len(table.columns)}}}",
            rf"\caption*{{{latex_text(table.title)}}} \\",
            r"\toprule",
            " & ".join(heads) + r" \\",
            r"\midrule",
            r"\endhead",
            "\n\\addlinespace\n".join(rows),
            r"\bottomrule",
            r"\end{longtable}}",
        ]
    )


def render_latex(document: Document) -> str:
    tables = [_table(part) for table in document.tables for part in table.parts(_MOST_COLUMNS)]
    notes = [*document.overview, *document.legend], document.sections.get("Assumptions", [])
    paragraphs = [rf"\noindent{{\footnotesize {latex_text(' '.join(lines))}\par}}\medskip" for lines in notes if lines]
    return "\n\n".join([_OPENING, *tables, *paragraphs, r"\simstudyend"]) + "\n"
