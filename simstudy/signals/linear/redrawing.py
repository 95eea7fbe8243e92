"""Values that were not seen, or seen only roughly, drawn from what an autoregression makes of their neighbours."""

import math
import zlib

import numpy as np
import scipy

from simstudy.basics.types import Array, Rng
from simstudy.signals.linear.whitening import echo_order, error_filters, reflections_by_aic
from simstudy.signals.scaling import normal_scores
from simstudy.signals.ties import truncated_normals

_ROUNDS = 8  # of fitting the autoregression and drawing from it (stochastic EM)
_LONGEST_SWEPT = 6  # lags, where values are drawn one by one within their intervals
_PIECES = 6  # of the broken line that places the thresholds between values
_NEWTON_STEPS = 12


def own_generator(series: Array) -> Rng:
    """A stream that the order of the values fixes, so that what is redrawn doesn't move with a test's seed."""
    return np.random.default_rng(zlib.crc32(np.argsort(series, kind="stable").astype("<i8").tobytes()))


def pulls(series: Array, error_filter: Array) -> Array:
    """The inverse covariance matrix of the autoregression, times the series.

    Over `stiffness`, that is how far each value is from what its neighbours on both sides predict.
    """

    def from_the_order_on(x: Array) -> Array:
        return np.correlate(np.convolve(x, error_filter)[: len(x)], error_filter, "full")[order:]

    order = len(error_filter) - 1
    return np.append(from_the_order_on(series[::-1])[::-1][:order], from_the_order_on(series)[order:])


def stiffness(error_filter: Array, length: int, first: Array, apart: Array | int = 0) -> Array:
    """The entries (first, first + apart) of that inverse matrix (Galbraith and Galbraith 1974)."""
    order = len(error_filter) - 1
    later = scipy.linalg.hankel(np.append(error_filter, 0), np.zeros(order + 1))
    sums = np.cumsum(later * error_filter, axis=1)
    return np.asarray(
        sums[np.minimum(apart, order + 1), np.clip(np.minimum(first, length - 1 - first - apart), 0, order)]
    )


def interpolated(series: Array, places: Array, error_filter: Array, noise: Array | None = None) -> Array:
    """The series with its conditional mean at these rising places; or with a draw, given prediction errors' noise."""
    result = series.copy()
    result[places] = 0
    bands = np.zeros((min(len(error_filter), len(places)), len(places)))
    for offset in range(len(bands)):
        first = places[: len(places) - offset]
        bands[-1 - offset, offset:] = stiffness(error_filter, len(series), first, places[offset:] - first)
    bands[-1] *= 1 + 1e-12
    upper = scipy.linalg.cholesky_banded(bands)
    result[places] = -scipy.linalg.cho_solve_banded((upper, False), pulls(result, error_filter)[places])
    if noise is not None:
        result[places] += scipy.linalg.solve_banded((0, len(upper) - 1), upper, noise)
    return result


def _fitted(rest: Array, fewest: int = 1, most: int | None = None) -> tuple[Array, float]:
    """An autoregression's error filter, and its errors' deviation."""
    reflections = np.clip(reflections_by_aic(rest / (np.ptp(rest) or 1), 1, fewest, most), -1 + 1e-6, 1 - 1e-6)
    return error_filters(reflections[None])[0], float(rest.std() * np.sqrt(np.prod(1 - reflections**2)))


