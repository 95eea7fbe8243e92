"""Several series in one column are noticed, and a column that merely varies is no label."""

import numpy as np
import pandas as pd
import pytest

from simstudy.errors import InputError
from simstudy.recordings.function import read_each
from tests.recordings.binary_writers import saved
from tests.recordings.writers import X, Y, flipped, read, rows, time_warnings, year_rows

TWO = pd.DataFrame({"when": np.repeat(pd.date_range("2001", periods=120), 2), "who": ["A", "B"] * 120})
TWO["x"] = np.ravel([X, Y], "F")
FIRMS = "gvkey,fyear,x\n" + "".join(
    rows(f"{firm},{{t:%Y}},{{x}}", own, step="YS") for firm, own in (("001004", X), ("001013", Y))
)

# The file, the labels of X, and those of Y.
LONG = {
    "interleaved": ("time,who,x\n" + rows("{t},A,{x}\n{t},B,{y}"), "who=A", "who=b"),
    "stacked": ("who,date,x\n" + rows("A,{t:%F},{x}") + rows("B,{t:%F},{x}", Y, "2001-02"), "who=A", "who=B"),
    "newest first": ("time,who,x\n" + flipped(rows("{t},B,{y}\n{t},A,{x}")), "who=A", "who=B"),
    "no header": (rows("{t:%F} 7 {x}\n{t:%F} 12 {y}"), "2=7", "2=12.0"),
    "firms by year": (FIRMS, "gvkey=1004", "gvkey=001013"),
    "Julian days": ("MJD,z,x\n" + rows("58{i:03}.5,1,{x}\n58{i:03}.5,2,{y}"), "z=1", "z=2"),
    "with a height": ("date,who,height,x\n" + rows("{t:%F},A,38,{x}\n{t:%F},B,412,{y}"), "who=A", "who=B"),
    "years in rows": (
        "who,year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n"
        + year_rows(",{}", X, "A,{}")
        + year_rows(",{}", Y, "B,{}"),
        "who=A",
        "who=B",
    ),
    "Parquet": (saved(TWO.to_parquet), "who=A", "who=B"),
    "JSON": (TWO.to_json(orient="records", date_format="iso"), "who=A", "who=B"),
}


@pytest.mark.parametrize(("content", "first", "second"), LONG.values(), ids=LONG)
def test_a_long_table_is_named_and_gives_each_series(content, first, second):
    with pytest.raises(InputError, match=f"2 series .* --where {first.partition('=')[0]}="):
        read(content)
    for where, expected in ((first, X), (second, Y)):
        recording = read(content, where=where)
        assert recording.values.tolist() == expected and not time_warnings(recording)
    assert sorted(recording.values.tolist() for _, recording in read_each("f")) == [X, Y]


def test_two_labels_may_be_needed():
    text = "date,area,what,x\n" + rows("{t:%F},A,p,{x}\n{t:%F},A,q,{y}\n{t:%F},B,p,{y}\n{t:%F},B,q,{y}")
    with pytest.raises(InputError, match=r"4 series .* --where area=A --where what=p"):
        read(text)
    with pytest.raises(InputError, match=r"2 series .* --where what=p"):
        read(text, where="area=A")
    assert read(text, where={"area": "A", "what": "p"}).values.tolist() == X
    assert [name for name, _ in read_each("f", where="what=q")] == ["what=q, area=A", "what=q, area=B"]


def test_two_groups_are_paired_by_time():
    recording = read(LONG["stacked"][0], where={"who": ["A", "B"]})
    assert recording.values.tolist() == np.c_[X[31:], Y[:-31]].tolist()
    assert recording.columns == ["who=A", "who=B"]


def test_rows_stay_those_of_the_file():
    recording = read(LONG["interleaved"][0], where="who=B", rows="11:30")
    assert recording.values.tolist() == Y[5:15] and recording.clock.row(0) == 12
    assert read(LONG["stacked"][0], rows=":120").values.tolist() == X


@pytest.mark.parametrize(
    "text",
    [
        "subject,x\n" + rows("S1,{x}") + rows("S2,{x}", Y),
        "t,band,x\n" + rows("{i}.1,g,{x}\n{i}.6,r,{y}"),
        "t,sensor_id,x\n" + rows("{t:%F %H:%M},3,{x}\n{t:%F %H:%M},4,{y}", step="10s"),
        "side,x\n" + rows("left,{x}\nright,{y}"),
    ],
    ids=["no clock", "taking turns", "a coarse clock", "any heading"],
)
def test_groups_that_only_their_labels_show_are_pointed_out(text):
    assert "2 groups of rows" in read(text).summary
    assert [recording.values.tolist() for _, recording in read_each("f")] == [X, Y]


def test_a_label_that_no_row_has_lists_the_others():
    with pytest.raises(InputError, match=r"No row has 'C' .* 'A', 'B'"):
        read(LONG["stacked"][0], where="who=C")


AUTUMN = pd.date_range("2001-10-26", periods=120, freq="h", tz="America/New_York")
NOT_LONG = {
    "summer time": "time,zone,x\n" + rows("{t:%F %H:%M},{t:%Z},{x}", times=AUTUMN),
    "a counter": "time,ms,x\n" + rows("{t:%T},{t.microsecond},{x}", step="250ms"),
    "a quality": "time,quality,x\n" + rows("{t:%T},{y:.0f},{x}", step="500ms"),
    "weekdays": "Datum,Tag,x\n" + rows("{t:%F},{t:%a},{x}"),
    "a row's number": "id,x\n" + rows("{i},{x}"),
    "a state": "date,indicator,x\n" + rows("{t:%F},{y:.0f},{x}").replace(",2", ",1"),
    "one station": "station,date,x\n" + rows("A,{t:%F},{x}"),
}


@pytest.mark.parametrize("text", NOT_LONG.values(), ids=NOT_LONG)
def test_other_tables_are_one_series(text):
    recording = read(text, column="x")
    assert recording.values.tolist() == X and "--where" not in recording.summary
