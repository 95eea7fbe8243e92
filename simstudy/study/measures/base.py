"""What the rest of the harness knows of a measure. No other code asks which measure it has."""

import abc
import functools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
import pandas as pd

from simstudy.basics.discovery import subclasses_in
from simstudy.basics.types import Array
from simstudy.errors import InputError, unknown
from simstudy.inference.rates import Z95, MarkScale
from simstudy.study.analyses.base import Analysis
from simstudy.study.measures.trials import CellTrials

Row: TypeAlias = Mapping[str, Any]  # of the design or the summary
# With a target precision, a cell may stop at these counts of trials that didn't fail, or more.
MIN_REPLICATIONS, CHECK_EVERY = 100, 50


@dataclass(frozen=True)
class Quantity:
    """One thing that a measure estimates, and the summary's columns for it."""

    name: str  # the column of the estimate
    words: str
    mcse: str = "mcse"
    interval: tuple[str, str] | None = ("ci_low", "ci_high")  # None: 1.96 errors to each side
    is_share: bool = False
    # What a faultless method gives: a target, +inf or -inf where higher or lower is better, or NaN where nothing is.
    ideal: Callable[[Row], float] = lambda row: math.nan
    short: str = ""  # for a column's heading, where the words are long

    @property
    def heading(self) -> str:
        return self.short or self.words

    def exact_ideal(self, row: Row) -> float:
        """The target if it is 0 or a nominal share, and so has no error of its own; otherwise NaN."""
        ideal = self.ideal(row)
        return ideal if ideal == 0 or (self.is_share and math.isfinite(ideal)) else math.nan

    def interval_in(self, row: Row) -> tuple[float, float]:
        """The 95% interval for Monte Carlo error."""
        if self.interval:
            return row[self.interval[0]], row[self.interval[1]]
        low, high = (row[self.name] + sign * Z95 * row[self.mcse] for sign in (-1, 1))
        return (max(low, 0.0), min(high, 1.0)) if self.is_share else (low, high)


