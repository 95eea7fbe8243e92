"""The plot of a test of independence: both series, the statistic by lag, and its values on the surrogates."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.dependence.words import series_names
from simstudy.render.canvas import COLOURS, label, panel_grid
from simstudy.testing.figures import Comparison, draw_comparison

_MOST_POINTS = 5000


def _draw_series(panel: Axes, name: str, values: Array, clock: Clock) -> None:
    places, heading = clock.axis(len(values))
    panel.plot(places[:_MOST_POINTS], values[:_MOST_POINTS], linewidth=0.5, color=COLOURS[0])
    label(panel, name if len(values) <= _MOST_POINTS else f"{name}, first {_MOST_POINTS} values", heading, "value")


def _draw_lags(panel: Axes, report: dict[str, Any]) -> None:
    lags, values = np.array(report["lags"]), np.array(report["by_lag"])
    found = np.isin(lags, report["found_lags"])
    panel.plot(lags * report["step"], values, color=COLOURS[0], linewidth=0.8)
    panel.plot(lags[found] * report["step"], values[found], "o", color=COLOURS[1], markersize=4)
    first, _ = series_names(report["columns"])
    across = f"lag in {report['step_unit']}; above 0, {first} leads"
    upward = "evidence, about -log10 p" if report["shapes"] else "value of the statistic"
    label(panel, f"{report['statistic']}: p = {report['pvalue']:.3g}", across, upward)


def _draw_pairs(panel: Axes, report: dict[str, Any], pair: Array) -> None:
    lag = report["lag"] or 0
    x, y = pair[max(0, -lag) : len(pair) - max(0, lag), 0], pair[max(0, lag) : len(pair) - max(0, -lag), 1]
    step = 1 + len(x) // _MOST_POINTS
    panel.plot(x[::step], y[::step], ".", color=COLOURS[0], markersize=2)
    label(panel, f"the values at lag {lag}", *series_names(report["columns"]))


def plot_dependence(report: dict[str, Any], clock: Clock, pair: Array, null: Array) -> Figure:
    """`report` is a result's `to_dict()`."""
    searched = len(report["lags"]) > 1
    figure, axes = panel_grid(3 + searched + bool(len(null)), size=(4, 2.5))
    panels = iter(axes)
    for name, channel in zip(series_names(report["columns"]), pair.T, strict=True):
        _draw_series(next(panels), name, channel, clock)
    _draw_pairs(next(panels), report, pair)
    if searched:
        _draw_lags(next(panels), report)
    if len(null):
        draw_comparison(next(panels), Comparison(report["statistic"], report["observed"], null, report["pvalue"], 0))
    return figure
