"""One replication of a stored study again, in this process."""

import contextlib
import traceback
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from simstudy.basics.types import Whole
from simstudy.basics.validation import checked
from simstudy.errors import InputError, RunError, unknown
from simstudy.parts.user.plugins import load_plugins
from simstudy.render.blocks import Block, Code, Heading, Table
from simstudy.study.config.functions import PlainFunctions
from simstudy.study.config.loading import with_code
from simstudy.study.config.requests import Change, without_interpolation
from simstudy.study.design.cells import Cell
from simstudy.study.design.labels import caption, number_text, varying
from simstudy.study.design.paths import path_from
from simstudy.study.running.reuse import differences_from_stored
from simstudy.study.running.trials import Finished, trials_of
from simstudy.study.storage.inputs import stored_run
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store

_HEADINGS = {"n_greater": "greater", "n_equal": "equal", "n_less": "less", "pvalue": "p"}
_NOT_SHOWN = ("cell_id", "replication", "pvalue_is_bound", "null_mean", "null_sd", "null_values", "process_values")


def _chosen_rows(manifest: Manifest, selection: Mapping[str, str]) -> pd.DataFrame:
    """Cells that share their series and surrogates, so at most their statistics differ."""
    rows, keys = manifest.cells, ["cell_id", *manifest.dimensions]
    for key, value in selection.items():
        if key not in keys:
            raise unknown("key", key, ["replication", *keys])
        texts = rows[key].map(number_text)
        if value not in set(texts):
            raise unknown(key, value, texts.unique())
        rows = rows[texts == value]
    rows = rows.drop_duplicates(["cell_id", "statistic"])
    if open_keys := varying(rows, [key for key in manifest.dimensions if key != "statistic"]):
        choices = [f"{key}= one of {', '.join(rows[key].dropna().map(number_text).unique())}" for key in open_keys]
        raise InputError(f"Several cells match. Add {'; '.join(choices)}.")
    return rows


def _cells(rows: pd.DataFrame, folder: Path, manifest: Manifest, plugins: Sequence[str]) -> list[Cell]:
    """The rows' cells, with the given plug-ins or else with those that the folder holds."""

    def made_with(functions: PlainFunctions) -> list[Cell]:
        return [Cell.from_columns(row, functions.with_parts) for row in rows.to_dict("records")]

    stored, start = stored_run(folder, manifest), Path() if plugins else manifest.started_in
    if not plugins:
        stored.announce()
    seen_from_start = path_from(start, folder)
    # A plug-in may read files as it loads, which it names from where the run was started.
    with contextlib.chdir(start), stored.naming_what_is_missing(with_cause=bool(plugins)):
        functions = PlainFunctions()
        if not stored.has_record:
            load_plugins(plugins or manifest.provenance.plugins)
            return made_with(functions)
        given = [Change("plugins", [without_interpolation(plugin) for plugin in plugins])] if plugins else []
        # The jobs of a multirun may differ in their code.
        for request in stored_run(seen_from_start, replace(manifest, started_in=Path())).requests:
            own = with_code(request.changed(given))[1]
            with contextlib.suppress(InputError):
                if [cell.id for cell in made_with(own)] == list(rows["cell_id"]):
                    return made_with(own)
            functions.parts |= own.parts
        return made_with(functions)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else number_text(value)


class Replay:
    def __init__(self, folder: Path, selection: Mapping[str, str], plugins: Sequence[str] = ()) -> None:
        """`selection` holds the replication, and values of the summary's columns. This runs the folder's code."""
        self._store = Store(folder, tidy=False)
        manifest = Manifest.load(self._store)
        self._replication = checked(Whole, selection.get("replication", 0), "replication")
        rows = _chosen_rows(manifest, {key: value for key, value in selection.items() if key != "replication"})
        cells, first = _cells(rows, folder, manifest, plugins), rows.iloc[0]
        self.statistics: list[str] = list(rows["statistic"])
        if len({cell.group for cell in cells}) > 1:
            raise InputError(
                f"These cells aren't computed together. Add statistic= one of {', '.join(self.statistics)}."
            )
        self._has_changed = [cell.id for cell in cells] != list(rows["cell_id"])
        self.cells = [replace(cell, known_as=cell_id) for cell, cell_id in zip(cells, rows["cell_id"], strict=True)]
        self.sample = cells[0].source.sample(self._replication)
        self.title = caption(first, [key for key in manifest.dimensions if key != "statistic" and first[key] != "none"])

    @staticmethod
    @contextlib.contextmanager
    def showing_failure() -> Iterator[None]:
        try:
            yield
        except (RunError, OSError):
            raise
        except Exception:
            raise RunError(f"The replication failed.\n{traceback.format_exc()}") from None

    def data(self) -> list[Block]:
        with np.printoptions(threshold=8):
            is_series = self.cells[0].parts["surrogate"] is not None
            text = f"series: {self.sample.series().T}" if is_series else f"data: {self.sample.data()!s:.2000}"
        return [Heading(f"{self.title}, replication {self._replication}"), *map(Code, text.splitlines())]

    def trials(self) -> Finished:
        """Computed afresh, with a warning if they aren't the stored ones."""
        finished = trials_of(self.cells, [self._replication])
        if differences := "; ".join(differences_from_stored(self.cells, finished, self._replication, self._store)):
            warnings.warn(
                f"A part, or something that it uses, has changed since this run: {differences}.", stacklevel=1
            )
        elif self._has_changed:
            warnings.warn("A part's file has changed since this run, so its numbers may differ.", stacklevel=1)
        return finished

    def table(self, finished: Finished) -> Table:
        trials = {trial["cell_id"]: trial for trial in finished.results.to_pylist()}
        shown = [name for name in finished.results.column_names if name not in _NOT_SHOWN]
        shown = [name for name in shown if any(trial[name] is not None for trial in trials.values())] or ["observed"]
        lines = [
            [label, *(_text(trials[cell.id][name]) if cell.id in trials else "failed" for name in shown)]
            for label, cell in zip(self.statistics, self.cells, strict=True)
        ]
        return Table(["statistic", *(_HEADINGS.get(name, name) for name in shown)], lines)
