"""Clocks as files write them: a warning about time must be true, and a true one must be given."""

import numpy as np
import pandas as pd
import pytest

from tests.recordings.writers import X, Y, flipped, holed, read, rows, series, time_warnings

LONG = series(8, 600)
EVENING, NEW_YEAR = "2001-12-31 23:59:20", "2001-11-15"
TRADING = pd.bdate_range(NEW_YEAR, periods=124).delete([5, 28, 29, 33])
SESSIONS = pd.DatetimeIndex(
    [
        day + pd.Timedelta(minutes=570 + 30 * bar)
        for day in pd.bdate_range("2001-01-01", periods=10)
        for bar in range(12)
    ]
)

# The header, a row, the first time, the step, and that step in words.
CLOCKS = [
    ("date,x", "{t:%F},{x}", NEW_YEAR, "D", "1 day"),
    ("date,x", "{t:%d/%m/%Y},{x}", NEW_YEAR, "D", "1 day"),
    ("date,x", "{t.month}/{t.day}/{t:%y},{x}", "1999-11-15", "D", "1 day"),
    ("date,x", "{t:%d/%m/%Y},{x}", "2001", "MS", "1 month"),
    ("date,x", "{t:%m/%d/%Y},{x}", "2001", "MS", "1 month"),
    ("date,x", "{t:%d.%m.%y},{x}", "1965", "MS", "1 month"),
    ("date,x", "{t:%d-%b-%y},{x}", NEW_YEAR, "7D", "7 days"),
    ("date,x", "{t:%d%b%Y},{x}", NEW_YEAR, "7D", "7 days"),
    ("date,x", '"{t:%A, %B %d, %Y}",{x}', NEW_YEAR, "D", "1 day"),
    ("date,x", "{t:%b-%y},{x}", "1995", "MS", "1 month"),
    ("date,x", "{t:%B %Y},{x}", "1995", "MS", "1 month"),
    ("date,x", "{t:%Y} {t:%b},{x}", "1995", "MS", "1 month"),
    ("date,x", "{t:%Y-%m},{x}", "1600", "MS", "1 month"),
    ("date,x", "{t:%YM%m},{x}", "1995", "MS", "1 month"),
    ("date,x", "{t:%Y}Q{t.quarter},{x}", "1995", "QS", "3 months"),
    ("date,x", "Q{t.quarter} {t:%Y},{x}", "1995", "QS", "3 months"),
    ("date,x", "{t:%Y}{t.quarter},{x}", "1995", "QS", "3 months"),
    ("date,x", "{t:%Y}.{t.quarter},{x}", "1995", "QS", "3 months"),
    ("date,x", "{t:%G-W%V},{x}", "2003", "7D", "7 days"),
    ("date,x", "{t:%G%V},{x}", "2003", "7D", "7 days"),
    ("date,x", "{t:%Y-%j},{x}", NEW_YEAR, "D", "1 day"),
    ("date,x", "{t:%F},{x}", "2001", "ME", "1 month"),
    ("date,x", "{t:%F},{x}", "1901", "YE", "1 year"),
    ("date,x", "{t:%F},{x}", "2001", "SMS", "15.2 days"),
    ("month,x", "{t:%Y%m},{x}", "2001-06", "MS", "1 month"),
    ("", "{t:%Y%m} {x}", "2001-06", "MS", "1 month"),
    ("period,x", "{t:%Y%m},{x}", "2001-06", "MS", "1 month"),
    ("time,x", "{t:%Y.%m},{x}", "2001-06", "MS", "1 month"),
    ("date,x", "{t:%Y%m%d},{x}", NEW_YEAR, "D", "1 day"),
    ("date,x", "{t:%y%m%d},{x}", "1999-11-15", "D", "1 day"),
    ("date,x", "{t:%Y%j},{x}", NEW_YEAR, "D", "1 day"),
    ("STATIONS_ID;MESS_DATUM;TT;eor", "433;{t:%Y%m%d%H};{x};eor", NEW_YEAR, "h", "1 h"),
    ("TIMESTAMP_START,x", "{t:%Y%m%d%H%M},{x}", NEW_YEAR, "30min", "30 min"),
    ("time,x", "{t:%Y%m%d:%H%M},{x}", NEW_YEAR, "h", "1 h"),
    ("time,x", "{t:%Y%m%d %H%M%S},{x}", NEW_YEAR, "h", "1 h"),
    ("time,x", "{t:%Y%m%dT%H%M%S}Z,{x}", NEW_YEAR, "h", "1 h"),
    ("date,time,x", "{t:%Y%m%d,%H%M},{x}", NEW_YEAR, "h", "1 h"),
    ("date,time,x", "{t:%Y%m%d,%H%M%S},{x}", EVENING, "s", "1 s"),
    ("date,hour,x", "{t:%F},{t.hour},{x}", NEW_YEAR, "h", "1 h"),
    ("Date;Time;x", "{t:%d/%m/%Y;%H.%M.%S};{x}", NEW_YEAR, "h", "1 h"),
    ("date time x", "{t:%F %T} {x}", EVENING, "s", "1 s"),
    ("time,x", "{t:%m/%d/%Y %I:%M:%S %p},{x}", NEW_YEAR, "h", "1 h"),
    ("time,x", "{t:%a %b %d %T %Y},{x}", NEW_YEAR, "h", "1 h"),
    ("time,x", "{t:%d/%m/%Y %T} UTC,{x}", NEW_YEAR, "h", "1 h"),
    ("year,month,x", "{t.year},{t.month},{x}", "2001-06", "MS", "1 month"),
    ("Year,Month,x", "{t.year},{t:%B},{x}", "2001-06", "MS", "1 month"),
    ("Year,Period,x", "{t.year},M{t:%m},{x}", "2001-06", "MS", "1 month"),
    ("year,quarter,x", "{t.year},{t.quarter},{x}", "2001", "QS", "3 months"),
    ("year,quarter,x", "{t.year},Q{t.quarter},{x}", "2001", "QS", "3 months"),
    ("year,week,x", "{t:%G,%V},{x}", "2003", "7D", "7 days"),
    ("day,month,year,x", "{t.day},{t.month},{t.year},{x}", NEW_YEAR, "D", "1 day"),
    ("", "{t:%Y %m %d} {x}", NEW_YEAR, "D", "1 day"),
    ("", "{t:%Y %j %H} {x}", "2001-12-30", "h", "1 h"),
    ("YEAR DOY HR x", "{t:%Y %j %H} {x}", "2001-01-01", "h", "1 h"),
    ("yr,jd,x", "{t:%Y,%j},{x}", NEW_YEAR, "D", "1 day"),
    ("año,mes,x", "{t.year},{t.month},{x}", "2001-06", "MS", "1 month"),
    ("time,x", "{t:%T},{x}", EVENING, "s", "1 s"),
    ("hour,minute,second,x", "{t:%H,%M,%S},{x}", EVENING, "s", "1 s"),
    ("time,x", "{t:%M:%S},{x}", "2001", "20s", "20 s"),
    ("time,x", "{t:%j},{x}", "2001-12-15", "D", "1"),
    ("time,x", "{t:%H:%M},{x}", EVENING, "h", "1 h"),
    ("time,x", "{t:%I:%M %p},{x}", EVENING, "15min", "15 min"),
    ("time,x", "{t:%H%M%S},{x}", EVENING, "s", "1 s"),
    ("time,x", "{t:%T.%f},{x}", EVENING, "500ms", "0.5 s"),
    ("time,x", "{t:%M:%S.%f},{x}", EVENING, "500ms", "0.5 s"),
    ("m:ss,x", "{t.minute}:{t:%S},{x}", "2001", "s", "1 s"),
    ("time,x", "{t:%T},{x}", EVENING, "125ms", "0.125 s"),
    ("time,x", "{t:%F %H:%M},{x}", EVENING, "10s", "10 s"),
    ("time,x", "{t:%F %T},{x}", EVENING, "500ms", "0.5 s"),
    ("timestamp,x", "{unix:.0f},{x}", EVENING, "s", "1 s"),
    ("timestamp,x", "{unix:.0f}000000000,{x}", EVENING, "s", "1 s"),
    ("time,x", "{s:.3f},{x}", EVENING, "2500us", "0.002"),
    ("time,x", "{s:.2f},{x}", EVENING, "7812500ns", "0.007"),
    ("time,x", "{s:.2f},{x}", EVENING, "4ms", "0.00"),
]


