"""What a diagnosis says, for a reader who is no statistician."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from simstudy.render.blocks import BLANK, Block, Grid, Paragraph
from simstudy.testing.words import how_to_repeat

Report: TypeAlias = dict[str, Any]

VERDICTS = {
    "independent": "independent",
    "linear": "linear",
    "linear_non_gaussian": "linear, with non-Gaussian innovations",
    "nonlinear": "nonlinear",
    "nonstationary": "too non-stationary to say",
}
_MEANINGS = {
    "independent": "No sign was found that one value depends on those before it.",
    "linear": "Filtered Gaussian noise explains the series, perhaps seen through a sensor that distorts the values "
    "but keeps their order. That doesn't prove that the system is linear.",
    "linear_non_gaussian": "Filtered Gaussian noise doesn't explain the series, but filtered noise with skewed or "
    "heavy-tailed shocks does. No nonlinear rule is needed.",
    "nonlinear": "Filtered noise doesn't explain the series, whether Gaussian noise through a distorting sensor or "
    "shocks of any law. That doesn't show chaos: outside events and changing conditions can do this too.",
    "nonstationary": "The series changes its character over time, as the warnings say. That can pass for any kind of "
    "structure, so the p-values below don't show nonlinearity.",
}
KINDS = {
    "nonlinear_mean": "nonlinear mean",
    "changing_variance": "changing variance",
    "irreversibility": "irreversibility",
    "determinism": "low-dimensional determinism",
}
_EFFECTS = {
    "nonlinear_mean": "{:.1%} of the error explained",
    "changing_variance": "spread ratio {:.2f}",
    "irreversibility": "step skewness {:+.2f}",
    "determinism": "error correlation {:+.2f}",
}
_SHOWS = {
    "nonlinear_mean": "The next value depends on the last ones in a way that no weighted sum captures: a curved rule "
    "explains {:.1%} of what the best linear forecast leaves. This doesn't say which rule is at work.",
    "changing_variance": "Calm and turbulent times can be foreseen: forecast errors are {:.2f} times as large in the "
    "most turbulent quarter as in the calmest. This doesn't make the values themselves more predictable.",
    "irreversibility": "The series looks different when played backwards; the skewness of its steps is {:+.2f}{}. "
    "Skewed or heavy-tailed shocks in a linear system do this too.",
    "determinism": "When the last few values resemble an earlier stretch, the linear forecast errs as it did then, "
    "with a correlation of {:.2f}. A rule of few variables does this, but it doesn't show chaos.",
}
# The non-centrality at which the search finds one of its leading terms 4 times in 5, at alpha 0.05.
_DETECTABLE = 15


def explanation(finding: Report, alpha: float) -> str:
    """What a finding shows, and what it doesn't."""
    size = finding["effect_size"]
    slope = ", so it rises more sharply than it falls" if size > 0 else ", so it falls more sharply than it rises"
    text = _SHOWS[finding["kind"]].format(size, slope if abs(size) > 0.2 else "")
    if finding["sieve_pvalue"] is not None and finding["sieve_pvalue"] > alpha:
        text += " Here, non-Gaussian shocks in a linear system could account for it."
    return text


def detectable_share(length: int) -> float:
    """The least share of the error's variance that a simple nonlinear rule must explain to be found reliably."""
    return _DETECTABLE / (length + _DETECTABLE)


def reach(length: int) -> str:
    return (
        f"With {length:,} values, a simple nonlinear rule is found 4 times in 5 only if it explains about "
        f"{100 * detectable_share(length):.2g}% of what a linear forecast leaves. Weaker or more intricate structure "
        "may have been missed."
    )


def shortness_warnings(report: Report) -> list[str]:
    if report["reject"] or report["tested_length"] >= 256 or not report["resamples"]:
        return []
    return [f"The series is short, so the test has little power. {reach(report['tested_length'])}"]


def meaning(report: Report) -> str:
    if not report["resamples"]:
        return "The cycle or trend accounts for all of the series, so nothing is left to test."
    if report["verdict"] == "linear" and report["autocorrelation_pvalue"] > report["alpha"]:
        return "After the allowances, no sign was found that one value depends on those before it."
    return _MEANINGS[report["verdict"]]


def pvalue_line(report: Report) -> str:
    line = (
        f"p = {report['pvalue']:.3g} for the whole search, on {report['length']:,} values against "
        f"{report['resamples']} surrogates, at alpha = {report['alpha']:g}."
    )
    if report["sieve_pvalue"] is not None:
        beyond = [KINDS[one["kind"]] for one in report["findings"] if (one["sieve_pvalue"] or 1) <= report["alpha"]]
        line += f" With shocks of any law allowed, p = {report['sieve_pvalue']:.3g}"
        line += f" ({', '.join(beyond)})." if beyond else "."
    if report["allowances"]:
        line += f" First we {', then '.join(report['allowances'])}."
    return line


def findings_grid(report: Report) -> Grid:
    rows = [
        [
            KINDS[one["kind"]],
            "yes" if one["found"] else "no",
            f"{one['pvalue']:.3g}",
            _EFFECTS[one["kind"]].format(one["effect_size"]),
        ]
        for one in report["findings"]
    ]
    return Grid(["structure", "found", "adjusted p", "size"], rows)


def diagnosis_blocks(report: Report, shell: bool) -> Iterator[Block]:
    yield Paragraph(f"Verdict: {VERDICTS[report['verdict']]}.", strong=True)
    yield from (Paragraph(meaning(report)), Paragraph(pvalue_line(report)), BLANK, findings_grid(report), BLANK)
    for finding in report["findings"]:
        if finding["found"] and report["verdict"] != "nonstationary":
            yield Paragraph(f"{KINDS[finding['kind']].capitalize()}. {explanation(finding, report['alpha'])}")
    if not report["reject"] and report["resamples"]:
        yield Paragraph(reach(report["tested_length"]))
    yield from map(Paragraph, how_to_repeat(report["seed"], shell))


def table_grid(rows: Sequence[Report]) -> Grid:
    def cells(row: Report) -> list[str]:
        if row["error"]:
            return [row["name"], "", "error", "", "", "", row["error"]]
        found = ", ".join(KINDS[one["kind"]] for one in row["findings"] if one["found"])
        causes = ", ".join(dict.fromkeys(cause.replace("_", " ") for cause in row["confounders"]))
        numbers = [f"{row['pvalue']:.3g}", f"{row['adjusted_pvalue']:.3g}{' *' * row['adjusted_reject']}"]
        return [row["name"], str(row["length"]), row["verdict"], *numbers, found, causes]

    return Grid(["series", "values", "verdict", "p", "adjusted p", "found", "beware of"], list(map(cells, rows)))


def table_summary(report: Report) -> str:
    tested = [row for row in report["series"] if not row["error"]]
    failed = len(report["series"]) - len(tested)
    return (
        f"{sum(row['adjusted_reject'] for row in tested)} of {len(tested)} series (*) are not filtered Gaussian noise, "
        f"at a false discovery rate of {report['alpha']:g} (Benjamini and Hochberg 1995). Each verdict is that of its "
        f"series alone.{f' {failed} more could not be diagnosed.' if failed else ''}"
    )


def table_blocks(report: Report, shell: bool) -> Iterator[Block]:
    yield from (table_grid(report["series"]), BLANK, Paragraph(table_summary(report)))
    yield from map(Paragraph, how_to_repeat(report["seed"], shell))
