"""A sample of a process, and a statistic's value."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simstudy.basics.types import MAX_LENGTH, Array, Count, Rng
from simstudy.basics.validation import as_generator, checked, require_at_most
from simstudy.errors import UndefinedResult
from simstudy.inference.inputs import take_series
from simstudy.parts import calls
from simstudy.parts.user.specs import PartSpec, bound_part, bound_statistic


def simulate(process: PartSpec, length: int, *, rng: int | Rng | None = None, **parameters: Any) -> Array:
    """A sample of a process, with shape (length,), or (length, channels) for a vector process.

    Parameters
    ----------
    process
        Its name, which `simstudy list processes` shows, or a function of the length and a generator.
    length
        The number of values.
    rng
        A seed or a `numpy.random.Generator`.
    **parameters
        The process's parameters.

    Examples
    --------
    >>> import simstudy
    >>> simstudy.simulate("ar", 500, rng=1, coefficients=[1.4, -0.48], measure="cube").shape
    (500,)

    References
    ----------
    Maiwald et al. (2008), Surrogate data: a qualitative and quantitative analysis, for the models.
    """
    length = checked(Count, length, "length")
    require_at_most(length, MAX_LENGTH)
    return calls.simulate(bound_part("process", process, parameters), length, as_generator(rng))


def evaluate(x: ArrayLike, statistic: PartSpec, *, times: ArrayLike | None = None, **parameters: Any) -> float:
    """A statistic's value on a series, or NaN where it is undefined.

    Parameters
    ----------
    x
        Shape (n,) or (n, channels). A pandas object or a recording from `read` also serves.
    statistic
        Its name, which `simstudy list statistics` shows, or a function of a series or of a batch.
    times
        The sampling times of an uneven series.
    **parameters
        The statistic's parameters.

    Examples
    --------
    >>> import simstudy
    >>> simstudy.evaluate([1, -1, 1, -1], "autocorrelation", lag=2)
    0.5

    References
    ----------
    Schreiber and Schmitz (2000), Surrogate time series, Physica D 142, section 3.1, on measures of nonlinearity.
    """
    measure = bound_statistic(statistic, parameters, take_series(x, shortest=2, varying=False).values)
    series = take_series(x, times, measure, shortest=2, varying=False)
    try:
        evaluator = calls.Evaluator(measure, series.values, series.times)
        value = evaluator.values(series.values[None])[0]
    except UndefinedResult:
        return float("nan")
    return float(value) if np.isfinite(value) else float("nan")
