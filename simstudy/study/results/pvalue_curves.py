"""P-value plots and size-power curves (Davidson and MacKinnon 1998), which show a test at every alpha at once."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.basics.types import Array
from simstudy.inference.pvalues import rejects
from simstudy.study.design.labels import varying
from simstudy.study.design.layouts import FigureLayout
from simstudy.study.results.roles import is_curtailed, null_cells, role_of
from simstudy.study.results.size_adjustment import AdjustedPower
from simstudy.study.results.summary import pvalues_of
from simstudy.study.storage.ledger import Ledger
from simstudy.study.storage.manifest import Manifest, select

PVALUE_KINDS = ("pvalues", "size_power")
_POINTS = 201
_MOST_LINES, _MOST_PANELS = 8, 12  # of a figure that nobody asked for


def _shown_rows(layout: FigureLayout, summary: Any) -> Any:
    rows = select(summary, layout.where)
    rows = rows[rows["rate"].notna()]
    if layout.kind == "size_power":
        return rows[rows["size_adjusted_rate"].notna()]
    rows = rows.loc[[index for index, row in rows.to_dict("index").items() if not is_curtailed(row)]]
    nulls = [index for index, row in rows.to_dict("index").items() if role_of(row) != "power"]
    return rows.loc[nulls] if nulls else rows


def method_keys(rows: Any) -> tuple[str, ...]:
    """Keys that are enough to tell these rows' tests apart."""
    keys = varying(rows, ["statistic", "surrogate", "correction"]) or ["statistic"]
    one_is_enough = rows[keys[0]].nunique() == len(rows.drop_duplicates(keys))
    return tuple(keys[:1] if one_is_enough else keys)


def pvalue_layouts(manifest: Manifest, summary: Any) -> Iterator[tuple[FigureLayout, Any]]:
    """The figures of these kinds, with their rows. A small study with roles and no figures of its own gets both."""
    for layout in manifest.presentation.figures:
        if layout.kind in PVALUE_KINDS:
            yield layout, _shown_rows(layout, summary)
    if manifest.presentation.figures:
        return
    for layout in (
        FigureLayout("p-values", "P-value plots on the null processes", "pvalues", {"role": ("level",)}),
        FigureLayout("size-power", "Size-power curves", "size_power"),
    ):
        rows = _shown_rows(layout, summary)
        lines = len(rows.drop_duplicates(list(method_keys(rows))))
        if 0 < lines <= _MOST_LINES and len(rows) <= lines * _MOST_PANELS:
            yield replace(layout, lines=method_keys(rows)), rows


def rates_at(levels: Array, pvalues: Array) -> Array:
    """The share of trials that reject at each level."""
    return np.array([np.count_nonzero(rejects(pvalues, level)) for level in levels]) / len(pvalues)


def _pvalue_plot(pvalues: Array, up_to: float) -> tuple[Array, Array]:
    """The corners of the empirical distribution function, or a grid where there are too many."""
    corners = np.unique(np.concatenate([[0, up_to], pvalues[pvalues < up_to]]))
    levels = corners if len(corners) <= _POINTS else np.linspace(0, up_to, _POINTS)
    return levels, rates_at(levels, pvalues)


def pvalue_curves(manifest: Manifest, summary: Any, ledger: Ledger) -> Iterator[tuple[str, int, Array, Array]]:
    """Each line's figure, its row in the summary, and its points."""
    nulls = None
    for layout, rows in pvalue_layouts(manifest, summary):
        for index, row in rows.to_dict("index").items():
            pvalues = pvalues_of(row, ledger)
            if layout.kind == "pvalues":
                yield layout.name, index, *_pvalue_plot(pvalues, layout.up_to)
                continue
            nulls = nulls or null_cells(summary, manifest.swept)[0]
            power = AdjustedPower(pvalues, pvalues_of(summary.loc[nulls[index]], ledger), row["alpha"])
            sizes = np.linspace(0, layout.up_to, _POINTS)
            yield layout.name, index, sizes, np.array([power.at(size) for size in sizes])
