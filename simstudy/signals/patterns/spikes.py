"""Isolated spikes: values far from what their neighbours on both sides predict, that leave no trace in later ones."""

import math

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.signals.linear.redrawing import interpolated, pulls, stiffness
from simstudy.signals.linear.whitening import error_filters, reflections_by_aic
from simstudy.signals.scaling import normal_scores, standardized

_SHORTEST = 32
_ORDER = 6
_ROUNDS = 8
_WIDEST, _WIDER = 4, 0.95  # values in one spike, and what each beyond the first leaves of the gain
_LARGEST_SHARE = 0.05  # of the values; more than that are not isolated
# In robust standard errors beyond the largest that normal values have: for the first spike, and then for others.
_CLEAR, _LIKELY = 1.0, 0.2
_ORDINARY = 3.0  # standard errors
_NORMAL = 0.98  # the correlation with their normal scores at which values count as normal
_BLOCKS = 25  # whose peaks show how fast a series' large values fall off
_BEYOND, _TOWERING, _STEEP = 1.3, 1.8, 2.5  # ratios: of a spike and a burst to the other values, and of falls in size


def _robust_deviation(values: Array) -> float:
    return float(np.quantile(np.abs(values - np.median(values)), 0.8) / 1.2816)


def _is_shock(errors: Array, place: int, misfit: float) -> bool:
    """Whether one large prediction error explains the misfit better, as a shock that lives on would (Fox 1972)."""
    *_, second, largest = np.sort(np.abs(errors[max(place - _ORDER, 0) : place + _ORDER + 1]))
    return bool(largest > 1.1 * misfit and second < max(_ORDINARY, largest / 2))


def _extent(pulled: Array, error_filter: Array, peak: int) -> Array:
    """The run at a peak whose repair gains the most. A wide spike misfits most at its edge, or just outside."""
    n, runs, gains = len(pulled), [np.array([peak])], [0.0]
    if _WIDEST < peak < n - _WIDEST - 1:
        inverse = scipy.linalg.toeplitz(stiffness(error_filter, n, np.array(n // 2), np.arange(_WIDEST)))
        gains = [pulled[peak] ** 2 / inverse[0, 0]]
        for width in range(2, _WIDEST + 1):
            tried = np.arange(peak - width, peak + 2)[:, None] + np.arange(width)
            gained = np.vecdot(pulled[tried], np.linalg.solve(inverse[:width, :width], pulled[tried].T).T)
            runs.append(tried[gained.argmax()])
            # A wider run always gains a little, and a fit that the spike has spoiled lets it gain a share more.
            gains.append(gained.max() * _WIDER ** (width - 1) - _ORDINARY**2 * (width - 1))
    return runs[np.argmax(gains)]


def _spikes(series: Array, blur: Array | float) -> Array:
    """`blur` is the deviation of what ties and ranking add to each value."""
    n, times = len(series), np.arange(len(series))
    usual, most = math.sqrt(2 * math.log(max(n, 512))), max(1, round(_LARGEST_SHARE * n))
    places, repaired = times[:0], series
    for _ in range(_ROUNDS):
        centred = repaired - repaired.mean()
        error_filter = error_filters(reflections_by_aic(centred, most=min(_ORDER, n // 10))[None])[0]
        diagonal = stiffness(error_filter, n, times)
        pulled = pulls(centred, error_filter) / np.sqrt(diagonal)
        deviation = max(_robust_deviation(pulled), 1e-6)
        errors = np.append(np.zeros(len(error_filter) - 1), np.convolve(centred, error_filter, "valid"))
        spread = deviation / np.sqrt(diagonal)
        # Near the ends, a value has neighbours on one side only.
        spread[diagonal < diagonal.max()] = max(_robust_deviation(errors), spread.max())
        spread = np.hypot(spread, blur)
        misfits = np.abs(pulled) / np.sqrt(diagonal) / spread
        misfits[places] = 0
        bar = usual + (_LIKELY if len(places) else _CLEAR)
        tops = times[(misfits > bar) & (misfits == scipy.ndimage.maximum_filter1d(misfits, 2 * _ORDER + 1))]
        highest_first = tops[np.argsort(-misfits[tops])]
        peaks = [
            peak for peak in highest_first if not _is_shock(errors / deviation, peak, abs(pulled[peak]) / deviation)
        ]
        if not peaks or len(places) >= most:
            break
        strengths = pulled * np.sqrt(diagonal) / deviation
        new = np.concatenate([_extent(strengths, error_filter, peak) for peak in peaks[:most]])
        places = np.union1d(places, new[: most - len(places)])
        repaired = repaired.mean() + interpolated(series - repaired.mean(), places, error_filter)
    # A spike's neighbour may have been taken for it, and is cleared once the spike itself is repaired.
    return np.asarray(places[np.abs(series - repaired)[places] > _ORDINARY * spread[places]])


def find_spikes(series: Array) -> Array:
    """The places of isolated spikes, from 0.

    They are sought in the values if the rest are about normal. Otherwise they are sought in the normal scores, so
    that a skewed or heavy-tailed law alone has none.
    """
    n = len(series)
    if n < _SHORTEST or np.ptp(series) == 0:
        return np.arange(0)
    scores, untied = normal_scores(series), normal_scores(np.arange(n, dtype=float))
    blur, values = math.sqrt(max(1 - scores.var() / untied.var(), 0)), standardized(series)
    places = _spikes(values, blur)
    rest = np.delete(values, places)
    if np.ptp(rest) > 0 and np.corrcoef(rest, normal_scores(rest))[0, 1] > _NORMAL:
        return places
    # Ranking jitters a step by a variance of its size times the spacing of the scores, which is widest at the extremes.
    spacings = math.sqrt(2 * math.pi) * np.exp(scipy.ndimage.median_filter(scores, 3) ** 2 / 2) / n
    return _spikes(scores, np.sqrt(blur**2 + spacings * _robust_deviation(np.diff(scores))))


def find_events(series: Array) -> Array:
    """The places of what looks like an outside event, even if the series is nonlinear.

    A nonlinear series has values that their neighbours don't predict, so a spike counts only if it also lies beyond
    all other values. So does the peak of a lone burst, which is too wide to be a spike.
    """
    sizes = np.abs(series - np.median(series))
    largest = np.sort(sizes)[-math.ceil(_LARGEST_SHARE * len(series)) - 1 :]
    stands_out = np.any(largest[1:] > _BEYOND * largest[:-1])  # or else the slow search can be spared
    spikes = find_spikes(series) if stands_out else np.arange(0)
    place, reach, top = int(sizes.argmax()), max(3, len(series) // _BLOCKS), sizes.max()
    rest = np.delete(sizes, slice(max(0, place - reach), place + reach + 1))
    peaks = np.sort([block.max() for block in np.array_split(rest, min(len(rest), _BLOCKS))])[::-1]
    # Heavy tails also have one largest value, but their next few peaks fall off as fast.
    is_lone = top > _TOWERING * peaks[0] and top - peaks[0] > _STEEP * (peaks[0] - peaks[_BLOCKS // 3])
    beyond = spikes[sizes[spikes] > _BEYOND * np.delete(sizes, spikes).max()]
    return np.union1d(beyond, [place]) if is_lone else beyond
