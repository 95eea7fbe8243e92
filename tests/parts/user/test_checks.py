"""Mistakes in users' parts are named before a run, and sound parts pass in silence."""

import random
import warnings
from pathlib import Path

import numpy as np
import pytest

import simstudy
from simstudy.parts.binding import bind
from simstudy.parts.user.checks import check_test, mistakes_of
from simstudy.study.jobs import plan_study
from tests.support import write_experiment

# ruff: noqa: NPY002 - global random state is the mistake under test
SERIES = np.exp(np.random.default_rng(1).standard_normal(64))
SHARED = np.random.default_rng(1)


def centred_in_place(batch):
    batch -= batch.mean(axis=1, keepdims=True)
    return batch[:, 0]


def shuffled_in_place(series, rng):
    return lambda count: [(rng.shuffle(series), series.copy())[1] for _ in range(count)]


def seeds_the_global_state(length, rng):
    np.random.seed(rng.integers(2**32))
    return np.random.randn(length)


class PreparedOnTheSeries:
    def __init__(self, tested):
        self.level = tested.mean()

    def __call__(self, batch):
        return (batch > self.level).mean(axis=1)


def found(kind, target, **traits):
    simstudy.register(kind, "mine", **traits)(target)
    return mistakes_of(bind(kind, "mine"), SERIES)


@pytest.mark.parametrize(
    ("kind", "target", "words"),
    [
        ("statistic", lambda b: ((b - b.mean(axis=0))[:, 1:] * b[:, :-1]).mean(axis=1), "mixes the rows"),
        ("statistic", lambda b: (b**3).mean(axis=1) / b.std() ** 3, "mixes the rows"),
        ("statistic", lambda b: (b > np.median(b)).mean(axis=1), "mixes the rows"),
        ("statistic", lambda b: b.sum(axis=1) / len(b), "mixes the rows"),
        ("statistic", lambda b: (b * np.roll(b, 1)).mean(axis=1), "mixes the rows"),
        ("statistic", lambda b: b[:, np.random.randint(64, size=9)].sum(axis=1), "global random state of np.random"),
        ("process", lambda n, rng: np.random.randn(n), "global random state of np.random"),
        ("process", lambda n, rng: [random.random() for _ in range(n)], "global random state of random"),
        ("process", lambda n, rng: np.random.default_rng().random(n), "other numbers each time"),
        ("process", lambda n, rng: SHARED.random(n), "other numbers each time"),
        ("correction", lambda x, rng: x + np.random.rand(len(x)), "global random state"),
        ("surrogate", lambda x, rng: lambda k: [np.random.permutation(x) for _ in range(k)], "global random state"),
        ("cost", lambda x: x[:5] + np.random.rand(5), "global random state"),
    ],
)
def test_mistakes_that_stop_a_study(kind, target, words):
    (mistake,) = found(kind, target)
    assert mistake.message.startswith(f"The {kind} mine ")
    assert words in mistake.message
    assert mistake.wrong or mistake.unrepeatable


@pytest.mark.parametrize(
    ("kind", "target", "words"),
    [
        ("statistic", centred_in_place, "changes its input"),
        ("surrogate", shuffled_in_place, "changes its input"),
        ("surrogate", lambda x, rng: lambda k: np.tile(rng.permutation(x), (k, 1)), "one surrogate over and over"),
        ("correction", lambda x, rng: np.log(x, out=x), "changes its input"),
        ("process", lambda n, rng: np.random.default_rng(0).random(n), "same data for every seed"),
    ],
)
def test_mistakes_that_deserve_a_warning(kind, target, words):
    (mistake,) = found(kind, target)
    assert words in mistake.message
    assert not (mistake.wrong or mistake.unrepeatable)


@pytest.mark.parametrize(
    ("kind", "target"),
    [
        ("statistic", PreparedOnTheSeries),
        ("statistic", lambda b: np.log(b).mean(axis=1)),
        ("statistic", lambda b: b.astype(np.float32) @ np.linspace(0, 1, 64, dtype=np.float32)),
        ("statistic", lambda b: (b - b.mean(axis=1, keepdims=True)).mean(axis=1)),
        ("statistic", lambda b: np.full(len(b), np.nan)),
        ("statistic", lambda b: 1 / 0),
        ("process", seeds_the_global_state),
        ("surrogate", lambda x, rng: lambda k: x * rng.choice([-1, 1], (k, 1))),
        ("correction", lambda x, rng: (x, x[::-1])),
        ("cost", lambda x: x[1:] @ x[:-1]),
    ],
)
def test_sound_parts_pass(kind, target):
    assert found(kind, target) == []


