import numpy as np
import pytest

import simstudy
from simstudy.signals.linear.whitening import Scale, Scales
from simstudy.signals.patterns.probes import KINDS, PROBES, probe_scores


def test_the_scores_of_the_mean_are_standard_normal_even_under_garch():
    batch = np.array([simstudy.simulate("garch", 1000, rng=seed) for seed in range(150)])
    scores = probe_scores(batch, Scales(Scale(1, 4), Scale(2, 4), 1), KINDS)
    for name in (name for name, probe in PROBES.items() if probe.kind == "nonlinear_mean"):
        assert scores[name].std(axis=1) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(
    ("statistic", "process"),
    [
        ("nonlinear_mean", "nonlinear_ma"),
        ("nonlinear_mean:probe=product", "nonlinear_ma"),
        ("changing_variance", "garch"),
        ("error_irreversibility", "tent"),
        ("analogue_agreement", "henon"),
    ],
)
@pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
def test_each_kind_finds_its_process(statistic, process):
    x = simstudy.simulate(process, 1000, rng=1)
    assert simstudy.surrogate_test(x, statistic, "fitted_gaussian", resamples=39, rng=1).pvalue == 0.025


def test_a_long_series_is_searched_in_blocks_with_a_standard_normal_score():
    batch = np.array([simstudy.simulate(name, 40_000, rng=1) for name in ("iid", "henon")])
    white, henon = probe_scores(batch, Scales(Scale(1, 4), Scale(2, 4), 1), ["determinism"])["analogues"][0]
    assert abs(white) < 3.9 and henon > 100


def test_a_probe_of_another_kind_is_refused():
    with pytest.raises(simstudy.InputError, match="last_size"):
        simstudy.evaluate(simstudy.simulate("iid", 50, rng=1), "changing_variance", probe="kink")
