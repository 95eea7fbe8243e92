"""Changed code never reuses trials, and unchanged code does."""

import functools
import hashlib
import importlib
import os
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import simstudy
from simstudy.errors import Note
from simstudy.parts.binding import bind
from simstudy.parts.registry import find
from simstudy.parts.user import shipping
from simstudy.parts.user.plugins import load_plugins
from tests.study.running.support import computed
from tests.support import write_experiment

HEAD = "import dataclasses, functools, threading, numpy as np, simstudy\nfrom scipy import stats\n"
# Each defines `mine`, whose value is the first of a series plus {k}.
SCRIPTS = {
    "global": "K = {k}\ndef mine(b): return b[:, 0] + K",
    "array": "K = np.array([{k}.])\ndef mine(b): return b[:, 0] + K[0]",
    "containers": "K = dict(a=[{{'x', 'y', 'z', ({k},)}}])\ndef mine(b): return b[:, 0] + max(K['a'][0] - set('xyz'))",
    "later helper": "def mine(b): return [h(row) for row in b]\ndef h(row): return row[0] + {k}",
    "closure": "def make(k): return lambda b: b[:, 0] + k\nmine = make({k})",
    "default": "def h(k={k}): return k\ndef mine(b): return b[:, 0] + h()",
    "partial": "mine = functools.partial(lambda k, b: b[:, 0] + k, {k})",
    "class": "class A:\n k = {k}\nclass mine(A):\n def __init__(s, t): 0\n def __call__(s, b): return b[:, 0] + s.k",
    "object": "@dataclasses.dataclass\nclass A:\n k: int\n def __call__(s, b): return b[:, 0] + s.k\nmine = A({k})",
    "cache": "K = {k}\n@functools.cache\ndef h(): return K\ndef mine(b): return b[:, 0] + h()",
    "lock": "L = threading.Lock()\ndef mine(b):\n with L: return b[:, 0] + {k}",
    "scipy": "LAW = stats.norm({k})\ndef mine(b): return b[:, 0] + LAW.mean()",
    "recursion": "def h(n): return h(n - 1) if n else {k}\ndef mine(b): return b[:, 0] + h(2)",
}


