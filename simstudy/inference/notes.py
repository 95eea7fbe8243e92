"""Advice that leaves out what is in use already."""

from collections.abc import Collection
from typing import NamedTuple

from simstudy.parts.binding import Bound

CALIBRATION = "calibration"


class Remedy(NamedTuple):
    """A step that the user can take, as a clause. `name` is the part, or other means, that it calls for."""

    text: str
    name: str | None = None


def names_in(*parts: Bound | None) -> set[str]:
    """Of these parts, and of those that their parameters name."""
    return {inner.part.name for part in parts if part for inner in part.nested()}


def advised(problem: str, spent: Collection[str], *remedies: Remedy) -> str:
    """The problem and its remedies, but for those in `spent`: the means that are in use, or can't be used."""
    steps = ", or ".join(remedy.text for remedy in remedies if remedy.name not in spent)
    return f"{problem} {steps[0].upper()}{steps[1:]}." if steps else problem
