"""What all figures share: colours, panels and saving."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from simstudy.report.text import figure_text

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers and dashes repeat the message.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKERS, _DASHES = "osD^vPX*h", ("-", "--", "-.")


def line_style(index: int, count: int, ordered: bool = False) -> dict[str, Any]:
    """The style of one line of `count`. Lines that stand for numbers get an ordered scale."""
    colour = matplotlib.colormaps["viridis"](0.85 * index / max(1, count - 1)) if ordered else COLOURS[index % 8]
    return {
        "color": colour,
        "marker": _MARKERS[index % 9],
        "markersize": 4,
        "linestyle": _DASHES[index // 8 % 3],
    }


def panel_grid(
    count: int, columns: int | None = None, size: tuple[float, float] = (3.6, 2.8)
) -> tuple[Figure, list[Any]]:
    columns = columns or (2 if count == 4 else min(count, 3))
    rows, stretch = math.ceil(count / columns), 1.6 if count == 1 else 1
    figure = Figure(figsize=(columns * size[0] * stretch + 0.4, rows * size[1] * stretch + 0.6), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
    return figure, axes


def label(panel: Any, title: str = "", x: str = "", y: str = "") -> None:
    panel.set_title(textwrap.fill(figure_text(title), 44), fontsize=9)
    panel.set_xlabel(figure_text(x), fontsize=9)
    panel.set_ylabel(textwrap.fill(figure_text(y), 30), fontsize=9)


def add_legend(figure: Figure, handles: Sequence[Any], names: Sequence[str]) -> None:
    widest = max(map(len, names), default=1)
    columns = max(1, min(len(names), int(figure.get_figwidth() / (0.6 + 0.07 * widest))))
    shown = [figure_text(f" {name}") for name in names]  # the space keeps a leading underscore from hiding a line
    figure.legend(handles, shown, loc="outside lower center", ncols=columns, frameon=False, fontsize=8)


def encoded(figure: Figure, form: str = "png") -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about glyphs that the font lacks
        figure.savefig(buffer, format=form, dpi=110, metadata={"Software": None} if form == "png" else None)
    return buffer.getvalue()
