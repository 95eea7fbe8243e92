"""A report's figures, drawn from stored results."""

import itertools
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from simstudy.errors import Note
from simstudy.inference.rates import Z95
from simstudy.render.canvas import COLOURS, add_legend, in_formats, journal_grid, label, line_style
from simstudy.study.design.labels import varying
from simstudy.study.design.layouts import FigureLayout
from simstudy.study.measures.base import measure_of
from simstudy.study.report.figures.estimates import estimate_figures, is_numeric
from simstudy.study.report.figures.pvalue_plots import pvalue_figures
from simstudy.study.results.folders import Results
from simstudy.study.results.pvalue_curves import PVALUE_KINDS, pvalue_layouts
from simstudy.study.storage.manifest import select

_LOGARITHMIC_RANGE = 8  # the ratio of a swept key's ends from which its axis is logarithmic
_CHANNEL_COLOURS = ("#003F66", "#E69F00", "#009E73", "#BBBBBB")  # dark and light in turn, for print in grey


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    inches: float  # its width
    files: dict[str, bytes]  # by format; there is always a PNG, which the reports show


def _samples(layout: FigureLayout, curves: pd.DataFrame) -> Figure:
    rows = [list(row.groupby("column", sort=False)) for _, row in curves.groupby("row", sort=False)]
    columns = max(map(len, rows))
    share_times = len(rows[-1]) == columns and len({(x[0], x[-1]) for x in curves["x"]}) == 1
    figure, axes = journal_grid(len(rows) * columns, layout.width or "double", columns, shape=0.2)
    for index, panel in enumerate(axes):
        row, place = rows[index // columns], index % columns
        if place >= len(row):
            panel.set_visible(False)
            continue
        name, lines = row[place]
        for channel, curve in enumerate(lines.itertuples()):
            colour = COLOURS[bool(place)] if len(lines) == 1 else _CHANNEL_COLOURS[channel % len(_CHANNEL_COLOURS)]
            panel.plot(curve.x, curve.y, linewidth=0.5, color=colour)
        panel.locator_params(nbins=3)
        is_lowest = index // columns == len(rows) - 1
        if share_times and not is_lowest:  # ticks are most of the time that a figure takes
            panel.set_xticks([])
        label(panel, name if place else lines["row"].iloc[0], "time" if is_lowest else "", "" if place else "value")
    return figure


def _transform(layout: FigureLayout, curves: pd.DataFrame) -> Figure:
    figure, axes = journal_grid(curves["row"].nunique(), layout.width)
    for panel, (name, lines) in zip(axes, curves.groupby("row", sort=False), strict=True):
        for curve, colour, dashes in zip(lines.itertuples(), (COLOURS[0], "black"), ("-", ":"), strict=True):
            panel.plot(curve.x, curve.y, dashes, color=colour)
        label(panel, name, "Gaussianised value", "value")
    add_legend(figure, axes[0].lines, ["estimated from one series", "true"])
    return figure


def _distributions(layout: FigureLayout, curves: pd.DataFrame) -> Figure:
    styles: dict[str, dict[str, Any]] = {
        "surrogates": {"color": COLOURS[0], "linewidth": 0.7, "drawstyle": "steps-post"},
        "process": {"color": "black", "linewidth": 2, "drawstyle": "steps-post"},
        "observed": {"color": COLOURS[1], "linestyle": "", "marker": "^"},
    }
    names = {
        "surrogates": "surrogates of one series",
        "process": "the process",
        "observed": "the series' own values",
    }
    (figure, axes), handles = journal_grid(curves["row"].nunique(), layout.width), {}
    for panel, (name, lines) in zip(axes, curves.groupby("row", sort=False), strict=True):
        for curve in lines.itertuples():
            handles[names[curve.line]] = panel.plot(curve.x, curve.y, **styles[curve.line])[0]
        label(panel, name, layout.x_label or "value of the statistic", "cumulative share")
    add_legend(figure, list(handles.values()), list(handles))
    return figure


def _scatter(layout: FigureLayout, curves: pd.DataFrame) -> Figure:
    figure, axes = journal_grid(curves["row"].nunique(), layout.width)
    names, handles = list(curves["line"].unique()), {}
    for panel, (name, lines) in zip(axes, curves.groupby("row", sort=False), strict=True):
        for curve in lines.itertuples():
            style = line_style(names.index(curve.line), len(names))
            panel.scatter(curve.x, curve.y, s=3, alpha=0.2, color=style["color"], linewidths=0, rasterized=True)
            groups = np.array_split(np.argsort(curve.x), max(1, min(10, len(curve.x) // 2)))
            x, y = (np.array([values[group].mean() for group in groups]) for values in (curve.x, curve.y))
            half = np.array([Z95 * curve.y[group].std() / np.sqrt(max(1, len(group) - 1)) for group in groups])
            panel.fill_between(x, y - half, y + half, color=style["color"], alpha=0.25, linewidth=0)
            handles[curve.line or "mean"] = panel.plot(x, y, **style)[0]
        label(panel, name, layout.x_label or layout.x or "", layout.y_label or layout.y or "")
    add_legend(figure, list(handles.values()), list(handles))
    return figure


_FROM_CURVES = {
    "samples": _samples,
    "transform": _transform,
    "distributions": _distributions,
    "scatter": _scatter,
}


def _by_key(key: str, rows: pd.DataFrame, results: Results) -> FigureLayout:
    """The figure of a key that the experiment's own figures leave out."""
    wide = is_numeric(rows[key]) and rows[key].min() > 0 and rows[key].max() >= _LOGARITHMIC_RANGE * rows[key].min()
    across = measure_of(rows.iloc[0]).across
    comparable = all(measure_of(row).has_common_units for row in rows.drop_duplicates("measure").to_dict("records"))
    choices = [across] if across in results.manifest.swept else []
    choices += ["statistic", "surrogate", "process"] if comparable else ["surrogate", "process"]
    lines = varying(rows, [choice for choice in choices if choice != key]) or ["surrogate"]
    name = "by-" + re.sub(r"[^\w-]", "-", key, flags=re.ASCII)
    title = f"Results by {results.manifest.presentation.style.names.get(key, key)}"
    return FigureLayout(name, title, x=key, lines=(lines[0],), log="x" if wide else None)


def _layouts(results: Results) -> Iterator[tuple[FigureLayout, pd.DataFrame]]:
    """The experiment's figures, and one for each swept key that none of them shows.

    A study that would have none gets one by process, if its measure asks for that.
    """
    summary, configured = results.summary, results.manifest.presentation.figures
    of_pvalues = {id(layout): (layout, rows) for layout, rows in pvalue_layouts(results.manifest, summary)}
    for layout in configured:
        yield layout, of_pvalues.pop(id(layout))[1] if layout.kind in PVALUE_KINDS else select(summary, layout.where)
    curves = [layout for layout in configured if layout.kind == "curves"]
    drawn = {key for layout in curves for key in (layout.x, *(layout.lines or ()), *layout.panels)}
    keys = varying(summary, [key for key in results.manifest.swept if key not in drawn])
    measure = measure_of(summary.iloc[0])
    keys = [key for key in keys if key != measure.across] or keys  # which the others' figures have in their lines
    if not (configured or keys) and measure.always_has_figure:
        keys = ["process"]
    for key in keys:
        rows = summary[summary[key].notna()]
        yield _by_key(key, rows, results), rows
    yield from of_pvalues.values()


def _figures(layout: FigureLayout, rows: pd.DataFrame, results: Results) -> list[Figure]:
    if layout.kind == "curves":
        return estimate_figures(layout, rows, results.manifest)
    curves = results.curves[(results.curves["figure"] == layout.name) & (results.curves["x"].map(len) > 0)]
    if layout.kind in PVALUE_KINDS:
        return pvalue_figures(layout, rows, curves, results.manifest) if len(curves) and len(rows) else []
    return [_FROM_CURVES[layout.kind](layout, curves)] if len(curves) else []


def _explain_absence(layout: FigureLayout, results: Results) -> None:
    """Say why a figure that was asked for is left out, unless the run simply has none of its cells."""
    needs = "stored trials whose p-values aren't curtailed"
    if layout.kind == "size_power" or "size_adjusted_rate" in (layout.y, *(layout.estimate or ())):
        needs = "cells with a size-adjusted power"
    elif layout.kind != "pvalues":
        return
    if layout in results.manifest.presentation.figures and len(select(results.summary, layout.where)):
        warnings.warn(f"The figure {layout.name} is left out: it needs {needs}.", Note, stacklevel=1)


def pictures_of(results: Results) -> list[Picture]:
    formats = list(dict.fromkeys(["png", *results.manifest.presentation.style.formats]))
    pictures: dict[str, Picture] = {}
    for layout, rows in _layouts(results):
        if not (figures := _figures(layout, rows, results)):
            _explain_absence(layout, results)
        for page, figure in enumerate(figures, 1):
            names = (f"{layout.name}-{number}" if number > 1 else layout.name for number in itertools.count(page))
            name = next(name for name in names if name.lower() not in pictures)
            title = f"{layout.title} ({page})" if page > 1 else layout.title
            pictures[name.lower()] = Picture(name, title, figure.get_figwidth(), in_formats(figure, formats))
    return list(pictures.values())
