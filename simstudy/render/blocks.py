r"""What a document says, in no particular format: a sequence of blocks, which each module in `formats` can write.

All text shows as it was typed, but for maths between \( and \).
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias


@dataclass(frozen=True)
class Span:
    """A piece of a line."""

    text: str
    strong: bool = False
    faint: bool = False
    raised: bool = False  # a footnote's sign
    numeric: bool = False  # its dashes are minus signs
    tone: int = 0  # from -3 (far too low) to 3 (far too high), shown as a colour


Line: TypeAlias = str | Sequence[Span]


def spans_of(line: Line) -> Sequence[Span]:
    return [Span(line)] if isinstance(line, str) else line


@dataclass(frozen=True)
class Sketch:
    """A curve small enough for a table's cell, on axes from 0, with the diagonal and one upright line."""

    x: Sequence[float]
    y: Sequence[float]
    top: float
    upright: float


@dataclass(frozen=True)
class TableCell:
    lines: Sequence[Line] = ()
    flagged: bool = False  # to draw the eye to it
    hint: str = ""  # only a web page shows this and the sketch
    sketch: Sketch | None = None

    @property
    def tone(self) -> int:
        return next((span.tone for line in self.lines for span in spans_of(line) if span.tone), 0)


TableRow: TypeAlias = Sequence[str | TableCell]


def cells_of(row: TableRow) -> list[TableCell]:
    return [TableCell([cell]) if isinstance(cell, str) else cell for cell in row]


@dataclass(frozen=True)
class Table:
    """A column's heading may be a tuple, from the outermost group of columns inwards."""

    header: Sequence[str | tuple[str, ...]]
    rows: Sequence[TableRow]
    foot: Sequence[TableRow] = ()  # below a rule
    caption: str = ""
    notes: str = ""
    stub: int = 1  # how many columns name the rows
    align: Literal["left", "center", "right"] = "left"  # of the other columns

    @property
    def headings(self) -> list[tuple[str, ...]]:
        """Each column's, all of one depth."""
        given = [(heading,) if isinstance(heading, str) else heading for heading in self.header]
        depth = max(map(len, given))
        return [("",) * (depth - len(heading)) + heading for heading in given]

    @property
    def header_lines(self) -> list[list[tuple[str, int]]]:
        """Each line of headings, with the number of columns that each spans."""
        headings, lines = self.headings, []
        for depth in range(1, len(headings[0])):
            groups = itertools.groupby(heading[:depth] for heading in headings[self.stub :])
            lines.append([("", 1)] * self.stub + [(group[-1], len(list(spanned))) for group, spanned in groups])
        return [*lines, [(heading[-1], 1) for heading in headings]]

    def without_repeats(self) -> "Table":
        """With outer labels blank where they are those of the row above."""

        def blanked(rows: Sequence[TableRow]) -> Iterator[TableRow]:
            for above, row in itertools.pairwise([(), *rows]):
                same = (label == other for label, other in zip(row[: self.stub - 1], above, strict=False))
                repeated = len(list(itertools.takewhile(bool, same)))
                yield [""] * repeated + list(row[repeated:])

        return replace(self, rows=list(blanked(self.rows)), foot=list(blanked(self.foot)))

    def slices(self, most_columns: int) -> list["Table"]:
        """Nearly equal parts, each with its rows' labels. Groups of columns stay whole if they are alike and fit."""
        spans = ({span for _, span in line[self.stub :]} for line in self.header_lines)
        group = next(min(own) for own in spans if len(own) == 1 and min(own) <= most_columns)
        groups = (len(self.header) - self.stub) // group
        size = group * math.ceil(groups / math.ceil(groups / (most_columns // group)))
        parts = []
        for start in range(self.stub, len(self.header), size):
            own = slice(start, start + size)
            rows, foot = (
                [[*row[: self.stub], *row[own]] for row in whole if any(row[own]) or not any(row[self.stub :])]
                for whole in (self.rows, self.foot)
            )
            parts.append(replace(self, header=[*self.header[: self.stub], *self.header[own]], rows=rows, foot=foot))
        return parts


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2  # 1 is the document's title


@dataclass(frozen=True)
class Paragraph:
    text: str
    strong: bool = False
    small: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Glossary:
    """Labels, and what each stands for. A second list stands beside the first where there is room."""

    terms: Sequence[tuple[str, str]]
    beside: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Code:
    """Text to be copied, such as a command. It has no maths, and is never wrapped."""

    text: str


@dataclass(frozen=True)
class Image:
    """A web page holds the PNG itself, and Markdown links to `file`. The terminal and LaTeX leave it out."""

    png: bytes
    description: str  # for readers who can't see it
    caption: str = ""
    file: str = ""
    inches: float | None = None  # its width in print


@dataclass(frozen=True)
class Box:
    """Blocks that a web page sets apart."""

    blocks: Sequence["Block"]
    kind: Literal["finding", "warning"] = "finding"


@dataclass(frozen=True)
class Folded:
    """Detail that a web page shows on a click, and other formats leave out."""

    summary: str
    blocks: Sequence["Block"]


Block: TypeAlias = Heading | Paragraph | Bullets | Glossary | Table | Code | Image | Box | Folded
BLANK = Paragraph("")  # an empty line in a terminal; headings and tables get theirs without it
