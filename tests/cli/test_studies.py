"""Studies from the command line: bad input, sweeps, status and replay."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import simstudy
from tests.support import posix_only, run_process, trials_in, write_experiment

MAIN = "+experiment=aaft_vs_iaaft"


def assert_refused(finished, message):
    assert finished.status == 2
    assert message in finished.err
    assert len(finished.err.splitlines()) == 1
    assert not finished.out
    assert not list(Path().rglob("*.parquet"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["+experiment=aaft_vs_iaft"], "Did you mean 'aaft_vs_iaaft'"),
        (["length=5"], "choose one with process=NAME"),
        ([MAIN, "+experiment=aaft_power"], "Name one experiment"),
        (["process=henn", "statistic=skewness"], "Did you mean 'henon'"),
        (["process=ar", "statistic=skewness"], "surrogate=NAME"),
        (["process=ar", "statistic=signed_rank", "process.coeficients=1"], "Did you mean 'coefficients'"),
        (["lst"], "Did you mean 'list'"),
        ([MAIN, "replication=3"], "Did you mean 'replications'"),
        ([MAIN, "+typo=3"], "'typo'"),
        ([MAIN, "only.proces=[M1]"], "Did you mean 'only.process'"),
        ([MAIN, "only.surrogate=[IAFT]"], "Did you mean 'IAAFT'"),
        ([MAIN, "only.process=[]"], "No cell is left"),
        ([MAIN, "processes.M66.measure=cube"], "Did you mean 'M6'"),
        ([MAIN, "processes.M6.part=arr"], "Did you mean 'ar'"),
        ([MAIN, "statistics.T8.radiuss=1"], "Did you mean 'radius'"),
        ([MAIN, "vars.mu=1"], "'mu'"),
        ([MAIN, "scale=quik"], "Did you mean 'quick'"),
        ([MAIN, "replications=0"], "replications can't be 0"),
        ([MAIN, "scale=quick", "replications=many"], "replications can't be 'many'"),
        ([MAIN, "alpha=1.5"], "alpha can't be 1.5"),
        ([MAIN, "seed=-1"], "seed can't be -1"),
        ([MAIN, "jobs=0"], "jobs can't be 0"),
        ([MAIN, "resamples=18"], "never reject"),
        ([MAIN, "processes.M6.coefficients=[1.4,0.48]"], "explosive"),
        ([MAIN, "length=6"], "too short"),
        ([MAIN, "length=128,256"], "Add -m"),
        (["-m", MAIN, "length=128,3"], "length can't be 3"),
        ([MAIN, "length=[1"], "Can't read"),
        ([MAIN, "shards=2", "shard=2"], "out of range"),
        ([MAIN, "shards=2"], "needs shard=I"),
        ([MAIN, "backend=ray"], "'dask'"),
        ([MAIN, "plugins=[nowhere.py]"], "doesn't exist"),
        ([MAIN, "title=${nothing}"], "nothing"),
        ([MAIN, "results_dir=a_file/results"], "Can't write to the folder"),
        (["status", "."], "not a folder of results"),
    ],
)
def test_bad_input_stops_before_any_work(cli, arguments, message):
    Path("a_file").touch()
    assert_refused(cli(*arguments), message)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("# @package _global_", "", "@package _global_"),
        ("replications:", "replicatons:", "Did you mean 'replications'"),
        ("length: 64", "length: 64\nlength: 32", "line 3"),
        ("length: 64", "length: [64", "not valid YAML"),
        ("part: iid", "_target_: os.system", "_target_"),
        ("jobs: 1", "tables: [{title: t, row: [process]}]", "Did you mean 'tables.rows'"),
        ("jobs: 1", "tables: [{title: t, where: {process: reds}}]", "Did you mean 'red'"),
        ("jobs: 1", "cells: [{where: {process: reds}, skip: true}]", "Did you mean 'red'"),
        ("jobs: 1", "sweep: {lenght: [32, 64]}", "Did you mean 'length'"),
        ("jobs: 1", "defaults: [{/process: maiwald_null}]", "Did you mean 'maiwald_nulls'"),
    ],
)
def test_faults_in_an_experiment_file_are_named(cli, old, new, message):
    path = Path(write_experiment())
    path.write_text(path.read_text().replace(old, new))
    assert_refused(cli("+experiment=tiny.yaml"), message)


def test_a_users_file_cannot_hide_behind_a_built_in_name(cli):
    Path("mine/experiment").mkdir(parents=True)
    write_experiment("aaft_vs_iaaft", "mine/experiment")
    assert_refused(cli("--config-dir", "mine", MAIN), "name of a built-in")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_users_file_may_extend_a_built_in_one(cli, encoding):
    Path("mine/experiment").mkdir(parents=True)
    text = "# @package _global_\ndefaults: [aaft_power, _self_]\nreplications: 2\nprocesses: {Hénon: {part: henon}}\n"
    Path("mine/experiment/more.yaml").write_text(text, encoding=encoding, newline="\r\n")
    assert (
        cli("--config-dir=mine", "+experiment=more", "scale=quick", "jobs=1", "only.process=[A1,'Hénon']").status == 0
    )
    summary = simstudy.load("results/more")
    assert summary.groupby("process").table.count().to_dict() == {"A1": 16, "Hénon": 0}
    assert (set(summary.replications), set(summary.resamples)) == ({2}, {99})


def test_paths_and_labels_need_no_quotes(cli):
    Path("données").mkdir()
    path = write_experiment("étude (2)", "données", processes={"Hénon": "henon", "white": "iid"}, replications=1)
    assert cli(f"+experiment={path}", "results_dir=résultats", "only.process=[Hénon]").status == 0
    assert set(simstudy.load("résultats/étude (2)").process) == {"Hénon"}
    assert len(simstudy.run(path, results_dir=Path("résultats"))) == 8


def test_an_explicit_key_beats_the_scale_and_the_experiments_sweep():
    summary = simstudy.run("power_vs_length", scale="quick", length=40, resamples=120, replications=1, jobs=1)
    assert summary[["length", "resamples", "replications"]].drop_duplicates().to_numpy().tolist() == [[40, 120, 1]]


@pytest.mark.parametrize(
    "launcher",
    [
        "basic",
        pytest.param("joblib", marks=pytest.mark.slow),
        pytest.param("submitit_local", marks=[pytest.mark.slow, posix_only]),
    ],
)
def test_a_multirun_leaves_one_summary_with_a_column_for_each_key(launcher):
    path = write_experiment(replications=3, jobs=None)
    sweep = ["length=32,64", "processes.red.coefficients=[0.5],[0.7]"][: 1 if launcher == "submitit_local" else 2]
    finished = run_process("-m", f"+experiment={path}", f"hydra/launcher={launcher}", *sweep)
    assert finished.returncode == 0, finished.stderr
    summary, key = simstudy.load("results/tiny"), "processes.red.coefficients"
    assert len(summary) == 8 * 2 ** len(sweep)
    assert len(trials_in("results/tiny")) == 3 * summary.cell_id.nunique()
    assert Path("reports/tiny/by-length.png").exists()
    same = summary[(summary.length == 64) & (summary.get(key, "[0.7]") == "[0.7]")].drop(columns=key, errors="ignore")
    assert_frame_equal(same.reset_index(drop=True), simstudy.run(path, results_dir="alone", jobs=1))
    assert sorted(path.name for path in Path().iterdir()) == ["alone", "reports", "results", "tiny.yaml"]


@pytest.mark.slow
@posix_only
def test_a_failed_job_fails_the_multirun(cli):
    Path("own.py").write_text("import simstudy\nsimstudy.register('statistic', 'broken')(lambda batch: 1 / 0)")
    path = write_experiment(plugins=["own.py"], statistics={"b": "broken"})
    finished = run_process("-m", f"+experiment={path}", "hydra/launcher=submitit_local", "length=32,64")
    assert finished.returncode == 1
    assert "ZeroDivisionError" in finished.stderr


LATE = """
import itertools, signal, simstudy
calls = itertools.count()

