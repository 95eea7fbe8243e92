"""A run's folders: they work from anywhere, no run destroys another's, and what can't fit writes none."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.basics.system import WINDOWS
from simstudy.errors import Note
from simstudy.study import sizing
from simstudy.study.config.composing import Composer
from simstudy.study.jobs import Study, design_study, plan_study
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store
from tests.support import ROOT, write_experiment

SMALL = {"surrogates": {"s": "shuffle"}, "statistics": {"t": "skewness"}, "replications": 2}


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("simstudy.study.report.files.pictures_of", lambda *_, **__: [])


@pytest.mark.parametrize("folder", ["run:1", r"D:\Données\1.10"])
@pytest.mark.skipif(sys.platform == "win32", reason="these are not names of folders there")
def test_results_go_where_was_typed(cli, folder):
    assert cli(f"+experiment={write_experiment(**SMALL)}", f"results_dir={folder}").status == 0
    assert "4 trials done" in cli("status", f"{folder}/tiny").out
    assert {path.name for path in Path().iterdir()} == {folder, "reports", "tiny.yaml"}


def test_commands_work_from_another_folder_and_after_a_move(cli, monkeypatch, tmp_path):
    Path("project").mkdir()
    monkeypatch.chdir("project")
    Path("own.py").write_text("import simstudy\nsimstudy.register('statistic', 'first')(lambda batch: batch[:, 0])")
    path = write_experiment(**SMALL | {"plugins": ["own.py"], "statistics": {"t": "first"}})
    assert cli(f"+experiment={path}", "results_dir=../project/bob's 1.10", "shards=2", "shard=0").status == 0
    stored = Store(Path("bob's 1.10/tiny")).read_table("design")[1]
    assert tmp_path.name not in str(stored)

    monkeypatch.chdir(tmp_path)
    Path("deeper").mkdir()
    Path("project").rename("deeper/project")
    monkeypatch.setenv("USERPROFILE" if WINDOWS else "HOME", str(tmp_path / "deeper"))
    folder = "~/project/bob's 1.10/tiny"
    move = r"cd -LiteralPath deeper\project;" if WINDOWS else "cd deeper/project &&"
    assert f"To finish the run: {move} simstudy" in cli("status", folder).out
    Path("deeper/project/reports/tiny/report.md").unlink()
    assert cli("report", folder).status == 0
    assert Path("deeper/project/reports/tiny/report.md").exists()
    assert not Path("reports").exists()
    assert cli("replay", folder, "process=red").status == 0


def test_results_that_were_copied_on_their_own_report_here():
    simstudy.run(write_experiment(**SMALL))
    shutil.copytree("results/tiny", "a/b/c/copy")
    assert Manifest.load(Store(Path("a/b/c/copy"))).started_in == Path()


def test_a_folder_of_version_1_0_0_finds_where_it_was_started():
    shutil.copytree(ROOT / "tests/study/format_1", "copy")
    manifest = Manifest.load(Store(Path("copy")))
    named = Path(manifest.provenance.config["results_dir"], manifest.presentation.name)
    assert not named.is_absolute()
    shutil.copytree("copy", "project" / named)
    assert Manifest.load(Store("project" / named)).started_in == Path("project")


def test_a_subset_says_what_it_replaces_and_keeps_the_summary(cli):
    own = f"+experiment={write_experiment(**SMALL)}"
    assert "Note" not in cli(own, "replications=1").err + cli(own).err
    whole = simstudy.load("results/tiny")
    said = cli(own, "only.process=red").err
    assert "leaves out or shortens 1 of their 2 cells" in said
    kept = re.search(r"`simstudy report (\S+)`", said)[1]
    assert_frame_equal(simstudy.load(kept), whole)
    assert cli("report", kept).status == 0
    assert "white" in Path(kept, "tiny/report.md").read_text(encoding="utf-8")
    assert "white" not in Path("reports/tiny/report.md").read_text(encoding="utf-8")


def test_a_second_design_of_one_name_says_so_and_leaves_no_stale_figure(cli):
    Path("b").mkdir()
    figure = {"name": "first", "title": "First", "kind": "pvalues"}
    simstudy.run(write_experiment(**SMALL, figures=[figure], style={"formats": ["svg"]}))
    Path("reports/tiny/mine.svg").write_text("<svg/>")
    assert Path("reports/tiny/first.svg").exists()
    said = cli(f"+experiment={write_experiment(folder='b', **SMALL, length=32)}").err
    assert "replaces the earlier summary and report of tiny" in said
    assert [path.name for path in Path("reports/tiny").glob("*.svg")] == ["mine.svg"]
    (kept,) = Path("results/tiny/earlier").iterdir()
    assert cli("report", kept).status == 0
    assert (kept / "tiny/first.svg").exists()


def test_of_two_runs_at_once_the_later_keeps_the_others_summary():
    path = write_experiment(**SMALL)
    studies = [plan_study([f"+experiment={path}", f"length={length}"]) for length in (40, 80)]
    for step in (Study.begin, Study.run):
        for study in studies:
            step(study)
    studies[0].conclude()
    with pytest.warns(Note, match="leaves out or shortens 2 of their 2 cells"):
        studies[1].conclude()
    (kept,) = Path("results/tiny/earlier").iterdir()
    assert [set(simstudy.load(folder).length) for folder in (kept, "results/tiny")] == [{40}, {80}]


@pytest.mark.parametrize(
    ("name", "reason"),
    [("a/b", "slash"), ("a:b.", "drive"), ("b.", "dot"), ("..", "dot"), ("NUL.txt", "device"), ("x" * 256, "too long")],
)
def test_a_name_that_no_folder_can_have_is_refused(name, reason):
    with pytest.raises(simstudy.InputError, match=f"can't be the name of a study and its folder: .*{reason}"):
        simstudy.run(write_experiment(**SMALL), name=name)
    assert not Path("results").exists()


def test_names_that_differ_only_in_case(cli):
    own = f"+experiment={write_experiment(**SMALL)}"
    assert "differ only in case" in cli("-m", own, "name=a,A").err
    Path("results/Tiny").mkdir(parents=True)
    finished = cli(own, "dry_run=true")
    assert "differs only in case" in finished.err
    assert finished.status == (2 if Path("results/tiny").exists() else 0)


def test_a_precision_that_may_stop_sooner_is_said():
    path = write_experiment(**SMALL)
    simstudy.run(path)
    with pytest.warns(Note, match="shortens 2 of their 2 cells"):
        simstudy.run(path, precision=0.2)


def test_replacing_the_report_of_other_results_is_said():
    path = write_experiment(**SMALL)
    simstudy.run(path, results_dir="first")
    with pytest.warns(Note, match=r"shows the results in first[/\\]tiny, and is replaced by that of second[/\\]tiny"):
        simstudy.run(path, results_dir="second")


@pytest.mark.parametrize(
    ("arguments", "sweep", "message"),
    [
        (["-m", "seed=range(1000)", "length=range(100,1100)"], {}, "2,000,000 cells, and the limit is 100,000"),
        (["-m", f"seed=range({10**15})"], {}, "2,000,000,000,000,000 cells"),
        (["-m", "shards=1000000", "shard=range(1000000)"], {}, "1,000,000 jobs"),
        (["-m", "seed=range(3,1)"], {}, "gives no value"),
        ([], {key: list(range(4, 104)) for key in ("seed", "length", "resamples")}, "2,000,000 cells"),
        (["max_cells=1"], {}, "raise max_cells"),
    ],
)
def test_too_many_cells_are_refused(cli, arguments, sweep, message):
    finished = cli(f"+experiment={write_experiment(**SMALL, sweep=sweep)}", *arguments)
    assert (finished.status, message in finished.err, Path("results").exists()) == (2, True, False)


def test_trials_beyond_the_free_disk_are_refused(monkeypatch):
    monkeypatch.setattr(sizing, "free_bytes", lambda folder: 10**6)
    with pytest.raises(simstudy.InputError, match=r"200,000 trials take at least 6.4 MB of disk, and 1 MB is free"):
        simstudy.run(write_experiment(**SMALL), replications=100_000)
    assert not Path("results").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems don't enforce these caps")
def test_what_cannot_fit_is_refused_under_caps_on_memory_time_and_file_size():
    path = write_experiment(**SMALL)
    Path("x.txt").write_text("\n".join(str(value % 97) for value in range(100_000)))
    commands = [
        ["-m", f"+experiment={path}", "seed=range(1000)", "length=range(100,1100)"],
        ["-m", f"+experiment={path}", "replications=100000000", "seed=1,2"],
        ["surrogates", "x.txt", "--surrogate", "shuffle", "--count", "10000000", "--output", "out.csv"],
    ]
    script = f"""if True:
        import contextlib, resource, sys
        for name, cap in dict(AS=4 * 10**9, CPU=120, FSIZE=10**7).items():
            resource.setrlimit(getattr(resource, "RLIMIT_" + name), (cap, cap))
        from simstudy.cli.main import main
        for sys.argv[1:] in {commands!r}:
            with contextlib.suppress(SystemExit):
                main()
    """
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=600).stderr
    assert "2,000,000 cells" in said
    assert "400,000,000 trials takes about 4.8 GB of memory" in said
    assert re.search(r"10,000,000 surrogates of 100,000 values need about [\d.]+ [TP]B", said)
    assert {path.name for path in Path().iterdir()} == {"x.txt", "tiny.yaml"}


def test_shards_are_planned_once_unless_a_key_depends_on_the_shard():
    overrides = [f"+experiment={write_experiment(**SMALL)}", "shards=500"]
    jobs = design_study(Composer().requests([*overrides, "shard=range(500)"], True)).jobs
    assert [job.execution.shard for job in jobs] == list(range(500))
    assert all(job.cells is jobs[0].cells for job in jobs)
    study = design_study(Composer().requests([*overrides, "shard=0,1", "results_dir=node${shard}"], True))
    assert list(study.manifests) == [Path("node0/tiny"), Path("node1/tiny")]


@pytest.mark.usefixtures("no_figures")
def test_reproduce_takes_a_subset_and_renders_stored_summaries_anew(cli):
    for name in ("misleading_rejections", "aaft_power"):
        shutil.copytree(ROOT / "results/reference" / name, f"results/reference/{name}", ignore=lambda *_: ["trials"])
    store = Store(Path("results/reference/misleading_rejections"))
    before = simstudy.load(store.folder)
    finished = cli("reproduce", "misleading_rejections", "--reports-only", "title=Anew", "process.role=power")
    assert finished.status == 0, finished.err
    after = simstudy.load(store.folder)
    assert_frame_equal(*(summary[["cell_id", "replications", "rate", "mcse"]] for summary in (before, after)))
    assert (set(after.role), pd.isna(after.mark).all(), store.trials_folder.exists()) == ({"power"}, True, False)
    assert "Anew" in Path("reports/reference/misleading_rejections/report.md").read_text(encoding="utf-8")
    assert "maiwald-2.10" in Path("reports/reference/README.md").read_text(encoding="utf-8")
    assert "leaves out those that have no summary" in finished.err

    assert "keeps the stored layout" in cli("reproduce", "misleading_rejections", "--reports-only", "seed=2").err
    assert_frame_equal(simstudy.load(store.folder), after)
