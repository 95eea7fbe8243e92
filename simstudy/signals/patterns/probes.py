"""Scores that are near 0 for a linear Gaussian series, and large for one kind of structure.

Each is taken from the errors of a row's own autoregression, so it hardly depends on the row's spectrum.
"""

import math
from collections.abc import Collection
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.kernels.simd.sorting import argsort_rows
from simstudy.kernels.statistics.analogues import analogue_sums
from simstudy.kernels.statistics.score_sums import lag_scores, term_scores, unit_rows
from simstudy.signals.linear.whitening import Scales, Whitened, whitened

Kind = Literal["nonlinear_mean", "changing_variance", "irreversibility", "determinism"]
KINDS: tuple[Kind, ...] = get_args(Kind)
_RADIUS = 1.4  # of a neighbourhood of states, in standard deviations
_LONGEST_LAG = 32  # in strides; a series is scanned up to a quarter of its length
_CHUNK = 1 << 15  # values at a time, so that the many temporaries stay in the cache


class Probe(NamedTuple):
    """Scores that are judged together. The weight is its share of the search: simple, common forms get more."""

    kind: Kind
    scores: tuple[str, ...]
    weight: float
    one_sided: bool = False
    coarse: bool = False


# a, b, c and d are the last four values, made uncorrelated. A term of the mean is a product of two factors.
PROBES = {
    "kink": Probe("nonlinear_mean", ("|a| * 1",), 6),
    "bend": Probe("nonlinear_mean", ("bend * 1",), 4),
    "product": Probe("nonlinear_mean", ("a * b",), 2),
    "quadratic_2": Probe("nonlinear_mean", ("a * a", "a * b", "b * b"), 3),
    "quadratic_3": Probe("nonlinear_mean", ("a * c", "b * c", "c * c"), 3),
    "quadratic_4": Probe("nonlinear_mean", ("a * d", "b * d", "c * d", "d * d"), 1),
    "cubic": Probe("nonlinear_mean", ("bend * 1", "aa-1 * b", "a * bb-1", "b * bb-3"), 2),
    "kink_2": Probe("nonlinear_mean", ("|lag 2| * 1",), 3),
    "kink_3": Probe("nonlinear_mean", ("|lag 3| * 1",), 1),
    "slow_quadratic": Probe("nonlinear_mean", ("a * a", "a * b", "b * b"), 1, coarse=True),
    "slow_cubic": Probe("nonlinear_mean", ("bend * 1", "aa-1 * b", "a * bb-1", "b * bb-3"), 2, coarse=True),
    "last_size": Probe("changing_variance", ("last size",), 2, one_sided=True),
    "recent_sizes": Probe("changing_variance", ("recent sizes",), 2, one_sided=True),
    "earlier_sizes": Probe("changing_variance", ("earlier sizes",), 3, one_sided=True),
    "leverage": Probe("changing_variance", ("last value", "last error"), 1),
    "error_skew": Probe("irreversibility", ("error skew",), 2),
    "error_tails": Probe("irreversibility", ("error tails",), 1),
    "step_skew": Probe("irreversibility", ("step skew",), 1),
    "slow_step_skew": Probe("irreversibility", ("step skew",), 1, coarse=True),
    "analogues": Probe("determinism", ("analogues",), 4, one_sided=True),
}


class Scan(NamedTuple):
    """One score at each of many lags, any one of which may show the structure. They share the weight."""

    kind: Kind
    weight: float
    one_sided: bool = False


SCANS = {
    "far_kink": Scan("nonlinear_mean", 2),
    "far_bend": Scan("nonlinear_mean", 1),
    "far_size": Scan("changing_variance", 0.5, one_sided=True),
}
Scores: TypeAlias = dict[tuple[str, bool], Array]  # by name, and by whether the scale is the coarse one


def _lag(batch: Array, times: int, by: int) -> Array:
    """The values `by` steps before each of the last `times` ones."""
    return batch[:, -times - by : batch.shape[1] - by]


def _bend(values: Array) -> Array:
    """An odd curve, less its linear part for standard normal values. Unlike a cube, it doesn't hang on extremes."""
    return np.asarray(values / (1 + values * values) ** 2 - 0.156 * values)


def mean_factors(fit: Whitened) -> dict[str, Array]:
    """Cubic terms are formed less the part that is linear for standard normal values."""
    a, b = fit.lags[:2]
    aa, bb = a * a, b * b
    factors = {"1": np.ones(a.shape), "bend": _bend(a), "aa-1": aa - 1, "bb-1": bb - 1, "bb-3": bb - 3}
    if len(fit.lags) > 2:
        factors["|a|"] = np.abs(a)
        factors |= {f"|lag {k}|": np.abs(_lag(fit.values, a.shape[1], k * fit.stride)) for k in (2, 3)}
    return factors | dict(zip("abcd", fit.lags, strict=False))


def term_lag(term: str) -> int:
    """The longest lag, in strides, in a term of the mean."""
    lags = {"1": 0, "bend": 1, "|a|": 1, "|lag 2|": 2, "|lag 3|": 3}
    return max(lags[factor] if factor in lags else 1 + "abcd".index(factor[0]) for factor in term.split(" * "))


def _mean_scores(fit: Whitened, coarse: bool) -> Scores:
    probes = [probe for probe in PROBES.values() if probe.kind == "nonlinear_mean" and probe.coarse == coarse]
    terms, factors = list({term: None for probe in probes for term in probe.scores}), mean_factors(fit)
    pairs = np.array([[list(factors).index(name) for name in term.split(" * ")] for term in terms])
    scores = term_scores(fit.errors, np.array(list(factors.values())), pairs)
    return {(term, coarse): score for term, score in zip(terms, scores, strict=True)}


