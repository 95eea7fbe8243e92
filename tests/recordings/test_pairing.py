"""Values go together if they were taken together."""

import numpy as np
import pandas as pd
import pytest

from simstudy.basics.times import clock_of
from simstudy.errors import InputError
from simstudy.recordings.time.pairing import paired
from tests.recordings.binary_writers import datasets, hdf5, saved
from tests.recordings.writers import X, Y, flipped, holed, read, rows, year_rows

UNEVEN = np.cumsum(np.exp(X)).round(3)


def pair(first, second, **options):
    """The values of two files or pandas series, side by side."""
    both = [read(one) if isinstance(one, str) else one for one in (first, second)]
    pairing = paired([clock_of(one) for one in both], ["x", "y"], **options)
    return np.transpose([np.asarray(one)[indices] for one, indices in zip(both, pairing.indices, strict=True)]).tolist()


def monthly(row, values=X[5:], start="1990-06", step="MS"):
    return rows(row, values, start, step)


def dated(values, start, step, **options):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=step, **options))


FROM_JANUARY = monthly("{t:%F},{x}", X, "1990-01")
LATER = {
    "ends of months": (FROM_JANUARY, monthly("{t:%d/%m/%Y},{x}", step="ME")),
    "packed months": (FROM_JANUARY, monthly("{t:%Y%m},{x}")),
    "year and month": (FROM_JANUARY, "year,month,x\n" + monthly("{t.year},{t.month},{x}")),
    "years of two digits": (monthly("{t:%F},{x}", X, "1960-01"), monthly("{t:%d.%m.%y},{x}", start="1960-06")),
    "fractions of years": (FROM_JANUARY, "".join(f"{1990 + i / 12:.2f} {X[i]}\n" for i in range(5, 120))),
    "a year to a row": (year_rows(" {}"), monthly("{t:%F},{x}", start="1951-06")),
    "newest first": (FROM_JANUARY, flipped(monthly("{t:%b %Y},{x}"))),
    "periods": (FROM_JANUARY, dated(X[5:], "1990-06", "MS").to_period()),
    "local midnights": (
        FROM_JANUARY,
        "date,x\n" + rows("{t},{x}", X[5:], times=dated(X[5:], "1990-06", "MS", tz="CET").index),
    ),
    "years": ("year,x\n" + rows("{t:%Y},{x}", X, "1900", "YS"), dated(X[5:], "1905", "YE")),
    "weeks": (rows("{t:%F},{x}", X, "2001-01-01", "7D"), rows("{t:%G-W%V},{x}", X[5:], "2001-02-05", "7D")),
    "days at noon": (rows("{t:%F},{x}"), rows("{t},{x}", X[5:], "2001-01-06 12:00")),
    "Julian days": (rows("{t:%F},{x}"), "MJD,x\n" + "".join(f"{51910 + i},{X[i]}\n" for i in range(5, 120))),
    "serial dates": (rows("{t:%F},{x}"), "Date,x\n" + "".join(f"{36892 + i},{X[i]}\n" for i in range(5, 120))),
    "Unix times": (rows("{t},{x}", step="s"), rows("{unix:.0f}000,{x}", X[5:], "2001-01-01 00:00:05", "s")),
    "zones": (dated(X, "2001", "h", tz="UTC"), dated(X[5:], "2001-01-01 06:00", "h", tz="CET")),
    "times of day": (rows("{t:%T},{x}", step="s"), rows("{t:%T},{x}", X[5:], "2001-01-01 00:00:05", "s")),
    "two units": ("time (s),x\n" + rows("{i},{x}"), "time_ms,x\n" + "".join(f"{i}000,{X[i]}\n" for i in range(5, 120))),
    "stamps a little apart": (dated(X, "2001", "h"), dated(X[5:], "2001-01-01 05:10", "h")),
    "uneven": (pd.Series(X, UNEVEN), pd.Series(X[5:], UNEVEN[5:])),
}


@pytest.mark.parametrize(("first", "second"), LATER.values(), ids=LATER)
def test_a_series_that_starts_later_meets_itself(first, second):
    assert pair(first, second) == np.c_[X[5:], X[5:]].tolist()


def test_gaps_and_weekends_are_left_out_of_both():
    daily = dated(X, "2001", "D")
    for fewer in (daily[daily.index.dayofweek < 5], daily.drop(daily.index[[7, 30, 31]])):
        assert pair(daily, fewer) == np.c_[fewer, fewer].tolist()


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (dated(Y, "1990", "D"), "x has a step of 1 month and y has a step of 1 day"),
        (dated(Y, "1990", "QS"), "3 months"),
        (dated(Y, "2010", "MS"), "x runs from 1990-01 to 1999-12 and y runs from 2010-01 to 2019-12"),
    ],
)
def test_other_steps_or_no_overlap_are_refused_and_rows_can_be_paired(second, message):
    with pytest.raises(InputError, match=f"{message}.*--pair row"):
        pair(FROM_JANUARY, second)
    assert pair(FROM_JANUARY, second, by_row=True) == np.c_[X, Y].tolist()


def test_rates_must_agree():
    with pytest.raises(InputError, match=r"4 ms .* 3\.91 ms"):
        paired([clock_of(X, rate=250), clock_of(Y, rate=256)], ["x", "y"])


def test_row_numbers_are_no_clock():
    whole = pd.Series(X)
    assert pair(whole[5:], whole[:-5]) == np.c_[X[5:], X[:-5]].tolist()
    assert pair(rows("{i},{x}"), "".join(f"{i},{y}\n" for i, y in enumerate(Y, 1))) == np.c_[X, Y].tolist()


def test_rows_that_were_dropped_shift_nothing_silently():
    first, second = (read(rows("{x}", holed(X, -999, [place])), drop_missing=True) for place in (10, 90))
    with pytest.raises(InputError, match="shifted against each other"):
        pair(first, second)


def beside(first, second):
    return "".join(f"{a},{b}\n" for a, b in zip(first.splitlines(), [*second.splitlines(), *[","] * 5], strict=True))


STEPS = np.arange(120) / 4
WITHIN = {
    "dates side by side": lambda: "date,a,date,b\n" + beside(FROM_JANUARY, monthly("{t:%F},{x}")),
    "seconds side by side": lambda: (
        "t1,a,t2,b\n" + beside(rows("{i},{x}"), "".join(f"{i},{X[i]}\n" for i in range(5, 120)))
    ),
    "a later start": lambda: "date,a,b\n" + "".join(f"{1900 + i},{x},{x if i > 4 else ''}\n" for i, x in enumerate(X)),
    "arrays": lambda: saved(np.savez, t1=STEPS, a=X, t2=STEPS[5:], b=X[5:]),
    "groups": lambda: hdf5(datasets(**{"p/a": X, "p/time": STEPS, "q/b": [*X[5:], *Y[:5]], "q/time": STEPS + 1.25})),
}


@pytest.mark.parametrize("make", WITHIN.values(), ids=WITHIN)
def test_series_of_one_file_are_paired_by_their_own_times(make):
    assert read(make(), column=["a", "b"]).values.tolist() == np.c_[X[5:], X[5:]].tolist()


def test_the_end_of_each_step_is_no_second_clock():
    text = "open_time,a,close_time,b\n" + rows("{t:%F} 00:00,{x},{t:%F} 23:59,{y}")
    assert read(text, column=["a", "b"]).values.tolist() == np.c_[X, Y].tolist()
