"""Plots of one test: the series, its surrogates, their spectra, and where the observed values fall."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.inference.procedure import Decision
from simstudy.render.canvas import COLOURS, add_legend, label, panel_grid
from simstudy.signals.linear.spectra import smoothed_periodogram

_MOST_POINTS = 20_000


class Comparison(NamedTuple):
    """A statistic's value on the series beside its values on the surrogates."""

    label: str
    observed: float
    null: Array
    pvalue: float | None
    tolerance: float  # the size of the statistic's rounding errors

    @classmethod
    def of(cls, label: str, decision: Decision) -> "Comparison":
        return cls(label, decision.observed, decision.null, decision.pvalue, decision.tolerance)


def _first_channel(series: Array) -> Array:
    return series if series.ndim == 1 else series[:, 0]


def _frequency_axis(clock: Clock) -> tuple[float, str]:
    """The time step, and the unit of frequency that goes with it."""
    step, unit = clock.lag_axis()
    if clock.rate and clock.is_even and clock.rate >= 1:
        return 1 / clock.rate, "Hz"
    return step, f"cycles per {'sample' if unit == 'values' else unit.removesuffix('s')}"


def _draw_spectra(panel: Any, series: Array, surrogates: Array, clock: Clock) -> None:
    n, (step, unit) = len(series), _frequency_axis(clock)
    shown = np.unique(np.linspace(1, n // 2, 1000).astype(int))
    for one, colour, width in [*((one, COLOURS[1], 0.6) for one in surrogates), (series, COLOURS[0], 1.4)]:
        power = smoothed_periodogram(_first_channel(one), min(n // 100, 200)) / n
        panel.semilogy(shown / (n * step), np.maximum(power[shown], 1e-16 * power.max()), color=colour, linewidth=width)
    label(panel, "smoothed spectra", f"frequency ({unit})", "power")


def draw_trace(panel: Any, title: str, series: Array, colour: str, clock: Clock) -> None:
    """The start of a series. Several channels are standardised, and drawn one below the other."""
    times, unit = clock.axis(len(series))
    for channel, line in enumerate(np.atleast_2d(series[:_MOST_POINTS].T)):
        if series.ndim > 1:
            line = (line - line.mean()) / (line.std() or 1) - 6 * channel
        panel.plot(times[:_MOST_POINTS], line, linewidth=0.5, color=colour)
    if times.dtype.kind == "M":
        short_dates = ConciseDateFormatter(panel.xaxis.get_major_locator())  # type: ignore[no-untyped-call]
        panel.xaxis.set_major_formatter(short_dates)
    label(
        panel, title, "sample" if unit == "value" else unit, "value" if series.ndim == 1 else "channels, standardised"
    )


def draw_comparison(panel: Any, comparison: Comparison) -> None:
    null = comparison.null
    if np.ptp(null) <= 100 * comparison.tolerance:  # a histogram of rounding errors would suggest a spread
        null = np.full(len(null), null[0]).round(9)
    panel.hist(null, 25, color=COLOURS[1], alpha=0.7)
    panel.axvline(comparison.observed, color=COLOURS[0], linewidth=2)
    label(panel, f"{comparison.label}: p = {comparison.pvalue:.3g}", "value of the statistic", "surrogates")


def plot_test(
    title: str, series: Array, surrogates: Array, comparisons: Sequence[Comparison], clock: Clock | None = None
) -> Figure:
    shown, clock = surrogates[:2], clock or Clock()
    comparisons = [comparison for comparison in comparisons if len(comparison.null)]
    figure, axes = panel_grid(len(shown) + 2 + len(comparisons), size=(4, 2.5))
    panels = iter(axes)
    draw_trace(next(panels), title, series, COLOURS[0], clock)
    for number, surrogate in enumerate(shown, 1):
        draw_trace(next(panels), f"surrogate {number}", surrogate, COLOURS[1], clock)
    _draw_spectra(next(panels), series, surrogates, clock)
    for comparison in comparisons:
        draw_comparison(next(panels), comparison)
    names = ["the series", "surrogates"] if len(shown) else ["the series"]
    add_legend(figure, [panel.lines[0] for panel in axes[: len(names)]], names)
    return figure
