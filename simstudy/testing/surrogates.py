"""Surrogates of a user's series, in memory or written to a file."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from simstudy.basics.destinations import PathLike, is_stream, opened, output_path, require_space
from simstudy.basics.types import Array, Count, Resamples, Rng
from simstudy.basics.validation import as_generator, checked
from simstudy.errors import InputError
from simstudy.inference.cores import usable_cores
from simstudy.inference.drawing import smallest_batch, surrogate_batches
from simstudy.inference.inputs import Series, seeded, take_series
from simstudy.inference.progress import Pace, Progress, faster_ways
from simstudy.inference.timing import timing_warnings
from simstudy.kernels.threads import on_cores
from simstudy.parts import calls
from simstudy.parts.binding import Bound
from simstudy.parts.contract import Corrected
from simstudy.parts.user.checks import check_test
from simstudy.parts.user.specs import (
    CorrectionsSpec,
    PartSpec,
    bound_correction,
    bound_method,
    bound_part,
    takes_parameter,
)
from simstudy.recordings.writing import format_of, write_columns
from simstudy.render.results import warn_of
from simstudy.render.text import details_text
from simstudy.testing.checks import pitfalls
from simstudy.testing.result import spec_of


@dataclass(frozen=True)
class SurrogateSet:
    """The result of `draw_surrogates`.

    Attributes
    ----------
    values
        Shape (count, n) or (count, n, channels); None if they went to a file.
    count, surrogate, correction, seed
        How many were made, and how. `seed` is None if `rng` was a generator.
    details
        What the correction and the method chose or measured.
    warnings
        Signs that a test with these surrogates may mislead.

    Examples
    --------
    >>> import simstudy
    >>> print(simstudy.draw_surrogates([1, 5, 2, 4, 3], "shuffle", 3, rng=1))
    Made 3 shuffle surrogates: seed 1.

    References
    ----------
    Schreiber and Schmitz (2000), Surrogate time series, Physica D 142, section 4.
    """

    values: Array | None = field(repr=False)
    count: int
    surrogate: Mapping[str, Any]
    correction: Mapping[str, Any]
    seed: int | None
    details: Mapping[str, Any]
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        details = {**self.details, **({} if self.seed is None else {"seed": self.seed})}
        made = f"Made {self.count} {self.surrogate['part']} surrogate{'s' if self.count > 1 else ''}"
        return f"{made}: {details_text(details)}." if details else f"{made}."


class _Drawing:
    """A method prepared on the corrected series, whose surrogates can be had in memory or in a file."""

    def __init__(self, series: Series, correction: Bound, method: Bound, rng: Rng, jobs: int | None) -> None:
        self._series, self._method = series, method
        self._threads = checked(Count | None, jobs, "jobs") or usable_cores()
        with on_cores(self._threads):
            self._mistakes = check_test(correction, method, [], series.values, series.times)
            self.corrected = calls.correct(correction, series.values, rng, series.times)
            self._times = self.corrected.own_times(series.times)
            self.sampler = calls.Sampler(method, self.corrected, rng, self._times)

    def _batches(self, count: int, progress: Progress | None) -> Iterator[Array]:
        pace = Pace(count, faster_ways(self._method, *(["surrogates"] if count > 1 else [])), progress)
        few, resampled = min(smallest_batch(self._method), count), self.corrected.resampled

        def rehearsal(length: int) -> None:
            start = Corrected(resampled[:length], resampled[:length])
            calls.Sampler(self._method, start, np.random.default_rng(0), start.own_times(self._times)).draw(few)

        pace.rehearse(rehearsal, few, len(resampled))
        batches = surrogate_batches(self.sampler, count, lambda batch: pace.advance(len(batch)))
        yield from map(self.sampler.method.published, batches)

    def in_memory(self, count: int, progress: Progress | None = None) -> Array:
        with on_cores(self._threads):
            return _gathered(self._batches(count, progress), count)

    def write(self, output: Path | IO[bytes], count: int, progress: Progress | None) -> None:
        _require_room(output if isinstance(output, Path) else None, self.sampler.tested, count)
        with on_cores(self._threads):
            save_columns(output, _column_names(count, self._series.values), self._batches(count, progress))

    @property
    def warnings(self) -> list[str]:
        """About the parts and the times, and the surrogates so far."""
        clock = self._series.clock
        parts = [*self._mistakes, *self.corrected.warnings, *self.sampler.warnings]
        return [*self._series.warnings, *parts, *timing_warnings(self._times, self._method, clock=clock)]


def _gathered(batches: Iterable[Array], count: int) -> Array:
    """The batches as one array, without holding them twice."""
    out, filled = np.empty(0), 0
    for batch in batches:
        if not filled:
            out = np.empty((count, *batch.shape[1:]))
        out[filled : filled + len(batch)] = batch
        filled += len(batch)
    return out


def _require_room(output: Path | None, series: Array, count: int) -> None:
    """The surrogates pass through a scratch file. As text, a value takes about as many characters as the series'."""
    values = count * series.size
    needs = [(Path(tempfile.gettempdir()), 8 * values)]
    if output and not is_stream(output):
        binary = format_of(output) in (".npy", ".parquet")
        width = 8 if binary else 1 + np.mean([len(repr(value)) for value in series.ravel()[:1000].tolist()])
        needs.append((output.resolve().parent, int(width * values)))
    require_space(needs, f"{count:,} surrogates of {series.size:,} values")


