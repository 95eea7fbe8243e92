"""The simplest explanation of a series."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from numpy.typing import ArrayLike
from pydantic import Field

from simstudy.basics.types import Probability, Real, Resamples, Rng
from simstudy.basics.validation import checked
from simstudy.diagnosis.evidence.verdict import weigh_evidence
from simstudy.diagnosis.result import Diagnosis, diagnosis_of
from simstudy.errors import InputError
from simstudy.inference.inputs import seeded, take_series
from simstudy.inference.pvalues import require_resamples
from simstudy.inference.timing import timing_warnings
from simstudy.render.results import warn_of

Progress = Callable[[int, int], None]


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
