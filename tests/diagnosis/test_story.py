"""The verdict, the headline, the table and the figure rest on the same evidence."""

import numpy as np
import pytest

import simstudy
from simstudy.diagnosis.report.words import KINDS
from tests.support import assert_binomial

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
# Weak or mixed, so that the two searches often disagree.
PROCESSES = [
    ("threshold_ar", {"below": [0.7], "above": [0.2], "threshold": 0, "absolute": False, "measurement": "exp"}),
    ("ar", {"coefficients": [0.7], "innovations": "exponential"}),
    ("ar", {"coefficients": [0.8], "innovations": "student_t", "measure": "cube"}),
    ("garch", {"alpha": 0.3, "beta": 0.5}),
    ("bilinear", {"a": 0.4, "b": 0.3}),
    ("disturbed", {"of": {"part": "ar", "coefficients": [0.9]}, "outliers": 2, "outlier_size": 4}),
]


@pytest.mark.parametrize("seed", range(24))
def test_every_part_of_a_result_tells_one_story(seed):
    part, parameters = PROCESSES[seed % len(PROCESSES)]
    alpha = (0.05, 0.1)[seed // 12]
    result = simstudy.diagnose(simstudy.simulate(part, 250, rng=seed, **parameters), alpha, rng=seed, resamples=19)
    found = {one.kind for one in result.findings if one.found}
    grounds = {
        one.kind
        for one in result.findings
        if one.found and (not result.sieve_pvalue or (one.sieve_pvalue or 1) <= alpha)
    }
    assert found == {one.kind for one in result.findings if one.pvalue <= alpha} and result.reject == bool(found)
    if result.verdict != "nonstationary":
        assert (result.verdict == "nonlinear") == bool(grounds)
        assert (result.verdict == "linear_non_gaussian") == bool(found and not grounds)

    lines = str(result).splitlines()
    named = grounds if result.verdict == "nonlinear" else set()
    if result.verdict == "linear_non_gaussian" and found == {"irreversibility"}:
        named = found
    headline = next(line for line in lines if line.startswith("p = "))
    assert {kind for kind in KINDS if KINDS[kind] in headline} == named
    for one in result.findings:
        row = next(line for line in lines if line.startswith(KINDS[one.kind])).removeprefix(KINDS[one.kind]).split()
        assert row[:2] == ["yes" if one.found else "no", f"{one.pvalue:.3g}"]
        assert one.effect_low <= one.effect_size <= one.effect_high

    if seed < len(PROCESSES):
        panels = [panel for panel in result.plot().axes if panel.get_xlabel() == "evidence"]
        beyond = [own.get_xdata()[0] > bar.get_xdata()[0] for own, bar in (panel.lines for panel in panels)]
        assert beyond[:4] == [one.found for one in result.findings]
        assert beyond[4:] in ([], [bool(grounds)])


def test_no_seed_moves_an_effect_size():
    x = simstudy.simulate("bilinear", 200, rng=1, b=0.2)
    x[50:60] = np.nan
    results = [simstudy.diagnose(x, rng=seed, resamples=19, gaps="redraw") for seed in range(3)]
    assert len({tuple((one.effect_size, one.effect_low) for one in result.findings) for result in results}) == 1


def test_a_short_linear_series_has_no_effect_on_average_and_its_intervals_say_so():
    series = (simstudy.simulate("ar", 64, rng=seed, coefficients=[0.5]) for seed in range(60))
    results = [simstudy.diagnose(x, rng=1, resamples=19) for x in series]
    for index, nothing in enumerate((0, 1, 0, 0)):
        findings = [result.findings[index] for result in results]
        sizes = np.array([one.effect_size for one in findings])
        sizes = np.log(sizes) if nothing else sizes
        assert sizes.mean() < 3 * sizes.std() / np.sqrt(len(sizes))
        assert sum(one.effect_low > nothing for one in findings) <= 6  # 2.5% of 60 exceed this once in 1000


def test_the_interval_of_a_spread_ratio_covers_its_value_in_a_long_series():
    def finding(length, seed):
        x = simstudy.simulate("garch", length, rng=seed, alpha=0.3, beta=0)
        return simstudy.diagnose(x, rng=1, resamples=19).findings[1]

    truth = finding(20_000, 0).effect_size
    covered = [one.effect_low <= truth <= one.effect_high for one in (finding(400, seed) for seed in range(1, 21))]
    assert_binomial(sum(covered), 20, 0.95)