def _column_names(count: int, series: Array) -> list[str]:
    endings = [f"_channel_{index + 1}" for index in range(series.shape[1])] if series.ndim > 1 else [""]
    return [f"surrogate_{index + 1}{ending}" for index in range(count) for ending in endings]


def save_columns(output: Path | IO[bytes], names: Sequence[str], batches: Iterable[Array]) -> None:
    """One series in each column: in the format that a path's suffix names, or as plain text to an open file."""
    if not isinstance(output, Path):
        write_columns(output, "", names, batches)
        return
    suffix = format_of(output)
    with opened(output) as file:
        write_columns(file, suffix, names, batches)


def draw_surrogates(
    x: ArrayLike,
    surrogate: PartSpec = "iaaft",
    count: int = 1,
    *,
    correction: CorrectionsSpec = "none",
    times: ArrayLike | None = None,
    output: PathLike | IO[bytes] | None = None,
    jobs: int | None = None,
    rng: int | Rng | None = None,
    progress: Progress | None = None,
) -> SurrogateSet:
    """The command `simstudy surrogates`: surrogates with their details, and the warnings that a test would give.

    Parameters
    ----------
    x
        Shape (n,) or (n, channels). A pandas object or a recording from `read` also serves.
    surrogate
        The method: its name, "NAME:KEY=VALUE,...", a function, or a mapping of "part" and its parameters.
    count
        The number of surrogates.
    correction
        A part to apply first, or a list of them.
    times
        The sampling times of an uneven series.
    output
        A path ending in .csv, .tsv, .txt, .dat, .npy or .parquet, or a file that is open for bytes. The
        surrogates go there, one in each column, and are never all in memory.
    jobs
        The number of threads; by default all cores. It changes no result.
    rng
        A seed or a `numpy.random.Generator`; by default a fresh seed, which the result holds.
    progress
        Is called with the number of surrogates so far, and `count`.

    Examples
    --------
    >>> import simstudy
    >>> x = simstudy.simulate("ar", 200, rng=1)
    >>> made = simstudy.draw_surrogates(x, "ft", 19, correction=["difference", "subsequence"], rng=1)
    >>> made.values.shape == (19, made.details["length"])
    True

    References
    ----------
    Schreiber and Schmitz (2000), Surrogate time series, Physica D 142, section 4.
    """
    method, corrections = bound_method(surrogate), bound_correction(correction)
    series, count = take_series(x, times, method), checked(Resamples, count, "count")
    if method is None:
        raise InputError("Name a surrogate method. `simstudy list surrogates` shows them.")
    destination = output_path(output) if isinstance(output, str | os.PathLike) else output
    generator, seed = seeded(rng)
    drawing, values = _Drawing(series, corrections, method, generator, jobs), None
    if destination is None:
        values = drawing.in_memory(count, progress)
    else:
        drawing.write(destination, count, progress)
    spent = pitfalls.spent_means(corrections, method, can_calibrate=series.values.ndim == 1)
    messages = (
        *drawing.warnings,
        *pitfalls.series_warnings(drawing.corrected, drawing.sampler, method, spent, series.clock),
    )
    warn_of(messages)
    details = {**drawing.corrected.details, **drawing.sampler.details}
    return SurrogateSet(values, count, spec_of(method), spec_of(corrections), seed, details, messages)


def make_surrogates(
    x: ArrayLike,
    surrogate: PartSpec = "iaaft",
    count: int = 1,
    *,
    rng: int | Rng | None = None,
    times: ArrayLike | None = None,
    **parameters: Any,
) -> Array:
    """Surrogates of a series, with shape (count, n), or (count, n, channels) for x of shape (n, channels).

    It warns with a `SurrogateWarning` if the method stopped short of its goal. `draw_surrogates` also gives the
    method's details, and writes files.

    Parameters
    ----------
    x
        Shape (n,) or (n, channels). A pandas object or a recording from `read` also serves.
    surrogate
        The method, as for `draw_surrogates`.
    count
        The number of surrogates.
    rng
        A seed or a `numpy.random.Generator`.
    times
        The sampling times of an uneven series.
    **parameters
        The method's parameters, and perhaps `correction` and `jobs`, as for `draw_surrogates`.

    Examples
    --------
    >>> import simstudy
    >>> x = simstudy.simulate("ar", 100, rng=1)
    >>> surrogates = simstudy.make_surrogates(x, "iaaft", count=19, rng=1)
    >>> surrogates.shape, sorted(surrogates[0]) == sorted(x)
    ((19, 100), True)

    References
    ----------
    Schreiber and Schmitz (1996), Improved surrogate data for nonlinearity tests, Physical Review Letters 77.
    """
    correction = None if takes_parameter("surrogate", surrogate, "correction") else parameters.pop("correction", None)
    jobs = None if takes_parameter("surrogate", surrogate, "jobs") else parameters.pop("jobs", None)
    method = bound_part("surrogate", surrogate, parameters)
    series, count = take_series(x, times, method), checked(Count, count, "count")
    drawing = _Drawing(series, bound_correction(correction), method, as_generator(rng), jobs)
    values = drawing.in_memory(count)
    warn_of(drawing.warnings)
    return values.reshape(*values.shape[:2], *series.given_shape[1:])
