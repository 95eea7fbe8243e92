"""The papers' printed results, and whether ours agree. They are read for nothing else."""

import csv
import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from simstudy.errors import InputError
from simstudy.inference.rates import two_proportion_z
from simstudy.parts.binding import bind_spec
from simstudy.study.config.composing import compose_job
from simstudy.study.config.experiments import CONF, built_in_experiments
from simstudy.study.design.cells import Cell, Planned
from simstudy.study.design.crossing import plan_cells
from simstudy.study.design.settings import SECTIONS, Published

NOT_PRINTED: dict[str, Any] = dict.fromkeys(("table", "published", "published_low", "published_high", "reading"))
_PAPER_REPLICATIONS, _Z_AT_ONE_PERCENT = 1000, 2.5758293035489
# Our copy of Maiwald et al. (2008) lost the grade of each conservative mark, but their 2.6.2 counts the total
# breakdowns, which are levels of 0. So of the lost grades in these rows, only so many can be above 0.
_LOST_GRADES_ABOVE_ZERO = (
    ("maiwald-2.6", ("M4", "M5", "M6"), 5),  # of 6
    ("maiwald-2.7", ("M1", "M2"), 2),  # of 7
    ("maiwald-2.7", ("M3", "M5", "M6"), 4),  # of 5
)


def _as_printed(cell: Cell) -> tuple[Any, ...]:
    """The design as a paper would state it. IAAFT is the papers' algorithm in either precision."""
    method = cell.parts["surrogate"]
    if method and method.part.name == "iaaft" and "precision" in method.settings:
        in_double = bind_spec("surrogate", method.spec() | {"precision": "double"})
        cell = replace(cell, analysis=replace(cell.analysis, surrogate=in_double))
    return cell.design_key


@functools.cache
def _printed_cells(experiment: str) -> dict[tuple[Any, ...], dict[str, Any]]:
    """What was printed for each cell of a built-in experiment, by its labels and design."""
    if experiment not in built_in_experiments():
        raise InputError(f"published.experiment must be a built-in experiment, and {experiment!r} is not.")
    composed = compose_job([f"+experiment={experiment}"])
    paper = composed.presentation.published
    with (CONF / "published" / "tables.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if paper and row["table"] in paper.tables]
    by_labels, found = {tuple(row[kind] for kind in SECTIONS): row for row in rows}, {}
    for planned in plan_cells(composed):
        labels = tuple(planned.labels.values())
        if paper and (row := by_labels.get(tuple(paper.aliases.get(label, label) for label in labels))):
            low, high = (float(row[name]) if row[name] else None for name in ("low", "high"))
            values = (row["table"], row["value"] or None, low, high, row["reading"])
            found[labels, _as_printed(planned.cell)] = dict(zip(NOT_PRINTED, values, strict=True))
    return found


def printed_values(cells: Sequence[Planned], paper: Published | None) -> list[dict[str, Any]]:
    printed = _printed_cells(paper.experiment) if paper else {}
    return [printed.get((tuple(p.labels.values()), _as_printed(p.cell)), NOT_PRINTED) for p in cells]


def agrees(printed: Mapping[str, Any], rate: float, trials: int, mark: str | None) -> bool | None:
    """A two-proportion z-test at 1% against the nearest point of the printed band; or equal verdicts."""
    if not isinstance(printed["published"], str) or not trials:
        return None
    if math.isnan(printed["published_low"]):
        return printed["published"] == mark
    nearest = min(max(rate, printed["published_low"]), printed["published_high"])
    return _is_like(rate, trials, nearest)


def _is_like(rate: float, trials: int, printed: float) -> bool:
    return abs(two_proportion_z(rate, trials, printed, _PAPER_REPLICATIONS)) <= _Z_AT_ONE_PERCENT


def joint_agreement(summary: Any) -> Any:
    """The column `agrees`, less the cells that each fit their own band but can't all fit the paper's text.

    The text doesn't say which cells are 0, so those with the lowest rates get the benefit of the doubt.
    """
    agreement = summary["agrees"].astype("boolean")
    fitting = summary[agreement.fillna(False) & summary["reading"].isin(["grade lost"])]
    for table, processes, allowed in _LOST_GRADES_ABOVE_ZERO:
        rows = fitting[fitting["table"].isin([table]) & fitting["process"].isin(processes)]
        for _, run in rows.sort_values("rate", kind="stable").groupby(["surrogate", "seed", "resamples"]):
            above_zero = [
                row.Index for row in run.itertuples() if not _is_like(row.rate, row.replications - row.failed, 0)
            ]
            agreement.loc[above_zero[allowed:]] = False
    return agreement
