"""Roles, paired comparisons and p-value curves, held to the stored trials and to the z-test's known power."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from simstudy.study.results.roles import null_cells
from tests.known_study import DESIGN, exact, results_in, run_known
from tests.support import assert_binomial


def pvalues(folder, process, statistic):
    trials = simstudy.load_trials(folder).sort_values("replication")
    return trials.pvalue[(trials.process == process) & (trials.statistic == statistic)].to_numpy()


def test_a_power_has_no_mark_and_is_adjusted_to_the_known_value(known):
    summary = simstudy.load(known).set_index(["role", "statistic"])
    level, power = summary.loc["level"], summary.loc["power"]
    assert (level.mark.count(), power.mark.count(), level.size_adjusted_rate.count()) == (3, 0, 0)
    assert_binomial(level.rejections["liberal"], 200, stats.norm.sf(1.645 - 1))
    assert power.rate["liberal"] > power.rate["exact"] + 0.1
    assert power.size_adjusted_rate["liberal"] == power.size_adjusted_rate["exact"]
    truth = stats.norm.sf(1.645 - 0.6 * np.sqrt([16, 16, 4]))
    assert (abs(power.size_adjusted_rate - truth) < 3.9 * power.size_adjusted_mcse).all()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda s: s.assign(parameters=s.parameters.str.replace('"curtail": false', '"curtail": true')), "Curtailed"),
        (lambda s: s.assign(length=s.length.where(s.role == "power", 99)), "another length"),
        (lambda s: s.assign(counted=18), "needs 19 replications"),
        (lambda s: s[s.role == "power"], "doesn't apply the same test"),
    ],
)
def test_a_null_that_cannot_serve_is_named_with_the_reason(known, change, reason):
    found, obstacles = null_cells(change(simstudy.load(known)), [])
    assert (found, [reason in text for text in obstacles.values()]) == ({}, [True] * 3)


@pytest.mark.parametrize("alpha", [None, 0.2])
def test_pairs_count_the_series_on_which_two_tests_disagree(known, alpha):
    pairs = simstudy.compare(known, by="statistic", alpha=alpha)
    assert len(pairs) == 6
    for pair in pairs.itertuples():
        a, b = (pvalues(known, pair.process, name) <= (alpha or 0.05) for name in (pair.method_a, pair.method_b))
        differences = a.astype(int) - b
        assert (pair.only_a, pair.only_b) == (sum(a & ~b), sum(b & ~a))
        assert (pair.difference, pair.mcse) == pytest.approx((differences.mean(), differences.std() / 200**0.5))
        mcnemar = stats.chi2.sf(differences.sum() ** 2 / abs(differences).sum(), 1)
        assert (pair.pvalue, pair.adjusted_pvalue) == pytest.approx((mcnemar, min(1, 6 * mcnemar)))
        assert (pair.ci_low > 0 or pair.ci_high < 0) == (pair.adjusted_pvalue < 0.05)


@pytest.mark.parametrize(("family", "count"), [("all", 6), ("setting", 3)])
def test_a_family_shares_the_chance_of_error(known, family, count):
    ends = ["ci_low", "ci_high", "size_adjusted_low", "size_adjusted_high"]
    alone = simstudy.compare(known, family="pair", confidence=1 - 0.05 / count)
    pd.testing.assert_frame_equal(simstudy.compare(known, family=family)[ends], alone[ends])


def test_the_liberal_test_loses_on_level_and_wins_no_power(known):
    pairs = simstudy.compare(known)
    assert list(pairs.better.fillna("")) == ["exact", "", "wasteful", "", "exact", "liberal"]
    ranking = simstudy.rank_methods(pairs).set_index(["role", "method"])
    assert ranking.loc["level", "liberal"][["rank", "wins", "losses"]].tolist() == [3, 0, 2]
    assert ranking["rank"]["power"].to_dict() == {"exact": 1, "liberal": 1, "wasteful": 3}


def test_a_test_without_surrogates_meets_each_method_in_each_setting_on_the_series_that_both_finished():
    def fragile(x):
        if x[0] > 1:
            raise ValueError("too high")
        return exact(x)

    rivals = {"tests": [fragile], "statistics": ["time_reversal"], "surrogates": ["shuffle", "ft"], "resamples": 39}
    hidden = [{"name": "a", "title": "A", "x": "length", "where": {"role": "power"}}]
    processes = {"null": DESIGN["processes"]["null"]}
    summary = run_known(
        Path(), **rivals, processes=processes, replications=20, sweep={"length": [8, 16]}, figures=hidden
    )
    pairs, failed = simstudy.compare("results/known"), summary.failed[summary.statistic == "fragile"].tolist()
    assert pairs[["surrogate", "length"]].values.tolist() == [["shuffle", 8], ["shuffle", 16], ["ft", 8], ["ft", 16]]
    assert min(failed) > 0
    assert list(20 - pairs.replications) == failed * 2
    assert len(simstudy.compare("results/known", by=["statistic", "surrogate"])) == 6
    assert not simstudy.compare("results/known", by="length").same_series.any()


def test_curves_are_the_distribution_functions_of_the_stored_pvalues(known):
    results = results_in(known)
    by_figure = dict(list(results.curves.groupby("figure")))
    assert (len(by_figure["p-values"]), len(by_figure["size-power"])) == (3, 3)
    for curve in by_figure["p-values"].itertuples():
        own = pvalues(known, "null", results.summary.statistic[int(curve.row)])
        assert curve.y == pytest.approx(stats.ecdf(own).cdf.evaluate(curve.x), abs=1.01 / 200)
    for curve in by_figure["size-power"].itertuples():
        row = results.summary.loc[int(curve.row)]
        assert np.interp(0.05, curve.x, curve.y) == pytest.approx(row.size_adjusted_rate, abs=1e-5)
        assert (curve.y[0], curve.y[-1], np.diff(curve.y).min() >= 0) == (0, 1, True)


def test_the_command_gives_the_functions_numbers_and_writes_nothing_else(known, cli):
    before, pairs = {path: path.stat().st_mtime_ns for path in known.rglob("*")}, simstudy.compare(known, alpha=0.1)
    printed = json.loads(cli("compare", known, "--alpha", 0.1, "--json", "--output", "pairs.csv").out)
    for table in (pd.DataFrame(printed["pairs"]), pd.read_csv("pairs.csv")):
        assert table.ci_low.tolist() == pytest.approx(pairs.ci_low.tolist())
    assert printed["ranking"][-1]["method"] == "wasteful"
    assert "4 of 6 paired differences" in cli("compare", known).out
    assert {path: path.stat().st_mtime_ns for path in known.rglob("*")} == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--by surrogate", "only one surrogate. Compare by statistic"),
        ("--by process", "not by process"),
        ("--by statistics", "Did you mean 'statistic'"),
        ("--alpha 5", "alpha can't be"),
        ("--confidence 95", "confidence can't be"),
        ("--output pairs.xlsx", "End it in .csv or .tex"),
    ],
)
def test_mistakes_are_named(known, cli, flags, message):
    finished = cli("compare", known, *flags.split())
    assert (finished.status, message in finished.err) == (2, True), finished.err


def test_a_summary_alone_cannot_be_paired(known):
    shutil.copytree(known, "bare", ignore=shutil.ignore_patterns("trials"))
    with pytest.raises(simstudy.InputError, match="no trials"):
        simstudy.compare("bare")
