"""Forecasts of a test's time, on a clock that the test turns."""

import warnings

import pytest

import simstudy
from simstudy.inference.progress import Pace, faster_ways
from simstudy.parts.binding import bind


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def notes_of(work):
    clock = Clock()
    with warnings.catch_warnings(record=True, action="always") as notes:
        work(Pace(200, faster_ways(bind("surrogate", "iaaft"), "resamples"), clock=clock), clock)
    return [str(note.message) for note in notes]


@pytest.mark.parametrize(("each", "forecast"), [(0.25, None), (3, "9 minutes")])
def test_slow_work_is_announced_once_and_compiling_doesnt_count(each, forecast):
    def work(pace, clock):
        clock.now = 100
        for _ in range(25):
            clock.now += 8 * each
            pace.advance(8)

    assert [forecast in note and "fast_iaaft" in note for note in notes_of(work)] == [True] * bool(forecast)


@pytest.mark.parametrize(
    ("exponent", "whole", "forecast"), [(1, 50, None), (1, 600, "10 minutes"), (1.25, 7200, "2 hours")]
)
def test_a_long_series_is_forecast_before_any_real_work(exponent, whole, forecast):
    def work(pace, clock):
        def rehearsal(length):
            clock.now += whole * 8 / 200 * (length / 2**20) ** exponent

        pace.rehearse(rehearsal, 8, 2**20)
        assert clock.now < whole / 100

    assert [forecast in note for note in notes_of(work)] == [True] * bool(forecast)


def test_progress_starts_at_once_and_comes_in_steps():
    calls, x = [], simstudy.simulate("ar", 100, rng=1)
    simstudy.nonlinearity_test(x, "time_reversal", "ft", jobs=1, rng=1, progress=lambda *call: calls.append(call))
    assert calls == [(done, 199) for done in (0, 8, 24, 56, 120, 199)]
