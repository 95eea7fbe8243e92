import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import simstudy
from simstudy.signals.linear.correlation import typical_period
from tests.parts.surrogates.support import lag_correlation, prepared
from tests.support import assert_binomial, data_file

TIMES = np.arange(600.0)
NOISE = np.random.default_rng(2).standard_normal(600)


def test_channels_can_be_shuffled_apart_or_across():
    x = np.column_stack([TIMES, TIMES + 0.5])
    apart, across = (
        prepared(x, "shuffle", **option).draw(1)[0] for option in ({"joint": False}, {"across": "channels"})
    )
    assert_array_equal(np.sort(apart, axis=0), x)
    assert abs(np.corrcoef(apart.T)[0, 1]) < 4 / np.sqrt(600)
    assert_array_equal(np.sort(across, axis=1), x)
    assert_binomial((across[:, 0] == TIMES).sum(), 600, 0.5)
    with pytest.raises(simstudy.InputError, match="two channels"):
        prepared(TIMES, "shuffle", across="channels")


def test_blocks_stay_whole_and_every_order_is_as_likely():
    method = prepared(TIMES[:10], "block_shuffle", blocks=3)
    found, counts = np.unique(method.draw(600), axis=0, return_counts=True)
    assert {tuple(row[np.isin(row, [0, 3, 6])]) for row in found} == {
        (a, b, 9 - a - b) for a in (0, 3, 6) for b in (0, 3, 6) if a != b
    }
    assert len(found) == 6
    assert all((np.diff(row)[~np.isin(row[1:], [0, 3, 6])] == 1).all() for row in found)
    assert_binomial(counts[0], 600, 1 / 6)
    assert "only 6 orders" in method.warnings[0]
    assert len(np.unique(prepared(TIMES[:10], "block_shuffle", blocks=3, rotate=True).draw(200)[:, 0])) == 10


def test_blocks_grow_with_the_memory():
    wave = np.cos(np.arange(10_000) / 41.5)  # its autocorrelation passes 1 / e at the lag 41.5 acos(1 / e) = 49.6
    assert prepared(wave, "block_shuffle").details["block_length"] == 8 * 50
    assert prepared(simstudy.simulate("iid", 10_000, rng=1), "block_shuffle").details["block_length"] == 100


@pytest.mark.parametrize("amplitude", [1, 3])
def test_a_small_shuffle_swaps_neighbours_as_often_as_the_normal_law_says(amplitude):
    places = np.argsort(prepared(TIMES, "small_shuffle", amplitude=amplitude).draw(10))
    assert_binomial((places[:, 1::2] < places[:, ::2]).sum(), 3000, stats.norm.cdf(-1 / (amplitude * np.sqrt(2))))


@pytest.mark.parametrize("period", [12, 17.3])
def test_seasonal_surrogates_find_the_cycle_and_keep_it(period):
    cycle = 5 + 3 * np.sin(2 * np.pi * TIMES / period) + np.cos(4 * np.pi * TIMES / period)
    method = prepared(cycle + NOISE, "seasonal")
    batch = method.draw(200)
    assert method.details["period"] == pytest.approx(period, rel=1e-3)
    assert not method.warnings
    assert_allclose(batch.mean(axis=0), cycle, atol=0.6)
    assert (batch - cycle).std() == pytest.approx(NOISE.std(), rel=0.03)


def test_red_residuals_are_kept_or_else_warned_of():
    cycle, red = 4 * np.sin(2 * np.pi * TIMES / 12), simstudy.simulate("ar", 600, coefficients=[0.7], rng=1)
    shuffled, kept = (prepared(cycle + red, "seasonal", period=12, residuals=way) for way in ("shuffle", "iaaft"))
    assert "residuals=iaaft" in shuffled.warnings[0]
    assert lag_correlation(shuffled.draw(20) - cycle) == pytest.approx(0, abs=0.05)
    assert lag_correlation(kept.draw(20) - cycle) == pytest.approx(lag_correlation(red), abs=0.02)


def test_cycles_of_unequal_length_move_whole():
    lengths = np.random.default_rng(1).permutation(np.arange(26, 38, 2).repeat(2))
    x = np.concatenate([np.cos(2 * np.pi * np.arange(length) / length) for length in lengths])
    method = prepared(x, "cycle_shuffle", smoothing=0)
    assert method.details["cycles"] == len(lengths) - 2
    for surrogate in method.draw(5):
        found = np.diff(np.flatnonzero(np.append(surrogate, 1) == 1))
        assert sorted(found) == sorted(lengths)
        assert list(found) != list(lengths)
        assert_array_equal(surrogate[: lengths[0]], x[: lengths[0]])


def test_noise_fakes_no_peaks():
    assert prepared(np.sin(2 * np.pi * TIMES / 30) + 0.5 * NOISE, "cycle_shuffle").details["cycles"] == 19


def test_the_sunspot_cycle_is_eleven_years():
    spots = np.loadtxt(data_file("sunspots.csv"), delimiter=",", skiprows=1)[:, -1]
    assert typical_period(spots) in (10, 11)
    assert prepared(spots, "cycle_shuffle").details["cycles"] == 27  # between the maxima of 1705 and 2000


@pytest.mark.parametrize("name", ["seasonal", "cycle_shuffle"])
def test_a_series_without_a_cycle_gets_a_warning(name):
    assert "ive period" in prepared(NOISE, name).warnings[0]


@pytest.mark.parametrize(
    ("x", "name", "parameters", "message"),
    [
        (NOISE, "seasonal", {"period": 365.25}, "two cycles of period 365.25: it needs 731"),
        (np.sin(TIMES * np.pi / 6), "seasonal", {}, "exact cycle of period 12"),
        (TIMES, "cycle_shuffle", {}, "three peaks, but the series has 0"),
        (NOISE[:9], "block_shuffle", {"blocks": 10}, "too short for 10 blocks"),
    ],
)
def test_an_unsuitable_series_is_refused(x, name, parameters, message):
    with pytest.raises(simstudy.InputError, match=message):
        prepared(x, name, **parameters)
