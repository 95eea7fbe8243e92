"""The simplest explanation of a series."""

from typing import Any

from numpy.typing import ArrayLike

from simstudy.basics.types import Rng
from simstudy.diagnosis.evidence.verdict import Progress, weigh_evidence
from simstudy.diagnosis.intake import Gaps, Options, take_in
from simstudy.diagnosis.result import Diagnosis, diagnosis_of
from simstudy.inference.inputs import channel_names, seeded
from simstudy.render.results import warn_of


def diagnosed(
    x: Any,
    name: str | None,
    rng: int | Rng | None,
    options: Options,
    times: Any = None,
    progress: Progress | None = None,
) -> Diagnosis:
    """`diagnose` without issuing its warnings."""
    intake, (generator, seed) = take_in(x, times, options), seeded(rng)
    evidence = weigh_evidence(
        intake.values, generator, options.alpha, intake.period, options.resamples, progress, intake.clock
    )
    columns = channel_names(x)
    name = name or (f"column {columns[0]}" if columns else "the series")
    return diagnosis_of(evidence, intake, name, options, seed)


def diagnose(
    x: ArrayLike,
    alpha: float = 0.05,
    period: float | str | None = None,
    times: ArrayLike | None = None,
    rng: int | Rng | None = None,
    *,
    resamples: int | None = None,
    name: str | None = None,
    progress: Progress | None = None,
    gaps: Gaps = "error",
    exclude: str | slice | ArrayLike | None = None,
    rate: float | None = None,
) -> Diagnosis:
    """The simplest explanation that a series allows, with one p-value for the whole search.

    Cycles, trends and random walks are allowed for, and a verdict must survive the repair of spikes and held values.
    These and other confounders come as a `SurrogateWarning`.

    Parameters
    ----------
    x
        One channel of at least 32 values. A pandas object or a recording from `read` also serves.
    alpha
        The level of the test.
    period
        Of a known cycle: a number of values, which need not be whole, or a time such as "1year" or "24h". Other
        cycles are searched for.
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
    gaps
        With "redraw", NaN, masked values and skipped times are drawn from their neighbours, in their places.
    exclude
        Values to redraw in the same way: rows from 1 as text, such as "100:120,300"; or indices from 0, or a mask.
    rate
        The sampling rate in hertz, which gives periods and lags their units.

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
    result = diagnosed(x, name, rng, Options(alpha, period, resamples, gaps, exclude, rate), times, progress)
    warn_of(result.warnings)
    return result
