"""A mark is shown as certain only where its interval supports it."""

import re
from dataclasses import replace

import pytest
from scipy import stats

from simstudy.inference.rates import MarkScale, wilson_interval
from simstudy.study.measures.base import measure_named
from simstudy.study.report.notes import cautions
from simstudy.study.report.tables.entries import TableEntry, estimate_of, grade_of, rounded_up
from tests.known_study import results_in

SCALE = MarkScale()


def entry(rejections, trials):
    rate, (low, high) = rejections / trials, wilson_interval(rejections, trials)
    row = {"rate": rate, "mcse": (rate * (1 - rate) / trials) ** 0.5, "ci_low": float(low), "ci_high": float(high)}
    row |= {"measure": "rejections", "alpha": 0.05, "mark": SCALE.mark(rate, 0.05), "failed": 0, "missing": 0}
    estimate = estimate_of(row, measure_named("rejections").quantities[0])
    return TableEntry(0, estimate, grade=grade_of(row, estimate, SCALE))


def chance(trials, holds):
    """That an exact test's grade has this property."""
    return sum(stats.binom.pmf(k, trials, 0.05) for k in range(trials // 4) if holds(entry(k, trials).grade))


@pytest.mark.parametrize("trials", [20, 40, 100, 300, 1000])
def test_an_exact_test_is_almost_never_shown_as_faulty_for_certain(trials):
    assert chance(trials, lambda grade: not grade.in_doubt and grade.mark != "ok") < 0.002


def test_the_advised_replications_decide_an_exact_test_four_times_in_five():
    advised = rounded_up(SCALE.replications_for_exact_test(0.05))
    assert chance(advised, lambda grade: not grade.in_doubt) == pytest.approx(0.8, abs=0.04)


@pytest.mark.parametrize("rate", [0.02, 0.06, 0.1, 0.2])
def test_the_replications_that_decide_a_rate_are_the_fewest(rate):
    needed = SCALE.replications_to_decide(rate, 0.05)
    assert [entry(rate * count, count).grade.in_doubt for count in (0.99 * needed, 1.01 * needed)] == [True, False]


@pytest.mark.parametrize(
    ("rejections", "trials", "shown"),
    [
        (0, 40, "---° 0.000 [0, 0.088]"),
        (4, 40, "+° 0.100 ± 0.047"),
        (8, 40, "++° 0.200 ± 0.063"),
        (40, 40, "++++ 1.000 [0.912, 1]"),
        (22, 1000, "-° 0.022 ± 0.005"),
        (50, 1000, "ok 0.050 ± 0.007"),
        (50_000, 1_000_000, "ok 0.050 [0.049, 0.051]"),
    ],
)
def test_every_level_has_its_mark_and_no_error_prints_as_zero(rejections, trials, shown):
    found = entry(rejections, trials)
    assert f"{''.join(span.text for span in found.grade.spans)} {found.estimate.with_error}".strip() == shown


def test_a_power_has_no_mark_or_colour(known):
    page = (known.parents[1] / "reports/known/report.html").read_text(encoding="utf-8")
    _, levels, powers, *_ = page.split("<h2>")
    assert re.search('class="tone[123]"', levels)
    assert "size-adjusted" in powers
    assert not re.search("tone|<b>", powers)


@pytest.mark.parametrize(
    ("resamples", "tail", "advice"), [(19, "greater", ["39"]), (39, "greater", []), (39, "two-sided", ["79"])]
)
def test_too_few_surrogates_for_size_adjustment_are_pointed_out(known, resamples, tail, advice):
    results = results_in(known)
    summary = results.summary.assign(resamples=resamples, alternative=tail)
    said = " ".join(cautions(replace(results, summary=summary)))
    assert ("understate the worst levels" in said) == bool(advice)
    assert re.findall(r"resamples=(\d+)", said) == advice