def _sizes(errors: Array) -> Array:
    """Like the square for small errors and like the absolute value for large ones, which then can't dominate."""
    return np.asarray(np.sqrt(0.5 + errors * errors))


def variance_terms(fit: Whitened) -> tuple[Array, dict[str, Array]]:
    """The errors' sizes, and what may foretell them."""
    sizes, stride = unit_rows(_sizes(fit.errors)), fit.stride
    last = sizes[:, :-stride]
    terms = {"last size": last, "last value": fit.lags[0, :, stride:], "last error": fit.errors[:, :-stride]}
    for name, memory in (("recent sizes", 0.65), ("earlier sizes", 0.9)):
        terms[name] = scipy.signal.lfilter([1.0], [1, -(memory ** (1 / stride))], last)
    return sizes[:, stride:], terms


def _variance_scores(fit: Whitened) -> Scores:
    sizes, terms = variance_terms(fit)
    return {
        (name, False): np.vecdot(sizes, term) / np.sqrt(np.vecdot(term, term) + 1e-30) for name, term in terms.items()
    }


def scanned_terms(fit: Whitened, name: str) -> tuple[Array, Array]:
    """What a scan tries to foretell, and from what. Both end at the last value, and have mean 0."""
    if name == "far_size":
        sizes = unit_rows(_sizes(fit.errors))
        return sizes, sizes
    values = fit.values
    curve = unit_rows(np.abs(values) if name == "far_kink" else _bend(values))
    # The autoregression may not reach this far back, so the curve must have no linear part.
    return fit.errors, curve - values * (np.vecdot(curve, values) / values.shape[1])[:, None]


def scan_scores(fit: Whitened, name: str) -> Array:
    """White's (1980) score at each lag, by rows. It is 0 at a lag that the series is too short for."""
    target, term = scanned_terms(fit, name)
    scores, reach = np.zeros((_LONGEST_LAG, len(target))), min(_LONGEST_LAG, fit.values.shape[1] // (4 * fit.stride))
    scores[:reach] = lag_scores(target, term, fit.stride, reach)
    return scores


def step_skewness(fit: Whitened) -> Array:
    steps = unit_rows(fit.values[:, fit.stride :] - fit.values[:, : -fit.stride])
    return np.asarray(np.vecdot(steps * steps, steps) / steps.shape[1])


def _irreversibility_scores(fine: Whitened, coarse: Whitened) -> Scores:
    """Only a reversible series has errors of the same law forward and backward, and symmetric steps."""
    forward, backward = fine.errors, unit_rows(fine.backward_errors)
    forward_sizes, backward_sizes = _sizes(forward), _sizes(backward)
    root_n = forward.shape[1] ** 0.5
    # The constants bring each to a deviation of about 1.
    return {
        ("error skew", False): (np.vecdot(forward, forward_sizes) - np.vecdot(backward, backward_sizes))
        / (0.68 * root_n),
        ("error tails", False): (forward_sizes.sum(axis=1) - backward_sizes.sum(axis=1)) / (0.115 * root_n),
        ("step skew", False): step_skewness(fine) * root_n / 2,
        ("step skew", True): step_skewness(coarse) * root_n / 2,
    }


def analogue_times(fit: Whitened, delay: int) -> int:
    """How many errors have a state of three past values."""
    return int(min(fit.errors.shape[1], fit.values.shape[1] - fit.stride - 2 * delay))


def analogue_agreement(fit: Whitened, delay: int, kept: Array | slice = slice(None)) -> Array:
    """The sums of `analogue_sums`, over the `kept` ones of the times that have a state."""
    times = analogue_times(fit, delay)
    states = np.stack([_lag(fit.values, times, fit.stride + k * delay)[:, kept] for k in range(3)])
    errors, times = fit.errors[:, -times:][:, kept], states.shape[2]
    # A long series is searched in blocks, which gives as many pairs and sorts within the cache.
    blocks = 1 if times <= _CHUNK else 8 * math.ceil(times / _CHUNK)
    states = states[..., times % blocks :].reshape(3, -1, times // blocks)
    errors = errors[:, times % blocks :].reshape(states.shape[1:])
    sums = analogue_sums(states, errors, argsort_rows(states[0]), _RADIUS, 2 * delay + fit.stride)
    return np.asarray(sums.reshape(3, -1, blocks).sum(axis=2))


def _scores(batch: Array, scales: Scales, kinds: Collection[Kind], scans: bool) -> dict[str, Array]:
    fine, coarse = whitened(batch, scales.fine), whitened(batch, scales.coarse, 2)
    scores: Scores = {}
    if "nonlinear_mean" in kinds:
        scores |= _mean_scores(fine, False) | _mean_scores(coarse, True)
    if "changing_variance" in kinds:
        scores |= _variance_scores(fine)
    if "irreversibility" in kinds:
        scores |= _irreversibility_scores(fine, coarse)
    if "determinism" in kinds:
        products, squares, _ = analogue_agreement(fine, scales.delay)
        scores["analogues", False] = products / np.sqrt(squares + 1e-30)
    return {
        name: np.array([scores[score, probe.coarse] for score in probe.scores])
        for name, probe in PROBES.items()
        if probe.kind in kinds
    } | {name: scan_scores(fine, name) for name, scan in SCANS.items() if scans and scan.kind in kinds}


def probe_scores(batch: Array, scales: Scales, kinds: Collection[Kind], scans: bool = False) -> dict[str, Array]:
    """For each probe of these kinds, and each scan if they are asked for, its scores by rows."""
    rows = max(1, _CHUNK // batch.shape[1])
    chunks = [_scores(unit_rows(batch[row : row + rows]), scales, kinds, scans) for row in range(0, len(batch), rows)]
    return {name: np.concatenate([chunk[name] for chunk in chunks], axis=1) for name in chunks[0]}
