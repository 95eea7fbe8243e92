"""Surrogates that retrace the series' orbit, and jump between like states."""

from typing import Any

import numpy as np

from simstudy.basics.types import Array, Count, Positive, Probability, Rng
from simstudy.basics.validation import require_length
from simstudy.kernels.surrogates.walks import walk
from simstudy.parts.contract import SurrogateMethod, declare
from simstudy.parts.registry import register
from simstudy.signals import orbits
from simstudy.signals.linear.correlation import correlation_time
from simstudy.signals.scaling import standardized

_FEWEST_VECTORS = 12
_FEWEST_TWINS = 10  # with fewer, a surrogate is a few long copied pieces


class _Walker(SurrogateMethod):
    """Walks among one channel's delay vectors, and gives their first coordinates. It jumps once it is told how."""

    def __init__(self, series: Array, rng: Rng, dimension: int | None, delay: int | None, period: int = 1) -> None:
        scores = standardized(series)
        delay = delay or correlation_time(scores, max(1, len(series) // 16))
        dimension = dimension or orbits.predictive_dimension(scores, delay)
        purpose = f"an orbit of dimension {dimension} and delay {delay}"
        purpose += f", with three cycles of period {period}" if period > 1 else ""
        require_length(len(series), (dimension - 1) * delay + max(_FEWEST_VECTORS, 3 * period), purpose)
        self._period = period
        self._series, self._rng, self._vectors = series, rng, orbits.delay_vectors(scores, dimension, delay)
        self._twins, self._jumps = orbits.no_twins(len(self._vectors)), orbits.no_jumps(len(self._vectors))
        self._details: dict[str, Any] = {"dimension": dimension, "delay": delay}

    def add_twins(self, recurrence_rate: float | None) -> None:
        self._twins, recurrence_rate = orbits.find_twins(self._vectors, recurrence_rate, self._period)
        self._details |= {"recurrence_rate": recurrence_rate, "twins": int((self._twins.sizes > 1).sum())}

    def walked(self, uniforms: Array) -> Array:
        return np.asarray(self._series[walk(self._twins, self._jumps, uniforms, self._period)])

    def __call__(self, count: int) -> Array:
        return self.walked(self._rng.random((count, len(self._series), 3)))

    @property
    def details(self) -> dict[str, Any]:
        return self._details


@register("surrogate", "pseudo_periodic", null_hypothesis="a periodic orbit with independent noise")
@declare("keeps_cycles")
class PseudoPeriodic(_Walker):
    """A noisy walk along the orbit, which keeps its cycle but not what links cycles (Small et al. 2001).

    From a delay vector it jumps to one at the distance d with the weight exp(-d / `radius`), and goes on
    to that one's successor. A small radius copies the series, and a large one shuffles it. The radius is in
    standard deviations; by default it makes copied runs of exactly two values most frequent. On more than
    about 1450 values only the nearest vectors can be jumped to, at least 32 of them.

    By default `delay` is the lag where the autocorrelation falls below 1 / e, and `dimension` is the least
    from 2 to 6 that predicts the series about as well as any. With `twins`, each step first goes to a
    twin, as in `twin` at this `recurrence_rate` (after Miralles et al. 2015).
    """

    def __init__(
        self,
        series: Array,
        rng: Rng,
        *,
        dimension: Count | None = None,
        delay: Count | None = None,
        radius: Positive | None = None,
        twins: bool = False,
        recurrence_rate: Probability | None = None,
    ) -> None:
        super().__init__(series, rng, dimension, delay)
        distances, nearest = orbits.nearest_vectors(self._vectors)
        radius = radius or orbits.noise_radius(distances)
        self._jumps = orbits.jumps_within(distances, nearest, radius)
        self._details |= {"radius": radius, "neighbours": nearest.shape[1]}
        if twins or recurrence_rate:
            self.add_twins(recurrence_rate)


@register(
    "surrogate",
    "twin",
    multichannel=True,
    null_hypothesis="the channels are independent runs of their own systems",
)
@declare("keeps_cycles")
class Twin(SurrogateMethod):
    """Another run of the same system, nonlinear or not, for tests of synchrony (Thiel et al. 2006).

    Twins are delay vectors with the same neighbours, in the max norm, at the radius that makes the share
    `recurrence_rate` of all pairs neighbours. A walk goes to the successor of a vector or of one of its twins,
    and past the end it starts afresh. By default the rate is halved from 0.2 (less on over 10,000 values) until
    a tenth of the vectors have twins. `dimension` and `delay` are as in `pseudo_periodic`. With a whole `period`,
    the walk keeps in step with that cycle, as in rEDM, so that a shared season is no sign of dependence.

    The first channel stays, and each other takes its own walk. A lone channel is replaced itself, for use
    beside a series of your own. The surrogates keep the dynamics, so they are no test of nonlinearity.
    """

    def __init__(
        self,
        series: Array,
        rng: Rng,
        *,
        dimension: Count | None = None,
        delay: Count | None = None,
        recurrence_rate: Probability | None = None,
        period: Count | None = None,
    ) -> None:
        self._series, self._rng = series, rng
        replaced = series.T[1:] if series.ndim > 1 else [series]
        self._walkers = [_Walker(channel, rng, dimension, delay, period or 1) for channel in replaced]
        for walker in self._walkers:
            walker.add_twins(recurrence_rate)

    def __call__(self, count: int) -> Array:
        uniforms = self._rng.random((count, len(self._walkers), len(self._series), 3))
        walks = [walker.walked(uniforms[:, index]) for index, walker in enumerate(self._walkers)]
        if self._series.ndim == 1:
            return walks[0]
        return np.stack([np.tile(self._series[:, 0], (count, 1)), *walks], axis=-1)

    @property
    def details(self) -> dict[str, Any]:
        first, *others = (walker.details for walker in self._walkers)
        return {key: [first[key], *(other[key] for other in others)] for key in first} if others else first

    @property
    def warnings(self) -> list[str]:
        fewest = min(walker.details["twins"] for walker in self._walkers)
        message = (
            f"Only {fewest} delay vectors have a twin, so the surrogates are little more than shifted copies. "
            "Lower the dimension, or change recurrence_rate."
        )
        return [message] if fewest < _FEWEST_TWINS else []
