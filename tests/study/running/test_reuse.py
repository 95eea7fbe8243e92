"""Stored trials are reused when they still hold, and only then."""

import warnings
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.errors import Note
from simstudy.study.storage import store
from simstudy.study.storage.store import Store
from tests.study.running.support import computed, summary_of
from tests.support import write_experiment

PLUGIN = """import numpy as np, simstudy
@simstudy.register("process")
def shifted(length, rng):
    return rng.standard_normal(length) + np.loadtxt("shift.txt")
@simstudy.register("statistic")
def first(batch):
    return batch[:, 0]
"""


@pytest.fixture
def path():
    Path("own.py").write_bytes(PLUGIN.encode())
    Path("shift.txt").write_text("0")
    design = {"processes": {"mine": "shifted", "white": "iid"}, "statistics": {"t": "first"}, "surrogates": {}}
    return write_experiment(**design, plugins=["own.py"], measure="values", replications=50)


def files():
    return set(Path("results/tiny/trials").iterdir())


@pytest.mark.parametrize("more", [50, 100])
def test_trials_from_before_a_file_changed_are_shelved(path, more):
    before = computed(path)
    simstudy.run(path)
    Path("shift.txt").write_text("100")
    with pytest.warns(Note, match=r"trials of mine / t no longer hold: replication 0 now gives observed = 100"):
        after = computed(path, f"replications={more}")
    assert_frame_equal(after, computed(path, f"replications={more}", "results_dir=afresh"))
    assert after.value[0] == pytest.approx(100, abs=1)
    (shelf,) = Path("results/tiny/superseded").iterdir()
    assert simstudy.load(shelf).value.tolist() == before.value.tolist()
    assert (pd.read_parquet(shelf / "trials").process == "mine").sum() == 50


def test_a_dry_run_says_so_and_moves_nothing(path):
    computed(path)
    stored = files()
    Path("shift.txt").write_text("1e-3")
    with pytest.warns(Note, match="no longer hold"):
        assert simstudy.run(path, dry_run=True).left.tolist() == [50, 0]
    assert files() == stored


def test_rounding_is_no_change_and_the_check_can_be_waived(path):
    first = computed(path)
    with warnings.catch_warnings(action="error", category=Note):
        Path("shift.txt").write_text("1e-13")
        assert_frame_equal(computed(path), first)
        Path("shift.txt").write_text("100")
        assert_frame_equal(computed(path, "check_reuse=false"), first)


def test_a_part_that_another_calls_by_name_counts_too():
    def design(scale):
        simstudy.register("surrogate", "mine")(lambda x, rng: lambda count: scale * rng.random((count, len(x))))
        return {"processes": ["iid"], "statistics": [through_mine], "measure": "values", "replications": 5, "jobs": 1}

    def through_mine(x):
        return simstudy.draw_surrogates(x, "mine", rng=1).values.mean()

    first = simstudy.run(design(1))
    with pytest.warns(Note, match="no longer hold"):
        assert simstudy.run(design(100)).value[0] == pytest.approx(100 * first.value[0])


RIVAL = '@simstudy.register("statistic")\ndef last(batch):\n    return batch[:, -1]\n'


@pytest.mark.parametrize("edited", [f"# A comment.\n{PLUGIN}", PLUGIN.replace("\n", "\r\n"), PLUGIN + RIVAL])
def test_an_edit_beside_the_code_discards_nothing(path, edited):
    first, stored = computed(path), files()
    Path("own.py").write_bytes(edited.encode())
    with warnings.catch_warnings(action="error", category=Note):
        assert_frame_equal(computed(path), first)
        assert files() == stored
        assert computed(path, "replications=60").cell_id.tolist() == first.cell_id.tolist()
    assert len(pd.read_parquet("results/tiny/trials")) == 2 * 60


def test_an_edit_that_no_checked_trial_shows_is_still_a_change(path):
    first = computed(path)
    Path("own.py").write_text(PLUGIN.replace("batch[:, 0]", "batch[:, 0].clip(-1e6, 1e6)"))
    with pytest.warns(Note, match="The code of first.* has changed"):
        assert not set(computed(path).cell_id) & set(first.cell_id)


@pytest.mark.parametrize(("edited", "reused"), [(f"#\n{PLUGIN}", True), (PLUGIN.replace(", 0]", ", 1]"), False)])
def test_trials_without_a_record_of_their_code_must_agree(path, monkeypatch, edited, reused):
    add_trials = Store.add_trials

    def as_released(store, trials, cells):
        add_trials(store, trials, [{key: cell[key] for key in cell if key != "code"} for cell in cells])

    with monkeypatch.context() as patch:
        patch.setattr(Store, "add_trials", as_released)
        first = computed(path)
    Path("own.py").write_text(edited)
    with pytest.warns(Note, match="agree, so all are reused" if reused else "aren't used"):
        assert computed(path).equals(first) == reused


def test_a_replay_says_when_it_differs_from_what_is_stored(path, cli):
    computed(path)
    assert not cli("replay", "results/tiny", "process=mine", "replication=7").err.count("Warning")
    Path("shift.txt").write_text("100")
    assert "replication 7 now gives observed" in cli("replay", "results/tiny", "process=mine", "replication=7").err


def test_bytecode_of_another_python_is_judged_by_its_numbers(monkeypatch):
    def design(source):
        return {"processes": ["iid"], "statistics": {"t": eval(source)}, "measure": "values", "replications": 9}

    with monkeypatch.context() as patch:
        patch.setitem(store.package_versions(), "python", "3.9.1")
        first = summary_of(design("lambda x: x[0]"))
    with pytest.warns(Note, match="agree, so all are reused"):
        assert summary_of(design("lambda x: x[0] + 0")).equals(first)
