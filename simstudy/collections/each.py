"""The diagnoses of many series, as one table."""

import csv
import functools
import io
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import joblib
import numpy as np
from numpy.typing import ArrayLike

from simstudy._version import __version__
from simstudy.basics.destinations import PathLike, opened, output_path
from simstudy.basics.types import Count, Rng
from simstudy.basics.validation import checked
from simstudy.diagnosis.evidence.verdict import Progress
from simstudy.diagnosis.function import diagnosed
from simstudy.diagnosis.intake import Options
from simstudy.diagnosis.report.words import table_blocks
from simstudy.diagnosis.result import Diagnosis
from simstudy.errors import InputError
from simstudy.inference.cores import usable_cores
from simstudy.inference.inputs import seeded
from simstudy.inference.pvalues import benjamini_hochberg, rejects
from simstudy.render.blocks import Block, Heading
from simstudy.render.results import Result
from simstudy.signals.patterns.probes import KINDS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SHOWN_IN_FULL = 12
_VALUES_WORTH_WORKERS = 30_000  # fewer take less time than workers need to start
_COLUMNS = (
    *("name", "length", "verdict", "pvalue", "adjusted_pvalue", "adjusted_reject", "sieve_pvalue"),
    *(f"{kind}_{key}" for kind in KINDS for key in ("pvalue", "effect_size")),
    *("confounders", "allowances", "warnings", "resamples", "seed", "error"),
)


def _flat(row: dict[str, Any]) -> list[Any]:
    for finding in row["findings"]:
        row = row | {f"{finding['kind']}_{key}": value for key, value in finding.items()}
    return ["; ".join(value) if isinstance(value, list) else value for value in map(row.get, _COLUMNS)]


def _as_text(value: Any) -> Any:
    """A spreadsheet would run a name that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and re.match(r"[=+\-@\t\r]", value) else value


@dataclass(frozen=True, eq=False)
class DiagnosisTable(Result):
    """The result of `diagnose_each`. Print it, or use `to_frame`, `to_csv`, `to_json`, `plot` or `write_report`.

    Attributes
    ----------
    results
        By name, each series' `Diagnosis`, or the message of its error.
    adjusted_pvalues
        By name, the p-values after Benjamini and Hochberg's adjustment. Series with an error don't count.
    alpha, seed
        Every series is diagnosed with this same seed.

    Examples
    --------
    >>> import simstudy
    >>> table = simstudy.diagnose_each({"map": simstudy.simulate("henon", 300, rng=1), "flat": [0] * 300}, rng=1)
    >>> table.results["map"].verdict, table.results["flat"]
    ('nonlinear', 'The series is constant.')

    References
    ----------
    Benjamini and Hochberg (1995), Controlling the false discovery rate, Journal of the Royal Statistical Society B 57.
    """

    results: Mapping[str, Diagnosis | str]
    alpha: float
    seed: int | None

    @property
    def _diagnoses(self) -> dict[str, Diagnosis]:
        return {name: result for name, result in self.results.items() if isinstance(result, Diagnosis)}

    @property
    def adjusted_pvalues(self) -> dict[str, float]:
        adjusted = benjamini_hochberg(np.array([one.pvalue for one in self._diagnoses.values()]))
        return dict(zip(self._diagnoses, adjusted.tolist(), strict=True))

    @property
    def warnings(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(
            f"{name}: {message.removeprefix(f'{name}: ')}"
            for name, result in self.results.items()
            for message in (result.warnings if isinstance(result, Diagnosis) else [result])
        )

    def _rows(self) -> Iterator[dict[str, Any]]:
        adjusted = self.adjusted_pvalues
        for name, result in self.results.items():
            if isinstance(result, Diagnosis):
                rejected = bool(rejects(adjusted[name], self.alpha))
                yield result.to_dict() | {"adjusted_pvalue": adjusted[name], "adjusted_reject": rejected, "error": None}
            else:
                missing = dict.fromkeys(("verdict", "pvalue", "adjusted_pvalue", "adjusted_reject", "length"))
                yield {"name": name, **missing, "findings": [], "warnings": [], "error": result}

    def to_dict(self) -> dict[str, Any]:
        """What `simstudy diagnose --json` prints for many series."""
        return {"series": list(self._rows()), "alpha": self.alpha, "seed": self.seed, "version": __version__}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each series."""
        import pandas as pd

        return pd.DataFrame(map(_flat, self._rows()), columns=list(_COLUMNS))

    def to_csv(self) -> str:
        """`to_frame` as CSV text. Text that a spreadsheet would take for a formula gets an apostrophe in front."""
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [_COLUMNS, *(map(_as_text, _flat(row)) for row in self._rows())]
        )
        return text.getvalue()

    def write_report(self, path: PathLike) -> None:
        """Write one self-contained HTML page: the table, the 12 series with the least p-values, and the methods."""
        from simstudy.diagnosis.report.methods import methods_paragraph
        from simstudy.diagnosis.report.page import methods_section, section
        from simstudy.render.formats.html import as_page

        target, leading = output_path(path), sorted(self._diagnoses.values(), key=lambda one: one.pvalue)
        blocks = [Heading(f"Diagnosis of {len(self.results)} series", 1), *self._blocks(shell=False)]
        for one in leading[:_SHOWN_IN_FULL]:
            blocks += [Heading(one.name), *section(one.to_dict(), one._figure(), 3)]
        page = as_page([*blocks, *methods_section(methods_paragraph(self.to_dict()))])
        with opened(target) as file:
            file.write(page.encode())

    def _blocks(self, shell: bool) -> Iterator[Block]:
        return table_blocks(self.to_dict(), shell)

    def _figure(self) -> "Figure":
        from simstudy.diagnosis.report.figures import table_figure

        return table_figure(self.to_dict())


