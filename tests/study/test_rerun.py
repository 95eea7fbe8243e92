"""A co-author gets a results folder, and nothing else."""

import shutil
import sys
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.parts.registry import parts_of
from tests.support import ROOT, trials_in, write_experiment

PLUGIN = """
import pathlib, simstudy
from toolbox.scales import SCALE

pathlib.Path("ran.txt").touch()

@simstudy.register("process")
def scaled(length, rng):
    import lazily
    return SCALE * rng.standard_normal(length) + lazily.SHIFT

def largest(x):
    return x.max()
"""
DESIGN = {"processes": {"p": "scaled"}, "surrogates": {}, "statistics": ["largest"], "measure": "values"}


@pytest.fixture(autouse=True)
def no_reports_and_own_modules(monkeypatch):
    for module in ("study.function", "cli.commands.studies"):
        monkeypatch.setattr(f"simstudy.{module}.write_report", lambda *_: None)
    yield
    forget_the_authors_session()


def forget_the_authors_session():
    for name in [name for name in sys.modules if name.partition(".")[0] in ("toolbox", "lazily", "models")]:
        del sys.modules[name]
    parts_of("process").pop("scaled", None)


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")


@pytest.fixture
def project(monkeypatch, tmp_path):
    write("author/models.py", PLUGIN)
    write("author/toolbox/__init__.py", "")
    write("author/toolbox/scales.py", "SCALE = 3")
    write("author/lazily.py", "SHIFT = 100")
    monkeypatch.chdir("author")

    def hand_over(name="tiny"):
        """The folder, under another name, with the originals gone."""
        monkeypatch.chdir(tmp_path)
        shutil.move(f"author/results/{name}", "from Ann")
        shutil.rmtree("author")
        forget_the_authors_session()
        return "from Ann"

    return hand_over


def files_in(folder):
    return set(Path(folder, "trials").iterdir())


@pytest.mark.parametrize("plugin", ["models.py", "models"])
def test_a_moved_folder_reruns_extends_and_replays(cli, project, plugin):
    path = write_experiment(**DESIGN, plugins=[plugin])
    whole = simstudy.run(path, replications=20, results_dir="whole", reports_dir="whole")
    first = simstudy.run(path)
    folder = project()
    write("lazily.py", "SHIFT = -1")  # the co-author's own, which is not the study's
    before = files_in(folder)

    assert (cli("status", folder).status, cli("report", folder).status, len(simstudy.load(folder))) == (0, 0, 1)
    assert not Path("ran.txt").exists()

    again = cli("rerun", folder)
    assert again.status == 0, again.err
    assert "runs the study's own code" in again.err and "models.py" in again.err
    assert Path("ran.txt").exists() and files_in(folder) == before
    assert_frame_equal(simstudy.load(folder).drop(columns="experiment"), first.drop(columns="experiment"))

    with pytest.warns(simstudy.Note, match="runs the study's own code"):
        extended = simstudy.rerun(folder, replications=20)
    assert_frame_equal(extended[["cell_id", "value", "replications"]], whole[["cell_id", "value", "replications"]])
    assert len(simstudy.load_trials(folder)) == 20 and len(list(Path(folder).glob("inputs/*/models.py"))) == 1

    replayed = cli("replay", folder, "replication=17")
    assert f"{trials_in(folder).observed[17]:.10g}" in replayed.out
    assert "runs the study's own code" in replayed.err and "Warning" not in replayed.err


def test_a_multirun_reruns_with_each_jobs_own_choices(cli, project):
    write("mine/statistic/ends.yaml", "# @package statistics\ntop: largest")
    words = ["process=iid,scaled", "statistic=ends", "length=8,16", "plugins=[models.py]", "measure=values"]
    shards = ["shards=2", "shard=0,1", "replications=4", "jobs=1", "name=tiny"]
    assert cli("-m", "--config-dir", "mine", *words, *shards).status == 0
    first, folder = simstudy.load("results/tiny"), project()
    before = files_in(folder)
    assert cli("rerun", folder, "jobs=1").status == 0
    assert simstudy.load(folder).cell_id.equals(first.cell_id) and files_in(folder) == before
    assert len(list(Path(folder).glob("inputs/*/ends.yaml"))) == 1

    assert cli("rerun", folder, "-m", "length=16", "seed=1,2", "jobs=1").status == 0
    cells = simstudy.load(folder)[["process", "length", "seed"]].to_numpy().tolist()
    assert cells == [[process, 16, seed] for process in ("iid", "scaled") for seed in (1, 2)]


