import dataclasses
import pickle

import numpy as np
import pytest
from scipy import stats

import simstudy
from simstudy.diagnosis.report.words import detectable_share
from simstudy.signals.linear.autoregression import fit_burg
from simstudy.signals.scaling import normal_scores, with_values
from tests.support import assert_binomial, data_file

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")


def diagnoses(part, count, n=512, resamples=39, **parameters):
    series = (simstudy.simulate(part, n, rng=seed, **parameters) for seed in range(count))
    return [simstudy.diagnose(x, rng=seed, resamples=resamples) for seed, x in enumerate(series)]


def assert_at_least(successes, trials, probability):
    assert successes >= stats.binom.ppf(1e-4, trials, probability)


def test_the_level_holds_through_a_measurement_function():
    results = diagnoses("ar", 120, n=128, resamples=19, coefficients=[1.4, -0.48], measure="cube")
    assert_binomial(sum(one.pvalue <= 0.05 for one in results), 120, 0.05)
    assert_binomial(sum(one.pvalue <= 0.5 for one in results), 120, 0.5)


@pytest.mark.parametrize(
    ("part", "parameters", "verdict", "kind"),
    [
        ("iid", {"measurement": "exp"}, "independent", None),
        ("ar", {"coefficients": [0.7], "measurement": "tanh"}, "linear", None),
        ("ar", {"coefficients": [0.7], "innovations": "exponential"}, "linear_non_gaussian", "irreversibility"),
        ("garch", {"alpha": 0.5, "beta": 0}, "nonlinear", "changing_variance"),
        ("exponential_ar", {"a": 0.5, "b": -1.2, "constant": 0}, "nonlinear", "nonlinear_mean"),
        ("henon", {"observation_noise": 0.3}, "nonlinear", "determinism"),
        ("disturbed", {"of": "iid", "shift": 2}, "nonstationary", None),
        ("disturbed", {"of": "iid", "growth": 5}, "nonstationary", None),
    ],
)
def test_each_verdict_and_finding(part, parameters, verdict, kind):
    results = diagnoses(part, 10, **parameters)
    assert_at_least(sum(one.verdict == verdict for one in results), 10, 0.9)
    if kind:
        assert_at_least(sum(f.found for one in results for f in one.findings if f.kind == kind), 10, 0.9)
    assert all(one.pvalue == min(finding.pvalue for finding in one.findings) for one in results)


def test_an_increasing_function_changes_no_pvalue_or_effect():
    x = simstudy.simulate("bilinear", 300, rng=1, b=0.15).round(1)
    plain, warped = (simstudy.diagnose(y, rng=1) for y in (x, np.exp(x) + x**3))
    assert not plain.allowances and 0.005 <= plain.pvalue == warped.pvalue
    assert [dataclasses.astuple(f)[:4] for f in plain.findings] == [dataclasses.astuple(f)[:4] for f in warped.findings]


def test_effect_sizes_are_what_they_say():
    rng, n = np.random.default_rng(1), 20_000
    e = rng.standard_normal(n + 2)
    sizes = {f.kind: f.effect_size for f in simstudy.diagnose(e[2:], rng=1, resamples=19).findings}
    assert sizes == pytest.approx({**dict.fromkeys(sizes, 0), "changing_variance": 1}, abs=0.06)
    # The product holds 0.04 / 1.04 of the variance, and x[t-1] x[t-2] is nearly that product.
    weak = simstudy.diagnose(e[2:] + 0.2 * e[1:-1] * e[:-2], rng=1, resamples=19)
    assert weak.findings[0].effect_size == pytest.approx(0.04 / 1.04**3, abs=0.01)


def test_a_rule_of_the_stated_size_is_found_four_times_in_five():
    n, share = 256, detectable_share(256)
    weight = (share / (1 - share) / (1 - 2 / np.pi)) ** 0.5  # of |x[t-1]|, whose variance is 1 - 2 / pi
    results = diagnoses("threshold_ar", 60, n, 99, below=[-weight], above=[weight], threshold=0, absolute=False)
    assert_binomial(sum(one.reject for one in results), 60, 0.8)