@simstudy.register("statistic")
def late(batch):
    if len(batch) == 39 and next(calls) >= 3:  # a trial's surrogates, and not the checks before the run
        signal.raise_signal(signal.SIGUSR2)
    return batch[:, 0]
"""


@pytest.mark.slow
@posix_only
def test_a_job_out_of_time_keeps_its_trials_and_fails_none():
    Path("own.py").write_text(LATE)
    path = write_experiment(plugins=["own.py"], statistics={"late": "late"})
    launcher = ["hydra/launcher=submitit_local", "hydra.launcher.timeout_min=5"]
    finished = run_process("-m", f"+experiment={path}", *launcher)
    assert finished.returncode == 1
    assert "timed-out too many times" in finished.stderr
    trials = trials_in("results/tiny")
    assert 0 < len(trials) < 48
    assert trials.error.isna().all()


def test_replay_gives_the_stored_trial(cli):
    simstudy.run(write_experiment(sweep={"length": [32, 64]}))
    cell = ["process=red", "surrogate=IAAFT", "replication=7"]
    assert "length= one of 32, 64" in cli("replay", "results/tiny", *cell).err
    finished = cli("replay", "results/tiny", *cell, "length=32", "--plot", "seven.png", "--output", "seven.npy")
    for trial in (
        trials_in("results/tiny")
        .query("process == 'red' and surrogate == 'IAAFT' and replication == 7 and length == 32")
        .itertuples()
    ):
        shown = re.search(rf"{trial.statistic} +(\S+) +(\d+) +(\d+) +(\d+) +(\S+)", finished.out).groups()
        assert list(map(float, shown)) == pytest.approx(
            [trial.observed, trial.n_greater, trial.n_equal, trial.n_less, trial.pvalue]
        )
        spec = json.loads(trial.parameters)["statistic"]
        assert simstudy.evaluate(np.load("seven.npy"), spec.pop("part"), **spec) == trial.observed
    assert Path("seven.png").read_bytes().startswith(b"\x89PNG")


def test_replay_shows_a_failures_traceback(cli):
    simstudy.run(write_experiment(processes={"wild": {"part": "henon", "a": 3}}))
    finished = cli("replay", "results/tiny", "surrogate=FT")
    assert finished.status == 1
    assert "Traceback" in finished.err
    assert "diverged" in finished.err


def test_list_help_and_version(cli):
    assert all(name in cli("list").out for name in ("aaft_vs_iaaft", "henon", "end_match", "idfs", "signed_rank"))
    assert "Null hypothesis" in cli("list", "surrogates").out
    assert "replay" in cli("--help").out
    assert cli("--version").out == f"simstudy {simstudy.__version__}\n"
