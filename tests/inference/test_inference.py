"""P-values, levels and calibration."""

import numpy as np
import pytest
from scipy import stats

import simstudy
from simstudy import surrogate_test
from simstudy.inference import pvalues
from simstudy.inference.rates import MarkScale, wilson_interval
from tests.support import assert_binomial, data_file

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")


def first_value_test(observed, null, alternative):
    return surrogate_test(
        [observed, 9, 8, 7], lambda x: x[0], [[value, 9, 8, 7] for value in null], alternative=alternative, alpha=0.5
    )


@pytest.mark.parametrize(
    ("observed", "alternative", "expected"),
    [
        (99, "greater", 1 / 10),
        (99, "less", 1),
        (99, "two-sided", 2 / 10),
        (2, "less", 4 / 10),
        (2, "greater", 8 / 10),
        (4, "two-sided", 1),
    ],
)
def test_the_rank_rule(observed, alternative, expected):
    assert first_value_test(observed, range(9), alternative).pvalue == pytest.approx(expected)


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
@pytest.mark.parametrize(
    ("statistic", "method", "shift"),
    [
        ("skewness", "aaft", 0),
        ("kurtosis", "iaaft", 1e6),
        (np.mean, "shuffle", 0),
        (np.var, "ft", 0),
        (np.var, "ft", 1e9),
    ],
)
def test_values_that_differ_only_by_rounding_all_tie(statistic, method, shift, alternative):
    half = simstudy.simulate("ar", 100, rng=1)
    x = shift + np.concatenate([half, -half])  # its mean and skewness are rounding noise around 0
    assert surrogate_test(x, statistic, method, alternative=alternative, resamples=99, rng=1).pvalue == 1


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_units_change_no_pvalue(scale):
    x = simstudy.simulate("bilinear", 200, rng=1)
    assert (
        surrogate_test(x * scale, "lagged_moment", resamples=99, rng=1).pvalue
        == surrogate_test(x, "lagged_moment", resamples=99, rng=1).pvalue
    )


@pytest.mark.parametrize(
    ("process", "method", "options"),
    [
        ({"process": "circular", "decay": 4}, "ft", {}),
        ({"process": "iid", "distribution": "chi_square"}, "aaft", {}),
        ({"process": "iid", "distribution": "uniform"}, "aaft", {"compare": "gaussianized"}),
    ],
)
def test_exact_levels_of_chan_1997(process, method, options):
    rng = np.random.default_rng(1)
    ranks = [
        surrogate_test(
            simstudy.simulate(length=31, rng=rng, **process),
            "lagged_moment",
            method,
            resamples=19,
            alternative="greater",
            surrogate_options=options,
            rng=rng,
        ).pvalue
        for _ in range(1500)
    ]
    for level in (0.05, 0.5):
        assert_binomial(sum(p <= level + 1e-9 for p in ranks), 1500, level)


def test_signed_rank_has_its_normal_limit():
    rng = np.random.default_rng(1)
    results = [surrogate_test(simstudy.simulate("arma", 500, rng=rng), "signed_rank", None) for _ in range(300)]
    assert_binomial(sum(result.reject for result in results), 300, 0.05)
    assert results[0].pvalue == pytest.approx(2 * stats.norm.sf(abs(results[0].statistic)))


def test_too_few_resamples_for_the_default_alpha_still_give_a_pvalue():
    with pytest.warns(simstudy.SurrogateWarning, match="Use 39 or more"):
        assert surrogate_test(simstudy.simulate("logistic", 200, rng=1), resamples=9, rng=1).pvalue == 0.2


def test_holm():
    assert pvalues.holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


@pytest.mark.parametrize(("k", "n"), [(0, 10), (3, 17), (50, 1000), (20, 20)])
def test_wilson_interval(k, n):
    assert wilson_interval(k, n) == pytest.approx(stats.binomtest(k, n).proportion_ci(method="wilson"))


def test_marks_include_their_upper_bounds():
    rates = [0, 0.001, 0.015, 0.016, 0.03, 0.075, 0.076, 0.125, 0.25, 0.999, 1]
    assert " ".join(MarkScale().mark(rate, 0.05) for rate in rates) == "--- -- -- - - ok + + ++ +++ ++++"
    assert MarkScale().mark(0.01, 0.01) == "ok"


def test_ready_made_surrogates_and_callables_give_the_named_parts_result():
    x = simstudy.simulate("bilinear", 150, rng=1)
    named = surrogate_test(x, "skewness", "ft", resamples=99, rng=4)
    own = surrogate_test(x, stats.skew, simstudy.make_surrogates(x, "ft", 99, rng=4))
    assert own.pvalue == named.pvalue
    assert own.null_distribution == pytest.approx(named.null_distribution)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resamples": 38, "alpha": 0.05}, "never reject.*39 or more"),
        ({"alpha": 1}, "alpha"),
        ({"alternative": "both"}, "two-sided"),
        ({"rng": -1}, "rng"),
        ({"surrogate": np.ones((50, 3))}, "one in each row"),
        ({"surrogate": None}, "needs surrogates"),
        ({"statistic": lambda x: np.nan}, "undefined"),
        ({"statistic": lambda x: x}, "one real number"),
        ({"statistic": "signed_rank"}, "too short"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        surrogate_test(simstudy.simulate("ar", 50, rng=1), **options)


@pytest.mark.parametrize(
    ("process", "method"),
    [({"coefficients": [2.6, -2.25, 0.648]}, "ft"), ({"coefficients": [1.8, -0.81], "measure": "cube"}, "aaft")],
)
def test_calibration_repairs_a_broken_level_and_measures_it(process, method):
    rng, options = np.random.default_rng(1), {"resamples": 19, "calibrate": True, "simulations": 19, "jobs": 1}
    results = [
        surrogate_test(simstudy.simulate("ar", 512, rng=rng, **process), "correlation_sum", method, rng=rng, **options)
        for _ in range(120)
    ]
    plain = sum(result.reject for result in results)
    assert plain > 30
    assert_binomial(plain, 120, np.mean([result.level for result in results]))
    assert_binomial(sum(result.calibrated_pvalue <= 0.05 for result in results), 120, 0.05)


@pytest.mark.parametrize("digits", [1, 15])
def test_calibration_keeps_its_power_on_any_number_of_threads(digits):
    x = simstudy.simulate("logistic", 300, rng=1).round(digits)
    one, two = (
        surrogate_test(x, "prediction_error", resamples=19, calibrate=True, simulations=39, jobs=jobs, rng=1)
        for jobs in (1, 2)
    )
    assert one.calibrated_pvalue == two.calibrated_pvalue == 1 / 40
    assert one.level == two.level


def test_known_answers_on_real_series():
    soi = np.loadtxt(data_file("soi.long.csv"), delimiter=",", skiprows=1, usecols=1, max_rows=12 * 129)
    assert not surrogate_test(soi, "prediction_error", resamples=99, alpha=0.01, rng=1).reject
    eeg = np.loadtxt(data_file("S001.txt"))
    result = surrogate_test(eeg, "prediction_error", statistic_options={"delay": 5}, resamples=99, alpha=0.01, rng=1)
    assert result.reject
    assert np.array([result.statistic, result.null_distribution.mean()]) / eeg.std() == pytest.approx(
        [0.51, 0.63], abs=0.015
    )
