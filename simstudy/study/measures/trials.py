"""One cell's trials, as a measure sees them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simstudy.basics.types import Array

MISSING, DONE, REJECTED, FAILED = range(4)


@dataclass(frozen=True)
class CellTrials:
    """Arrays with an item for each replication. A number is NaN where the trial is missing or has failed."""

    states: Array
    numbers: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.states)

    def first(self, count: int) -> "CellTrials":
        return CellTrials(self.states[:count], {name: values[:count] for name, values in self.numbers.items()})

    @property
    def missing(self) -> Array:
        return np.asarray(self.states == MISSING)

    @property
    def failed(self) -> Array:
        return np.asarray(self.states == FAILED)

    @property
    def rejected(self) -> Array:
        return np.asarray(self.states == REJECTED)

    @property
    def unbroken(self) -> int:
        """How many there are before the first gap."""
        return int(self.missing.argmax()) if self.missing.any() else len(self)

    def results(self, name: str) -> Array:
        """A number of each trial that gave a result."""
        return np.asarray(self.numbers[name][(self.states == DONE) | self.rejected])
