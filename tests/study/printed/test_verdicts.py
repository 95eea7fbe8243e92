"""Verdicts on printed numbers, held to formulas, to their own level, and to the stored ones."""

import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from simstudy.study.design.settings import Published
from simstudy.study.printed.numbers import read_number
from simstudy.study.printed.verdicts import tally, verdicts, with_agreement
from simstudy.study.results.folders import load_results
from simstudy.study.storage.store import Store
from tests.support import ROOT, assert_binomial

BUILT_IN = Published("aaft_vs_iaaft")
COMMON = {"table": "t", "reading": "printed", "process": "p", "surrogate": "s", "seed": 1, "resamples": 99}


def row(printed, counted, **columns):
    low, high = read_number(printed).in_our_units(1)[1] if read_number(printed) else (0.03, 0.075)
    entry = {"published": printed, "published_low": low, "published_high": high, "counted": counted}
    return COMMON | {"measure": "rejections", "rate": math.nan} | entry | columns


def mean_row(printed, counted, value, mcse):
    ends = {"ci_low": value - 1.96 * mcse, "ci_high": value + 1.96 * mcse}
    return row(printed, counted, measure="values", value=value, **ends)


def verdict(own, replications):
    return verdicts(pd.DataFrame([own]), Published(file="t.csv", replications=replications)).verdict.item()


@pytest.mark.parametrize(
    ("rate", "expected"), [(0.05, True), (0.108, True), (0.109, False), (0.014, True), (0.013, False)]
)
def test_a_built_in_rate_has_a_z_test_against_the_nearest_point_of_its_band(rate, expected):
    """With 1000 replications each, z is 2.56 at 0.108 against 0.075, and -2.44 at 0.014 against 0.03."""
    assert with_agreement(pd.DataFrame([row("ok", 1000, rate=rate)]), BUILT_IN).agrees.item() == expected


def test_only_two_lost_grades_on_independent_data_can_be_above_zero():
    lost = {
        "table": "maiwald-2.7",
        "process": "M2",
        "reading": "grade lost",
        "published_low": 0,
        "published_high": 0.03,
    }
    summary = pd.DataFrame([row("-", 1000, rate=rate) | lost for rate in (0.04, 0.02, 0.001, 0.03, 0.035)])
    assert with_agreement(summary, BUILT_IN).agrees.tolist() == [False, True, True, True, False]


@pytest.mark.parametrize("name", ["aaft_vs_iaaft", "aaft_end_correction", "null_distributions", "pivotal_statistic"])
def test_stored_verdicts_stand(name):
    results = load_results(Store(ROOT / "results" / "reference" / name, tidy=False))
    again = with_agreement(results.summary.drop(columns="agrees"), results.manifest.presentation.published)
    assert again.agrees.equals(results.summary.agrees)


@pytest.mark.parametrize(
    ("printed", "counted", "rate", "theirs", "expected"),
    [
        ("0.05", 100_000, 0.054, math.inf, "agrees"),
        ("0.050", 100_000, 0.054, math.inf, "differs"),
        ("0.050", 100_000, 0.054, 10_000, "agrees"),
        ("0.050", 100_000, 0.054, None, "imprecise"),  # it would differ from an exact value
        ("0.050", 100_000, 0.050, None, "agrees"),
        ("0.050", 100_000, 0.080, None, "differs"),
        ("0.050", 40, 0.050, math.inf, "imprecise"),
        ("0.050", 100_000, 0.050, 40, "imprecise"),
        ("0.1", 100_000, 0.055, math.inf, "imprecise"),
        ("1.000", 100, 0.99, math.inf, "imprecise"),  # a z-test would call it 4 errors out
        ("<0.001", 1000, 0.0, 1000, "agrees"),
    ],
)
def test_digits_and_both_sides_errors_count(printed, counted, rate, theirs, expected):
    assert verdict(row(printed, counted, rate=rate), theirs) == expected


def test_a_mean_differs_beyond_the_combined_error():
    reach = stats.t.ppf(0.995, 3999) * 0.01 * math.sqrt(1 + 4000 / 1000) + 0.0005
    assert [verdict(mean_row("2.000", 4000, 2 + k * reach, 0.01), 1000) for k in (0.99, -1.01)] == ["agrees", "differs"]


def test_a_printed_value_without_an_estimate_is_counted_apart():
    summary = pd.DataFrame([row("0.050", 1000, rate=0.05), row("0.050", 0), row("0.050", 20, rate=0.05)])
    assert tally(summary, Published(file="t.csv", replications=1000)).sentence.startswith(
        "Of 3 printed values, 1 agrees, 0 differ, 1 is too imprecise to tell and 1 has no estimate of ours. About 0.02"
    )


def test_true_tables_differ_as_often_as_the_tally_says():
    rng, rows = np.random.default_rng(1), []
    for _ in range(2000):
        ours, theirs = rng.exponential(size=2000), rng.exponential(size=500)
        rows.append(mean_row(f"{theirs.mean():.5f}", 2000, ours.mean(), ours.std(ddof=1) / 2000**0.5))
    counts = tally(pd.DataFrame(rows), Published(file="t.csv", replications=500))
    assert counts.by_chance == 20
    assert_binomial(counts.differ, 2000, 0.01)


def normal(length, rng, count):
    return 3 + rng.standard_normal((count, length))


def mean(x):
    return {"estimate": x.mean(axis=1), "se": np.full(len(x), 0.2)}


def test_each_quantity_of_an_estimator_has_its_verdict_and_the_folder_needs_no_file(cli, without_report):
    Path("t.csv").write_text("n,mean estimate,Bias,RMSE,coverage (%)\n25,3.000,0.000,0.200,95.0\n100,,,0.100,95.0\n")
    design = {
        "name": "means",
        "sweep": {"length": [25, 100]},
        "replications": 2048,
        "jobs": 1,
        "style": {"formats": "png"},
    }
    design["processes"] = {"normal": {"part": normal, "batch": True, "truth": 3}}
    design["estimators"] = {"mean": {"part": mean, "batch": True}}
    summary = simstudy.run(design, published={"file": "t.csv", "replications": math.inf})
    assert summary.published.tolist() == ["0.000", "0.100"]
    assert summary.rmse_agrees.tolist() == [True, True]
    assert summary.coverage_agrees.tolist() == summary.agrees.tolist() == [True, False]  # at 100 its se is too large
    assert summary.value_agrees.isna().tolist() == [False, True]
    Path("t.csv").unlink()
    shutil.rmtree("results/means/inputs")
    assert "Of 6 printed values, 5 agree and 1 differs" in " ".join(cli("report", "results/means").out.split())
    pd.testing.assert_frame_equal(simstudy.load("results/means"), summary)
