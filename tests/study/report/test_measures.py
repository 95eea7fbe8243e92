"""Every measure gets its tables, figures and words, without the report knowing which it is."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simstudy
from simstudy.study.design.layouts import FigureLayout, TableLayout
from simstudy.study.measures.base import Measure, Quantity, mean_and_error, measures
from simstudy.study.report.figures.estimates import estimate_figures
from simstudy.study.report.tables.arranging import tables_of
from simstudy.study.report.tables.entries import Estimate, rounded_alike
from tests.known_study import results_in

COMMON = {"name": "study", "jobs": 1, "replications": 100, "style": {"formats": ["png"]}}
FILES = ("report.md", "report.html", "tables.tex", "table-1.tex", "methods.tex")


def sample(rng, mean=1.0):
    return mean + rng.standard_normal(9)


def average(x):
    return {"estimate": x.mean(), "se": 1 / 3}


def halved(x):
    return x.mean() / 2


def fragile(x):
    if x[0] > 2:
        raise ValueError("no fit")
    return stats.norm.sf(3 * (x.mean() - 1))


def written(name):
    return Path("reports/study", name).read_text(encoding="utf-8")


def test_estimators_get_each_quantity_with_its_error_and_no_word_of_surrogates(cli):
    design = {"processes": {"normal": {"part": sample, "truth": 1}}, "estimators": [average, halved]}
    summary = simstudy.run(COMMON | design).set_index("statistic")
    screen, own = cli("report", "results/study").out, summary.loc["average"]
    assert "| bias | empirical SE | model SE | RMSE | coverage | width |" in written("report.md")
    for name in ("bias", "empirical_se", "rmse", "coverage"):
        assert f"{own[name]:.3f}±{own[f'{name}_mcse']:.3f}" in screen
    assert "The RMSE is lowest for average." in screen
    assert re.search(r"Bias differs from 0 .* for halved \(1 of 1 cell\)\.", screen)
    assert not re.search("surrogate|resample|series|length", screen + written("methods.tex"), re.IGNORECASE)

    results = results_in(Path("results/study"), tables=(TableLayout("One", estimate=("rmse",)),))
    (table,) = tables_of(results)
    assert table.columns == [("average",), ("halved",)]
    assert [entry.estimate.value for entry in table.entries] == summary["rmse"].tolist()
    layout = FigureLayout("f", "F", x="process", estimate=("bias", "coverage"))
    (figure,) = estimate_figures(layout, results.summary, results.manifest)
    drawn = [[line.get_ydata()[0] for line in axes.lines] for axes in figure.axes]
    assert drawn == [[*summary["bias"], 0], [own["coverage"], 0.95]]


def test_quantiles_stand_as_in_a_table_of_critical_values():
    design = {"processes": {"white": "iid"}, "statistics": {"mean": lambda x: x.mean()}, "sweep": {"length": [8, 16]}}
    summary = simstudy.run(COMMON | design, measure="quantiles", probabilities=[0.1, 0.9])
    (table,) = tables_of(results_in(Path("results/study")))
    assert table.columns == [("probability", "0.1"), ("probability", "0.9")]
    assert [labels for labels, _ in table.body] == [["white", "8"], ["white", "16"]]
    expected = summary.sort_values(["length", "probability"])["value"].tolist()
    assert [entry.estimate.value for entry in table.entries] == expected


@pytest.mark.parametrize(("failures", "fate"), [("omit", "left out"), ("count", "counted as not rejecting")])
def test_every_table_says_what_became_of_failed_trials(cli, failures, fate):
    summary = simstudy.run(COMMON | {"processes": [sample], "tests": [fragile]}, failures=failures)
    failed = summary["failed"][0]
    assert failed > 0
    for text in (cli("report", "results/study").out, *map(written, FILES)):
        assert f"{failed} of 100 trials failed, and were {fate}." in text
    assert f"from {100 - failed if failures == 'omit' else 100} replications" in written("table-1.tex")


def test_a_new_measure_needs_no_change_to_the_report(monkeypatch):
    class Energy(Measure):
        name, title, legend = "energy", "Energies", "Energy is the mean square."
        needs = reads = ("observed",)
        quantities = (Quantity("value", "energy"),)

        def estimate(self, row, trials):
            value, mcse = mean_and_error(trials.results("observed") ** 2)
            return {"value": value, "mcse": mcse, "ci_low": value - 2 * mcse, "ci_high": value + 2 * mcse}

    monkeypatch.setitem(measures(), "energy", Energy())
    summary = simstudy.run(COMMON | {"processes": [sample], "statistics": {"m": lambda x: x.mean()}}, measure="energy")
    shown = ("## Energies", Energy.legend, f"{summary['value'][0]:.2f} ± ", "(by-process.png)")
    assert [text for text in shown if text not in written("report.md")] == []


@pytest.mark.parametrize(
    ("numbers", "shown"),
    [
        ([(0.0019, 8.9e-5), (-0.000811, 0.0016)], ["0.00190 ± 0.00009", "-0.00081 ± 0.00160"]),
        ([(-3.431, 0.012), (-0.001, 0.02)], ["-3.43 ± 0.01", "0.00 ± 0.02"]),
        ([(512.3, 3.1), (0.0201, 0.0001)], ["512 ± 3", "0.0201 ± 0.0001"]),
        ([(1.9e-7, 9e-9), (2.5e-8, 1e-8)], ["1.90e-07 ± 0.09e-07", "0.25e-07 ± 0.10e-07"]),
        ([(3.2e9, 4e7), (math.nan, math.nan)], ["3.20e+09 ± 0.04e+09", "no result"]),
        ([(0.0, 0.0), (math.inf, math.nan)], ["0.00", "inf"]),
    ],
)
def test_a_value_and_its_error_end_at_one_place_with_their_neighbours(numbers, shown):
    estimates = [Estimate(Quantity("value", "mean"), value, error, np.nan, np.nan) for value, error in numbers]
    assert [estimate.with_error for estimate in rounded_alike(estimates, 3)] == shown


@pytest.mark.parametrize(
    ("layouts", "complaint"),
    [
        ({"figures": [{"name": "f", "title": kind, "kind": kind} for kind in ("samples", "pvalues")]}, "both named f"),
        ({"tables": [{"title": "T", "estimate": "rmes"}]}, "rmse"),
    ],
)
def test_a_faulty_layout_is_refused_before_any_trial(layouts, complaint):
    with pytest.raises(simstudy.InputError, match=complaint):
        simstudy.run(COMMON | {"processes": [sample], "tests": [fragile]} | layouts)
    assert not list(Path().glob("results/**/*.parquet"))
