"""A summary's rows spread over panels, in a grid where two keys tell them apart."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from simstudy.render.canvas import journal_grid, label
from simstudy.study.design.labels import caption, with_quantity_key
from simstudy.study.design.layouts import FigureLayout

_MOST_PANELS = 24  # in one image
_MOST_COLUMNS = 5


@dataclass(frozen=True)
class Panel:
    axes: Any
    rows: pd.DataFrame  # of the summary
    title: str
    side: str  # the name of its row in a grid
    leftmost: bool
    lowest: bool

    def label(self, x: str, y: str, shared: bool) -> None:
        """Panels that share their axes name them only at the figure's edges."""
        label(self.axes, self.title, x if self.lowest else "", y if self.leftmost or not shared else "", self.side)
        if shared:
            self.axes.tick_params(labelleft=self.leftmost, labelbottom=self.lowest)


def panel_keys(
    layout: FigureLayout, rows: pd.DataFrame, dimensions: Sequence[str], placed: Sequence[str | None]
) -> list[str]:
    """The layout's, and those that vary and have no other place."""
    # A key that only some rows depend on, with one value there, needs no panels of its own.
    given = with_quantity_key(layout.panels, dimensions)
    return [*given, *(key for key in dimensions if key not in (*placed, *given) and rows[key].nunique() > 1)]


def _panels(
    figure_axes: Sequence[Any], cells: Sequence[pd.DataFrame | None], columns: int, titles: Sequence[tuple[str, str]]
) -> list[Panel]:
    """`cells` holds each place's rows, or None where a grid has a hole."""
    panels = []
    for place, (axes, rows, (title, side)) in enumerate(zip(figure_axes, cells, titles, strict=True)):
        if rows is None:
            axes.remove()
            continue
        start = place - place % columns
        around = (
            cells[place % columns : place : columns],
            cells[place + 1 : start + columns],
            cells[start:place],
            cells[place + columns :: columns],
        )
        highest, rightmost, leftmost, lowest = (all(other is None for other in others) for others in around)
        above, beside = title if highest or not side else "", side if rightmost else ""
        panels.append(Panel(axes, rows, above, beside, leftmost, lowest))
    return panels


def pages(
    rows: pd.DataFrame, keys: Sequence[str], layout: FigureLayout, names: Mapping[str, str], shape: float = 0.75
) -> Iterator[tuple[Figure, list[Panel]]]:
    """The figures that these rows need. The last key runs across, or the others do if it has too many values."""
    records = rows.to_dict("records")
    down, across = ([caption(row, own, names) for row in records] for own in (keys[:-1], keys[-1:]))
    if len(set(across)) > _MOST_COLUMNS:
        down, across = across, down
    titles: list[tuple[str, str]]
    if 1 < len(set(across)) <= _MOST_COLUMNS and len(set(down)) > 1 and all(down):
        columns = len(set(across))
        groups = dict(list(rows.assign(_across=across, _down=down).groupby(["_across", "_down"], sort=False)))
        titles = [(title, side) for side in dict.fromkeys(down) for title in dict.fromkeys(across)]
    else:
        columns, whole = None, [caption(row, keys, names) for row in records]
        groups = {(title, ""): own for title, own in rows.assign(_title=whole).groupby("_title", sort=False)}
        titles = list(groups)
    size = _MOST_PANELS - _MOST_PANELS % (columns or 1)
    for start in range(0, len(titles), size):
        own = titles[start : start + size]
        figure, axes = journal_grid(len(own), layout.width, columns, shape)
        across_page = axes[0].get_subplotspec().get_gridspec().ncols
        yield figure, _panels(axes, [groups.get(title) for title in own], across_page, own)
