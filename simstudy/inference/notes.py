"""Caveats: signs that a result may mislead. Code reads their cause and weight, and people read their text."""

from collections.abc import Collection
from typing import Literal, NamedTuple, TypeAlias

from simstudy.parts.binding import Bound

Cause: TypeAlias = Literal[
    # In the series
    "cycle",
    "trend",
    "random_walk",
    "shift",
    "drifting_spread",
    "outliers",
    "dropouts",
    "held_values",
    "filled_gaps",
    "gaps",
    "clipping",
    "ties",
    "end_mismatch",
    "non_normal",
    "times",
    # In the test
    "surrogates",
    "statistic",
]
# A hint is told only if the null hypothesis is rejected. A decisive caveat explains a rejection by itself.
Weight: TypeAlias = Literal["hint", "clear", "decisive", "allowed_for"]
CALIBRATION = "calibration"


class Remedy(NamedTuple):
    """A step that the user can take, as a clause. `name` is the part, or other means, that it calls for."""

    text: str
    name: str | None = None


CALIBRATE = Remedy("calibrate the test", CALIBRATION)


class Caveat(NamedTuple):
    """`problem` is whole sentences."""

    cause: Cause
    problem: str
    remedies: tuple[Remedy, ...] = ()
    weight: Weight = "clear"

    def text(self, spent: Collection[str] = ()) -> str:
        """As a result's `warnings` hold it."""
        return advised(self.problem, spent, *self.remedies)


def advised(problem: str, spent: Collection[str], *remedies: Remedy) -> str:
    """The problem and its remedies, but for those in `spent`: the means that are in use, or can't be used."""
    steps = ", or ".join(remedy.text for remedy in remedies if remedy.name not in spent)
    return f"{problem} {steps[0].upper()}{steps[1:]}." if steps else problem


def names_in(*parts: Bound | None) -> set[str]:
    """Of these parts, and of those that their parameters name."""
    return {inner.part.name for part in parts if part for inner in part.nested()}
