"""Where a cell's data come from. They depend on the seed, the process and the replication, and on nothing else."""

import functools
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from simstudy.basics.heard import heard
from simstudy.basics.types import Array, Rng
from simstudy.basics.validation import unmasked
from simstudy.errors import InputError, UndefinedResult
from simstudy.parts.binding import Bound
from simstudy.study.generation.data import arrays_in, copied, rows_of, stacked
from simstudy.study.generation.seeds import stream

# A batch's random numbers depend on its size, so these are as fixed as the seeds are.
_MOST_ROWS, _MOST_VALUES = 256, 1 << 20
Result = TypeVar("Result")


@dataclass(frozen=True)
class Source:
    process: Bound
    length: int  # 0 if the process takes none
    seed: int

    def rng(self, purpose: str, replication: int, *parts: Bound | None) -> Rng:
        keys = tuple([part and part.key for part in parts])
        return stream((self.seed, self.process.key, self.length, purpose, keys), replication)

    @functools.cached_property
    def block_size(self) -> int:
        """Parts that take batches get whole blocks of replications, which start at multiples of this."""
        chosen = self.process.part.batch
        return max(1, min(_MOST_ROWS, _MOST_VALUES // max(self.length, 1))) if isinstance(chosen, bool) else chosen

    def draw(self, rng: Rng) -> Any:
        """One call of the process: a data set, or a block of them if it makes batches."""
        part = self.process.part
        if part.batch and "count" not in part.supplied:
            raise InputError(f"The process {part.name} has batch=True, so it needs an argument `count`.")
        if not part.batch:
            return self.process.generate(self.length, rng)
        batch = self.process.generate(self.length, rng, count=self.block_size)
        if any(
            not isinstance(array, np.ndarray) or array.shape[:1] != (self.block_size,) for array in arrays_in(batch)
        ):
            raise InputError(
                f"The process {part.name} has batch=True, so it must return an array with `count` rows, one for each "
                "replication, or a tuple or mapping of such arrays."
            )
        return batch

    def sample(self, replication: int) -> "Sample":
        return Block(self, replication // self.block_size).sample(replication)

    def as_series(self, data: Any) -> Array:
        """Data in the form that corrections, surrogate methods and statistics of series take."""
        name = self.process.part.name
        try:
            series = np.asarray(unmasked(data), float)
        except (TypeError, ValueError):
            raise InputError(f"The process {name} gave a {type(data).__name__}, which is no series.") from None
        if series.ndim not in (1, 2) or len(series) != (self.length or len(series)):
            wanted = f" for length {self.length}" if self.length else ", which is no series"
            raise InputError(f"The process {name} gave shape {series.shape}{wanted}.")
        if not np.isfinite(series).all():
            raise UndefinedResult(f"The process {name} gave NaN or infinity.")
        return series

    def gave_series(self, data: Any) -> bool:
        """Whether the process had a length, and answered with numbers, not with groups of them or another object."""
        if not self.length or isinstance(data, np.ndarray):
            return bool(self.length) and data.dtype.kind in "fiub"
        if isinstance(data, Mapping) or (isinstance(data, tuple) and len(data) != self.length):
            return False
        try:
            np.asarray(data, float)
        except (TypeError, ValueError):
            return False
        return True


class _Remembering:
    def __init__(self) -> None:
        self._known: dict[Hashable, tuple[Any, Exception | None, list[str]]] = {}

    def once(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """Work that several cells share. Each of them meets its error and its warnings as if it were alone."""
        warnings = heard()
        if key in self._known:
            result, error, own = self._known[key]
            warnings += own
        else:
            result, error, before = None, None, len(warnings)
            try:
                result = compute()
            except Exception as raised:
                error = raised
            self._known[key] = result, error, warnings[before:]
        if error:
            raise error
        return result  # type: ignore[no-any-return]


class Sample(_Remembering):
    """One replication's data. They are generated when they are first asked for."""

    def __init__(self, block: "Block", replication: int) -> None:
        super().__init__()
        self.block, self.source, self.replication = block, block.source, replication

    def rng(self, purpose: str, *parts: Bound | None) -> Rng:
        return self.source.rng(purpose, self.replication, *parts)

    def _generate(self) -> Any:
        if self.source.process.part.batch:
            return rows_of(self.block.drawn(), self.replication - self.block.replications.start)
        return self.source.draw(self.rng("series"))

    def data(self) -> Any:
        """As the process gave them. They are shared, so a user's part gets `own_data`."""
        return self.once("data", self._generate)

    def own_data(self) -> Any:
        data = self.data()
        try:
            return copied(data)
        except TypeError:  # such as an iterator, which can't be copied but can be made again
            return self._generate()

    def series(self) -> Array:
        return self.once("series", lambda: self.source.as_series(self.data()))


class Block(_Remembering):
    """Consecutive replications, which a part with `batch=True` makes or takes in one call."""

    def __init__(self, source: Source, number: int) -> None:
        super().__init__()
        self.source, self.number = source, number
        self.replications = range(number * source.block_size, (number + 1) * source.block_size)

    def sample(self, replication: int) -> Sample:
        return Sample(self, replication)

    def drawn(self) -> Any:
        return self.once("drawn", lambda: self.source.draw(self.source.rng("batch", self.number)))

    def batch(self) -> Any:
        """All its replications' data, along a first axis."""
        if self.source.process.part.batch:
            return self.drawn()
        return self.once("stacked", lambda: stacked([self.sample(one).own_data() for one in self.replications]))