@pytest.mark.parametrize(("header", "row", "start", "step", "words"), CLOCKS, ids=[f"{c[1]} {c[3]}" for c in CLOCKS])
def test_an_even_clock_gives_its_step_and_a_gap_in_it_is_noticed(header, row, start, step, words):
    text = rows(row, start=start, step=step)
    recording = read(f"{header}\n{text}")
    assert recording.values.tolist() == X
    assert not time_warnings(recording)
    assert f"; time step {words}" in recording.summary
    lines = text.splitlines(keepends=True)
    assert time_warnings(read("".join([header, "\n", *lines[:50], *lines[83:]])))


@pytest.mark.parametrize(
    ("header", "row", "step"),
    [
        ("date,x", "{t:%m/%d/%Y},{x}", "B"),
        ("date,x", "{t:%Y%m},{x}", "MS"),
        ("year,x", "{t:%Y},{x}", "YS"),
        ("year,month,x", "{t:%Y,%m},{x}", "MS"),
        ("time,x", "{unix},{x}", "h"),
        ("time,x", "{t:%T},{x}", "h"),
        ("time,x", "{t:%F %T},{x}", "250ms"),
    ],
)
def test_newest_first_is_reversed(header, row, step):
    recording = read(f"{header}\n{flipped(rows(row, step=step))}")
    assert recording.values.tolist() == X
    assert "newest first" in recording.summary
    assert not time_warnings(recording)


def test_a_stopwatch_may_gain_its_hours_on_the_way():
    text = rows("{t.hour}:{t:%M:%S},{x}", start="2001-01-01 00:59", step="s")
    assert "; time step 1 s" in read("".join(line.removeprefix("0:") for line in text.splitlines(True))).summary


