"""From what the user gives to one series with its clock, in which NaN marks the gaps and the excluded rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from simstudy.basics.times import Clock, clock_of, with_gaps
from simstudy.basics.types import Array, Positive, Probability, Real, Resamples
from simstudy.basics.validation import as_series, checked
from simstudy.errors import InputError
from simstudy.inference.notes import Caveat
from simstudy.inference.pvalues import require_resamples

Gaps = Literal["error", "redraw"]
_SMALLEST_ALPHA = 1e-5
_MANY_GAPS, _TOO_MANY_GAPS = 0.2, 0.8  # shares of the series


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of `diagnose` that many series can share. They are checked here."""

    alpha: float = 0.05
    period: float | str | None = None
    resamples: int | None = None
    gaps: Gaps = "error"
    exclude: Any = None
    rate: float | None = None

    def __post_init__(self) -> None:
        kinds = {"alpha": Probability, "resamples": Resamples | None, "gaps": Gaps, "rate": Positive | None}
        if not isinstance(self.period, str):
            kinds["period"] = Annotated[Real, Field(ge=2)] | None
        for name, kind in kinds.items():
            object.__setattr__(self, name, checked(kind, getattr(self, name), name))
        if self.resamples is not None:
            require_resamples(self.resamples, self.alpha, "greater")
        elif self.alpha < _SMALLEST_ALPHA:
            raise InputError(
                f"alpha can't be {self.alpha:g}: it would take over 200,000 surrogates. Give resamples to insist."
            )


@dataclass(frozen=True)
class Intake:
    """A series as it is diagnosed. Gaps at either end are cut off."""

    values: Array
    clock: Clock
    period: float | None  # in values
    excluded: Array  # the rows that the user excluded, with any at the ends
    missing: int  # how many of the gaps were not excluded
    notes: tuple[str, ...]  # from reading the file
    given_times: bool

    def caveats(self) -> Iterator[Caveat]:
        """About the times and the gaps."""
        clock, steps, share = self.clock, np.diff(self.clock.times), np.isnan(self.values).mean()
        if np.all(steps <= 0) and steps.any():
            problem = "The times are unsorted: they run backwards, which flips the sign of time asymmetry."
            yield Caveat("times", f"{problem} Reverse the rows.")
        elif np.any(steps <= 0):
            problem = f"The times are unsorted or repeated, first at {clock.place(int(np.argmax(steps <= 0)) + 1)}."
            yield Caveat("times", f"{problem} Sort the rows by time, and merge repeats.")
        elif len(steps) and not clock.is_even:
            relative = steps / np.median(steps)
            yield Caveat(
                "times",
                f"The times are uneven, with steps from {relative.min():.4g} to {relative.max():.4g} times the usual "
                f"one; the longest ends at {clock.place(int(steps.argmax()) + 1)}. They are taken as even, which alone "
                "can look nonlinear.",
            )
        if share > _MANY_GAPS:
            problem = f"Gaps make up {share:.0%} of the series. They are redrawn as linear, which hides nonlinearity."
            yield Caveat("gaps", problem)


def _in_rows(text: str, clock: Clock) -> Array:
    """Marks rows such as "100:120,300"."""
    marks = np.zeros(len(clock.rows), bool)
    for piece in text.split(","):
        if not (match := re.fullmatch(r"\s*(\d+)\s*|\s*(\d*)\s*:\s*(\d*)\s*", piece)):
            raise InputError(f"Can't read {piece!r} as rows to exclude. Write them as 100:120,300, counted from 1.")
        first, last = match[1] or match[2] or 1, match[1] or match[3] or np.max(clock.rows)
        if not (named := clock.within_rows(int(first), int(last))).any():
            span = f"{np.min(clock.rows)}:{np.max(clock.rows)}"
            raise InputError(f"There are no rows {piece.strip()} to exclude: the series has the rows {span}.")
        marks |= named
    return marks


def _excluded(exclude: Any, clock: Clock) -> Array:
    if isinstance(exclude, str):
        return _in_rows(exclude, clock)
    marks = np.zeros(len(clock.rows), bool)
    if exclude is not None and np.size(exclude):
        try:
            marks[exclude if isinstance(exclude, slice) else np.asarray(exclude)] = True
        except IndexError:
            raise InputError(
                f'exclude takes rows as text, such as "100:120,300", or indices or a mask for the {len(marks)} values.'
            ) from None
    return marks


def _with_nan(x: Any) -> Array:
    """The checked values, with NaN for those that are masked or missing."""
    try:
        given = np.ma.asarray(x.to_numpy(dtype=object, na_value=np.nan) if _has_missing_cells(x) else x)
        values = np.ma.filled(given.astype(float, casting="unsafe" if given.dtype == object else "same_kind"), np.nan)
    except (TypeError, ValueError):
        values = np.empty(0)  # the check below says what is wrong
    missing = np.isnan(values)
    if not missing.any():
        return as_series(x, shortest=1)
    if missing.all():
        raise InputError("All the values of the series are missing.")
    return np.where(missing, np.nan, as_series(np.where(missing, np.nanmin(values), values), shortest=1))


def _has_missing_cells(x: Any) -> bool:
    """Of a pandas object, whose own NA is no number."""
    return hasattr(x, "isna") and bool(np.any(np.asarray(x.isna())))


def take_in(x: Any, times: Any, options: Options) -> Intake:
    values = _with_nan(x)
    if values.ndim > 1 and values.shape[1] > 1:
        raise InputError(f"A diagnosis takes one channel, not {values.shape[1]}. Use diagnose_each for several.")
    values, clock = values.ravel(), clock_of(x, times, options.rate)
    excluded = _excluded(options.exclude, clock)
    excluded_rows, unexplained = np.unique(np.asarray(clock.rows)[excluded]), np.isnan(values) & ~excluded
    if options.gaps == "error" and unexplained.any():
        raise InputError(
            f"There is a NaN or masked value in the series, at index {unexplained.argmax()}. "
            'Pass gaps="redraw" to have gaps drawn from their neighbours.'
        )
    values[excluded] = np.nan
    if options.gaps == "redraw":
        values, clock = with_gaps(values, clock)
    seen = np.flatnonzero(~np.isnan(values))
    if not len(seen) or np.ptp(values[seen]) == 0:
        raise InputError(
            "The series is constant, but for the excluded rows." if len(seen) else "All rows are excluded."
        )
    values, clock = values[seen[0] : seen[-1] + 1], clock[seen[0] : seen[-1] + 1]
    if (share := 1 - len(seen) / len(values)) > _TOO_MANY_GAPS:
        raise InputError(f"Gaps make up {share:.0%} of the series, which is too much to redraw. Use a fuller stretch.")
    period = None if options.period is None else clock.samples(options.period)
    if period is not None and not 2 <= period < np.inf:
        raise InputError(f"The period can't be {options.period}: that is {period:.3g} values, and a cycle needs 2.")
    missing = np.isnan(values) & ~np.isin(clock.rows, excluded_rows)
    notes = tuple(x.notes) if hasattr(x, "times_named") else ()
    return Intake(values, clock, period, excluded_rows, int(missing.sum()), notes, times is not None)
