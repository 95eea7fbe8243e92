"""The entropies, exponents, recurrence and bispectral statistics against theorems, printed figures and formulas."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import simstudy
from simstudy import evaluate
from simstudy.kernels.statistics import bitsets, diagonals
from simstudy.parts.binding import bind
from simstudy.parts.calls import Evaluator
from tests.parts.statistics.samples import SERIES, scores, windows
from tests.support import data_file


def noise(n, seed=1):
    return np.random.default_rng(seed).standard_normal(n)


@pytest.mark.parametrize(("dimension", "bits"), [(2, 0.918296), (3, 1.521928)])
def test_permutation_entropy_of_bandt_and_pompes_example(dimension, bits):
    found = evaluate([4, 7, 9, 10, 6, 11, 3], "permutation_entropy", dimension=dimension, normalize=False)
    assert found == pytest.approx(bits, abs=1e-6)


def test_the_earlier_of_equal_values_is_the_smaller():
    assert evaluate([1, 1, 2, 2, 2, 3, 4, 4], "permutation_entropy") == 0


def test_lempel_ziv_counts_the_phrases():
    bits = np.array(list("1001111011000010"), int)  # 1 0 01 1110 1100 0010
    assert evaluate(bits, "lempel_ziv", normalize=False) == 6
    assert evaluate(bits / 10 + 0.2, "lempel_ziv") == 6 * 4 / 16
    mostly_ones = np.array(list("1101111011111"), int)  # 1 10 111 1011111
    assert evaluate(mostly_ones, "lempel_ziv", normalize=False) == 4


def test_figures_for_the_sunspots():
    """From nolds, and from a separate plain computation."""
    spots = np.loadtxt(data_file("sunspots.csv"), delimiter=",", skiprows=1)[:, 1]
    assert evaluate(spots, "sample_entropy") == pytest.approx(math.log(2097 / 906))
    assert evaluate(spots, "dfa_exponent", windows=[4, 8, 16, 32, 64]) == pytest.approx(0.862902, abs=1e-6)


def test_sample_entropy_of_long_gaussian_noise():
    """Two values are close with the chance that a normal variable of variance 2 is within the radius."""
    assert evaluate(noise(17_000), "sample_entropy") == pytest.approx(-math.log(math.erf(0.1)), abs=0.02)


def test_a_surrogate_with_no_match_has_the_greatest_sample_entropy():
    tested, unmatched = np.array([0, 1, 0, 1, 0, 2.0]), np.array([[0, 1, 5, 0, 1, 9.0], [0, 1, 2, 3, 4, 5]])
    values = Evaluator(bind("statistic", "sample_entropy"), tested).values(unmatched)
    assert values == pytest.approx([math.log(6)] * 2)  # 4 starting times give 6 pairs


@pytest.mark.parametrize("name", ["sample_entropy", "determinism"])
def test_the_tree_counts_as_the_bit_sets_do(name, monkeypatch):
    both = SERIES, SERIES.round()
    expected = [evaluate(series, name) for series in both]
    monkeypatch.setattr(bitsets, "suits", lambda *_: False)
    assert [evaluate(series, name) for series in both] == expected


def test_mutual_information_of_a_cycle_is_its_entropy():
    assert evaluate(np.arange(401) % 4, "mutual_information", bins=4) == pytest.approx(math.log(4))


def test_mutual_information_keeps_the_bins_of_the_tested_series():
    tested = np.arange(401.0) % 4
    moved = np.array([tested + 9, tested / 2])  # all in the last bin; and 0, 0.5, 1, 1.5 in the bins 0, 0, 1, 2
    values = Evaluator(bind("statistic", "mutual_information", {"bins": 4}), tested).values(moved)
    assert values == pytest.approx([0, 2 * stats.entropy([2, 1, 1]) - math.log(4)])


@pytest.mark.parametrize(("process", "exponent"), [("logistic", math.log(2)), ("henon", 0.41922)])
def test_lyapunov_exponents_of_maps_with_the_defaults(process, exponent):
    assert evaluate(simstudy.simulate(process, 3000, rng=1), "lyapunov_exponent") == pytest.approx(exponent, rel=0.1)


def test_both_searches_give_one_lyapunov_exponent(monkeypatch):
    by_diagonals = evaluate(SERIES, "lyapunov_exponent", dimension=4)
    monkeypatch.setattr(diagonals, "suits", lambda *_: False)
    assert evaluate(SERIES, "lyapunov_exponent", dimension=4) == by_diagonals


def test_the_lyapunov_exponent_of_a_torus_is_zero():
    t = np.arange(3000)
    assert abs(evaluate(np.sin(0.3 * t) + np.sin(0.3 * 5**0.5 * t), "lyapunov_exponent", dimension=5)) < 0.01


def test_dfa_exponents_of_noise_long_memory_and_a_walk():
    samples = noise(20_000), simstudy.simulate("arfima", 20_000, rng=1, d=0.3), noise(20_000).cumsum()
    assert [evaluate(x, "dfa_exponent") for x in samples] == pytest.approx([0.5, 0.8, 1.5], abs=0.05)


def test_determinism_at_a_recurrence_rate():
    vectors = windows(SERIES, 3)
    distances = cdist(vectors, vectors, "chebyshev")
    radius = np.quantile(distances[np.triu_indices(len(vectors), 1)], 0.1, method="inverted_cdf")
    recurs = np.pad(np.triu(distances <= radius + 1e-13, 1), 1)
    on_lines = recurs[1:-1, 1:-1] & (recurs[:-2, :-2] | recurs[2:, 2:])
    assert evaluate(SERIES, "determinism", recurrence_rate=0.1) == pytest.approx(on_lines.sum() / recurs.sum())


def test_determinism_of_long_uniform_noise():
    """A recurrent pair of single values is on a line unless the pairs on both sides of it don't recur."""
    found = evaluate(np.random.default_rng(1).random(4000), "determinism", dimension=1, recurrence_rate=0.2)
    assert found == pytest.approx(1 - 0.8**2, abs=0.01)


