"""The series beside its surrogates, and the evidence for each finding."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from simstudy.basics.types import Array
from simstudy.diagnosis.report.words import KINDS, Report
from simstudy.render.canvas import COLOURS, add_legend, label, panel_grid

_SHOWN = 1000  # more values than this blur into a band
_SERIES, _SURROGATE = COLOURS[:2]


def _draw_whole(panel: Any, series: Array) -> None:
    """A long series is drawn as its range in each of many blocks, which keeps every spike."""
    if len(series) <= 5 * _SHOWN:
        panel.plot(np.arange(1, len(series) + 1), series, linewidth=0.6, color="#555555")
    else:
        starts = np.linspace(0, len(series), 2 * _SHOWN, endpoint=False).astype(int)
        low, high = np.minimum.reduceat(series, starts), np.maximum.reduceat(series, starts)
        panel.fill_between(starts + 1, low, high, linewidth=0.4, color="#555555")
    label(panel, "the recording", "", "value")


def _draw_traces(panels: Sequence[Any], series: Array, tested: Array, surrogates: Array) -> None:
    if len(panels) > 1 + len(surrogates):
        _draw_whole(panels[0], series)
        panels = panels[1:]
    title = "the series" if np.array_equal(series, tested) else "the series as tested"
    title += f", first {_SHOWN} values" if len(tested) > _SHOWN else ""
    traces = [(title, tested, _SERIES), *((f"surrogate {k}", one, _SURROGATE) for k, one in enumerate(surrogates, 1))]
    for panel, (name, values, colour) in zip(panels, traces, strict=True):
        panel.plot(np.arange(1, len(values[:_SHOWN]) + 1), values[:_SHOWN], linewidth=0.7, color=colour)
        if panel is not panels[0]:
            panel.sharey(panels[0])
        label(panel, name, "sample" if panel is panels[-1] else "", "value")


def _draw_evidence(panel: Any, finding: Report, evidence: Array, bar: float) -> list[Any]:
    """On a scale that is linear near 0 and logarithmic beyond, since strong evidence is off any linear one."""
    shown, threshold = np.arcsinh(evidence / 4), np.arcsinh(bar / 4)
    handles = [
        panel.axvline(shown[0], color=_SERIES, linewidth=2, zorder=3),
        panel.hist(shown[1:], 20, color=_SURROGATE, alpha=0.7)[2][0],
        panel.axvline(threshold, color="black", linewidth=1, linestyle="--"),
    ]
    left, right = panel.get_xlim()
    ticks = [tick for tick in (-10, -5, -2, 0, 2, 5, 10, 30, 100, 300) if left <= np.arcsinh(tick / 4) <= right]
    panel.set_xticks(np.arcsinh(np.array(ticks) / 4), map(str, ticks))
    panel.set_yticks([])
    label(panel, "", "evidence")
    panel.set_title(f"{KINDS[finding['kind']]}\nadjusted p = {finding['pvalue']:.3g}", fontsize=9)
    return handles


def diagnosis_figure(
    report: Report, series: Array, tested: Array, surrogates: Array, evidence: Mapping[str, Array]
) -> Figure:
    surrogates = surrogates[:2]
    traces = 1 + len(surrogates) + (len(series) > _SHOWN or not np.array_equal(series, tested))
    figure = Figure(figsize=(9, 1.45 * traces + 2.5 * bool(evidence) + 0.3), layout="constrained")
    grid = figure.add_gridspec(traces + bool(evidence), 4, height_ratios=[1] * traces + [1.4] * bool(evidence))
    _draw_traces([figure.add_subplot(grid[row, :]) for row in range(traces)], series, tested, surrogates)
    if evidence:
        best = np.max(list(evidence.values()), axis=0)
        bar = np.sort(best[1:])[-max(1, int(report["alpha"] * len(best) + 1e-9))]
        for column, finding in enumerate(report["findings"]):
            handles = _draw_evidence(figure.add_subplot(grid[-1, column]), finding, evidence[finding["kind"]], bar)
        add_legend(figure, handles, ["the series", "surrogates", "what a finding must exceed"])
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
    return figure


def table_figure(report: Report) -> Figure:
    """The sorted p-values against Benjamini and Hochberg's line."""
    pvalues = np.sort([row["pvalue"] for row in report["series"] if not row["error"]])
    ranks, (figure, (panel,)) = np.arange(1, len(pvalues) + 1), panel_grid(1)
    lines = panel.semilogy(ranks, pvalues, "o", color=_SERIES, markersize=4)
    lines += panel.plot(ranks, report["alpha"] * ranks / max(1, len(ranks)), "k--", linewidth=1)
    panel.xaxis.get_major_locator().set_params(integer=True)
    label(panel, "", "rank", "p-value")
    add_legend(figure, lines, ["series", "Benjamini-Hochberg bound"])
    return figure
