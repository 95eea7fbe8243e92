"""A series that was read from a file, and the line that says what was read."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simstudy.basics.evenness import are_trading_days, is_uneven
from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.basics.units import DAYS_IN, plural


def _duration(days: float) -> str:
    for unit in ("year", "month"):
        count = round(days / DAYS_IN[unit])
        if count and abs(days - count * DAYS_IN[unit]) < 2.5 and (unit == "year" or count in (1, 2, 3, 4, 6)):
            return f"{count} {plural(unit) if count > 1 else unit}"
    unit = next((unit for unit in ("day", "h", "min") if days > 0.999 * DAYS_IN[unit]), "s")
    number = f"{days / DAYS_IN[unit]:.4g}"
    rate = f" ({DAYS_IN['s'] / days:.5g} Hz)" if days < 0.999 * DAYS_IN["s"] else ""
    return f"{number} {unit if number == '1' else plural(unit)}{rate}"


def step_text(times: Array | None, in_days: bool) -> str:
    """The time step in words."""
    if times is None or len(times) < 2:
        return "no times"
    start = times[:100_000]
    steps = np.abs(np.diff(start))
    if not np.median(steps) > 0:
        return "no steady time step"
    if in_days and steps.max() > 2 and np.median(steps) < 1.1 and are_trading_days(start):
        return "time step 1 trading day"
    steady = not is_uneven(start)
    step = float(steps.mean() if steady else np.median(steps))
    return f"{'' if steady else 'median '}time step {_duration(step) if in_days else format(step, '.4g')}"


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """A series from a file. It can stand wherever an array can.

    Attributes
    ----------
    values : floats of shape (n,), or (n, channels).
    times : the sampling times, or None. Dates, clock times and sampling rates give days from the first value.
    columns : the name of each channel, or its position if it has none.
    notes : what was skipped, rearranged or doubted.
    times_named : whether the user named the times. Only then do surrogate methods use them; otherwise they only warn.
    summary : one line with the columns, the number of values, their range, the time step and the notes.
    clock : the time step with its unit, the dates and the file's rows, by which results are told and series paired.
    """

    values: Array
    times: Array | None
    columns: list[str]
    notes: list[str] = field(default_factory=list)
    times_named: bool = False
    summary: str = ""
    clock: Clock = Clock()  # noqa: RUF009  (it is frozen, and old pickles need a default in the class)
    _advice: int = 0  # how many of the last notes are advice

    def _state_for_id(self) -> dict[str, Any]:
        """What counts in the id of a user's part that holds the recording. Better advice must not change that id."""
        state = {name: value for name, value in vars(self).items() if name not in ("clock", "_advice")}
        if self._advice:
            notes, advice = self.notes[: -self._advice], self.notes[-self._advice :]
            state |= {"notes": notes, "summary": self.summary.removesuffix(" ".join(["", *advice]))}
        return state

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<Recording. {self.summary}>"