@pytest.fixture(autouse=True)
def own_modules(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in str(vars(module).get("__file__") if module else ""):
            del sys.modules[name]


def notebook(source):
    namespace = {"__name__": "__main__"}
    exec(HEAD + source, namespace)
    simstudy.register("statistic", "mine")(namespace["mine"])
    return namespace


def revision(*plugins):
    load_plugins(plugins)
    return find("statistic", "mine").revision


def value_after_travel():
    """The part as a worker gets it, on a batch of zeros."""
    arrive, arguments = pickle.loads(pickle.dumps(shipping.recipe(find("statistic", "mine"))))
    target, batch = arrive(*arguments).target, np.zeros((1, 8))
    return (target(batch[0]) if isinstance(target, type) else target)(batch)[0]


def study(**settings):
    design = {"processes": {"p": "iid"}, "surrogates": {"s": "shuffle"}, "statistics": {"t": "mine"}}
    return computed(write_experiment(**design | settings, measure="values", replications=2, resamples=2)).iloc[0]


def files_digest(*names):
    """As version 1.0.0 computed it."""
    hashes = sorted(hashlib.sha256(Path(name).read_bytes()).digest() for name in names)
    return "1:" + hashlib.sha256(b"".join(hashes)).hexdigest()[:16]


@pytest.mark.parametrize("source", SCRIPTS.values(), ids=SCRIPTS)
def test_a_part_changes_with_all_that_it_reaches_and_with_nothing_else(source):
    notebook(source.format(k=1))
    first = revision()
    assert value_after_travel() == 1
    notebook("UNRELATED = object()\n\n" + source.format(k=1))
    assert revision() == first
    notebook(source.format(k=100))
    assert revision() != first
    assert value_after_travel() == 100


def test_another_process_finds_the_same_revisions():
    script = HEAD + "from simstudy.parts.registry import find\n"
    for source in SCRIPTS.values():
        script += f"{source.format(k=1)}\nsimstudy.register('statistic', 'mine')(mine)\n"
        script += "print(find('statistic', 'mine').revision)\n"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert printed.stdout.split() == [notebook(source.format(k=1)) and revision() for source in SCRIPTS.values()]


@pytest.mark.parametrize("kind", ["global", "cache"])
def test_a_global_that_is_set_between_runs(kind):
    namespace = notebook(SCRIPTS[kind].format(k=1))
    first = study()
    namespace["K"] = 100
    with pytest.warns(Note, match="The code of mine has changed .* stay stored"):
        assert study().observed == pytest.approx(first.observed + 99)
    namespace["K"] = 1
    stored = set(Path("results/tiny/trials").iterdir())
    assert study().equals(first)
    assert set(Path("results/tiny/trials").iterdir()) == stored


def test_what_a_part_does_to_itself_is_no_change():
    namespace = notebook("CALLS = []\ndef mine(b):\n CALLS.append(1)\n return b[:, 0]")
    assert study().cell_id == study().cell_id
    assert namespace["CALLS"]


def test_traits_count():
    function = notebook(SCRIPTS["global"].format(k=1))["mine"]
    first = revision()
    simstudy.register("statistic", normal_limit=True)(function)
    assert revision() != first


@pytest.mark.parametrize(
    "source",
    [
        "import helper\ndef mine(b): return b[:, 0] + helper.f()",
        "from helper import f\ndef mine(b): return b[:, 0] + f()",
        "def mine(b):\n from helper import f\n return b[:, 0] + f()",
    ],
)
def test_a_helper_counts_as_it_is_in_memory(source, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    Path("helper.py").write_text("K = 1\ndef f(): return K")
    notebook(source)
    first = revision()
    Path("helper.py").write_text("K = 100\ndef f(): return K")
    assert (revision(), value_after_travel()) == (first, 1)
    sys.modules.pop("helper")
    notebook(source)
    assert revision() != first
    assert value_after_travel() == 100


def test_a_helper_module_arrives_in_one_piece(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    Path("helper.py").write_text("K = 1\ndef f(): return K")
    notebook("import helper\ndef mine(b):\n helper.K = 5\n return b[:, 0] + helper.f()")
    assert value_after_travel() == 5
    assert sys.modules["helper"].K == 1


def test_an_object_that_hides_its_state_is_never_taken_for_another():
    source = "import sqlite3\nDB = sqlite3.connect(':memory:')\ndef mine(b): return b[:, 0] + bool(DB)"
    with pytest.warns(Note, match="Connection object, in which changes can't be seen"):
        assert (notebook(source) and revision()) != (notebook(source) and revision())
    with pytest.raises(simstudy.InputError, match=r"statistic mine .* can't be sent .*Connection.* jobs=1"):
        value_after_travel()


def test_unchanged_files_keep_their_stored_ids(monkeypatch):
    part = "import simstudy\n{}\n@simstudy.register('statistic')\ndef mine(b): return b[:, 0] + K\n"
    Path("helper.py").write_text("K = 1")
    Path("own.py").write_text(part.format("from helper import K"))
    Path("imported.py").write_text(part.format("K = 1"))
    assert revision("own.py") == files_digest("own.py", "helper.py")
    monkeypatch.syspath_prepend(Path.cwd())
    module = importlib.import_module("imported")
    assert revision() == files_digest("imported.py")
    module.K = 2
    assert revision() != files_digest("imported.py")
    assert revision("own.py") == files_digest("own.py", "helper.py")


def test_an_imported_module_keeps_its_stored_id_while_its_helper_is_the_files(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    Path("helper.py").write_text("K = 1")
    Path("imported.py").write_text(
        "import helper, simstudy\n@simstudy.register('statistic')\ndef mine(b): return b[:, 0] + helper.K"
    )
    module = importlib.import_module("imported")
    assert revision() == files_digest("imported.py", "helper.py")
    Path("helper.py").write_text("K = 100")
    importlib.reload(module)
    assert revision() != files_digest("imported.py", "helper.py")


def test_a_plugin_may_import_its_neighbour_late():
    Path("far").mkdir()
    Path("far/own.py").write_text(
        "import simstudy\n@simstudy.register('statistic')\ndef mine(b):\n import helper\n return b[:, 0] + helper.K"
    )
    for k in (1, 2):
        Path("far/helper.py").write_text(f"K = {k}")
        assert revision("far/own.py") == files_digest("far/own.py", "far/helper.py")
        assert simstudy.evaluate(np.arange(8), "mine") == k


def test_sound_plugins_run_in_workers():
    Path("helper.py").write_text("K = 1")
    Path("own.py").write_text(
        HEAD + "LOCK = threading.Lock()\n@functools.cache\ndef h():\n import helper\n return helper.K\n"
        "@simstudy.register('statistic')\ndef mine(b):\n with LOCK: return b[:, 0] + h()"
    )
    Path("linked.py").write_text(
        "import sqlite3, simstudy\nDB = sqlite3.connect(':memory:')\n"
        "@simstudy.register('process')\ndef ramp(n, rng): return rng.random(n) + DB.execute('select 7').fetchone()"
    )
    design = {"processes": {"p": {"part": "ramp"}}, "plugins": ["own.py", "linked.py"]}
    with warnings.catch_warnings(action="error", category=Note):
        assert 8 < study(jobs=2, **design).observed < 9


def test_a_registered_function_is_called_as_it_was_registered():
    function = notebook(SCRIPTS["global"].format(k=1))["mine"]
    series = np.random.default_rng(1).standard_normal(64)
    assert simstudy.surrogate_test(series, function, "shuffle", resamples=39, rng=1).statistic == series[0] + 1


def test_a_users_part_wins_over_a_newer_built_in():
    with pytest.warns(Note, match="Your process garch is used in place of the built-in"):
        simstudy.register("process", "garch")(functools.partial(lambda length, rng: np.arange(length)))
    assert simstudy.simulate("garch", 8, rng=1).tolist() == list(range(8))
    assert bind("process", "garch", built_in=True).part.built_in
    with pytest.raises(simstudy.InputError, match="There is a built-in process named 'henon'"):
        simstudy.register("process", "henon")(lambda length, rng: None)
