"""What a table shows of one cell: its estimate, how sure that is, and the mark that this supports."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from simstudy.inference.rates import MarkScale
from simstudy.study.analysis.roles import role_of
from simstudy.study.analysis.summary import SIZE_ADJUSTED

# Marks whose number of dashes is lost in print, shortened to fit a cell.
SHORT_MARKS = {"- or -- or ---": "-…", "-- or ---": "--…"}
_VERDICT_TONES = {"correct": 0, "ambiguous": 1, "wrong": 3}


@dataclass(frozen=True)
class Estimate:
    value: float
    mcse: float
    low: float
    high: float
    digits: int  # after the point for a rate, and otherwise significant
    is_rate: bool = True

    def _text(self, number: float) -> str:
        return format(number, f".{self.digits}f" if self.is_rate else f"#.{self.digits}g")

    @property
    def number(self) -> str:
        return "no result" if math.isnan(self.value) else self._text(self.value)

    @property
    def error(self) -> str:
        """The Monte Carlo standard error. One that would print as zero claims too much, so it is left out."""
        text = self._text(self.mcse) if self.is_rate else f"{self.mcse:.2g}"
        return text if float(text) > 0 else ""

    @property
    def interval(self) -> str:
        if not self.low < self.high:
            return ""
        if not self.is_rate:
            return f"[{self._text(self.low)}, {self._text(self.high)}]"
        ends = self.low, self.high
        if self._text(self.low) == self._text(self.high):  # rounded outwards, so that it is never a point
            scale = 10**self.digits
            ends = math.floor(self.low * scale) / scale, math.ceil(self.high * scale) / scale
        return "[{}, {}]".format(*(f"{end:g}" if end in (0, 1) else self._text(end) for end in ends))

    @property
    def with_error(self) -> str:
        return f"{self.number} ± {self.error}" if self.error else f"{self.number} {self.interval}".strip()


@dataclass(frozen=True)
class Grade:
    mark: str = ""
    tone: int | None = None  # from -3 (never rejects) over 0 (as it should) to 3 (far too liberal)
    to_decide: float | None = None  # for an undecided mark: the replications that this rate would need
    nominal: bool = False  # whether the mark is that of a rate near alpha

    @property
    def certain(self) -> bool:
        return bool(self.mark) and self.to_decide is None


@dataclass(frozen=True)
class Entry:
    index: int | None  # of the row in the summary
    estimate: Estimate
    adjusted: Estimate | None = None  # the size-adjusted power
    grade: Grade = Grade()
    printed: str = ""
    differs: bool = False
    note: str = ""  # of missing and failed trials
    source: str = ""  # of a worst case

    @property
    def comparison(self) -> str:
        return f"{'≠ ' * self.differs}paper: {self.printed}" if self.printed else ""


def rounded_up(count: float) -> int:
    """To two significant digits, as befits a plan."""
    step = 10 ** max(0, len(str(math.ceil(count))) - 2)
    return int(math.ceil(count / step) * step)


def _grade(row: Mapping[str, Any], scale: MarkScale) -> Grade:
    """A mark is certain if the 95% interval lies in its band. Otherwise it gets a ?, or is withheld."""
    if pd.isna(row["mark"]) or role_of(row) == "power":
        return Grade()
    if row["measure"] != "rejections":
        return Grade(row["mark"], _VERDICT_TONES[row["mark"]])
    low, own, high = (scale.steps_from_nominal(row[name], row["alpha"]) for name in ("ci_low", "rate", "ci_high"))
    if low == high:
        return Grade(row["mark"], max(-3, min(3, own)), nominal=own == 0)
    to_decide = scale.replications_to_decide(row["rate"], row["alpha"])
    if low <= 0 <= high:
        says_nothing = high - low > 1 and row["ci_low"] <= row["alpha"] <= row["ci_high"]
        return Grade("" if says_nothing else f"{row['mark']}?", None, to_decide, own == 0)
    return Grade(f"{row['mark']}?", max(-3, min(3, min(low, high, key=abs))), to_decide)


def printed_text(row: Mapping[str, Any]) -> str:
    if pd.isna(row["table"]):
        return ""
    if pd.isna(row["published"]):
        return "lost"
    if row["published"].replace(".", "").isdigit():
        return f"{row['published_low']:.3f}"
    return str(SHORT_MARKS.get(row["published"], row["published"]))


def entry_of(index: int, row: Mapping[str, Any], scale: MarkScale, digits: int, graded: bool = True) -> Entry:
    is_rate = row["measure"] == "rejections"
    rate, mcse, low, high = (row[name] for name in SIZE_ADJUSTED)
    return Entry(
        index,
        Estimate(row["rate" if is_rate else "value"], row["mcse"], row["ci_low"], row["ci_high"], digits, is_rate),
        None if math.isnan(rate) else Estimate(rate, mcse, low, high, digits),
        _grade(row, scale) if graded else Grade(),
        printed_text(row),
        not (pd.isna(row["agrees"]) or row["agrees"]),
        ", ".join(f"{row[name]} {name}" for name in ("missing", "failed") if row[name]),
    )
