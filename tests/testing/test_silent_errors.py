"""Ways in which a single test could give a wrong number with no word."""

import numpy as np
import pytest

import simstudy

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
X = np.random.default_rng(1).standard_normal(100)
MASKED = np.ma.masked_array(X, np.arange(100) == 7)


def share_in_first_bin(batch):
    edges = np.linspace(batch.min(), batch.max(), 4)
    return (batch < edges[1]).mean(axis=1)


def above_the_largest_of_the_series(batch):
    """Only real surrogates show this one's mistake, since they go beyond the series' values."""
    return (batch > max(X.max(), batch.max()) - 2).mean(axis=1)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda b: (b > 0.8 * b.max()).mean(axis=1),
        share_in_first_bin,
        lambda b: np.full(len(b), b[0, 0]),
        lambda b: b[:, 0] / np.abs(b).max(),
        lambda b: b[:, 0].argsort().argsort(),
        lambda b: np.sort(b[:, 0]),
        lambda b: np.cumsum(b[:, 0]),
        lambda b: (b > np.quantile(b, 0.9)).mean(axis=1),
        above_the_largest_of_the_series,
    ],
)
def test_a_statistic_that_mixes_its_rows_is_refused(statistic):
    part = {"part": statistic, "per_series": False}
    with pytest.raises(simstudy.InputError, match="mixes the rows"):
        simstudy.surrogate_test(X, part, "ft", resamples=39, rng=1)
    design = {
        "processes": {"p": lambda length, rng: rng.permutation(X)},
        "surrogates": ["ft"],
        "statistics": {"t": part},
    }
    with pytest.raises(simstudy.InputError, match="mixes the rows"):
        simstudy.run(design, length=100, replications=3, resamples=39, jobs=1)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda b: b.astype(np.float32) @ np.linspace(-1, 1, 100, dtype=np.float32),
        lambda b: (b - b.mean(axis=1, keepdims=True)) @ np.ones(100),
        lambda b: (b > 0.8 * b.max(axis=1, keepdims=True)).mean(axis=1),
        lambda b: np.random.default_rng().random(len(b)),
    ],
)
def test_rounding_and_randomness_are_not_taken_for_mixing(statistic):
    assert simstudy.surrogate_test(X, {"part": statistic, "per_series": False}, "ft", rng=1).pvalue > 0


def test_mixing_is_found_in_any_units():
    with pytest.raises(simstudy.InputError, match="mixes the rows"):
        simstudy.surrogate_test(1e-15 * X, {"part": lambda b: b[:, 0] - b.max(), "per_series": False}, "ft", rng=1)


def test_a_method_without_the_base_class_keeps_its_limits():
    def shifts(series, rng):
        def draw(count):
            return np.array([np.roll(series, shift) for shift in range(1, count + 1)])

        draw.available, draw.pvalue_factor = 49, 2
        return draw

    result = simstudy.surrogate_test(np.sort(X), lambda x: x[-1], shifts, alternative="greater")
    assert (result.resamples, result.pvalue) == (49, 2 / 50)


def by_columns(series, rng):
    return lambda count: series * rng.choice([-1, 1], (len(series), count)).T


def bootstrap(batch, *, rng=None):
    return (rng.standard_normal((99, len(batch))) > batch[:, 0]).mean(axis=0)


@pytest.mark.parametrize(
    "test",
    [
        lambda **more: simstudy.surrogate_test(np.tile(X, 400), "skewness", by_columns, resamples=39, **more),
        lambda **more: simstudy.dependence_test(X, X[::-1], lambda x, y: x @ y, by_columns, period=0, **more),
        lambda **more: simstudy.surrogate_test(
            X, {"part": bootstrap, "gives_pvalue": True, "per_series": False}, "shuffle", resamples=39, **more
        ),
    ],
)
def test_threads_change_nothing_for_parts_that_depend_on_their_batches(test):
    one, three = (test(jobs=jobs, rng=1) for jobs in (1, 3))
    assert np.array_equal(one.null_distribution, three.null_distribution)


def own_pvalue(series):
    return 0.015


@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
def test_a_pvalue_is_never_reversed(alternative):
    test = {"part": own_pvalue, "gives_pvalue": True}
    with pytest.raises(simstudy.InputError, match="no tail to choose"):
        simstudy.surrogate_test(X, test, None, alternative=alternative)
    own, other = simstudy.nonlinearity_test(X, [test, "bds"], None, alternative=alternative).results
    assert (own.pvalue, other.alternative) == (0.015, alternative)


@pytest.mark.parametrize(
    "call",
    [
        lambda: simstudy.surrogate_test(MASKED),
        lambda: simstudy.surrogate_test(list(np.ma.column_stack([X, MASKED])), "nonlinear_coupling"),
        lambda: simstudy.surrogate_test(X, "skewness", [MASKED] * 39),
        lambda: simstudy.surrogate_test(X, times=np.ma.masked_equal(np.arange(100), 7)),
        lambda: simstudy.surrogate_test(X, lambda x: np.ma.masked, "shuffle"),
        lambda: simstudy.simulate(lambda length, rng: MASKED, 100),
        lambda: simstudy.make_surrogates(X, correction=lambda x: MASKED),
        lambda: simstudy.make_surrogates(X, correction=lambda x: simstudy.Corrected(MASKED, MASKED)),
        lambda: simstudy.make_surrogates(X, lambda x, rng: MASKED),
        lambda: simstudy.make_surrogates(X, lambda x, rng: lambda count: [MASKED] * count),
    ],
)
def test_a_masked_value_is_no_value(call):
    with pytest.raises(simstudy.InputError, match=r"masked|NaN"):
        call()


@pytest.mark.parametrize("spread", [10, 3000])
def test_whole_numbers_that_floating_point_would_round_are_named(spread):
    x = 1_700_000_000_000_000_000 + (spread * X).astype(np.int64)
    with pytest.raises(simstudy.InputError, match="Subtract the smallest"):
        simstudy.make_surrogates(x)
    assert simstudy.make_surrogates(x - x.min(), "shuffle").shape == (1, 100)
    assert simstudy.make_surrogates((1e18 * X).astype(np.int64), "shuffle").shape == (1, 100)


@pytest.mark.parametrize("x", [np.arange(64) > 20, np.arange(64) == 20])
def test_surrogates_that_are_the_series_are_named(x):
    with pytest.warns(simstudy.SurrogateWarning, match="4 are the series itself"):
        simstudy.make_surrogates(x, "wavelet_iaaft", 4, rng=1)


def test_bds_says_when_a_series_is_too_short_for_its_law():
    def warned(x, method):
        return any("too short" in text for text in simstudy.surrogate_test(x, "bds", method, resamples=39).warnings)

    assert [warned(X, None), warned(X, "shuffle"), warned(simstudy.simulate("iid", 500, rng=1), None)] == [
        True,
        False,
        False,
    ]


def test_both_test_functions_calibrate_when_given_simulations():
    options = {"resamples": 39, "simulations": 39, "jobs": 1, "rng": 1}
    one, other = (
        test(X, "time_reversal", "ft", **options) for test in (simstudy.surrogate_test, simstudy.nonlinearity_test)
    )
    assert one.calibrated_pvalue is not None
    assert one.to_dict() == other.to_dict()