@pytest.mark.parametrize("name", ["ordinal_irreversibility", "visibility_irreversibility"])
def test_irreversibility_is_zero_for_a_palindrome_with_ties(name):
    assert evaluate(np.append(SERIES, SERIES[::-1]).round(), name) == 0
    assert evaluate(SERIES, name) == pytest.approx(evaluate(np.exp(SERIES[::-1]), name))


def test_a_rise_shares_no_pattern_with_its_reverse():
    assert evaluate(np.arange(20), "ordinal_irreversibility") == pytest.approx(math.log(2))


def test_delay_vector_variance_written_out():
    table = windows(SERIES, 4)
    distances, following = cdist(table[:, :3], table[:, :3]), table[:, 3]
    others = distances[np.triu_indices(len(table), 1)]
    np.fill_diagonal(distances, np.inf)
    curve = []
    for radius in others.mean() + others.std() * np.linspace(-2, 2, 12):
        variances = [following[near].var(ddof=1) for near in distances < radius if near.sum() >= 30]
        curve += [np.mean(variances) / SERIES.var(ddof=1)] if variances else []
    assert evaluate(SERIES, "delay_vector_variance", radii=12) == pytest.approx(min(curve))


def plain_bicoherences(series, length):
    segments = series[: len(series) // length * length].reshape(-1, length)
    x = np.fft.fft(segments - segments.mean(axis=1, keepdims=True)).T
    power = (np.abs(x) ** 2).mean(axis=1)
    pairs = [(j, k) for j in range(length) for k in range(1, j) if j + k < length / 2]
    return np.array([abs((x[j] * x[k] * x[j + k].conj()).mean()) ** 2 / power[[j, k, j + k]].prod() for j, k in pairs])


@pytest.mark.parametrize("length", [7, 8, 17, 30])
def test_bicoherence_written_out(length):
    expected = plain_bicoherences(SERIES, length).mean()
    assert evaluate(SERIES, "bicoherence", segment_length=length) == pytest.approx(expected)


def test_coupled_phases_have_a_bicoherence_of_one():
    first, second = np.random.default_rng(1).uniform(0, 2 * np.pi, (2, 40, 1))
    turn = 2 * np.pi * np.arange(8) / 8
    segments = np.cos(turn + first) + np.cos(2 * turn + second) + np.cos(3 * turn + first + second)
    assert evaluate(segments.ravel(), "bicoherence", segment_length=8) == pytest.approx(1)


def test_hinichs_statistics_written_out():
    before, after = windows(scores(SERIES), 2).T
    terms = 2 * (297 // 16) * plain_bicoherences(after - np.polyval(np.polyfit(before, after, 1), before), 16)
    assert evaluate(SERIES, "hinich", order=1) == pytest.approx(terms.sum())
    ratio = stats.iqr(terms) / np.ptp(stats.ncx2(2, terms.mean() - 2).interval(0.5))
    assert evaluate(SERIES, "hinich_linearity", order=1) == pytest.approx(ratio)