def _named(series: Any) -> dict[str, Any]:
    if isinstance(series, Mapping) or hasattr(series, "iloc"):
        pairs = list(series.items() if np.ndim(series) != 1 else [(series.name or 1, series)])
    elif isinstance(series, list | tuple) and all(np.ndim(one) for one in series):
        pairs = list(enumerate(series, 1))
    else:
        channels = np.atleast_2d(np.asarray(series).T)
        if channels.ndim > 2 or len(channels) > channels.shape[1]:
            raise InputError(f"Expected one series in each column, not the shape {np.shape(series)}. Transpose it.")
        pairs = list(zip(getattr(series, "columns", range(1, len(channels) + 1)), channels, strict=True))
    if not pairs:
        raise InputError("There is no series to diagnose.")
    return with_distinct_names(pairs)


def with_distinct_names(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    """A name that comes again gets a number, so that no series is lost."""
    named: dict[str, Any] = {}
    for given, series in pairs:
        name, number = str(given), 1
        while name in named:
            name = f"{given} ({(number := number + 1)})"
        named[name] = series
    return named


def _row(name: str, x: Any, seed: int, settings: Mapping[str, Any]) -> Diagnosis | str:
    try:
        return str(x) if isinstance(x, Exception) else diagnosed(x, name, seed, Options(**settings))
    except InputError as error:
        return str(error)


def _rows(series: Mapping[str, Any], seed: int, settings: Mapping[str, Any], jobs: int) -> Iterator[Diagnosis | str]:
    values = sum(len(x) for x in series.values() if hasattr(x, "__len__")) * (settings["resamples"] or 199) / 199
    workers = min(jobs, len(series)) if values > _VALUES_WORTH_WORKERS else 1
    tasks = (joblib.delayed(_row)(name, x, seed, settings) for name, x in series.items())
    yield from joblib.Parallel(workers, return_as="generator", max_nbytes=None)(tasks)


def _held_back(table: DiagnosisTable) -> list[str]:
    """The series that beat all their surrogates, and that fail the adjustment only for want of more."""
    adjusted = table.adjusted_pvalues
    return [
        name
        for name, result in table._diagnoses.items()
        if adjusted[name] > table.alpha and result.resamples and result.pvalue * (result.resamples + 1) < 1.5
    ]


def diagnose_each(
    series: Mapping[Any, ArrayLike | Exception] | ArrayLike,
    alpha: float = 0.05,
    period: float | None = None,
    rng: int | Rng | None = None,
    *,
    resamples: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> DiagnosisTable:
    """`diagnose` on many series, with Benjamini and Hochberg's adjustment. A bad series is a row with its error.

    Parameters
    ----------
    series
        A mapping of names to series; a data frame, recording or array with one in each column; or a list of series.
    alpha, period, rng
        As for `diagnose`. alpha is also the false discovery rate.
    resamples
        By default as for `diagnose`, and more for a series whose p-value is too coarse for the adjustment.
    jobs
        The number of worker processes; by default all cores. It changes no result.
    progress
        Is called with the number of series that are done and the number in all.

    Examples
    --------
    >>> import simstudy
    >>> series = {name: simstudy.simulate(name, 300, rng=1) for name in ("henon", "ar")}
    >>> simstudy.diagnose_each(series, rng=1).to_frame()["verdict"].tolist()
    ['nonlinear', 'linear']

    References
    ----------
    Benjamini and Hochberg (1995), Controlling the false discovery rate, Journal of the Royal Statistical Society B 57.
    """
    named, settings, (generator, seed) = _named(series), dict(vars(Options(alpha, period, resamples))), seeded(rng)
    seed = int(generator.integers(10**9)) if seed is None else seed
    rows = functools.partial(_rows, seed=seed, jobs=checked(Count | None, jobs, "jobs") or usable_cores())
    results: dict[str, Diagnosis | str] = {}
    table, waiting = DiagnosisTable(results, settings["alpha"], seed), list(named)
    while waiting:
        for done, (name, row) in enumerate(
            zip(waiting, rows({one: named[one] for one in waiting}, settings=settings), strict=True), 1
        ):
            results[name] = row
            if progress:
                progress(len(named) - len(waiting) + done, len(named))
        waiting = _held_back(table) if resamples is None else []
        if waiting:
            enough = math.ceil(2 * len(table._diagnoses) / (len(waiting) * table.alpha))
            settings["resamples"] = max(enough, 2 * (settings["resamples"] or 0))
    return table
