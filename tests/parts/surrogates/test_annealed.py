import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import simstudy
from simstudy.kernels.surrogates import annealing
from simstudy.parts.binding import bind
from simstudy.parts.registry import parts_of
from simstudy.signals.cooling import AnnealingRun

N = 120
X = np.exp(simstudy.simulate("ar", N, rng=1, coefficients=[0.6]) / 4)
Z, OTHER = stats.zscore(X), simstudy.simulate("ar", N, rng=2)
TIMES, EVENTS = np.cumsum(np.random.default_rng(3).uniform(0.2, 1.8, N)), np.append(0, np.cumsum(X))
BUILT_IN = list(parts_of("cost"))


def lags_between(times):
    return times[:, None] - times


def in_bin(times, k, width):
    return (lags_between(times) > k * width) & (lags_between(times) <= (k + 1) * width)


def started_search(costs, **options):
    x = np.column_stack([X, OTHER]) if "cross_correlation" in costs else X
    method = bind("surrogate", "annealed", {"cost": costs, **options})(x, np.random.default_rng(1), times=TIMES)
    search = AnnealingRun(method._objective, method._movable, 0.0, np.random.default_rng(2))
    search.reach = 30
    return search


@pytest.mark.parametrize(
    ("name", "parameters", "expected"),
    [
        ("autocorrelation", {"max_lag": 9}, [Z[k:] @ Z[:-k] / (N - k) for k in range(1, 10)]),
        ("periodic_autocorrelation", {"max_lag": 60}, [Z @ np.roll(Z, k) / N for k in range(1, 61)]),
        (
            "running_moments",
            {"window": 50, "step": 30},
            [f(Z[s : s + 50]) for f in (np.mean, np.var) for s in (0, 30, 60, 70)],
        ),
        (
            "binned_autocorrelation",
            {"bin_width": 2, "max_lag": 8},
            [np.outer(Z, Z)[in_bin(TIMES, k, 2)].mean() for k in range(4)],
        ),
        (
            "lomb_periodogram",
            {"frequencies": 5},
            signal.lombscargle(TIMES, Z, 2 * np.pi * np.arange(1, 6) / (N * np.diff(TIMES).mean())),
        ),
        (
            "spike_autocorrelation",
            {"bin_width": 0.5, "max_lag": 4},
            [in_bin(EVENTS, k, 0.5).sum() / (N + 1) for k in range(8)],
        ),
        (
            "spike_spectrum",
            {"frequencies": 4},
            [abs(np.exp(-2j * np.pi * k * EVENTS / X.sum()).sum()) ** 2 / (N + 1) for k in range(1, 5)],
        ),
    ],
)
def test_a_cost_equals_its_formula(name, parameters, expected):
    assert_allclose(bind("cost", name, parameters)(X, times=TIMES).features(X), expected, atol=1e-12)


def test_cross_correlation_equals_its_formula():
    (constraint,) = bind("cost", "cross_correlation", {"max_lag": 2})(np.column_stack([X, OTHER]))
    r = stats.zscore(OTHER)
    assert_allclose(
        constraint.features(X), [np.mean([Z[t] * r[t + k] for t in range(N) if 0 <= t + k < N]) for k in range(-2, 3)]
    )


@pytest.mark.parametrize("costs", [*([name] for name in BUILT_IN), BUILT_IN])
def test_running_sums_equal_fresh_ones_after_many_swaps(costs):
    search = started_search(costs)
    progress = search.sweep(1.0, 30_000, 10**9)
    running = search.sums.copy()
    search.refresh()
    assert progress.accepted > 5000
    assert_allclose(running, search.sums, atol=1e-9)
    assert_array_equal(np.sort(search.state.values), np.sort(X))


@pytest.mark.parametrize("order", [1.0, 2.0, 3.0])
@pytest.mark.parametrize("costs", [["autocorrelation", "running_moments"], ["lomb_periodogram"], ["spike_spectrum"]])
def test_the_compiled_sweep_makes_the_plain_ones_swaps(costs, order):
    search = started_search(costs, exclude=[0, 7])
    objective, twin = search.objective, copy.deepcopy(search.state)
    stage, uniforms = annealing.Stage(0.01, 30, 10**9, 0.0, order, order), np.random.default_rng(3).random((600, 3))
    fast = annealing.sweep(
        search.state, stage, uniforms, objective.packed, search.sums, objective.targets, objective.weights
    )
    assert fast == annealing.plain_sweep(twin, stage, uniforms, objective.deviations)
    assert 0 < fast.accepted < fast.tried
    assert_array_equal(search.state.values, twin.values)


