"""From a call's statistics to the result of their test: the path that all tests of a user's series take."""

from collections.abc import Sequence
from typing import Any

from simstudy.basics.types import Alternative, Count, Probability, Rng
from simstudy.basics.validation import checked
from simstudy.errors import InputError
from simstudy.inference.inputs import Series, seeded
from simstudy.inference.procedure import Criterion, Procedure
from simstudy.inference.progress import Progress
from simstudy.inference.pvalues import fewest_resamples, require_resamples, shortfall_warnings
from simstudy.parts.user.specs import Options, StatisticSpec, bound_statistic, label_of
from simstudy.testing.checked_test import CheckedTest, run_checked_test
from simstudy.testing.result import SurrogateTestResult, result_of


def criteria_of(
    statistics: StatisticSpec | Sequence[StatisticSpec],
    options: Options,
    series: Series,
    alternative: Alternative | None,
    alpha: float,
) -> tuple[tuple[Criterion, ...], list[str]]:
    """A criterion and a label for each statistic. One that is named twice counts once."""
    listed: list[Any] = list(statistics) if isinstance(statistics, list | tuple) else [statistics]
    specs = [spec for index, spec in enumerate(listed) if spec not in listed[:index]]
    if not specs:
        raise InputError("The list of statistics is empty.")
    alpha, alternative = (
        checked(Probability, alpha, "alpha"),
        checked(Alternative | None, alternative or None, "alternative"),
    )
    bound = [bound_statistic(spec, options, series.values) for spec in specs]
    if alternative not in (None, "less") and all(statistic.part.gives_pvalue for statistic in bound):
        raise InputError(
            f"{bound[0].part.name} gives a p-value, so it has no tail to choose with alternative. "
            "If the test has tails of its own, choose one among its parameters."
        )
    # A p-value counts against the null hypothesis when it is small, whatever tail the other statistics take.
    tails = [alternative if alternative and not one.part.gives_pvalue else one.part.alternative for one in bound]
    criteria = tuple(Criterion(statistic, tail, alpha) for statistic, tail in zip(bound, tails, strict=True))
    return criteria, list(map(label_of, specs, bound))


def needed_resamples(criteria: Sequence[Criterion], pvalue_factor: float = 1) -> int:
    """The fewest with which each statistic alone can reject after Holm's adjustment."""
    return max(fewest_resamples(one.alpha / len(criteria) / pvalue_factor, one.alternative) for one in criteria)


def require_a_chance(count: int, criteria: Sequence[Criterion], what: str = "resamples") -> None:
    """Refuse a number of resamples with which no statistic could ever reject."""
    easiest = min(criteria, key=lambda criterion: criterion.alternative == "two-sided")
    require_resamples(count, easiest.alpha, easiest.alternative, what)


def _shortfalls(test: CheckedTest, simulations: int) -> list[str]:
    """Warnings of too few surrogates or simulations."""
    criteria, sampler = test.procedure.criteria, test.outcome.sampler
    alpha = criteria[0].alpha
    of_simulations = shortfall_warnings([simulations] if simulations else [], needed_resamples(criteria), alpha)
    if sampler is None:
        return of_simulations
    needed, available = needed_resamples(criteria, sampler.method.pvalue_factor), sampler.method.available
    if available and available < needed:
        return [f"The method has only {available} surrogates here, and a p-value of {alpha:g} takes {needed}."]
    return shortfall_warnings([len(test.outcome.decisions[0].null)], needed, alpha) or of_simulations


def tested_result(
    procedure: Procedure,
    labels: Sequence[str],
    series: Series,
    rng: int | Rng | None,
    jobs: int | None,
    simulations: int = 0,
    progress: Progress | None = None,
    of_nonlinearity: bool = True,
) -> SurrogateTestResult:
    """Run the test with its checks. The result holds the warnings, and the caller issues them."""
    generator, seed = seeded(rng)
    jobs = checked(Count | None, jobs, "jobs")
    values, times = series.values, series.times
    test = run_checked_test(
        procedure, values, generator, times, simulations, jobs, progress, of_nonlinearity, series.clock
    )
    return result_of(test, labels, series, seed, _shortfalls(test, simulations))
