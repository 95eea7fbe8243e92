"""The series beside its surrogates, and the evidence for each finding."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.diagnosis.report.words import KINDS, Report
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


def _bar(evidence: Mapping[str, Array], alpha: float) -> float:
    """What a kind's evidence must exceed: the best of any kind in all but a share alpha of the rows."""
    best = np.max(list(evidence.values()), axis=0)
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
    """Below the traces is a row of evidence for each search. The second has only the kinds that the first found."""
    findings, surrogates = report["findings"], surrogates[:2]
    second = [one for one in findings if one["found"] and one["kind"] in (sieve or {})]
    searches = [
        (gaussian, findings if gaussian else [], "adjusted p", "pvalue", "against Gaussian\nsurrogates"),
        (sieve or {}, second, "p, any shocks", "sieve_pvalue", "against shocks\nof any law"),
    ]
    searches = [one for one in searches if one[1]]
    changed = not np.array_equal(recorded.values, tested.values)
    whole = changed or len(recorded.values) > _SHOWN or recorded.artefacts is not None
    traces = whole + 1 + len(surrogates)
    figure = Figure(figsize=(9, 1.45 * traces + 2.2 * len(searches) + 0.6), layout="constrained")
    grid = figure.add_gridspec(traces + len(searches), 4, height_ratios=[1] * traces + [1.3] * len(searches))
    panels = [figure.add_subplot(grid[row, :]) for row in range(traces)]
    if whole:
        _draw_recording(panels.pop(0), recorded)
    _draw_traces(panels, tested, surrogates, "the series as tested" if changed else "the series")
    for row, (evidence, shown, name, key, against) in enumerate(searches, traces):
        for one in shown:
            panel, title = (
                figure.add_subplot(grid[row, findings.index(one)]),
                f"{KINDS[one['kind']]}\n{name} = {one[key]:.3g}",
            )
            handles = _draw_evidence(panel, evidence[one["kind"]], _bar(evidence, report["alpha"]), title)
            panel.set_ylabel(against if one is shown[0] else "", fontsize=9)
    if searches:
        add_legend(figure, handles, ["the series", "surrogates", "what a finding must exceed"])
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
    return figure
