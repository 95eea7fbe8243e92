"""The same command gives the same numbers, and computes only what is missing."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import simstudy
from simstudy.inference.rates import wilson_interval
from simstudy.study.config.experiments import built_in_experiments
from simstudy.study.measures.rates import RejectionRate
from simstudy.study.measures.trials import DONE, CellTrials
from tests.support import ROOT, trials_in, write_experiment

PLUGIN = """
import numpy as np
import simstudy
from simstudy.study.jobs import plan_study
from helper import POWER

@simstudy.register("statistic")
def steps(batch, *, lag: int = 1):
    return np.mean((batch[:, lag:] - batch[:, :-lag]) ** POWER, axis=1)

@simstudy.register("process")
def moody(length, rng):
    if rng.random() < 0.3:
        raise KeyError("bad mood")
    return rng.standard_normal(length)
"""


def goal_of(states, precision):
    return RejectionRate().goal({"precision": precision}, CellTrials(states, {}))


def write_plugin(power=3):
    Path("helper.py").write_text(f"POWER = {power}\n")
    Path("own.py").write_text(PLUGIN)


def test_the_summary_follows_from_the_trials():
    summary = simstudy.run(write_experiment(alpha=0.3))
    assert_frame_equal(summary, simstudy.load("results/tiny"))
    assert_frame_equal(summary, pd.read_parquet("results/tiny/summary.parquet"))
    trials = trials_in("results/tiny")
    assert len(trials) == 8 * 12
    assert (trials.n_greater + trials.n_equal + trials.n_less == 39).all()
    upper = trials[trials.alternative == "greater"]
    assert upper.pvalue.tolist() == pytest.approx(((1 + upper.n_greater + upper.n_equal) / 40).tolist())
    assert (trials.reject == (trials.pvalue <= 0.3)).all()
    for row in summary.itertuples():
        k = trials[trials.cell_id == row.cell_id].reject.sum()
        interval = stats.binomtest(k, 12).proportion_ci(method="wilson")
        assert (row.rejections, row.rate, row.mcse) == pytest.approx((k, k / 12, np.sqrt(k * (12 - k) / 12**3)))
        assert (row.ci_low, row.ci_high) == pytest.approx(interval)
    assert summary[["table", "published", "published_low", "published_high", "agrees"]].isna().all().all()
    metadata = json.loads(pq.read_schema(next(Path("results/tiny/trials").iterdir())).metadata[b"simstudy"])
    assert metadata["format"] == 1
    assert metadata["versions"]["numpy"] == np.__version__
    assert json.loads(metadata["cells"][0]["parameters"])["process"]["part"] in ("iid", "ar")
    assert sorted(path.name for path in Path().iterdir()) == ["reports", "results", "tiny.yaml"]


def test_jobs_and_batch_sizes_change_no_trial(monkeypatch):
    path = write_experiment()
    simstudy.run(path, results_dir="two", jobs=2)
    monkeypatch.setattr("simstudy.inference.drawing._BATCH_VALUES", 1)
    simstudy.run(path, results_dir="one")
    assert_frame_equal(trials_in("one/tiny"), trials_in("two/tiny"), check_exact=True)


def test_a_cell_does_not_depend_on_the_others():
    whole = simstudy.run(write_experiment())
    alone = write_experiment(processes={"red": {"part": "ar", "coefficients": 0.7}}, surrogates={"IAAFT": "iaaft"})
    part = simstudy.run(alone, results_dir="part", only={"statistic": ["pairs"]})
    assert part.cell_id[0] == whole.cell_id[7]
    trials = trials_in("results/tiny")
    assert_frame_equal(trials[trials.cell_id == part.cell_id[0]].reset_index(drop=True), trials_in("part/tiny"))
    assert (trials.groupby(["process", "statistic", "replication"])["observed"].nunique() == 1).all()
    assert not set(simstudy.run(alone, seed=2).cell_id) & set(whole.cell_id)


def test_more_replications_extend_and_fewer_delete_nothing():
    path = write_experiment()
    first = simstudy.run(path, replications=5)
    early = {file: file.read_bytes() for file in Path("results/tiny/trials").iterdir()}
    assert_frame_equal(simstudy.run(path), simstudy.run(path, results_dir="fresh"))
    assert_frame_equal(simstudy.run(path, replications=5), first)
    assert len(pd.read_parquet("results/tiny/trials")) == 8 * 12
    assert all(file.read_bytes() == content for file, content in early.items())


def test_shards_are_balanced_and_merge_into_the_whole(cli):
    path = write_experiment()
    whole = simstudy.run(path)
    for shard in range(3):
        assert simstudy.run(path, shards=3, shard=shard, results_dir=f"node{shard}").replications.sum() == 8 * 4
    status = cli("status", "node0/tiny").out
    assert "32 trials done, 0 failed, 64 missing" in status
    assert status.endswith("To finish the run: simstudy +experiment=tiny.yaml results_dir=node0\n")
    assert "INCOMPLETE" in cli("report", "node0/tiny", "node1/tiny", "node1/tiny").out
    assert "INCOMPLETE" not in cli("report", "node0/tiny", "node2/tiny", "results/tiny").out
    assert_frame_equal(simstudy.load("node0/tiny"), whole)
    assert_frame_equal(trials_in("node0/tiny"), trials_in("results/tiny"))


def test_cells_whose_settings_differ_are_not_pooled(cli):
    path = write_experiment(replications=2)
    before = simstudy.run(path)
    simstudy.run(path, length=32, results_dir="other")
    finished = cli("report", "results/tiny", "other/tiny")
    assert finished.status == 2
    assert "differ in length" in finished.err
    assert_frame_equal(simstudy.load("results/tiny"), before)


def test_curtailing_keeps_every_decision_whatever_else_runs():
    path = write_experiment(resamples=199, alpha=0.2)
    simstudy.run(path)
    simstudy.run(path, curtail=True, results_dir="cut")
    simstudy.run(path, curtail=True, results_dir="one", only={"statistic": "pairs"})
    full, cut = (
        trials_in(f"{name}/tiny").set_index(["process", "surrogate", "statistic", "replication"]).sort_index()
        for name in ("results", "cut")
    )
    assert (full.reject == cut.reject).all()
    drawn = cut.n_greater + cut.n_equal + cut.n_less
    assert (cut.pvalue_is_bound == (drawn < 199)).all()
    assert drawn.mean() < 150
    assert not set(full.cell_id) & set(cut.cell_id)
    assert_frame_equal(
        trials_in("cut/tiny").query("statistic == 'pairs'").reset_index(drop=True), trials_in("one/tiny")
    )


def test_a_precision_stops_each_cell_at_its_own_point_whatever_the_store_holds():
    path = write_experiment(
        processes={"null": "iid", "weak": "bilinear"}, surrogates={"FT": "ft"}, length=32, replications=400
    )
    stopped = simstudy.run(path, precision=0.022)
    assert stopped.replications.nunique() > 1
    early = stopped[stopped.replications < 400]
    assert ((early.ci_high - early.ci_low) / 3.92 <= 0.022).all()
    assert early.replications.min() >= 100
    simstudy.run(path, results_dir="full")
    assert_frame_equal(simstudy.run(path, precision=0.022, results_dir="full"), stopped)
    simstudy.run(path, precision=0.022, results_dir="parts", shards=2, shard=1)
    assert_frame_equal(simstudy.run(path, precision=0.022, results_dir="parts", shards=2, shard=0), stopped)


@pytest.mark.parametrize("rate", [0.005, 0.02, 0.05, 0.2, 0.5])
def test_intervals_still_cover_after_stopping(rate):
    """Wilson's interval itself covers 92% at its worst rates, so that is the bar."""
    rng, covered = np.random.default_rng(1), 0
    for _ in range(1000):
        rejected = rng.random(11000) < rate
        count, _ = goal_of(DONE + rejected, 0.005)
        low, high = wilson_interval(rejected[:count].sum(), count)
        covered += low <= rate <= high
    assert covered >= stats.binom.ppf(1e-3, 1000, 0.92)
    assert goal_of(np.full(1000, DONE), 0.005) == (200, True)


