"""Files as people save them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from simstudy.parts.identity.snapshot import Snapshot
from simstudy.recordings.sheets import sheet
from tests.recordings.writers import read
from tests.support import data_file

VALUES = [1.5, -0.25, 1234.75, 3.0, -7.125, 0.5, 2.25, -1.0]


def lines(template, header="", decimal="."):
    return header + "".join(
        template.format(i=i, x=str(x).replace(".", decimal)) + "\n" for i, x in enumerate(VALUES, 1)
    )


@pytest.mark.parametrize(
    "content",
    [
        lines("{x}"),
        lines("{x}", "A title, with 2 words\n\nheart rate\n"),
        lines("{x}", decimal=","),
        lines("{x}\n"),
        lines("  {x}  # a remark", "% one\n# two\n") + "\n\n",
        lines("{x},"),
        lines("{i},{x}"),
        lines("{i},{x}", ",0\n"),
        lines("{i}, {x}", "Rate,256\ntime,value\ns,mV\n") + "Total,1232.625\n",
        lines('"{i}","{x}"', '"index","value"\n', ","),
        lines("{i};{x}", "sep=;\nt;Wert\n", ","),
        lines("{i}\t{x}\n", "t\tx\n"),
        lines("{i}|{x}"),
        lines(" {i}   {x} ", "# t x\n", ","),
        lines('"{i}" {x}', '"x"\n'),
        lines('2020-01-0{i} 12:00,"two\nlines",{x}', "when,note,x\n"),
        lines("0{i}.02.2020;{x}", decimal=","),
        lines("{x}D+00").replace("-", "−"),
        lines("{i};{x}", decimal=",").replace("1234", "1.234"),
        lines('{i},"{x}"').replace("1234", "1,234"),
        lines("{x}").replace("\n", ","),
        lines("{x}", decimal=",").replace("\n", " "),
        lines("{i},{x}") + "9,-9999\n10,\n,\n",
        lines("{x}", "größe\n").replace("\n", "\r"),
        *(
            lines("{i},{x}", "t,größe\n").replace("\n", "\r\n").encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
    ],
)
def test_each_form_gives_the_clean_series(content):
    assert read(content).values.tolist() == VALUES


@pytest.mark.parametrize("save", ["to_parquet", "to_excel"])
def test_tables_from_pandas(save):
    frame = pd.DataFrame({"x": VALUES}, index=pd.date_range("2020", periods=8))
    getattr(frame, save)("f.xlsx")
    recording = read(Path("f.xlsx").read_bytes())
    assert (recording.values.tolist(), recording.times.tolist(), recording.columns) == (VALUES, list(range(8)), ["x"])


@pytest.mark.parametrize("array", [VALUES, [VALUES], np.float32(VALUES), np.column_stack([range(8), VALUES])])
def test_arrays(array):
    np.save("f.npy", array)
    assert read(Path("f.npy").read_bytes()).values.tolist() == VALUES


def test_pickles_are_not_read():
    np.save("f.npy", np.array([{}, 1.0]))
    with pytest.raises(ValueError, match="pickled"):
        read(Path("f.npy").read_bytes())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lines("{x}").replace("3.0", ""), "Line 4 has a gap.*--rows.*--drop-missing"),
        (lines("{x}", "# c\n").replace("3.0", "nan"), "Line 5 has 'nan'"),
        (lines("{x}").replace("1.5", "NaN"), "Line 1 has 'NaN'"),
        (lines("{x}").replace("3.0", "#N/A"), "Line 4 has '#N/A'"),
        (lines("{x}").replace("3.0", "-Inf"), "Line 4 has '-Inf'"),
        (lines("{x}").replace("3.0", "3_0"), "Line 4 has the text '3_0'"),
        (lines("{x}").replace("3.0", "\x1b[2J"), r"Line 4 has the text '\\x1b"),
        (lines("{x}").replace("1234.75", "-99.99"), "Line 3 has -99.99.*--keep-sentinels"),
        (lines("{i},{x}", "t,x\n").replace("1.5", "oops"), "Line 2 in column 2 .* 'oops'"),
        (lines("{i},{x}", "t,x\n").replace("1.5", ""), "Line 2 in column 2 .* a gap"),
        (lines("{i},{x}").replace("3.0", "3,0"), "Line 4 has 3 cells"),
        (lines("{i} {x}").replace("3.0", ""), "Line 4 has 1 cells"),
        (lines("{i};{x}").replace("3.0", "3,0"), "one decimal mark"),
        (lines("{i},{x},{x}", "t,a,b\n"), r"Several columns.*2 \('a'\), 3 \('b'\)"),
        (lines("{i},", "time,x\n"), "count or time the rows"),
        ("1,5\n7,25\n3,5\n9,1\n2,2\n", "--decimal comma"),
        ('x\n"1,500"\n"7,250"\n"3,125"\n', "decimals or thousands"),
        ("", "empty"),
        ("a,b\n", "no numbers"),
        (b"\x00\x01\x02" * 50, "not a text file"),
        (b"PK\x03\x04 and no more", "no readable xlsx"),
    ],
)
def test_faults_give_the_line_and_the_options(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_options_settle_what_a_file_cannot():
    assert read("1,5\n7,25\n3,5\n", decimal=",").values.tolist() == [1.5, 7.25, 3.5]
    assert read(lines("{i};{x}", "t;ток\n").encode("cp1251"), encoding="cp1251", column="ток").values.tolist() == VALUES
    holed = lines("{x}").replace("1234.75", "-999")
    assert read(holed, keep_sentinels=True).values[2] == -999
    assert read(holed, rows="4:").values.tolist() == VALUES[3:]
    assert read(holed, drop_missing=True).notes == [
        "Left out 1 row without a value or with the code -999, the first at line 3."
    ]


def test_a_code_among_real_values_is_a_value():
    values = np.arange(-1001, 1000, 2)[np.random.default_rng(0).permutation(1001)]
    assert_array_equal(read("\n".join(map(str, values))).values, values)


def test_the_times_are_never_the_series():
    with pytest.raises(ValueError, match="but for times"):
        read(lines("{i}"), time=1)


def test_channels_of_unequal_length_are_refused():
    with pytest.raises(ValueError, match="differ in length"):
        read(lines("{x},{x}") + "4,\n", column=["1", "2"])


@pytest.mark.parametrize("columns", [["a"], ["a", "b"]])
def test_a_minus_behind_a_number_is_named_and_not_called_a_gap(columns):
    rows = [f"{t}.25{'-' * (t % 3 == 2)},{t % 7}.5" for t in range(60)]
    with pytest.raises(ValueError, match=r"Line 4 .*'2\.25-'.* signs in front") as error:
        read("\n".join(["a,b", *rows]), column=columns)
    assert "--drop-missing" not in str(error.value)


def test_a_file_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(sheet, "MAX_LENGTH", 10)
    with pytest.raises(ValueError, match="too large"):
        read("1\n" * 2000)


@pytest.mark.parametrize(
    ("name", "selection", "length", "last"),
    [
        ("soi.long.csv", {}, 1910, 0.21),
        ("GISP2_d18O.csv", {"drop_missing": True}, 1390, -40.35),
        ("SFI-heartRate_breathVol_bloodOx.txt", {"column": 2}, 34000, 13287),
        ("br1.dat", {}, 4096, 6721),
        ("S001.txt", {}, 4097, 462),
        ("sunspots.csv", {}, 309, 2.9),
        ("spike.dat", {}, 2000, 11.3836),
    ],
)
def test_real_files_are_read_as_saved(name, selection, length, last):
    values = read(None, data_file(name), **selection).values
    assert (len(values), values[-1]) == (length, last)


def test_advice_is_no_part_of_a_recordings_id():
    text = "t;n\n" + "".join(f"{i};8.{100 + 7 * i % 13}\n" for i in range(30))
    advised, plain = read(text), read(text, decimal="point")
    assert advised.notes and not plain.notes
    assert Snapshot(advised).digest == Snapshot(plain).digest != Snapshot(read(text, decimal="comma")).digest
