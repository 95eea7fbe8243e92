"""The compile cache repairs itself, and processes share the work of filling it."""

import logging
import threading

import numba
import numpy as np
import pytest

from simstudy.basics.atomic import locked
from simstudy.kernels import caching, jit
from simstudy.kernels.surrogates import orders


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    caching.cache_folder.cache_clear()
    yield tmp_path / "cache"
    caching.cache_folder.cache_clear()


def compilations():
    """Run a small kernel as a new process would, and count how often it is compiled."""
    kernel, out = jit.kernel(orders._arrange.py_func), np.empty((1, 3))
    kernel(np.array([1.0, 2, 3]), np.array([[2, 0, 1]], np.int32), out)
    assert out.tolist() == [[2, 3, 1]]
    return sum(kernel.stats.cache_misses.values())


def flip_one_bit(content):
    """In the machine code, where no reader of pickles notices."""
    place = content.index(b"\x7fELF") + 100 if b"\x7fELF" in content else len(content) // 2
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize("damage", [lambda content: b"", lambda content: content[:-40], flip_one_bit])
def test_a_damaged_file_is_compiled_again_once(cache, damage):
    assert compilations() == 1
    for suffix in ("nbi", "nbc"):
        (path,) = cache.rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert [compilations(), compilations()] == [1, 0]


def test_a_forbidden_folder_is_passed_over(cache, forbidden, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(forbidden))
    assert not caching.cache_folder().is_relative_to(forbidden)
    compilations()
    assert compilations() == 0


def test_two_systems_on_one_machine_keep_their_code_apart(cache, monkeypatch):
    """Such as Windows and its Linux subsystem, which may share a clone."""
    ours = caching.cache_folder()
    caching.cache_folder.cache_clear()
    monkeypatch.setattr(caching.sys, "platform", "another")
    assert caching.cache_folder() != ours


def test_compiling_is_announced_once(cache, caplog):
    with caplog.at_level(logging.WARNING, "simstudy"):
        assert [compilations(), compilations()] == [1, 0]
    assert caplog.messages == [caching.NOTICE]


def test_a_second_compiler_waits_for_the_first(tmp_path):
    events = []

    def second():
        with locked(tmp_path / "lock"):
            events.append("second")

    with locked(tmp_path / "lock"):
        waiting = threading.Thread(target=second)
        waiting.start()
        waiting.join(0.2)
        events.append("first")
    waiting.join()
    assert events == ["first", "second"]


def test_a_kernel_is_compiled_again_when_a_module_that_it_reaches_changes(cache, monkeypatch):
    caller, before = "simstudy.kernels.surrogates.iaaft", caching._source_and_imports

    def edited(module):
        source, imports = before(module)
        return (f"{source}# edited" if module.endswith(".networks") else source), imports

    folders = [caching.cache_folder(caller), caching.cache_folder(orders.__name__)]
    monkeypatch.setattr(caching, "_source_and_imports", edited)
    caching.cache_folder.cache_clear()
    assert caching.cache_folder(caller) != folders[0]
    assert caching.cache_folder(orders.__name__) == folders[1]