class Measure(abc.ABC):
    """Its `name` is the value of the config key `measure`."""

    name: ClassVar[str]
    title: ClassVar[str]  # of a table
    legend: ClassVar[str]
    needs: ClassVar[tuple[str, ...]]  # the columns that an analysis must give
    reads: ClassVar[tuple[str, ...]]  # the trials' numbers that it is handed
    quantities: ClassVar[tuple[Quantity, ...]]  # the main one first
    columns: ClassVar[tuple[str, ...]] = ()  # that it adds to the summary, beside those that all studies have
    options: ClassVar[tuple[str, ...]] = ()  # the design's keys that apply to it, of those that not all measures take
    without_trials: ClassVar[dict[str, Any]] = {}  # its columns that have a value even then
    keeps_resamples: ClassVar[bool] = False  # whether its trials hold the value of every resample
    has_roles: ClassVar[bool] = False  # whether a cell is a level or a power

    # How a report presents it.
    method_noun: ClassVar[str] = "statistic"
    across: ClassVar[str] = "statistic"  # the key of a table's columns, unless its layout names others
    extras: ClassVar[tuple[Quantity, ...]] = ()  # shown where a layout asks for them
    adjusted: ClassVar[Quantity | None] = None  # the extra that shares a table's cell with the main quantity
    ranked_by: ClassVar[str | None] = None  # the quantity by which the finding ranks methods
    tones: ClassVar[Mapping[str, int]] = {}  # of marks that are words: from 0 for a good one to 3 for the worst
    has_common_units: ClassVar[bool] = False  # whether different statistics' estimates can share an axis
    always_has_figure: ClassVar[bool] = True  # even where nothing is swept

    @property
    def printable(self) -> tuple[Quantity, ...]:
        return *self.quantities, *self.extras

    def shown(self, names: Sequence[str] | None, estimated: Collection[str]) -> list[Quantity]:
        """The quantities of these names. Without any, those whose columns are among the `estimated`."""
        if names:
            return [one for name in names for one in self.printable if one.name == name]
        return [one for one in self.quantities if one.name in estimated] or [self.quantities[0]]

    def reported(self, rows: pd.DataFrame) -> str:
        """For a paper's methods section: what was estimated, and how precisely."""
        return f"{self.title} are given with their Monte Carlo standard errors."

    @abc.abstractmethod
    def estimate(self, row: Row, trials: CellTrials) -> dict[str, Any]:
        """The summary's columns for a row of the design, from trials of which at least one is counted."""

    def variants(self, alphas: Sequence[float], probabilities: Sequence[float]) -> list[dict[str, float]]:
        """The rows that one simulation gives, each by the keys that tell it from the others."""
        return [{}]

    def check(self, analysis: Analysis, precision: float | None) -> None:  # noqa: B027
        """Refuse a cell that it can't measure."""

    def counted(self, row: Row, done: Any, failed: Any) -> Any:
        """How many trials stand behind an estimate."""
        return done - failed

    def mark(self, row: Row, scale: MarkScale) -> str | None:
        """The verdict on a row that has its estimates."""
        return None

    def marks(self, row: Row, scale: MarkScale) -> dict[str, tuple[float, float] | None]:
        """Each verdict that it can give, with the estimates that earn it if they are known."""
        return dict.fromkeys(self.tones)

    def influences(self, row: Row, trials: CellTrials) -> dict[str, Array]:
        """For each quantity that can be paired, every replication's influence on it, or NaN where it doesn't count.

        They have the mean 0, and the estimate errs by about the mean of such terms. For a mean they are the deviations.
        """
        return {}

    def at_alpha(self, row: Row, trials: CellTrials, alpha: float) -> CellTrials:
        """The trials as a run at another alpha would have stored them."""
        return trials

    def errors_after(self, row: Row, trials: CellTrials, counts: Array) -> Array:
        """The Monte Carlo error that `precision` bounds, after each of these counts of replications."""
        raise InputError(f"precision doesn't apply to measure={self.name}.")

    def expected_error(self, row: Row, rate: float) -> float:
        """The Monte Carlo error at a true rate, if it is known before any trial."""
        return math.nan

    def goal(self, row: Row, trials: CellTrials) -> tuple[int, bool]:
        """How many replications a cell needs, and whether that is final or only its next checkpoint.

        It depends on the trials in their own order alone, so scheduling and earlier runs can't move it.
        """
        most, precision = len(trials), row["precision"]
        if precision is None or math.isnan(precision):
            return most, True
        known = trials.first(trials.unbroken)
        counts = np.arange(MIN_REPLICATIONS, len(known) + 1, CHECK_EVERY)
        if len(counts):
            enough = self.counted(row, counts, np.cumsum(known.failed)[counts - 1]) >= MIN_REPLICATIONS
            with np.errstate(all="ignore"):
                precise = counts[enough & (self.errors_after(row, known, counts) <= precision)]
            if len(precise):
                return int(precise[0]), True
        following = max(MIN_REPLICATIONS, (len(known) // CHECK_EVERY + 1) * CHECK_EVERY)
        return min(following, most), following >= most


@functools.cache
def measures() -> dict[str, Measure]:
    return {kind.name: kind() for kind in subclasses_in(__package__, Measure)}


def measure_named(name: object) -> Measure:
    if not isinstance(name, str) or name not in measures():
        raise unknown("measure", name, measures())
    return measures()[name]


def measure_of(row: Row) -> Measure:
    return measure_named(row["measure"])


def mean_and_error(values: Array) -> tuple[float, float]:
    """One value has no error to show."""
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    return float(values.mean()), float(error)


def running_error(values: Array, counts: Array) -> Array:
    """The standard error of the mean of the first so many values, with NaN left out."""
    present = ~np.isnan(values)
    centred = np.where(present, values - values[present][:1].sum(), 0)  # about the first, which keeps the digits
    n, total, squares = (np.cumsum(terms)[counts - 1] for terms in (present, centred, centred**2))
    return np.asarray(np.sqrt(np.maximum(squares - total**2 / n, 0) / (n - 1) / n))
