"""What a diagnosis says, for a reader who is no statistician."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from simstudy.basics.words import listed
from simstudy.inference.pvalues import rejects
from simstudy.render.blocks import Block, Paragraph, Table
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
    "linear_non_gaussian": "Filtered Gaussian noise doesn't explain the series, but what was found can come from "
    "filtered noise with skewed or heavy-tailed shocks. That doesn't rule out a nonlinear system.",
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
# The name of each kind's size, and the format of its numbers.
_EFFECTS = {
    "nonlinear_mean": ("error explained", ".1%"),
    "changing_variance": ("spread ratio", ".2f"),
    "irreversibility": ("step skewness", "+.2f"),
    "determinism": ("error correlation", "+.2f"),
}
_SHOWS = {
    "nonlinear_mean": "The next value depends on earlier ones in a way that no weighted sum captures. The size is the "
    "share of the linear forecast's squared error that a curved rule explains.",
    "changing_variance": "Calm and turbulent times can be foreseen. The size is the forecast errors' spread in the "
    "most turbulent quarter of times over that in the calmest. The values themselves are no more predictable for it.",
    "irreversibility": "The series looks different when played backwards, as skewed or heavy-tailed shocks in a linear "
    "system can also make it.",
    "determinism": "When the last few values resemble an earlier stretch, the linear forecast errs as it did then. "
    "A rule of few variables does this, but it doesn't show chaos.",
}
# The non-centrality at which the search finds one of its leading terms 4 times in 5, at alpha 0.05.
_DETECTABLE = 15
_SHORT = 256  # values


def standing(report: Report) -> list[Report]:
    """The findings on which the verdict "nonlinear" rests. With any other verdict there are none."""
    if report["verdict"] != "nonlinear":
        return []
    found = [one for one in report["findings"] if one["found"]]
    if report["sieve_pvalue"] is None:
        return found
    return [one for one in found if rejects(one["sieve_pvalue"] or 1, report["alpha"])]


def turns_on_the_sieve(report: Report) -> bool:
    """Whether something was found that shocks of any law had to be tested for."""
    return any(one["found"] and one["sieve_pvalue"] is not None for one in report["findings"])


def _lag(finding: Report) -> str:
    return f"lag {finding['lag']} ({finding['lag_time']})" if finding["lag_time"] else f"lag {finding['lag']}"


def named(finding: Report) -> str:
    """Such as "nonlinear mean at lag 12 (1 year)"."""
    return f"{KINDS[finding['kind']]} at {_lag(finding)}" if finding["lag"] else KINDS[finding["kind"]]


def explanation(finding: Report, alpha: float) -> str:
    """What a finding shows, and what it doesn't."""
    sentences = [f"{KINDS[finding['kind']].capitalize()}.", _SHOWS[finding["kind"]]]
    if finding["lag"]:
        sentences.append(f"It is clearest at {_lag(finding)}.")
    low, high = finding["effect_low"] or 0, finding["effect_high"] or 0
    if finding["kind"] == "irreversibility" and low * high > 0:
        sentences.append(f"It {'rises more sharply than it falls' if low > 0 else 'falls more sharply than it rises'}.")
    if finding["sieve_pvalue"] is not None and not rejects(finding["sieve_pvalue"], alpha):
        sentences.append("Here, non-Gaussian shocks in a linear system could account for it.")
    return " ".join(sentences)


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
    if report["reject"] or report["tested_length"] >= _SHORT or not report["resamples"]:
        return []
    return [f"The series is short, so the test has little power. {reach(report['tested_length'])}"]


def meaning(report: Report) -> str:
    if not report["resamples"]:
        return "The cycle or trend accounts for all of the series, so nothing is left to test."
    if report["verdict"] == "linear" and report["autocorrelation_pvalue"] > report["alpha"]:
        return "After the allowances, no sign was found that one value depends on those before it."
    return _MEANINGS[report["verdict"]]


def _grounds(report: Report) -> str:
    """The p-value, and the findings that the verdict rests on."""
    text = (
        f"p = {report['pvalue']:.3g} for the whole search, on {report['length']:,} values against "
        f"{report['resamples']} surrogates, at alpha = {report['alpha']:g}."
    )
    if turns_on_the_sieve(report):
        text += f" With shocks of any law allowed, p = {report['sieve_pvalue']:.3g}."
    elif report["verdict"] == "linear_non_gaussian":
        text += " Only irreversibility was found."
    if grounds := standing(report):
        text += f" The verdict rests on {listed(list(map(named, grounds)))}."
    return text


def verdict_blocks(report: Report) -> Iterator[Block]:
    yield from (Paragraph(f"Verdict: {VERDICTS[report['verdict']]}.", strong=True), Paragraph(meaning(report)))
    if report["resamples"]:
        yield Paragraph(_grounds(report))
    if report["allowances"]:
        yield Paragraph(f"First we {', then '.join(report['allowances'])}.")


def _size(finding: Report) -> str:
    name, form = _EFFECTS[finding["kind"]]
    size = f"{name} {finding['effect_size']:{form}}"
    if finding["effect_low"] is None:
        return size
    return f"{size} ({finding['effect_low']:{form}} to {finding['effect_high']:{form}})"


def findings_table(report: Report) -> Table:
    twice = report["sieve_pvalue"] is not None
    header = ["structure", "found", "adjusted p", *(["p, any shocks"] if twice else []), "size (95% interval)"]
    rows = []
    for one in report["findings"]:
        second = "-" if one["sieve_pvalue"] is None else f"{one['sieve_pvalue']:.3g}"
        found = "yes" if one["found"] else "no"
        rows.append([KINDS[one["kind"]], found, f"{one['pvalue']:.3g}", *([second] if twice else []), _size(one)])
    notes = (
        "The adjusted p is against filtered Gaussian noise, and allows for the whole search, as the intervals don't."
    )
    if twice:
        notes += (
            " The second is the larger of that and the p-value of one more search, against shocks of any law. "
            "Such shocks can cause irreversibility, so it has none."
        )
    if report["findings"][0]["effect_size"] < 0:
        notes += " The share of the error is corrected for chance, so it can be negative."
    return Table(header, rows, notes=notes)


def finding_blocks(report: Report) -> Iterator[Block]:
    yield findings_table(report)
    if report["verdict"] != "nonstationary":
        yield from (Paragraph(explanation(one, report["alpha"])) for one in report["findings"] if one["found"])
    if not report["reject"]:
        yield Paragraph(reach(report["tested_length"]))


def diagnosis_blocks(report: Report, shell: bool) -> Iterator[Block]:
    yield from verdict_blocks(report)
    if report["resamples"]:
        yield from finding_blocks(report)
    yield from map(Paragraph, how_to_repeat(report["seed"], shell))
