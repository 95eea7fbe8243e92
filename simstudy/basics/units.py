"""Units of time: as headings and users spell them, and as we print them."""

import re

SECONDS_A_DAY = 86400
YEAR = 365.25
DAYS_IN = {"Myr": 1e6 * YEAR, "kyr": 1e3 * YEAR, "year": YEAR, "month": YEAR / 12, "week": 7, "day": 1}
DAYS_IN |= {"h": 1 / 24, "min": 1 / 1440, "s": 1 / SECONDS_A_DAY}
DAYS_IN |= {"ms": 1e-3 / SECONDS_A_DAY, "us": 1e-6 / SECONDS_A_DAY, "ns": 1e-9 / SECONDS_A_DAY}
_SPELLINGS = {
    "Myr": "myrs?|ma|mya",
    "kyr": "kyrs?|ka|ky|kya",
    "year": "years?|yrs?|y|a|jahre?",
    "month": "months?|mon?",
    "week": "weeks?|wks?|w",
    "day": "days?|d|doy|[mhbr]?jd",
    "h": "hours?|hrs?|h",
    "min": "minutes?|mins?",
    "s": "seconds?|secs?|s",
    "ms": "millis(econds?)?|msecs?|ms",
    "us": "micros(econds?)?|usecs?|[u\u00b5\u03bc]s",
    "ns": "nanos(econds?)?|nsecs?|ns",
}
_WORDS = ("year", "month", "week", "day", "trading day")  # the other units are symbols, which have no plural
_NEARLY = 0.999


def time_unit(word: str) -> str:
    """Our name for a unit of time, such as "h" for "hours". It is empty for any other word."""
    return next((unit for unit, spelled in _SPELLINGS.items() if re.fullmatch(spelled, word, re.IGNORECASE)), "")


def unit_of_heading(heading: str) -> str:
    """The unit in a heading such as "time_ms", "Age [kyr BP]" or "Depth (m)"."""
    bracketed = "".join(re.findall(r"[(\[]\s*([^][()]*?)\s*[])]", heading)[:1])
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{bracketed} {heading}"))
    if len(heading) == 1:
        return ""  # a letter alone is a name
    return next(filter(None, map(time_unit, words)), bracketed)


def plural(unit: str) -> str:
    return f"{unit}s" if unit in _WORDS else unit


def amount(count: float, unit: str) -> str:
    number = f"{float(f'{count:.3g}') if count < 1000 else round(count):,g}"
    return f"{number} {unit if number == '1' else plural(unit)}"


def fitting_unit(days: float) -> str:
    """The largest unit of which there is at least one. Weeks and months serve only where there are whole ones."""
    for unit, length in DAYS_IN.items():
        count = days / length
        is_whole = abs(count - round(count)) < 0.01
        if count >= _NEARLY and (is_whole or unit not in ("month", "week")):
            return unit
    return "ns"


def duration(days: float) -> str:
    unit = fitting_unit(days)
    return amount(days / DAYS_IN[unit], unit)


def days_in_period(text: str) -> float | None:
    """The length of a period such as "1year", "24 h", "week" or "50Hz". None if the text is no such thing."""
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)?\s*([^\W\d_]+)\s*", text)
    if not found or (count := float(found[1] or 1)) == 0:
        return None
    if found[2].lower() == "hz":
        return DAYS_IN["s"] / count
    return count * DAYS_IN[unit] if (unit := time_unit(found[2])) else None
