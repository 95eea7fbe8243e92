"""Samples for figures, simulated once at the end of a run."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from simstudy.basics.types import Array
from simstudy.parts import calls
from simstudy.parts.binding import bind_spec
from simstudy.signals.scaling import gaussianized
from simstudy.study.analyses.surrogates import streams
from simstudy.study.design.cells import Cell
from simstudy.study.design.labels import caption, varying
from simstudy.study.design.layouts import FigureLayout
from simstudy.study.results.curves import Curve
from simstudy.study.storage.manifest import Manifest, select

_POOLED_VALUES = 400_000  # that stand for a process's true marginal distribution
_MOST_SAMPLE_ROWS = 16


def _sample(cell: Cell, layout: FigureLayout) -> Iterator[tuple[str, Array]]:
    sample, surrogate = cell.source.sample(0), cell.parts["surrogate"]
    correction_rng, rng = streams(sample, cell.analysis.correction, surrogate)
    correction = bind_spec("correction", layout.correction) if layout.correction else cell.analysis.correction
    corrected = calls.correct(correction, sample.series(), correction_rng)
    yield "series", corrected.resampled
    if surrogate:
        yield "surrogate", calls.Sampler(surrogate, corrected, rng).draw(1)[0]


def _samples(
    layout: FigureLayout, rows: pd.DataFrame, manifest: Manifest, cells: Mapping[str, Cell]
) -> Iterator[Curve]:
    """A row of panels for each series: the series, then one surrogate from each method."""
    rows = rows.assign(
        series=[json.dumps([json.loads(p)[k] for k in ("process", "correction")]) for p in rows["parameters"]]
    )
    groups = list(rows.groupby(["process", "correction", "series", "length"], sort=False))[:_MOST_SAMPLE_ROWS]
    firsts = pd.concat([group.head(1) for _, group in groups])
    down = ["process", *varying(firsts, ["correction", *manifest.swept])]
    for _, group in groups:
        methods: dict[object, tuple[Cell, dict[str, Any]]] = {}
        for row in group.to_dict("records"):
            cell = cells[row["cell_id"]]
            methods.setdefault(cell.group, (cell, row))
        across = ["surrogate", *varying(pd.DataFrame([row for _, row in methods.values()]), manifest.swept)]
        for index, (cell, row) in enumerate(methods.values()):
            for role, series in list(_sample(cell, layout))[min(index, 1) :]:
                column, shown = caption(row, across) if role == "surrogate" else role, series[: layout.points]
                for number, values in enumerate(shown.reshape(len(shown), -1).T, 1):
                    yield Curve(
                        layout.name, caption(row, down), column, f"channel {number}", np.arange(len(shown)), values
                    )


def _transforms(layout: FigureLayout, rows: pd.DataFrame, cells: Mapping[str, Cell]) -> Iterator[Curve]:
    """One series against its Gaussianised values, and the process's quantiles against the normal's."""
    for row in rows.drop_duplicates("process").to_dict("records"):
        cell = cells[row["cell_id"]]
        sample = cell.source.sample(0)
        series, (_, rng) = sample.series().ravel(), streams(sample, cell.analysis.correction, cell.parts["surrogate"])
        scores = np.sort(gaussianized(series, rng))
        yield Curve(layout.name, row["process"], "", "estimated", scores, np.sort(series))
        pooled = [cell.source.sample(1 + n).series() for n in range(max(1, _POOLED_VALUES // len(sample.series())))]
        grid = np.linspace(scores[0], scores[-1], 101)
        yield Curve(layout.name, row["process"], "", "true", grid, np.quantile(pooled, scipy.special.ndtr(grid)))


def illustrations(manifest: Manifest, cells: Mapping[str, Cell]) -> Iterator[Curve]:
    """The curves that need a little simulating. They show replication 0."""
    for layout in manifest.presentation.figures:
        rows = select(manifest.cells, layout.where)
        if len(rows) and layout.kind == "samples":
            yield from _samples(layout, rows, manifest, cells)
        elif len(rows) and layout.kind == "transform":
            yield from _transforms(layout, rows, cells)
