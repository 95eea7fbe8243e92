"""P-value plots and size-power curves (Davidson and MacKinnon 1998)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from simstudy.inference.rates import Z95
from simstudy.render.canvas import add_legend, line_style
from simstudy.study.design.labels import caption, varying, with_implied_keys
from simstudy.study.design.layouts import FigureLayout
from simstudy.study.report.figures.panels import Panel, pages, panel_keys
from simstudy.study.results.pvalue_curves import method_keys
from simstudy.study.storage.manifest import Manifest

_MARKERS_PER_LINE = 5


def _draw_line(axes: Any, curve: Any, steps: bool, place: int, count: int) -> Any:
    """Its markers are staggered against the other lines', so that lines which coincide can all be seen."""
    style = line_style(place, count)
    axes.plot(curve.x, curve.y, linewidth=1, drawstyle="steps-post" if steps else "default", **style | {"marker": ""})
    x = (np.arange(_MARKERS_PER_LINE) + (place + 0.5) / count) * curve.x[-1] / _MARKERS_PER_LINE
    y = curve.y[np.searchsorted(curve.x, x * (1 + 1e-6), "right") - 1] if steps else np.interp(x, curve.x, curve.y)
    axes.plot(x, y, **style | {"linestyle": ""})
    return axes.plot([], [], linewidth=1, **style)[0]


def _draw_references(panel: Panel, layout: FigureLayout) -> dict[str, Any]:
    axes, levels = panel.axes, np.linspace(0, layout.up_to, 101)
    diagonal = axes.plot(levels, levels, color="black", linewidth=0.6, zorder=1)[0]
    if layout.kind == "size_power":
        references = {"power = size": diagonal}
        for alpha in panel.rows["alpha"].unique():
            references["alpha"] = axes.axvline(alpha, color="0.4", linestyle=":", linewidth=0.8)
        return references
    trials = panel.rows["counted"].min()
    half = Z95 * np.sqrt(levels * (1 - levels) / trials)
    band = axes.fill_between(levels, levels - half, levels + half, color="0.88", linewidth=0, zorder=0)
    return {"exact test, with pointwise 95% band": (band, diagonal)}


def pvalue_figures(layout: FigureLayout, rows: pd.DataFrame, curves: pd.DataFrame, manifest: Manifest) -> list[Figure]:
    by_row = {int(curve.row): curve for curve in curves.itertuples()}
    rows, names = rows[rows.index.isin(list(by_row))], manifest.presentation.style.names
    chosen = varying(rows, layout.lines or ["surrogate"]) or [
        key for key in method_keys(rows) if key not in layout.panels
    ]
    rows, line_keys = with_implied_keys(rows, chosen, layout.panels)
    rows = rows.assign(_line=[caption(row, line_keys, names) for row in rows.to_dict("records")])
    lines, figures = list(rows["_line"].unique()), []
    steps = layout.kind == "pvalues"
    x, y = ("nominal level", "rejection rate") if steps else ("actual size", "power")
    top = min(1.0, max(layout.up_to, *(float(by_row[index].y.max()) for index in rows.index))) * 1.03
    keys = panel_keys(layout, rows, manifest.dimensions, line_keys) or ["process"]
    for figure, panels in pages(rows, keys, layout, names, shape=0.85):
        handles, references = {}, dict[str, Any]()
        for panel in panels:
            references |= _draw_references(panel, layout)
            for index, name in panel.rows["_line"].items():
                handles[name] = _draw_line(panel.axes, by_row[index], steps, lines.index(name), len(lines))
            panel.axes.set(xlim=(0, layout.up_to), ylim=(0, top))
            panel.axes.locator_params(nbins=5)
            panel.label(layout.x_label or x, layout.y_label or y, shared=True)
        shown = {name: handles[name] for name in lines if name and name in handles} | references
        add_legend(figure, list(shown.values()), list(shown))
        figures.append(figure)
    return figures