def test_failures_are_rows_and_rates_are_over_the_rest():
    write_plugin()
    processes = {"moody": "moody", "wild": {"part": "henon", "a": 3}}
    summary = simstudy.run(write_experiment(plugins=["own.py"], processes=processes, replications=30, alpha=0.5))
    moody, wild = (summary[summary.process == name].iloc[0] for name in processes)
    assert 0 < moody.failed < 30
    assert moody.rate == moody.rejections / (30 - moody.failed)
    assert (wild.failed, np.isnan(wild.rate)) == (30, True)
    failed = trials_in("results/tiny").dropna(subset="error")
    assert set(failed.error) == {"KeyError: 'bad mood'", "The process henon diverged with a=3, b=0.3."}
    assert failed.reject.isna().all()
    assert "bad mood" in Path("reports/tiny/report.md").read_text(encoding="utf-8")


def test_a_changed_plugin_reuses_no_trials():
    write_plugin(3)
    path = write_experiment(
        plugins=["own.py"], statistics={"mine": "steps", "theirs": "skewness"}, replications=2, jobs=2
    )
    first = simstudy.run(path)
    assert_frame_equal(simstudy.run(path), first)
    write_plugin(5)
    second = simstudy.run(path)
    assert (first.cell_id != second.cell_id).tolist() == (first.statistic == "mine").tolist()
    assert trials_in("results/tiny").query("statistic == 'mine'").observed.nunique() == 2 * 2 * 2


def test_values_and_distributions():
    design = {
        "processes": {"white": "iid"},
        "surrogates": {"FT": "ft", "AAFT": "aaft"},
        "statistics": {"s": "skewness"},
    }
    values = simstudy.run(write_experiment(measure="values", **design))
    means = trials_in("results/tiny").groupby("cell_id").null_mean
    assert values.value.tolist() == pytest.approx(means.mean()[values.cell_id].tolist())
    assert values.mcse.tolist() == pytest.approx(means.sem()[values.cell_id].tolist())
    verdicts = simstudy.run(write_experiment("laws", measure="distribution", resamples=200, **design))
    assert verdicts.mark.tolist() == ["correct", "wrong"]
    trial = trials_in("results/laws").iloc[0]
    assert trial.distance == pytest.approx(stats.ks_2samp(trial.null_values, trial.process_values).statistic)


@pytest.mark.parametrize("name", built_in_experiments())
def test_every_experiment_runs_at_a_tiny_scale(name):
    smaller = {"periodicity_artefact": {"vars": {"max_swaps": 1000}}, "null_distributions": {"resamples": 10}}
    settings = {"replications": 1, "jobs": 1, "style": {"formats": ["png"]}, **smaller.get(name, {})}
    summary = simstudy.run(name, scale="quick", **settings)
    assert (summary.replications == 1).all()
    assert not summary.failed.any()
    assert summary.rate.fillna(summary.value).notna().all()
    reference = ROOT / "reports" / "reference" / name
    assert {path.name for path in Path("reports", name).glob("*.png")} == {
        path.name for path in reference.glob("*.png")
    }
