"""Surrogates from a user's own files."""

import json
from pathlib import Path

import numpy as np
import pytest

import simstudy

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning", "ignore::simstudy.Note")
X = simstudy.simulate("ar", 120, rng=1, coefficients=[0.5], measure="exp_half")
OWN = simstudy.make_surrogates(X, "shuffle", 39, rng=1)


def run(cli, *flags):
    np.savetxt("x.csv", X)
    finished = cli("test", "x.csv", "--statistic", "time_reversal", "--json", *flags)
    return json.loads(finished.out) if finished.status == 0 else finished.err


@pytest.mark.parametrize("name", ["own.csv", "own.txt", "own.npy", "own.parquet"])
@pytest.mark.parametrize("channels", [1, 2])
def test_written_surrogates_give_the_test_of_their_seed(name, channels):
    x, statistic = (X, "time_reversal") if channels == 1 else (np.column_stack([X, X[::-1]]), "nonlinear_coupling")
    simstudy.draw_surrogates(x, "ft", 39, output=name, rng=1)
    read, made = (simstudy.surrogate_test(x, statistic, source, resamples=39, rng=1) for source in (Path(name), "ft"))
    assert read.null_distribution == pytest.approx(made.null_distribution, rel=1e-12)


def test_columns_rows_and_several_files_serve_alike(cli):
    np.savetxt("columns.txt", OWN.T)
    np.save("rows.npy", OWN)
    np.savetxt("one.txt", OWN[0])
    np.savetxt("rest.txt", OWN[1:].T)
    expected = simstudy.surrogate_test(X, "time_reversal", OWN)
    for flags in (["columns.txt"], ["rows.npy"], ["one.txt", "--surrogates", "rest.txt"]):
        printed = run(cli, "--surrogates", *flags)
        assert (printed["pvalue"], printed["resamples"], printed["warnings"]) == (
            expected.pvalue,
            39,
            [*expected.warnings],
        )


def test_the_series_flags_settle_an_ambiguous_file_of_surrogates(cli):
    values = np.arange(1001, 1121) / 1000
    for name, table in (
        ("x.txt", values[:, None]),
        ("own.txt", simstudy.make_surrogates(values, "shuffle", 39, rng=1).T),
    ):
        Path(name).write_text("\n".join("\t".join(f"{v:.3f}".replace(".", ",") for v in row) for row in table))
    flags = ["--surrogates", "own.txt", "--decimal", "comma", "--separator", "tab", "--statistic", "quantile", "--json"]
    (row,) = json.loads(cli("test", "x.txt", *flags).out)["results"]
    assert row["null_mean"] == pytest.approx(row["observed"])


@pytest.mark.parametrize(
    ("surrogates", "sign"),
    [
        (OWN[:, :110], "length of 110"),
        (OWN * 2, "another scale"),
        (OWN - 1, "another scale"),
        (simstudy.make_surrogates(X, "ft", 39, rng=1), "distributed unlike"),
        (np.vstack([OWN, X]), "Surrogate 40 is the series itself"),
        (np.vstack([OWN, OWN[:5]]), "Only 39 of the 44"),
    ],
)
def test_surrogates_that_dont_fit_are_warned_of(cli, surrogates, sign):
    np.savetxt("own.txt", surrogates.T)
    assert any(sign in message for message in run(cli, "--surrogates", "own.txt")["warnings"])


@pytest.mark.parametrize(
    ("surrogates", "flags", "message"),
    [
        (OWN[:, :50], [], "can't be its own"),
        (OWN[:5], [], "never reject"),
        (np.where(X[0] == OWN, np.nan, OWN)[:1], [], "Each surrogate must be whole."),
        (OWN, ["--calibrate"], "no calibration"),
        (OWN, ["--surrogate", "ft"], "not allowed"),
        (OWN, ["--resamples", 99], "only 39"),
    ],
)
def test_unusable_surrogates_are_refused(cli, surrogates, flags, message):
    np.savetxt("own.txt", surrogates.T)
    assert message in run(cli, "--surrogates", "own.txt", *flags)
