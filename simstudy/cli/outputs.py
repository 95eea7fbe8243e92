"""Plots and series that a command writes by itself."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from simstudy.basics.destinations import as_path, image_path, opened

if TYPE_CHECKING:
    from simstudy.basics.types import Array
    from simstudy.inference.procedure import Outcome


def check_plot_path(path: str | None, *sources: str | None) -> None:
    if path:
        image_path(path, *sources)


def save_columns(path: str | None, names: Sequence[str], batches: Iterable["Array"]) -> None:
    """To the standard output, if the path is None or a dash."""
    from simstudy.testing import surrogates

    surrogates.save_columns(sys.stdout.buffer if path is None or path == "-" else as_path(path), names, batches)


def save_plot(path: str, title: str, outcome: "Outcome", shown: "Array", names: Sequence[str]) -> None:
    """The figure of one test, with the surrogates in `shown`."""
    from simstudy.render.canvas import encoded
    from simstudy.testing.figures import Comparison, plot_test

    figure = plot_test(title, outcome.tested, shown, list(map(Comparison.of, names, outcome.decisions)))
    target = as_path(path)
    with opened(target) as file:
        file.write(encoded(figure, target.suffix.lower()[1:]))
