import numpy as np
import pytest
from numpy.testing import assert_allclose

from simstudy.kernels.statistics.analogues import analogue_sums, plain_analogue_sums
from simstudy.kernels.statistics.lattice import fit_lattice, plain_fit_lattice
from simstudy.kernels.statistics.score_sums import (
    lag_scores,
    plain_lag_scores,
    plain_term_scores,
    plain_unit_rows,
    term_scores,
    unit_rows,
)
from simstudy.signals.linear.autoregression import fit_burg


def rows(*shape):
    return np.random.default_rng(shape).standard_normal(shape).cumsum(axis=-1) / 5


@pytest.mark.parametrize(("order", "stride"), [(4, 1), (7, 3), (5, 10)])
def test_the_lattice_is_its_twin(order, stride):
    batch = unit_rows(rows(3, 101))
    for ours, plain in zip(
        fit_lattice(batch, order, stride, 4), plain_fit_lattice(batch, order, stride, 4), strict=True
    ):
        assert_allclose(ours, plain, atol=1e-9)


def test_the_lattice_at_a_stride_of_one_is_burgs_fit():
    batch = unit_rows(rows(1, 200))
    assert_allclose(fit_lattice(batch, 5).reflections[0], fit_burg(batch[0], 5).reflections, atol=1e-8)


def test_standardising_is_its_twin_and_leaves_a_constant_row_at_zero():
    batch = rows(2, 3, 50)
    batch[0, 0] = 2
    assert_allclose(unit_rows(batch, 3, 40), plain_unit_rows(batch, 3, 40), atol=1e-12)
    assert not unit_rows(batch)[0, 0].any()


def test_term_scores_are_their_twin():
    errors, factors, pairs = rows(3, 77), rows(4, 3, 77), np.array([[0, 0], [1, 3], [2, 1]])
    assert_allclose(term_scores(errors, factors, pairs), plain_term_scores(errors, factors, pairs), atol=1e-10)


@pytest.mark.parametrize(("n", "spare", "stride"), [(90, 0, 1), (90, 7, 2), (5000, 30, 150)])
def test_lag_scores_are_their_twin_in_single_precision(n, spare, stride):
    targets, terms = rows(3, n), rows(3, n + spare)
    assert_allclose(lag_scores(targets, terms, stride, 20), plain_lag_scores(targets, terms, stride, 20), atol=1e-3)


@pytest.mark.parametrize("n", [20, 300])
def test_analogue_sums_are_their_twin_in_single_precision(n):
    states, errors = rows(3, 2, n), rows(2, n)
    arguments = (states, errors, states[0].argsort(axis=1), 1.4, 3)
    assert_allclose(analogue_sums(*arguments), plain_analogue_sums(*arguments), rtol=1e-4, atol=1e-3)
