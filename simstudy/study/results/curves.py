"""The points of the figures that show more than the summary holds, stored so that reports never simulate."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.basics.types import Array
from simstudy.study.design.labels import caption, varying
from simstudy.study.design.layouts import FigureLayout
from simstudy.study.results.pvalue_curves import pvalue_curves, rates_at
from simstudy.study.results.roles import is_curtailed
from simstudy.study.results.summary import pvalues_of
from simstudy.study.storage.ledger import Ledger
from simstudy.study.storage.manifest import Manifest, select
from simstudy.study.storage.store import Store

LEVELS_FIGURE = "nominal levels"  # not a valid name for a configured figure


class Curve(NamedTuple):
    figure: str
    row: str
    column: str
    line: str
    x: Array
    y: Array


def as_frame(curves: Sequence[Curve]) -> pd.DataFrame:
    compact = [curve._replace(x=np.asarray(curve.x, np.float32), y=np.asarray(curve.y, np.float32)) for curve in curves]
    return pd.DataFrame(compact, columns=Curve._fields)


def stored_trials(store: Store, rows: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """The planned trials of these rows that gave a result, each once."""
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


def _distributions(layout: FigureLayout, rows: pd.DataFrame, manifest: Manifest, store: Store) -> Iterator[Curve]:
    """The statistic's law among the surrogates of ten series, and in the process."""
    trials = stored_trials(store, rows, ["observed", "null_values", "process_values"])
    for row in rows.to_dict("records"):
        own = trials[trials["cell_id"] == row["cell_id"]].head(10)
        panel = caption(row, varying(rows, manifest.dimensions))
        samples = [
            *(("surrogates", values) for values in own["null_values"]),
            *(("process", v) for v in own["process_values"][:1]),
        ]
        for line, values in samples:
            yield Curve(layout.name, panel, "", line, np.sort(values), np.arange(1, len(values) + 1) / len(values))
        yield Curve(layout.name, panel, "", "observed", own["observed"].to_numpy(), np.zeros(len(own)))


def _scatter(layout: FigureLayout, rows: pd.DataFrame, manifest: Manifest, store: Store) -> Iterator[Curve]:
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


def _level_curves(summary: pd.DataFrame, ledger: Ledger) -> Iterator[Curve]:
    """Each cell's rejection rate at other nominal levels. Curtailed p-values are only bounds, so they have none."""
    for index, row in enumerate(summary.to_dict("records")):
        if not pd.isna(row["rate"]) and not is_curtailed(row):
            levels = np.linspace(0, min(1, 4 * row["alpha"]), 21)
            yield Curve(LEVELS_FIGURE, str(index), "", "", levels, rates_at(levels, pvalues_of(row, ledger)))


def trial_curves(manifest: Manifest, summary: pd.DataFrame, ledger: Ledger, store: Store) -> Iterator[Curve]:
    yield from _level_curves(summary, ledger)
    for figure, index, x, y in pvalue_curves(manifest, summary, ledger):
        yield Curve(figure, str(index), "", "", x, y)
    for layout in manifest.presentation.figures:
        rows = select(manifest.cells, layout.where)
        if len(rows) and layout.kind in ("distributions", "scatter"):
            yield from (_scatter if layout.kind == "scatter" else _distributions)(layout, rows, manifest, store)
