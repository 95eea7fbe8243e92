"""Splits text into rows of cells, working out the separator."""

import csv
import itertools
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from simstudy.errors import InputError
from simstudy.recordings.sheets.cells import GAP, is_number, is_value

Row = Sequence[str]
SPACES = " "  # stands for any run of white space
_COMMA_NUMBER = re.compile(r"[-+\u2212]?\d{1,30}(?:\.\d{3}){0,9}(?:,(\d+))?(?:[eEdD][-+]?\d+)?", re.ASCII)
_REMARK = re.compile(r"(?<=\d)\s+(?:[#%] |#(?!N/?[AV]|\S*[!?](?:\s|$)).)")
_RUN_TOGETHER = re.compile(r"[-+]?\d*\.?\d+(?:-\d*\.\d+|-999+)+")  # a full field of fixed width: 1.1-999.9
_LIST = re.compile(r"\s*\[(?:[-+\d.,e\s]++|\[|\](?=\s*[][,])|nan|null)*+\]\s*", re.IGNORECASE)
_FIELD = re.compile(r"[^ \t]+")


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # without comments; a blank line is an empty row
    lines: list[int]
    separator: str | None = None
    comments: dict[int, str] = field(default_factory=dict)  # by line, without their marks
    hint: str = ""  # about a doubt that matters if the columns turn out to be ambiguous


def usual_width(rows: Iterable[Row]) -> int:
    widths = Counter(len(row) for row in rows if any(row))
    return widths.most_common(1)[0][0] if widths else 1


def _split_at_spaces(line: str) -> list[str]:
    cells = _FIELD.findall(line) or [""]
    if "-" in line and re.search(r"\d-(?:\d*\.|999)", line):
        pieces = (re.findall(r"[-+]?[^-+]+", cell) if _RUN_TOGETHER.fullmatch(cell) else [cell] for cell in cells)
        return list(itertools.chain.from_iterable(pieces))
    return cells


def split_line(line: str, separator: str) -> Row:
    if '"' in line:
        text = re.sub(r"\s+", " ", line.strip()) if separator == SPACES else line
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=separator != "\t"))
        except (csv.Error, ValueError):
            cells = [line]
    else:
        cells = _split_at_spaces(line.strip()) if separator == SPACES else line.split(separator)
    cells = [cell.strip() for cell in cells]
    return tuple(cell.strip("'") for cell in cells) if "'" in line else tuple(cells)


def _fit(sample: Sequence[str], separator: str) -> tuple[int, float]:
    """The usual number of cells in a line under this separator, and the usual share of them that make sense."""
    rows = [split_line(line, separator) for line in sample]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    shares = [sum(map(is_value, row)) / max(1, sum(map(bool, row))) for row in rows if len(row) == width]
    return width, statistics.median_high(shares)


def _counts_up(numbers: Sequence[int]) -> bool:
    steps = {later - earlier for earlier, later in itertools.pairwise(numbers)}
    return len(numbers) > 2 and len(steps) == 1 and 0 not in steps


def _has_decimal_commas(lines: Sequence[str]) -> bool | None:
    """For lines such as 1,5: are they one column or two? None if nothing tells."""
    matches = [_COMMA_NUMBER.fullmatch(line.strip()) for line in lines]
    numbers = [match for match in matches if match]
    first = next((index for index, match in enumerate(matches) if match), 0)
    others = [line.strip() for line, match in zip(lines[first:], matches[first:], strict=True) if not match]
    two_numbers = any(re.fullmatch(r"[-+\d.]+,[-+\d.]+", line) for line in others)
    if not numbers or len(numbers) < 5 * len(others) or two_numbers:
        return False
    if any(match[0].startswith("-0,") or re.match(r"0\d", match[1] or "") for match in numbers):
        return True
    if first:
        header = re.sub(r'"[^"]*"', "", lines[first - 1])
        return "," not in header
    if _counts_up([int(re.sub(r"\D", "", match[0].split(",")[0])[:30]) for match in numbers]):
        return False
    some_whole = any(match[1] is None for match in numbers)
    return True if some_whole or min(len(match[1]) for match in numbers) > 5 else None


def _has_grouping_commas(lines: Sequence[str]) -> bool:
    """Whether lines such as 1,234.5 and $1,234 are one column, though nothing quotes them."""
    numbers = [line.strip() for line in lines if is_number(line.strip())]
    grouped = [number for number in numbers if "," in number]
    if not grouped or len(numbers) < 0.8 * len(lines) or any(re.search(r"\..*,|,(?!\d{3}\b)", n) for n in grouped):
        return False
    if not any(re.search(r"[^-+\d,]", number) for number in grouped):
        return False  # 1,234 may have a decimal comma
    padded_or_priced = any(re.search(r",0\d\d|^[^-+\d]", number) for number in grouped)
    return padded_or_priced or len(grouped) < 0.9 * len(numbers)


