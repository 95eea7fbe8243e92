"""A mark is shown as certain only where its interval supports it."""

import re

import numpy as np
import pytest
from rich.console import Console
from scipy import stats

from simstudy.inference.rates import MarkScale, wilson_interval
from simstudy.study.analysis.summary import SIZE_ADJUSTED
from simstudy.study.report.document import make_document
from simstudy.study.report.formats.terminal import render_terminal
from simstudy.study.report.legends import coarse_adjustment
from simstudy.study.report.tables.entries import entry_of, rounded_up
from tests.known_study import results_in
from tests.support import ROOT

SCALE = MarkScale()


def entry(rejections, trials):
    rate, (low, high) = rejections / trials, wilson_interval(rejections, trials)
    row = {"rate": rate, "mcse": (rate * (1 - rate) / trials) ** 0.5, "ci_low": float(low), "ci_high": float(high)}
    row |= {"measure": "rejections", "alpha": 0.05, "mark": SCALE.mark(rate, 0.05), "failed": 0, "missing": 0}
    return entry_of(0, row | dict.fromkeys(("table", "agrees", *SIZE_ADJUSTED), np.nan), SCALE, 3)


def chance(trials, holds):
    """That an exact test's grade has this property."""
    return sum(stats.binom.pmf(k, trials, 0.05) for k in range(trials // 4) if holds(entry(k, trials).grade))


@pytest.mark.parametrize("trials", [20, 40, 100, 300, 1000])
def test_an_exact_test_is_almost_never_shown_as_faulty_for_certain(trials):
    assert chance(trials, lambda grade: grade.certain and grade.mark != "ok") < 0.002


def test_the_advised_replications_decide_an_exact_test_four_times_in_five():
    advised = rounded_up(SCALE.replications_for_exact_test(0.05))
    assert chance(advised, lambda grade: grade.certain) == pytest.approx(0.8, abs=0.04)


@pytest.mark.parametrize("rate", [0.02, 0.06, 0.1, 0.2])
def test_the_replications_that_decide_a_rate_are_the_fewest(rate):
    needed = SCALE.replications_to_decide(rate, 0.05)
    assert [entry(rate * count, count).grade.certain for count in (0.99 * needed, 1.01 * needed)] == [False, True]


@pytest.mark.parametrize(
    ("rejections", "trials", "shown"),
    [
        (0, 40, "0.000 [0, 0.088]"),
        (4, 40, "0.100 ± 0.047"),
        (8, 40, "++? 0.200 ± 0.063"),
        (40, 40, "++++ 1.000 [0.912, 1]"),
        (22, 1000, "-? 0.022 ± 0.005"),
        (50, 1000, "ok 0.050 ± 0.007"),
        (50_000, 1_000_000, "ok 0.050 [0.049, 0.051]"),
    ],
)
def test_no_error_prints_as_zero(rejections, trials, shown):
    found = entry(rejections, trials)
    assert f"{found.grade.mark} {found.estimate.with_error}".strip() == shown


def test_a_power_has_no_mark_or_colour(known):
    page = (known.parents[1] / "reports/known/report.html").read_text(encoding="utf-8")
    _, levels, powers, *_ = page.split("<h2>")
    assert re.search('class="tone[123]"', levels)
    assert "size-adjusted" in powers
    assert not re.search("tone|<b>|too liberal", powers)


@pytest.mark.parametrize(
    ("resamples", "tail", "advice"), [(19, "greater", ["39"]), (39, "greater", []), (39, "two-sided", ["79"])]
)
def test_too_few_surrogates_for_size_adjustment_are_pointed_out(known, resamples, tail, advice):
    summary = results_in(known).summary.assign(resamples=resamples, alternative=tail)
    assert re.findall(r"resamples=(\d+)", "".join(coarse_adjustment(summary))) == advice


def test_three_tables_of_56_cells_fit_a_terminal_of_80_columns():
    results, console = results_in(ROOT / "results/reference/aaft_vs_iaaft"), Console(width=80)
    with console.capture() as screen:
        console.print(*render_terminal(make_document(results), 80), sep="\n")
    rows = [line for line in screen.get().splitlines() if re.match(r"M\d", line)]
    assert [float(rate) for rate in re.findall(r"\.\d{3}", "".join(rows))] == pytest.approx(
        results.summary.set_index(["surrogate", "process", "statistic"]).rate.sort_index().tolist()
    )
    tables, _, warnings = screen.get().partition("Warnings")
    assert len(tables.splitlines()) < 50
    assert warnings.count("M3, IAAFT") == 1  # not once for each statistic
