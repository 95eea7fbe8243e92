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
from simstudy.kernels.statistics.score_sums import term_scores, unit_rows
from simstudy.signals.linear.whitening import Scales, Whitened, whitened

Kind = Literal["nonlinear_mean", "changing_variance", "irreversibility", "determinism"]
KINDS: tuple[Kind, ...] = get_args(Kind)
_RADIUS = 1.4  # of a neighbourhood of states, in standard deviations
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
Scores: TypeAlias = dict[tuple[str, bool], Array]  # by name, and by whether the scale is the coarse one


def _lag(batch: Array, times: int, by: int) -> Array:
    """The values `by` steps before each of the last `times` ones."""
    return batch[:, -times - by : batch.shape[1] - by]


def mean_factors(fit: Whitened) -> dict[str, Array]:
    """Cubic terms are formed less the part that is linear for standard normal values."""
    a, b = fit.lags[:2]
    aa, bb = a * a, b * b
    bend = a / (1 + aa) ** 2 - 0.156 * a  # unlike a cube, this doesn't hang on a few extremes
    factors = {"1": np.ones(a.shape), "bend": bend, "aa-1": aa - 1, "bb-1": bb - 1, "bb-3": bb - 3}
    if len(fit.lags) > 2:
        factors["|a|"] = np.abs(a)
        factors |= {f"|lag {k}|": np.abs(_lag(fit.values, a.shape[1], k * fit.stride)) for k in (2, 3)}
    return factors | dict(zip("abcd", fit.lags, strict=False))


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


def analogue_agreement(fit: Whitened, delay: int) -> Array:
    """The sums of `analogue_sums`, for states of three past values."""
    times = min(fit.errors.shape[1], fit.values.shape[1] - fit.stride - 2 * delay)
    # A long series is searched in blocks, which gives as many pairs and sorts within the cache.
    blocks = 1 if times <= _CHUNK else 8 * math.ceil(times / _CHUNK)
    times -= times % blocks
    states = np.stack([_lag(fit.values, times, fit.stride + k * delay) for k in range(3)]).reshape(
        3, -1, times // blocks
    )
    errors = fit.errors[:, -times:].reshape(states.shape[1:])
    sums = analogue_sums(states, errors, argsort_rows(states[0]), _RADIUS, 2 * delay + fit.stride)
    return np.asarray(sums.reshape(3, -1, blocks).sum(axis=2))


def _scores(batch: Array, scales: Scales, kinds: Collection[Kind]) -> Scores:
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
    return scores


def probe_scores(batch: Array, scales: Scales, kinds: Collection[Kind]) -> dict[str, Array]:
    """For each probe of these kinds, its scores by rows."""
    rows = max(1, _CHUNK // batch.shape[1])
    chunks = [_scores(unit_rows(batch[row : row + rows]), scales, kinds) for row in range(0, len(batch), rows)]
    return {
        name: np.array([np.concatenate([chunk[score, probe.coarse] for chunk in chunks]) for score in probe.scores])
        for name, probe in PROBES.items()
        if probe.kind in kinds
    }
