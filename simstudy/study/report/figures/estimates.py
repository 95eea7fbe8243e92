"""Figures of a study's estimates against a swept key, with their Monte Carlo bands."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from simstudy.render.canvas import add_legend, line_style
from simstudy.render.text import figure_text
from simstudy.study.design.labels import QUANTITY, caption, number_text, varying, with_implied_keys, with_quantity_key
from simstudy.study.design.layouts import FigureLayout
from simstudy.study.design.settings import SECTIONS
from simstudy.study.measures.base import measure_of
from simstudy.study.report.figures.panels import Panel, pages, panel_keys
from simstudy.study.storage.manifest import Manifest

_DODGE = 0.5  # the share of the room between two labels on the x axis over which their points are spread
_MOST_TICKS = 10
_REFERENCE: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 0.8}


def is_numeric(values: pd.Series) -> bool:
    return bool(pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values))


def _points(rows: pd.DataFrame, layout: FigureLayout) -> pd.DataFrame:
    """A row for each cell and quantity that has an estimate, with its band and the value to compare it with."""
    estimated, points = set(rows.dropna(axis="columns", how="all")), []
    for row in rows.to_dict("records"):
        measure = measure_of(row)
        by_y = [quantity.name for quantity in measure.shown([layout.y or ""], estimated)]
        for quantity in measure.shown(layout.estimate or by_y, estimated):
            y, (low, high) = row[quantity.name], quantity.interval_in(row)
            if math.isnan(y) and row["counted"]:  # it doesn't apply; a cell without trials leaves a gap instead
                continue
            if layout.band == "spread":
                low, high = y - row["value_sd"], y + row["value_sd"]
            axis = quantity.heading if measure.has_common_units else row["statistic"]
            reference = ("alpha", row["alpha"]) if measure.has_roles else ("ideal", quantity.exact_ideal(row))
            own = {"_y": y, "_low": low, "_high": high, "_axis": axis, "_share": quantity.is_share}
            points.append(row | own | {QUANTITY: quantity.heading, "_reference": reference})
    return pd.DataFrame(points)


def _placed(x: pd.Series) -> tuple[pd.Series, dict[float, str]]:
    """Each value's place on the x axis, and the ticks."""
    places = x.astype(float) if is_numeric(x) else pd.Series(pd.factorize(x)[0], x.index, float).where(x.notna())
    pairs = zip(places, x, strict=True)
    return places, {place: figure_text(number_text(value)) for place, value in pairs if not pd.isna(place)}


def _draw_line(axes: Any, rows: pd.DataFrame, style: dict[str, Any], span: Sequence[float]) -> Any:
    if rows["_x"].isna().all():  # the swept key doesn't affect this line
        rows, style = pd.concat([rows.head(1).assign(_x=end) for end in span]), style | {"marker": ""}
    rows = rows.sort_values("_x")
    axes.fill_between(rows["_x"], rows["_low"], rows["_high"], color=style["color"], alpha=0.15, linewidth=0)
    return axes.plot(rows["_x"], rows["_y"], linewidth=1.1, **style)[0]


def _draw_points(axes: Any, rows: pd.DataFrame, style: dict[str, Any], shift: float) -> Any:
    """Labels have nothing between them, so no line joins their points."""
    axes.vlines(rows["_x"] + shift, rows["_low"], rows["_high"], color=style["color"], alpha=0.3, linewidth=2.5)
    axes.update_datalim([(rows["_x"].min() - _DODGE, 0), (rows["_x"].max() + _DODGE, 0)], updatey=False)
    return axes.plot(rows["_x"] + shift, rows["_y"], **style | {"linestyle": ""})[0]


def _set_scales(panel: Panel, layout: FigureLayout, ticks: dict[float, str]) -> None:
    axes = panel.axes
    axes.update_datalim([(place, 0) for place in ticks], updatey=False)  # so that all panels have one x axis
    if "x" in (layout.log or "") and min(ticks, default=0) > 0:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    if "y" in (layout.log or "") and ((panel.rows["_y"] > 0).any() or panel.rows["_share"].all()):
        axes.set_yscale("log")
        axes.tick_params(which="minor", labelsize=6)
    named = not is_numeric(panel.rows[layout.x])
    if named or (len(ticks) <= _MOST_TICKS and (axes.get_xscale() == "log" or len(ticks) <= 5)):
        inches = axes.figure.get_figwidth() / axes.get_subplotspec().get_gridspec().ncols
        crowded = len(ticks) * (1 + max(map(len, ticks.values()), default=0)) > 15 * inches
        axes.set_xticks(list(ticks), list(ticks.values()), rotation=90 if crowded else 0)


