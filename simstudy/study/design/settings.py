"""The keys of a study's config, with their types. Their defaults are in conf/config.yaml."""

import dataclasses
import functools
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import Field

from simstudy.basics.types import (
    Alternative,
    Count,
    Length,
    OneOrMany,
    Positive,
    Probability,
    Real,
    Resamples,
    Text,
    Texts,
    Whole,
)
from simstudy.basics.validation import checked
from simstudy.errors import unknown
from simstudy.inference.rates import MarkScale
from simstudy.study.design.layouts import FigureLayout, Style, TableLayout

# Each dimension of a design, and the config key that holds its labelled parts.
SECTIONS = {
    "process": "processes",
    "correction": "corrections",
    "surrogate": "surrogates",
    "statistic": "statistics",
}
# Tests with their own p-value and estimators are statistics too, but take no surrogates.
WITHOUT_SURROGATES = ("tests", "estimators")
KIND_OF_SECTION = {section: kind for kind, section in SECTIONS.items()} | dict.fromkeys(WITHOUT_SURROGATES, "statistic")
ENTRY_KEYS = tuple(KIND_OF_SECTION)


Failures: TypeAlias = Literal["omit", "count"]  # a failed trial is left out, or counts as not rejecting
Probabilities: TypeAlias = Annotated[tuple[Probability, ...], OneOrMany]
Role: TypeAlias = Literal["level", "power"]
Entries: TypeAlias = dict[Text, dict[str, Any] | str | list[Any]]
Folder: TypeAlias = Annotated[Text, Field(pattern=r"^[^\x00]*$")]
Schema = TypeVar("Schema")


@dataclass(frozen=True)
class Only:
    process: Texts | None = None
    correction: Texts | None = None
    surrogate: Texts | None = None
    statistic: Texts | None = None


@dataclass(frozen=True)
class CellRule:
    """Changes to the cells whose labels and variables match `where`."""

    where: dict[str, Texts]
    process: dict[str, Any] = field(default_factory=dict)
    correction: dict[str, Any] = field(default_factory=dict)
    surrogate: dict[str, Any] = field(default_factory=dict)
    statistic: dict[str, Any] = field(default_factory=dict)
    length: Length | None = None
    replications: Count | None = None
    resamples: Resamples | None = None
    role: Role | None = None
    null_process: Text | None = None
    skip: bool = False


@dataclass(frozen=True)
class Published:
    """A printed table: one in a file, or else those of the built-in experiment that has the paper's settings."""

    experiment: str | None = None
    tables: Texts = ()  # which to take, of a file that has the column `table`
    aliases: dict[Text, Text] = field(default_factory=dict)  # from our key, label or value to the printed one
    reading: Text | None = None  # how it departs from the main experiment's reading of the paper, if it does
    file: Text | None = None
    replications: Annotated[float, Field(ge=1)] | None = None  # the paper's; infinite for exact values
    across: Text | None = None  # the key whose values are the headings of a wide table
    quantity: Text | None = None  # what the numbers are, if the table doesn't say
    times: Positive | dict[str, Positive] = 1  # by which they were multiplied for print; it may differ by quantity
    sheet: Text | None = None


@dataclass(frozen=True)
class DesignSettings:
    """The keys that define cells. Any of them can be swept."""

    processes: Entries
    corrections: Entries
    surrogates: Entries
    statistics: Entries
    tests: Entries
    cells: tuple[CellRule, ...]
    vars: dict[str, Any]
    only: Only
    measure: Text
    length: Length
    replications: Annotated[Count, Field(le=100_000_000)]
    resamples: Resamples
    alpha: Annotated[Probabilities, Field(min_length=1)]
    alternative: Alternative | None
    seed: Whole
    curtail: bool
    precision: Positive | None
    series_per_reference: Count | None = None
    estimators: Entries = field(default_factory=dict)
    probabilities: Probabilities = ()
    risk: Annotated[Real, Field(ge=0, le=0.25)] | None = None
    failures: Failures = "omit"


@dataclass(frozen=True)
class Presentation:
    """The keys that shape the report."""

    name: Text
    title: Text | None
    assumptions: Texts
    marks: MarkScale
    tables: tuple[TableLayout, ...]
    figures: tuple[FigureLayout, ...]
    published: Published | None
    style: Style = field(default_factory=Style)


@dataclass(frozen=True)
class Execution:
    """The keys that say where and how to compute. None of them changes a number."""

    jobs: Annotated[Count, Field(le=4096)] | None
    results_dir: Folder
    reports_dir: Folder
    shards: Count
    shard: Whole | None
    backend: Literal["local", "dask"]
    scheduler: str | None
    worker_timeout: Positive
    plugins: Texts
    max_cells: Count = 100_000
    dry_run: bool = False
    check_reuse: bool = True


@dataclass(frozen=True)
class Design:
    """One job's checked config."""

    points: list[tuple[dict[str, Any], DesignSettings]]  # each point of the experiment's own sweep
    explicit: frozenset[str]  # keys that were set by hand or swept, which beat per-cell rules
    presentation: Presentation
    execution: Execution
    config: dict[str, Any]
    is_preview: bool = False  # whether each cell takes the fewest resamples that make alpha exact


def covers(keys: frozenset[str], key: str) -> bool:
    """Whether one of the keys is this key, or a mapping that holds it."""
    return any(key == given or key.startswith(f"{given}.") for given in keys)


def keys_of(schema: Any) -> list[str]:
    return [item.name for item in dataclasses.fields(schema)]


KEYS = (*keys_of(DesignSettings), *keys_of(Presentation), *keys_of(Execution), "scale", "quick", "sweep")


# A sweep asks for them at every point.
_type_hints: Callable[[Any], dict[str, Any]] = functools.cache(typing.get_type_hints)


def _reject_unknown_keys(annotation: Any, value: Any, path: str) -> None:
    if not dataclasses.is_dataclass(annotation):
        for inner in typing.get_args(annotation):
            for item in value if isinstance(value, list) else [value]:
                _reject_unknown_keys(inner, item, path)
    elif isinstance(value, Mapping):
        hints = _type_hints(annotation)
        for key, item in value.items():
            if key not in hints:
                raise unknown("key", f"{path}{key}", [path + known for known in hints])
            _reject_unknown_keys(hints[key], item, f"{path}{key}.")


def read_settings(schema: type[Schema], config: Mapping[str, Any]) -> Schema:
    """The part of a config that a schema describes, checked."""
    own = {key: config[key] for key in keys_of(schema) if key in config}
    _reject_unknown_keys(schema, own, "")
    return typing.cast(Schema, checked(schema, own, ""))
