"""What differs between operating systems. Windows' ways are imitated here; `.ci/windows` meets the real ones."""

import errno
import os
import shlex
import site
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import psutil
import pytest

from simstudy.basics import atomic, system
from simstudy.basics.destinations import output_path
from simstudy.errors import InputError
from simstudy.parts.identity.sources import is_own
from tests.support import ROOT, tool, wait_until

WORDS = [
    *("+experiment=a", "-m", "--config-dir", r"C:\my studies\a", "length=64,128", "only.process=[M1,M7]", "~a.b"),
    *("seed=${shard}", "name='a b'", 'label="$1"', "it\u2019s $5", "a;b&c|d", "@x", "#1", "{a: 1}", "-a.b", "δ18O", ""),
]
ECHO = [sys.executable, "-c", "import sys; print(ascii(sys.argv[1:]))"]


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(system, "WINDOWS", True)
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0, 0))


def test_a_suggested_command_reads_back_in_a_posix_shell(monkeypatch):
    monkeypatch.setattr(system, "WINDOWS", False)
    assert shlex.split(system.run_from(Path("a b"), system.command_line(*WORDS))) == ["cd", "a b", "&&", *WORDS]
    assert system.run_from(Path(), "simstudy") == "simstudy"


def test_a_suggested_command_is_quoted_for_windows(windows):
    line = system.command_line(r"C:\Program Files\python.exe", r"results\a", "length=64,128", "name='${a}'")
    assert line == r"""& "C:\Program Files\python.exe" results\a "length=64,128" 'name=''${a}""" + "'''"
    assert system.run_from(Path("a b"), "simstudy") == 'cd -LiteralPath "a b"; simstudy'


def test_a_suggested_command_reads_back_in_powershell(windows):
    Path("a [b]").mkdir()
    Path("line.ps1").write_text(system.run_from(Path("a [b]"), system.command_line(*ECHO, *WORDS)), "utf-8-sig")
    finished = subprocess.run([tool("pwsh"), "-NoProfile", "-File", "line.ps1"], capture_output=True, text=True)
    assert (finished.stdout.strip(), finished.stderr) == (ascii(WORDS), "")


@pytest.mark.parametrize(("asked", "written"), [("", "δ18O ±".encode()), ("cp1252", b"\\u03b418O \xb1")])
def test_redirected_output_is_utf8_unless_another_encoding_is_asked_for(asked, written):
    program = "from simstudy.basics.system import *; print_any_character(); print('\\u03b418O \\xb1', end='')"
    narrow = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": asked}
    assert subprocess.check_output([sys.executable, "-c", program], env=narrow, cwd=ROOT) == written


def test_the_memory_limit_is_the_machines_or_the_containers(monkeypatch):
    assert 1e8 < system.memory_limit() <= psutil.virtual_memory().total
    if not system.WINDOWS:
        Path("none").write_text("max\n")
        Path("some").write_text("1000000\n")
        monkeypatch.setattr(system, "_CONTAINER_LIMITS", ("missing", "none", "some"))
        assert system.memory_limit() == 1_000_000


def test_a_process_learns_that_its_parent_was_killed():
    child = (
        "import os, sys; from simstudy.basics.system import wait_for_end_of; print('waiting', flush=True); "
        "wait_for_end_of(int(sys.argv[2])); os.mkdir(sys.argv[1])"
    )
    parent = "import os, subprocess, sys; subprocess.run([*sys.argv[1:], str(os.getpid())])"
    told = Path("told").absolute()
    command = [sys.executable, "-c", parent, sys.executable, "-c", child, told]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT) as process:
        assert process.stdout.readline().strip() == b"waiting"
        assert not told.exists()
        process.kill()
    wait_until(told.exists)


def held_open(monkeypatch, times):
    """Refuse to replace a file so many times, as Windows does while another program has it open."""
    replace, refusals = Path.replace, iter(range(times))

    def refusing(source, target):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)


def test_a_file_that_is_open_for_a_moment_is_replaced(windows, monkeypatch):
    held_open(monkeypatch, 3)
    atomic.write_atomically(Path("report.pdf"), b"new")
    assert Path("report.pdf").read_bytes() == b"new"


def test_a_file_that_stays_open_is_named_and_stays_whole(windows, monkeypatch):
    Path("report.pdf").write_bytes(b"old")
    held_open(monkeypatch, 100)
    with pytest.raises(PermissionError, match=r"report\.pdf is protected, or open in another program"):
        atomic.write_atomically(Path("report.pdf"), b"new")
    assert [(path.name, path.read_bytes()) for path in Path().iterdir()] == [("report.pdf", b"old")]


def test_an_output_in_a_forbidden_folder_is_refused_before_any_work(forbidden):
    with pytest.raises(InputError, match=r"Can't write .*a\.csv: Permission denied"):
        output_path(forbidden / "a.csv")
    assert output_path("a.csv") == Path("a.csv")
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize(
    ("place", "own"),
    [("sim-study/mine.py", True), ("sim/mine.py", True), ("sim/libs-old/mine.py", True), ("sim/libs/any.py", False)],
)
def test_code_beside_an_environment_is_the_users(tmp_path, monkeypatch, place, own):
    root, module = tmp_path / "sim", ModuleType("mine")
    monkeypatch.setattr(sys, "prefix", str(root))
    monkeypatch.setattr(site, "getsitepackages", lambda: [str(root), str(root / "libs")])
    module.__file__ = str(tmp_path / place)
    assert is_own(module) == own
