"""What a later run computes again, and what it doesn't."""

import errno
import shutil
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.errors import InputError, RunError
from simstudy.parts.registry import find
from simstudy.parts.user import shipping
from simstudy.study.jobs import plan_study
from simstudy.study.running import journals, trials
from simstudy.study.running.trials import Task
from simstudy.study.storage import store
from tests.study.running.support import computed
from tests.support import ROOT, trials_in, write_experiment

DESIGN = {"processes": {"p": "iid"}, "surrogates": {"s": "shuffle"}}


def flaky_study(error):
    @simstudy.register("statistic")
    class flaky:
        def __init__(self, tested):
            if tested[0] > 0.5 and Path("busy").exists():
                raise error

        def __call__(self, batch):
            return batch[:, 0]

    Path("busy").touch()
    return write_experiment(**DESIGN, statistics={"flaky": "flaky", "sound": "skewness"})


def assert_ends_as_unbroken(path):
    Path("busy").unlink(missing_ok=True)
    assert_frame_equal(computed(path), computed(path, "results_dir=unbroken"))


@pytest.mark.parametrize("error", [OSError("busy"), MemoryError()])
def test_a_fault_of_the_machine_is_no_result(error):
    path = flaky_study(error)
    with pytest.warns(UserWarning, match="fault of the machine.* retries.* p / s / flaky gave"):
        first = computed(path).set_index("statistic")
    assert (first.failed.sum(), first.missing["sound"]) == (0, 0)
    assert 0 < first.missing["flaky"] < 12
    assert_ends_as_unbroken(path)
    assert_frame_equal(trials_in("results/tiny"), trials_in("unbroken/tiny"))


def test_any_other_exception_is_a_failed_row_until_it_passes():
    path = flaky_study(RuntimeError("busy"))
    assert 0 < computed(path).failed.sum() < 12
    stored = set(Path("results/tiny/trials").iterdir())
    computed(path)
    assert set(Path("results/tiny/trials").iterdir()) == stored
    assert_ends_as_unbroken(path)


def test_a_full_disk_costs_only_the_unwritten_trials(monkeypatch):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = write_experiment(**DESIGN, statistics={"t": "skewness"})
    study = plan_study([f"+experiment={path}"])
    study.begin()
    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space left on device"):
        patch.setattr(store, "write_atomically", full)
        study.jobs[0].run()
    assert_ends_as_unbroken(path)


def test_results_of_the_first_release_resume_without_computing(monkeypatch):
    shutil.copytree(ROOT / "tests/study/format_1", "results/f1")
    design = {
        "processes": {"red": {"part": "ar", "coefficients": [0.7]}, "wild": {"part": "henon", "a": 3}},
        "surrogates": {"FT": "ft"},
        "statistics": {"reversal": "time_reversal"},
    }
    path = write_experiment("f1", **design, sweep={"length": [32, 64]}, resamples=19, alternative="greater")
    with monkeypatch.context() as patch:
        patch.delattr(journals, "run_task")
        assert computed(path, "replications=5").replications.tolist() == [5] * 4
    assert_frame_equal(computed(path), computed(path, "results_dir=afresh"))


def test_a_workers_finished_trials_can_be_found_before_its_task_ends(monkeypatch):
    (planned,) = plan_study([f"+experiment={write_experiment(**DESIGN, statistics={'t': 'skewness'})}"]).jobs[0].cells
    cell, found = planned.cell, journals.UnderWay()
    task = Task(cell.source, {cell.id: cell.analysis}, {cell.id: np.arange(3)})
    monkeypatch.setattr(trials, "_PIECE_SECONDS", 0)
    results, journal = journals.run_with_journal(found.journals(), 7, task).results, found.journals() / "7"
    journal.write_bytes(journal.read_bytes()[:-9])
    assert found.trials().results() == results[:2]
    found.close()
    assert not journal.parent.exists()


def test_a_queued_job_refuses_a_built_in_part_of_another_version():
    arrive, (kind, name, version) = shipping.recipe(find("statistic", "skewness"))
    assert arrive(kind, name, version) is find("statistic", "skewness")
    with pytest.raises(InputError, match=f"skewness has version {version} here, but had {version + 1}"):
        arrive(kind, name, version + 1)
