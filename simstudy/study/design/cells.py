"""A cell: one analysis of one source's data. Its identity comes from its content alone."""

import functools
import json
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from simstudy.errors import InputError
from simstudy.parts.binding import Bound, bind_spec
from simstudy.parts.contract import Part
from simstudy.parts.user.checks import users_parts_in
from simstudy.study.analyses.base import Analysis, stored_analysis
from simstudy.study.design.settings import SECTIONS, Failures, Role
from simstudy.study.generation.seeds import digest
from simstudy.study.generation.sources import Source
from simstudy.study.measures.base import Measure

# Raised when a change outside the parts, such as to seeding or the rank rule, changes trials.
ENGINE_VERSION = 1


@dataclass(frozen=True)
class Cell:
    source: Source
    analysis: Analysis
    known_as: str | None = field(default=None, compare=False)  # the id under which its trials were stored

    @property
    def parts(self) -> dict[str, Bound | None]:
        return {"process": self.source.process, **self.analysis.parts}

    @property
    def group(self) -> tuple[Source, Hashable]:
        """Cells of one group are computed together."""
        return self.source, self.analysis.shares

    @property
    def design_key(self) -> tuple[Any, ...]:
        """What is tested, whatever the seed and the counts. A printed result applies only where this is the paper's."""
        analysis, keys = self.analysis, [part and part.key for part in self.parts.values()]
        judged = analysis.settings["calibrate"], analysis.alternative, analysis.alpha
        return *keys, self.source.length, analysis.stored_as, *judged

    @functools.cached_property
    def _digests(self) -> tuple[str, str]:
        """They are cached together, and so are those of the users' parts as they were when the cell was planned."""
        nested = [inner.part for part in self.parts.values() if part for inner in part.nested()]
        resamples, curtail, _, *others = self.analysis.settings.values()

        def digest_with(revision: Callable[[Part], str]) -> str:
            revisions = sorted({(part.kind, part.name, revision(part)) for part in nested})
            content = [ENGINE_VERSION, self.design_key, self.source.seed, resamples, curtail, revisions, *others]
            return digest(*content).hex()[:16]

        return digest_with(lambda part: part.revision), digest_with(lambda part: part.revision_of_code)

    @property
    def id(self) -> str:
        return self.known_as or self._digests[0]

    @property
    def code(self) -> str:
        """Like the id, but blind to what a plug-in's file holds beside the code that the cell runs."""
        return self._digests[1]

    @functools.cached_property
    def columns(self) -> dict[str, Any]:
        """The settings as they are stored."""
        analysis, settings = self.analysis, self.analysis.settings
        parameters = {kind: part and part.spec() for kind, part in self.parts.items()}
        return {
            "cell_id": self.id,
            "length": self.source.length,
            "resamples": settings.pop("resamples"),
            "alpha": analysis.alpha,
            "alternative": analysis.alternative,
            "seed": self.source.seed,
            "parameters": json.dumps(parameters | {"measure": analysis.stored_as} | settings),
        }

    @classmethod
    def from_columns(
        cls, row: Mapping[str, Any], with_parts: Callable[[str, Any], Any] = lambda kind, spec: spec
    ) -> "Cell":
        """`with_parts` puts the parts that aren't registered into a stored spec."""
        stored = json.loads(row["parameters"])
        stored |= {kind: stored[kind] and bind_spec(kind, with_parts(kind, stored[kind])) for kind in SECTIONS}
        stored |= {"resamples": int(row["resamples"]), "alternative": row["alternative"], "alpha": float(row["alpha"])}
        if (analysis := stored_analysis(stored["measure"], **stored)) is None:
            raise InputError(f"{stored['statistic'].part.name} is no longer the kind of part that this run used.")
        return cls(Source(stored["process"], int(row["length"]), int(row["seed"])), analysis)


def in_batches(group: Sequence[Cell]) -> bool:
    """Whether any of a group's work is done for a whole block at a time."""
    return bool(group[0].source.process.part.batch) or any(cell.analysis.takes_blocks for cell in group)


def users_parts_of(cells: Iterable[Cell]) -> set[Part]:
    return {bound.part for bound in users_parts_in({part for cell in cells for part in cell.parts.values()})}


@dataclass(frozen=True)
class Planned:
    """A row of the summary: a cell, its labels, and how it is measured. Only the cell shapes the trials."""

    cell: Cell
    measure: Measure
    labels: dict[str, str]
    swept: dict[str, Any]
    replications: int
    precision: float | None = None
    failures: Failures = "omit"
    truth: float | None = None
    role: Role | None = None  # whether the process satisfies this test's null hypothesis
    null_process: str | None = None  # the label of the process against which power is adjusted for size

    @property
    def row(self) -> dict[str, Any]:
        """Its columns in the design, but for swept keys and roles."""
        asked = {"measure": self.measure.name, "planned": self.replications, "precision": self.precision}
        own = {key: getattr(self, key) for key in ("failures", "truth") if key in self.measure.options}
        return self.labels | self.cell.columns | asked | own

    def __str__(self) -> str:
        swept = [f"{key}={value}" for key, value in self.swept.items() if value is not None]
        return " / ".join([*(label for label in self.labels.values() if label != "none"), *swept])
