"""Links between rare events, and series that have clocks."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simstudy
from simstudy import dependence_test
from simstudy.signals.patterns.events import response_log_pvalues
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
X, Y = simstudy.simulate("lagged_link", 300, rng=1, weight=0.9, lag=2).T
MONTHS = pd.date_range("1990-01-01", periods=300, freq="MS")


def events(seed, **parameters):
    return simstudy.simulate("event_link", 2000, rng=seed, **parameters)


@pytest.mark.parametrize(
    "kind", [{}, {"counts": True, "lag": 150}, {"events": 6, "burst": 12}, {"noise": 0.5}], ids=str
)
def test_a_copy_of_a_few_events_is_found_at_its_lag(kind):
    results = [dependence_test(events(seed, **kind)) for seed in range(5)]
    assert sum(one.reject and one.lag == kind.get("lag", 3) for one in results) >= stats.binom.ppf(0.01, 5, 0.95)


@pytest.mark.parametrize("spacing", [None, 170], ids=["bursts", "one rhythm"])
def test_events_that_line_up_by_chance_are_no_link(spacing):
    rng, times = np.random.default_rng(1), np.arange(2000)
    if spacing:
        pairs = [1.0 * (times[:, None] % spacing == rng.integers(spacing, size=2)) for _ in range(6)]
    else:
        pairs = [events(seed, events=4, burst=40, copied=0) for seed in range(6)]
    assert sum(dependence_test(pair).reject for pair in pairs) <= stats.binom.ppf(0.99, 6, 0.05)


def test_the_bound_is_the_chance_that_every_event_meets_one_in_its_interval():
    signs = np.zeros(2000)
    signs[[100, 480, 1030, 1770]] = 1
    response = stats.zscore(np.roll(signs, 3))
    bounds = np.exp(response_log_pvalues(signs, response, 5))
    assert bounds.argmin() - 5 == 3
    assert bounds.min() == pytest.approx(2 / 125**4, rel=1e-3)  # intervals of 2000 / 16 values, and two signs


def test_every_lag_is_named():
    x = events(1)[:, 0]
    sparse = dependence_test(x, np.roll(x, 3) + np.roll(x, 40) + np.roll(x, -7))
    assert sparse.found_lags == (-7, 3, 40) and "lags -7, 3, 40; above 0, x leads" in str(sparse)
    noise = np.random.default_rng(1).normal(size=(2, 600))
    assert dependence_test(noise[0], np.roll(noise[0], 4) + np.roll(noise[0], 25) + noise[1]).found_lags == (4, 25)
    assert dependence_test(*noise).found_lags == ()


def test_one_event_is_too_few_and_a_warning_says_so():
    result = dependence_test(events(1, events=1))
    assert not result.reject and "only one burst" in result.warnings[0]


def test_the_reference_run_finds_the_sparse_links():
    summary = simstudy.load(ROOT / "results" / "reference" / "dependence")
    sparse = summary[(summary.statistic == "default") & (summary.length == 2000)]
    assert sparse[sparse.role == "level"].rate.max() <= 0.05
    assert sparse[sparse.role == "power"].rate.min() >= 0.9


def test_dated_series_are_paired_where_they_overlap():
    x, y = pd.Series(X, MONTHS, name="rain")[:280], pd.Series(Y, MONTHS, name="flow")[20:]
    result = dependence_test(x, y, period="1year")
    assert (result.lag, result.lag_time, result.periods, result.length) == (2, "2 months", (12,), 260)
    assert result.pvalue == dependence_test(X[20:280], Y[20:280], period=12).pvalue
    assert "from 1991-09 to 2013-04" in result.pairing and result.pairing in str(result)
    assert "lag in months" in [panel.get_xlabel()[:13] for panel in result.plot().axes]
    assert dependence_test(x, y, pair="row").lag == -18


@pytest.mark.parametrize(
    ("index", "message"),
    [(MONTHS + pd.DateOffset(years=40), "don't overlap"), (pd.date_range("1990-01-01", periods=300), "step of 1 day")],
)
def test_clocks_that_disagree_are_refused_with_a_remedy_that_works(index, message):
    x, y = pd.Series(X, MONTHS), pd.Series(Y, index)
    with pytest.raises(simstudy.InputError, match=f'{message}.*pair="row"'):
        dependence_test(x, y)
    assert dependence_test(x, y, pair="row").lag == 2


def test_a_rate_gives_the_lag_its_unit_and_a_hole_in_the_overlap_is_told():
    assert "by 2 steps (20 ms)" in str(dependence_test(X, Y, rate=100))
    holed = dependence_test(pd.Series(X, MONTHS), pd.Series(Y, MONTHS).drop(MONTHS[100:110]))
    assert holed.length == 290 and "ends at value 111 (1999-03)" in holed.warnings[0]
