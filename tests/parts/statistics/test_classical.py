"""The classical tests: outside figures, the laws of their p-values, and what they find."""

import numpy as np
import pytest
from scipy import signal, stats

import simstudy
from simstudy.parts.binding import bind
from simstudy.parts.calls import Evaluator
from simstudy.parts.statistics.classical import linear_fit
from tests.parts.statistics.samples import SERIES, windows
from tests.support import assert_binomial, data_file, write_experiment

MEAN_TESTS = ["keenan", "tsay", "reset", "terasvirta", "white_network"]
TESTS = [*MEAN_TESTS, "mcleod_li", "engle_arch", "bds", "hinich"]


def own_test(series, name, **parameters):
    return simstudy.surrogate_test(series, name, None, statistic_options=parameters)


def gaussian_ar(n, seed):
    return 5 + signal.lfilter([1], [1, -0.9, 0.4], np.random.default_rng(seed).standard_normal(n + 50))[50:]


@pytest.mark.parametrize(
    ("name", "order", "statistic", "pvalue"),
    [
        ("terasvirta", 1, 30.98263089, 1.871574786e-07),
        ("terasvirta", 2, 47.10362985, 5.328147146e-08),
        ("terasvirta", 3, 48.87179105, 3.462076104e-05),
        ("white_network", 2, 31.18705771, 1.689726696e-07),  # white.test, given our weights in place of runif's
    ],
)
def test_figures_of_r_tseries(name, order, statistic, pvalue):
    """From version 0.10-63."""
    result = own_test(SERIES, name, order=order)
    assert (result.statistic, result.pvalue) == pytest.approx((statistic, pvalue), rel=1e-8)


@pytest.mark.parametrize(
    ("name", "parameters", "figure"),
    [
        ("keenan", {}, 10.279728),
        ("reset", {}, 5.163037),
        ("tsay", {}, 26.456275),
        ("terasvirta", {}, 104.864641),
        ("mcleod_li", {"lags": 10}, 19.550298),
        ("engle_arch", {}, 10.084942),
        ("bds", {}, 6.126681),
        ("bds", {"dimension": 3}, 6.805248),
    ],
)
def test_figures_for_the_sunspots(name, parameters, figure):
    """From statsmodels, or from a separate plain computation."""
    spots = np.loadtxt(data_file("sunspots.csv"), delimiter=",", skiprows=1)[:, 1]
    assert simstudy.evaluate(spots, name, order=2, **parameters) == pytest.approx(figure, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "tail"),
    [  # SERIES has 298 values, so order 2 leaves 296 rows and 293 degrees of freedom
        ("keenan", stats.f(1, 292).sf),
        ("reset", stats.f(2, 291).sf),
        ("tsay", stats.f(3, 290).sf),
        ("mcleod_li", stats.chi2(24).sf),
        ("engle_arch", stats.chi2(4).sf),
        ("bds", lambda score: 2 * stats.norm.sf(abs(score))),
        ("hinich", stats.chi2(2 * 9).sf),  # segments of 16: 9 pairs 0 < k < j have j + k < 8
    ],
)
def test_the_pvalue_is_the_tail_of_the_stated_law(name, tail):
    result = own_test(SERIES, name, order=2)
    assert result.pvalue == pytest.approx(tail(result.statistic), rel=1e-9)


def test_the_f_law_of_the_ratio_is_that_of_the_regression():
    a, b = windows(SERIES, 2).T
    linear, cubic = (np.polyfit(a, b, degree, full=True)[1][0] for degree in (1, 3))
    expected = stats.f(2, 293).sf((linear - cubic) / 2 / (cubic / 293))
    assert own_test(SERIES, "terasvirta", order=1, law="F").pvalue == pytest.approx(expected, rel=1e-8)


def test_the_order_has_the_least_corrected_aic():
    for series in (SERIES, gaussian_ar(60, 1), np.random.default_rng(2).standard_normal(200)):
        highest = min(int(10 * np.log10(len(series))), len(series) // 5)
        table, criteria = windows(series, highest + 1)[:, ::-1], []
        for order in range(highest + 1):
            design, rows = np.column_stack([np.ones(len(table)), table[:, 1 : order + 1]]), len(table)
            squares = np.linalg.lstsq(design, table[:, 0])[1][0]
            criteria.append(rows * np.log(squares / rows) + 2 * (order + 2) * rows / (rows - order - 3))
        assert linear_fit.best_order(series, 0) == np.argmin(criteria)
        assert linear_fit.best_order(series, 1) == 1 + np.argmin(criteria[1:])


@pytest.mark.parametrize("name", TESTS)
def test_fitting_in_blocks_changes_nothing(name, monkeypatch):
    whole = simstudy.evaluate(SERIES, name)
    monkeypatch.setattr(linear_fit, "_BLOCK_ROWS", 37)
    assert simstudy.evaluate(1e6 + 3 * SERIES, name) == pytest.approx(whole, rel=1e-6)  # new values, so a new fit


def test_levels_on_a_gaussian_autoregression():
    statistics, pvalues = [bind("statistic", name) for name in TESTS], []
    for seed in range(200):
        evaluators = [Evaluator(statistic, gaussian_ar(512, seed)) for statistic in statistics]
        pvalues.append([evaluator.tails(evaluator.observed())[0] for evaluator in evaluators])
    for column in np.transpose(pvalues):
        assert_binomial((column <= 0.05).sum(), 200, 0.05)
        assert_binomial((column <= 0.5).sum(), 200, 0.5)


@pytest.mark.parametrize(
    ("name", "process"),
    [
        *((name, "logistic") for name in MEAN_TESTS),
        *((name, "garch") for name in ("mcleod_li", "engle_arch", "bds")),
        ("hinich", "nonlinear_ma"),
    ],
)
def test_each_finds_the_structure_that_it_is_meant_for(name, process):
    series = simstudy.simulate(process, 3000, rng=1)
    assert own_test(series, name, order=1).pvalue < 1e-3


def test_surrogates_are_fitted_with_the_order_of_the_series():
    noise = np.random.default_rng(2).standard_normal(len(SERIES))
    order = linear_fit.best_order(SERIES, 1)
    assert order != linear_fit.best_order(noise, 1)
    found = Evaluator(bind("statistic", "keenan"), SERIES).values(noise[None])[0]
    assert found == pytest.approx(simstudy.evaluate(noise, "keenan", order=order))


def test_the_shell_gives_the_pvalue_of_python(cli):
    np.savetxt("x.txt", SERIES)
    finished = cli("test", "x.txt", "--statistic", "tsay:order=2", "--surrogate", "none", "--json")
    assert f"{own_test(SERIES, 'tsay', order=2).pvalue:.4e}"[:5] in finished.out


def test_a_study_has_them_with_and_without_surrogates():
    experiment = write_experiment(
        replications=4,
        length=200,
        resamples=19,
        processes={"map": {"part": "logistic"}},
        surrogates={"own": {"part": "none"}, "FT": {"part": "ft"}},
        statistics={"tsay": {"part": "tsay"}},
    )
    simstudy.run(experiment)
    assert simstudy.load("results/tiny").set_index("surrogate").rate.to_dict() == {"own": 1, "FT": 1}
