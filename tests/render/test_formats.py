"""Each format shows the same blocks, with users' text as it was typed."""

import html
import subprocess
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from simstudy.render.blocks import Box, Bullets, Code, Glossary, Heading, Paragraph, Span, Table, TableCell
from simstudy.render.formats.html import as_html, as_page
from simstudy.render.formats.latex import as_floats, as_latex
from simstudy.render.formats.markdown import as_markdown
from simstudy.render.formats.terminal import as_lines, as_text
from simstudy.render.text import figure_text, html_text, latex_text, plain_text
from tests.support import pdf_text, tool

TEXT = r"_a<b>|c%&[red]*d*\e"
BLOCKS = [
    Heading(TEXT, 1),
    Box([Paragraph(TEXT, strong=True), Bullets([TEXT])]),
    Glossary([(TEXT, TEXT)]),
    Table([TEXT, (TEXT, TEXT)], [[TEXT, TableCell([[Span(TEXT, numeric=True)]])]], caption=TEXT, notes=TEXT),
]
PLACES = 12
GROUPED = Table(
    ["n", *((group, name) for group in ("first", "second") for name in ("a", "b"))],
    [["10", "1.5", "22.5", "3", "4"]],
    align="right",
)


def lines(blocks, width):
    return [line.plain for line in as_lines(blocks, width)]


def test_text_stays_text_wherever_it_stands():
    assert as_text(BLOCKS).count(TEXT) == PLACES
    assert as_html(BLOCKS).count(html.escape(TEXT)) == PLACES
    assert as_page(BLOCKS).count(html.escape(TEXT)) == PLACES + 1  # and the title
    assert MarkdownIt().enable("table").render(as_markdown(BLOCKS)).count(html.escape(TEXT)) == PLACES
    Path("all.tex").write_text(as_latex(BLOCKS), encoding="utf-8")
    subprocess.run([tool("pdflatex"), "-interaction=nonstopmode", "all"], check=True, capture_output=True)
    assert pdf_text("all.pdf").count("c%&[red]*d*\\e") == PLACES


def test_only_what_is_marked_is_maths():
    label = r"$5 a_b \(\alpha_1^2\)"
    assert latex_text(label) == r"\$5 a\_b $\alpha_1^2$"
    assert figure_text(label) == r"\$5 a_b $\alpha_1^2$"
    assert html_text(label) == "$5 a_b \u03b1<sub>1</sub><sup>2</sup>"
    assert plain_text(label) == "$5 a_b \u03b1_1^2"
    assert lines([Code(label)], 10) == [label]


def test_a_group_heads_its_columns_and_is_not_cut_by_a_slice():
    assert lines([GROUPED], 80) == [
        "     first        second",
        "n      a      b   a    b",
        "─" * 24,
        "10   1.5   22.5   3    4",
    ]
    assert [part.rows for part in GROUPED.slices(3)] == [[["10", "1.5", "22.5"]], [["10", "3", "4"]]]


@pytest.mark.parametrize("width", [20, 40, 80])
def test_a_narrow_terminal_folds_cells_and_loses_nothing(width):
    shown = lines([Table(["name", "text"], [["中文", "word " * 30], ["z" * 50, ""]])], width)
    assert max(len(line) + line.count("中") + line.count("文") for line in shown) <= width
    assert ("".join(shown).count("word"), "".join(shown).count("z")) == (30, 50)


def test_a_long_table_continues_in_floats_under_one_label():
    floats = as_floats(
        Table(["n", "x"], [[f"row{n}.", TableCell([[Span("-1.5e-07", numeric=True)]])] for n in range(100)]), "a b"
    )
    assert (floats.count(r"\begin{table}"), floats.count(r"\label{tab:a-b}")) == (3, 1)
    assert all(floats.count(f"row{n}. & ${{-}}$1.5$\\times10^{{-7}}$") == 1 for n in range(100))
