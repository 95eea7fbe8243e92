"""What all figures share: colours, panels and saving."""

import io
import math
import re
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from simstudy.render.text import figure_text, plain_text

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers and dashes repeat the message in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKERS = "osD^vPX<>h*"
_DASHES = (
    "-",
    (0, (4, 1.5)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (1.5, 1)),
    (0, (8, 2)),
    (0, (4, 1, 1, 1, 1, 1)),
    (0, (2, 2.5)),
)
_COLUMN_MILLIMETRES = {"single": 84.0, "double": 174.0}
_MILLIMETRES_PER_INCH = 25.4
_PAGE_INCHES = 8.6  # that a figure may be high, with room for a caption
_CHARACTER_EMS = 0.56
# Journals refuse Type 3 fonts. No dates or random ids, so that the same results give the same files.
_SAVING: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "simstudy"}
_METADATA: dict[str, Any] = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def line_style(index: int, count: int, ordered: bool = False) -> dict[str, Any]:
    """The style of one line of `count`. Lines that stand for numbers get an ordered scale."""
    colour = matplotlib.colormaps["viridis"](0.8 * index / max(1, count - 1)) if ordered else COLOURS[index % 8]
    return {
        "color": colour,
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 3.5,
        "markeredgewidth": 0.8,
        "markerfacecolor": "white" if index % 2 else colour,
    }


def _font_size(figure: Any) -> int:
    return 8 if figure.get_figwidth() < 7.5 else 9


def _with_panels(width: float, height: float, count: int, columns: int) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    grid = figure.add_gridspec(math.ceil(count / columns), columns)
    axes = [figure.add_subplot(grid[index]) for index in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=_font_size(figure) - 1)
        for axis in (panel.xaxis, panel.yaxis):
            axis.get_offset_text().set_fontsize(_font_size(figure) - 1)
    return figure, axes


def flowing_columns(count: int) -> int:
    return 2 if count == 4 else min(count, 3)


def panel_grid(
    count: int, columns: int | None = None, size: tuple[float, float] = (3.6, 2.8)
) -> tuple[Figure, list[Any]]:
    """Panels of a given size in inches, for the screen."""
    columns = columns or flowing_columns(count)
    rows, stretch = math.ceil(count / columns), 1.6 if count == 1 else 1
    return _with_panels(columns * size[0] * stretch + 0.4, rows * size[1] * stretch + 0.6, count, columns)


def journal_grid(
    count: int, width: str | float | None, columns: int | None = None, shape: float = 0.75
) -> tuple[Figure, list[Any]]:
    """Panels that fill a journal's column or page. `shape` is a panel's height over its width, where there is room."""
    width = width or ("single" if count == 1 else "double")
    inches = (_COLUMN_MILLIMETRES[width] if isinstance(width, str) else width) / _MILLIMETRES_PER_INCH
    columns = columns or min(flowing_columns(count), max(1, int(inches / 1.6)))
    rows = math.ceil(count / columns)
    row_inches = max(0.9, min(max(shape * inches / columns, 1.2), (_PAGE_INCHES - 0.7) / rows))
    return _with_panels(inches, rows * row_inches + 0.7, count, columns)


def wrapped(text: str, inches: float, size: int) -> str:
    """A label in lines of about this length. Maths is never broken."""
    most, lines = inches * 72 / (size * _CHARACTER_EMS), [""]
    for word in re.findall(r"(?:\\\(.+?\\\)|\S)+", text):
        if lines[-1] and len(plain_text(f"{lines[-1]} {word}")) > most:
            lines.append(word)
        else:
            lines[-1] = f"{lines[-1]} {word}".lstrip()
    return "\n".join(map(figure_text, lines))


def _panel_inches(panel: Any) -> tuple[float, float]:
    rows, columns = panel.get_subplotspec().get_gridspec().get_geometry()
    return (panel.figure.get_figwidth() - 0.5) / columns, (panel.figure.get_figheight() - 0.6) / rows


def label(panel: Any, title: str = "", x: str = "", y: str = "", side: str = "") -> None:
    """`side` names a row of panels, on the right of its last."""
    size, (width, height) = _font_size(panel.figure), _panel_inches(panel)
    panel.set_title(wrapped(title, width, size), fontsize=size, y=1)
    panel.set_xlabel(wrapped(x, width, size), fontsize=size)
    panel.set_ylabel(wrapped(y, height, size), fontsize=size)
    if side:
        place = {"xycoords": "axes fraction", "xytext": (5, 0), "textcoords": "offset points"}
        panel.annotate(wrapped(side, height, size), (1, 0.5), fontsize=size, rotation=-90, va="center", **place)


def add_legend(figure: Figure, handles: Sequence[Any], names: Sequence[str]) -> None:
    size, lengths = _font_size(figure) - 1, [len(plain_text(name)) for name in names]

    def inches(columns: int) -> float:
        rows = math.ceil(len(names) / columns)
        widest = [max(lengths[start : start + rows]) for start in range(0, len(names), rows)]
        return sum(5.5 + _CHARACTER_EMS * length for length in widest) * size / 72

    columns = next((count for count in range(len(names), 1, -1) if inches(count) <= figure.get_figwidth()), 1)
    rows = math.ceil(len(names) / columns)
    columns = math.ceil(len(names) / rows)
    # The space keeps a leading underscore from hiding a line.
    shown = [" " + wrapped(name, figure.get_figwidth() - 0.6, size) for name in names]
    spacing = {"handlelength": 3.2, "handletextpad": 0.3, "columnspacing": 1.2}
    figure.legend(handles, shown, loc="outside lower center", ncols=columns, frameon=False, fontsize=size, **spacing)
    if rows > 2:
        figure.set_figheight(figure.get_figheight() + (rows - 2) * 1.5 * size / 72)


def encoded(figure: Figure, form: str = "png", dpi: float = 110) -> bytes:
    buffer = io.BytesIO()
    # The warnings are about glyphs that the font lacks.
    with warnings.catch_warnings(action="ignore", category=UserWarning), matplotlib.rc_context(_SAVING):
        figure.savefig(buffer, format=form, dpi=dpi, metadata=_METADATA.get(form))
    return buffer.getvalue()


def _freeze(figure: Figure) -> None:
    """Lay a figure out, and fix its ticks and labels there. Matplotlib would work them out again for each format."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    with matplotlib.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    y_labels: dict[float, list[tuple[Any, float]]] = {}
    for panel in figure.axes:
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(FixedLocator(axis.get_majorticklocs().tolist()))
            if axis.label.get_text():
                axis.get_tightbbox()  # this moves the label to its place
            x, y = (axis.label.get_transform() - panel.transAxes).transform(axis.label.get_position())
            axis.set_label_coords(x, y)
            if axis is panel.yaxis and axis.label.get_text():
                y_labels.setdefault(round(panel.get_position().x0, 3), []).append((axis, x))
    for column in y_labels.values():
        for axis, _ in column:
            axis.set_label_coords(min(x for _, x in column), 0.5)


def in_formats(figure: Figure, formats: Sequence[str]) -> dict[str, bytes]:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        _freeze(figure)
    screen_dpi = 150 if figure.get_figwidth() > 5 else 220
    return {form: encoded(figure, form, screen_dpi if form == "png" else 300) for form in formats}