def _draw_references(panel: Panel, layout: FigureLayout) -> dict[str, Any]:
    """Alpha or the ideal; for a spread among surrogates, the series' own value."""
    rows = panel.rows
    references = [(name, value) for name, value in rows["_reference"].unique() if math.isfinite(value)]
    if layout.band == "spread" and rows["resamples"].all() and rows["observed"].nunique() == 1:
        references.append(("the series", rows["observed"].dropna().iloc[0]))
    return {name: panel.axes.axhline(value, **_REFERENCE) for name, value in references}


def _shared_limits(rows: pd.DataFrame, logarithmic: bool) -> tuple[float, float] | None:
    """One range for all panels of rejection rates, so that the eye can compare them."""
    if not measure_of(rows.iloc[0]).has_roles or rows["measure"].nunique() > 1:
        return None
    values = pd.concat([rows["_y"], rows["_low"], rows["_high"], rows["alpha"]])
    return 0.8 * values[values > 0].min() if logarithmic else 0, 1.04 * values.max()


def _line_keys(layout: FigureLayout, rows: pd.DataFrame, dimensions: Sequence[str]) -> tuple[str, ...]:
    if layout.lines is not None:
        return with_quantity_key(layout.lines, dimensions)
    comparable = not rows["resamples"].any() and measure_of(rows.iloc[0]).has_common_units
    return ("statistic",) if comparable and "statistic" not in (layout.x, *layout.panels) else ("surrogate",)


def estimate_figures(layout: FigureLayout, cells: pd.DataFrame, manifest: Manifest) -> list[Figure]:
    rows, names = _points(cells, layout), manifest.presentation.style.names
    if rows.empty:
        return []
    places, ticks = _placed(rows[layout.x])
    given = _line_keys(layout, rows, manifest.dimensions)
    rows, line_keys = with_implied_keys(rows, given, (layout.x, *layout.panels))
    rows = rows.assign(_x=places, _line=[caption(row, line_keys, names) for row in rows.to_dict("records")])
    lines, span = list(rows["_line"].unique()), (min(ticks, default=0), max(ticks, default=1))
    ordered = len(given) == 1 and given[0] not in SECTIONS
    limits = _shared_limits(rows, "y" in (layout.log or ""))
    x_name = layout.x_label or names.get(layout.x or "", layout.x or "")
    keys, figures = panel_keys(layout, rows, [*manifest.dimensions, QUANTITY], (layout.x, *line_keys)), []
    for figure, panels in pages(rows, keys, layout, names):
        handles, references = {}, dict[str, Any]()
        for panel in panels:
            for name, line in panel.rows.groupby("_line", sort=False):
                place = lines.index(name)
                style = line_style(place, len(lines), ordered)
                if layout.x in SECTIONS:
                    handles[name] = _draw_points(panel.axes, line, style, _DODGE * ((place + 0.5) / len(lines) - 0.5))
                else:
                    handles[name] = _draw_line(panel.axes, line, style, span)
            _set_scales(panel, layout, ticks)
            references |= _draw_references(panel, layout)
            if limits:
                panel.axes.set_ylim(limits)
            y_name = "value" if varying(panel.rows, ["_axis"]) else panel.rows["_axis"].iloc[0]
            panel.label(x_name, layout.y_label or ("" if QUANTITY in keys else y_name), shared=bool(limits))
        band = "mean ± 1 standard deviation" if layout.band == "spread" else "95% Monte Carlo interval"
        shown = {name: handles[name] for name in lines if name in handles and lines != ["none"]}
        shown |= references | {band: Patch(color="0.85", linewidth=0)}
        add_legend(figure, list(shown.values()), list(shown))
        figures.append(figure)
    return figures
