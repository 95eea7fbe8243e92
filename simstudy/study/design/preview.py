"""The counts of `scale=preview`: for each cell, the fewest resamples that make alpha exact."""

import contextlib
import functools
import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from simstudy.parts import calls
from simstudy.parts.binding import Bound
from simstudy.parts.contract import SurrogateMethod
from simstudy.parts.identity import revisions
from simstudy.study.analyses.surrogates import streams
from simstudy.study.design.cells import Cell, users_parts_of
from simstudy.study.measures.base import Measure

_WITHOUT_A_TEST = 19  # a mean over the surrogates has no bias at any count
_EXACT, _NEAR = 1 - 1e-9, 0.98  # shares of alpha


@functools.cache
def fewest_exact(alphas: tuple[float, ...], step: float, most: int, may_be_exact: bool = True) -> int:
    """The fewest resamples at which a test's level is each alpha, if its p-values are multiples of step / (count + 1).

    If that takes more than `most`, they are the fewest at which each level is within 2% of its alpha, or else `most`.
    """
    counts = np.arange(1, max(most, math.ceil(step / min(alphas)) - 1) + 1)
    ranks = np.multiply.outer(alphas, counts + 1) / step  # as many of them reject as the whole part of this
    share = (np.floor(ranks / _EXACT) / ranks).min(axis=0)
    for least in (_EXACT, _NEAR) if may_be_exact else (_NEAR,):
        if (share >= least).any():
            return int(counts[np.argmax(share >= least)])
    return int(counts[-1])


def _pvalue_factor(cell: Cell, surrogate: Bound) -> float:
    """It may depend on the series, so a method that could have one is prepared on replication 0."""
    declared = getattr(surrogate.part.target, "pvalue_factor", None)
    if declared is SurrogateMethod.pvalue_factor or (declared is None and surrogate.part.built_in):
        return 1.0
    sample, correction = cell.source.sample(0), cell.analysis.correction
    correction_rng, rng = streams(sample, correction, surrogate)
    with contextlib.suppress(Exception), revisions.running(users_parts_of([cell])):  # the run reports a failure
        corrected = calls.correct(correction, sample.series(), correction_rng)
        return float(calls.Sampler(surrogate, corrected, rng).method.pvalue_factor)
    return 1.0


def previewed(cell: Cell, measure: Measure, alphas: Collection[float], by_hand: Collection[str]) -> Cell:
    """A cell with fewer resamples and calibration runs, but for the counts that are named in `by_hand`.

    All its alphas get the same counts, so that they still share one simulation.
    """
    analysis, surrogate = cell.analysis, cell.parts["surrogate"]
    if surrogate is None or measure.keeps_resamples:  # a distance between samples depends on their sizes
        return cell
    resamples, runs = analysis.settings["resamples"], analysis.settings["calibrate"]
    tails, levels = 2 if analysis.alternative == "two-sided" else 1, tuple(alphas)
    if "reject" not in measure.needs:
        counts = {"resamples": min(resamples, _WITHOUT_A_TEST)}
    else:
        factor = _pvalue_factor(cell, surrogate)  # such a method is conservative, so it gains nothing from exactness
        counts = {"resamples": fewest_exact(levels, tails * factor, resamples, may_be_exact=factor == 1)}
    if runs:  # the p-value is a rank among these
        counts["calibrate"] = fewest_exact(levels, tails, runs)
    return replace(cell, analysis=replace(analysis, **{key: counts[key] for key in counts if key not in by_hand}))
