"""Each statistic against the figure that another package gives on the same series.

The figures are recorded, so the suite needs none of the packages. Where one is installed, its figures are
computed anew. docs/evidence/peers.md lists the versions.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import jensenshannon

import simstudy
from tests.parts.statistics.samples import PAIR, SERIES, scores, windows

U, V = scores(PAIR).T


class Case(NamedTuple):
    statistic: str
    parameters: dict
    figure: float
    module: str
    compute: Callable
    series: np.ndarray = SERIES


def divergence(first, second):
    """Jensen and Shannon's, between two lists of counts."""
    size = max(len(first), len(second))
    return jensenshannon(*(np.pad(counts, (0, size - len(counts))) for counts in (first, second))) ** 2


def ordinal(ordpy):
    laws = (ordpy.ordinal_distribution(x, 4, taux=2, return_missing=True, ordered=True) for x in (U, U[::-1]))
    return divergence(*(shares for _, shares in laws))


def visibility(ts2vg):
    graph = ts2vg.HorizontalVG(directed="left_to_right").build(U.copy())
    return divergence(np.bincount(graph.degrees_in), np.bincount(graph.degrees_out))


def recurrence(pyunicorn, dimension, delay, line, **threshold):
    plot = pyunicorn.RecurrencePlot(U, dim=dimension, tau=delay, metric="supremum", silence_level=2, **threshold)
    return plot.determinism(line)


def simplex(pyedm):
    frame, rows = pd.DataFrame({"t": np.arange(1, len(U) + 1), "u": U, "v": V}), f"1 {len(U)}"
    found = pyedm.Simplex(frame, columns="v", target="u", lib=rows, pred=rows, E=3, tau=-2, Tp=0, exclusionRadius=5)
    return found.Observations.corr(found.Predictions)


def fit(statsmodels):
    table = windows(SERIES, 3)
    return statsmodels.OLS(table[:, 2], statsmodels.add_constant(table[:, :2])).fit()


def reset(statsmodels, power):
    return statsmodels.stats.linear_reset(fit(statsmodels), power, use_f=True).fvalue


def tsay(statsmodels):
    linear = fit(statsmodels)
    _, a, b = linear.model.exog.T
    full = statsmodels.OLS(linear.model.endog, np.column_stack([linear.model.exog, a * a, a * b, b * b])).fit()
    return full.compare_f_test(linear)[0]


# fmt: off
CASES = [
    Case("mutual_information", {"lag": 2, "bins": 8}, 0.0920352885, "sklearn.metrics",
         lambda p: p.mutual_info_score(None, None, contingency=np.histogram2d(U[:-2], U[2:], 8)[0])),
    Case("permutation_entropy", {}, 0.966529549, "ordpy", lambda p: p.permutation_entropy(U)),
    Case("permutation_entropy", {"dimension": 4, "delay": 3, "normalize": False}, 4.53848567, "antropy",
         lambda p: p.perm_entropy(U, 4, 3)),
    Case("sample_entropy", {}, 2.04615556, "antropy", lambda p: p.sample_entropy(U.copy())),
    Case("sample_entropy", {"dimension": 3, "delay": 2, "radius": 0.5}, 1.36747809, "nolds",
         lambda p: p.sampen(U, 3, 0.5, lag=2)),
    Case("lempel_ziv", {}, 0.992919687, "antropy", lambda p: p.lziv_complexity(np.median(U) < U, normalize=True)),
    Case("dfa_exponent", {"windows": [4, 9, 16, 33]}, 0.721999911, "nolds",
         lambda p: p.dfa(U, [4, 9, 16, 33], overlap=False, fit_exp="poly")),
    Case("lyapunov_exponent", {"dimension": 4, "delay": 2, "exclusion": 7, "steps": 6}, 0.201099241, "nolds",
         lambda p: p.lyap_r(U, 4, lag=2, min_tsep=7, trajectory_len=6, fit="poly")),
    Case("determinism", {"radius": 0.5}, 0.531538462, "pyunicorn.timeseries",
         lambda p: recurrence(p, 3, 1, 2, threshold=0.5)),
    Case("determinism", {"radius": 0.8, "dimension": 2, "delay": 5, "min_line": 3}, 0.148080199, "pyunicorn.timeseries",
         lambda p: recurrence(p, 2, 5, 3, threshold=0.8)),
    Case("ordinal_irreversibility", {"dimension": 4, "delay": 2}, 0.0228483773, "ordpy", ordinal),
    Case("visibility_irreversibility", {}, 0.0115025671, "ts2vg", visibility),
    Case("cross_mutual_information", {"neighbours": 5}, 0.220924759, "sklearn.feature_selection",
         lambda p: p.mutual_info_regression(U[:-1, None], V[1:], n_neighbors=5, random_state=0)[0],
         np.transpose([U[:-1], V[1:]])),
    Case("transfer_entropy", {}, 0.221826666, "infomeasure",
         lambda p: p.transfer_entropy(U, V, approach="ksg", k=3), PAIR),
    Case("transfer_entropy", {"source": 2, "target": 1, "history": 2}, -0.00819935664, "infomeasure",
         lambda p: p.transfer_entropy(V, U, approach="ksg", k=3, dest_hist_len=2), PAIR),
    Case("cross_mapping", {"delay": 2, "exclusion": 5}, 0.137851416, "pyEDM", simplex, PAIR),
    Case("keenan", {"order": 2}, 23.2249629, "statsmodels.api", lambda p: reset(p, 2)),
    Case("reset", {"order": 2}, 17.8754291, "statsmodels.api", lambda p: reset(p, 3)),
    Case("tsay", {"order": 2}, 9.37783383, "statsmodels.api", tsay),
    Case("mcleod_li", {"order": 2, "lags": 10}, 16.0813452, "statsmodels.api",
         lambda p: p.stats.acorr_ljungbox(fit(p).resid ** 2, [10]).lb_stat.item()),
    Case("engle_arch", {"order": 2}, 12.7246832, "statsmodels.api",
         lambda p: p.stats.het_arch(fit(p).resid, nlags=4)[0]),
    Case("bds", {"order": 2}, 3.07323824, "statsmodels.api", lambda p: p.tsa.stattools.bds(fit(p).resid)[0].item()),
    Case("bds", {"order": 0, "dimension": 4, "radius": 1}, 10.8469807, "statsmodels.api",
         lambda p: p.tsa.stattools.bds(SERIES, 4, distance=1)[0][-1]),
]
# fmt: on
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.statistic}-{case.module}")


@each_case
def test_we_give_the_recorded_figure(case):
    found = simstudy.evaluate(case.series, case.statistic, **case.parameters)
    assert math.isclose(found, case.figure, rel_tol=1e-7)


@each_case
def test_the_package_gives_the_recorded_figure(case):
    package = pytest.importorskip(case.module, exc_type=ImportError)
    assert math.isclose(case.compute(package), case.figure, rel_tol=1e-7)
