"""A number as a journal prints it, and the range of values that would be printed so."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

_SUPERSCRIPTS = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207b"
_RAISED_POWER = re.compile(f"(?<=[x\u00d7]10)[{_SUPERSCRIPTS}]+|(?<=[x\u00d7] 10)[{_SUPERSCRIPTS}]+")
_TYPED = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | {"\u00b7": ".", "\u2019": "'", "\u2264": "<", "\u2265": ">"}
)
_MARKUP = re.compile(r"\\(?:text|math)[a-z]{2}\b|\\(?=[%_&])|[${}]|^\*\*")
_FOOTNOTES = re.compile(
    rf"(?:\s*(?:[*\u2020\u2021\u00a7\u00b6\u02b0-\u02e4\u1d43-\u1dbf{_SUPERSCRIPTS}]|\^[\\\w*]+|\[\w\]))+(?=$|\s*[(\u00b1])"
)
_NUMBER = re.compile(
    r"""(?P<relation>[<>])?=?\s*
    (?P<sign>[-+])?\s?
    (?P<digits>[1-9]\d{0,2}(?:[ .,']\d{3})+(?:[.,]\d+)? | \d+(?:[.,]\d*)? | [.,]\d+)
    (?:[eE](?P<power>[-+]?\d\d?))?
    (?P<percent>\s*%)?
    (?:\s*(?:\([^()]*\) | \[[^][]*\] | (?:\u00b1|\+/-)\s*[\d.,]+\s*%? | (?<![a-d])[a-d]\)?))*  # an error, or a note
    """,
    re.VERBOSE | re.ASCII,
)
_BLANK = re.compile(r"(?i)[-:.\s]*|#?n[./]?a\.?|nan|null|none")


def plain(cell: str) -> str:
    """A cell as one would type it, without markup and footnote marks."""
    text = _MARKUP.sub("", cell.strip()).translate(_TYPED)
    text = _RAISED_POWER.sub(lambda power: "^" + power[0].translate(str.maketrans(_SUPERSCRIPTS, "0123456789-")), text)
    text = re.sub(r"\s*(?:[x\u00d7]|\\times)\s*10\^", "e", text)
    return unicodedata.normalize("NFKC", _FOOTNOTES.sub("", text)).strip()


def is_blank(cell: str) -> bool:
    return bool(_BLANK.fullmatch(plain(cell)))


def looks_like_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(plain(cell)))


def digits_of(cells: Iterable[str]) -> list[str]:
    """The digits of each cell, with their separators. They are empty for a cell that is no number."""
    return [match["digits"] if (match := _NUMBER.fullmatch(plain(cell))) else "" for cell in cells]


class Number(NamedTuple):
    digits: Decimal  # which keeps its last zeros
    relation: str  # "<" or ">" for a bound
    is_percent: bool

    @property
    def value(self) -> float:
        return float(self.digits / 100 if self.is_percent else self.digits)

    @property
    def decimals(self) -> int:
        return -int(self.digits.as_tuple().exponent)

    def in_our_units(self, times: float) -> tuple[str, tuple[float, float]]:
        """Its text, and the values that would be printed so once they were multiplied by `times`."""
        scale, digit = Decimal(100 if self.is_percent else repr(times)), Decimal(1).scaleb(-self.decimals)
        bounds = {"<": (Decimal("-inf"), self.digits), ">": (self.digits, Decimal("inf"))}
        low, high = bounds.get(self.relation, (self.digits - digit / 2, self.digits + digit / 2))
        text = f"{self.digits / scale:.{max(0, -(digit / scale).adjusted())}f}"
        return self.relation + text, (float(low / scale), float(high / scale))


def read_number(cell: str, decimal: str = ".") -> Number | None:
    """None if the cell is no number with this decimal mark."""
    if not (match := _NUMBER.fullmatch(plain(cell))):
        return None
    whole, _, fraction = match["digits"].partition(decimal)
    if not re.fullmatch(r"\d*|[1-9]\d{0,2}(\D\d{3})+", whole) or not re.fullmatch(r"\d*", fraction):
        return None
    whole = re.sub(r"\D", "", whole)
    digits = Decimal(f"{match['sign'] or ''}{whole}.{fraction}e{match['power'] or 0}")
    return Number(digits, match["relation"] or "", bool(match["percent"]))