def test_a_row_without_a_time_is_pointed_out():
    assert "line 122 has a value but no time" in read("t,x\n" + rows("{i},{x}") + ",0.12\n").summary


def test_ages_and_depths_keep_their_order():
    for heading in ("age", "depth", "year BP", "Tuned time [Ma]"):
        recording = read(f"{heading},x\n" + flipped(rows("{i}0,{x}")))
        assert recording.values.tolist() == X[::-1]
        assert not time_warnings(recording)


def test_julian_days_are_a_clock_in_any_order():
    lines = rows("58{i:03}.5,{x}").splitlines(keepends=True)
    assert read("MJD,x\n" + "".join(lines[::-1])).values.tolist() == X
    assert "unsorted" in time_warnings(read("MJD,x\n" + "".join(lines[::2] + lines[:0:-2])))[0]


def test_trading_days_with_holidays_are_even_and_a_closed_month_is_not():
    assert "1 trading day" in read(rows("{t:%F},{x}", times=TRADING)).summary
    assert not time_warnings(read(rows("{t:%Y%m%d},{x}", times=TRADING)))
    closed = pd.bdate_range(NEW_YEAR, periods=142).delete(range(40, 62))
    assert "uneven" in time_warnings(read(rows("{t:%F},{x}", times=closed)))[0]


def test_nights_between_sessions_are_gaps():
    assert "uneven" in time_warnings(read(rows("{t},{x}", times=SESSIONS)))[0]


@pytest.mark.parametrize("form", ["{t}", "{t:%d.%m.%Y %H:%M %z}"])
def test_summer_time_with_its_offset_is_even(form):
    for start, step in (("2001-10-26", "h"), ("2001-09-01", "D")):
        times = pd.date_range(start, periods=120, freq=step, tz="Europe/Berlin")
        recording = read(rows(form + ",{x}", times=times))
        assert recording.times is not None and not time_warnings(recording)


def test_a_year_without_its_leap_day_has_a_gap():
    times = pd.date_range("2004-01-01", periods=121).delete(59)
    assert time_warnings(read(rows("{t:%F},{x}", times=times)))


@pytest.mark.parametrize("period", [256, 65536])
def test_a_counter_may_overflow(period):
    recording = read("".join(f"{(i + period - 100) % period},{x}\n" for i, x in enumerate(LONG)))
    assert recording.values.tolist() == LONG
    assert not time_warnings(recording)


def test_stations_that_share_their_dates_are_no_coarse_clock():
    text = "date,station,x\n" + rows("{t:%F},A,{x}\n{t:%F},B,{y}\n{t:%F},C,{y}")
    assert "repeated" in time_warnings(read(text, table="all"))[0]


def test_stations_one_after_the_other_are_noticed():
    text = "date,station,x\n" + rows("{t:%F},A,{x}") + rows("{t:%F},B,{x}", Y)
    assert "unsorted" in time_warnings(read(text, table="all"))[0]


def test_named_times_keep_their_units():
    times = np.cumsum(np.arange(1, 121)) + 1_600_000_000
    text = "t,x\n" + "".join(f"{t},{x}\n" for t, x in zip(times, X, strict=True))
    assert read(text, time="t").times.tolist() == times.tolist()


UNEVEN = np.cumsum(np.exp(X))


@pytest.mark.parametrize(
    ("header", "row", "start"),
    [
        ("#MJD x", "{t:.4f} {x}", 58000),
        ("x,BJD_TDB", "{x},{t:.4f}", 2458000),
        ("n,HJD-2450000,x", "{i},{t:.4f},{x}", 8000),
        ("depth,x", "{t:.2f},{x}", 0),
        ("core,Tuned time [Ma],x", "A,{t:.3f},{x}", 0),
        ("Profondeur,x", "{t:.2f},{x}", 0),
        ("", "{x} {t:.2f}", 0),
    ],
)
def test_a_clock_is_found_by_what_it_is(header, row, start):
    lines = [row.format(i=i, t=start + t, x=x) for i, (t, x) in enumerate(zip(UNEVEN, X, strict=True))]
    recording = read("\n".join([header, *lines]))
    assert recording.values.tolist() == X
    assert recording.times == pytest.approx(start + UNEVEN, abs=0.01)
    assert "uneven" in time_warnings(recording)[0]


def test_a_count_of_rows_is_no_clock():
    assert read("sample,x\n" + rows("{i},{x}")).times is None


@pytest.mark.parametrize("options", [{}, {"time": "age"}])
def test_on_an_uneven_clock_an_empty_cell_is_missing(options):
    shortest = np.argsort(UNEVEN[2:] - UNEVEN[:-2])[:4] + 1
    text = "age,x\n" + "".join(f"{t:.3f},{x}\n" for t, x in zip(UNEVEN, holed(X, "", shortest), strict=True))
    assert "Left out 4 rows without a value" in read(text, drop_missing=True, **options).summary
