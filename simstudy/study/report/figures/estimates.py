"""Figures of a study's estimates against a swept key, with their Monte Carlo bands."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from simstudy.render.canvas import add_legend, line_style
from simstudy.render.text import figure_text
from simstudy.study.design.labels import caption, number_text
from simstudy.study.design.layouts import FigureLayout
from simstudy.study.design.settings import SECTIONS
from simstudy.study.report.figures.panels import Panel, pages, panel_keys
from simstudy.study.report.tables.followers import with_followers
from simstudy.study.storage.manifest import Manifest

_MOST_TICKS = 10
_REFERENCE: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 0.8}


def is_numeric(values: Any) -> bool:
    return bool(pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values))


def _with_positions(rows: Any, layout: FigureLayout) -> tuple[Any, dict[float, str]]:
    """The rows with their places and bands, and the ticks of the x axis."""
    x = rows[layout.x]
    if is_numeric(x):
        places = x.astype(float)
    else:
        places = pd.Series(pd.factorize(x)[0], index=rows.index).where(x.notna()).astype(float)
    ticks = {
        place: figure_text(number_text(value)) for place, value in zip(places, x, strict=True) if not pd.isna(place)
    }
    y, low, high = rows["rate"].fillna(rows["value"]), rows["ci_low"], rows["ci_high"]
    if layout.y == "size_adjusted_rate":
        y, low, high = (rows[f"size_adjusted_{name}"] for name in ("rate", "low", "high"))
    elif layout.band == "spread":
        low, high = y - rows["value_sd"], y + rows["value_sd"]
    return rows.assign(_x=places, _y=y, _low=low, _high=high), ticks


def _draw_line(panel: Any, rows: Any, style: dict[str, Any], span: Sequence[float]) -> Any:
    if rows["_x"].isna().all():  # the swept key doesn't affect this line
        rows, style = pd.concat([rows.head(1).assign(_x=end) for end in span]), style | {"marker": ""}
    rows = rows.sort_values("_x")
    panel.fill_between(rows["_x"], rows["_low"], rows["_high"], color=style["color"], alpha=0.15, linewidth=0)
    return panel.plot(rows["_x"], rows["_y"], linewidth=1.1, **style)[0]


def _set_scales(panel: Panel, layout: FigureLayout, ticks: dict[float, str]) -> None:
    axes = panel.axes
    axes.update_datalim([(place, 0) for place in ticks], updatey=False)  # so that all panels have one x axis
    if "x" in (layout.log or "") and min(ticks, default=0) > 0:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    if "y" in (layout.log or "") and ((panel.rows["_y"] > 0).any() or (panel.rows["measure"] == "rejections").all()):
        axes.set_yscale("log")
        axes.tick_params(which="minor", labelsize=6)
    named = not is_numeric(panel.rows[layout.x])
    if named or (len(ticks) <= _MOST_TICKS and (axes.get_xscale() == "log" or len(ticks) <= 5)):
        inches = axes.figure.get_figwidth() / axes.get_subplotspec().get_gridspec().ncols
        crowded = len(ticks) * (1 + max(map(len, ticks.values()), default=0)) > 15 * inches
        axes.set_xticks(list(ticks), list(ticks.values()), rotation=90 * crowded)


def _draw_reference(panel: Panel, layout: FigureLayout) -> dict[str, Any]:
    """Alpha for rates; for a spread among surrogates, the series' own value."""
    rows = panel.rows
    if (rows["measure"] == "rejections").all():
        return {"alpha": [panel.axes.axhline(alpha, **_REFERENCE) for alpha in rows["alpha"].unique()][-1]}
    if layout.band == "spread" and rows["resamples"].all() and rows["observed"].nunique() == 1:
        return {"the series": panel.axes.axhline(rows["observed"].dropna().iloc[0], **_REFERENCE)}
    return {}


def _y_name(rows: Any, layout: FigureLayout) -> str:
    if (rows["measure"] == "rejections").all():
        return "size-adjusted power" if layout.y == "size_adjusted_rate" else "rejection rate"
    if (rows["measure"] == "distribution").all():
        return "Kolmogorov-Smirnov distance"
    return str(rows["statistic"].iloc[0]) if rows["statistic"].nunique() == 1 else "value"


def _rate_limits(rows: Any, logarithmic: bool) -> tuple[float, float]:
    """One range for all panels, so that the eye can compare them."""
    values = pd.concat([rows["_y"], rows["_low"], rows["_high"], rows["alpha"]])
    return 0.8 * values[values > 0].min() if logarithmic else 0, 1.04 * values.max()


def estimate_figures(layout: FigureLayout, rows: Any, manifest: Manifest) -> list[Figure]:
    names = manifest.presentation.style.names
    rows, ticks = _with_positions(rows, layout)
    rows, line_keys = with_followers(rows, layout.lines, (layout.x, *layout.panels))
    rows = rows.assign(_line=[caption(row, line_keys, names) for row in rows.to_dict("records")])
    lines, span = list(rows["_line"].unique()), (min(ticks, default=0), max(ticks, default=1))
    ordered = len(layout.lines) == 1 and layout.lines[0] not in SECTIONS
    rates = bool((rows["measure"] == "rejections").all())
    limits = _rate_limits(rows, "y" in (layout.log or "")) if rates else None
    x_name = layout.x_label or names.get(layout.x or "", layout.x or "")
    keys, figures = panel_keys(layout, rows, manifest.dimensions, (layout.x, *line_keys)), []
    for figure, panels in pages(rows, keys, layout, names):
        handles, references = {}, dict[str, Any]()
        for panel in panels:
            for name, line in panel.rows.groupby("_line", sort=False):
                handles[name] = _draw_line(panel.axes, line, line_style(lines.index(name), len(lines), ordered), span)
            _set_scales(panel, layout, ticks)
            references |= _draw_reference(panel, layout)
            if rates:
                panel.axes.set_ylim(limits)
            panel.label(x_name, layout.y_label or _y_name(panel.rows, layout), shared=rates)
        band = "mean ± 1 standard deviation" if layout.band == "spread" else "95% Monte Carlo interval"
        shown = {name: handles[name] for name in lines if name in handles and lines != ["none"]}
        shown |= references | {band: Patch(color="0.85", linewidth=0)}
        add_legend(figure, list(shown.values()), list(shown))
        figures.append(figure)
    return figures
