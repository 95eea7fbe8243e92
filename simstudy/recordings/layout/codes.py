"""Numbers that are no measurements: codes for a missing value, and header numbers above the data."""

import re
from collections.abc import Sequence

import numpy as np

from simstudy.basics.types import Array
from simstudy.errors import InputError

_CLASSIC = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999)
_LIMITS = (-32768, -32767, 32767, 65535, -2147483648, 2147483647, -999.25, -6999, 6999, -7999, 7999)
_REPEATED_DIGIT = re.compile(r"-?(?:9[9.]*|(?=.{4})([678])(?:\1|\.)+)")
_HUGE = 1e19  # fill values such as 1e20 and 9.96921e36
_UNIX_TIMES = ((3e8, 4e9), (3e11, 4e12))  # 1979 to 2096, in seconds and in milliseconds


def equal_to(values: Array, codes: Sequence[float]) -> Array:
    """Where the values are one of the codes, even if one side has been through single precision."""
    found = np.zeros(values.shape, bool)
    for code in codes:
        found |= (values == code) | (values == float(np.float32(np.clip(code, -3e38, 3e38))))
    return found


def _short(value: float) -> float:
    """The number that was meant, if it has been through single precision: -99.9 for -99.900002."""
    return float(f"{value:.7g}") if abs(value) < 1e7 and np.float32(value) == value else float(value)


def _is_customary(value: float) -> bool:
    short = _short(value)
    return short == -1 or short in _LIMITS or abs(short) >= _HUGE or bool(_REPEATED_DIGIT.fullmatch(f"{short:.12g}"))


