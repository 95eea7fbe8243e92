"""A clock gives the same units however the times came."""

import numpy as np
import pandas as pd
import pytest

from simstudy.basics.times import clock_of, with_gaps
from simstudy.errors import InputError
from tests.recordings.writers import X, holed, read, rows


def dated(step, length=120):
    return pd.Series(np.resize(X, length), pd.date_range("2001", periods=length, freq=step))


def test_files_indexes_times_and_rates_agree():
    hourly = dated("h")
    clocks = [
        clock_of(hourly),
        clock_of(X, times=hourly.index),
        clock_of(X, rate=1 / 3600),
        read(rows("{t},{x}", step="h")).clock,
        read("time (min),x\n" + "".join(f"{60 * i},{x}\n" for i, x in enumerate(X))).clock,
        read("time,x\nh,mV\n" + rows("{i},{x}")).clock,
        read(rows("{x}"), rate=1 / 3600).clock,
    ]
    for clock in clocks:
        assert (clock.span(24), clock.samples("24h"), clock.cycles()) == ("24 values (1 day)", 24, {"day": 24})
        assert clock.lag_axis() == (pytest.approx(1), "h")


@pytest.mark.parametrize(
    ("step", "period", "count", "words"),
    [
        ("MS", "1year", 12, "12 values (1 year)"),
        ("ME", "6 months", 6, "6 values (6 months)"),
        ("QS", "year", 4, "4 values (1 year)"),
        ("W", "1y", 365.25 / 7, "52.18 values (1 year)"),
        ("D", "1year", 365.25, "365.2 values (1 year)"),
        ("B", "1week", 5, "5 values (5 trading days)"),
        ("4ms", "50Hz", 5, "5 values (20 ms)"),
        ("D", "7", 7, "7 values (1 week)"),
    ],
)
def test_a_period_becomes_values_and_words(step, period, count, words):
    clock = clock_of(dated(step))
    assert clock.samples(period) == pytest.approx(count)
    assert clock.span(count) == words


def test_without_a_clock_there_are_only_values():
    clock = clock_of(pd.Series(X))
    assert (clock.span(12), clock.place(3), clock.cycles(), clock.hum(5)) == ("12 values", "value 4", {}, "")
    with pytest.raises(InputError, match="--rate"):
        clock.samples("24h")
    with pytest.raises(InputError, match="Can't read the period"):
        clock.samples("3 moons")


def test_mains_hum_is_known_by_its_frequency():
    clock = clock_of(X, rate=500)
    hums = [clock.hum(500 / hertz) for hertz in (50.1, 60, 100, 10, 55)]
    assert hums == ["50 Hz mains hum", "60 Hz mains hum", "a harmonic of 50 Hz mains hum", "", ""]


def test_positions_are_the_rows_of_the_file():
    clock = read(rows("{t:%F},{x}", holed(X, "")), rows="11:", drop_missing=True).clock
    assert [clock.place(0), clock.place(7), clock[7:].place(0)] == ["row 11 (2001-01-11)", *["row 19 (2001-01-19)"] * 2]
    assert clock.within_rows(17, 19).sum() == 2
    assert read(rows("{x}"), rows="101:", rate=50).clock.place(0) == "row 101 (2 s)"


def test_an_axis_has_the_dates_or_the_heading():
    assert np.array_equal(clock_of(dated("MS")).axis(120)[0], dated("MS").index)
    ages, label = read("Age [kyr BP],x\n" + "".join(f"{120 - i},{x}\n" for i, x in enumerate(X))).clock.axis(120)
    assert (ages[0], ages[-1], label) == (120, 1, "Age [kyr BP]")


@pytest.mark.parametrize("step", ["D", "MS", "4ms"])
def test_gaps_stay_in_place(step):
    whole, places = dated(step), [17, 40, 41, 90]
    values, clock = with_gaps(np.delete(X, places), clock_of(whole.drop(whole.index[places])))
    np.testing.assert_array_equal(values, holed(X, np.nan))
    assert clock.is_even
    lines = rows("{t:%F %T.%f},{x}", holed(holed(X, -999, [17]), "", [90]), step=step).splitlines(keepends=True)
    np.testing.assert_array_equal(read("".join(lines[:40] + lines[42:]), keep_gaps=True).values, holed(X, np.nan))