def test_the_stored_code_runs_and_then_gives_way_to_the_users_own(project):
    path = write_experiment(**DESIGN, plugins=["models.py"])
    first = simstudy.run(path)
    write("lazily.py", "SHIFT = 1000")
    edited = simstudy.run(path, name="edited")
    with pytest.warns(simstudy.Note):
        assert simstudy.rerun("results/tiny").value.equals(first.value)
    assert sys.modules["lazily"].SHIFT == 1000 and simstudy.simulate("scaled", 8, rng=1).min() > 900
    assert simstudy.run(path, name="edited").value.equals(edited.value)


def test_a_plugins_data_file_is_found_at_home_and_missed_elsewhere(cli, project, monkeypatch):
    write("lib/level.txt", "7")
    reading = "import pathlib\nLEVEL = float(pathlib.Path(__file__).with_name('level.txt').read_text())"
    write("lib/reads.py", f"{reading}\ndef level(x): return LEVEL")
    write("printed.csv", "process,value\np,7.0")
    design = DESIGN | {"processes": {"p": "iid"}, "statistics": ["level"]}
    simstudy.run(
        write_experiment(**design, plugins=["lib/reads.py"], published={"file": "printed.csv", "replications": 9})
    )
    Path("printed.csv").unlink()
    monkeypatch.chdir("..")
    assert cli("rerun", "author/results/tiny").status == cli("replay", "author/results/tiny").status == 0
    assert simstudy.load("author/results/tiny").published.tolist() == ["7.0"]
    assert "data files are not stored" in cli("rerun", project()).err


def test_code_that_was_not_stored_is_named(cli):
    design = {"process": "iid", "measure": "values", "replications": 2, "jobs": 1, "name": "n"}
    statistics = {"first": lambda x: x[0]}
    simstudy.run(**design, statistics=statistics)
    for command in ("rerun", "replay"):
        finished = cli(command, "results/n")
        assert finished.status == 2 and "the statistic lambda(first)" in finished.err and "not stored" in finished.err
    assert simstudy.rerun("results/n", statistics=statistics, replications=3, jobs=1).replications.tolist() == [3]


def test_a_folder_of_version_1_0_0_reruns_from_its_config(cli):
    shutil.copytree(ROOT / "tests/study/format_1", "old")
    before, files = simstudy.load("old"), files_in("old")
    assert simstudy.rerun("old", jobs=1).cell_id.equals(before.cell_id) and files_in("old") == files


def test_a_replaced_run_comes_back_with_nothing_computed():
    path = write_experiment(surrogates=["shuffle"], statistics=["time_reversal"], resamples=99, replications=4)
    full = simstudy.run(path)
    with pytest.warns(simstudy.Note, match="earlier summary is kept"):
        assert set(simstudy.run(path, scale="preview").resamples) == {39}
    (kept,), files = Path("results/tiny/earlier").iterdir(), files_in("results/tiny")
    assert_frame_equal(simstudy.load(kept), full)
    with pytest.warns(simstudy.Note, match="earlier summary is kept"):
        simstudy.rerun(kept)
    assert_frame_equal(simstudy.load("results/tiny"), full)
    assert files_in("results/tiny") == files


def test_what_cannot_be_rerun_is_refused(cli):
    simstudy.run(process="iid", statistic="signed_rank", name="n", replications=2, jobs=1)
    mistakes = {"process=ar": "takes no process=", "replications=2,3": "Add -m", "sed=2": "Did you mean 'seed'"}
    for mistake, message in mistakes.items():
        assert message in cli("rerun", "results/n", mistake).err
    next(Path("results/n/inputs").glob("run-*")).write_text("{", encoding="utf-8")
    assert "is damaged" in cli("rerun", "results/n").err


def test_without_its_inputs_a_folder_names_the_plugin_that_it_needs(cli, project):
    simstudy.run(write_experiment(**DESIGN, plugins=["models.py"]))
    shutil.rmtree("results/tiny/inputs")
    assert cli("rerun", "results/tiny").status == 0
    shutil.rmtree("results/tiny/inputs")
    assert "Get models.py" in cli("rerun", project()).err
