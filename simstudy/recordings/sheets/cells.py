"""What the text in one cell, or in one column of cells, stands for."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from simstudy.basics.types import Array
from simstudy.errors import InputError

Kind = Literal["numbers", "dates", "text", "empty"]

UNSAVED_FORMULA = "#FORMULA!"  # stands for a workbook's formula that has no saved value; it counts as a gap

_GROUP_MARKS = " \u00a0\u202f\u2009'\u2019"
_SIGN = r"[-+\u2212]?"
_WHOLE = rf"(?:\d{{1,3}}(?:[.,{_GROUP_MARKS}]\d{{3}})+|\d\d?(?:,\d\d)+,\d{{3}}|\d+)"  # the second is India's way
_DIGITS = rf"(?:{_WHOLE}(?:[.,]\d*)?|[.,]\d+)(?:[eEdD]{_SIGN}\d+)?"
_CURRENCY = r"(?:[A-Z]{0,2}[$\u00a2-\u00a5\u20a0-\u20bf]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD)"
_SPACE = r"[ \u00a0\u202f]*"
_PLAIN = re.compile(_SIGN + _DIGITS, re.ASCII)
_AMOUNT = re.compile(
    rf"(?P<before>{_SIGN}\(?(?:{_CURRENCY}{_SPACE})?\(?{_SIGN})(?P<digits>{_DIGITS})"
    rf"\)?(?:{_SPACE}(?:{_CURRENCY}|%))?\)?",
    re.ASCII,
)
_WITH_UNIT = re.compile(
    rf"(?P<before>[^\d\s.,<>~+-]{{1,4}}\.? ?(?=.*\d[.,]\d))?"  # without a fraction, S12 is more likely a label
    rf"(?P<number>[<>~]?{_SIGN}{_DIGITS}){_SPACE}(?P<after>[^\d\s.,:+-][^\d\s]{{0,7}})?",
    re.ASCII,
)
_SPOILED = re.compile(r"[<>~\u2264\u2265]?[-+\uff0d]?\d+(?:[.,\uff0e]\d+)?[-*?]?")
GAP = re.compile(
    r"(?i)|[-+]?(nan|inf|infinity)|#?n/?a|#nv|null|none|nil|missing|<na>|nat|#\w+[!?]|#div/0!|[-.?*\u2013\u2014]+"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    r"(?:\d{4}-\d\d?|\d{4}([-/.]) ?\d\d?\1 ?\d\d?|\d\d?([-/.]) ?\d\d?\2 ?(?:\d\d|\d{4})|\d{4}[- ]?q\d|\d\d?/\d{4}"
    rf"|q\d[- /]\d{{4}}|\d{{4}}(?:-?w\d\d|-[0-3]\d\d|[/m]\d\d)|\d{{4}}[- ]{_MONTH}(?:[- ]\d\d?)?"
    rf"|(?:\w+,? )?(?:\d\d?\.?[- ]?)?{_MONTH}[- ]?(?:\d\d?,? )?\d{{2,4}})"
)
CLOCK = r"\d+:\d\d(?::\d\d)?(?:[.,:]\d+)?(?: ?[ap]m)?"
ZONE = r"(?: ?(?:z|[a-z]{3,4}|(?:utc|gmt)[-+]\d\d?(?::?\d\d)?|[-+][01]\d:?[034][05])|[-+]\d\d)?"
DATE = re.compile(
    rf"(?i)(?:{_DAY}|[12]\d{{7}}(?=\D))(?:(?:T|,? +|_){CLOCK}{ZONE})?|[12]\d{{7}}[T:_ ]\d{{4}}(?:\d\d)?Z?"
    rf"|-?{CLOCK}|\[{CLOCK}(?: [\d/]+)?\]|[a-z]{{3}} {_MONTH} +\d\d? {CLOCK}{ZONE} \d{{4}}"
)
_GROUPED = {
    ".": re.compile(rf"{_SIGN}[1-9]\d{{0,2}}(?:\.\d{{3}})+"),
    ",": re.compile(rf"{_SIGN}[1-9]\d{{0,2}}(?:,\d\d)*(?:,\d{{3}})+"),
}
_TO_PYTHON = {"d": "e", "D": "e", "\u2212": "-", **dict.fromkeys(_GROUP_MARKS)}


def _bare(cell: str) -> str | None:
    """A number's sign and digits, without a currency or per cent sign. Accountants bracket what is negative."""
    if _PLAIN.fullmatch(cell):
        return cell
    amount = _AMOUNT.fullmatch(cell)
    if not amount or cell.count("(") != cell.count(")"):
        return None
    is_negative = any(mark in amount["before"] for mark in "(-\u2212")
    return f"-{amount['digits']}" if is_negative else amount["digits"]


def is_number(cell: str) -> bool:
    return _bare(cell) is not None


def is_value(cell: str) -> bool:
    """Whether the cell is a number, a date or a time."""
    return is_number(cell) or bool(DATE.fullmatch(cell))


def is_spoiled(cell: str) -> bool:
    """Whether the cell was meant as a number, as <0.5 and 3.1* are. It must be reported, not taken for a heading."""
    return bool(_SPOILED.fullmatch(cell)) and not is_number(cell)


