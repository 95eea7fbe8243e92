"""Processes against their theory."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, signal, stats

import simstudy
from simstudy.kernels import flows
from simstudy.signals.linear.autoregression import fit_burg


def ensemble(name, n, count, **parameters):
    rng = np.random.default_rng(1)
    return np.array([simstudy.simulate(name, n, rng=rng, **parameters) for _ in range(count)])


def autocovariances(ar, ma, lags):
    response = signal.lfilter([1, *ma], [1, *(-a for a in ar)], np.eye(1, 20000)[0])
    return np.array([response[lag:] @ response[: len(response) - lag] for lag in range(lags)])


@pytest.mark.parametrize(
    ("name", "parameters", "law"),
    [
        ("iid", {}, stats.norm()),
        ("iid", {"distribution": "chi_square"}, stats.chi2(1)),
        ("iid", {"distribution": "uniform"}, stats.uniform()),
        ("iid", {"distribution": "exponential"}, stats.expon()),
        ("iid", {"distribution": "student_t", "df": 3}, stats.t(3)),
        ("ar", {"coefficients": [0.99], "unit_variance": True, "measure": "exp_half"}, stats.lognorm(0.5)),
        ("ar", {"coefficients": [0.5], "unit_variance": True, "measure": "square"}, stats.chi2(1)),
        ("logistic", {}, stats.beta(0.5, 0.5)),
        ("reversal_logistic", {}, stats.beta(0.5, 0.5)),
        ("tent", {}, stats.uniform()),
        ("reversal_tent", {}, stats.uniform()),
    ],
)
def test_marginal_law_holds_at_both_ends(name, parameters, law):
    samples = ensemble(name, 80, 1000, **parameters)
    assert min(stats.kstest(samples[:, t], law.cdf).pvalue for t in (0, -1)) > 1e-4


@pytest.mark.parametrize(
    ("ar", "ma"), [([0.99], []), ([2.6, -2.25, 0.648], []), ([1.9, -0.9001], []), ([0.5], [-0.8, 0.3])]
)
def test_linear_processes_start_with_their_stationary_covariance(ar, ma):
    samples = ensemble("arma", 6, 2000, ar=ar, ma=ma) if ma else ensemble("ar", 6, 2000, coefficients=ar)

    whitened = np.linalg.solve(np.linalg.cholesky(linalg.toeplitz(autocovariances(ar, ma, 6))), samples.T)
    assert_allclose(whitened @ whitened.T / 2000, np.eye(6), atol=4.5 * np.sqrt(2 / 2000))


def test_beta_innovations_and_a_constant():
    x = simstudy.simulate("arma", 20000, rng=1, ar=[0.9, -0.3], ma=[], beta=[2, 5], constant=1)
    assert stats.kstest(x[2:] - 0.9 * x[1:-1] + 0.3 * x[:-2] - 1, stats.beta(2, 5).cdf).pvalue > 1e-4


@pytest.mark.parametrize("n", [32, 33])
def test_circular_process_has_its_spectrum(n):
    spectra, j = np.fft.rfft(ensemble("circular", n, 1500, decay=8)), np.arange(1, (n - 1) // 2 + 1)
    periodogram = np.abs(spectra[:, j]) ** 2 / (2 * np.pi * n)
    assert stats.kstest((4 * periodogram / np.exp(-j / 8)).ravel(), stats.chi2(2).cdf).pvalue > 1e-4
    assert stats.kstest(spectra[:, 0].real / n, "norm").pvalue > 1e-4


def test_maps_obey_their_equations():
    x = simstudy.simulate("logistic", 5000, rng=1)
    assert_allclose(x[1:], 4 * x[:-1] * (1 - x[:-1]), atol=1e-14)
    x = simstudy.simulate("logistic", 100, rng=1, r=3.8)
    assert_allclose(x[1:], 3.8 * x[:-1] * (1 - x[:-1]))
    x = simstudy.simulate("tent", 5000, rng=1)
    assert_allclose(x[1:], 2 * np.minimum(x[:-1], 1 - x[:-1]), atol=1e-15)
    assert x[-100:].std() > 0.2
    x = simstudy.simulate("henon", 500, rng=1)
    assert_allclose(x[2:], 1 - 1.4 * x[1:-1] ** 2 + 0.3 * x[:-2], atol=1e-14)


def test_bilinear_mean_is_b_over_one_minus_a():
    assert simstudy.simulate("bilinear", 100_000, rng=1).mean() == pytest.approx(0.4 / 0.6, abs=0.04)


def test_mackey_glass_solves_its_equation():
    x = simstudy.simulate("mackey_glass", 3000, rng=1, step=0.25, substeps=1)
    delayed = x[1:-121]
    assert_allclose((x[122:] - x[120:-2]) / 0.5, 0.2 * delayed / (1 + delayed**10) - 0.1 * x[121:-1], atol=2e-3)
    assert x.std() > 0.2


@pytest.mark.parametrize(
    ("system", "p", "h", "field"),
    [
        (flows.LORENZ, (10, 40, 8 / 3), 0.005, lambda x, y, z: (10 * (y - x), -y + x * (40 - z), x * y - 8 / 3 * z)),
        (flows.ROSSLER, (0.1, 0.1, 18), 0.02, lambda x, y, z: (-y - z, x + 0.1 * y, 0.1 + (x - 18) * z)),
        (flows.VAN_DER_POL, (3,), 0.025, lambda x, y, z: (y, 3 * (1 - x * x) * y - x, 0)),
    ],
)
def test_integrators_agree_with_scipy(system, p, h, field):
    ours, times = flows.integrate(system, p, [5, 1, 1], h, 4, 100, np.empty((0, 3))), 4 * h * np.arange(1, 101)
    exact = integrate.solve_ivp(
        lambda t, s: field(*s), (0, times[-1]), [5, 1, 1], "DOP853", times, rtol=1e-12, atol=1e-12
    )
    assert_allclose(ours[:, 0], exact.y[0], atol=0.02 if system == flows.VAN_DER_POL else 2e-3)


def test_van_der_pol_has_the_known_limit_cycle():
    x = simstudy.simulate("van_der_pol", 20000, rng=1, step=0.01)
    assert x.max() == pytest.approx(2.00862, abs=1e-4)
    assert np.diff(signal.find_peaks(x)[0]).mean() * 0.01 == pytest.approx(6.66329, abs=1e-3)


def test_noise_feeds_an_undamped_oscillator_at_the_known_rate():
    x = ensemble("van_der_pol", 100, 600, mu=0, noise=2, step=0.25, transient=0)
    assert np.mean(x[:, -1] ** 2) == pytest.approx(2 + 4 * (25 / 2 - np.sin(50) / 4), rel=4 * np.sqrt(2 / 600))


def test_flows_balance_their_averages():
    """Rates of change average to 0, so Lorenz has mean(x^2) = b mean(z), Rössler mean(x) = a mean(z)."""
    x, _, z = flows.integrate(flows.LORENZ, (10, 40, 8 / 3), [1, 1, 30], 0.005, 4, 100_000, np.empty((0, 3))).T
    assert np.mean(x * x) == pytest.approx(8 / 3 * z.mean(), rel=2e-3)
    assert simstudy.simulate("lorenz", 100_000, rng=1).var() == pytest.approx(8 / 3 * z.mean(), rel=0.02)
    x, _, z = flows.integrate(flows.ROSSLER, (0.1, 0.1, 18), [1, 1, 0], 0.02, 2, 500_000, np.empty((0, 3))).T
    assert x.mean() == pytest.approx(0.1 * z.mean(), abs=3e-3)


@pytest.mark.parametrize(("name", "parameters"), [("henon", {"a": 2.5}), ("rossler", {"a": 3}), ("bilinear", {"a": 2})])
def test_divergence_names_the_parameters(name, parameters):
    with pytest.raises(ValueError, match=f"{name} diverged with a={parameters['a']}"):
        simstudy.simulate(name, 200, rng=1, **parameters)


def test_a_fit_recovers_its_model():
    x = 5 + simstudy.simulate("ar", 40000, rng=1, coefficients=[1.4, -0.48])
    assert_allclose(fit_burg(x, 2).coefficients, [1.4, -0.48], atol=0.02)
    again = simstudy.simulate("fitted_ar", 40000, rng=2, series=x)
    assert_allclose(fit_burg(again, 2).coefficients, [1.4, -0.48], atol=0.03)
    assert (again.mean(), again.std()) == pytest.approx((5, x.std()), abs=0.4)


@pytest.mark.parametrize("source", ["rossler", "van_der_pol", "sine", "ramp", "alternating"])
def test_a_fit_is_stable_even_on_predictable_series(source):
    t = np.arange(400.0)
    x = {"sine": np.sin(t / 3), "ramp": t, "alternating": t % 2}.get(source)
    x = simstudy.simulate(source, 400, rng=1) if x is None else x
    assert np.abs(np.roots([1, *-fit_burg(x, 80).coefficients])).max() < 1
    assert np.abs(simstudy.simulate("fitted_ar", 20000, rng=1, series=x) - x.mean()).max() < 10 * x.std()


def test_combinations_have_their_variance():
    mixed = simstudy.simulate("mixture", 20000, rng=1, base="iid", other="tent", weight=0.25)
    assert mixed.var() == pytest.approx(0.75**2 + 0.25**2, abs=0.012)
    assert ensemble("superposition", 100, 300, of="iid").var() == pytest.approx(20 * 7 / 3, rel=0.04)


def test_vector_ar_obeys_its_recursion():
    first, second = np.array([[0.5, 0.1], [0.4, 0.3]]), np.array([[0, -0.2], [0.1, 0]])
    z = simstudy.simulate("vector_ar", 20000, rng=1, coefficients=[first, second], correlation=0.6)
    assert_allclose(np.cov((z[2:] - z[1:-1] @ first.T - z[:-2] @ second.T).T), [[1, 0.6], [0.6, 1]], atol=0.045)
