"""What the last run in a folder asked for. With the trials, it is all that a summary or a report needs."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.basics.destinations import as_path
from simstudy.basics.validation import checked
from simstudy.errors import InputError
from simstudy.study.design.cells import Planned
from simstudy.study.design.paths import path_from
from simstudy.study.design.settings import SECTIONS, Presentation
from simstudy.study.storage.columns import CELL_SCHEMA
from simstudy.study.storage.store import Store, package_versions

# Columns that the design and the summary have of their own, so a swept variable can't take their names.
_OWN_COLUMNS = """
    planned missing failed counted warned rejections rate mcse ci_low ci_high mark value value_sd observed first_error
    first_warning table published published_low published_high reading agrees size_adjusted_rate size_adjusted_mcse
    size_adjusted_low size_adjusted_high
""".split()  # noqa: SIM905
ROLE_COLUMNS = ("role", "null_process")


@dataclass(frozen=True)
class Provenance:
    command: str  # that repeats or finishes the run
    config: dict[str, Any]
    plugins: tuple[str, ...]
    reports_dir: str
    versions: dict[str, str] = dataclasses.field(default_factory=package_versions)
    results_folder: str | None = None  # as the run named it
    way_back: str | None = None  # from that folder to the run's working folder, from which the paths above start
    inputs: str | None = None  # from the results folder to the record of the run's jobs and files

    def working_folder(self, folder: Path, name: str) -> Path:
        """Where the run was started, given where its results are now. If they were moved on their own, it is here."""
        named = as_path(self.results_folder or Path(str(self.config.get("results_dir")), name))
        way_back = self.way_back or Path(*[".."] * len(named.parts))  # version 1.0.0 stored neither
        start = (folder.resolve() / way_back).resolve()
        known = self.way_back or not (named.is_absolute() or ".." in named.parts)
        return path_from(Path(), start) if known and (start / named).resolve() == folder.resolve() else Path()


@dataclass(frozen=True)
class Manifest:
    cells: pd.DataFrame  # with a row for each row of the summary
    swept: tuple[str, ...]
    presentation: Presentation
    provenance: Provenance
    started_in: Path = Path()  # the run's working folder, as seen from ours

    @property
    def dimensions(self) -> list[str]:
        """The columns that tell rows apart."""
        return [*SECTIONS, *self.swept]

    def save(self, store: Store) -> None:
        described = {name: dataclasses.asdict(getattr(self, name)) for name in ("presentation", "provenance")}
        store.write_table("design", self.cells, {"swept": self.swept, **described})

    @classmethod
    def load(cls, store: Store) -> "Manifest":
        cells, metadata = store.read_table("design")
        cells = cells.assign(**{name: _no_text(cells) for name in ROLE_COLUMNS if name not in cells})
        presentation = checked(Presentation, metadata["presentation"], "")
        provenance = checked(Provenance, metadata["provenance"], "")
        started_in = provenance.working_folder(store.folder, presentation.name)
        return cls(cells, tuple(metadata["swept"]), presentation, provenance, started_in)

    def sizes(self) -> dict[str, int]:
        return dict(self.cells.groupby("cell_id", sort=False)["planned"].max())


def _no_text(frame: pd.DataFrame) -> pd.Series:
    return pd.Series(None, index=frame.index, dtype="string")


def swept_column(key: str) -> str:
    """A swept count of replications is the planned one; the column `replications` holds those done."""
    return "planned" if key == "replications" else key


def column_of_values(values: Sequence[Any]) -> pd.Series:
    """Numbers stay numbers. Anything else, or a mixture, becomes text."""
    given = [value for value in values if value is not None]
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in given):
        return pd.Series(values, dtype=None if given else float)
    if len(given) == len(values) and all(isinstance(value, bool) for value in given):
        return pd.Series(values)
    return pd.Series([value if value is None or isinstance(value, str) else json.dumps(value) for value in values])


def make_manifest(
    cells: Sequence[Planned], printed: pd.DataFrame, presentation: Presentation, provenance: Provenance
) -> Manifest:
    """`printed` has the columns of a printed table, with a row for each cell."""
    rows = [{"experiment": presentation.name, **planned.row} for planned in cells]
    frame = pd.DataFrame(rows).astype({"precision": float}).join(printed)
    frame = frame[[*CELL_SCHEMA.names, *frame.columns.drop(CELL_SCHEMA.names)]]
    keys = list(dict.fromkeys(key for planned in cells for key in planned.swept))
    taken = {*_OWN_COLUMNS, *(name for planned in cells for name in planned.measure.columns)}
    if "truth" in frame:
        frame["truth"] = frame["truth"].astype(float)
    for key in keys:
        if key in taken - {"truth"}:
            raise InputError(f"The swept variable {key!r} has the name of a column of the summary. Rename it.")
        if swept_column(key) not in frame or key == "failures":  # a variable may have had that name first
            frame[key] = column_of_values([planned.swept.get(key) for planned in cells])
    for name in ROLE_COLUMNS:
        if name not in keys:  # a swept variable of this name keeps its column
            frame[name] = pd.Series([getattr(planned, name) for planned in cells], dtype="string")
    swept = tuple(map(swept_column, keys))
    frame = frame.drop_duplicates(["cell_id", *SECTIONS, *swept]).reset_index(drop=True)
    return Manifest(frame, swept, presentation, provenance)


def select(frame: pd.DataFrame, where: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """The rows that match. A row that a swept key doesn't affect matches all its values."""
    for column, values in where.items():
        unaffected = frame[column].isna() & (column not in ROLE_COLUMNS)
        frame = frame[frame[column].isin(values) | unaffected]
    return frame
