"""A statistic's value on the series, and its place among the values on the surrogates."""

import functools
import math

import numpy as np

from simstudy.basics.stopping import raise_if_stopping
from simstudy.basics.types import Array
from simstudy.errors import FAULTS_OF_THE_MACHINE, MixesRows
from simstudy.inference import pvalues
from simstudy.inference.pvalues import Counts
from simstudy.parts.calls import Evaluator

NO_RESULTS = (*FAULTS_OF_THE_MACHINE, MixesRows)  # errors that end the whole test, and are no result of it
_LEAST_TOLERANCE = 1e-13  # of the value
_SMOOTH = 10  # how many times as much the large jitter must change a value as the small ones do
_FEW_VALUES = 1 << 16  # up to here, copying a batch takes less time than calling each statistic once more


@functools.lru_cache(2)
def _jitters(shape: tuple[int, ...]) -> Array:
    """Factors for a series: 1, three that are a rounding error off, and the first of those 1000 times as far off."""
    noise = np.random.default_rng(0).standard_normal((3, *shape)) * 64 * np.finfo(float).eps
    return 1 + np.concatenate([np.zeros((1, *shape)), noise, 1000 * noise[:1]])


def behind_the_series(tested: Array, batch: Array) -> Array | None:
    """A small batch behind the series and its most jittered copy, so that one call of a statistic serves all."""
    return np.concatenate([tested * _jitters(tested.shape)[::4], batch]) if batch.size <= _FEW_VALUES else None


class Ranking:
    """The series is ranked among the surrogates for which the statistic is defined.

    That is as exact as with all of them, and unlike giving up on the series it doesn't depend on surrogates that an
    early stop never draws.
    """

    def __init__(self, evaluator: Evaluator, tested: Array) -> None:
        self._evaluator, self._tested = evaluator, tested
        self.observed = self._largest_change = math.nan
        self.null = np.empty(0)  # NaN where undefined
        self._ordered: list[float] = []  # the defined values; a list is faster than an array where they are few
        self.first_failure: Exception | None = None
        self._on_jitters: Array | None = None

    @property
    def _jittered(self) -> Array:
        """Not a `cached_property`: in Python 3.11, its lock would let only one thread at a time run a statistic."""
        if self._on_jitters is None:
            self._on_jitters = self._evaluator.values(self._tested * _jitters(self._tested.shape))
        return self._on_jitters

    @property
    def tolerance(self) -> float:
        """The distance within which a value differs from the observed one only by rounding.

        A share of the value itself fails near 0, as for the skewness of symmetric data. So the series
        is jittered by rounding errors, and the effect counts if it grows with the jitter; a jump doesn't.
        """
        change = float(np.abs(self._jittered[1:-1] - self.observed).max())
        return max(_LEAST_TOLERANCE * abs(self.observed), change if self._largest_change > _SMOOTH * change else 0)

    def observe(self, values: Array | None = None) -> None:
        """`values` are those of the series and of its most jittered copy, if they are known."""
        self.observed, jittered = (self._jittered[::4] if values is None else values).tolist()
        if not math.isfinite(self.observed):
            raise self._evaluator.undefined_for("the series")
        self._largest_change = abs(jittered - self.observed)

    def _first_values(self, batch: Array, stacked: Array | None) -> Array:
        """Observe the series too. If one call for both fails, separate calls show which was the cause."""
        if stacked is not None and self._evaluator.ignores_batch:
            try:
                values = self._evaluator.values(stacked)
            except NO_RESULTS:
                raise
            except Exception:
                raise_if_stopping()
            else:
                self.observe(values[:2])
                return values[2:]
        self.observe()
        return self._values(batch)

    def _values(self, batch: Array) -> Array:
        """A surrogate on which the statistic raises an error counts as undefined."""
        try:
            return self._evaluator.values(batch)
        except NO_RESULTS:
            raise
        except Exception as error:
            raise_if_stopping()  # a library may have turned the stop into this error
            if len(batch) == 1:
                self.first_failure = self.first_failure or error
                return np.array([np.nan])
            values = np.concatenate([self._values(row[None]) for row in batch])
            if np.isfinite(values).all():  # the batch was the trouble, and no surrogate in it
                raise
            return values

    def add(self, batch: Array, stacked: Array | None = None) -> None:
        """Take more surrogates. `stacked` is the first batch `behind_the_series`."""
        values = self._first_values(batch, stacked) if math.isnan(self.observed) else self._values(batch)
        defined = values.tolist()
        if not all(map(math.isfinite, defined)):
            self.first_failure = self.first_failure or self._evaluator.undefined_for("a surrogate")
            values, defined = np.where(np.isfinite(values), values, np.nan), list(filter(math.isfinite, defined))
        self._ordered = sorted(self._ordered + defined)
        self.null = np.concatenate([self.null, values]) if len(self.null) else values

    def _settled_counts(self) -> tuple[Counts, float]:
        """The counts, and a tolerance that gives them. The true one is measured only if a value lies near it."""
        least = _LEAST_TOLERANCE * abs(self.observed)
        most = max(least, 2 * self._largest_change / _SMOOTH)
        counts = pvalues.counts_of(self.observed, self._ordered, most)
        if counts.equal and most > least and counts != pvalues.counts_of(self.observed, self._ordered, least):
            return pvalues.counts_of(self.observed, self._ordered, self.tolerance), self.tolerance
        return counts, most

    def counts(self) -> Counts:
        return self._settled_counts()[0]

    def signs(self) -> Array:
        """1, 0 or -1 for each surrogate that lies above, at or below the series, and NaN for an undefined one."""
        tolerance = self._settled_counts()[1]
        signs = (self.null > self.observed + tolerance).astype(float) - (self.null < self.observed - tolerance)
        return np.where(np.isnan(self.null), np.nan, signs) if self.first_failure else signs
