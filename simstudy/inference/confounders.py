"""What else can make a linear series look nonlinear. Each is named with its remedy."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.signals.linear.whitening import error_filters, reflections_by_aic
from simstudy.signals.patterns.changes import Change, mean_change, spread_change
from simstudy.signals.patterns.walks import is_random_walk, reversion

Cause = Literal["cycle", "trend", "random_walk", "shift", "drifting_spread", "outliers", "clipping"]
# A hint is told only if the null hypothesis is rejected. A decisive one makes the verdict "nonstationary".
Weight = Literal["hint", "clear", "decisive", "allowed_for"]
_SETTLED = 4.8  # the reversion that 5% of random walks reach around their best break (Zivot and Andrews 1992)
_REMEDY = "Diagnose a steady range of rows"


class Confounder(NamedTuple):
    cause: Cause
    weight: Weight
    message: str


def is_large(change: Change) -> bool:
    return bool(change.z > 4.5 and abs(change.size) > 0.8 * change.residuals.std())


def is_settled(change: Change) -> bool:
    """Whether the series keeps to the changing mean, as a random walk doesn't."""
    return bool(np.ptp(change.residuals) < 1e-9 * abs(change.size) or reversion(change.residuals) > _SETTLED)


def _mean(scores: Array) -> Iterator[Confounder]:
    change = mean_change(scores)
    decisive = is_large(change) and change.z > 6 and is_settled(change)
    if not decisive and is_random_walk(scores):
        yield Confounder(
            "random_walk",
            "clear",
            "The series wanders like a random walk or a trend, or is short for how slowly it changes. Its steps differ "
            "in size with its level, so it was tested as it is. Record for longer, or diagnose its steps on a scale "
            "where they are even.",
        )
    elif change.z > 3 and abs(change.size) > 0.5 * change.residuals.std():
        weight: Weight = "decisive" if decisive else "clear" if is_large(change) else "hint"
        size = f"about {abs(change.size) / max(change.residuals.std(), 0.01):.2g} standard deviations"
        if change.shape == "trend":
            what = f"The mean drifts, in a trend of {size} that could not be removed soundly"
            yield Confounder("trend", weight, f"{what}. That alone can look nonlinear. {_REMEDY}.")
        else:
            what = f"The mean shifts by {size}, in a step near value {round(change.place * len(scores)) + 1}"
            yield Confounder("shift", weight, f"{what}. That alone can look nonlinear. {_REMEDY} on either side.")


def _spread(scores: Array) -> Iterator[Confounder]:
    change = spread_change(scores)
    factor = math.exp(abs(change.size))
    if change.z > 2.2 and factor > 1.1:
        weight: Weight = "clear" if change.z > 3.8 and factor > 1.3 else "hint"
        if change.z > 4.5 and factor > 1.5:
            weight = "decisive"
        how = "drifts" if change.shape == "trend" else f"shifts near value {round(change.place * len(scores)) + 1}"
        yield Confounder(
            "drifting_spread",
            weight,
            f"The spread {how}, {'growing' if change.size > 0 else 'shrinking'} by a factor of about {factor:.2g}. "
            f"A drift in the gain or the noise can pass for a variance that changes by itself. {_REMEDY}.",
        )


def _misfits(series: Array, error_filter: Array) -> Array:
    """How far each value is from what its neighbours on both sides imply, in robust standard deviations."""
    order = len(error_filter) - 1
    misfits = np.convolve(series - np.median(series), np.convolve(error_filter, error_filter[::-1]), "valid")
    sizes = np.pad(np.abs(misfits - np.median(misfits)), order)  # the ends lack neighbours
    return np.asarray(sizes / max(np.quantile(sizes, 0.9) / 1.645, 1e-9 * sizes.max(), 1e-300))


def _outliers(series: Array, scores: Array) -> Iterator[Confounder]:
    n, error_filter = len(series), error_filters(reflections_by_aic(scores)[None, :4])[0]
    raw, ranked = _misfits(series, error_filter), _misfits(scores, error_filter)
    peaks = np.flatnonzero(raw == scipy.ndimage.maximum_filter1d(raw, 2 * len(error_filter) - 1))
    peaks = peaks[np.argsort(-raw[peaks])][: max(8, n // 40) + 1]
    heights, usual = raw[peaks], math.sqrt(2 * math.log(n))  # about the largest of n normal values
    # Heavy tails thin out gradually, and ranks tame them. Outliers stand apart from the rest, or show in the ranks.
    gaps = (heights[:-1] > 1.3 * heights[1:]) & (heights[:-1] > usual + 1.2) & (heights[1:] < usual + 1)
    apart = peaks[: np.flatnonzero(gaps).max(initial=-1) + 1]
    with np.errstate(invalid="ignore"):  # the rest may be constant
        otherwise_normal = np.corrcoef(np.delete(series, apart), np.delete(scores, apart))[0, 1] > 0.98
    clear = apart if len(apart) and otherwise_normal else peaks[(heights > usual + 2) & (ranked[peaks] > usual + 2)]
    places = clear if len(clear) else peaks[(heights > usual + 1) & (ranked[peaks] > usual)]
    if len(places):
        listed = ", ".join(map(str, np.sort(places[:5]) + 1)) + (" and others" if len(places) > 5 else "")
        which = f"are outliers or sudden shifts at values {listed}"
        yield Confounder(
            "outliers",
            "clear" if len(clear) else "hint",
            f"There {which if len(places) > 1 else f'is an outlier or a sudden shift at value {listed}'}. A few "
            "artefacts can look nonlinear. If that is what they are, repair them or diagnose rows without them.",
        )


def clipping(series: Array) -> Iterator[Confounder]:
    values, counts = np.unique(series, return_counts=True)
    for end, side, inward in ((0, "lowest", counts[1:4]), (-1, "highest", counts[-4:-1])):
        if len(values) > 4 and counts[end] >= max(4, 0.005 * len(series), 3 * inward.mean()):
            yield Confounder(
                "clipping",
                "clear",
                f"{counts[end] / len(series):.1%} of the values sit at the {side} one, {values[end]:.6g}, as after "
                "clipping or saturation. The p-value allows for that, but clipping can make non-Gaussian noise look "
                "nonlinear. If it is the instrument's doing, record with a wider range.",
            )


def remaining_confounders(series: Array, scores: Array) -> list[Confounder]:
    """Those of the series as it is tested."""
    return [*_mean(scores), *_spread(scores), *_outliers(series, scores)]
