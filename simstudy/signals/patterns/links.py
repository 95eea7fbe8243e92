"""The search for a link between two series, over lags and over simple shapes.

Each series is turned into a few views. A link shows as a correlation between one view of each, at some lag. Between
independent series that correlation has a known spread if one of the two views is white noise (Haugh 1976), and
the time shifts beyond the searched lags show whether that holds. Rare events have a law of their own, in `events`.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.signals.patterns.anomalies import NOTHING, anomalies, departures
from simstudy.signals.patterns.events import FEWEST_BURSTS, bursts, deviations, event_signs, response_log_pvalues
from simstudy.signals.scaling import normal_scores, standardized

_PLAINNESS = {"value": 1, "size": 1 / 4, "wave": 1 / 9}  # a shape's weight in the search
# The events' probes weigh up to 0.4 in all, beside the correlations' 1. Their bounds are several times too large, so
# they needn't take it from the correlations, which then give the same evidence on any scale of the values.
_SHARP_EVENT_WEIGHT, _BLURRED_EVENT_WEIGHT = 0.1, 0.05
_BLUR = np.array([1.0, 2, 3, 5, 3, 2, 1])
_ECHO_LAGS = 5
_MOSTLY_UNPREDICTED = 0.7  # of a shape's variance
_MOST_LAGS = 30  # of a shape's own past
_SHARED_LAGS = 2  # of the other shapes' past, which is what predicts a nonlinear process
_PENALTY = 3.0  # for each coefficient; between AIC's and BIC's
_MOST_FITTED = 20_000  # times
_MEDIAN_SQUARE = 0.455  # of a standard normal value


class View(NamedTuple):
    """A function of one series, with zero mean and unit variance."""

    values: Array
    spectra: Array  # the FFTs of the values and of their squares
    shape: str
    white: bool  # what the series' past predicts has been taken out
    whole: Array  # the FFT of the shape itself, in the units of the values

    @classmethod
    def of(cls, part: Array, whole: Array, shape: str) -> "View":
        values = part / part.std()
        return cls(values, np.fft.rfft([values, values**2]), shape, part is not whole, np.fft.rfft(whole) / part.std())


class _Probe(NamedTuple):
    """One way to look for a link, at every lag."""

    shapes: tuple[str, str]
    correlations: Array
    log_pvalues: Array
    weight: float
    own_lags: Array  # marks those at which a link is not the echo of another

    def swapped(self) -> "_Probe":
        return _Probe(
            self.shapes[::-1], self.correlations[::-1], self.log_pvalues[::-1], self.weight, self.own_lags[::-1]
        )


class Link(NamedTuple):
    """The strongest evidence at one lag. At a positive lag, the first series leads."""

    lag: int
    evidence: float  # -log10 of its p-value times its Bonferroni factor
    own_evidence: float  # the same, without echoes of a link at a lag nearby
    correlation: float
    shapes: tuple[str, str]


def _shapes(series: Array, periods: Sequence[float]) -> dict[str, Array]:
    """The normal score, its size, and a wave over the ranks: uncorrelated, and each without trend and cycles.

    A series with few distinct values has fewer of them.
    """
    scores = normal_scores(series)
    # The shapes are best taken of the departures from trend and cycles. But these would rank tied values by their
    # times, in a pattern that both series share.
    if np.unique(series, return_counts=True)[1].max() <= 1 + len(series) // 20:
        scores = normal_scores(departures(series, periods).round(9))
    candidates = [scores, np.abs(scores - np.median(scores)), np.cos(3 * np.pi * scipy.special.ndtr(scores))]
    shapes: dict[str, Array] = {}
    for name, candidate in zip(_PLAINNESS, candidates, strict=True):
        rest = anomalies(candidate, periods)
        for earlier in shapes.values():
            rest -= earlier * np.mean(earlier * rest)
        if rest.std() > NOTHING:
            shapes[name] = rest / rest.std()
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


def _views(shapes: dict[str, Array]) -> Iterator[View]:
    """Each shape's innovations, and the shape itself if they are much smaller: a slow link shows better in that."""
    for name, shape in shapes.items():
        innovations = _innovations(shape, [other for key, other in shapes.items() if key != name])
        if innovations.std() > 1e-4:
            yield View.of(innovations, shape, name)
        if innovations.var() < _MOSTLY_UNPREDICTED:
            yield View.of(shape, shape, name)


