"""From trials to one row for each cell."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from simstudy.basics.types import Array
from simstudy.inference.rates import MarkScale
from simstudy.study.measures.base import Row, measure_named, measure_of
from simstudy.study.measures.rates import counted_pvalues
from simstudy.study.measures.trials import CellTrials
from simstudy.study.printed.paper import is_printed
from simstudy.study.printed.verdicts import with_agreement
from simstudy.study.results.roles import null_cells
from simstudy.study.results.size_adjustment import AdjustedPower
from simstudy.study.storage.ledger import Ledger
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store

_ESTIMATES = ("rejections", "rate", "mcse", "ci_low", "ci_high", "value", "value_sd", "observed")
SIZE_ADJUSTED = ("size_adjusted_rate", "size_adjusted_mcse", "size_adjusted_low", "size_adjusted_high")
_TEXTS = ("mark", "first_error", "first_warning", "table", "published", "reading")
_TYPES = dict.fromkeys(_TEXTS, "string")


def read_ledger(manifest: Manifest, store: Store) -> Ledger:
    numbers = {name for measure in manifest.cells["measure"].unique() for name in measure_named(measure).reads}
    return Ledger(manifest.sizes(), sorted(numbers)).read(store)


def trials_behind(row: Row, ledger: Ledger) -> CellTrials:
    """Those of a row of the summary."""
    return ledger.trials(row["cell_id"], row["replications"] + row["missing"])


def pvalues_of(row: Row, ledger: Ledger) -> Array:
    """The p-values that a row of the summary counts, in the order of their replications."""
    pvalues = counted_pvalues(row, trials_behind(row, ledger))
    return np.asarray(pvalues[~np.isnan(pvalues)])


def _mark(row: Row, marks: MarkScale) -> str | None:
    return measure_of(row).mark(row, marks) if row["counted"] else None


def _summarize_cell(cell: Row, ledger: Ledger, marks: MarkScale) -> dict[str, Any]:
    cell_id, measure = cell["cell_id"], measure_of(cell)
    goal, _ = measure.goal(cell, ledger.trials(cell_id, cell["planned"]))
    trials = ledger.trials(cell_id, goal)
    missing, failed = int(trials.missing.sum()), int(trials.failed.sum())
    row: dict[str, Any] = {"replications": goal - missing, "failed": failed, "missing": missing}
    row |= {"counted": measure.counted(cell, goal - missing, failed)}
    row |= {name: math.nan for name in (*_ESTIMATES, *measure.columns) if name not in cell}
    row |= measure.estimate({**cell, **row}, trials) if row["counted"] else measure.without_trials
    row |= {"mark": _mark({**cell, **row}, marks), "warned": ledger.warned(cell_id, goal)}
    return row | {f"first_{name}": ledger.first_message(name, cell_id, goal) for name in ("error", "warning")}


def _size_adjusted(summary: pd.DataFrame, swept: Sequence[str], ledger: Ledger) -> pd.DataFrame:
    rows = summary.to_dict("records")
    columns = np.full((len(rows), len(SIZE_ADJUSTED)), math.nan)
    for index, null in null_cells(summary, swept)[0].items():
        if len(pvalues := pvalues_of(rows[index], ledger)):
            power = AdjustedPower(pvalues, pvalues_of(rows[null], ledger), rows[index]["alpha"])
            columns[index] = power.value, power.mcse, *power.interval()
    return pd.DataFrame(columns, columns=SIZE_ADJUSTED)


def with_all_columns(summary: pd.DataFrame) -> pd.DataFrame:
    """A stored summary, with empty columns for those that its release didn't have."""
    no_text = pd.Series(None, index=summary.index, dtype="string")
    empty = {"role": no_text, "null_process": no_text, **dict.fromkeys(SIZE_ADJUSTED, math.nan)}
    empty["counted"] = summary["replications"] - summary["failed"]
    return summary.assign(**{name: column for name, column in empty.items() if name not in summary})


def summarize(manifest: Manifest, ledger: Ledger) -> pd.DataFrame:
    cells = manifest.cells
    found = pd.DataFrame(
        [_summarize_cell(cell, ledger, manifest.presentation.marks) for cell in cells.to_dict("records")]
    )
    printed = list(filter(is_printed, cells))
    summary = pd.concat([cells.drop(columns=printed), found, cells[printed].assign(agrees=None)], axis=1)
    summary = summary.join(_size_adjusted(summary, manifest.swept, ledger)).astype(_TYPES)
    return with_agreement(summary, manifest.presentation.published)


def restated_summary(summary: pd.DataFrame, manifest: Manifest) -> pd.DataFrame:
    """A summary's counts and estimates under a new manifest of the same cells, without their trials."""
    cells, marks = manifest.cells, manifest.presentation.marks
    restated = summary.assign(**{name: cells[name] for name in cells})
    restated["mark"] = [_mark(row, marks) for row in restated.to_dict("records")]
    other_null = summary["null_process"].fillna("") != cells["null_process"].fillna("")
    restated.loc[other_null, list(SIZE_ADJUSTED)] = math.nan
    return with_agreement(restated.astype(_TYPES), manifest.presentation.published)
