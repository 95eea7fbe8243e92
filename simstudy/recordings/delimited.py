"""Splits text into rows of cells, working out the separator."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from simstudy.errors import InputError
from simstudy.recordings.cells import DATE, GAP, is_number

SPACES = " "  # stands for any run of white space
_COMMA_NUMBER = re.compile(r"[-+\u2212]?\d+(?:\.\d{3})*(?:,(\d+))?(?:[eEdD][-+]?\d+)?")


@dataclass(frozen=True)
class Grid:
    rows: list[Sequence[str]]  # without comments; a blank line is an empty row
    lines: list[int]
    separator: str | None = None
    commented_header: Sequence[str] = ()
    hint: str = ""  # about a doubt that matters if the columns turn out to be ambiguous


def _split(lines: Iterable[str], separator: str) -> Iterator[tuple[str, ...]]:
    for line in lines:
        if '"' in line:
            text = re.sub(r"\s+", " ", line.strip()) if separator == SPACES else line
            try:
                cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
            except csv.Error:
                cells = [line]
        else:
            cells = re.split(r"[ \t]+", line.strip()) if separator == SPACES else line.split(separator)
        cells = [cell.strip() for cell in cells]
        yield tuple(cell.strip("'") for cell in cells) if "'" in line else tuple(cells)


def _fit(sample: Sequence[str], separator: str) -> tuple[int, float]:
    """The usual number of cells in a line under this separator, and the share of cells that then make sense."""
    rows = list(_split(sample, separator))
    width = Counter(map(len, rows)).most_common(1)[0][0]
    good = sum(is_number(cell) or bool(DATE.fullmatch(cell)) for row in rows if len(row) == width for cell in row)
    return width, good / max(1, sum(bool(cell) for row in rows for cell in row))


def _has_decimal_commas(lines: Sequence[str]) -> bool | None:
    """For lines such as 1,5: are they one column or two? None if nothing tells."""
    matches = [_COMMA_NUMBER.fullmatch(line.strip()) for line in lines]
    numbers = [match for match in matches if match]
    first = next((index for index, match in enumerate(matches) if match), 0)
    others = [line for line, match in zip(lines[first:], matches[first:], strict=True) if not match]
    if (
        len(numbers) < len(others) * 5
        or not numbers
        or any(re.fullmatch(r"[-+\d.]+,[-+\d.]+", o.strip()) for o in others)
    ):
        return False
    if any(match[0].startswith("-0,") or re.match(r"0\d", match[1] or "") for match in numbers):
        return True
    if first:
        return "," not in re.sub(r'"[^"]*"', "", lines[first - 1])
    wholes = [int(re.sub(r"\D", "", match[0].split(",")[0])) for match in numbers]
    if len(wholes) > 2 and len(steps := {b - a for a, b in itertools.pairwise(wholes)}) == 1 and 0 not in steps:
        return False
    return True if any(match[1] is None for match in numbers) or min(len(match[1]) for match in numbers) > 5 else None


def _separator(lines: Sequence[str], decimal: str | None) -> tuple[str, str]:
    middle = len(lines) // 2
    with_digits = [
        line for line in (*lines[:40], *lines[middle : middle + 100], *lines[-40:]) if re.search(r"\d", line)
    ]
    sample = [line[:20000] for line in with_digits] or [""]
    for separator in "\t;|":
        width, sense = _fit([line.strip(" ") for line in sample], separator)
        if width > 1 and sense > 0:
            return separator, ""
    (commas, comma_sense), (_, space_sense) = _fit(sample, ","), _fit(sample, SPACES)
    one_column = _has_decimal_commas(lines[:2000]) if decimal is None else False
    if decimal == "," or one_column:
        return (SPACES if commas < 2 or space_sense >= comma_sense else ","), ""
    hint = " If the commas mark decimals, add --decimal comma." * (one_column is None)
    return ("," if comma_sense >= space_sense and commas > 1 else SPACES), hint


def _is_comment(line: str) -> bool:
    start = line.lstrip(' \t"')
    return start.startswith(("#", "%")) and not GAP.fullmatch(re.split(r'[,;\t" ]', start)[0])


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines. A quoted cell may hold line breaks, and then its lines count as one."""
    lines, index = text.split("\n"), 0
    while index < len(lines):
        line, taken = lines[index], 1
        if '"' in line and line.count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', line) and not _is_comment(line):
            closing = (more for more, later in enumerate(lines[index + 1 : index + 20], 2) if later.count('"') % 2)
            taken = next(closing, 1)
            line = " ".join(lines[index : index + taken])
        yield index + 1, line
        index += taken


def split_text(text: str, separator: str | None, decimal: str | None) -> Grid:
    kept, numbers, comment, begun = list[str](), [], "", False
    for number, line in _records(text):
        if "#" in line or "%" in line:
            if _is_comment(line):
                comment = comment if begun else line.lstrip(" \t#%")
                continue
            line = line if '"' in line else re.sub(r"(?<=\d)\s+[#%] .*|(?<=\d)\s+#(?!N/?[AV]).*[^!?]$", "", line)
        if not kept and (declared := re.fullmatch(r'"?sep=(.)"?', line)):
            separator = separator or declared[1]
            continue
        begun = begun or bool(line.strip())
        kept.append(line)
        numbers.append(number)
    filled = [line for line in kept if line.strip()]
    if not filled:
        raise InputError("The file is empty: it holds no values.")
    separator, hint = (separator, "") if separator else _separator(filled, decimal)
    rows: list[Sequence[str]] = list(_split(kept, separator))
    if separator == SPACES:
        rows = _rejoin_text(rows, kept)
    return Grid(rows, numbers, separator, next(_split([comment], separator)), hint)


def _rejoin_text(rows: list[Sequence[str]], lines: Sequence[str]) -> list[Sequence[str]]:
    """Spaces split headings such as 'heart rate' too. Put those of the first lines together again."""
    width = Counter(len(row) for row in rows[:500] if any(row)).most_common(1)[0][0]
    for index, (row, line) in enumerate(zip(rows[:50], lines, strict=False)):
        if len(row) > width and not is_number(row[0]):
            pieces = [line.strip()] if width == 1 and len(rows) > 3 else re.split(r"\s{2,}", line.strip())
            rows[index] = pieces if len(pieces) == width else row
    return rows
