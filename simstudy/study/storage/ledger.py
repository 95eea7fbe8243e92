"""Which trials exist, and what they found. A trial counts once, however often it is stored."""

from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.basics.types import Array
from simstudy.study.measures.trials import DONE, FAILED, MISSING, CellTrials
from simstudy.study.storage.failures import is_passing, may_succeed_now
from simstudy.study.storage.store import Store


class Ledger:
    """All cells' replications end to end, in one array for each quantity."""

    def __init__(self, sizes: Mapping[str, int], numbers: Iterable[str] = ()) -> None:
        self._ids, self._sizes = pa.array(list(sizes), pa.string()), np.array(list(sizes.values()), np.int64)
        self._index = {cell_id: index for index, cell_id in enumerate(sizes)}
        self._starts = np.append(0, np.cumsum(self._sizes))
        self._states, self._warned = np.zeros(self._starts[-1], np.int8), np.zeros(self._starts[-1], bool)
        self._numbers = {name: np.full(self._starts[-1], np.nan) for name in numbers}
        self._first_warnings: dict[int, tuple[int, str]] = {}  # by cell: the replication and the text
        # Each trial's error, as a code from 1 on. Pages of zeros that are never written take no memory.
        self._errors, self._error_codes = np.zeros(self._starts[-1], np.int32), {"": 0}

    def read(self, store: Store) -> "Ledger":
        for _, table in store.scan(["cell_id", "replication", "reject", "error", "warning", *self._numbers]):
            self.add(table)
        return self

    def _coded_errors(self, column: pa.ChunkedArray) -> Array:
        """For each row 0 if it gave a result, -1 if it met a fault of the machine, or else its error's code."""
        if column.null_count == len(column):
            return np.zeros(len(column), np.int32)
        texts = column.cast(pa.string())
        distinct = texts.drop_null().unique()
        codes = [
            -1 if is_passing(text) else self._error_codes.setdefault(text or "?", len(self._error_codes))
            for text in distinct.to_pylist()
        ]
        return np.asarray(np.array([*codes, 0])[pc.index_in(texts, distinct).fill_null(-1).to_numpy()])

    def _places(self, table: pa.Table) -> tuple[Array, Array]:
        """Each row's cell, and its place in the arrays. Both are -1 for a trial that isn't asked for."""
        cells = pc.index_in(table["cell_id"], self._ids).fill_null(-1).to_numpy()
        replications = table["replication"].to_numpy()
        asked = (cells >= 0) & (replications >= 0) & (replications < self._sizes[cells])
        return cells, np.where(asked, self._starts[cells] + replications, -1)

    def unknown(self, table: pa.Table) -> pa.Table:
        """The rows that the ledger lacks, each once, by cell and replication. Of two copies it takes the first."""
        places, rows = np.unique(self._places(table)[1], return_index=True)
        return table.take(rows[(places >= 0) & (self._states[places] == MISSING)])

    def have_failed_before(self, table: pa.Table) -> Array:
        return np.asarray(self._errors[self._places(table)[1]] > 0)

    def add(self, table: pa.Table) -> None:
        (cells, places), errors = self._places(table), self._coded_errors(table["error"])
        replications, rows = table["replication"].to_numpy(), np.flatnonzero((places >= 0) & (errors >= 0))
        places = places[rows]
        # Should copies of a trial differ, as after a passing fault, a result beats a failure.
        news = (self._states[places] == MISSING) | ((self._states[places] == FAILED) & (errors[rows] == 0))
        rows, places = rows[news], places[news]
        failed, warned = errors[rows] > 0, table["warning"].is_valid().to_numpy()[rows]
        self._states[places] = np.where(failed, FAILED, DONE + table["reject"].fill_null(False).to_numpy()[rows])
        self._errors[places[failed]], self._warned[places] = errors[rows[failed]], warned
        for name, values in self._numbers.items():
            if name in table.column_names and table[name].null_count < len(table):
                values[places] = table[name].to_numpy()[rows]
        in_order = rows[warned][np.argsort(replications[rows[warned]], kind="stable")]
        for row in in_order[np.unique(cells[in_order], return_index=True)[1]]:
            cell, found = int(cells[row]), (int(replications[row]), table["warning"][int(row)].as_py())
            self._first_warnings[cell] = min(found, self._first_warnings.get(cell, found))

    def reopen(self) -> None:
        """Count the trials that raised an exception as missing, so that a run tries them again."""
        failed = np.flatnonzero(self._states == FAILED)
        raised = np.array([may_succeed_now(text) for text in self._error_codes])
        self._states[failed[raised[self._errors[failed]]]] = MISSING

    def _span(self, cell_id: str, count: int | None) -> slice:
        index = self._index[cell_id]
        return slice(self._starts[index], self._starts[index] + (self._sizes[index] if count is None else count))

    def trials(self, cell_id: str, count: int | None = None) -> CellTrials:
        """A cell's first `count` replications, or all that it has room for."""
        span = self._span(cell_id, count)
        return CellTrials(self._states[span], {name: values[span] for name, values in self._numbers.items()})

    def warned(self, cell_id: str, count: int) -> int:
        return int(self._warned[self._span(cell_id, count)].sum())

    def first_message(self, name: str, cell_id: str, count: int) -> str | None:
        """The first "error" or "warning" among the first `count` replications."""
        replication, message = count, ""
        if name == "warning":
            replication, message = self._first_warnings.get(self._index[cell_id], (count, ""))
        elif len(failed := np.flatnonzero(self.trials(cell_id, count).failed)):
            replication = int(failed[0])
            message = list(self._error_codes)[self._errors[self._span(cell_id, count)][replication]]
        return f"Replication {replication}: {message}" if replication < count else None
