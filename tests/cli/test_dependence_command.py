"""`simstudy dependence`."""

import json
from pathlib import Path

import pandas as pd
import pytest

import simstudy

PAIR = simstudy.simulate("lagged_link", 200, rng=1, weight=0.8, lag=2).round(4)
BY_ROW = "Paired row by row, since they have no clock in common, so the series must start at the same time."


@pytest.fixture(autouse=True)
def files(own_folder_and_parts):
    table = pd.DataFrame(
        {"date": pd.date_range("2001-01-01", periods=200), "[b]$rain$": PAIR[:, 0], "flow": PAIR[:, 1]}
    )
    table.to_csv("pair.csv", index=False)
    table.assign(wind=PAIR[::-1, 0]).to_csv("three.csv", index=False)
    for name, column in (("x.csv", "[b]$rain$"), ("y.csv", "flow")):
        table[[column]].to_csv(name, index=False)


def test_it_names_the_link_and_draws_it(cli):
    finished = cli("dependence", "pair.csv", "--plot", "link.svg")
    assert finished.status == 0
    assert "flow follows [b]$rain$ by 2 steps" in finished.out
    assert "neither direction nor cause" in finished.out
    assert Path("link.svg").stat().st_size


@pytest.mark.parametrize("source", [["pair.csv"], ["three.csv", "--column", 2, "--column", "flow"], ["x.csv", "y.csv"]])
def test_json_is_the_python_result(cli, source):
    flags = ["--statistic", "correlation:lag=2", "--surrogate", "truncated_shift", "--period", 7, "--seed", 3]
    printed = json.loads(cli("dependence", *source, *flags, "--json").out)
    expected = simstudy.dependence_test(PAIR, None, "correlation:lag=2", "truncated_shift", period=7, rng=3)
    of_the_files = {"pairing": BY_ROW} if "x.csv" in source else {"step_unit": "days", "lag_time": "2 days"}
    assert printed == json.loads(expected.to_json()) | {"columns": ["[b]$rain$", "flow"]} | of_the_files
    assert (printed["length"], printed["seed"], printed["reject"]) == (150, 3, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["three.csv"], "flow and wind. --each"),
        (["pair.csv", "--column", "flow"], "--column A --column B"),
        (["pair.csv", "--column", "flow", "--column", "flow"], "Choose two"),
        (["x.csv", "y.csv", "--drop-missing"], "shift two files"),
        (["pair.csv", "--max-lag", "-1"], "--max-lag"),
        (["pair.csv", "--plot", "pair.csv"], "Error"),
        (["absent.csv"], "No such file"),
    ],
)
def test_bad_flags(cli, arguments, message):
    finished = cli("dependence", *arguments)
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err


def test_two_dated_files_are_paired_by_time_even_where_rows_were_dropped(cli):
    table = pd.read_csv("pair.csv")
    table.iloc[:180, :2].to_csv("early.csv", index=False)
    table.loc[50, "flow"] = None
    table.iloc[20:, [0, 2]].to_csv("late.csv", index=False)
    finished = cli("dependence", "early.csv", "late.csv", "--drop-missing", "--period", "1week")
    assert "by 2 steps (about 2 days)" in finished.out and "Paired by time: the 159 values" in finished.out
    assert "cycle of period 7" in finished.out
    assert cli("dependence", "early.csv", "late.csv", "--drop-missing", "--pair", "row").status == 2
