"""What a run would overwrite: an earlier summary in its results folder, or another folder's report."""

import contextlib
import hashlib
import os
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from simstudy.basics.atomic import locked, write_atomically
from simstudy.basics.system import command_line
from simstudy.errors import InputError, Note
from simstudy.study.design.paths import path_from
from simstudy.study.design.settings import SECTIONS
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store, require_writable

_MARKER = ".results"  # in a report's folder: the way from there to the results that it shows


def _rows_lost(summary: pd.DataFrame, manifest: Manifest) -> int:
    """The number of a summary's rows that a new run leaves out, or asks fewer replications of."""
    keys = ["cell_id", *SECTIONS]
    asked = manifest.cells.assign(precision=manifest.cells["precision"].fillna(0))
    asked = asked.groupby(keys, as_index=False).agg(most=("planned", "max"), finest=("precision", "min"))
    matched = summary[[*keys, "replications", "precision"]].merge(asked, how="left", on=keys)
    fewer = matched["replications"] > matched["most"].fillna(0)
    may_stop_sooner = matched["finest"] > matched["precision"].fillna(0)
    return int((fewer | may_stop_sooner).sum())


def _copy(store: Store, earlier: Manifest, summary: pd.DataFrame, target: Store) -> None:
    """Make `target` a folder of results without trials, whose report is written inside it."""
    require_writable(target.folder)
    for name in ("curves", "samples"):
        if store.has_table(name):
            with contextlib.suppress(InputError):
                target.write_table(name, store.read_table(name)[0])
    # The stored design may be that of a later run which never ended, so the cells are the summary's.
    cells = summary[[name for name in earlier.cells if name in summary]]
    inputs = earlier.provenance.inputs and f"../../{earlier.provenance.inputs}"
    provenance = replace(earlier.provenance, reports_dir=".", results_folder=".", way_back=".", inputs=inputs)
    swept = tuple(name for name in earlier.swept if name in summary)
    replace(earlier, cells=cells, swept=swept, provenance=provenance).save(target)
    target.write_table("summary", summary)


def taking_turns(store: Store) -> contextlib.AbstractContextManager[None]:
    """Runs that share a folder replace its summary one at a time, so that each sees what it replaces."""
    return locked(store.folder / ".lock")


def keep_earlier_summary(store: Store, manifest: Manifest, said: set[Path]) -> None:
    """If the stored summary holds what the new one won't, keep a copy, and say so unless it is among `said`."""
    try:
        summary, earlier = store.read_table("summary")[0], Manifest.load(store)
    except InputError:  # there is none, or none that can be read
        return
    if not (lost := _rows_lost(summary, manifest)):
        return
    content = summary[["cell_id", *SECTIONS, "replications"]].to_csv().encode()
    kept = Store(store.folder / "earlier" / hashlib.sha256(content).hexdigest()[:8])
    if not kept.has_table("summary"):
        _copy(store, earlier, summary, kept)
    if kept.folder not in said:
        said.add(kept.folder)
        warnings.warn(
            f"This run replaces the earlier summary and report of {manifest.presentation.name}, and leaves out or "
            f"shortens {lost} of their {len(summary)} cells. No trial is deleted. The earlier summary is kept, and "
            f"`{command_line('simstudy', 'report', kept.folder)}` writes its report. Set name= to keep two runs apart.",
            Note,
            stacklevel=1,
        )


def claim_report_folder(reports: Path, results: Path) -> None:
    """Record whose report a folder holds, and say so if it held that of other results."""
    require_writable(reports)
    marker, way = reports / _MARKER, os.fsencode(path_from(reports, results).as_posix())
    known = marker.read_bytes() if marker.is_file() else None
    if known == way:
        return
    if (reports / "report.md").exists() and (known or not Store(results).has_table("summary")):
        other = path_from(Path(), reports / os.fsdecode(known)) if known else "another folder"
        warnings.warn(
            f"The report in {reports} shows the results in {other}, and is replaced by that of {results}. "
            "Those results are untouched, and `simstudy report` with --reports-dir writes their report elsewhere.",
            Note,
            stacklevel=1,
        )
    write_atomically(marker, way)