class _Prepared:
    """All that the search needs of one series."""

    def __init__(self, series: Array, periods: Sequence[float]) -> None:
        self.views = list(_views(_shapes(series, periods)))
        self.deviations = deviations(series, periods)
        self.events = event_signs(self.deviations)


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


def _peaks(log_pvalues: Array) -> Array:
    """Where a series' memory or a blur spreads a link over the lags nearby, only its peak is a lag of its own."""
    return np.asarray(log_pvalues == scipy.ndimage.minimum_filter1d(log_pvalues, 2 * _ECHO_LAGS + 1))


def _are_no_echoes(one: View, other: View, lags: Array, correlations: Array) -> Array:
    """Whitening the follower repeats a link at later lags. At least half of a true one shows without that."""
    n = len(one.values)
    forward, backward = np.fft.irfft([one.spectra[0].conj() * other.whole, one.whole.conj() * other.spectra[0]], n) / n
    return np.asarray(np.where(lags > 0, forward[lags], backward[lags]) * correlations > correlations**2 / 2)


def _correlation_probes(first: _Prepared, second: _Prepared, lags: Array, cyclic: bool) -> Iterator[_Probe]:
    pairs = [(one, other) for one in first.views for other in second.views if one.white or other.white]
    weights = [_PLAINNESS[one.shape] * _PLAINNESS[other.shape] for one, other in pairs]
    for (one, other), weight in zip(pairs, weights, strict=True):
        correlations, log_pvalues = _log_pvalues(one.spectra, other.spectra, len(one.values), lags, cyclic)
        own = _are_no_echoes(one, other, lags, correlations) if one.white and other.white else _peaks(log_pvalues)
        yield _Probe((one.shape, other.shape), correlations, log_pvalues, weight / sum(weights), own)


def _event_probes(source: _Prepared, target: _Prepared, lags: Array) -> Iterator[_Probe]:
    """The target's value at the source's events; and its value and size around them, for a delay that varies."""
    if len(bursts(source.events)) < FEWEST_BURSTS or not target.views:
        return
    # Whitening brings an answer out of slow noise. But it would give the target's own events false echoes.
    value = normal_scores(target.deviations) if target.events.any() else target.views[0].values
    size = np.abs(value - np.median(value))
    for shape, events, response, sharp in (
        ("value", source.events, value, True),
        ("value", source.events, scipy.ndimage.convolve1d(value, _BLUR), False),
        ("size", np.abs(source.events), scipy.ndimage.convolve1d(size, _BLUR), False),
    ):
        if response.std() > NOTHING:
            one, other = standardized(events), standardized(response)
            correlations = np.fft.irfft(np.fft.rfft(one).conj() * np.fft.rfft(other), len(one))[lags] / len(one)
            log_pvalues = response_log_pvalues(events, other, lags[-1])
            weight = _SHARP_EVENT_WEIGHT if sharp else _BLURRED_EVENT_WEIGHT
            yield _Probe(("event", shape), correlations, log_pvalues, weight, _peaks(log_pvalues) | sharp)


def links_by_lag(first: Array, second: Array, max_lag: int, periods: Sequence[float] = ()) -> list[Link]:
    """The strongest link at each lag from -max_lag to max_lag; none if the series have nothing to compare.

    The Bonferroni factors favour short lags and plain shapes.
    """
    lags, one, other = np.arange(-max_lag, max_lag + 1), _Prepared(first, periods), _Prepared(second, periods)
    probes = [
        *_correlation_probes(one, other, lags, cyclic=bool(periods)),
        *_event_probes(one, other, lags),
        *(probe.swapped() for probe in _event_probes(other, one, lags)),
    ]
    if not probes:
        return []
    nearness = 1 / (3 + np.abs(lags))
    weights = np.outer([probe.weight for probe in probes], nearness / nearness.sum())
    evidence = (np.log(weights) - [probe.log_pvalues for probe in probes]) / math.log(10)
    own = np.where([probe.own_lags for probe in probes], evidence, -np.inf).max(axis=0)
    links = []
    for place, best in enumerate(evidence.argmax(axis=0)):
        shapes, correlation = probes[best].shapes, float(probes[best].correlations[place])
        links.append(Link(int(lags[place]), float(evidence[best, place]), float(own[place]), correlation, shapes))
    return links


def default_max_lag(length: int) -> int:
    return min(length // 10, 200)


def evidence_pvalue(evidence: float) -> float:
    """The chance of so much evidence from any of many weighted tests (Šidák's rule). It errs on the safe side."""
    return -math.expm1(-(10 ** -max(evidence, -10)))
