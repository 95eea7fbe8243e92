"""Pickled results and the cell ids of users' scripts, as version 1.1.0 made them."""

import gzip
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", ["test", "calibrated", "surrogates", "diagnosis", "table", "dependence"])
def test_a_pickled_result_opens_whole(name):
    result = pickle.loads(gzip.decompress((HERE / "results.pickle.gz").read_bytes()))[name]
    if hasattr(result, "to_json"):
        assert json.loads(result.to_json())
    assert str(result).strip()
    if hasattr(result, "plot"):
        assert result.plot().axes


def test_a_pickled_recording_opens_whole():
    recording = pickle.loads(gzip.decompress((HERE / "results.pickle.gz").read_bytes()))["recording"]
    assert len(recording.values) == 128
    assert "128" in recording.summary
    assert repr(recording)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="a script's ids hold its bytecode, here that of 3.11")
def test_a_script_keeps_its_cell_ids_and_counts():
    done = subprocess.run([sys.executable, HERE / "script.py"], capture_output=True, text=True)
    assert json.loads(done.stdout) == json.loads((HERE / "script.json").read_text()), done.stderr
