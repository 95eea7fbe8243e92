"""The sentences around a report's tables: what was run, what limits it, and what the numbers and marks mean."""

import json
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from simstudy.basics.words import counted, listed
from simstudy.inference.rates import MarkScale
from simstudy.study.design.labels import range_text
from simstudy.study.measures.base import Measure, measure_named
from simstudy.study.measures.rates import counts_failures
from simstudy.study.report.tables.arranging import EstimateTable
from simstudy.study.report.tables.entries import DOUBT, Estimate, TableEntry
from simstudy.study.results.folders import Results


def measures_in(summary: pd.DataFrame) -> list[Measure]:
    return [measure_named(name) for name in summary["measure"].unique()]


def of_tests(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows whose cells decide at a level alpha."""
    return summary[summary["measure"].isin([measure.name for measure in measures_in(summary) if measure.has_roles])]


def modes(summary: pd.DataFrame, name: str) -> list[float]:
    """The values that cells have for a setting such as `risk`, where it is on."""
    return sorted({json.loads(parameters).get(name) or 0 for parameters in summary["parameters"].unique()} - {0})


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def replications(counts: pd.Series) -> str:
    return f"{range_text(counts)} {'replication' if counts.max() == 1 else 'replications'}"


def _alphas(tests: pd.DataFrame) -> str:
    return listed([f"{alpha:g}" for alpha in tests["alpha"].unique()], "or")


def setting(summary: pd.DataFrame) -> str:
    text = f"Each cell: {replications(summary['replications'])}"
    if len(series := summary[summary["length"] > 0]):
        text += f" of length {range_text(series['length'])}"
    if len(resampled := summary[summary["resamples"] > 0]):
        text += f", {range_text(resampled['resamples'])} resamples"
    if len(tests := of_tests(summary)):
        text += f", alpha {_alphas(tests)}"
    return text + "."


def distinct_trials(cells: pd.DataFrame) -> pd.DataFrame:
    """One of each set of rows that share their trials, as those for several alphas or probabilities do."""
    shared = ["parameters", "length", "resamples", "alternative", "seed"]
    return cells.sort_values(["replications", "failed"]).drop_duplicates(shared, keep="last").sort_index()


def failures(cells: pd.DataFrame) -> str:
    """How many trials failed, and what became of them."""
    distinct = distinct_trials(cells)
    failing, trials = distinct[distinct["failed"] > 0], distinct["replications"].sum()
    if failing.empty:
        return "No trial failed."
    fates = {"counted as not rejecting" if counts_failures(row) else "left out" for row in failing.to_dict("records")}
    verb = "was" if failing["failed"].sum() == 1 else "were"
    return f"{failing['failed'].sum()} of {trials} trials failed, and {verb} {' or '.join(sorted(fates))}."


def _coarse(summary: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The rows at whose alpha only the smallest p-value rejects, and the resamples that would change that."""
    rows = summary[summary["resamples"] > 0]
    needed = np.ceil(2 * (1 + (rows["alternative"] == "two-sided")) / rows["alpha"] - 1e-9) - 1
    coarse = rows["resamples"] < needed
    return rows[coarse], int(needed[coarse].max()) if coarse.any() else 0


def cautions(results: Results) -> list[str]:
    """What a reader must know before trusting the tables."""
    summary, lines = results.summary, []
    if incomplete := int((summary["missing"] > 0).sum()):
        lines.append(
            f"INCOMPLETE: {counted(summary['missing'].sum(), 'trial')} missing in {counted(incomplete, 'cell')}."
        )
    tests = of_tests(summary)
    coarse, needed = _coarse(tests)
    previewed = results.manifest.provenance.config.get("scale") == "preview" and tests["resamples"].any()
    if len(coarse) or previewed:
        lines.append("Few resamples understate the worst levels, and power.")
    if coarse["size_adjusted_rate"].notna().any():
        lines.append(f"Size-adjusted power errs low too. Use resamples={needed} or more.")
    if risks := modes(summary, "risk"):
        lines.append(
            f"Tests stopped early, each with a risk of at most {max(risks):g} of deciding otherwise than with all "
            "its resamples."
        )
    if modes(summary, "curtail") and summary["failed"].any():
        lines.append("A test that stops early may escape a failure, so these rates may differ from a full run's.")
    return lines


def _one_alpha(scale: MarkScale, cells: pd.DataFrame) -> float:
    return float(cells["alpha"].iloc[0]) if cells["alpha"].nunique() == 1 else scale.nominal


def has_levels(entries: Sequence[TableEntry]) -> bool:
    return any(entry.grade.mark and entry.estimate.quantity.is_share for entry in entries)


def mark_bands(scale: MarkScale, cells: pd.DataFrame) -> str:
    alpha = _one_alpha(scale, cells)
    bands = [f"{mark} {'for' if bound == 0 else 'up to'} {bound:.3g}" for mark, bound in scale.bounds(alpha)]
    if scale.always:
        bands.append(f"{scale.always} for exactly 1")
    text = f"Marks for a level at alpha {alpha:g}: {'; '.join(bands)}."
    return text if cells["alpha"].nunique() == 1 else f"{text} The bounds stretch in proportion to alpha."


def marks_in_short(scale: MarkScale, cells: pd.DataFrame) -> str:
    """The scale on one line."""
    alpha = _one_alpha(scale, cells)
    marks, bounds = zip(*scale.bounds(alpha), strict=True)
    place = marks.index(scale.mark(alpha, alpha))
    low = bounds[place - 1] if place else 0
    clauses = [f"{marks[place]}: {100 * low:.3g}-{100 * bounds[place]:.3g}% false rejections"]
    if cells["alpha"].nunique() > 1:
        clauses[0] += f" at alpha {alpha:g} (others in proportion)"
    above, below = [*marks[place + 1 :], *filter(None, [scale.always])], marks[:place][::-1]
    for own, words in ((above, "too many"), (below, "too few")):
        if own:
            clauses.append(f"{' to '.join(dict.fromkeys([own[0], own[-1]]))}: {words}")
    return "; ".join(clauses) + "."


def doubt(entries: Sequence[TableEntry]) -> str:
    in_doubt = any(entry.grade.in_doubt for entry in entries)
    return f"With {DOUBT}, the 95% interval reaches another mark." if in_doubt else ""


def errors_in_short(estimates: Sequence[Estimate]) -> str:
    """For estimates shown without errors: their largest error, and the intervals of the rates 0 and 1."""
    clauses, shares = [], [estimate for estimate in estimates if estimate.quantity.is_share]
    if any(estimate.error for estimate in estimates if not estimate.quantity.is_share):
        clauses.append("Monte Carlo errors are in the report")
    elif errors := [estimate.mcse for estimate in shares if estimate.mcse > 0]:
        clauses.append(f"Monte Carlo errors are at most {max(errors):.2g}")
    for end in (0, 1):
        if at_end := [estimate for estimate in shares if estimate.value == end and estimate.interval]:
            widest = max(at_end, key=lambda estimate: estimate.high - estimate.low)
            clauses.append(f"a rate of {end} has the 95% interval {widest.interval}")
    return capitalised("; ".join(clauses) + ".") if clauses else ""


def provenance(table: EstimateTable) -> str:
    """What a table's numbers are, how many trials stand behind them, and how many failed."""
    words = list(dict.fromkeys(entry.estimate.quantity.words for entry in table.entries))
    what = capitalised(words[0]) if len(words) == 1 else "Estimates"
    if len(tests := of_tests(table.cells)):
        what += f" at level {_alphas(tests)}"
    source = f"{what}, from {replications(table.cells['counted'])}."
    return " ".join(filter(None, [source, failures(table.cells), table.remark]))


def legend(entries: Sequence[TableEntry], results: Results) -> list[str]:
    """For tables that show everything."""
    estimates = [estimate for entry in entries for estimate in entry.estimates]
    lines = [measure.legend for measure in measures_in(results.summary)]
    if any(math.isfinite(estimate.mcse) for estimate in estimates):
        lines.append("After ± comes the Monte Carlo standard error, and brackets hold a 95% interval.")
    if has_levels(entries):
        lines += [mark_bands(results.manifest.presentation.marks, results.summary), doubt(entries)]
    if any(entry.printed and entry.printed == entry.grade.mark for entry in entries):
        lines.append("A printed mark is shown only where it is not ours.")
    if results.summary["size_adjusted_rate"].notna().any():
        lines.append("Size-adjusted power is the rate at the critical value that holds alpha on the null process.")
    return list(filter(None, lines))
