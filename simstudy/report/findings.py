"""The test of a user's own series, in words and tables for the terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import RenderableType

from simstudy.report.terminal import plain, simple_table
from simstudy.report.text import details_text

_MEANING = (
    "A rejection shows only that this null hypothesis fails. It doesn't show chaos or nonlinear dynamics: "
    "non-stationarity, one outlier, filtering, or a measurement that can't be inverted also cause it. "
    "No rejection doesn't show that the process is linear (Schreiber and Schmitz 2000, section 7)."
)


def _table(results: Sequence[dict[str, Any]], columns: dict[str, str], prefix: str) -> RenderableType:
    """The given columns, and then the p-values and the decision whose keys have this prefix."""
    word = prefix.replace("_", " ")
    columns = {"statistic": "{label}", **columns, f"{word}p": f"{{{prefix}pvalue:.3g}}"}
    if len(results) > 1:
        columns["adjusted p"] = f"{{adjusted_{prefix}pvalue:.3g}}"
    rows = [
        [*(form.format(**result) for form in columns.values()), "yes" if result[f"{prefix}reject"] else "no"]
        for result in results
    ]
    return simple_table([*columns, "reject"], rows)


def render_findings(report: dict[str, Any]) -> Iterator[RenderableType]:
    results, blank = report["results"], plain("")
    against = (
        f"{report['resamples']} {report['surrogate']['part']} surrogates" if report["surrogate"] else "a normal limit"
    )
    details = f" ({details_text(report['details'])})" * bool(report["details"])
    yield plain(f"{report['length']} values against {against}{details}, at alpha = {report['alpha']:g}.")
    yield from (plain(f"Null hypothesis: {report['null_hypothesis']}."), blank)
    yield _table(
        results,
        {
            "tail": "{alternative}",
            "observed": "{observed:.5g}",
            "surrogates": "{null_mean:.4g} ± {null_sd:.2g}",
        },
        "",
    )
    calibrated = [result for result in results if "level" in result]
    if calibrated:
        yield from (
            blank,
            plain(f"The same test on {calibrated[0]['simulations']} linear series like this one:"),
            blank,
        )
        level = "{level:.3f} ({level_interval[0]:.3f} to {level_interval[1]:.3f})"
        yield _table(calibrated, {"real level (95%)": level, "mark": "{level_mark}"}, "calibrated_")
    rejected = any(result["calibrated_reject" if calibrated else "reject"] for result in calibrated or results)
    basis = " and ".join(
        ["calibration"] * bool(calibrated) + [f"Holm's adjustment for {len(results)} statistics"] * (len(results) > 1)
    )
    yield from (
        blank,
        plain(
            f"The null hypothesis is {'' if rejected else 'not '}rejected{f', after {basis}' * bool(basis)}.",
            "bold",
        ),
    )
    yield plain(_MEANING)
    yield plain(
        f"To repeat this, add --seed {report['seed']}."
        + " To check the test's own level, add --calibrate." * (not calibrated)
    )
