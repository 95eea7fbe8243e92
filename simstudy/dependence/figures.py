"""The plot of a test of independence: both series, the statistic by lag, and its values on the surrogates."""

from typing import Any

from matplotlib.figure import Figure

from simstudy.basics.types import Array
from simstudy.dependence.words import series_names
from simstudy.render.canvas import COLOURS, label, panel_grid
from simstudy.testing.figures import Comparison, draw_comparison, draw_trace


def _draw_lags(panel: Any, report: dict[str, Any]) -> None:
    panel.plot(report["lags"], report["by_lag"], color=COLOURS[0], linewidth=0.8)
    panel.plot(report["lag"], report["observed"], "o", color=COLOURS[1])
    first, _ = series_names(report)
    value = "evidence, about -log10 p" if report["shapes"] else "value of the statistic"
    label(panel, f"{report['statistic']}: p = {report['pvalue']:.3g}", f"lag; above 0, {first} leads", value)


def _draw_pairs(panel: Any, report: dict[str, Any], pair: Array) -> None:
    lag, (first, second) = report["lag"] or 0, series_names(report)
    x, y = pair[max(0, -lag) : len(pair) - max(0, lag), 0], pair[max(0, lag) : len(pair) - max(0, -lag), 1]
    step = 1 + len(x) // 5000
    panel.plot(x[::step], y[::step], ".", color=COLOURS[0], markersize=2)
    label(panel, f"the values at lag {lag}", first, second)


def plot_dependence(report: dict[str, Any], pair: Array, null: Array) -> Figure:
    """`report` is a result's `to_dict()`."""
    searched = len(report["lags"]) > 1
    figure, axes = panel_grid(3 + searched + bool(len(null)), size=(4, 2.5))
    panels = iter(axes)
    for name, channel in zip(series_names(report), pair.T, strict=True):
        draw_trace(next(panels), name, channel, COLOURS[0])
    _draw_pairs(next(panels), report, pair)
    if searched:
        _draw_lags(next(panels), report)
    if len(null):
        draw_comparison(next(panels), Comparison(report["statistic"], report["observed"], null, report["pvalue"], 0))
    return figure
