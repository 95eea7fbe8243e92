"""The series beside its surrogates, and the evidence for each finding."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.diagnosis.report.words import KINDS, Report, turns_on_the_sieve
from simstudy.render.canvas import COLOURS, add_legend, label

_SHOWN = 1000  # more values than this blur into a band
_SERIES, _SURROGATE, _ARTEFACT, _RECORDED = *COLOURS[:2], COLOURS[3], "#555555"
_LINEAR_RANGE = 4  # of the evidence: its axis is linear this near to 0, and logarithmic beyond
_TICKS = (-10, -5, -2, 0, 2, 5, 10, 30, 100, 300)


class Trace(NamedTuple):
    values: Array
    clock: Clock
    artefacts: Array | None = None  # their places


def _draw_recording(panel: Axes, trace: Trace) -> None:
    """A long series is drawn as its range in each of many blocks, which keeps every spike."""
    series, (times, unit), title = trace.values, trace.clock.axis(len(trace.values)), "the recording"
    if len(series) <= 5 * _SHOWN:
        panel.plot(times, series, linewidth=0.6, color=_RECORDED)
    else:
        starts = np.linspace(0, len(series), 2 * _SHOWN, endpoint=False).astype(int)
        low, high = np.fmin.reduceat(series, starts), np.fmax.reduceat(series, starts)
        panel.fill_between(times[starts], low, high, linewidth=0.4, color=_RECORDED)
    if trace.artefacts is not None and len(places := trace.artefacts):
        panel.plot(times[places], series[places], "o", color=_ARTEFACT, markersize=5, markerfacecolor="none")
        title += ", with possible artefacts circled"
    label(panel, title, unit, "value")


def _draw_traces(panels: Sequence[Axes], tested: Trace, surrogates: Array, title: str) -> None:
    times, unit = tested.clock.axis(len(tested.values))
    if len(times) > _SHOWN:
        title += f", first {_SHOWN} values"
    traces = [(title, tested.values, _SERIES)]
    traces += [(f"surrogate {number}", values, _SURROGATE) for number, values in enumerate(surrogates, 1)]
    for panel, (name, values, colour) in zip(panels, traces, strict=True):
        panel.plot(times[:_SHOWN], values[:_SHOWN], linewidth=0.7, color=colour)
        if panel is not panels[0]:
            panel.sharey(panels[0])
        label(panel, name, unit if panel is panels[-1] else "", "value")


def _best(evidence: Mapping[str, Array]) -> Array:
    return np.asarray(np.max(list(evidence.values()), axis=0))


def _bar(evidence: Mapping[str, Array], alpha: float) -> float:
    """What a kind's evidence must exceed: the best of any kind in all but a share alpha of the rows."""
    best = _best(evidence)
    return float(np.sort(best[1:])[-max(1, int(alpha * len(best) + 1e-9))])


def _draw_evidence(panel: Axes, evidence: Array, bar: float, title: str) -> list[object]:
    shown = np.arcsinh(evidence / _LINEAR_RANGE)
    handles = [
        panel.axvline(shown[0], color=_SERIES, linewidth=2, zorder=3),
        panel.hist(shown[1:], 20, color=_SURROGATE, alpha=0.7)[2][0],  # type: ignore[index]
        panel.axvline(np.arcsinh(bar / _LINEAR_RANGE), color="black", linewidth=1, linestyle="--"),
    ]
    left, right = _LINEAR_RANGE * np.sinh(panel.get_xlim())
    ticks = [tick for tick in _TICKS if left <= tick <= right]
    panel.set_xticks(np.arcsinh(np.array(ticks) / _LINEAR_RANGE), map(str, ticks))
    panel.set_yticks([])
    label(panel, "", "evidence")
    panel.set_title(title, fontsize=9)
    return handles


def diagnosis_figure(
    report: Report,
    recorded: Trace,
    tested: Trace,
    surrogates: Array,
    gaussian: Mapping[str, Array],
    sieve: Mapping[str, Array] | None = None,
) -> Figure:
    """Below the traces is the evidence of each kind; and that of the second search, if the verdict turned on it."""
    surrogates, alpha = surrogates[:2], report["alpha"]
    histograms = [
        (gaussian[one["kind"]], _bar(gaussian, alpha), f"{KINDS[one['kind']]}\nadjusted p = {one['pvalue']:.3g}")
        for one in report["findings"]
        if gaussian
    ]
    if sieve and turns_on_the_sieve(report):
        best = _best(sieve)
        title = f"against any shocks\np = {np.mean(best >= best[0] - 1e-9):.3g}"
        histograms.append((best, _bar(sieve, alpha), title))
    changed = not np.array_equal(recorded.values, tested.values)
    whole = changed or len(recorded.values) > _SHOWN or recorded.artefacts is not None
    heights = [1.0] * (whole + 1 + len(surrogates))
    figure = Figure(figsize=(9, 1.45 * len(heights) + (2.8 if histograms else 0.3)), layout="constrained")
    grid = figure.add_gridspec(
        len(heights) + bool(histograms), 1, height_ratios=[*heights, 1.4] if histograms else heights
    )
    panels = [figure.add_subplot(grid[row]) for row in range(len(heights))]
    if whole:
        _draw_recording(panels.pop(0), recorded)
    _draw_traces(panels, tested, surrogates, "the series as tested" if changed else "the series")
    if histograms:
        row = grid[-1].subgridspec(1, len(histograms))
        handles = [_draw_evidence(figure.add_subplot(row[k]), *one) for k, one in enumerate(histograms)]
        add_legend(figure, handles[0], ["the series", "surrogates", "what a finding must exceed"])
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
    return figure