@pytest.mark.filterwarnings("error")
def test_the_accuracy_of_schreiber_and_schmitz_figure_11():
    x = simstudy.simulate("ar", 1500, rng=1, coefficients=[1.9, -0.9001])
    (y,) = simstudy.make_surrogates(x, "annealed", cost="autocorrelation", max_lag=100, rng=1)
    u, v = stats.zscore(x), stats.zscore(y)
    assert max(abs(u[k:] @ u[:-k] - v[k:] @ v[:-k]) / (1500 - k) for k in range(1, 101)) < 0.00013
    assert_array_equal(np.sort(y), np.sort(x))
    assert max(np.mean(y == x), np.mean(y == x[::-1])) < 0.05


@pytest.mark.parametrize("norm", ["max", 1, 2])
@pytest.mark.filterwarnings("error")
def test_the_goal_is_met_in_its_norm_with_excluded_points_in_place(norm):
    options = {"max_lag": 5, "lag_weights": "inverse", "norm": norm, "goal": 0.002, "exclude": [0, 5, -1]}
    for y in stats.zscore(simstudy.make_surrogates(X, "annealed", 3, rng=1, **options), axis=1):
        gaps = [(y[k:] @ y[:-k] - Z[k:] @ Z[:-k]) / (N - k) / k for k in range(1, 6)]
        assert np.linalg.norm(gaps, np.inf if norm == "max" else norm) <= 0.002
        assert_allclose(y[[0, 5, -1]], Z[[0, 5, -1]])


@pytest.mark.parametrize(
    "limit", [{"time_limit": 0.01}, {"max_swaps": 100}, {"temperature": 0.01, "cooling": 0.5, "trials": 500}]
)
def test_a_missed_goal_is_reported_with_the_cost_reached(limit):
    with pytest.warns(simstudy.SurrogateWarning, match="missed the goal of 0, with costs up to"):
        simstudy.make_surrogates(X, "annealed", goal=0, rng=1, **limit)


def test_a_users_cost_combines_with_a_built_in_one():
    @simstudy.register("cost")
    def halves(series, *, parts: int = 2):
        return [piece.mean() for piece in np.split(series, parts)]

    (y,) = simstudy.make_surrogates(
        X, "annealed", cost=["halves", "autocorrelation"], parts=3, max_lag=2, goal=0.01, rng=1
    )
    assert_allclose(halves(y, parts=3), halves(X, parts=3), atol=0.01)
    assert simstudy.evaluate(y, "autocorrelation") == pytest.approx(simstudy.evaluate(X, "autocorrelation"), abs=0.01)


def test_event_times_give_event_times_with_the_same_intervals():
    (y,) = simstudy.make_surrogates(7 + EVENTS, "annealed", cost="spike_autocorrelation", events="times", rng=1)
    assert y[0] == 7
    assert_allclose(np.sort(np.diff(y)), np.sort(X))


def test_only_the_chosen_channel_is_permuted():
    (y,) = simstudy.make_surrogates(
        np.column_stack([OTHER, X]), "annealed", cost="cross_correlation", channel=2, max_lag=0, rng=1
    )
    assert_array_equal(y[:, 0], OTHER)
    assert np.corrcoef(y.T)[0, 1] == pytest.approx(np.corrcoef(X, OTHER)[0, 1], abs=0.003)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X, {"max_lag": N}, "max_lag=120 doesn't fit"),
        (X, {"max_lags": 3}, "Did you mean 'max_lag'"),
        (X, {"cost": "running_moments", "window": 500}, "window=500 doesn't fit"),
        (X, {"cost": "binned_autocorrelation", "max_lag": 1000, "times": TIMES}, "doesn't fit the series"),
        (X, {"cost": "binned_autocorrelation", "max_lag": 2, "bin_width": 3}, "larger than max_lag"),
        (X, {"cost": "binned_autocorrelation", "max_lag": 0.1, "bin_width": 0.1}, "every bin is empty"),
        (X, {"cost": "lomb_periodogram", "times": TIMES[::-1]}, "unsorted"),
        (X, {"cost": "lomb_periodogram", "times": np.floor(TIMES)}, "repeated"),
        (X, {"cost": "lomb_periodogram", "times": TIMES[1:]}, "119 times for 120 values"),
        (X, {"cost": "spike_autocorrelation", "events": "times"}, "unsorted"),
        (1 + EVENTS, {"cost": "spike_autocorrelation"}, "events=times"),
        (Z, {"cost": "spike_spectrum"}, "must be positive"),
        (X, {"cost": "cross_correlation"}, "second channel"),
        (X, {"exclude": [N]}, "doesn't fit"),
    ],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(ValueError, match=message):
        simstudy.make_surrogates(x, "annealed", **options)
