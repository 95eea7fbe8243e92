"""A test of independence, in words."""

from collections.abc import Iterator
from typing import Any

from simstudy.render.blocks import BLANK, Block, Paragraph, Table
from simstudy.render.text import details_text
from simstudy.testing.words import how_to_repeat

CAUTION = (
    "Dependence shows neither direction nor cause: a third series may drive both, and a lag may be only a difference "
    "in their delays."
)
_NO_PROOF = "No rejection doesn't show that the series are independent."
_SHAPES = {"value": "the value of {}", "size": "the distance of {} from its median", "wave": "a wave in the rank of {}"}


def series_names(report: dict[str, Any]) -> tuple[str, str]:
    """The columns' names. Bare positions get a word before them."""
    first, second = (f"column {name}" if name.isdigit() else name for name in report["columns"] or ("x", "y"))
    return (first, second) if first != second else (f"the first {first}", f"the second {second}")


def _heading(report: dict[str, Any]) -> Iterator[Paragraph]:
    first, second = series_names(report)
    against = ""
    if report["surrogate"]:
        against = f" against {report['resamples']} {report['surrogate']['part']} surrogates of {second}"
    details = f" ({details_text(report['details'])})" if report["details"] else ""
    yield Paragraph(
        f"{report['length']} values of {first} and {second}{against}{details}, at alpha = {report['alpha']:g}."
    )
    yield Paragraph(f"Null hypothesis: {report['null_hypothesis']}.")
    if periods := [f"{period:.5g}" for period in report["periods"]]:
        cycles = "cycles of the periods" if len(periods) > 1 else "a cycle of period"
        yield Paragraph(f"The test allows for {cycles} {', '.join(periods)}.")


def _table(report: dict[str, Any]) -> Table:
    cells, lags = {"statistic": report["statistic"], "observed": f"{report['observed']:.4g}"}, report["lags"]
    if len(lags) > 1:
        cells["lags searched"] = f"{lags[0]} to {lags[-1]}"
    if lags:
        cells["lag"] = str(report["lag"])
    cells |= {"p": f"{report['pvalue']:.3g}", "reject": "yes" if report["reject"] else "no"}
    return Table(list(cells), [list(cells.values())])


def _link(report: dict[str, Any]) -> str:
    """Where the link is, and for the default statistic what it joins."""
    (first, second), lag = series_names(report), report["lag"]
    earlier, later = (first, second) if lag > 0 else (second, first)
    timing = (
        f"{later} follows {earlier} by {abs(lag)} step{'s' * (abs(lag) > 1)}" if lag else "neither follows the other"
    )
    sentence = f"The {'strongest ' * (len(report['lags']) > 1)}link is at lag {lag}: {timing}."
    if report["shapes"]:
        one, other = (
            _SHAPES[shape].format(name) for shape, name in zip(report["shapes"], (first, second), strict=True)
        )
        sentence += f" It joins {one} and {other}, with a correlation of {report['correlation']:.2f} once the past is "
        sentence += "allowed for."
    return sentence


def dependence_findings(report: dict[str, Any], shell: bool) -> Iterator[Block]:
    """`report` is a result's `to_dict()`. With `shell`, advice names flags in place of arguments."""
    yield from _heading(report)
    yield from (BLANK, _table(report), BLANK)
    if report["reject"]:
        yield Paragraph("The null hypothesis is rejected: the series are dependent.", strong=True)
        if report["lag"] is not None:
            yield Paragraph(_link(report))
        yield Paragraph(CAUTION)
    else:
        yield Paragraph("The null hypothesis is not rejected.", strong=True)
        yield Paragraph(f"{_NO_PROOF} {CAUTION}")
    if report["surrogate"]:
        yield from map(Paragraph, how_to_repeat(report["seed"], shell))
