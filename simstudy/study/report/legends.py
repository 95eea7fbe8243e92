"""What a report's numbers and marks mean, and how many replications its marks need."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np

from simstudy.inference.rates import MarkScale
from simstudy.study.report.tables.entries import SHORT_MARKS, Entry, Grade, rounded_up


def _one_alpha(scale: MarkScale, alphas: Any) -> float:
    return float(alphas.iloc[0]) if alphas.nunique() == 1 else scale.nominal


def mark_bands(scale: MarkScale, alphas: Any) -> str:
    alpha = _one_alpha(scale, alphas)
    bands = [f"{mark} {'for' if bound == 0 else 'up to'} {bound:.3g}" for mark, bound in scale.bounds(alpha)]
    always = [f"{scale.always} for exactly 1"] if scale.always else []
    stretch = " The bounds stretch in proportion to alpha." * (alphas.nunique() > 1)
    return f"Marks for a level at alpha {alpha:g}: {'; '.join(bands + always)}.{stretch}"


def undecided_marks(grades: Sequence[Grade], scale: MarkScale, summary: Any) -> list[str]:
    """How many marks the intervals leave open, and how many replications would settle them."""
    needs = [grade.to_decide for grade in grades if grade.to_decide is not None]
    if not needs:
        return []
    count = f"{len(needs)} of {len(needs) + sum(grade.certain for grade in grades)} marks are undecided."
    alpha = float(summary["alpha"].min())
    for_exact_test, typical = scale.replications_for_exact_test(alpha), statistics.median_low(needs)
    if summary["replications"].max() < for_exact_test < math.inf:
        return [f"{count} With replications={rounded_up(for_exact_test)}, an exact test's is decided 4 times in 5."]
    if typical == math.inf:
        return [f"{count} Most of their rates lie on the bound between two marks."]
    share = "it" if len(needs) == 1 else "half of them"
    return [f"{count} At these rates, replications={rounded_up(typical)} would decide {share}."]


def coarse_adjustment(summary: Any) -> list[str]:
    """A caution where alpha admits only the smallest p-value, so that a critical value can't be stricter."""
    rows = summary[summary["size_adjusted_rate"].notna() & (summary["resamples"] > 0)]
    needed = np.ceil(2 * (1 + (rows["alternative"] == "two-sided")) / rows["alpha"] - 1e-9) - 1
    if not (rows["resamples"] < needed).any():
        return []
    return [f"With so few surrogates, size-adjusted power errs low. Use resamples={needed.max():.0f} or more."]


def errors_in_short(entries: Sequence[Entry]) -> str:
    """For estimates shown without errors: their largest error, and the intervals of the rates 0 and 1."""
    estimates = [estimate for entry in entries for estimate in (entry.estimate, entry.adjusted) if estimate]
    rates = [estimate for estimate in estimates if estimate.is_rate]
    clauses = ["Monte Carlo errors are in the report"] * any(e.error for e in estimates if not e.is_rate)
    if errors := [estimate.mcse for estimate in rates if estimate.mcse > 0]:
        clauses = clauses or [f"Monte Carlo errors are at most {max(errors):.2g}"]
    for end in (0, 1):
        if at_end := [entry.estimate for entry in entries if entry.estimate.is_rate and entry.estimate.value == end]:
            widest = max(at_end, key=lambda estimate: estimate.high - estimate.low)
            clauses.append(f"a rate of {end} has the 95% interval {widest.interval}")
    sentence = "; ".join(clauses)
    return sentence and f"{sentence[0].upper()}{sentence[1:]}."


def _is_graded(entries: Sequence[Entry]) -> bool:
    return any(entry.estimate.is_rate and entry.grade != Grade() for entry in entries)


def legend(entries: Sequence[Entry], scale: MarkScale, summary: Any) -> list[str]:
    measures, lines = set(summary["measure"]), []
    if "rejections" in measures:
        lines.append("A cell shows the rejection rate ± its Monte Carlo standard error. Brackets hold a 95% interval.")
    if _is_graded(entries):
        lines.append(mark_bands(scale, summary["alpha"]))
        lines.append(
            "A mark is certain only if the interval lies in its band, and otherwise has a ?. "
            "A level has no mark if its interval holds alpha and reaches over three bands."
        )
    if summary["size_adjusted_rate"].notna().any():
        lines.append("Size-adjusted power is the rate at the critical value that holds alpha on the null process.")
    if "values" in measures:
        lines.append("A cell shows the statistic's mean (over surrogates, if any) ± its Monte Carlo standard error.")
    if "distribution" in measures:
        lines.append("A cell shows the median Kolmogorov-Smirnov distance between surrogate and process values.")
    if summary["agrees"].count() and "distribution" in measures:
        lines.append("≠ flags a cell where the verdicts differ.")
    elif summary["agrees"].count():
        lines.append("≠ flags a cell where a two-proportion z-test at 1% tells it from the printed value or band.")
        if summary["reading"].isin(["grade lost"]).any():
            lines.append("It also flags cells that fit their bands but can't all fit the paper's text.")
    if any(entry.printed in SHORT_MARKS.values() for entry in entries):
        lines.append("Where the number of printed dashes is lost, -… stands for up to 0.03 and --… for up to 0.015.")
    return lines


def short_mark_legend(entries: Sequence[Entry], scale: MarkScale, summary: Any) -> str:
    if not _is_graded(entries):
        return ""
    alpha = _one_alpha(scale, summary["alpha"])
    bounds = [bound for _, bound in scale.bounds(alpha)]
    low = max((bound for bound in bounds if bound < alpha), default=0)
    high = min((bound for bound in bounds if bound >= alpha), default=1)
    band = f"{scale.mark(alpha, alpha)}: level {low:.3g} to {high:.3g}"
    signs = "; +: liberal; -: conservative" * all(set(mark) <= set("+-ok") for mark, _ in scale.bands)
    return f"{band}{signs}; ? or no mark: undecided."
