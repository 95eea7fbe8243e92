"""Which trials are still to do, and how they are cut into tasks."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from simstudy.basics.types import Array
from simstudy.study.design.cells import Planned, in_batches
from simstudy.study.running.trials import Task
from simstudy.study.storage.ledger import Ledger

TASK_SECONDS = 0.5  # long enough to hide the dispatch, short enough to lose little and to end together
FEWEST_TASKS = 10  # of a group, so that all groups advance together
_GROWTH, _MOST_TRIALS = 8, 1 << 16  # from one task to the next; in one task
_LOOK_AHEAD_FROM = 1000  # replications, after which a cell that is far from its precision skips checkpoints
Lacking: TypeAlias = dict[int, dict[str, Array]]  # by group and cell id: a mask over the replications


def _stride(group: Sequence[Planned]) -> int:
    """Batches are computed whole, so neither tasks nor shards should split them."""
    return group[0].cell.source.block_size if in_batches([planned.cell for planned in group]) else 1


class Schedule:
    def __init__(self, cells: Sequence[Planned], ledger: Ledger, shards: int, shard: int) -> None:
        self._ledger, self._shards, self._shard = ledger, shards, shard
        groups = defaultdict(list)
        for planned in cells:
            groups[planned.cell.group].append(planned)
        self._groups: list[list[Planned]] = list(groups.values())
        self.in_flight: dict[int, Task] = {}
        self._turns: dict[int, int] = {}  # the group of each task in flight
        self._sizes: dict[int, int] = {}
        self._numbers = itertools.count()
        self._put_off: dict[str, set[int]] = defaultdict(set)

    def put_off(self, trials: Iterable[tuple[str, int]]) -> None:
        """Leave these replications of these cells to a later run."""
        for cell_id, replication in trials:
            self._put_off[cell_id].add(replication)

    def _reach(self, planned: Planned, to_ceiling: bool) -> int:
        """How many of a cell's replications to have after this round."""
        trials = self._ledger.trials(planned.cell.id, planned.replications)
        goal, final = planned.measure.goal(planned.row, trials)
        if final or to_ceiling:
            return goal if final else len(trials)
        if (known := trials.unbroken) < _LOOK_AHEAD_FROM:
            return goal
        with np.errstate(all="ignore"):
            (error,) = planned.measure.errors_after(planned.row, trials.first(known), np.array([known]))
        still_needed = known * ((np.nan_to_num(error) / planned.row["precision"]) ** 2 - 1)
        return min(len(trials), max(goal, known + int(min(known, still_needed / 2))))

    def _lacking(self, turn: int, to_ceiling: bool) -> dict[str, Array]:
        """This shard's missing replications of each cell."""
        group, masks = self._groups[turn], dict[str, Array]()
        most = max(planned.replications for planned in group)
        for planned in group:
            reach = self._reach(planned, to_ceiling)
            mask = masks.setdefault(planned.cell.id, np.zeros(most, bool))
            mask[:reach] |= self._ledger.trials(planned.cell.id, reach).missing
            mask[list(self._put_off.get(planned.cell.id, ()))] = False
        if self._shards == 1:
            return masks
        # A stopping rule reads a cell's trials in order, so such cells go to one shard whole.
        dealt = turn + (0 if any(planned.precision for planned in group) else np.arange(most) // _stride(group))
        return {cell_id: mask & (dealt % self._shards == self._shard) for cell_id, mask in masks.items()}

    def lacking(self, to_ceiling: bool = False) -> Lacking:
        found = {turn: self._lacking(turn, to_ceiling) for turn in range(len(self._groups))}
        return {turn: masks for turn, masks in found.items() if any(mask.any() for mask in masks.values())}

    def trials_left(self) -> int:
        """At most; a target precision may end cells sooner."""
        return sum(int(mask.sum()) for masks in self.lacking(True).values() for mask in masks.values())

    def finish(self, number: int, seconds: float) -> None:
        task = self.in_flight.pop(number)
        size = max(map(len, task.wanted.values()))
        fitting = int(TASK_SECONDS * size / max(seconds, 1e-6))
        self._sizes[self._turns.pop(number)] = max(1, min(fitting, _GROWTH * size, _MOST_TRIALS // len(task.wanted)))

    def _tasks_of(self, turn: int, masks: dict[str, Array]) -> Iterator[tuple[float, Task]]:
        """A group's tasks, each after the share of its work that will then be handed out."""
        group, stride = self._groups[turn], _stride(self._groups[turn])
        analyses = {planned.cell.id: planned.cell.analysis for planned in group}
        queue, done = np.flatnonzero(np.any(list(masks.values()), axis=0)), 0
        while done < len(queue):
            size = min(self._sizes.get(turn, 1), max(FEWEST_TASKS, len(queue) // FEWEST_TASKS), len(queue) - done)
            first, stop = queue[done], (queue[done + size - 1] // stride + 1) * stride
            wanted = {cell_id: first + np.flatnonzero(mask[first:stop]) for cell_id, mask in masks.items()}
            wanted = {cell_id: replications for cell_id, replications in wanted.items() if len(replications)}
            done = int(np.searchsorted(queue, stop))
            yield done / len(queue), Task(group[0].cell.source, {key: analyses[key] for key in wanted}, wanted)

    def tasks(self, lacking: Lacking) -> Iterator[tuple[int, Task]]:
        """All groups advance together, so faults show early and the share done predicts the time left."""
        queues = {turn: self._tasks_of(turn, masks) for turn, masks in lacking.items()}
        heap = [(0.0, turn) for turn in lacking]
        while heap:
            _, turn = heapq.heappop(heap)
            share, task = next(queues[turn])
            number = next(self._numbers)
            self.in_flight[number], self._turns[number] = task, turn
            yield number, task
            if share < 1:
                heapq.heappush(heap, (share, turn))
