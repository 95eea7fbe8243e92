import errno
import os
import signal
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from simstudy.cli.main import main
from simstudy.parts.registry import KINDS, parts_of
from tests.known_study import run_known

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each command that a test starts would compile the package
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for pytest's workers, which fill the cores already


@pytest.fixture(autouse=True)
def own_folder_and_parts(tmp_path, monkeypatch):
    """Each test works in an empty folder, and the parts that it registers go with it."""
    monkeypatch.chdir(tmp_path)
    before = {kind: dict(parts_of(kind)) for kind in KINDS}
    yield
    for kind, parts in before.items():
        parts_of(kind).clear()
        parts_of(kind).update(parts)


@pytest.fixture(scope="session")
def known(tmp_path_factory):
    """The results of the study in `known_study`, to be read only."""
    folder = tmp_path_factory.mktemp("known")
    run_known(folder)
    return folder / "results" / "known"


@pytest.fixture
def forbidden(monkeypatch):
    """A folder that refuses new files although `os.access` allows them, as Windows' permissions do."""
    folder, real_open = Path("forbidden").absolute(), os.open
    folder.mkdir()

    def refusing(path, *others, **options):
        if Path(path).absolute().is_relative_to(folder):
            raise PermissionError(errno.EACCES, "Permission denied", path)
        return real_open(path, *others, **options)

    monkeypatch.setattr(os, "open", refusing)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("On Windows, this would hang."))
    return folder


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd, monkeypatch):
    """The command line, in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["simstudy", *map(str, arguments)])
        handler, status = signal.getsignal(signal.SIGTERM), 0
        with warnings.catch_warnings(action="always", category=UserWarning):
            try:
                main()
            except SystemExit as stop:
                status = stop.code
        signal.signal(signal.SIGTERM, handler)
        return Finished(status, *capfd.readouterr())

    return run


@pytest.fixture
def without_report(monkeypatch):
    """`simstudy.run` writes no report, whose figures take longer than a small study."""
    monkeypatch.setattr("simstudy.study.function.write_report", lambda results, folder: None)
