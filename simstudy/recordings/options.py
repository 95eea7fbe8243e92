"""What a user may say about a file, where it can't be worked out."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    """How to get a table out of the file."""

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    table: str | None = None
    layout: str | None = None
    member: str | None = None


@dataclass(frozen=True)
class Selection:
    """What to take from the table."""

    columns: Sequence[str] = ()
    time: str | None = None
    rows: slice | None = None
    drop_missing: bool = False
    keep_sentinels: bool = False
    missing: Sequence[float] = ()
    where: Sequence[tuple[str, str]] = ()  # columns, each with the label that it must have
    rate: float | None = None
    keep_gaps: bool = False
