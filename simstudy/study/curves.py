"""The points of the figures that show more than the summary holds, stored so that reports never simulate."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import scipy

from simstudy.inference import stages
from simstudy.parts.registry import bind_spec
from simstudy.parts.types import Array
from simstudy.signals.scaling import gaussianized
from simstudy.study.cells import Cell, Source
from simstudy.study.ledger import Ledger
from simstudy.study.manifest import Manifest, select
from simstudy.study.settings import FigureLayout
from simstudy.study.store import Store
from simstudy.study.trials import series_of

LEVELS_FIGURE = "nominal levels"  # not a valid name for a configured figure
_POOLED_VALUES = 400_000  # that stand for a process's true marginal distribution
_MOST_SAMPLE_ROWS = 16


class Curve(NamedTuple):
    figure: str
    row: str
    column: str
    line: str
    x: Array
    y: Array


def as_frame(curves: Sequence[Curve]) -> Any:
    compact = [curve._replace(x=np.asarray(curve.x, np.float32), y=np.asarray(curve.y, np.float32)) for curve in curves]
    return pd.DataFrame(compact, columns=Curve._fields)


def caption(row: Any, dimensions: Sequence[str]) -> str:
    """Names a row by its labels and swept values."""
    shown = [(name, row[name]) for name in dimensions if not pd.isna(row[name])]
    return ", ".join(
        str(value) if name in ("process", "correction", "surrogate", "statistic") else f"{name} = {number_text(value)}"
        for name, value in shown
    )


def number_text(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def varying(frame: Any, dimensions: Sequence[str]) -> list[str]:
    return [name for name in dimensions if frame[name].nunique(dropna=False) > 1]


def _sample(source: Source, layout: FigureLayout) -> Iterator[tuple[str, Array]]:
    correction_rng, rng = source.test_rngs(0)
    correction = bind_spec("correction", layout.correction) if layout.correction else source.correction
    corrected = stages.correct(correction, series_of(source, 0), correction_rng)
    yield "series", corrected.resampled
    if source.surrogate:
        yield "surrogate", stages.Sampler(source.surrogate, corrected, rng).draw(1)[0]


def _samples(layout: FigureLayout, rows: Any, manifest: Manifest) -> Iterator[Curve]:
    """A row of panels for each series: the series, then one surrogate from each method."""
    rows = rows.assign(
        series=[json.dumps([json.loads(p)[k] for k in ("process", "correction")]) for p in rows["parameters"]]
    )
    groups = list(rows.groupby(["process", "correction", "series", "length"], sort=False))[:_MOST_SAMPLE_ROWS]
    firsts = pd.concat([group.head(1) for _, group in groups])
    down = ["process", *varying(firsts, ["correction", *manifest.swept])]
    for _, group in groups:
        sources: dict[Source, Any] = {}
        for row in group.to_dict("records"):
            sources.setdefault(Cell.from_columns(row).source, row)
        across = ["surrogate", *varying(pd.DataFrame(sources.values()), manifest.swept)]
        for index, (source, row) in enumerate(sources.items()):
            for role, series in _sample(source, layout):
                if role == "surrogate" or index == 0:
                    column = caption(row, across) if role == "surrogate" else "series"
                    for channel, values in enumerate(
                        series[: layout.points].reshape(min(len(series), layout.points), -1).T
                    ):
                        yield Curve(
                            layout.name,
                            caption(row, down),
                            column,
                            f"channel {channel + 1}",
                            np.arange(len(values)),
                            values,
                        )


def _transforms(layout: FigureLayout, rows: Any) -> Iterator[Curve]:
    """One series against its Gaussianised values, and the process's quantiles against the normal's."""
    for row in rows.drop_duplicates("process").to_dict("records"):
        source = Cell.from_columns(row).source
        series = series_of(source, 0).ravel()
        scores = np.sort(gaussianized(series, source.test_rngs(0)[1]))
        yield Curve(layout.name, row["process"], "", "estimated", scores, np.sort(series))
        pooled = [series_of(source, 1 + index) for index in range(max(1, _POOLED_VALUES // source.length))]
        grid = np.linspace(scores[0], scores[-1], 101)
        yield Curve(layout.name, row["process"], "", "true", grid, np.quantile(pooled, scipy.special.ndtr(grid)))


def illustrations(manifest: Manifest) -> Iterator[Curve]:
    """The curves that need a little simulating. They show replication 0."""
    for layout in manifest.presentation.figures:
        rows = select(manifest.cells, layout.where)
        if len(rows) and layout.kind == "samples":
            yield from _samples(layout, rows, manifest)
        elif len(rows) and layout.kind == "transform":
            yield from _transforms(layout, rows)


def stored_trials(store: Store, rows: Any, columns: Sequence[str]) -> Any:
    ids = pa.array(rows["cell_id"].tolist(), pa.string())
    tables = [
        table.filter(pc.is_in(table["cell_id"], ids)).to_pandas()
        for _, table in store.scan(["cell_id", "replication", *columns])
    ]
    trials = pd.concat(tables) if tables else pd.DataFrame(columns=["cell_id", "replication", *columns])
    trials = (
        trials.dropna(subset="observed")
        .drop_duplicates(["cell_id", "replication"])
        .merge(rows[["cell_id", "planned"]].drop_duplicates("cell_id"))
    )
    return trials[trials["replication"] < trials["planned"]].sort_values("replication")


def _distributions(layout: FigureLayout, rows: Any, manifest: Manifest, store: Store) -> Iterator[Curve]:
    trials = stored_trials(store, rows, ["observed", "null_values", "process_values"])
    for row in rows.to_dict("records"):
        own, panel = (
            trials[trials["cell_id"] == row["cell_id"]].head(10),
            caption(row, varying(rows, manifest.dimensions)),
        )
        samples = [
            *(("surrogates", values) for values in own["null_values"]),
            *(("process", v) for v in own["process_values"][:1]),
        ]
        for line, values in samples:
            yield Curve(layout.name, panel, "", line, np.sort(values), np.arange(1, len(values) + 1) / len(values))
        yield Curve(layout.name, panel, "", "observed", own["observed"].to_numpy(), np.zeros(len(own)))


def _scatter(layout: FigureLayout, rows: Any, manifest: Manifest, store: Store) -> Iterator[Curve]:
    """One statistic against another, on the same series."""
    trials = stored_trials(store, rows, ["observed"]).merge(rows)
    others = [name for name in manifest.dimensions if name != "statistic"]
    panels = list(layout.panels) or ["process"]
    for _, group in rows.groupby(others, sort=False, dropna=False):
        both = trials[trials["cell_id"].isin(group["cell_id"])].drop_duplicates(["replication", "statistic"])
        both = both.pivot(index="replication", columns="statistic", values="observed").dropna()
        if layout.x in both and layout.y in both:
            first, lines = group.iloc[0], [name for name in varying(rows, others) if name not in panels]
            yield Curve(layout.name, caption(first, panels), "", caption(first, lines), both[layout.x], both[layout.y])


def _level_curves(summary: Any, ledger: Ledger) -> Iterator[Curve]:
    """Each cell's rejection rate at other nominal levels. Curtailed p-values are only bounds, so they have none."""
    for index, row in enumerate(summary.to_dict("records")):
        if row["measure"] == "rejections" and not json.loads(row["parameters"])["curtail"]:
            pvalues = np.sort(ledger.numbers("pvalue", row["cell_id"], row["replications"] + row["missing"]))
            levels = np.linspace(0, min(1, 4 * row["alpha"]), 21)
            if len(pvalues):
                rates = np.searchsorted(pvalues, levels * (1 + 1e-12), "right") / len(pvalues)
                yield Curve(LEVELS_FIGURE, str(index), "", "", levels, rates)


def trial_curves(manifest: Manifest, summary: Any, ledger: Ledger, store: Store) -> Iterator[Curve]:
    yield from _level_curves(summary, ledger)
    for layout in manifest.presentation.figures:
        rows = select(manifest.cells, layout.where)
        if len(rows) and layout.kind in ("distributions", "scatter"):
            yield from (_scatter if layout.kind == "scatter" else _distributions)(layout, rows, manifest, store)
