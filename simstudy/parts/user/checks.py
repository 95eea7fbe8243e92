"""Probes for the mistakes in a user's part that give plausible but wrong numbers.

A probe that the part can't answer, because it raises or is undefined there, proves nothing and is passed over.
"""

import contextlib
import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from simstudy.basics.types import Array, Rng
from simstudy.errors import InputError
from simstudy.parts import calls
from simstudy.parts.binding import Bound
from simstudy.parts.calls import differ
from simstudy.parts.contract import Corrected

Probe = Callable[[Bound, Rng], Array]  # calls a part once, and gives all the numbers that came out
_MANY_SURROGATES = 32


@dataclass(frozen=True)
class Mistake:
    message: str
    wrong: bool = False  # the p-values mean nothing
    unrepeatable: bool = False  # the seed doesn't fix the numbers, so a study can't name its trials


def _global_random_states() -> dict[str, Any]:
    numpy_state: Any = np.random.get_state()  # noqa: NPY002 - it is only watched
    return {"np.random": repr(numpy_state[2:]) + numpy_state[1].tobytes().hex(), "random": random.getstate()}


@contextlib.contextmanager
def global_random_states_kept() -> Iterator[None]:
    """A script that seeds them gets the numbers that it would get without the probes."""
    numpy_state, python_state = np.random.get_state(), random.getstate()  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)


def _probe_for(bound: Bound, series: Array, times: Array | None) -> Probe:
    def process(bound: Bound, rng: Rng) -> Array:
        return calls.simulate(bound, len(series), rng).copy()

    def correction(bound: Bound, rng: Rng) -> Array:
        corrected = calls.correct(bound, series, rng, times)
        return np.concatenate([corrected.tested, corrected.resampled])

    def surrogate(bound: Bound, rng: Rng) -> Array:
        return calls.Sampler(bound, Corrected(series, series), rng, times).draw(2).copy()

    def statistic(bound: Bound, rng: Rng) -> Array:
        return calls.Evaluator(bound, series, times).unguarded_values(np.stack([series, series[::-1]]))

    def cost(bound: Bound, rng: Rng) -> Array:
        columns = series.reshape(len(series), -1)
        return np.array(bound((columns if bound.part.multichannel else columns[:, 0]).copy(), times=times), float)

    return {probe.__name__: probe for probe in (process, correction, surrogate, statistic, cost)}[bound.part.kind]


def _random_mistakes(bound: Bound, probe: Probe, who: str) -> Iterator[Mistake]:
    """Two calls with one seed must agree. A part may seed a library's global generator from `rng`."""
    states, results = [_global_random_states()], []
    for _ in range(2):
        results.append(probe(bound, np.random.default_rng(1)))
        states.append(_global_random_states())
    drawn_from = [name for name in states[0] if states[1][name] != states[2][name]]
    makes_series = bound.part.kind in ("process", "surrogate")
    rule = (
        "Take all random numbers from its argument rng."
        if makes_series or bound.part.kind == "correction" or bound.part.takes_rng
        else "If it needs random numbers, make a generator with a fixed seed in each call."
    )
    if drawn_from:
        message = f"{who} uses the global random state of {drawn_from[0]}, which the seed doesn't fix. {rule}"
        yield Mistake(message, unrepeatable=differ(results[0], results[1]))
    elif differ(results[0], results[1], 1e-6):
        cause = "It may use an unseeded or shared random generator, or keep state between calls."
        yield Mistake(f"{who} gives other numbers each time for the same seed. {cause} {rule}", unrepeatable=True)
    elif (
        makes_series
        and len(results[0])
        and not any(differ(results[0], probe(bound, np.random.default_rng(s))) for s in range(2, 8))
    ):
        yield Mistake(f"{who} gives the same data for every seed, so its replications aren't independent. {rule}")


