"""The figures of many series: effect sizes by series and over time, and the matrix of pairs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure

from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.collections.diagnoses import EFFECTS
from simstudy.collections.table import Row
from simstudy.diagnosis.evidence.effects import Effect
from simstudy.diagnosis.report.words import KINDS
from simstudy.render.canvas import COLOURS, add_legend, label, panel_grid
from simstudy.render.text import figure_text

if TYPE_CHECKING:
    import pandas as pd

_MOST_LABELS = 40
_LONGEST_LABEL = 24  # characters
_MOST_POINTS = 4000
_SMALLEST_SHADE = 1e-6  # of the adjusted p-values


def _short(name: str) -> str:
    return figure_text(name if len(name) <= _LONGEST_LABEL else f"…{name[1 - _LONGEST_LABEL :]}")


def _draw_effects(panel: Axes, kind: Any, places: Array, rows: Sequence[Row], colour: str) -> Any:
    findings = [next(one for one in row["findings"] if one["kind"] == kind) for row in rows]
    size, low, high = (np.array([one[f"effect_{key}"] for one in findings], float) for key in ("size", "low", "high"))
    found = np.array([one["found"] and row["adjusted_reject"] for one, row in zip(findings, rows, strict=True)], bool)
    panel.axhline(Effect(kind).size, color="black", linestyle="--", linewidth=0.6)
    panel.vlines(places, low, high, color=colour, linewidth=0.8, alpha=0.6)
    panel.plot(places[~found], size[~found], "o", color=colour, markerfacecolor="white", markersize=4)
    return panel.plot(places[found], size[found], "o", color=colour, markersize=4)[0]


def series_figure(rows: Sequence[Row]) -> Figure:
    """Each series' effect sizes. Groups stand together, each in its colour and with its mean."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.get("group"), []).append(row)
    names = [row["name"] for members in groups.values() for row in members]
    figure, panels = panel_grid(len(KINDS), columns=1, size=(8.6, 1.6))
    for kind, panel in zip(KINDS, panels, strict=True):
        handles, start = [], 1
        for index, (group, members) in enumerate(groups.items()):
            places, colour = start + np.arange(len(members)), COLOURS[index % len(COLOURS)]
            handles.append(_draw_effects(panel, kind, places, members, colour))
            if group is not None:
                sizes = [one["effect_size"] for row in members for one in row["findings"] if one["kind"] == kind]
                panel.hlines(np.mean(sizes), start - 0.4, places[-1] + 0.4, color=colour, linewidth=1.5)
            start += len(members)
        label(panel, KINDS[kind], "series" if panel is panels[-1] else "", EFFECTS[kind])
        panel.set_xlim(0.4, len(names) + 0.6)
        if panel is not panels[-1]:
            panel.set_xticks([])
        elif len(names) <= _MOST_LABELS:
            panel.set_xticks(range(1, len(names) + 1), map(_short, names), rotation=45, ha="right")
    if groups.keys() - {None}:
        add_legend(figure, handles, [f"{group} (the bar is its mean)" for group in groups])
    return figure


def windows_figure(values: Array, clock: Clock, middles: Mapping[int, Row], rejected: Sequence[slice]) -> Figure:
    """`middles` has each window's row by the index of its middle."""
    times, heading = clock.axis(len(values))
    figure, (top, *panels) = panel_grid(1 + len(KINDS), columns=1, size=(8.6, 1.5))
    if len(values) <= _MOST_POINTS:
        top.plot(times, values, linewidth=0.5, color="#555555")
    else:  # the range in each of many blocks keeps every spike
        starts = np.linspace(0, len(values), _MOST_POINTS, endpoint=False).astype(int)
        top.fill_between(
            times[starts],
            np.fmin.reduceat(values, starts),
            np.fmax.reduceat(values, starts),
            color="#555555",
            linewidth=0.4,
        )
    for stretch in rejected:
        top.axvspan(times[stretch.start], times[stretch.stop - 1], color=COLOURS[1], alpha=0.2, linewidth=0)
    label(top, "the series", "", "value")
    tested = {middle: row for middle, row in middles.items() if not row["error"]}
    for kind, panel in zip(KINDS, panels, strict=True):
        panel.sharex(top)
        _draw_effects(panel, kind, times[list(tested)], list(tested.values()), COLOURS[0])
        label(panel, KINDS[kind], heading if panel is panels[-1] else "", EFFECTS[kind])
    return figure


def pairs_figure(adjusted: "pd.DataFrame", lags: "pd.DataFrame", alpha: float) -> Figure:
    """Both tables are square, with NaN where there is nothing to show."""
    count = len(adjusted)
    side = min(2.2 + 0.2 * count, 6)
    figure, (panel,) = panel_grid(1, size=(1.15 * side, 0.9 * side))
    shades = matplotlib.colormaps["Oranges_r"](np.linspace(0.3, 0.8, 64))
    scale = LogNorm(min(_SMALLEST_SHADE, alpha / 100), alpha * (1 + 1e-9))
    colours = ListedColormap(shades).with_extremes(over="#dddddd", bad="white")
    image = panel.imshow(np.maximum(adjusted.to_numpy(), _SMALLEST_SHADE), cmap=colours, norm=scale)
    bar = figure.colorbar(image, ax=panel, shrink=0.7, extend="both")
    bar.set_label("adjusted p-value", fontsize=8)
    bar.ax.tick_params(labelsize=7)
    if count <= _MOST_LABELS:
        names = list(map(_short, adjusted.index))
        panel.set_xticks(range(count), names, rotation=45, ha="right")
        panel.set_yticks(range(count), names)
        for row, column in np.argwhere(lags.notna().to_numpy()):
            lag = lags.iloc[row, column]
            panel.text(column, row, f"{lag:.0f}", ha="center", va="center", fontsize=min(9, 200 / count))
    label(panel, "lags of the dependent pairs; above 0, the row leads")
    return figure
