"""What a table shows of one cell: its estimate, how sure that is, and the mark that grades it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from simstudy.inference.rates import MarkScale
from simstudy.render.blocks import Span
from simstudy.study.measures.base import Quantity, Row, measure_of
from simstudy.study.results.roles import role_of

DOUBT = "°"
_STRONGEST_TONE = 3
_PLAIN_POWERS = range(-4, 6)  # of ten, within which a number is written out
_MOST_EXTRA_DIGITS = 2  # that a number gets so that an error shows


@dataclass(frozen=True)
class Estimate:
    """All four numbers print to one place: `decimals` after the point, in units of 10 ** `power`."""

    quantity: Quantity
    value: float
    mcse: float
    low: float
    high: float
    ideal: float = math.nan  # what a faultless method would give, as `Quantity.ideal` has it
    decimals: int = 3
    power: int = 0

    def _text(self, number: float) -> str:
        text = f"{number / 10.0**self.power:z.{self.decimals}f}"
        return f"{text}e{self.power:+03d}" if self.power and math.isfinite(number) else text

    @property
    def number(self) -> str:
        return "no result" if math.isnan(self.value) else self._text(self.value)

    @property
    def error(self) -> str:
        """The Monte Carlo standard error. One that would print as zero claims too much, so it is left out."""
        text = self._text(self.mcse)
        return text if float(text) > 0 else ""

    @property
    def interval(self) -> str:
        if not self.low < self.high:
            return ""
        ends = self.low, self.high
        if self._text(self.low) == self._text(self.high):  # rounded outwards, so that it is never a point
            scale = 10.0 ** (self.decimals - self.power)
            ends = math.floor(self.low * scale) / scale, math.ceil(self.high * scale) / scale
        return "[{}, {}]".format(*(f"{end:g}" if end in (0, 1) else self._text(end) for end in ends))

    @property
    def badness(self) -> float:
        """The distance from the ideal. Without one, higher is worse."""
        if math.isfinite(self.ideal):
            return abs(self.value - self.ideal)
        return -self.value if self.ideal == math.inf else self.value

    @property
    def with_error(self) -> str:
        return f"{self.number} ± {self.error}" if self.error else f"{self.number} {self.interval}".strip()


def estimate_of(row: Row, quantity: Quantity) -> Estimate:
    low, high = quantity.interval_in(row)
    return Estimate(quantity, row[quantity.name], row[quantity.mcse], low, high, quantity.ideal(row))


def _power_of(number: float) -> int | None:
    return math.floor(math.log10(abs(number))) if math.isfinite(number) and number else None


def rounded_alike(estimates: Sequence[Estimate], digits: int) -> list[Estimate]:
    """Estimates of one quantity, all to one place, unless their sizes differ too much for that.

    A share has `digits` decimals. Otherwise the largest has that many significant digits, or a few more if an error
    needs them in order to show.
    """
    if estimates[0].quantity.is_share:
        return [replace(estimate, decimals=digits) for estimate in estimates]
    powers, needs = [], []
    for estimate in estimates:
        of_value, of_error = _power_of(estimate.value), _power_of(estimate.mcse)
        powers += [power for power in (of_value, of_error) if power is not None]
        if of_error is not None:
            needs.append(of_error)
        elif of_value is not None:
            needs.append(of_value - min(digits - 1, 1))
    largest = max(powers, default=0)
    usual = largest - digits + 1
    place = min([usual, *needs])
    if place < usual - _MOST_EXTRA_DIGITS and len(estimates) > 1:
        return [rounded_alike([estimate], digits)[0] for estimate in estimates]
    place, power = max(place, usual - _MOST_EXTRA_DIGITS), 0 if largest in _PLAIN_POWERS else largest
    return [replace(estimate, decimals=max(0, power - place), power=power) for estimate in estimates]


@dataclass(frozen=True)
class Grade:
    """The mark of an estimate, and how far its 95% interval supports it."""

    mark: str = ""
    steps: int = 0  # bands above the one that is as it should be; negative if below
    tone: int = 0  # as many of those steps as the whole interval has
    to_decide: float | None = None  # for a mark in doubt: the replications that this rate would need

    @property
    def in_doubt(self) -> bool:
        return self.to_decide is not None

    @property
    def spans(self) -> list[Span]:
        mark = Span(self.mark, strong=bool(self.steps), numeric=True, tone=self.tone)
        return [mark, Span(DOUBT, faint=True)] if self.in_doubt else [mark]


def grade_of(row: Row, estimate: Estimate, scale: MarkScale) -> Grade:
    """A level is graded on the scale. Any other mark is a verdict in words, which its measure knows."""
    if pd.isna(row["mark"]) or role_of(row) == "power":
        return Grade()
    if not estimate.quantity.is_share:
        tone = measure_of(row).tones.get(row["mark"], 0)
        return Grade(row["mark"], tone, tone)
    low, own, high = (scale.steps_from_nominal(x, row["alpha"]) for x in (estimate.low, estimate.value, estimate.high))
    supported = 0 if low <= 0 <= high else min(low, high, key=abs)
    to_decide = None if low == high else scale.replications_to_decide(estimate.value, row["alpha"])
    return Grade(row["mark"], own, max(-_STRONGEST_TONE, min(_STRONGEST_TONE, supported)), to_decide)


@dataclass(frozen=True)
class TableEntry:
    index: int | None  # of the row in the summary; a mean or a worst case has none
    estimate: Estimate
    second: Estimate | None = None  # of a quantity that shares the cell, as size-adjusted power does
    grade: Grade = Grade()
    printed: str = ""
    verdict: str = ""  # on the printed value: agrees, differs or imprecise
    lacking: str = ""  # its missing and failed trials
    source: str = ""  # of a worst case

    @property
    def estimates(self) -> list[Estimate]:
        return [self.estimate, self.second] if self.second else [self.estimate]

    @property
    def differs(self) -> bool:
        return self.verdict == "differs"


def rounded_up(count: float) -> int:
    """To two significant digits, as befits a plan."""
    step = 10 ** max(0, len(str(math.ceil(count))) - 2)
    return int(math.ceil(count / step) * step)


def mean_of(estimates: Sequence[Estimate], independent: bool) -> Estimate:
    """Errors of independent cells add in squares. Otherwise they simply add, which bounds them at any correlation."""

    def pooled(errors: Sequence[float]) -> float:
        return (math.hypot(*errors) if independent else sum(errors)) / len(errors)

    mean = sum(estimate.value for estimate in estimates) / len(estimates)
    mcse = pooled([estimate.mcse for estimate in estimates])
    low = mean - pooled([estimate.value - estimate.low for estimate in estimates])
    high = mean + pooled([estimate.high - estimate.value for estimate in estimates])
    largest = max(estimates, key=lambda estimate: abs(estimate.value))  # whose digits suit the mean
    return replace(largest, value=mean, mcse=mcse, low=low, high=high)


def _with_results(entries: Sequence[TableEntry]) -> tuple[list[TableEntry], list[Estimate], str]:
    """The entries that have a result, their second estimates if all have one, and a note on what is lacking."""
    found = [entry for entry in entries if not math.isnan(entry.estimate.value)]
    seconds = [entry.second for entry in found if entry.second]
    lacking = f"{len(found)} of {len(entries)} cells" if len(found) < len(entries) else ""
    if not lacking and any(entry.lacking for entry in found):
        lacking = "some trials lacking"
    return found, seconds if len(seconds) == len(found) else [], lacking


def mean_entry(entries: Sequence[TableEntry], independent: bool) -> TableEntry:
    found, seconds, lacking = _with_results(entries)
    if not found:
        return TableEntry(None, entries[0].estimate)
    mean = mean_of([entry.estimate for entry in found], independent)
    # Size-adjusted powers may share their null series, so they never count as independent.
    return TableEntry(None, mean, mean_of(seconds, False) if seconds else None, lacking=lacking)


def worst_entry(entries: Sequence[TableEntry]) -> TableEntry:
    found, seconds, lacking = _with_results(entries)
    if not found:
        return TableEntry(None, entries[0].estimate)
    worst = max(found, key=lambda entry: entry.estimate.badness)
    second = max(seconds, key=lambda estimate: estimate.badness, default=None)
    return TableEntry(None, worst.estimate, second, worst.grade, lacking=lacking, source=worst.source)
