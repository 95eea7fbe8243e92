"""What every registered part must do. A new part is picked up with its defaults, on a series that it accepts."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import simstudy
from simstudy.parts import calls
from simstudy.parts.binding import bind, bind_spec
from simstudy.parts.contract import Corrected
from simstudy.parts.registry import KINDS, parts_of

# Parameters that have no default, or whose defaults are slow.
NEEDED = {
    "fitted_ar": {"of": "henon", "sample_length": 500},
    "mixture": {"base": "iid", "other": "tent"},
    "superposition": {"of": "iid"},
    "modified": {"of": "iid"},
    "disturbed": {"of": "iid"},
    "channels": {"of": ["ar", "iid"]},
    "annealed": {"max_lag": 3, "goal": 0.01},
}
NEEDS_FOUR_CHANNELS = {"any_group_difference"}
# Methods with so few possible surrogates that a dozen may hold repeats.
FEW_SURROGATES = {"time_shift", "truncated_shift"}


def built_in(kind):
    return [name for name, part in parts_of(kind).items() if part.built_in]


def bound(kind, name):
    return bind(kind, name, NEEDED.get(name))


def series(n, channels=False, seed=0):
    return simstudy.simulate("vector_ar" if channels else "ar", n, rng=n + seed)


def times_for(part, n):
    """Uneven times for a part that takes times."""
    return np.cumsum(np.random.default_rng(n).uniform(0.5, 1.5, n)) if part.part.takes_times else None


def sampler(method, x):
    return calls.Sampler(method, Corrected(x, x), np.random.default_rng(1), times_for(method, len(x)))


@functools.cache
def needs_two_channels(name):
    method = bound("surrogate", name)
    try:
        sampler(method, series(300))
    except simstudy.InputError as error:
        if method.part.multichannel and "channel" in str(error):
            return True
        raise
    return False


@pytest.mark.parametrize("kind", KINDS)
def test_parts_are_described_and_survive_storage(kind):
    for name in built_in(kind):
        part = bound(kind, name)
        assert len(part.part.target.__doc__) > 20, name
        assert bind_spec(kind, part.spec()) == part


def test_tests_state_their_null_hypotheses():
    tests = [*map(parts_of("surrogate").get, built_in("surrogate"))]
    tests += [part for part in map(parts_of("statistic").get, built_in("statistic")) if part.has_own_pvalue]
    assert [part.name for part in tests if not part.null_hypothesis] == ["fph"]  # it is no test


@pytest.mark.parametrize("name", built_in("process"))
def test_a_process_follows_its_seed_alone(name):
    for n in (5, 64, 101):
        first, again, other = (simstudy.simulate(name, n, rng=seed, **NEEDED.get(name, {})) for seed in (1, 1, 2))
        assert len(first) == n
        assert np.isfinite(first).all()
        assert_array_equal(first, again)
        assert not np.array_equal(first, other)


@pytest.mark.parametrize("name", built_in("surrogate"))
def test_batch_sizes_change_no_surrogate(name):
    method = bound("surrogate", name)
    inputs = [series(n, needs_two_channels(name)) for n in (100, 101, 128)]
    if method.part.multichannel and name != "annealed":  # whose default cost takes one channel
        inputs.append(series(101, channels=True))
    for x in inputs:
        kept, whole, pieces = x.copy(), sampler(method, x), sampler(method, x)
        batch = whole.draw(12)
        assert_array_equal(batch, np.concatenate([pieces.draw(count) for count in (1, 9, 2)]))
        assert len(np.unique(batch, axis=0)) >= (8 if name in FEW_SURROGATES else 12)
        assert np.isfinite(batch).all()
        assert_array_equal(x, kept)
        if method.part.amplitude_adjusted and batch.shape[1:] == x.shape:
            assert_array_equal(np.sort(batch, axis=1), np.broadcast_to(np.sort(x, axis=0), batch.shape))


@pytest.mark.parametrize("name", [name for name in built_in("surrogate") if name != "annealed"])  # it has its own
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_method_draws_from_an_awkward_series_or_says_why_not(name):
    method, channels = bound("surrogate", name), needs_two_channels(name)
    ordinary, steps = series(90, channels), np.arange(90.0)
    shapes = [steps, steps % 2, np.sin(steps * np.pi / 5), 1.0 * (steps == 40)]
    awkward = [np.column_stack([shape, shape[::-1]]) if channels else shape for shape in shapes]
    awkward += [ordinary[:n] for n in (4, 5, 9, 17)] + [1.0 * (ordinary > 0), 1e-40 * ordinary, 1e9 + ordinary]
    for x in awkward:
        try:
            batch = sampler(method, x).draw(2)
        except simstudy.InputError:
            continue
        assert np.isfinite(batch).all()


@pytest.mark.parametrize("name", built_in("surrogate"))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_method_draws_from_one_ordinary_channel_with_or_without_ties(name):
    method = bound("surrogate", name)
    for n in (97, 150, 243):
        for x in (series(n), np.round(series(n))):
            prepared = sampler(method, x)
            batch = prepared.method.published(prepared.draw(2))
            assert np.isfinite(batch).all()
            assert not np.array_equal(batch[0], batch[1])


@pytest.mark.parametrize("name", built_in("statistic"))
def test_a_statistic_depends_on_its_own_row_alone(name):
    statistic = bound("statistic", name)
    rows = 2 if statistic.part.gives_pvalue else 11  # a whole test is dear, and a kernel has 8 lanes
    batch = np.array([series(300, statistic.part.multichannel, seed) * (1 + seed / 10) for seed in range(rows)])
    if name in NEEDS_FOUR_CHANNELS:
        batch = np.concatenate([batch, batch[:, ::-1] ** 3], axis=2)
    kept, evaluator = batch.copy(), calls.Evaluator(statistic, batch[0], times_for(statistic, 300))
    values = evaluator.values(batch)
    assert np.isfinite(values).all()
    assert_array_equal(values, [evaluator.values(row[None])[0] for row in batch])
    assert_array_equal(batch, kept)
    if statistic.part.has_own_pvalue:
        assert all(0 <= tail <= 1 for tail in evaluator.tails(values[0]))


@pytest.mark.parametrize("name", built_in("statistic"))
def test_a_statistic_of_a_tiny_series_is_a_value_or_a_clear_error(name):
    statistic = bound("statistic", name)
    for n in (2, 5):
        x = series(n, statistic.part.multichannel)
        try:
            values = calls.Evaluator(statistic, x, times_for(statistic, n)).values(x[None])
        except simstudy.InputError:
            continue
        assert values.shape == (1,)


@pytest.mark.parametrize("method", built_in("surrogate"))
@pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
def test_corrections_and_methods_combine_freely(method):
    channels = needs_two_channels(method)
    x = series(301, channels)
    for correction in built_in("correction"):
        if channels and not parts_of("correction")[correction].multichannel:
            continue
        result = simstudy.surrogate_test(
            x,
            "nonlinear_coupling" if channels else "time_invariance",
            method,
            resamples=19,
            alternative="greater",
            correction=correction,
            surrogate_options=NEEDED.get(method),
            rng=1,
        )
        assert 0 < result.pvalue <= 1, correction
        if method != "truncated_shift":  # which scores every shift, and has a p-value of its own
            assert result.pvalue >= 0.05
            assert len(result.null_distribution) == 19


@pytest.mark.parametrize("kind", ["correction", "surrogate", "statistic"])
def test_a_part_that_takes_one_channel_says_so(kind):
    x = series(300, channels=True)
    for name in (name for name in built_in(kind) if not parts_of(kind)[name].multichannel):
        with pytest.raises(ValueError, match=f"{name} takes one channel"):
            simstudy.surrogate_test(x, **{"statistic": "nonlinear_coupling", "surrogate": "ft", kind: name})


def test_equal_parameters_in_other_spellings_are_one_part():
    assert bind("process", "ar", {"coefficients": np.array([0.9]), "kick": 0}) == bind("process", "ar")
    assert bind("statistic", "correlation_sum", {"radius": 2}) == bind("statistic", "correlation_sum", {"radius": 2.0})


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("arr", {}, "Did you mean 'ar'"),
        ("ar", {"coeficients": [0.5]}, "Did you mean 'coefficients'"),
        ("ar", {"coefficients": [1.1]}, "explosive"),
        ("ar", {"coefficients": [0.5, 0.5]}, "unit root"),
        ("ar", {"coefficients": [np.nan]}, "finite"),
        ("ar", {"measure": "cubed"}, "'cube'"),
        ("ar", {"kick": True}, "a number"),
        ("mixture", {"base": "iid"}, "needs the parameter other"),
        ("mixture", {"base": "iid", "other": {"part": "tent", "r": 3}}, "Unknown parameter"),
        ("vector_ar", {"coefficients": [[[1.0, 0], [0, 0.5]]]}, "unit root"),
    ],
)
def test_bad_parameters_are_named(name, parameters, message):
    with pytest.raises(ValueError, match=message):
        simstudy.simulate(name, 50, **parameters)


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(ValueError, match="built-in"):
        simstudy.register("statistic", "skewness")(lambda batch: batch[:, 0])


def test_a_users_part_cannot_change_the_series_for_others():
    @simstudy.register("statistic")
    def vandal(batch):
        batch[:] = 0
        return batch[:, 0]

    x = series(50)
    assert calls.Evaluator(bind("statistic", "vandal"), x).observed() == 0
    assert_array_equal(x, series(50))
