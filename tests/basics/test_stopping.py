"""A signal ends a process that is deep in a kernel or a callback, and its work is stored first."""

import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import simstudy
from simstudy.basics.stopping import Terminated, raise_if_stopping, rescued_by, stopping_on
from simstudy.parts.contract import Part
from simstudy.parts.registry import parts_of
from tests.support import ROOT, posix_only, wait_until

SCRIPT = """
import ctypes, hashlib, signal, threading, time
from simstudy.basics.stopping import rescued_by
from simstudy.cli import main

def in_a_kernel():
    threading.Timer(0.1, signal.raise_signal, ({number},)).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # compiled code, in which Python never gets a turn

def in_a_callback():
    ctypes.CFUNCTYPE(None)(lambda: (signal.raise_signal({number}), time.sleep(600)))()  # as the compiler makes them
    time.sleep(600)

main._dispatch = lambda arguments: {place}()
with rescued_by(lambda stop: stop and stop.add_note("It is stored.")):
    main.main()
"""


@pytest.mark.parametrize(("place", "number"), [("in_a_kernel", signal.SIGINT), ("in_a_callback", signal.SIGTERM)])
def test_a_command_that_cannot_unwind_is_ended(place, number):
    command = [sys.executable, "-c", SCRIPT.format(place=place, number=int(number))]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=ROOT)
    assert (finished.returncode, finished.stderr) == (128 + number, "Stopped. It is stored.\n")


def test_a_swallowed_stop_comes_again():
    with pytest.raises(Terminated) as stopped, stopping_on([signal.SIGTERM]):
        with pytest.raises(Terminated):
            signal.raise_signal(signal.SIGTERM)
        with pytest.raises(Terminated):
            raise_if_stopping()
    assert stopped.value.code == 143
    raise_if_stopping()


@posix_only
def test_a_notice_stores_the_work_and_lets_it_go_on():
    stops = []
    with stopping_on([signal.SIGUSR2], notices=[signal.SIGTERM]), rescued_by(stops.append):
        signal.raise_signal(signal.SIGTERM)
        wait_until(lambda: stops)
    assert set(stops) == {None}


def test_ctrl_c_reaches_a_python_caller_while_a_kernel_runs():
    released, returned = threading.Event(), threading.Event()

    def endless(batch):
        try:
            signal.raise_signal(signal.SIGINT)
            released.wait(60)
        finally:
            returned.set()

    endless.__module__ = "simstudy.parts.statistics"
    parts_of("statistic")["endless"] = Part("statistic", "endless", endless)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            simstudy.evaluate(np.arange(5000), "endless")
        assert not returned.is_set()
    finally:
        released.set()
        signal.signal(signal.SIGINT, earlier)
