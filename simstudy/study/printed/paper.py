"""What is known of the paper behind a table, and the columns in which its entries are stored."""

import functools
import tomllib
from dataclasses import dataclass, field, replace

import pandas as pd

from simstudy.basics.validation import checked
from simstudy.study.config.requests import CONF
from simstudy.study.design.settings import Published
from simstudy.study.measures.base import Measure, Quantity

_ASSUMED_REPLICATIONS = 1000  # where a paper gives none: so few that a printed number is seldom wrongly blamed
ENTRY_COLUMNS = ("published", "published_low", "published_high")
COLUMNS = ("table", *ENTRY_COLUMNS, "reading")  # that every design has
SIZE = Quantity("size", "sample size", interval=("size_low", "size_high"))  # what a search for one finds


@dataclass(frozen=True)
class Limit:
    """The paper's text allows only so many of these cells to be above 0."""

    where: dict[str, list[str]]
    most_above_zero: int

    def rows_in(self, summary: pd.DataFrame) -> pd.DataFrame:
        return summary[summary[list(self.where)].isin(self.where).all(axis=1)]


@dataclass(frozen=True)
class Paper:
    file: str
    replications: float | None
    z_test: bool = False
    free_parameters: dict[str, list[str]] = field(default_factory=dict)  # by part: those that change no printed cell
    short_marks: dict[str, str] = field(default_factory=dict)
    limits: tuple[Limit, ...] = ()

    @property
    def count(self) -> float:
        return self.replications or _ASSUMED_REPLICATIONS


@functools.cache
def _built_in() -> Paper:
    folder = CONF / "published"
    paper: Paper = checked(Paper, tomllib.loads((folder / "papers.toml").read_text(encoding="utf-8")), "papers.toml")
    return replace(paper, file=str(folder / paper.file))


def paper_of(published: Published) -> Paper:
    return Paper(published.file, published.replications) if published.file else _built_in()


def is_printed(column: str) -> bool:
    return column in COLUMNS or column.endswith(tuple(f"_{name}" for name in ENTRY_COLUMNS))


def prefix_of(quantity: Quantity, measure: Measure) -> str:
    """Of a quantity's columns `published` and `agrees`. A measure's only quantity needs none."""
    return "" if measure.quantities == (quantity,) else f"{quantity.name}_"
