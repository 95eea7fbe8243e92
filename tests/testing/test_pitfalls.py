import numpy as np
import pytest
from scipy import stats

import simstudy

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
X, T = simstudy.simulate("ar", 1000, rng=1, coefficients=[0.6]), np.linspace(0, 1, 1000)
SEASON = np.cos(2 * np.pi * np.arange(1000) / 12)
PRICES = np.exp(0.05 * simstudy.simulate("iid", 1000, rng=1).cumsum())


def warnings_on(x, method="iaaft", **options):
    return simstudy.surrogate_test(x, "time_invariance", method, resamples=19, rng=1, **options).warnings


@pytest.mark.parametrize(
    ("x", "options", "sign", "remedy"),
    [
        (simstudy.simulate("ar", 1000, rng=2, coefficients=[1.9, -0.9001]), {}, "end-to-end mismatch", "end_match"),
        (X.round(), {}, "many ties", "keep the values"),
        (X, {"surrogate_options": {"max_iterations": 3}}, "hit the cap", "max_iterations"),
        (
            simstudy.simulate("ar", 2000, rng=3, coefficients=[0.95], measure="cube"),
            {},
            "autocorrelation",
            "annealed",
        ),
        (X + 3 * T, {}, "mean drifts", "running_moments"),
        (X + 3 * (T > 0.5), {}, "mean drifts", "running_moments"),
        (X * (1 + 2 * T), {}, "variance drifts", "running_moments"),
        (X + 12 * (np.arange(1000) == 400), {}, "isolated spike at value 401", "exclude"),
        (X + 20 * np.exp(-np.abs(np.arange(1000) - 400) / 2), {}, "isolated spikes at values 400:402", "exclude"),
        (X + 2 * SEASON, {}, "cycle of 12 values", "remove_cycle:period=12"),
        (X + 2 * SEASON + 100 * T, {}, "cycle of 12 values", "remove_cycle:period=12"),
        (PRICES, {}, "random walk", "difference:logarithms=true"),
        (PRICES, {"correction": "end_match"}, "random walk", "difference"),
        (X, {"times": T**2}, "uneven", "binned_autocorrelation"),
    ],
)
def test_a_warning_names_its_remedy(x, options, sign, remedy):
    assert any(sign in message and remedy in message for message in warnings_on(x, **options))


@pytest.mark.parametrize(
    ("x", "options", "sign", "in_use"),
    [
        (PRICES, {"correction": "end_match"}, "random walk", "end_match"),
        (np.log(PRICES).cumsum(), {"correction": "difference"}, "random walk", "difference"),
        (X + 2 * SEASON, {"correction": "remove_cycle:period=7"}, "cycle of 12", "remove_cycle"),
        (X.round(), {}, "many ties", "iaaft"),
        (X[:100].round(), {"calibrate": True, "simulations": 19}, "many ties", "alibrate"),
        (X, {"times": T**2}, "uneven", "the times,"),
    ],
)
def test_what_is_in_use_is_never_advised(x, options, sign, in_use):
    messages = " ".join(warnings_on(x, **options))
    assert sign in messages
    assert in_use not in messages


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (X + 2 * SEASON, {"correction": "remove_cycle:period=12"}),
        (X + 2 * SEASON, {"method": "seasonal:residuals=iaaft"}),
        (PRICES, {"correction": "difference:logarithms=true"}),
    ],
)
def test_a_remedy_ends_its_warning(x, options):
    assert warnings_on(x, **options) == ()


def test_differences_of_logarithms_are_returns():
    result = simstudy.surrogate_test(PRICES, "skewness", "ft", resamples=39, correction="difference:logarithms=true")
    assert result.series == pytest.approx(np.log(PRICES[1:] / PRICES[:-1]))
    with pytest.raises(simstudy.InputError, match="positive values"):
        simstudy.make_surrogates(X, correction="difference:logarithms=true")


@pytest.mark.parametrize(
    ("statistic", "method", "idle"),
    [("skewness", "iaaft", True), ("skewness", "ft", False), ("autocorrelation", "ft", True), (np.std, "ft", True)],
)
def test_a_statistic_that_cant_vary_is_named(statistic, method, idle):
    messages = simstudy.surrogate_test(X, statistic, method, resamples=39, rng=1).warnings
    assert any("vary among the surrogates" in message for message in messages) == idle


@pytest.mark.parametrize(("method", "idle"), [("ft", True), ("iaaft", True), ("ft:joint=false", False)])
def test_joint_surrogates_keep_a_correlation(method, idle):
    pair = simstudy.simulate("lagged_link", 128, rng=1, lag=0, weight=1)
    result = simstudy.surrogate_test(pair, lambda x: np.corrcoef(x.T)[0, 1], method, resamples=39, rng=1)
    assert any("joint=False" in message for message in result.warnings) == idle


@pytest.mark.filterwarnings("ignore::simstudy.Note")
def test_the_default_test_of_channels_names_the_one_that_keeps_its_level():
    pair = simstudy.simulate("vector_ar", 64, rng=1)
    default, advised = (simstudy.nonlinearity_test(pair, None, name, resamples=79, rng=1) for name in ("iaaft", "aaft"))
    assert any("--surrogate aaft" in message for message in default.warnings)
    assert not any("aaft" in message.replace("iaaft", "") for message in advised.warnings)
    assert "calibrate" not in str(advised)


def test_skewed_channels_are_warned_about_until_they_get_normal_scores():
    def warned(x, **options):
        result = simstudy.surrogate_test(x, "nonlinear_coupling", resamples=39, rng=1, **options)
        return any("use the correction normal_scores" in message for message in result.warnings)

    x = simstudy.simulate("vector_ar", 256, rng=1)
    assert warned(np.exp(x / 2))
    assert not warned(np.exp(x / 2), correction="normal_scores")
    assert not warned(x)


def test_end_matching_ends_its_warning():
    x = simstudy.simulate("ar", 1000, rng=2, coefficients=[1.9, -0.9001])
    assert not any(
        "end-to-end" in message
        for message in warnings_on(x, correction="end_match", correction_options={"max_loss": 0.8})
    )


@pytest.mark.parametrize("n", [100, 500, 2000])
@pytest.mark.parametrize(
    "process",
    [
        {"process": "iid", "distribution": "exponential"},
        {"process": "ar", "coefficients": [0.5]},
        {"process": "ar", "coefficients": [0.8]},
        {"process": "henon"},
    ],
)
def test_ordinary_series_are_rarely_warned_about(process, n):
    warned = sum(bool(warnings_on(simstudy.simulate(length=n, rng=seed, **process))) for seed in range(30))
    assert warned <= stats.binom.ppf(0.999, 30, 0.03)
