import numpy as np
import pytest

import simstudy
from simstudy.parts.statistics.shape.moments import nonlinear_coupling

PAIR = simstudy.simulate("vector_ar", 200, coupling=0.3, rng=1)


@pytest.mark.parametrize("lag", [0, 1, 4])
def test_it_is_the_correlation_of_two_regressions_residuals(lag):
    (u, v), t = PAIR.T, np.arange(max(lag, 2), 200)
    given = np.column_stack([np.ones(len(t)), u[t - lag], u[t - 1], u[t - 2], v[t - 1], v[t - 2]])
    both = np.column_stack([u[t - lag] ** 2, v[t]])
    residuals = both - given @ np.linalg.lstsq(given, both)[0]
    assert nonlinear_coupling(PAIR[None], lag=lag, order=2) == pytest.approx(np.corrcoef(residuals.T)[0, 1])


def test_channels_that_say_nothing_give_zero_or_no_value():
    two_valued, constant = (np.column_stack([u, PAIR[:, 1]]) for u in (PAIR[:, 0] > 1, np.ones(200)))
    values = nonlinear_coupling(np.array([two_valued, constant]), order=2)
    assert values[0] == pytest.approx(0, abs=1e-3)
    assert np.isnan(values[1])
    with pytest.raises(simstudy.InputError, match="order 80"):
        nonlinear_coupling(PAIR[None], order=80)