def _swept(rest: Array, low: Array, high: Array, rng: Rng) -> Array:
    """One sweep of Gibbs' sampler. Values further apart than the order are independent, so they go together."""
    error_filter, deviation = _fitted(rest, most=min(_LONGEST_SWEPT, len(rest) // 8))
    rest, diagonal = rest.copy(), stiffness(error_filter, len(rest), np.arange(len(rest)))
    for first in range(len(error_filter)):
        times = slice(first, None, len(error_filter))
        mean = rest[times] - pulls(rest, error_filter)[times] / diagonal[times]
        spread = deviation / np.sqrt(diagonal[times])
        ends = (low[times] - mean) / spread, (high[times] - mean) / spread
        rest[times] = mean + spread * truncated_normals(*ends, rng.random(len(mean)))
    return rest


def redrawn(series: Array, gaps: Array, rng: Rng, terms: Array | None = None) -> Array:
    """The series with its gaps drawn from a Gaussian autoregression, around a regression on any `terms`."""
    times, places = np.arange(len(series)), np.flatnonzero(gaps)
    design = np.column_stack([np.ones(len(series)), *([] if terms is None else [terms])])
    mean = design @ np.linalg.lstsq(design[~gaps], series[~gaps], rcond=1e-8)[0]
    rest = np.interp(times, times[~gaps], (series - mean)[~gaps])
    fewest = max(1, echo_order(rest / (np.ptp(rest) or 1)))
    for _ in range(_ROUNDS):
        error_filter, deviation = _fitted(rest, fewest, max(fewest, min(len(rest) // 6, 32)))
        rest = interpolated(rest, places, error_filter, deviation * rng.standard_normal(len(places)))
    return np.where(gaps, mean + rest, series)


def _intervals(which: Array, edges: Array, gaps: Array) -> tuple[Array, Array]:
    """The ends of each value's stretch of the latent scale. A gap's is all of it."""
    low, high = np.full((2, len(gaps)), [[-np.inf], [np.inf]])
    low[~gaps], high[~gaps] = np.append(-np.inf, edges)[which], np.append(edges, np.inf)[which]
    return low, high


def redrawn_by_rank(series: Array, gaps: Array, rng: Rng) -> Array:
    """The series with its gaps drawn on the scale of the normal scores, and given values by those scores."""
    values, which, counts = np.unique(series[~gaps], return_inverse=True, return_counts=True)
    latent = np.zeros(len(series))
    latent[~gaps] = normal_scores(series[~gaps])
    latent = redrawn(latent, gaps, rng)
    if len(values) > len(which) / 2:
        scores = normal_scores(series[~gaps])[np.unique(which, return_index=True)[1]]
        # Beyond the extremes the values go on rising, since a flat top would itself be an artefact.
        beyond = (latent - np.clip(latent, scores[0], scores[-1])) * (values[1] - values[0]) / (scores[1] - scores[0])
        filled = np.interp(latent, scores, values) + beyond
        return np.where(gaps, np.maximum(filled, values[0] / 2) if values[0] > 0 else filled, series)
    edges = scipy.special.ndtri(np.cumsum(counts)[:-1] / len(which))
    low, high = _intervals(which, edges, gaps)
    for _ in range(2 * _ROUNDS):
        latent = _swept(latent, low, high, rng)
    return np.where(gaps, values[np.searchsorted(edges, latent)], series)


def _log_chances(low: Array, high: Array) -> Array:
    """Of a standard normal value between the two. It is NaN where they are out of order."""
    low, high = np.where(low > 0, (-high, -low), (low, high))  # the lower tail is the one with precision
    below, above = scipy.special.log_ndtr(low), scipy.special.log_ndtr(high)
    with np.errstate(all="ignore"):
        return np.asarray(above + np.log1p(-np.exp(below - above)))


def _ordered_probit(series: Array, terms: Array) -> tuple[Array, Array]:
    """The thresholds between the distinct values, and the terms' weights, by maximum likelihood.

    The thresholds lie on a broken line through the midpoints between values, so few values have theirs free.
    """
    values, which = np.unique(series, return_inverse=True)
    middles = (values[1:] + values[:-1]) / 2
    inner = np.quantile(middles[np.minimum(which, len(middles) - 1)], np.linspace(0, 1, _PIECES + 1), method="lower")
    knots = middles if len(middles) <= _PIECES + 1 else np.unique(inner)
    hats = np.column_stack([np.interp(middles, knots, one) for one in np.eye(len(knots))])
    lower, upper = (np.column_stack([hats[np.clip(which - shift, 0, len(hats) - 1)], -terms]) for shift in (1, 0))
    lowest, highest = which == 0, which == len(middles)

    def ends(weights: Array) -> tuple[Array, Array]:
        far = 40  # as good as infinite, and harmless in a product
        return np.where(lowest, -far, lower @ weights), np.where(highest, far, upper @ weights)

    design = np.column_stack([np.ones(len(series)), terms])
    start = np.linalg.lstsq(design, series, rcond=1e-8)[0]
    weights = np.append(knots - start[0], start[1:]) / max(np.std(series - design @ start), 1e-3 * series.std())
    for _ in range(_NEWTON_STEPS):
        low, high = ends(weights)
        log_chances = _log_chances(low, high)
        at_low, at_high = (np.exp(-(end**2) / 2 - log_chances) / math.sqrt(2 * math.pi) for end in (low, high))
        slopes = upper * at_high[:, None] - lower * at_low[:, None]
        curvature = slopes.T @ slopes + (upper.T * (high * at_high)) @ upper - (lower.T * (low * at_low)) @ lower
        if not np.isfinite(curvature).all():
            break
        step = np.linalg.lstsq(curvature + 1e-6 * np.eye(len(weights)), slopes.sum(axis=0))[0]
        trials = (weights + step / 2**halving for halving in range(8))
        better = next((one for one in trials if _log_chances(*ends(one)).sum() > log_chances.sum() + 0.01), None)
        if better is None:
            break
        weights = better
    return hats @ weights[: len(knots)], weights[len(knots) :]


def latent_values(series: Array, gaps: Array, terms: Array, rng: Rng) -> tuple[Array, Array]:
    """The continuous values behind counts or rounded ones, less a regression on the terms; and its weights.

    Each is drawn within the interval that its value stands for (Dunn and Smyth 1996), given its neighbours.
    """
    edges, weights = _ordered_probit(series[~gaps], terms[~gaps])
    low, high = _intervals(np.unique(series[~gaps], return_inverse=True)[1], edges, gaps) - terms @ weights
    rest = truncated_normals(low, high, rng.random(len(series)))
    for _ in range(2 * _ROUNDS):
        rest = _swept(rest, low, high, rng)
    return rest, weights
