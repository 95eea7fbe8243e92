"""The cells of a design, looked up by the headings and labels of a printed table."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from simstudy.study.design.labels import number_text
from simstudy.study.printed.numbers import plain, read_number

ANY = "any"  # in place of a label or a value, it stands for them all
_USUAL_HEADINGS = {"n": "length", "test": "statistic", "estimator": "statistic"}


def folded(text: str) -> str:
    """Text without what typing or printing may change: its case, its marks, and how its words are joined."""
    return re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", plain(text)).casefold()


def named(text: str, names: Iterable[tuple[str, Any]]) -> list[Any]:
    """The things that have this very name, or else one that is like it."""
    names = list(names)
    exact = [thing for name, thing in names if name == text]
    return exact or [thing for name, thing in names if folded(name) == folded(text)]


def _numbers_meant(text: str) -> list[float]:
    """With either decimal mark, as the design tells which is meant."""
    readings = (read_number(re.sub(r"^[^=]+=", "", text), mark) for mark in ".,")
    return [number.value for number in readings if number and not number.relation]


class Places:
    """Each cell's values of the design's keys. `aliases` gives the printed names of our keys, labels and values."""

    def __init__(self, cells: Sequence[Mapping[str, Any]], aliases: Mapping[str, str]) -> None:
        self.cells, self._aliases = cells, aliases
        self.keys = list(dict.fromkeys(key for cell in cells for key in cell))
        self._holders: dict[str, dict[str, set[int]]] = {key: defaultdict(set) for key in self.keys}
        self._unaffected: dict[str, set[int]] = {key: set() for key in self.keys}
        self._found: dict[tuple[str, str], set[int]] = {}
        for index, cell in enumerate(cells):
            for key in self.keys:
                value = cell.get(key)
                (self._unaffected[key] if pd.isna(value) else self._holders[key][number_text(value)]).add(index)

    def key_named(self, heading: str) -> str | None:
        own = named(heading, [(self._aliases.get(key, key), key) for key in self.keys])
        usual = [key for key in named(heading, _USUAL_HEADINGS.items()) if key in self.keys]
        return next(iter(own or usual), None)

    def values_of(self, key: str) -> list[str]:
        return [self._aliases.get(value, value) for value in self._holders[key]]

    def having(self, key: str, text: str) -> set[int]:
        """The cells whose value of a key is printed as this text."""
        if (key, text) not in self._found:
            names = list(zip(self.values_of(key), self._holders[key].values(), strict=True))
            groups = named(text, names)
            for meant in _numbers_meant(text):
                groups = groups or [
                    cells for name, cells in names if any(math.isclose(meant, own) for own in _numbers_meant(name)[:1])
                ]
            if not groups and folded(text) == ANY:
                groups = list(self._holders[key].values())
            self._found[key, text] = set().union(*groups)
        return self._found[key, text]

    def matching(self, labels: Mapping[str, str]) -> set[int]:
        """The cells with all these labels. One that a swept key doesn't affect has each of its values."""
        if not labels.keys() <= self._holders.keys():
            return set()
        found = [self.having(key, text) | self._unaffected[key] for key, text in labels.items()]
        return set.intersection(*sorted(found, key=len)) if found else set(range(len(self.cells)))
