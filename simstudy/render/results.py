"""What the results of all tests can do: print, show in a notebook, and give JSON and a plot."""

import abc
import functools
import json
import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.basics.destinations import PathLike, image_path, opened
from simstudy.errors import SurrogateWarning
from simstudy.render.blocks import Block, Paragraph

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def warn_of(messages: Iterable[str]) -> None:
    """Issue warnings at the line that called the public function which calls this."""
    for message in messages:
        warnings.warn(message, SurrogateWarning, stacklevel=3)


def _for_json(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


class Result(abc.ABC):
    """A subclass is a dataclass of plain values with a field `warnings`, so that it can be pickled."""

    warnings: Sequence[str]

    @abc.abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""

    @abc.abstractmethod
    def _blocks(self, shell: bool) -> Iterable[Block]:
        """The result in words, without its warnings. With `shell`, advice names flags in place of arguments."""

    @abc.abstractmethod
    def _figure(self) -> "Figure":
        """Import the drawing code in here: matplotlib is slow to load."""

    def to_json(self) -> str:
        """`to_dict` as JSON text."""
        return json.dumps(self.to_dict(), indent=2, default=_for_json)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """A matplotlib figure of the test. With a path, it is also saved, in the format that the suffix names."""
        from simstudy.render.canvas import encoded

        target = None if path is None else image_path(path)
        figure = self._figure()
        # A notebook shows a figure by itself only if pyplot has been set up.
        vars(figure)["_repr_png_"] = functools.partial(encoded, figure)
        if target:
            with opened(target) as file:
                file.write(encoded(figure, target.suffix.lower()[1:]))
        return figure

    def _blocks_with_warnings(self) -> list[Block]:
        return [*self._blocks(shell=False), *(Paragraph(f"Warning: {message}") for message in self.warnings)]

    def __str__(self) -> str:
        from simstudy.render.formats.terminal import as_text  # a result that is never printed needs no rich or Jinja

        return as_text(self._blocks_with_warnings())

    def _repr_html_(self) -> str:
        from simstudy.render.formats.html import as_html

        return as_html(self._blocks_with_warnings())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