def _mixes_rows(bound: Bound, series: Array, times: Array | None) -> bool:
    """Whether a row's value changes with the other series of its batch, or with their number."""
    evaluator, rng, length = calls.Evaluator(bound, series, times), np.random.default_rng(1), len(series)
    # Every row takes its values from the series, so that it stays in the statistic's domain. Their extremes differ.
    by_size = np.argsort(series.reshape(length, -1)[:, 0])
    shares = (by_size[: length // 2 + 1], by_size[length // 2 :], by_size[length // 8 : length - length // 8])
    own = [series, series[::-1], rng.permutation(series)]
    batch = np.stack([*own, *(series[rng.choice(share, length)] for share in shares)])
    values = evaluator.unguarded_values(batch)
    if any(evaluator.depends_on_other_rows(batch, values, row) for row in range(len(batch))):
        return True
    # Another batch size may round differently, and gives a statistic that resamples other random numbers.
    return not bound.part.takes_rng and differ(values[:3], evaluator.unguarded_values(np.stack(own)), 1e-3)


def _repeats_one_surrogate(bound: Bound, series: Array, times: Array | None) -> bool:
    """The series then beats all or none of them. A method with few surrogates may repeat some by chance."""
    sampler = calls.Sampler(bound, Corrected(series, series), np.random.default_rng(1), times)
    batches = (sampler.draw(count) for count in (2, _MANY_SURROGATES))
    return all((batch == batch[0]).all() and not np.array_equal(batch[0], sampler.tested) for batch in batches)


def _changes_its_input(bound: Bound, probe: Probe) -> bool:
    lent: list[tuple[Array, Array]] = []

    class Watched(Bound):
        def __call__(self, *arguments: Any, times: Array | None = None, **supplied: Any) -> Any:
            lent.extend((given, given.copy()) for given in arguments if isinstance(given, np.ndarray))
            return bound(*arguments, times=times, **supplied)

    probe(Watched(bound.part, bound.key, bound.settings), np.random.default_rng(1))
    return not all(np.array_equal(given, before, equal_nan=True) for given, before in lent)


@global_random_states_kept()
def mistakes_of(bound: Bound, series: Array, times: Array | None = None) -> list[Mistake]:
    """What is wrong with one part, when it is given this series. A process is asked for one of the same length."""
    who, probe = f"The {bound.part.kind} {bound.part.name}", _probe_for(bound, series, times)
    found: list[Mistake] = []
    with contextlib.suppress(Exception):
        found += _random_mistakes(bound, probe, who)
    with contextlib.suppress(Exception):
        takes_batches = bound.part.kind == "statistic" and not bound.part.per_series
        if takes_batches and not found and _mixes_rows(bound, series, times):
            found.append(Mistake(str(calls.mixing_error(bound)), wrong=True))
    with contextlib.suppress(Exception):
        if bound.part.kind == "surrogate" and not found and _repeats_one_surrogate(bound, series, times):
            rule = "Draw new random numbers for each row."
            found.append(Mistake(f"{who} gives one surrogate over and over, so its p-values claim too much. {rule}"))
    with contextlib.suppress(Exception):
        if _changes_its_input(bound, probe):
            cause = "Its own later steps see the changed values, though other parts don't. Work on a copy."
            found.append(Mistake(f"{who} changes its input in place. {cause}"))
    return found


@global_random_states_kept()
def random_mistakes(bound: Bound, probe: Probe, who: str) -> list[Mistake]:
    """What is wrong with the random numbers of a part that takes or gives any data."""
    with contextlib.suppress(Exception):
        return list(_random_mistakes(bound, probe, who))
    return []


def users_parts_in(parts: Iterable[Bound | None]) -> list[Bound]:
    """Each once, with those that are parameters of others."""
    nested = (inner for part in parts if part for inner in part.nested())
    return list(dict.fromkeys(inner for inner in nested if not inner.part.built_in))


def check_test(
    correction: Bound, surrogate: Bound | None, statistics: Iterable[Bound], series: Array, times: Array | None = None
) -> list[str]:
    """Warnings about the user's parts in a test of one series. A mistake that voids the p-value is an error."""
    parts = users_parts_in([correction, surrogate, *statistics])
    found = [mistake for part in parts for mistake in mistakes_of(part, series, times)]
    for mistake in found:
        if mistake.wrong:
            raise InputError(mistake.message)
    return [mistake.message for mistake in found]
