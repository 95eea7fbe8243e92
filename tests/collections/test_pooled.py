"""One diagnosis from many trials."""

import pickle

import numpy as np
import pytest

import simstudy

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
THRESHOLD = {"below": [0.7], "above": [0.3], "threshold": 0, "absolute": False}


def linear(count, length=64):
    return [simstudy.simulate("ar", length, rng=seed, coefficients=[0.6]) for seed in range(count)]


def pooled(trials, **options):
    return simstudy.diagnose_pooled(trials, **{"rng": 1, "resamples": 39, "jobs": 1} | options)


def test_trials_of_any_length_show_together_what_none_shows_alone():
    trials = [simstudy.simulate("threshold_ar", 80 + 2 * seed, rng=seed, **THRESHOLD) for seed in range(30)]
    result = pooled([*trials, [1, 2, 3]])
    assert isinstance(result, simstudy.Diagnosis)
    assert (result.verdict, result.findings[0].lag, result.length) == ("nonlinear", 1, sum(map(len, trials)))
    assert result.findings[1].effect_low < 1 < result.findings[1].effect_high  # the variance is constant
    assert len(result.trials) == 30 and any(text.startswith("31: ") and "left out" in text for text in result.warnings)
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()


def test_a_response_that_all_trials_share_is_removed():
    response = 5 * np.exp(-((np.arange(64) - 30) ** 2) / 8)
    result = pooled([trial + response for trial in linear(12)])
    assert (result.verdict, result.allowances[0]) == ("linear", "subtracted the trials' mean")
    assert "subtracted the trials' mean" not in pooled(linear(12)).allowances


def test_spikes_in_the_trials_do_not_make_them_nonlinear():
    trials = [simstudy.simulate("ar", 150, rng=seed, coefficients=[0.9]) for seed in range(8)]
    for place, trial in enumerate(trials):
        trial[20 + 14 * place] += 12
    result = pooled(trials)
    assert (result.recorded_verdict, result.verdict, result.repaired) == ("nonlinear", "linear", True)
    assert "1 (at value 21)" in result.warnings[0]


def test_no_usable_trial_is_an_error():
    with pytest.raises(simstudy.InputError, match=r"No trial can be diagnosed\. 1: .*too short"):
        pooled(linear(3, length=20))