def test_a_short_series_is_told_what_it_can_detect():
    result = simstudy.diagnose(simstudy.simulate("iid", 60, rng=1), rng=1)
    assert not result.reject and "about 20% of what a linear forecast leaves" in result.warnings[-1]


@pytest.mark.parametrize("n", [32, 33, 97])
def test_awkward_series_still_get_a_number(n):
    t, rng = np.arange(n), np.random.default_rng(n)
    noise = rng.standard_normal(n)
    for x in (t, t**2, t % 2, t % 7, t > n // 2, t == 5, noise > 1, 1e-40 * noise, 1e9 + noise, np.exp(t), np.sin(t)):
        result = simstudy.diagnose(x, rng=1, resamples=19)
        assert 0 < result.pvalue <= 1 and "NaN" not in result.to_json() and "Infinity" not in result.to_json()
        assert str(result).startswith("Verdict: ")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": np.arange(31)}, "too short for a diagnosis: it needs 32"),
        ({"x": np.ones(50)}, "constant"),
        ({"x": np.arange(100).reshape(50, 2)}, "diagnose_each"),
        ({"period": 1}, "period can't be 1"),
        ({"period": 40}, "too short for a cycle of period 40"),
        ({"alpha": 0.01, "resamples": 19}, "Use 99 or more"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(simstudy.InputError, match=message):
        simstudy.diagnose(**{"x": simstudy.simulate("iid", 100, rng=1)} | arguments)


def test_a_result_can_be_pickled_and_repeated_from_its_seed():
    x = simstudy.simulate("ar", 100, rng=1)
    result = pickle.loads(pickle.dumps(simstudy.diagnose(x)))
    assert simstudy.diagnose(x, rng=result.seed).to_dict() == result.to_dict()


def test_one_nonlinear_series_among_many_gets_the_surrogates_that_it_needs():
    series = {f"noise {k}": simstudy.simulate("iid", 64, rng=k) for k in range(14)}
    table = simstudy.diagnose_each(series | {"map": simstudy.simulate("henon", 200, rng=1), "short": [1, 2]}, rng=1)
    frame = table.to_frame().set_index("name")
    assert frame.loc["map", "resamples"] > 15 / 0.05 and frame.loc["map", "adjusted_reject"]
    assert "too short" in frame.loc["short", "error"] and len(table.adjusted_pvalues) == 15
    assert table.results["noise 3"].pvalue == simstudy.diagnose(series["noise 3"], rng=1).pvalue


def test_a_study_measures_the_diagnosis_itself():
    tests = {"p": "diagnosis", "verdict": {"part": "diagnosis", "verdict": "nonlinear"}, "default": "default_test"}
    design = {"name": "mine", "processes": ["henon"], "tests": tests, "length": 128, "replications": 3, "jobs": 1}
    assert simstudy.run(design)["rate"].tolist() == [1, 1, 1]


def test_the_default_test_as_a_part_is_the_commands():
    x = simstudy.simulate("bilinear", 100, rng=1, b=0.2)
    assert simstudy.evaluate(x, "default_test") == simstudy.nonlinearity_test(x, rng=0).pvalue


def test_the_seizure_is_nonlinear_and_the_sunspots_are_irreversible():
    assert simstudy.diagnose(simstudy.read(data_file("S001.txt")), rng=1, resamples=39).verdict == "nonlinear"
    sunspots = simstudy.diagnose(simstudy.read(data_file("sunspots.csv")), rng=1)
    irreversibility = sunspots.findings[2]
    assert irreversibility.found and irreversibility.effect_size > 0  # they rise faster than they fall


def test_look_alikes_of_the_seizure_keep_the_level():
    eeg = simstudy.read(data_file("S001.txt")).values
    latent = fit_burg(normal_scores(eeg), 60).stationary(np.random.default_rng(1).standard_normal((60, 256)))
    look_alikes = with_values(latent, np.sort(eeg)[8::16])
    assert_binomial(sum(simstudy.diagnose(x, rng=k, resamples=19).reject for k, x in enumerate(look_alikes)), 60, 0.05)
