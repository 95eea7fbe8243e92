"""`simstudy test` and `simstudy surrogates`."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import simstudy
from simstudy.recordings import writing
from tests.support import run_process, symlink

X = simstudy.simulate("henon", 300, rng=1)


@pytest.fixture(autouse=True)
def recording(own_folder_and_parts):
    pd.DataFrame({"time": np.arange(300) / 2, "[bold]$x_1$": X}).to_csv("x.csv", index=False)


def test_the_default_test_explains_itself_and_repeats_from_its_seed(cli):
    first = cli("test", "x.csv", "--plot", "x.png")
    assert first.status == 0
    summary, pointer = first.err.splitlines()
    assert "[bold]$x_1$" in summary
    assert "simstudy diagnose" in pointer
    for phrase in (
        "Null hypothesis: a monotone function",
        "is rejected, after Holm's",
        "doesn't show chaos",
        "adjusted p",
    ):
        assert phrase in first.out
    assert cli("test", "x.csv", "--seed", re.search(r"--seed (\d+)", first.out)[1]).out == first.out
    assert Path("x.png").read_bytes().startswith(b"\x89PNG")


def test_json_gives_the_numbers_of_the_python_function(cli):
    flags = [
        "--surrogate",
        "iaaft:exact=spectrum",
        "--correction",
        "end_match:tolerance=1e-3",
        "--rows",
        "11:260",
        "--tail",
        "less",
    ]
    flags += [
        "--statistic",
        "correlation_sum:radius=0.5,dimension=2",
        "--resamples",
        39,
        "--seed",
        5,
        "--calibrate",
        "--simulations",
        19,
    ]
    printed = json.loads(cli("test", "x.csv", "--json", *flags).out)
    expected = simstudy.surrogate_test(
        X[10:260],
        "correlation_sum",
        resamples=39,
        alternative="less",
        correction="end_match",
        rng=5,
        calibrate=True,
        simulations=19,
        statistic_options={"radius": 0.5, "dimension": 2},
        surrogate_options={"exact": "spectrum"},
        correction_options={"tolerance": 1e-3},
    )
    (result,) = printed["results"]
    assert (printed["length"], result["statistic"], result["observed"]) == (
        expected.length,
        "correlation_sum",
        expected.statistic,
    )
    assert all(result[key] == getattr(expected, key) for key in ("pvalue", "reject", "level", "calibrated_pvalue"))


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("s.csv", lambda path: np.loadtxt(path, delimiter=",", skiprows=1)),
        ("s.txt", np.loadtxt),
        ("s.npy", np.load),
        ("s.parquet", lambda path: pd.read_parquet(path).to_numpy()),
    ],
)
def test_surrogates_are_written_by_column_at_full_precision(cli, monkeypatch, name, read):
    monkeypatch.setattr(writing, "_BLOCK_VALUES", 200)
    assert cli("surrogates", "x.csv", "--surrogate", "ft", "--count", 3, "--seed", 1, "--output", name).status == 0
    assert_array_equal(read(name), simstudy.make_surrogates(X, "ft", 3, rng=1).T)


def test_a_classical_test_works_with_and_without_surrogates(cli):
    own, ranked = (
        cli("test", "x.csv", "--statistic", "mcleod_li", "--surrogate", method, "--json") for method in ("none", "ft")
    )
    assert "diagnose" not in own.err
    own, ranked = json.loads(own.out), json.loads(ranked.out)
    assert (own["surrogate"], own["resamples"], ranked["resamples"]) == (None, 0, 199)
    assert own["pvalue"] == simstudy.surrogate_test(X, "mcleod_li", None).pvalue
    assert own["results"][0]["observed"] == ranked["results"][0]["observed"] == simstudy.evaluate(X, "mcleod_li")


def test_surrogates_go_through_a_pipe():
    finished = run_process("surrogates", "-", "--seed", "1", input="\n".join(map(str, X.tolist())))
    assert_array_equal(np.loadtxt(io.StringIO(finished.stdout)), simstudy.make_surrogates(X, rng=1)[0])


def test_several_columns_are_channels(cli):
    both = simstudy.simulate("vector_ar", 100, rng=1)
    np.save("both.npy", both)
    cli("surrogates", "both.npy", "--column", 1, "--column", 2, "--count", 2, "--seed", 1, "--output", "s.npy")
    assert_array_equal(np.load("s.npy"), np.hstack(simstudy.make_surrogates(both, count=2, rng=1)))
    assert "nonlinear_coupling:source=2" in cli("test", "both.npy", "--column", 1, "--column", 2).out


def test_the_default_test_of_several_channels_ignores_their_marginals(cli):
    both, results = simstudy.simulate("vector_ar", 100, rng=1), []
    for values in (both, np.exp(both)):
        np.save("both.npy", values)
        results.append(json.loads(cli("test", "both.npy", "--column", 1, "--column", 2, "--seed", 1, "--json").out))
    assert results[0]["results"] == results[1]["results"]


@pytest.mark.parametrize("path", ["x.csv", "./x.csv", "link.csv"])
def test_the_input_is_never_overwritten(cli, path):
    if path == "link.csv":
        symlink(path, "x.csv")
    before = Path("x.csv").read_bytes()
    assert cli("surrogates", "x.csv", "--output", path).status == 2
    assert Path("x.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("times", "sign", "refused"),
    [
        (np.arange(300) ** 1.5, "uneven", False),
        (np.arange(300) % 290, "unsorted", True),
        (np.arange(300) // 2, "repeated", True),
    ],
)
def test_bad_times_warn_if_they_are_there_and_stop_if_they_are_used(cli, times, sign, refused):
    pd.DataFrame({"time": times, "x": X}).to_csv("x.csv", index=False)
    unused, used = (cli("surrogates", "x.csv", *flags) for flags in ([], ["--time", "time"]))
    assert (unused.status, used.status) == (0, 2 * refused)
    assert sign in unused.err
    assert sign in used.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--statistic", "time_reversl"], "Did you mean 'time_reversal'"),
        (["--statistic", "time_reversal:lag"], "NAME:KEY=VALUE"),
        (["--surrogate", "iaaft:exakt=values"], "Did you mean 'exact'"),
        (["--resamples", "5"], "never reject"),
        (["--resamples", "x"], "invalid int"),
        (["--alpha", "5"], "--alpha"),
        (["--rows", "1:999"], "300 rows"),
        (["--rows", "1:3"], "too short"),
        (["--column", "3"], "from 1 to 2"),
        (["--plot", "missing/x.png"], "Can't write"),
    ],
)
def test_bad_flags(cli, flags, message):
    finished = cli("test", "x.csv", *flags)
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err
