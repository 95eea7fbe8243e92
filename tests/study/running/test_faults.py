"""After each fault, the same command ends with the summary of an unbroken run."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.basics.system import WINDOWS
from tests.support import COMMAND, posix_only, run_process, trials_in, wait_until, write_experiment

pytestmark = pytest.mark.slow

# Work is slow while the file `slow` exists, so that a fault always finds the run under way.
PLUGIN = """
import os, time, traceback
import simstudy

@simstudy.register("process")
def paced(length, rng):
    if "run_task" not in [frame.f_code.co_name for frame, _ in traceback.walk_stack(None)]:
        return rng.standard_normal(length)  # a rehearsal
    with open(os.path.join(os.environ["PACE_FOLDER"], f"worker-{os.getpid()}"), "a") as begun:
        begun.write(".")
    if os.path.exists(os.path.join(os.environ["PACE_FOLDER"], "slow")):
        time.sleep(0.1)
    while os.path.exists(os.path.join(os.environ["PACE_FOLDER"], "held")):
        time.sleep(0.1)
    return rng.standard_normal(length)

@simstudy.register("statistic")
def broken(batch):
    return 1 / 0

@simstudy.register("statistic")
def lethal(batch):
    os._exit(9)
"""
STUDY = ["+experiment=tiny.yaml", "jobs=2"]
KILLED = 15 if WINDOWS else -9  # the exit status
# On Windows, any signal from another process kills. So this command raises the one that the file `signal` names.
SELF_SIGNALLING = """
import os, signal, threading, time
from simstudy.cli.main import main

def listen():
    while not os.path.exists("signal") or not os.path.getsize("signal"):
        time.sleep(0.01)
    signal.raise_signal(getattr(signal, open("signal").read()))

