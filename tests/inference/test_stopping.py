"""Stopping early: with no risk it changes no decision, and with one it changes few."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simstudy
from simstudy.inference import drawing, pvalues
from simstudy.inference.procedure import Criterion, Procedure, run_test
from simstudy.inference.stopping import StoppingRule
from simstudy.parts.user.specs import bound_part

TAILS = ["greater", "less", "two-sided"]


def full_pvalue(signs, alternative):
    return pvalues.pvalue_of(pvalues.counts_of(0, sorted(signs[~np.isnan(signs)])), alternative)


@given(st.lists(st.sampled_from([-1, -1, -1, -1, 0, 1, np.nan]), min_size=9, max_size=40), st.sampled_from(TAILS))
def test_curtailing_keeps_the_decision_and_bounds_the_pvalue(signs, alternative):
    signs = np.array([*signs, -1])
    rule, full = StoppingRule(len(signs), alternative, 0.3), full_pvalue(signs, alternative)
    drawn, _, bound = rule.first_stop(signs)
    assert (full <= bound <= 0.3 + 1e-12) or (0.3 < bound <= full)
    assert rule.first_stop(signs[: drawn - 1]) is None


@pytest.mark.parametrize(("alternative", "most_extreme"), [("greater", 49), ("two-sided", 24)])
@pytest.mark.parametrize("extreme", [0, 1, 2, 3, 5, 12])
def test_it_stops_at_the_first_look_that_the_beta_binomial_law_allows(alternative, most_extreme, extreme):
    """(1 + 49) / 1001 and 2 (1 + 24) / 1001 are the largest p-values that reject."""
    looks = np.arange(8, 1000, 8)
    so_far = np.minimum(extreme, looks)
    rejecting = stats.betabinom.cdf(most_extreme - so_far, 1000 - looks, 1 + so_far, 1 + looks - so_far)
    if alternative == "two-sided":
        rejecting += stats.betabinom.cdf(most_extreme - (looks - so_far), 1000 - looks, 1 + looks - so_far, 1 + so_far)
    first = np.argmax((rejecting <= 0.01) | (rejecting >= 0.99))
    stop = StoppingRule(1000, alternative, 0.05, 0.01).first_stop(np.where(np.arange(1000) < extreme, 1.0, -1.0))
    assert (stop.draws, stop.pvalue <= 0.05) == (looks[first], rejecting[first] > 0.5)


@pytest.mark.parametrize("alternative", TAILS)
def test_a_risk_changes_few_decisions_of_an_exact_test(alternative):
    rule, rng = StoppingRule(1000, alternative, 0.05, 0.01), np.random.default_rng(1)
    changed = draws = 0
    for _ in range(3000):
        signs = np.sign(rng.random(1000) - rng.random())
        stop = rule.first_stop(signs)
        changed += (stop.pvalue <= 0.05) != (full_pvalue(signs, alternative) <= 0.05)
        draws += stop.draws
    assert changed <= stats.binom.ppf(0.999, 3000, 0.005)
    assert draws / 3000 < 1000 / 10


def decisions(seed, statistics, method="shuffle", alphas=(0.1,), **stopping):
    bound = [bound_part("statistic", statistic) for statistic in statistics]
    criteria = tuple(Criterion(one, "greater", alpha) for one in bound for alpha in alphas)
    procedure = Procedure(bound_part("correction", "none"), bound_part("surrogate", method), criteria, 199, **stopping)
    rng = np.random.default_rng(seed)
    return run_test(procedure, rng.standard_normal(64), rng, rng).decisions


def told(decision):
    return decision.counts, decision.pvalue, decision.reject, decision.null.tolist()


def test_a_stopped_test_has_the_full_runs_surrogates_whatever_its_batches_and_company(monkeypatch):
    for seed in range(20):
        (full,), (alone,) = decisions(seed, ["time_reversal"]), decisions(seed, ["time_reversal"], risk=0.05)
        assert np.array_equal(alone.null, full.null[: len(alone.null)])
        with monkeypatch.context() as patch:
            patch.setattr(drawing, "_LANES", 1)
            together = decisions(seed, ["time_reversal", "lagged_moment"], alphas=(0.1, 0.5), risk=0.05)
        assert told(together[0]) == told(alone)


def test_a_risk_allows_for_a_methods_pvalue_factor():
    class Doubted(simstudy.SurrogateMethod):
        pvalue_factor = 2

        def __init__(self, series, rng):
            self.series, self.rng = series, rng

        def __call__(self, count):
            return self.rng.permuted(np.tile(self.series, (count, 1)), axis=1)

    for seed in range(30):
        (doubted,) = decisions(seed, ["time_reversal"], Doubted, (0.4,), risk=0.05)
        (halved,) = decisions(seed, ["time_reversal"], lambda x, rng: Doubted(x, rng).__call__, (0.2,), risk=0.05)
        assert (doubted.counts, doubted.reject) == (halved.counts, halved.reject)


def test_a_statistic_is_evaluated_once_for_all_its_alphas():
    rows = []

    def counted(series):
        rows.append(series.tobytes())
        return series[0]

    found = decisions(1, [{"part": counted, "per_series": True}], alphas=(0.01, 0.5, 0.99))
    assert len(rows) == 2 + 199
    assert [decision.reject for decision in found] == [found[0].pvalue <= alpha for alpha in (0.01, 0.5, 0.99)]


def gives_nan(batch):
    return np.where(batch[:, 1] > 1.5, np.nan, batch[:, 0])


def masks(batch):
    return np.ma.masked_where(batch[:, 1] > 1.5, batch[:, 0])


def raises(series):
    return series[0] if series[1] <= 1.5 else 1 / 0


@pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning", "ignore::simstudy.Note")
def test_a_statistic_that_is_sometimes_undefined_keeps_its_level_and_its_curtailed_rate():
    statistics = [gives_nan, masks, {"part": raises, "per_series": True}]
    design = {"processes": ["iid"], "surrogates": ["shuffle"], "statistics": statistics, "alternative": "greater"}
    full, curtailed = (
        simstudy.run(design, length=32, replications=200, resamples=49, alpha=0.2, jobs=1, curtail=curtail)
        for curtail in (False, True)
    )
    assert len({(row.rejections, row.counted) for summary in (full, curtailed) for row in summary.itertuples()}) == 1
    assert stats.binomtest(200 - full.counted[0], 200, stats.norm.sf(1.5)).pvalue > 0.001
    assert stats.binomtest(full.rejections[0], full.counted[0], 0.2).pvalue > 0.001
    assert (full.warned > 100).all()


def test_a_statistic_that_is_undefined_on_every_surrogate_fails():
    first = np.random.default_rng(1).standard_normal()
    statistic = {"part": lambda x: 1.0 if np.isclose(x[0], first) and x[1] > 0.8 else np.nan, "per_series": True}
    for curtail in (False, True):
        assert "undefined (NaN or infinite) for a surrogate" in str(
            decisions(1, [statistic], "ft", curtail=curtail)[0].error
        )


def by_columns(series, rng):
    """Its surrogates depend on how many are drawn at once."""
    return lambda count: series * rng.choice([-1, 1], (len(series), count)).T


def test_a_method_that_depends_on_its_batches_gets_the_same_ones_when_curtailed():
    for seed in range(5):
        (full,), (cut,) = (decisions(seed, ["skewness"], by_columns, curtail=curtail) for curtail in (False, True))
        assert np.array_equal(cut.null, full.null[: len(cut.null)])