def _is_one_amount(line: str) -> bool:
    """Whether a line such as 1 234,50 EUR is one cell, as its currency shows."""
    return (
        is_number(line)
        and bool(re.search(r"[^-+\d\s.,eEdD]", line))
        and bool(re.search(r"[ \u00a2-\u00a5\u20a0-\u20bf]", line))
    )


def _lies_within_cells(separator: str, sample: Sequence[str], header: str) -> bool:
    """Whether commas part the columns, and the separator only the numbers in one cell, as in 5000,3,947;12."""
    (width, sense), row = _fit(sample, ","), split_line(sample[len(sample) // 2], separator)
    fits_header = separator not in header and not re.search(r"\b\d", header) and len(split_line(header, ",")) == width
    is_cut_badly = any("," in cell and not is_value(cell) and is_value(cell.rpartition(",")[2]) for cell in row)
    if width < 2 or not sense:
        return False
    return (fits_header and ", " not in header) or (is_cut_badly and sense >= _fit(sample, separator)[1])


def _separator(lines: Sequence[str], decimal: str | None) -> tuple[str, str]:
    """The separator, and a hint if there is a doubt about it."""
    middle = len(lines) // 2
    spread = (*lines[:40], *lines[middle : middle + 100], *lines[-40:])
    sample = [line[:2000] for line in spread if re.search(r"\d", line)] or [""]
    for separator in "\t;|":
        width, sense = _fit([line.strip(" ") for line in sample], separator)
        if width > 1 and sense > 0 and not _lies_within_cells(separator, sample, lines[0]):
            return separator, ""
    if sum(_is_one_amount(line.strip()) for line in sample) > 0.8 * len(sample):
        return "\t", ""
    (commas, comma_sense), (_, space_sense) = _fit(sample, ","), _fit(sample, SPACES)
    one_column = _has_decimal_commas(lines[:2000]) if decimal is None else False
    if decimal == "," or one_column or _has_grouping_commas(sample):
        return (SPACES if commas < 2 or space_sense >= comma_sense else ","), ""
    hint = "If the commas mark decimals, add --decimal comma." if one_column is None else ""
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


def _without_brackets(text: str) -> str:
    """A list or a list of lists, as JSON and Python write them, with a line for each. Other text is unchanged."""
    if not _LIST.fullmatch(text):
        return text
    return "\n".join(";".join(own.replace(",", " ").split()) for own in re.findall(r"\[([^][]*)\]", text))


def split_text(text: str, separator: str | None, decimal: str | None) -> Grid:
    kept: list[str] = []
    numbers: list[int] = []
    comments: dict[int, str] = {}
    for number, line in _records(_without_brackets(text)):
        if "#" in line or "%" in line:
            if _is_comment(line):
                comments[number] = line.lstrip(" \t#%")
                continue
            if '"' not in line and (remark := _REMARK.search(line)):
                line = line[: remark.start()]
        if not kept and (declared := re.fullmatch(r'"?sep=(.)"?', line)):
            separator = separator or declared[1]
            continue
        kept.append(line)
        numbers.append(number)
    filled = [line for line in kept if line.strip()]
    if not filled:
        raise InputError("The file is empty: it holds no values.")
    separator, hint = (separator, "") if separator else _separator(filled, decimal)
    rows = [split_line(line, separator) for line in kept]
    if separator == SPACES:
        _rejoin_headings(rows, kept)
        _align_short_rows(rows, kept)
    return Grid(rows, numbers, separator, comments, hint)


def _rejoin_headings(rows: list[Row], lines: Sequence[str]) -> None:
    """Spaces split headings such as 'heart rate' too. Put them together again."""
    width = usual_width(rows[:500])
    for index, (row, line) in enumerate(zip(rows, lines, strict=True)):
        if len(row) > width and not is_value(row[0]):
            pieces = [line.strip()] if width == 1 and len(rows) > 3 else re.split(r"\s{2,}", line.strip())
            rows[index] = pieces if len(pieces) == width else row


def _align_short_rows(rows: list[Row], lines: Sequence[str]) -> None:
    """In columns of fixed width, the place where a cell ends tells which cells of a short row are blank or joined."""
    step = max(1, len(rows) // 300)
    width = usual_width(rows[::step])
    full = [line for row, line in zip(rows[::step], lines[::step], strict=True) if len(row) == width]
    layouts = Counter(tuple(cell.end() for cell in _FIELD.finditer(line)) for line in full)
    ends, count = layouts.most_common(1)[0] if layouts else ((), 0)
    if count < max(3, 0.8 * len(full)) or len(ends) != width or not any("  " in line for line in full):
        return
    within_table = False
    for index, row in enumerate(rows):
        if len(row) < width and is_value(row[0]) and (within_table or len(row) > 2):
            found = {cell.end() for cell in _FIELD.finditer(lines[index])}
            if ends[0] in found and found <= set(ends):
                rows[index] = [lines[index][start:end].strip() for start, end in itertools.pairwise((0, *ends))]
        within_table = len(rows[index]) == width and is_value(row[0])
