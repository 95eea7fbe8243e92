"""The simplest explanation of a series, or of each of many."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any

import joblib
import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from simstudy.basics.types import Count, Probability, Real, Resamples, Rng
from simstudy.basics.validation import checked
from simstudy.diagnosis.evidence.verdict import weigh_evidence
from simstudy.diagnosis.result import Diagnosis, diagnosis_of
from simstudy.diagnosis.table import DiagnosisTable
from simstudy.errors import InputError
from simstudy.inference.cores import usable_cores
from simstudy.inference.inputs import seeded, take_series
from simstudy.inference.pvalues import require_resamples
from simstudy.inference.timing import timing_warnings
from simstudy.render.results import warn_of

Progress = Callable[[int, int], None]
_VALUES_WORTH_WORKERS = 30_000  # fewer take less time than workers need to start


def _settings(alpha: float, period: float | None, resamples: int | None) -> dict[str, Any]:
    alpha, resamples = checked(Probability, alpha, "alpha"), checked(Resamples | None, resamples, "resamples")
    if resamples is not None:
        require_resamples(resamples, alpha, "greater")
    elif alpha < 1e-5:
        raise InputError(f"alpha can't be {alpha:g}: it would take over 200,000 surrogates. Give resamples to insist.")
    return {
        "alpha": alpha,
        "period": checked(Annotated[Real, Field(ge=2)] | None, period, "period"),
        "resamples": resamples,
    }


def _diagnosed(
    x: Any, name: str | None, times: Any, rng: int | Rng | None, settings: Mapping[str, Any], progress: Progress | None
) -> Diagnosis:
    series, (generator, seed) = take_series(x, times, shortest=1), seeded(rng)
    if series.times is not None:
        series = dataclasses.replace(series, warnings=(*series.warnings, *timing_warnings(series.times, None)))
    evidence = weigh_evidence(series.values, generator, progress=progress, **settings)
    name = name or (f"column {series.columns[0]}" if series.columns else "the series")
    return diagnosis_of(evidence, series, name, settings["alpha"], seed)


def diagnose(
    x: ArrayLike,
    alpha: float = 0.05,
    period: float | None = None,
    times: ArrayLike | None = None,
    rng: int | Rng | None = None,
    *,
    resamples: int | None = None,
    name: str | None = None,
    progress: Progress | None = None,
) -> Diagnosis:
    """The simplest explanation that a series allows, with one p-value for the whole search.

    Cycles, linear trends and random walks are allowed for. These and other confounders come as a `SurrogateWarning`.

    Parameters
    ----------
    x
        One channel of at least 32 values. A pandas object or a recording from `read` also serves.
    alpha
        The level of the test.
    period
        Of a known cycle, in values; it need not be whole. Without it, cycles are searched for.
    times
        The sampling times. The values are taken as evenly spaced, and a warning says if they are not.
    rng
        A seed or a `numpy.random.Generator`; by default a fresh seed, which the result holds.
    resamples
        The number of surrogates: by default 199, or 99 beyond 100,000 values, or as many as alpha needs.
    name
        What the report calls the series.
    progress
        Is called with the number of surrogates so far and the number in all.

    Examples
    --------
    >>> import simstudy
    >>> result = simstudy.diagnose(simstudy.simulate("henon", 300, rng=1), rng=1)
    >>> result.verdict, result.pvalue
    ('nonlinear', 0.005)

    References
    ----------
    Schreiber and Schmitz (2000), Surrogate time series, Physica D 142. Bühlmann (1997), Sieve bootstrap for time
    series, Bernoulli 3.
    """
    result = _diagnosed(x, name, times, rng, _settings(alpha, period, resamples), progress)
    warn_of(result.warnings)
    return result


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
        return str(x) if isinstance(x, Exception) else _diagnosed(x, name, None, seed, settings, None)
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
    named, settings, (generator, seed) = _named(series), _settings(alpha, period, resamples), seeded(rng)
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
