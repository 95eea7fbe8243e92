"""The search for a link between two series, over lags and over simple shapes.

Each series is turned into a few views. A link shows as a correlation between one view of each, at some lag. Between
independent series that correlation has a known spread if one of the two views is white noise (Haugh 1976), and
the time shifts beyond the searched lags show whether that holds.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.signals.patterns.anomalies import NOTHING, anomalies, departures
from simstudy.signals.scaling import normal_scores

SHAPES = ("value", "size", "wave")
_MOST_LAGS = 30  # of a shape's own past
_SHARED_LAGS = 2  # of the other shapes' past, which is what predicts a nonlinear process
_PENALTY = 3.0  # for each coefficient; between AIC's and BIC's
_MOST_FITTED = 20_000  # times
_MEDIAN_SQUARE = 0.455  # of a standard normal value


class View(NamedTuple):
    """A function of one series, with zero mean and unit variance."""

    values: Array
    shape: int  # an index into SHAPES
    white: bool  # what the series' past predicts has been taken out


class Link(NamedTuple):
    """The strongest evidence at one lag. At a positive lag, the first series leads."""

    lag: int
    evidence: float  # -log10 of its p-value times its Bonferroni factor
    correlation: float
    shapes: tuple[str, str]


def _shapes(series: Array, periods: Sequence[float]) -> dict[int, Array]:
    """The normal score, its size, and a wave over the ranks: uncorrelated, and each without trend and cycles.

    A series with few distinct values has fewer of them.
    """
    scores = normal_scores(series)
    # The shapes are best taken of the departures from trend and cycles. But these would rank tied values by their
    # times, in a pattern that both series share.
    if np.unique(series, return_counts=True)[1].max() <= 1 + len(series) // 20:
        scores = normal_scores(departures(series, periods).round(9))
    candidates = [scores, np.abs(scores - np.median(scores)), np.cos(3 * np.pi * scipy.special.ndtr(scores))]
    shapes: dict[int, Array] = {}
    for index, candidate in enumerate(candidates):
        rest = anomalies(candidate, periods)
        for earlier in shapes.values():
            rest -= earlier * np.mean(earlier * rest)
        if rest.std() > NOTHING:
            shapes[index] = rest / rest.std()
    return shapes


def _innovations(own: Array, others: list[Array]) -> Array:
    """What the past doesn't predict of `own`, by least squares. The first values, which lack a past, are 0."""
    n = len(own)
    most = max(1, min(n // 12, _MOST_LAGS))
    terms = [(past, lag) for lag in range(1, most + 1) for past in ([own, *others] if lag <= _SHARED_LAGS else [own])]
    rows = np.arange(most, n, math.ceil(n / _MOST_FITTED))
    columns = np.array([past[rows - lag] for past, lag in [*terms, (own, 0)]])
    gram = columns @ columns.T + 1e-9 * len(rows) * np.eye(len(columns))
    # The last row of the Cholesky factor holds what each term adds to those before it.
    factor = np.linalg.cholesky(gram)
    unexplained = np.cumsum(factor[-1, ::-1] ** 2)[::-1]
    used = int(np.argmin(len(rows) * np.log(unexplained) + _PENALTY * np.arange(len(unexplained))))
    innovations = own.copy()
    if used:
        coefficients = np.linalg.solve(gram[:used, :used], gram[:used, -1])
        for coefficient, (past, lag) in zip(coefficients, terms, strict=False):
            innovations[lag:] -= coefficient * past[:-lag]
        start = terms[used - 1][1]
        innovations[:start] = 0
        innovations[start:] -= innovations[start:].mean()
    return innovations


def views(series: Array, periods: Sequence[float] = ()) -> Iterator[View]:
    """Each shape's innovations, and the shape itself if they are much smaller: a slow link shows better in that."""
    shapes = _shapes(series, periods)
    for index, shape in shapes.items():
        innovations = _innovations(shape, [other for key, other in shapes.items() if key != index])
        if innovations.std() > 1e-4:
            yield View(innovations / innovations.std(), index, True)
        if innovations.var() < 0.7:
            yield View(shape, index, False)


def _log_pvalues(first: Array, second: Array, n: int, lags: Array, cyclic: bool) -> tuple[Array, Array]:
    """Two views' correlation at each lag, and the log of its p-value. They come as the FFTs of (view, view^2)."""
    means, squares = np.fft.irfft(first.conj() * second, n) / n
    beyond = means[lags[-1] + 1 : n - lags[-1]] ** 2
    # White noise has the variance 1 / n. A shared rhythm that whitening missed raises the mean square of the shifts
    # beyond the lags, or if it is sharp, their largest square, which is otherwise near 2 log n variances. Such a
    # rhythm is stronger still at short lags, since its phase drifts, so the excess counts twice.
    variance = max(1 / n, beyond.mean())
    variance *= max(1, beyond.max() / (2 * math.log(len(beyond)) * variance)) ** 2
    if cyclic:
        # What is left of two cycles that drift may agree only at short lags. A true link raises few of those.
        near = means[np.arange(-(n // 10), n // 10 + 1)] ** 2
        variance = max(variance, float(np.median(near)) / _MEDIAN_SQUARE)
    # This keeps a few large values that happen to coincide from passing for a link.
    variances = variance * np.maximum(1, squares[lags])
    return means[lags], math.log(2) + scipy.special.log_ndtr(-np.abs(means[lags]) / np.sqrt(variances))


def _with_spectra(series: Array, periods: Sequence[float]) -> list[tuple[View, Array]]:
    return [(view, np.fft.rfft([view.values, view.values**2])) for view in views(series, periods)]


def links_by_lag(first: Array, second: Array, max_lag: int, periods: Sequence[float] = ()) -> list[Link]:
    """The strongest link at each lag from -max_lag to max_lag; none if the series have nothing to compare.

    The Bonferroni factors favour short lags and plain shapes, and their reciprocals sum to 1.
    """
    lags, seconds = np.arange(-max_lag, max_lag + 1), _with_spectra(second, periods)
    shapes, correlations, log_pvalues, weights = [], [], [], []
    for one, one_spectra in _with_spectra(first, periods):
        for other, other_spectra in seconds:
            if one.white or other.white:
                correlation, log_pvalue = _log_pvalues(one_spectra, other_spectra, len(first), lags, bool(periods))
                shapes.append((SHAPES[one.shape], SHAPES[other.shape]))
                correlations.append(correlation)
                log_pvalues.append(log_pvalue)
                weights.append(((1 + one.shape) * (1 + other.shape)) ** -2 / (3 + np.abs(lags)))
    if not shapes:
        return []
    evidence = (np.log(weights / np.sum(weights)) - log_pvalues) / math.log(10)
    return [
        Link(int(lags[place]), float(evidence[pair, place]), float(correlations[pair][place]), shapes[pair])
        for place, pair in enumerate(evidence.argmax(axis=0))
    ]


def default_max_lag(length: int) -> int:
    return min(length // 10, 200)


def evidence_pvalue(evidence: float) -> float:
    """The chance of so much evidence from any of many weighted tests (Šidák's rule). It errs on the safe side."""
    return -math.expm1(-(10 ** -max(evidence, -10)))
