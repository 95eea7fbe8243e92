"""The finished trials of tasks that are still running, kept where a stop can find them."""

import contextlib
import pickle
import shutil
import tempfile
from pathlib import Path

from simstudy.study.running.trials import Finished, Task, Trials, run_task


def run_with_journal(folder: Path, number: int, task: Task) -> Finished:
    """In a worker: run a task, and append its trials to a file as they end. Without the file, a stop loses more."""
    with contextlib.ExitStack() as stack:
        try:
            journal = stack.enter_context((folder / str(number)).open("wb", buffering=0))
        except OSError:
            return run_task(number, task)

        def note(piece: Trials) -> None:
            with contextlib.suppress(OSError):
                journal.write(pickle.dumps(piece))

        return run_task(number, task, note)


class UnderWay:
    def __init__(self) -> None:
        self._here = Trials()
        self._folder: Path | None = None

    def run_here(self, number: int, task: Task) -> Finished:
        return run_task(number, task, self._here.extend)

    def journals(self) -> Path:
        """The folder for `run_with_journal`, which lasts until `close`."""
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="simstudy-"))
        return self._folder

    def forget(self, number: int) -> None:
        """This task's trials have arrived."""
        self._here = Trials()
        if self._folder:
            with contextlib.suppress(OSError):  # it may be missing, or on Windows open elsewhere
                (self._folder / str(number)).unlink()

    def trials(self) -> Trials:
        found = Trials()
        found.extend(self._here)
        for journal in self._folder.glob("*") if self._folder else ():
            with contextlib.suppress(Exception), journal.open("rb") as file:
                while True:  # up to the end, or to a piece whose writing was cut short
                    found.extend(pickle.load(file))
        return found

    def close(self) -> None:
        folder, self._folder = self._folder, None
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