def is_text(cell: str) -> bool:
    return not (is_value(cell) or GAP.fullmatch(cell) or _SPOILED.fullmatch(cell))


def sample_of(cells: Sequence[str]) -> list[str]:
    """Some hundreds of a column's filled cells, evenly spread."""
    spread = [cell for cell in cells[:: max(1, len(cells) // 300)] if not GAP.fullmatch(cell)]
    if spread or len(cells) < 600:
        return spread
    return [cell for cell in dict.fromkeys(cells) if not GAP.fullmatch(cell)][:300]  # a sparse column


def kind_of(cells: Sequence[str]) -> Kind:
    filled = sample_of(cells)
    if not filled:
        return "empty"
    if 4 * sum(map(is_number, filled)) >= len(filled):
        return "numbers"
    return "dates" if 2 * sum(bool(DATE.fullmatch(cell)) for cell in filled) >= len(filled) else "text"


def without_unit(cells: Sequence[str]) -> list[str] | None:
    """For measurements such as '3.5 mV' or 'Rs. 3.50', the cells less their unit. None for labels and other text."""
    filled = sample_of(cells)
    matches = [match for cell in filled if (match := _WITH_UNIT.fullmatch(cell))]
    distinct = len({match["number"] for match in matches})
    if len(matches) < 0.9 * len(filled) or distinct < min(20, max(4, len(filled) / 2)):
        return None
    units = {(match["before"] or "", match["after"] or "") for match in matches}
    if len(units) > 1:
        return list(cells)  # 900K and 1.2M are measurements too, but must not be read as 900 and 1.2
    before, after = units.pop()
    return [cell.removeprefix(before).removesuffix(after).strip() for cell in cells]


def decimal_evidence(cells: Sequence[str]) -> dict[str, int]:
    """The first row that proves each decimal mark. '.?' and ',?' are for a mark that may as well group thousands."""
    evidence: dict[str, int] = {}
    for row, cell in enumerate(cells):
        if ("," in cell or "." in cell) and (number := _bare(cell)):
            last = max(".,", key=number.rfind)
            if number.count(last) > 1:
                evidence.setdefault("." if last == "," else ",", row)
            elif not _GROUPED[last].fullmatch(number):
                evidence.setdefault(last, row)
            elif cell.startswith(("$", "\u00a3")):
                evidence.setdefault(".", row)
            else:
                evidence.setdefault(last + "?", row)
    return evidence


def _decimal_mark(cells: Sequence[str], lines: Array, usual_mark: str | None) -> str:
    """Whether a column's decimal mark is the point or the comma. Where it could be either, this stops."""
    evidence = decimal_evidence(cells)
    if "." in evidence and "," in evidence:
        first, second = sorted((evidence["."], evidence[","]))
        raise InputError(
            f"Line {lines[second]} has {cells[second]!r} but line {lines[first]} has {cells[first]!r}. "
            "Use one decimal mark."
        )
    if proven := evidence.keys() & {".", ","}:
        return proven.pop()
    # 987 beside 1.002 suggests thousands, since a writer of three decimals would have put 987.000.
    # So does a currency sign, since prices seldom have three decimals.
    hundreds = any(re.fullmatch(r"[-+]?[1-9]\d\d", _bare(cell) or "") for cell in cells)
    hundreds |= any(re.search(_CURRENCY, cells[row]) for row in evidence.values())
    if not evidence or (",?" not in evidence and not hundreds and usual_mark != ","):
        return "."
    if usual_mark and not (hundreds and usual_mark + "?" in evidence):
        return usual_mark
    row = min(evidence.values())
    raise InputError(
        f"On line {lines[row]}, the {'comma' if ',' in cells[row] else 'point'} in {cells[row]!r} could mark "
        "decimals or thousands. Say which is the decimal mark, with --decimal comma or --decimal point."
    )


def doubt_about_thousands(cells: Sequence[str]) -> str:
    """Advice, if each cell with a point has the form of 8.150."""
    sample = sample_of(cells)
    evidence = decimal_evidence(sample)
    if evidence.keys() != {".?"}:
        return ""
    cell = sample[evidence[".?"]]
    return f"Took the point in {cell!r} as the decimal mark; if it marks thousands, give --decimal comma."


def parse_numbers(cells: Sequence[str], lines: Array, decimal: str | None, usual_mark: str | None = None) -> Array:
    """The cells as floats, with NaN for all that are no number. `usual_mark` is the table's, to settle a doubt."""
    joined = "".join(cells)
    if not decimal:
        plain = "," not in joined and ("." not in joined or "." in decimal_evidence(cells[:50]))
        decimal = "." if plain else _decimal_mark(cells, lines, usual_mark)
    if decimal == "." and "_" not in joined:
        try:
            return np.array(cells, float)
        except ValueError:
            pass
    group = "." if decimal == "," else ","
    to_python = str.maketrans({**_TO_PYTHON, group: None, decimal: "."})
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if number := _bare(cell):
            whole, _, fraction = number.partition(decimal)
            grouped_well = group not in number or (group not in fraction and _GROUPED[group].fullmatch(whole))
            if grouped_well and decimal not in fraction:
                values[row] = float(number.translate(to_python))
    return values
