"""Hands a multirun's jobs to one of Hydra's launchers."""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import cloudpickle
from hydra.core.hydra_config import HydraConfig
from hydra.plugins.sweeper import Sweeper

from simstudy.basics import system
from simstudy.basics.atomic import write_atomically
from simstudy.basics.stopping import Terminated
from simstudy.cli.launch.pooled import storing_when_told, telling_jobs_first
from simstudy.errors import InputError, RunError
from simstudy.inference.cores import usable_cores
from simstudy.study.config.composing import Composer
from simstudy.study.config.overrides import parse
from simstudy.study.config.requests import as_override, plain
from simstudy.study.jobs import Job, Study
from simstudy.study.running.backends import hush_resource_trackers
from simstudy.study.running.recording import RESUMABLE


def _share_cores(jobs: list[Job], launcher: dict[str, Any]) -> tuple[list[Job], list[str]]:
    """Each job's number of workers, and overrides that keep all jobs together within the cores."""
    target, wanted, extra = launcher["_target_"], jobs[0].execution.jobs, []
    if "JoblibLauncher" in target:
        each = 1  # inside its workers, a pool of ours would fall back to threads
        if launcher["n_jobs"] == -1:
            extra.append(f"hydra.launcher.n_jobs={wanted or usable_cores()}")
    elif "submitit" in target:
        each = wanted or launcher["cpus_per_task"] or 1
        if "LocalLauncher" in target:
            extra.append(f"hydra.sweeper.max_batch_size={max(1, usable_cores() // each)}")
        elif launcher["cpus_per_task"]:
            # In Slurm 22.05 to 23.02, srun doesn't inherit this from sbatch, and may give the task one core.
            setup = [f"export SRUN_CPUS_PER_TASK={launcher['cpus_per_task']}", *(launcher["setup"] or ())]
            extra.append(as_override("hydra.launcher.setup", setup))
    else:
        return jobs, []
    return [replace(job, execution=replace(job.execution, jobs=each)) for job in jobs], extra


def save_jobs(jobs: Sequence[Job], folder: Path) -> None:
    """One small file for each job, and one for each list of cells, which shards share.

    A launcher pickles its task once for every job, so the task itself must hold none of them.
    """
    folder.mkdir(parents=True, exist_ok=True)
    names: dict[int, str] = {}
    for number, job in enumerate(jobs):
        if id(job.cells) not in names:
            cells = cloudpickle.dumps(job.cells)
            names[id(job.cells)] = f"cells-{hashlib.sha256(cells).hexdigest()[:16]}.pickle"
            write_atomically(folder / names[id(job.cells)], cells)
        write_atomically(folder / f"{number}.pickle", pickle.dumps((replace(job, cells=[]), names[id(job.cells)])))


def saved_job(folder: Path, number: int) -> Job:
    job, cells = pickle.loads((folder / f"{number}.pickle").read_bytes())
    return replace(job, cells=pickle.loads((folder / cells).read_bytes()))  # type: ignore[no-any-return]


def _run_saved_job(folder: Path, launcher: str, driver: int, _config: object) -> None:
    """The task of a launcher that has processes of its own."""
    signals: contextlib.AbstractContextManager[None] = contextlib.nullcontext()
    if "submitit" in launcher:
        from simstudy.cli.launch.slurm import requeued_when_told

        signals = requeued_when_told()
    elif "JoblibLauncher" in launcher:
        signals = storing_when_told(folder, driver)
    with signals:
        saved_job(folder, HydraConfig.get().job.num).run()


@contextlib.contextmanager
def _checking_one_job() -> Iterator[None]:
    """All jobs have been checked. Hydra would compose each one's config again, which takes a minute for 500."""
    check = Sweeper.validate_batch_is_legal
    Sweeper.validate_batch_is_legal = lambda self, batch: check(self, batch[:1])  # type: ignore[method-assign]
    try:
        yield
    finally:
        Sweeper.validate_batch_is_legal = check  # type: ignore[method-assign]


def _first_cause(error: BaseException) -> str:
    if isinstance(error.__cause__, subprocess.CalledProcessError):  # submitit has put sbatch's own words in the message
        return str(error).strip()
    return f"{type(error).__name__}: {str(error).strip()}"


class Launcher:
    """The one that a multirun's overrides choose."""

    def __init__(self, overrides: Sequence[str], config_dirs: Sequence[str] = ()) -> None:
        composer, first_job = Composer(config_dirs), [item.first() for item in parse(overrides)]
        # The jobs are planned already, so Hydra needs only what its own node may refer to. It couldn't find a plug-in's
        # parts on another machine.
        composed = composer.without_parts(first_job)
        sweeper = composed.hydra.sweeper
        if sweeper.get("params") or not sweeper._target_.endswith("BasicSweeper"):
            raise InputError(
                "Only Hydra's basic sweeper is supported, with its values on the command line or under the key sweep."
            )
        values = [item for item in first_job if not item.is_for_hydra and item.prefix != "~"]
        simple = [f"++{item.key}={item.value_text}" for item in values if re.fullmatch(r"(?a)(vars\.)?\w+", item.key)]
        self.settings: dict[str, Any] = plain(composed.hydra.launcher, False)
        self._hydra, self._overrides = composer.hydra, [*composed.overrides, *simple, "hydra.mode=MULTIRUN"]

    def run(self, task: Callable[[object], None], count: int, overrides: Sequence[str]) -> None:
        """What `hydra.main` does, less its parser of the command line, which fails on Python 3.14."""
        with _checking_one_job():
            self._hydra.multirun("config", task, [*self._overrides, *overrides, f"+job_number=range({count})"])


def launch(study: Study, launcher: Launcher, run: Callable[[Job], None]) -> None:
    """`run` computes a job in this process, as Hydra's basic launcher has it."""
    target, (jobs, extra) = launcher.settings["_target_"], _share_cores(study.jobs, launcher.settings)
    if system.WINDOWS and "submitit" in target:
        raise InputError("This launcher needs signals that Windows lacks. Use hydra/launcher=joblib, or backend=dask.")
    driver = os.getpid()
    logs = jobs[0].folder / "launches" / f"{time.strftime('%Y%m%d-%H%M%S')}-{driver}"

    def run_here(_config: object) -> None:
        run(jobs[HydraConfig.get().job.num])

    task: Callable[[object], None] = run_here
    if not target.endswith("BasicLauncher"):
        save_jobs(jobs, logs / "jobs")
        task = functools.partial(_run_saved_job, (logs / "jobs").absolute(), target, driver)
    with contextlib.ExitStack() as stack:
        queue = None
        if "SlurmLauncher" in target:
            from simstudy.cli.launch.slurm import watching_the_queue

            queue = stack.enter_context(watching_the_queue())
        elif "JoblibLauncher" in target:
            hush_resource_trackers()
            stack.enter_context(telling_jobs_first(logs / "jobs"))
        try:
            launcher.run(task, len(jobs), [as_override("hydra.sweep.dir", logs), *extra])
        except (KeyboardInterrupt, Terminated) as stop:
            stop.add_note(queue.farewell(jobs[0].folder) if queue else RESUMABLE)
            raise
        except (InputError, RunError):
            raise
        except Exception as error:
            if queue and not queue.has_jobs:
                raise RunError(f"Slurm took no job, so nothing has run: {_first_cause(error)}") from None
            others = " Other jobs may still be running." if queue else ""
            raise RunError(
                f"A job failed or was stopped: {_first_cause(error)}\nIts finished trials are stored, and any logs are "
                f"in {logs}.{others} The same command goes on from there."
            ) from None
