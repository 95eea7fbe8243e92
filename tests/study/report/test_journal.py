"""Tables, figures and the methods paragraph for a paper."""

import math
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import simstudy
from simstudy.render.text import figure_text, latex_text
from simstudy.study.design.layouts import FigureLayout, Style, TableLayout
from simstudy.study.report.contents import tables_in_full
from simstudy.study.report.figures.estimates import estimate_figures
from simstudy.study.report.figures.pictures import pictures_of
from simstudy.study.report.methods import methods_paragraph, part_definitions
from simstudy.study.report.tables.arranging import tables_of
from simstudy.study.report.tables.journal import journal_files
from tests.known_study import results_in
from tests.support import pdf_text, tool


def swept(known, **presentation):
    """The known study's rows at three lengths and two values of phi."""
    results = results_in(known, **presentation)
    copies = [results.summary.assign(length=n, phi=phi) for n in (16, 32, 64) for phi in (0.1, 0.9)]
    summary = pd.concat(copies, ignore_index=True)
    return replace(results, summary=summary, manifest=replace(results.manifest, cells=summary, swept=("length", "phi")))


@pytest.mark.parametrize("formula", [r"\(\input{other}\)", r"\(\frac{1\)", r"\(5%\)"])
def test_maths_that_cannot_be_typeset_shows_as_typed(known, formula):
    assert "$" not in latex_text(formula) + figure_text(formula)
    with pytest.warns(simstudy.Note, match="can't be typeset"):
        tables_in_full(results_in(known, title=formula), [])


def test_a_wide_table_with_groups_and_maths_compiles_within_the_page(known):
    layout = TableLayout(r"50% of \(\beta\)", columns=("statistic", "length"), name="wide", digits=2)
    results = swept(known, tables=(layout,), style=Style(names={"phi": r"\(\phi\)", "length": r"\(n\)"}))
    files = journal_files(tables_of(results), results.manifest)
    assert r"\multicolumn{3}{c}{liberal}" in files["table-wide.tex"]
    body = rf"{latex_text(methods_paragraph(results))} See \ref{{tab:wide}}. {files['table-wide.tex']}"
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    for _ in ("labels", "references"):
        log = subprocess.run([tool("pdflatex"), "-interaction=nonstopmode", "paper"], check=True, capture_output=True)
    assert not re.search(rb"Warning|Overfull", log.stdout)
    text = " ".join(pdf_text("paper.pdf").split())
    assert "Table 1: 50% of β" in text
    assert all(f"{rate:.2f}" in text for rate in results.summary[["rate", "size_adjusted_rate"]].stack().dropna())


def test_the_worst_case_is_the_highest_level_and_the_lowest_power(known):
    layout = TableLayout(
        "All", rows=("statistic",), columns=("role", "process"), summary=("mean", "worst"), over=("statistic",)
    )
    results = results_in(known, tables=(layout,))
    (table,) = tables_of(results)
    (_, means), (_, worst) = table.foot
    by_role = results.summary.groupby("role")
    assert [entry.estimate.value for entry in means] == pytest.approx(by_role.rate.mean().tolist())
    assert [entry.estimate.mcse for entry in means] == pytest.approx(by_role.mcse.mean().tolist())  # the same series
    assert [entry.source for entry in worst] == ["liberal", "wasteful"]


def test_the_errors_of_independent_processes_add_in_squares(known):
    results = results_in(known, tables=(TableLayout("All", summary=("mean",)),))
    summary = results.summary.assign(role=None)
    (table,) = tables_of(replace(results, summary=summary))
    expected = [math.hypot(*errors) / 2 for _, errors in summary.groupby("statistic").mcse]
    assert [entry.estimate.mcse for entry in table.foot[0][1]] == pytest.approx(expected)


def test_tests_with_and_without_surrogates_stand_side_by_side(known):
    results = results_in(known)
    summary = results.summary.assign(surrogate=["FT", "none", "none"] * 2)
    levels, _ = tables_of(replace(results, summary=summary))
    assert levels.columns == [("exact", "FT"), ("liberal", ""), ("wasteful", "")]
    assert len(levels.body) == 1


def test_a_grid_by_two_keys_shares_its_axes_and_survives_greyscale(known):
    results = swept(known)
    layout = FigureLayout("grid", "Grid", x="length", lines=("statistic",), panels=("process", "phi"))
    (figure,) = estimate_figures(layout, results.summary, results.manifest)
    assert figure.get_figwidth() * 25.4 == pytest.approx(174)
    assert [axes.get_title() for axes in figure.axes] == ["phi = 0.1", "phi = 0.9", "", ""]
    assert len({axes.get_ylim() for axes in figure.axes}) == 1
    lines = figure.axes[2].lines[:3]
    assert [line.get_ydata()[0] for line in lines] == results.summary.rate[3:6].tolist()
    assert len({line.get_marker() for line in lines}) == len({line._unscaled_dash_pattern[1] for line in lines}) == 3


def test_a_figure_comes_as_vectors_at_the_width_of_a_column(known):
    layout = FigureLayout("p-values", "Levels", "pvalues", width="single")
    (picture,) = pictures_of(results_in(known, figures=(layout,), style=Style()))
    points = (
        re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", picture.files["pdf"]),
        re.search(rb'width="([\d.]+)pt', picture.files["svg"]),
    )
    assert [float(width[1]) * 25.4 / 72 for width in points] == pytest.approx([84, 84])
    assert b"/Type3" not in picture.files["pdf"]


def test_the_methods_say_what_a_referee_asks_for(known):
    results = results_in(known)
    methods = methods_paragraph(replace(results, summary=results.summary.assign(failed=[0, 7, 0, 0, 0, 0])))
    facts = [
        "length 16",
        "2 processes",
        "200 replications",
        f"at most {results.summary.mcse.max():.2g}",
        "7 of 1200 trials failed, and were left out",
    ]
    assert [fact for fact in (*facts, f"simstudy {simstudy.__version__}", "seed 1") if fact not in methods] == []
    assert "Process shift: shifted(mean=0.6)" in part_definitions(results.summary)
