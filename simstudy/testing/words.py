"""The test of a user's own series, in words and tables."""

from collections.abc import Iterator, Sequence
from typing import Any

from simstudy.render.blocks import BLANK, Block, Paragraph, Table
from simstudy.render.text import details_text
from simstudy.testing import given_surrogates

_MEANING = (
    "A rejection shows only that this null hypothesis fails. It doesn't show chaos or nonlinear dynamics: "
    "non-stationarity, one outlier, filtering, or a measurement that can't be inverted also cause it. "
    "No rejection doesn't show that the process is linear (Schreiber and Schmitz 2000, section 7)."
)
_LEVEL = "{level:.3f} ({level_interval[0]:.3f} to {level_interval[1]:.3f})"


def _table(results: Sequence[dict[str, Any]], columns: dict[str, str], prefix: str) -> Table:
    """The given columns, and then the p-values and the decision whose keys have this prefix."""
    word = prefix.replace("_", " ")
    columns = {"statistic": "{label}", **columns, f"{word}p": f"{{{prefix}pvalue:.3g}}"}
    if len(results) > 1:
        columns["adjusted p"] = f"{{adjusted_{prefix}pvalue:.3g}}"
    rows = [
        [*(form.format(**result) for form in columns.values()), "yes" if result[f"{prefix}reject"] else "no"]
        for result in results
    ]
    return Table([*columns, "reject"], rows)


def _has_moments(report: dict[str, Any]) -> bool:
    """Whether the null law's mean and sd are known for all statistics: from surrogates, or as a normal limit."""
    return all(result["null_mean"] is not None for result in report["results"])


def _heading(report: dict[str, Any]) -> Paragraph:
    if report["surrogate"]:
        against = f"{report['resamples']} {report['surrogate']['part']} surrogates"
    elif _has_moments(report):
        against = "a normal limit"
    else:
        against = f"{'each' if len(report['results']) > 1 else 'the'} statistic's own null distribution"
    details = f" ({details_text(report['details'])})" if report["details"] else ""
    return Paragraph(f"{report['length']} values against {against}{details}, at alpha = {report['alpha']:g}.")


def _verdict(results: Sequence[dict[str, Any]], calibrated: Sequence[dict[str, Any]]) -> Paragraph:
    key = "calibrated_reject" if calibrated else "reject"
    rejecting = [result["label"] for result in calibrated or results if result[key]]
    steps = ["calibration"] if calibrated else []
    if len(results) > 1:
        steps.append(f"Holm's adjustment for {len(results)} statistics")
    after = f", after {' and '.join(steps)}" if steps else ""
    if len({result["null_hypothesis"] for result in results}) == 1:
        return Paragraph(f"The null hypothesis is {'' if rejecting else 'not '}rejected{after}.", strong=True)
    which = f"The null hypothesis of {' and of '.join(rejecting)}" if rejecting else "No null hypothesis"
    return Paragraph(f"{which} is rejected{after}.", strong=True)


def how_to_repeat(seed: int | None, shell: bool) -> list[str]:
    """A sentence, unless there is no seed to give."""
    if seed is None:
        return []
    return [f"To repeat this, add --seed {seed}." if shell else f"To repeat this, pass rng={seed}."]


def _next_steps(report: dict[str, Any], offer_calibration: bool, shell: bool) -> list[str]:
    if report["surrogate"] and report["surrogate"]["part"] == given_surrogates.NAME:
        return []
    sentences = how_to_repeat(report["seed"], shell)
    if offer_calibration:
        sentences.append(f"To check the test's own level, {'add --calibrate' if shell else 'pass calibrate=True'}.")
    return sentences


def findings(report: dict[str, Any], shell: bool, can_calibrate: bool) -> Iterator[Block]:
    """`report` is a result's `to_dict()`. With `shell`, advice names flags in place of arguments."""
    results = report["results"]
    columns = {"tail": "{alternative}", "observed": "{observed:.5g}"}
    if _has_moments(report):
        columns["surrogates"] = "{null_mean:.4g} ± {null_sd:.2g}"
    yield from (_heading(report), Paragraph(f"Null hypothesis: {report['null_hypothesis']}."), BLANK)
    yield from (_table(results, columns, ""), BLANK)
    calibrated = [result for result in results if "level" in result]
    if calibrated:
        yield from (Paragraph(f"The same test on {calibrated[0]['simulations']} linear series like this one:"), BLANK)
        yield from (_table(calibrated, {"real level (95%)": _LEVEL, "mark": "{level_mark}"}, "calibrated_"), BLANK)
    yield from (_verdict(results, calibrated), Paragraph(_MEANING))
    if sentences := _next_steps(report, can_calibrate and not calibrated, shell):
        yield Paragraph(" ".join(sentences))