threading.Thread(target=listen, daemon=True).start()
main()
"""


@pytest.fixture
def unbroken(tmp_path, monkeypatch):
    monkeypatch.setenv("PACE_FOLDER", str(tmp_path))
    Path("own.py").write_text(PLUGIN)
    path = write_experiment(plugins=["own.py"], processes={"paced": "paced"}, surrogates={"FT": "ft"}, replications=200)
    summary = simstudy.run(path, results_dir="unbroken")
    Path(f"worker-{os.getpid()}").unlink()
    return summary


@contextlib.contextmanager
def running(*command, **options):
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True, text=True, **options)
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError, psutil.NoSuchProcess):
            process.kill() if WINDOWS else os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextlib.contextmanager
def under_way(*overrides):
    Path("slow").touch()
    command = [sys.executable, "-c", SELF_SIGNALLING] if WINDOWS else COMMAND
    with open("log", "w") as log, running(*command, *STUDY, *overrides, stderr=log) as driver:  # noqa: PTH123
        wait_until(lambda: list(Path("results/tiny/trials").glob("*.parquet")))
        yield driver


def send(name, driver):
    if name == "SIGKILL":
        driver.kill()
    elif WINDOWS:
        Path("signal").write_text(name)
    else:  # a terminal signals the whole group
        (os.kill if name == "SIGTERM" else os.killpg)(driver.pid, getattr(signal, name))


def workers():
    return [psutil.Process(int(path.name.split("-")[1])) for path in Path().glob("worker-*")]


def gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def assert_finishes_as(unbroken):
    Path("slow").unlink(missing_ok=True)
    assert_frame_equal(simstudy.run("tiny.yaml"), unbroken)
    assert_frame_equal(trials_in("results/tiny"), trials_in("unbroken/tiny"))


@pytest.mark.parametrize(
    ("sent", "status", "options"),
    [
        ("SIGKILL", KILLED, []),
        ("SIGTERM", 143, ["-m", "hydra/launcher=joblib", "shards=2", "shard=0,1"]),
        ("SIGINT", 130, []),
        ("SIGBREAK", 149, []) if WINDOWS else ("SIGHUP", 129, []),
        ("SIGKILL", KILLED, ["backend=dask"]),
    ],
)
def test_a_stopped_driver_leaves_no_worker_and_loses_nothing(unbroken, sent, status, options):
    with under_way(*options) as driver:
        family = driver.children(recursive=True)
        # A worker that begins a replication has finished the one before.
        finished = sum(max(0, path.stat().st_size - 1) for path in Path().glob("worker-*"))
        send(sent, driver)
        assert driver.wait(60) == status
        wait_until(lambda: all(map(gone, family)), 60)
    assert 0 < len(trials_in("results/tiny")) < 400
    if sent != "SIGKILL":
        assert len(trials_in("results/tiny")) >= 2 * finished
        assert Path("log").read_text().endswith("Run the same command again to resume.\n")
        assert "Traceback" not in Path("log").read_text()
    assert_finishes_as(unbroken)
    assert len(pd.read_parquet("results/tiny/trials")) == 400


def test_a_killed_worker_is_replaced(unbroken):
    with under_way() as driver:
        workers()[0].kill()
        Path("slow").unlink()
        assert driver.wait(120) == 0
    assert_frame_equal(simstudy.load("results/tiny"), unbroken)


def test_dask_workers_need_no_shared_disk_and_may_be_lost(unbroken):
    dask, quiet = [sys.executable, "-m", "dask"], {"stderr": subprocess.DEVNULL}
    Path("elsewhere").mkdir()
    with contextlib.ExitStack() as stack:
        stack.enter_context(
            running(
                *dask,
                "scheduler",
                "--host=127.0.0.1",
                "--port=0",
                "--no-dashboard",
                "--dashboard-address=127.0.0.1:0",
                "--scheduler-file=scheduler.json",
                **quiet,
            )
        )
        wait_until(lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().strip().endswith("}"))
        address = json.loads(Path("scheduler.json").read_text())["address"]
        for _ in range(2):
            stack.enter_context(
                running(
                    *dask,
                    "worker",
                    address,
                    "--host=127.0.0.1",
                    "--nthreads=1",
                    "--no-nanny",
                    "--no-dashboard",
                    cwd="elsewhere",
                    **quiet,
                )
            )
        driver = stack.enter_context(under_way("backend=dask", f"scheduler={address}"))
        wait_until(lambda: len(workers()) == 2)
        Path("own.py").unlink()
        workers()[0].kill()
        Path("slow").unlink()
        assert driver.wait(120) == 0
    assert_frame_equal(simstudy.load("results/tiny"), unbroken)
    assert not list(Path("elsewhere").iterdir())


def test_two_runs_may_write_to_one_folder(unbroken):
    unchecked = [*COMMAND, *STUDY, "check_reuse=false"]  # so that its first trial is one of its run
    with under_way() as first, running(*unchecked, stderr=subprocess.DEVNULL) as second:
        Path("held").touch()  # or the first might end before the second has begun
        wait_until(lambda: len(list(Path().glob("worker-*"))) > 2)
        Path("slow").unlink()
        Path("held").unlink()
        assert (first.wait(120), second.wait(120)) == (0, 0)
    assert len(pd.read_parquet("results/tiny/trials")) > 400
    assert_frame_equal(simstudy.load("results/tiny"), unbroken)


def test_a_task_run_twice_counts_once(unbroken):
    shutil.copytree("unbroken", "results")
    shutil.copy(next(Path("results/tiny/trials").iterdir()), "results/tiny/trials/again.parquet")
    assert_finishes_as(unbroken)


@posix_only
def test_a_full_disk_is_named_and_all_that_was_stored_opens(unbroken):
    import resource

    simstudy.run("tiny.yaml", replications=3)
    limit = Path("results/tiny/design.parquet").stat().st_size + 2000
    finished = run_process(
        *STUDY,
        "jobs=1",
        "replications=3000",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert finished.returncode == 1
    assert finished.stderr.startswith("Error: Can't write to results/tiny/trials: File too large.")
    assert len(trials_in("results/tiny")) >= 6
    assert not list(Path("results").rglob("*.tmp"))
    assert_frame_equal(simstudy.run("tiny.yaml"), unbroken)


@pytest.mark.parametrize("damage", ["truncated", "flipped", "empty", "foreign table", "text", "folder"])
def test_a_damaged_or_foreign_file_is_set_aside(unbroken, damage):
    shutil.copytree("unbroken", "results")
    path = next(Path("results/tiny/trials").iterdir())
    content = bytearray(path.read_bytes())
    content[pq.read_metadata(path).row_group(0).column(13).dictionary_page_offset + 100] ^= 1
    if damage == "foreign table":
        pd.DataFrame({"cell_id": ["a"]}).to_parquet(path)
    elif damage == "folder":
        (path := path.with_name("notes")).mkdir()
    else:
        path.write_bytes({"truncated": content[:-100], "flipped": content, "empty": b"", "text": b"notes"}[damage])
    with pytest.warns(UserWarning, match=path.name):
        assert_finishes_as(unbroken)
    assert Path("results/tiny/set-aside", path.name).exists()


@pytest.mark.parametrize("command", [STUDY, ["report", "results/tiny"], ["status", "results/tiny"]])
def test_a_newer_format_is_refused_and_left_untouched(unbroken, cli, command):
    shutil.copytree("unbroken", "results")
    path = next(Path("results/tiny/trials").iterdir())
    pq.write_table(pq.read_table(path).replace_schema_metadata({"simstudy": '{"format": 3}'}), path)
    path.with_name("0-damaged.parquet").write_text("x")
    before = {file: file.read_bytes() for file in Path("results").rglob("*.*")}
    finished = cli(*command)
    assert finished.status == 2
    assert "format 3, which is newer" in finished.err
    assert {file: file.read_bytes() for file in Path("results").rglob("*.*")} == before


def test_a_part_that_always_raises_stops_the_run_early(unbroken, cli):
    finished = cli(
        "+experiment=tiny.yaml", "statistics.pairs={part:broken}", "~statistics.pairs.radius", "replications=100000"
    )
    assert finished.status == 1
    assert "ZeroDivisionError" in finished.err
    assert "return 1 / 0" in finished.err
    assert len(trials_in("results/tiny")) < 200
    assert trials_in("results/tiny").error.isna().all()


@pytest.mark.parametrize("backend", ["local", "dask"])
def test_a_part_that_kills_its_worker_stops_the_run(unbroken, backend):
    environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    finished = run_process(*STUDY, "statistics.killer.part=lethal", f"backend={backend}", env=environment)
    assert finished.returncode == 1
    assert "A worker died each time" in finished.stderr
    assert "killer" in finished.stderr
