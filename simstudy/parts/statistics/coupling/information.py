"""The information, in nats, that one channel holds about another."""

import functools

import numpy as np
import scipy

from simstudy.basics.types import Array, Count, Whole
from simstudy.kernels.statistics import trees
from simstudy.parts.registry import register
from simstudy.parts.statistics.coupling.channels import Lag, aligned, channel_pair, each_pair, searched_lags


def _untied(source: Array, target: Array) -> tuple[Array, Array]:
    """Standardised channels plus a trace of noise, the same in every row. The estimators assume that nothing ties."""
    noise = 1e-8 * np.random.default_rng(0).standard_normal((2, source.shape[1]))
    return source + noise[0], target + noise[1]


@functools.lru_cache(2)
def _digammas(length: int) -> Array:
    """psi(count + 1) for each count below `length`."""
    return np.asarray(scipy.special.digamma(np.arange(1, length + 1)))


def _kraskov(first: Array, second: Array, conditions: list[Array], neighbours: int, psi: Array) -> float:
    """The mutual information of two samples given others, by Frenzel and Pompe's form of Kraskov's estimator."""
    radii = trees.nearest(np.array([first, second, *conditions]), neighbours)[0][:, -1]

    def mean_psi(*samples: Array) -> float:
        if not samples:  # with no coordinate to differ in, all other points are near
            return float(psi[len(radii) - 1])
        return float(psi[trees.counts_within(np.array(samples), radii)].mean())

    marginal = mean_psi(first, *conditions) + mean_psi(second, *conditions)
    return float(psi[neighbours - 1] + mean_psi(*conditions) - marginal)


@register("statistic", multichannel=True, alternative="greater")
def cross_mutual_information(
    batch: Array,
    *,
    source: Count = 1,
    target: Count = 2,
    neighbours: Count = 3,
    lag: Lag = 0,
    max_lag: Whole | None = None,
) -> Array:
    """The mutual information of u[t - lag] and v[t] in nats: psi(k) + psi(n) - mean(psi(nu + 1) + psi(nv + 1)).

    k is `neighbours`. nu and nv count the other points that are nearer, in that standardised channel alone,
    than the kth neighbour is in both, in the max norm (Kraskov et al. 2004, Eq. 8). A fixed trace of noise
    breaks ties. Estimates below 0 are kept, since clipping would tie the surrogates. More neighbours
    give more power against a weak, smooth link. Channels and lags are as in `correlation`.
    """
    name, n = "cross_mutual_information", batch.shape[1]
    channels = _untied(*channel_pair(batch, source, target, name))
    lags = searched_lags(name, n, neighbours + 2, lag, max_lag)

    def largest(u: Array, v: Array) -> float:
        return max(_kraskov(*aligned(u, v, shift), [], neighbours, _digammas(n)) for shift in lags)

    return each_pair(largest, *channels)


@register("statistic", multichannel=True, alternative="greater")
def transfer_entropy(
    batch: Array,
    *,
    source: Count = 1,
    target: Count = 2,
    history: Count = 1,
    neighbours: Count = 3,
    lag: Count = 1,
    max_lag: Count | None = None,
) -> Array:
    """The information in nats that u[t - lag] adds about v[t] to z, the `history` values of v before t.

    u and v are the channels `source` and `target` (Schreiber 2000). The estimate is psi(k) + mean(psi(nz + 1) -
    psi(nuz + 1) - psi(nvz + 1)), with counts as in `cross_mutual_information` (Frenzel and Pompe 2007). With
    `max_lag` it is the maximum over the lags from 1 to that. A history that is shorter than the target's
    memory can show a flow in the wrong direction.
    """
    name, n = "transfer_entropy", batch.shape[1]
    channels = _untied(*channel_pair(batch, source, target, name))
    lags = searched_lags(name, n, history + neighbours + 1, lag, max_lag, first=1)

    def flow(u: Array, v: Array, shift: int) -> float:
        start = max(shift, history)
        past = [v[start - back : n - back] for back in range(1, history + 1)]
        return _kraskov(u[start - shift : n - shift], v[start:], past, neighbours, _digammas(n))

    return each_pair(lambda u, v: max(flow(u, v, shift) for shift in lags), *channels)
