"""Gaps, and values that are only counted or rounded, made ready for the removal of a cycle or a trend."""

from typing import NamedTuple

import numpy as np

from simstudy.basics.types import Array, Rng
from simstudy.inference.confounders import SETTLED, is_large
from simstudy.signals.linear.autoregression import fit_burg
from simstudy.signals.linear.redrawing import latent_values, redrawn, redrawn_by_rank
from simstudy.signals.patterns.changes import mean_change
from simstudy.signals.patterns.cycles import MOST_CYCLES, cycle_terms, find_cycle
from simstudy.signals.patterns.walks import is_random_walk, reversion
from simstudy.signals.scaling import normal_scores

_COARSE = 0.1  # the step between values, in standard deviations of the noise, from which on rounding matters
_PILED_UP = 0.05  # the share of values at one limit, from which on it matters too
_CLEAR_TREND = 4  # standard errors
_TREND_DEGREE = 3  # a trend that is straight in the counts is curved on their latent scale


def _bridged(series: Array, gaps: Array) -> Array:
    times = np.arange(len(series))
    return np.interp(times, times[~gaps], series[~gaps])


def _less_fit(series: Array, terms: Array) -> Array:
    design = np.column_stack([np.ones(len(series)), terms])
    return np.asarray(series - design @ np.linalg.lstsq(design, series, rcond=1e-8)[0])


def _log_innovation(series: Array, terms: Array) -> float:
    rest = _less_fit(series, terms)
    return float(np.log(rest.std() / fit_burg(rest, 2).deviation)) if np.ptp(rest) > 0 else -np.inf


def redrawn_around(series: Array, gaps: Array, terms: Array, rng: Rng) -> Array:
    """The gaps drawn around a trend or a cycle, on the logarithms if the values are likelier that way."""
    bridged = _bridged(series, gaps)
    if bridged.min() > 0:
        logs = np.log(bridged)
        if _log_innovation(logs, terms) + logs.mean() < _log_innovation(bridged, terms):
            return np.where(gaps, np.exp(redrawn(logs, gaps, rng, terms)), series)
    return redrawn(bridged, gaps, rng, terms)


def filled(series: Array, gaps: Array, rng: Rng) -> Array:
    """The gaps drawn by rank, which suits any law; but by value if the series drifts, since ranks would bend that."""
    bridged = _bridged(series, gaps)
    if is_random_walk(bridged) or is_large(mean_change(normal_scores(bridged))):
        return redrawn_around(series, gaps, np.linspace(-1, 1, len(series))[:, None], rng)
    return redrawn_by_rank(series, gaps, rng)


def _trend_terms(series: Array) -> Array:
    """The powers of time, if the series keeps to a smooth trend. A shift or a random walk gets none."""
    terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(series)), _TREND_DEGREE)[:, 1:]
    change, rest = mean_change(series), _less_fit(series, terms)
    drifts = change.z > _CLEAR_TREND or is_random_walk(series)
    smooth = change.shape == "trend" or rest.var() < change.residuals.var()
    return terms if drifts and smooth and np.ptp(rest) > 0 and reversion(rest) > SETTLED else terms[:, :0]


class Unrounded(NamedTuple):
    series: Array  # with its cycles, and without its trend
    had_trend: bool


def unrounded(series: Array, gaps: Array, known_periods: list[float], rng: Rng) -> Unrounded | None:
    """The continuous values behind coarse ones that have a cycle or a trend; None for any other series.

    Taking a cycle from counts would leave values whose law changes with the phase, and that looks nonlinear.
    """
    values, counts = np.unique(series[~gaps], return_counts=True)
    piled_up = max(counts[0], counts[-1]) > max(_PILED_UP * counts.sum(), 3)
    if len(values) > counts.sum() / 2 and not piled_up:
        return None
    terms = trend = _trend_terms(series)
    rest, waiting = _less_fit(series, terms), list(known_periods)
    for _ in range(MOST_CYCLES + len(waiting)):
        if rest.std() <= 1e-7 * series.std():
            return None  # no noise was rounded
        # Ranks are what find a cycle, and rounding errors must not break their ties.
        if not (period := waiting.pop(0) if waiting else find_cycle((rest / series.std()).round(9))):
            break
        terms = np.column_stack([terms, cycle_terms(rest, period)])
        rest = _less_fit(series, terms)
    if not terms.shape[1] or not (piled_up or np.median(np.diff(values)) > _COARSE * rest.std()):
        return None
    rest, weights = latent_values(series, gaps, terms, rng)
    powers = trend.shape[1]
    return Unrounded(rest + terms[:, powers:] @ weights[powers:] - np.mean(rest), bool(powers))
