"""Any change to a trial file is noticed, and an intact one is never set aside."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from simstudy.errors import RunError
from simstudy.study.measures.trials import DONE, FAILED, MISSING
from simstudy.study.storage.columns import TRIAL_SCHEMA
from simstudy.study.storage.failures import is_passing, may_succeed_now
from simstudy.study.storage.ledger import Ledger
from simstudy.study.storage.store import Store


def trials(errors):
    rows = [{"cell_id": "c", "replication": index, "error": error} for index, error in enumerate(errors)]
    return pa.Table.from_pylist(rows, TRIAL_SCHEMA)


def store_with_one_file(folder="s", **options):
    store = Store(Path(folder), **options)
    store.trials_folder.mkdir(parents=True)
    store.add_trials(trials([None] * 3), [{"cell_id": "c"}])
    return store, next(store.trials_folder.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids these characters in names")
@pytest.mark.parametrize("folder", ["run:1", "s3:/bucket", "file:x", "a b#c?d%20[e]*"])
def test_a_folder_is_never_taken_for_an_address(folder):
    store, path = store_with_one_file(folder)
    store.require_known_format()
    assert [(found, len(table)) for found, table in store.scan()] == [(path, 3)]
    assert [cell["cell_id"] for cell in store.stored_cells()] == ["c"]


def test_a_flipped_bit_is_damage_wherever_it_is():
    store, path = store_with_one_file(tidy=False)
    content = path.read_bytes()
    format_digit = content.index(b'"format": 1') + 10
    for place in [format_digit, *np.random.default_rng(1).integers(len(content), size=150)]:
        changed = bytearray(content)
        changed[place] ^= 2
        path.write_bytes(changed)
        with pytest.warns(UserWarning, match="is damaged"):
            store.require_known_format()
            assert not list(store.scan(["replication"]))


def test_a_renamed_file_is_still_read():
    store, path = store_with_one_file()
    path.rename(path.with_name("mine.parquet"))
    with warnings.catch_warnings(action="error"):
        assert len(list(store.scan(["replication"]))) == 1


def test_a_lack_of_memory_is_not_blamed_on_the_file(monkeypatch):
    store, path = store_with_one_file()

    def exhausted(*_, **__):
        raise pa.ArrowMemoryError

    monkeypatch.setattr(pq.ParquetFile, "read_row_group", exhausted)
    with pytest.raises(RunError, match="not enough memory"):
        list(store.scan())
    assert path.exists()


@pytest.mark.parametrize(
    ("error", "raised", "passing"),
    [
        ("MemoryError: ", True, True),
        ("_ArrayMemoryError: Unable to allocate 8 GiB", True, True),
        ("PermissionError: [Errno 13]", True, True),
        ("EOFError: Ran out of input", True, True),
        ("KeyError: 'OSError'", True, False),
        ("The process henon diverged with a=3, b=0.3.", False, False),
    ],
)
def test_kinds_of_failure(error, raised, passing):
    assert (may_succeed_now(error), is_passing(error)) == (raised, passing)


@pytest.mark.parametrize("order", [1, -1])
def test_a_result_replaces_a_failure_and_its_message(order):
    ledger = Ledger({"c": 4})
    for table in [trials(["KeyError: 1", "OSError: busy", "KeyError: 2", "It diverged."]), trials([None])][::order]:
        ledger.add(table)
    assert ledger.trials("c").states.tolist() == [DONE, MISSING, FAILED, FAILED]
    assert ledger.first_message("error", "c", 4) == "Replication 2: KeyError: 2"
    ledger.reopen()
    assert ledger.trials("c").states.tolist() == [DONE, MISSING, MISSING, FAILED]
