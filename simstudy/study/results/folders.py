"""A folder's results as a whole: refreshing them from the trials, merging folders, and loading them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.errors import InputError
from simstudy.study.design.labels import caption
from simstudy.study.results.curves import as_frame, stored_trials, trial_curves
from simstudy.study.results.summary import read_ledger, restated_summary, summarize, with_all_columns
from simstudy.study.storage.columns import CELL_SCHEMA
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store, require_writable


@dataclass(frozen=True)
class Results:
    """All that a report shows."""

    manifest: Manifest
    summary: Any
    curves: Any


def stored_summary(store: Store) -> Any:
    return with_all_columns(store.read_table("summary")[0])


def load_results(store: Store) -> Results:
    tables = [store.read_table(name)[0] for name in ("curves", "samples") if store.has_table(name)]
    curves = pd.concat([as_frame([]), *tables], ignore_index=True)
    return Results(Manifest.load(store), stored_summary(store), curves)


def refresh(manifest: Manifest, store: Store) -> Results:
    """Rewrite the summary and the curves from the trials."""
    ledger = read_ledger(manifest, store)
    summary = summarize(manifest, ledger)
    manifest.save(store)  # again, in case another run has used the folder meanwhile
    store.write_table("curves", as_frame(list(trial_curves(manifest, summary, ledger, store))))
    store.write_table("summary", summary)
    return replace(load_results(store), manifest=manifest, summary=summary)


def restated(results: Results, manifest: Manifest) -> Results:
    """Results without trials, under a new manifest with the same cells in the same order. Nothing is written."""
    return replace(results, manifest=manifest, summary=restated_summary(results.summary, manifest))


def save_spot_checks(store: Store, manifest: Manifest) -> None:
    """Keep each cell's first two trials, so that results which are published without trials can be replayed."""
    trials = stored_trials(store, manifest.cells.assign(planned=2), ["observed", "n_greater", "null_mean"])
    store.write_table("spot_checks", trials.drop(columns="planned").sort_values(["cell_id", "replication"]))


def current_summary(store: Store) -> tuple[Manifest, Any]:
    """The summary as the trials now stand, with nothing written. A folder without trials keeps its own."""
    store.require_known_format()
    manifest = Manifest.load(store)
    if not store.trials_folder.is_dir():
        return manifest, stored_summary(store)
    return manifest, summarize(manifest, read_ledger(manifest, store))


def _pooled(manifests: Sequence[Manifest], folders: Sequence[Path]) -> Manifest:
    first = manifests[0]
    for manifest, folder in zip(manifests, folders, strict=True):
        if manifest.presentation.name != first.presentation.name:
            names = f"{first.presentation.name} and {manifest.presentation.name}"
            raise InputError(f"Can't pool {folders[0]} and {folder}: they hold different experiments, {names}.")
    swept = tuple(dict.fromkeys(key for manifest in manifests for key in manifest.swept))
    pooled = replace(first, swept=swept)
    cells = pd.concat(
        [m.cells.assign(folder=str(f)) for m, f in zip(manifests, folders, strict=True)], ignore_index=True
    )
    places = cells.groupby(pooled.dimensions, sort=False, dropna=False)
    for _, group in places:
        if len(versions := group.drop_duplicates(["cell_id", "precision"])) > 1:
            differing = [
                name for name in (*CELL_SCHEMA.names[1:], "precision") if versions[name].nunique(dropna=False) > 1
            ]
            raise InputError(
                f"Can't pool {caption(group.iloc[0], pooled.dimensions)} from {' and '.join(versions['folder'][:2])}: "
                f"the settings differ in {', '.join(differing) or 'the version of a part'}."
            )
    cells["planned"] = places["planned"].transform("max")
    return replace(pooled, cells=cells.drop_duplicates(pooled.dimensions).drop(columns="folder").reset_index(drop=True))


def merge(folders: Sequence[Path]) -> Results:
    """Copy the other folders' trials into the first, and rewrite its summary."""
    first, others = Store(folders[0]), [Store(folder, tidy=False) for folder in folders[1:]]
    for store in (first, *others):
        store.require_known_format()
    manifest = _pooled([Manifest.load(store) for store in (first, *others)], folders)
    bare = [store.folder for store in (first, *others) if not store.trials_folder.is_dir()]
    if bare and others:
        raise InputError(f"Can't pool {bare[0]}: it has a summary but no trials.")
    if bare:
        return load_results(first)
    require_writable(first.trials_folder)
    for store in others:
        if store.folder.resolve() != first.folder.resolve():
            for path in dict.fromkeys(path for path, _ in store.scan(["replication"])):
                first.adopt(path)
    return refresh(manifest, first)
