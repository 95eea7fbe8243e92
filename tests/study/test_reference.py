"""The committed reference results still belong to this code, and match a separate implementation."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.study.config.experiments import built_in_experiments
from simstudy.study.jobs import plan_study
from simstudy.study.report.scorecard import render_scorecard
from simstudy.study.results.folders import load_results
from simstudy.study.running.trials import trials_of
from simstudy.study.storage.store import Store
from tests.independent import compare
from tests.support import ROOT

REFERENCE = ROOT / "results" / "reference"


@pytest.mark.parametrize("name", built_in_experiments())
def test_replications_replay_to_their_stored_values(name):
    cells, summary = plan_study([f"+experiment={name}"]).jobs[0].cells, simstudy.load(REFERENCE / name)
    assert [(p.cell.id, p.replications) for p in cells] == list(zip(summary.cell_id, summary.replications, strict=True))
    stored = pd.read_parquet(REFERENCE / name / "spot_checks.parquet").set_index(["cell_id", "replication"])
    quick = [p.cell for p in cells if p.cell.source.length <= 8192 and "annealed" not in p.cell.columns["parameters"]]
    for group in {quick[index].group for index in (0, len(quick) // 3, 2 * len(quick) // 3, -1)}:
        finished = trials_of([cell for cell in quick if cell.group == group], [0])
        assert not finished.failures
        for trial in finished.results.to_pylist():
            expected = stored.loc[trial["cell_id"], 0].dropna()
            assert [trial[name] for name in expected.index] == pytest.approx(expected.tolist(), rel=1e-6, abs=1e-12)


def test_the_scorecard_is_current():
    generated = render_scorecard([load_results(Store(REFERENCE / name)) for name in built_in_experiments()])
    assert (ROOT / "reports" / "reference" / "README.md").read_text(encoding="utf-8") == generated


def test_a_few_levels_match_the_independent_implementation():
    compared = compare("aaft_vs_iaaft", replications=150, jobs=1, only={"process": ["M4", "M7"]})
    assert len(compared) == 48
    assert compared.z.abs().max() < 3.9


def test_results_in_format_1_open_whole(cli):
    shutil.copytree(Path(__file__).with_name("format_1"), "old")
    stored = simstudy.load("old")
    assert (stored.replications.tolist(), stored.failed.tolist()) == ([5] * 4, [0, 5, 0, 5])
    assert len(pd.read_parquet("old/trials")) == 20
    assert "10 trials done, 10 failed, 0 missing" in cli("status", "old").out
    assert cli("report", "old").status == 0
    assert_frame_equal(simstudy.load("old")[stored.columns], stored, check_dtype=False)
    assert cli("replay", "old", "process=red", "length=32").status == 0


def test_results_in_format_2_open_whole_and_extend(cli):
    shutil.copytree(Path(__file__).with_name("format_2"), "results/f2")
    stored, trials = simstudy.load("results/f2"), pd.read_parquet("results/f2/trials")
    assert (len(trials), trials.se.count()) == (10, 5)
    assert stored.bias.dropna().tolist() == pytest.approx([trials.estimate.mean()])
    assert cli("report", "results/f2").status == 0
    assert_frame_equal(simstudy.load("results/f2")[stored.columns], stored, check_dtype=False)
    assert cli("rerun", "results/f2", "replications=6").status == 0
    assert len(pd.read_parquet("results/f2/trials")) == 12