def test_a_statistic_may_resample_its_batch_at_once():
    def bootstrap(batch, *, rng=None):
        return (rng.standard_normal((99, len(batch))) > batch[:, 0] - 1).mean(axis=0)

    assert found("statistic", bootstrap, gives_pvalue=True) == []


def test_a_decision_is_not_taken_for_a_pvalue():
    simstudy.register("statistic", "mine", gives_pvalue=True)(lambda b: b[:, 0] > 0)
    with pytest.raises(simstudy.InputError, match="its p-value, not True or False"):
        simstudy.surrogate_test(SERIES, "mine", None)


def test_the_probes_leave_the_global_random_state_alone():
    before = np.random.get_state()[1].tolist(), np.random.get_state()[2:], random.getstate()
    assert found("process", lambda n, rng: np.random.randn(n) + random.random())
    assert (np.random.get_state()[1].tolist(), np.random.get_state()[2:], random.getstate()) == before


def test_a_study_is_refused_before_anything_is_written():
    simstudy.register("statistic", "mine")(lambda b: (b - b.mean(axis=0))[:, 0])
    simstudy.register("correction", "noisy")(lambda x, rng: x + np.random.rand(len(x)))
    path = write_experiment(
        statistics={"t": "mine"}, corrections={"c": {"part": "chain", "steps": ["difference", "noisy"]}}
    )
    with pytest.raises(simstudy.InputError, match=r"correction noisy uses the global .*\n.*statistic mine mixes"):
        simstudy.run(path)
    assert not Path("results").exists()


def test_a_single_test_is_refused_only_if_its_pvalue_is_void():
    simstudy.register("statistic", "mixing")(lambda b: (b - b.mean(axis=0))[:, 0])
    simstudy.register("statistic", "noisy")(lambda b: np.random.rand(len(b)))
    others = bind("correction", "none"), bind("surrogate", "shuffle")
    assert "global random state" in check_test(*others, [bind("statistic", "noisy")], SERIES)[0]
    with pytest.raises(simstudy.InputError, match="mixes the rows"):
        check_test(*others, [bind("statistic", "mixing")], SERIES)


def test_channels_are_rehearsed_from_a_users_process():
    simstudy.register("process", "pair")(lambda length, rng: rng.standard_normal((length, 2)))
    simstudy.register("statistic", "product", multichannel=True)(lambda b: b.prod(axis=2).mean(axis=1))
    design = {"processes": {"p": "pair"}, "surrogates": {"s": "ft"}}
    with warnings.catch_warnings(action="error", category=UserWarning):
        plan_study(
            [f"+experiment={write_experiment(**design, statistics={'a': 'product', 'b': 'nonlinear_coupling'})}"]
        )
    with pytest.raises(simstudy.InputError, match="p: The statistic skewness takes one channel"):
        plan_study([f"+experiment={write_experiment(**design, statistics={'a': 'skewness'})}"])


def test_a_method_needs_no_base_class():
    class Doubling:
        """Doubles. Null hypothesis: nothing is amiss."""

        def __init__(self, series, rng):
            self.series, self.rng, self.details, self.warnings = series, rng, {"factor": 2}, ["It is doubled."]

        def __call__(self, count):
            return 2 * self.rng.permuted(np.tile(self.series, (count, 1)), axis=1)

        def tested(self, series):
            return 2 * series

        def published(self, batch):
            return batch / 2

    simstudy.register("surrogate")(Doubling)
    with pytest.warns(simstudy.SurrogateWarning):
        result = simstudy.surrogate_test(SERIES, np.max, "Doubling", resamples=39, rng=1)
    assert (result.statistic, result.details["factor"]) == (2 * SERIES.max(), 2)
    assert "It is doubled." in result.warnings
    assert bind("surrogate", "Doubling").part.null_hypothesis == "nothing is amiss"
    with warnings.catch_warnings(action="ignore"):
        assert sorted(simstudy.make_surrogates(SERIES, "Doubling", rng=1)[0]) == sorted(SERIES)
