"""What the runner knows of an analysis."""

import abc
import dataclasses
import functools
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeAlias

from simstudy.basics.discovery import subclasses_in
from simstudy.basics.types import Alternative, Array
from simstudy.parts.binding import Bound
from simstudy.parts.user.checks import Mistake
from simstudy.study.generation.sources import Block, Sample

Numbers: TypeAlias = dict[str, Any]  # by their columns in the trials


@dataclass(frozen=True)
class Analysis(abc.ABC):
    """One way to turn a replication's data into named numbers. Its fields are all that it depends on."""

    # The columns of the trials that it fills. One that the store doesn't have yet holds real numbers.
    gives: ClassVar[frozenset[str]]
    stored_as: ClassVar[str]  # it enters the ids of cells, and so never changes

    correction: Bound
    statistic: Bound
    alternative: Alternative
    alpha: float

    @classmethod
    @abc.abstractmethod
    def suits(cls, statistic: Bound, surrogate: Bound | None) -> bool:
        """Whether it can be made of these parts."""

    @abc.abstractmethod
    def analyse(self, sample: Sample, company: Sequence[Self]) -> Numbers:
        """One trial, or an exception. `company` holds it and the others of its `shares` that want this sample."""

    @abc.abstractmethod
    def rehearse(self, sample: Sample, probed: set[Bound]) -> Iterator[Mistake]:
        """Try it cheaply, and raise an `InputError` if its parts don't fit. Users' parts are probed once each."""

    def check(self) -> None:  # noqa: B027
        """Refuse settings that can't work."""

    @property
    def takes_blocks(self) -> bool:
        return False

    def analyse_block(self, block: Block) -> dict[str, Array] | None:
        """All of a block's trials at once. Given None, the runner takes them one by one."""
        return None

    @property
    def shares(self) -> Hashable:
        """Analyses of one source that are equal in this run together, and may share work through `Sample.once`."""
        return self.correction

    @property
    def parts(self) -> dict[str, Bound | None]:
        return {"correction": self.correction, "surrogate": None, "statistic": self.statistic}

    @property
    def settings(self) -> dict[str, Any]:
        """Stored beside its parts, tail and alpha, and part of its id. Add others after these, and only if set."""
        return {"resamples": 0, "curtail": False, "calibrate": 0}

    @property
    def telltales(self) -> list[str]:
        """The real numbers of a trial that would show a change in a user's part."""
        return sorted(self.gives - {"pvalue_is_bound", "reject"})

    def pilot(self, resamples: int) -> "Analysis":
        """A form that a dry run can time: one test in full, with so many resamples."""
        return self


@functools.cache
def _kinds() -> list[type[Analysis]]:
    return sorted(subclasses_in(__package__, Analysis), key=lambda kind: len(kind.gives))


def _made(kinds: Sequence[type[Analysis]], given: dict[str, Any]) -> Analysis | None:
    for kind in kinds:
        if kind.suits(given["statistic"], given["surrogate"]):
            return kind(**{field.name: given[field.name] for field in dataclasses.fields(kind) if field.name in given})
    return None


def analysis_giving(columns: Collection[str], **given: Any) -> Analysis | None:
    """The simplest analysis of the given parts and settings that fills these columns, if there is one."""
    return _made([kind for kind in _kinds() if kind.gives >= set(columns)], given)


def stored_analysis(stored_as: str, **given: Any) -> Analysis | None:
    return _made([kind for kind in _kinds() if kind.stored_as == stored_as], given)
