"""The config keys of a report's tables and figures."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from simstudy.basics.types import Count, OneOrMany, Real, Text, Texts

Where: TypeAlias = dict[str, Annotated[tuple[Any, ...], OneOrMany]]
Digits: TypeAlias = Annotated[Count, Field(le=8)]
Millimetres: TypeAlias = Annotated[Real, Field(ge=40, le=600)]


@dataclass(frozen=True)
class TableLayout:
    title: Text
    where: Where = field(default_factory=dict)
    rows: Texts = ("process",)
    columns: Texts | None = None  # by default, what its measure lays across
    marks: bool = True  # false for rates that have no nominal value to be graded against
    name: Annotated[Text, Field(pattern=r"^[A-Za-z0-9_-]{1,100}$")] | None = None  # of its LaTeX file and label
    digits: Digits | None = None
    estimate: Texts | None = None  # the quantities to show; by default, all that the cells have
    summary: Annotated[tuple[Literal["mean", "worst"], ...], OneOrMany] = ()
    over: Texts = ("process",)  # the keys that `summary` runs over


@dataclass(frozen=True)
class FigureLayout:
    name: Annotated[Text, Field(pattern=r"^[\w-]+$")]
    title: Text
    kind: Literal["curves", "pvalues", "size_power", "samples", "transform", "distributions", "scatter"] = "curves"
    where: Where = field(default_factory=dict)
    x: Text | None = None
    y: Text | None = None
    estimate: Texts | None = None  # as in a table
    lines: Texts | None = None  # by default, what tells the methods apart
    panels: Texts = ()
    log: Literal["x", "y", "xy"] | None = None
    band: Literal["error", "spread"] = "error"
    x_label: Text | None = None
    y_label: Text | None = None
    points: Count = 1000  # of each sample that is shown
    correction: dict[str, Any] | None = None  # applied to the samples in place of the cells' own
    width: Literal["single", "double"] | Millimetres | None = None  # of a journal's column
    up_to: Annotated[Real, Field(gt=0, le=1)] = 1  # the highest level in a p-value plot or size-power curve


@dataclass(frozen=True)
class Style:
    """What holds for all of a report's tables and figures."""

    formats: Annotated[tuple[Literal["png", "pdf", "svg"], ...], OneOrMany] = ("png", "pdf", "svg")
    digits: Digits = 3
    names: dict[Text, Text] = field(default_factory=dict)  # to show in place of keys such as `length`
    descriptions: dict[Text, dict[Text, Text]] = field(default_factory=dict)  # by kind and label, from the entries
