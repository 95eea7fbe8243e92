"""From trials as they arrive to files in the store."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence

import pyarrow as pa

from simstudy.errors import RunError
from simstudy.study.design.cells import Planned
from simstudy.study.measures.rates import counts_failures
from simstudy.study.running.journals import UnderWay
from simstudy.study.running.trials import Failure, Finished
from simstudy.study.storage.columns import joined, outcome_table
from simstudy.study.storage.ledger import Ledger
from simstudy.study.storage.store import Store

RESUMABLE = "The finished trials are stored. Run the same command again to resume."
_HOPELESS = 25  # errors in a cell that has nothing else, after which the run stops
_MOST_PENDING = 1 << 17  # trials, which bounds the memory however fast they come


class Recorder:
    """Collects trials, and writes them at intervals that grow from 1 s to 20 s. Any thread may call `rescue`."""

    def __init__(self, name: str, cells: Sequence[Planned], store: Store, ledger: Ledger) -> None:
        self._name, self._store, self._ledger = name, store, ledger
        self.cells = {planned.cell.id: planned for planned in reversed(cells)}
        self.under_way = UnderWay()
        self.faults: dict[tuple[str, int], str] = {}  # trials that met a fault of the machine, and aren't stored
        self._working = {cell_id for cell_id in self.cells if not ledger.trials(cell_id).missing.all()}
        self._working |= {planned.cell.id for planned in cells if counts_failures(planned.row)}
        # Errors wait here until their cell has given a result, so that a broken set-up stores nothing.
        self._held: dict[str, list[Failure]] = defaultdict(list)
        self._results: list[pa.Table] = []
        self._failures: list[Failure] = []
        self._began = self._written = time.monotonic()
        self._lock = threading.RLock()

    def _sort_in(self, results: pa.Table, failures: Iterable[Failure]) -> None:
        self._results.append(results)
        self._working.update(results["cell_id"].unique().to_pylist())
        for failure in failures:
            if failure.is_fault:
                self.faults[failure.cell_id, failure.replication] = failure.error
            if not failure.traceback:
                self._working.add(failure.cell_id)
            self._held[failure.cell_id].append(failure)
        for cell_id in self._working & self._held.keys():
            self._failures += self._held.pop(cell_id)

    def add(self, finished: Finished) -> None:
        with self._lock:
            self._sort_in(finished.results, finished.failures)
            self.under_way.forget(finished.number)
            self._give_up(_HOPELESS)
            now = time.monotonic()
            is_due = now - self._written > min(max(1, (now - self._began) / 20), 20)
            if is_due or sum(map(len, self._results)) + len(self._failures) >= _MOST_PENDING:
                self.flush()

    def _give_up(self, errors: int) -> None:
        for cell_id, failures in self._held.items():
            if len({failure.replication for failure in failures}) >= errors:
                raise RunError(
                    f"All {len(failures)} replications of {self.cells[cell_id]} so far raised an error, "
                    f"so the run stopped.\n{failures[0].traceback}".rstrip()
                )

    def settle(self, sharded: bool) -> None:
        """At the end of a round. A shard may have seen too few replications to call a cell hopeless."""
        with self._lock:
            self._give_up(_HOPELESS if sharded else 1)
            self._failures += [failure for failures in self._held.values() for failure in failures]
            self._held.clear()
            self.flush()

    def rescue(self, stop: BaseException | None = None) -> None:
        """Store all that is finished, even in the middle of a task. Given a `stop`, nothing more will come."""
        with self._lock:
            trials = self.under_way.trials()
            self._sort_in(trials.results(), [failure for failure in trials.failures if not failure.traceback])
            self.flush()
        if stop:
            self.under_way.close()
            stop.add_note(RESUMABLE)

    def flush(self) -> None:
        with self._lock:
            self._written = time.monotonic()
            failed = [
                {"cell_id": failure.cell_id, "replication": failure.replication, "error": failure.error}
                for failure in self._failures
                if not failure.is_fault
            ]
            unknown = self._ledger.unknown(joined([*self._results, outcome_table(failed)]))
            # A trial that has failed again is in the store already.
            news = unknown.filter(~(unknown["error"].is_valid().to_numpy() & self._ledger.have_failed_before(unknown)))
            if len(news):
                cells = [self.cells[cell_id] for cell_id in news["cell_id"].unique().to_pylist()]
                described = [{"experiment": self._name, "code": p.cell.code} | p.labels | p.cell.columns for p in cells]
                self._store.add_trials(news, described)
            self._ledger.add(unknown)
            self._results, self._failures = [], []
