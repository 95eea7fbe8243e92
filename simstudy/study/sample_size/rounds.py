"""The searches of all cells, as rounds of ordinary stored trials."""

import dataclasses
import functools
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from simstudy.errors import InputError, RunError
from simstudy.study.config.requests import Change, Request
from simstudy.study.design.cells import Planned
from simstudy.study.jobs import PlannedJob, Study, plans_of, rehearsed, study_of
from simstudy.study.printed.sizes import PrintedSizes, prints_sizes
from simstudy.study.sample_size.question import ANSWER_COLUMNS, Question, warn_of
from simstudy.study.sample_size.search import Goal, Rate, SizeSearch
from simstudy.study.storage.ledger import Ledger
from simstudy.study.storage.manifest import column_of_values
from simstudy.study.storage.store import Store

# The experiment's own layouts and target precision are about other sizes and counts, as any printed rates are.
_SET_ASIDE = (Change("tables", []), Change("figures", []), Change("precision"))
Row: TypeAlias = tuple[Path, str]  # a cell, but for its size: its folder, and its labels and swept values


class Rounds:
    def __init__(self, requests: Sequence[Request], question: Question, command: str) -> None:
        """Check everything, and write nothing."""
        smallest, largest = question.between
        self._requests, self.question, self._command = requests, question, command
        start = Change(question.config_key, smallest)
        has_sizes = prints_sizes(requests[0].changed([start]))
        self._set_aside = _SET_ASIDE if has_sizes else (*_SET_ASIDE, Change("published"))
        self._plans_at = functools.cache(self._planned)
        self._first, self._plans = self._cells_at(smallest), self._plans_at(smallest)
        self._check()
        self.printed: dict[Path, PrintedSizes] = {}
        for plan in (plan for plan in self._plans if plan.job.folder not in self.printed):
            cells = [planned for (folder, _), planned in self._first.items() if folder == plan.job.folder]
            self.printed[plan.job.folder] = PrintedSizes(cells, plan.design, plan.request, start)
        design = self._plans[0].design
        is_capped = "replications" in design.explicit or "replications" in requests[0].base["scale"]
        most = design.points[0][1].replications if is_capped else None
        self._searches = {
            row: SizeSearch(Goal(question.power, smallest, largest, question.tolerance, most)) for row in self._first
        }
        self._done: dict[tuple[Row, int], Planned] = {}  # by row and size, with the most trials that a round took
        self._failed: dict[tuple[Row, int], int] = {}

    def _planned(self, size: int) -> list[PlannedJob]:
        key = self.question.config_key
        changes = [*self._set_aside, Change(key, size)]
        return list(plans_of([request.changed(changes, {key: size}) for request in self._requests]))

    def _row(self, folder: Path, planned: Planned) -> Row:
        return folder, json.dumps([planned.labels, self._others_swept(planned)])

    def _others_swept(self, planned: Planned) -> dict[str, Any]:
        return {key: value for key, value in planned.swept.items() if key != self.question.column}

    def _cells_at(self, size: int) -> dict[Row, Planned]:
        jobs = [plan.job for plan in self._plans_at(size)]
        return {self._row(job.folder, planned): planned for job in jobs for planned in job.cells}

    def _check(self) -> None:
        key, last = self.question.key, self._cells_at(self.question.between[1])
        for planned in self._first.values():
            if "reject" not in planned.measure.needs:
                raise InputError(f"{planned} has measure={planned.measure.name}, and only a test has a power.")
            if clashes := self._others_swept(planned).keys() & set(ANSWER_COLUMNS):
                raise InputError(f"The swept variable {min(clashes)!r} has the name of a column of the result.")
        if all(row in last and last[row].cell.id == planned.cell.id for row, planned in self._first.items()):
            raise InputError(f"No cell depends on {key}. Name the key that sets the size, such as vars.n or process.n.")
        study = study_of(self._plans, self._command)
        if study.is_dry_run:
            raise InputError("A search has no dry run, since each round depends on the last. Try a wide tolerance.")
        if any(study.share_of(folder) < 1 for folder in study.manifests):
            raise InputError("Each round of a search needs all shards. Sweep over them: -m shards=N 'shard=range(N)'.")

    def _study(self, cells: Mapping[tuple[Row, int], Planned]) -> Study:
        """The jobs as they were asked for, each with its rows' cells at the given sizes."""
        lists: dict[int, list[Planned]] = {}  # shards share theirs
        for job in (plan.job for plan in self._plans if id(plan.job.cells) not in lists):
            rows = {self._row(job.folder, planned): place for place, planned in enumerate(job.cells)}
            own = sorted((rows[row], size, row) for row, size in cells if row in rows)
            lists[id(job.cells)] = [cells[row, size] for _, size, row in own]
        plans = [
            replace(plan, job=replace(plan.job, cells=lists[id(plan.job.cells)]), request=request)
            for plan, request in zip(self._plans, self._requests, strict=True)
        ]
        return study_of([plan for plan in plans if plan.job.cells], self._command, dataclasses.asdict(self.question))

    def _wanted(self) -> Iterator[tuple[tuple[Row, int], Planned]]:
        cells_at = functools.cache(self._cells_at)
        for row, search in self._searches.items():
            for size, trials in search.wanted.items():
                if row not in cells_at(size):
                    raise InputError(f"{self._first[row]} is not a cell of the design at {self.question.key}={size}.")
                yield (row, size), replace(cells_at(size)[row], replications=trials, null_process=None)

    def _rates(self, study: Study) -> dict[tuple[Row, int], Rate]:
        rates = {}
        for folder in study.manifests:
            ledger = Ledger(study.manifests[folder].sizes()).read(Store(folder))
            for planned in study.cells_in(folder):
                trials = ledger.trials(planned.cell.id, planned.replications)
                if trials.missing.any():
                    raise RunError(f"Trials of {planned} are missing. The same command goes on from there.")
                place = self._row(folder, planned), planned.swept[self.question.column]
                self._done[place], self._failed[place] = planned, int(trials.failed.sum())
                # A test that always fails rejects nothing.
                counted = planned.measure.counted(planned.row, len(trials), self._failed[place]) or len(trials)
                source = planned.cell.source
                rates[place] = Rate(int(trials.rejected.sum()) / counted, counted, (source.process.key, source.length))
        return rates

    def run(self, compute: Callable[[Study], None]) -> dict[Path, pd.DataFrame]:
        """Search to the end, and give each folder's answers. Its summary then holds all the sizes that were tried."""
        while wanted := dict(self._wanted()):
            study = rehearsed(self._study(wanted))
            if any(Store(folder).has_table("summary") for folder in study.manifests):
                study.claim()  # that summary stays until there is a new one
            else:
                study.begin()
            compute(study)
            rates = self._rates(study)
            for row, search in self._searches.items():
                if search.wanted:
                    search.take({size: rates[row, size] for size in search.wanted})
        study = self._study(self._done)
        study.begin()
        study.conclude()
        tables = {folder: self.printed[folder].beside(self._table(folder)) for folder in study.manifests}
        for folder, table in tables.items():
            Store(folder).write_table("sample_sizes", table)
        return tables

    def _answer(self, row: Row) -> dict[str, Any]:
        (smallest, largest), (size, low, high) = self.question.between, self._searches[row].answer()
        places = [place for place in self._done if place[0] == row]
        return {
            "size": size if smallest < size <= largest else None,
            "size_low": low if low > smallest else None,
            "size_high": high if high <= largest else None,
            "outside": "above" if size > largest else "below" if size == smallest else None,
            "trials": sum(self._done[place].replications for place in places),
            "failed": sum(self._failed[place] for place in places),
        }

    def _table(self, folder: Path) -> pd.DataFrame:
        cells = {row: planned for row, planned in self._first.items() if row[0] == folder}
        swept = [self._others_swept(planned) for planned in cells.values()]
        table = pd.DataFrame([planned.labels for planned in cells.values()])
        for key in dict.fromkeys(key for values in swept for key in values):
            table[key] = column_of_values([values.get(key) for values in swept])
        table["alpha"] = [planned.cell.analysis.alpha for planned in cells.values()]
        answers = pd.DataFrame([self._answer(row) for row in cells], dtype=object)
        table = table.join(answers.astype(dict.fromkeys(ANSWER_COLUMNS, "Int64") | {"outside": "string"}))
        names = [str(replace(planned, swept=values)) for planned, values in zip(cells.values(), swept, strict=True)]
        warn_of(self.question, table, names, [self._searches[row].falls for row in cells])
        return table
