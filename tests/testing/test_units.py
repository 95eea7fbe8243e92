"""A test's warnings and axes are in the units and rows of the file."""

import warnings

import numpy as np
import pandas as pd
import pytest

import simstudy
from tests.recordings.writers import read, rows

NOISE = np.random.default_rng(0).standard_normal(360)


def result_of(x):
    with warnings.catch_warnings(action="ignore"):
        return simstudy.surrogate_test(x, "time_reversal", "ft", resamples=39, rng=1)


def test_a_monthly_cycle_is_a_year_and_the_axes_are_dated():
    dates = pd.date_range("1990", periods=360, freq="MS")
    result = result_of(pd.Series(NOISE + 3 * np.sin(np.arange(360) * np.pi / 6), dates))
    assert "12 values (1 year)" in " ".join(result.warnings)
    trace, *_, spectra = result.plot().axes[:4]
    assert (trace.get_xlabel(), spectra.get_xlabel()) == ("date", "frequency (cycles per month)")


def test_mains_hum_is_not_called_seasonal():
    result = result_of(read(rows("{x}", NOISE + 3 * np.sin(np.arange(360) * 2 * np.pi / 5)), rate=250))
    assert "50 Hz mains hum" in " ".join(result.warnings) and "seasonal" not in " ".join(result.warnings)
    spectra = result.plot().axes[3]
    assert spectra.get_xlabel() == "frequency (Hz)"
    assert spectra.lines[0].get_xdata().max() == pytest.approx(125)


def test_a_spike_and_a_gap_are_at_the_rows_of_the_file():
    lines = rows("{t:%F},{x}", np.where(np.arange(360) == 200, 30, NOISE)).splitlines(keepends=True)
    said = " ".join(result_of(read("".join(lines[:300] + lines[310:]), rows="101:")).warnings)
    assert "spike at row 201 (2001-07-20)" in said and "ending at row 301 (2001-11-07)" in said