def _stands_apart(code: float, count: int, others: Array) -> bool:
    """Whether a customary code is too far beyond the other values, which are sorted, to be one of them."""
    below = code < others[0]
    distance = others[0] - code if below else code - others[-1]
    half = others[: len(others) // 2 + 1] if below else others[len(others) // 2 - 1 :]
    apart = distance > max(2 * others.std(), 2 * np.diff(half).max())
    if _short(code) in _CLASSIC:
        return bool(apart)
    if len(np.unique(others[:: max(1, len(others) // 5000)])) < 3 and abs(code) < 99:
        return False  # a signal of a few levels, such as -1, 0 and 1
    distinctive = len(re.sub(r"\D", "", f"{code:.7g}")) > 2
    return bool(apart and (distinctive or count > 1 or distance > others[-1] - others[0]))


def _is_only_negative(code: float, count: int, others: Array) -> bool:
    """Whether a negative code is the one exception in a quantity that can't be negative, such as a sunspot number."""
    if code >= 0 or others[0] < 0 or len(np.unique(others[:: max(1, len(others) // 5000)])) < 12:
        return False
    if np.any(others % 1) or code < -9:
        return count > 1 or code <= -9 or others[0] == 0
    # Among whole numbers, -1 may just be the end of the tail. Then it is no more frequent than its neighbours.
    # And a tail thins out, whereas a widely spread quantity that can't be negative crowds against 0.
    neighbours = np.sum((others >= 1) & (others <= 3)) / 3
    crowded = others.std() > 12 and np.sum(others < others.std() / 4) > max(9, len(others) / 50)
    return bool(crowded or count > 3 * neighbours + 2)


def find_codes(values: Array, declared: Sequence[float] = ()) -> list[float]:
    """The numbers at either extreme that stand for a missing value."""
    finite = values if np.isfinite(values).all() else values[np.isfinite(values)]

    def is_suspect(value: float) -> bool:
        return _is_customary(value) or _short(value) in declared

    if not len(finite) or not (is_suspect(finite.min()) or is_suspect(finite.max())):
        return []
    others, suspects = np.sort(finite), list[tuple[float, int]]()
    for end in (0, -1):
        while len(others) and is_suspect(code := float(others[end])) and len(suspects) < 8:
            suspects.append((code, int(np.sum(others == code))))
            others = others[others != code]
    if len(others) < 2:
        return [code for code, _ in suspects if _short(code) in (*_CLASSIC, *declared)]
    if max(-others[0], others[-1]) > _HUGE / 1e4:
        return []  # the data themselves are huge
    return [
        code
        for code, count in suspects
        if _short(code) in declared or _stands_apart(code, count, others) or _is_only_negative(code, count, others)
    ]


def doubtful_extreme(values: Array) -> str:
    """A note on any other number that recurs far from all the rest, such as 0 where a pulse was lost."""
    low, high, sample = values.min(), values.max(), values[:: 1 + len(values) // 10_000]
    for extreme in (low, high):
        if np.any((sample != extreme) & (np.abs(sample - extreme) < (high - low) / 3)):
            continue  # a quick look shows that it isn't far
        at_extreme = values == extreme
        count = int(at_extreme.sum())
        if 1 < count < len(values) / 2:
            others = values[~at_extreme]
            distance = np.abs(others - extreme).min()
            if distance > max(np.ptp(others) / 2, 4 * others.std()) and len(np.unique(others[:5000])) > 9:
                return (
                    f"{extreme:.7g} occurs {count} times, far from all other values; "
                    f"if it is a code for a missing value, give --missing={extreme:.7g}."
                )
    return ""


def _is_unix_time(value: float) -> bool:
    return any(first < value < last for first, last in _UNIX_TIMES)


def header_numbers(values: Array) -> tuple[int, str]:
    """How many of a column's first numbers belong to a header, and a note on them or on a doubt.

    A start time, a sampling rate after it, and the number of values are sure signs. Any other far outlier at the very
    top is only pointed out, since it may be a transient.
    """
    rest = values[4:100_000]
    rest = rest[np.isfinite(rest)]
    if len(rest) < 12 or not np.isfinite(values[:2]).all():
        return 0, ""
    low, high = rest.min(), rest.max()
    far = (values[:4] > high + (high - low)) | (values[:4] < low - (high - low))
    odd = (values[:4] % 1 == 0) & (np.mean(rest % 1 == 0) < 0.2)
    if far[0] and _is_unix_time(values[0]) and max(-low, high) < values[0] / 100:
        start = f"the Unix start time {values[0]:.0f}"
        if values[1] <= 0 or values[1] % 0.25:
            return 1, f"Skipped {start} above the data; --rows 1: keeps it."
        if far[1] or odd[1]:
            return 2, f"Skipped {start} and the rate {values[1]:g} above the data; --rows 1: keeps them."
        raise InputError(
            f"The first number seems to be {start}, and the second, {values[1]:g}, may be a sampling rate. "
            "Say where the data begin, with --rows 2: or --rows 3:."
        )
    for place in np.flatnonzero(far):
        if np.all((far | odd)[:place]) and values[place] in len(values) - np.arange(place + 1, 5):
            note = f"Skipped a header above the data, with their number {values[place]:g}; --rows 1: keeps it."
            return int(len(values) - values[place]), note
    count = int(np.argmin(np.r_[far, False]))
    if count and np.all(values[:count] % 0.25 == 0) and high > low:
        shown = " and ".join(f"{value:.10g}" for value in values[:count])
        return (
            0,
            f"The data begin with {shown}, far from all later values; if that is a header, give --rows {count + 1}:.",
        )
    return 0, ""


def rate_below_start(values: Array) -> float:
    """The sampling rate, if a start time and a rate are the first numbers. Otherwise 0."""
    return float(values[1]) if _is_unix_time(values[0]) and values[1] > 0 else 0


def doubt_about_rate(values: Array, cells: Sequence[str] | Array) -> str:
    """Advice, if the first number doesn't belong with the rest, by its decimals or by its jump."""
    first, rest = values[0], values[1:100_000][np.isfinite(values[1:100_000])]
    if len(rest) < 30 or not first >= 1:
        return ""
    decimals = [len(cell.partition(".")[2]) for cell in cells[:300]] if isinstance(cells, list) else []
    is_written_apart = len(set(decimals[1:])) == 1 and decimals[0] != decimals[1]
    is_round = first % 1 == 0 and (first % 5 == 0 or int(first).bit_count() == 1)
    jumps = abs(first - rest[0]) > 1.5 * np.abs(np.diff(rest)).max() > 0
    if not (is_written_apart or (is_round and (jumps or np.mean(rest % 1 == 0) < 0.003))):
        return ""
    remedy = f"--rows 2: --rate {first:.10g}"
    return f"The data begin with {first:.10g}, unlike the later values; if that is a sampling rate, give {remedy}."
