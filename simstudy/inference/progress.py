"""The progress of a long piece of work, and a forecast of its time."""

import math
import time
import warnings
from collections.abc import Callable, Sequence

import numpy as np
import scipy

from simstudy.errors import Note
from simstudy.inference.notes import Remedy, advised
from simstudy.parts.binding import Bound
from simstudy.parts.contract import Trait

# Is told how much of the work is done, and how much there is.
Progress = Callable[[int, int], None]
_PATIENCE = 60  # seconds
_LEAST_TIMED = 2  # seconds; a shorter stretch of work may be one hiccup
_LONG = 1 << 16  # values; from here on, the first batches alone may take too long to wait for
_FIRST_REHEARSED = 2048  # values
_STEEPEST = 1.3  # power of the length; early growth is steeper, until iterations meet their cap and trees pay off
_FASTER: dict[Trait, Remedy] = {
    "has_fast_twin": Remedy(
        "use the surrogates fast_iaaft, whose level is about as good unless the values have heavy tails"
    ),
    "anneals": Remedy("give annealed a higher goal or a time_limit"),
}


def faster_ways(method: Bound | None, *fewer: str) -> list[Remedy]:
    """`fewer` names what there could be fewer of."""
    methods = [remedy for trait, remedy in _FASTER.items() if method and method.declares(trait)]
    return [*methods, *(Remedy(f"ask for fewer {what}") for what in fewer), Remedy("take a shorter range of rows")]


def _duration(seconds: float) -> str:
    return f"{max(2, seconds / 60):.0f} minutes" if seconds < 6000 else f"{seconds / 3600:.0f} hours"


class Pace:
    """Counts the surrogates that are done. If all will take over a minute, it says so once, as a `Note`."""

    def __init__(
        self,
        total: int,
        faster: Sequence[Remedy],
        progress: Progress | None = None,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.total, self._faster, self._progress, self._clock = total, faster, progress, clock
        self._done, self._announced = 0, False
        self._warm: tuple[float, int] | None = None  # the time and count after the first batch, which compiles
        if progress:
            progress(0, total)

    def _forecast(self, seconds: float) -> None:
        if seconds > _PATIENCE and not self._announced:
            self._announced = True
            problem = f"This will take over a minute: very roughly, {_duration(seconds)}."
            warnings.warn(advised(problem, (), *self._faster), Note, stacklevel=2)

    def advance(self, count: int) -> None:
        self._done, now = self._done + count, self._clock()
        if self._warm is None:
            self._warm = now, self._done
        elif now - self._warm[0] >= _LEAST_TIMED:
            self._forecast((now - self._warm[0]) * (self.total - self._done) / (self._done - self._warm[1]))
        if self._progress:
            self._progress(self._done, self.total)

    def rehearse(self, work: Callable[[int], object], count: int, length: int) -> None:
        """Forecast for a long series, from `work(m)`, which does `count` surrogates on the first m values."""
        if length < _LONG:
            return
        awkward = scipy.fft.next_fast_len(length, real=True) != length  # such lengths have slower transforms

        def timed(shorter: int) -> float:
            began = self._clock()
            work(shorter - awkward)
            return max(self._clock() - began, 1e-9)

        try:
            timed(_FIRST_REHEARSED)  # compiles
            rehearsed, seconds, exponent = _FIRST_REHEARSED, timed(_FIRST_REHEARSED), 1.0
            while seconds < 0.5 and 4 * rehearsed <= length // 8:
                rehearsed, before, seconds = 4 * rehearsed, seconds, timed(4 * rehearsed)
                exponent = float(np.clip(math.log(seconds / before, 4), 1, _STEEPEST))
        except Exception:  # the start of a series may not suit the test, and a real fault will show in the real work
            return
        self._forecast(seconds * (length / rehearsed) ** exponent * self.total / count)
