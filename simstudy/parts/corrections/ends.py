"""Remedies for the jump between a series' ends, which Fourier surrogates spread over the whole series."""

import math
from typing import Literal

import numpy as np
import scipy

from simstudy.basics.types import Array, Count, Fraction, NonNegative, Rng
from simstudy.basics.validation import require_length
from simstudy.parts.contract import Corrected
from simstudy.parts.registry import register
from simstudy.signals.circular import mismatches
from simstudy.signals.scaling import gaussianized


@register("correction", multichannel=True)
def none(series: Array, rng: Rng) -> Corrected:
    """Leave the series as it is."""
    return Corrected(series, series)


@register("correction")
def subsequence(
    series: Array,
    rng: Rng,
    *,
    head: Count = 40,
    tail: Count = 40,
    on: Literal["series", "gaussianized"] = "series",
) -> Corrected:
    """Keep x[i+1..j], for the i of the first `head` and the j of the last `tail` with the least |x[i] - x[j]|.

    With `on` set to gaussianized, the cut is chosen on a normal sample with the series' ranks
    (Mammen et al. 2009, 2.1; Maiwald et al. 2008, Table 2.9).
    """
    require_length(len(series), head + tail + 4, f"a subsequence with head={head} and tail={tail}")
    guide = gaussianized(series, rng) if on == "gaussianized" else series
    i, j = divmod(int(np.abs(guide[:head, None] - guide[-tail:]).argmin()), tail)
    cut = series[i + 1 : len(series) - tail + j + 1]
    return Corrected(cut, cut, i + 1, {"offset": i + 1, "length": len(cut)})


@register("correction", multichannel=True)
def end_match(
    series: Array,
    rng: Rng,
    *,
    tolerance: NonNegative = 1e-5,
    weight: Fraction = 0.5,
    max_loss: Fraction = 0.2,
    fast_lengths: bool = True,
) -> Corrected:
    """Keep the longest piece whose ends match in value and slope (Schreiber and Schmitz 2000, 4.5).

    The mismatch is weight * jump + (1 - weight) * slip, each a share of the piece's sum of squares,
    averaged over channels. If no piece that loses at most `max_loss` of the series is below
    `tolerance`, the best is kept, with a warning. `fast_lengths` tries only lengths with the prime
    factors 2, 3 and 5, which Fourier surrogates are several times faster at.
    """
    require_length(len(series), 8, "end matching")
    shortest = max(4, math.ceil((1 - max_loss) * len(series)))
    length, best = len(series) + 1, (math.inf, len(series), 0, math.inf, math.inf)
    while best[0] >= tolerance:
        length = scipy.fft.prev_fast_len(length - 1, real=True) if fast_lengths else length - 1
        if length < shortest:
            if math.isfinite(best[0]):
                break
            length, shortest = len(series), 0  # no fast length is within the allowed loss
        jump, slip = mismatches(series, length)
        mismatch = np.where(
            np.isfinite(jump), weight * np.nan_to_num(jump) + (1 - weight) * np.nan_to_num(slip), np.inf
        )
        offset = int(mismatch.argmin())
        if mismatch[offset] < best[0]:
            best = (float(mismatch[offset]), length, offset, float(jump[offset]), float(slip[offset]))
        if not shortest:
            break
    least, length, offset, least_jump, least_slip = best
    missed = (
        f"No piece within max_loss={max_loss:g} has an end mismatch below {tolerance:g}; the best, {least:.2g}, "
        "is used. Raise max_loss, or use annealed surrogates that exclude both ends."
    )
    cut, details = series[offset : offset + length], {"offset": offset, "length": length}
    return Corrected(
        cut, cut, offset, details | {"jump": least_jump, "slip": least_slip}, (missed,) * (least >= tolerance)
    )


@register("correction", multichannel=True)
def taper(series: Array, rng: Rng, *, center: bool = False) -> Corrected:
    """Resample the series times a cosine bell, and test the untapered series (Mammen et al. 2009, 2.2).

    The bell is (1 + cos(2 pi (t - n/2) / (n + 1))) / 2. The product is not rescaled, and gets the
    series' mean. `center` removes the mean first, which a series far from 0 needs.
    """
    n, mean = len(series), series.mean(axis=0)
    bell = (1 + np.cos(2 * np.pi * (np.arange(1, n + 1) - n / 2) / (n + 1))) / 2
    tapered = ((series - mean if center else series).T * bell).T
    return Corrected(series, tapered - tapered.mean(axis=0) + mean)
