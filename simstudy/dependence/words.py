"""A test of independence, in words. A `report` is a result's `to_dict()`."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from simstudy.basics.times import Clock
from simstudy.basics.words import counted
from simstudy.render.blocks import Block, Paragraph, Table
from simstudy.render.text import details_text
from simstudy.testing.words import how_to_repeat

CAUTION = (
    "Dependence shows neither direction nor cause: a third series may drive both, and a lag may be only a difference "
    "in their delays."
)
_SHAPES = {
    "value": "the value of {}",
    "size": "the distance of {} from its median",
    "wave": "a wave in the rank of {}",
    "event": "the rare events of {}",
}


def series_names(columns: Sequence[str]) -> tuple[str, str]:
    """The columns' names. Bare positions get a word before them."""
    first, second = (f"column {name}" if name.isdigit() else name for name in columns or ("x", "y"))
    return (first, second) if first != second else (f"the first {first}", f"the second {second}")


def lags_text(lags: Sequence[int]) -> str:
    """Rising lags, with three or more in a row as a range."""
    pieces = []
    for _, places in itertools.groupby(enumerate(lags), lambda place: place[1] - place[0]):
        run = [str(lag) for _, lag in places]
        pieces += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return ", ".join(pieces)


def _with_duration(text: str, duration: str) -> str:
    return f"{text} ({duration})" if duration else text


def who_follows(report: dict[str, Any]) -> str:
    (first, second), lag = series_names(report["columns"]), report["lag"]
    earlier, later = (first, second) if lag > 0 else (second, first)
    delay = _with_duration(counted(abs(lag), "step"), report["lag_time"])
    return f"{later} follows {earlier} by {delay}" if lag else "neither follows the other"


def _link(report: dict[str, Any]) -> Iterator[str]:
    """Where the link is, and for the default statistic what it joins."""
    first, second = series_names(report["columns"])
    which = "strongest link" if len(report["lags"]) > 1 else "link"
    yield f"The {which} is at lag {report['lag']}: {who_follows(report)}."
    if report["shapes"]:
        one, other = (_SHAPES[shape] for shape in report["shapes"])
        when = "" if "event" in report["shapes"] else " once the past is allowed for"
        strength = f"with a correlation of {report['correlation']:.2f}{when}"
        yield f"It joins {one.format(first)} and {other.format(second)}, {strength}."
    if len(report["found_lags"]) > 1:
        yield f"Links were found at the lags {lags_text(report['found_lags'])}; above 0, {first} leads."


def _table(report: dict[str, Any]) -> Table:
    cells = {"statistic": report["statistic"], "observed": f"{report['observed']:.4g}"}
    if len(report["lags"]) > 1:
        cells["lags searched"] = f"{report['lags'][0]} to {report['lags'][-1]}"
    if report["lags"]:
        cells["lag"] = str(report["lag"])
    cells |= {"p": f"{report['pvalue']:.3g}", "reject": "yes" if report["reject"] else "no"}
    return Table(list(cells), [list(cells.values())])


def _what_was_tested(report: dict[str, Any], clock: Clock) -> Iterator[str]:
    first, second = series_names(report["columns"])
    against = ""
    if report["surrogate"]:
        against = f" against {report['resamples']} {report['surrogate']['part']} surrogates of {second}"
    details = f" ({details_text(report['details'])})" if report["details"] else ""
    yield f"{report['length']} values of {first} and {second}{against}{details}, at alpha = {report['alpha']:g}."
    if report["pairing"]:
        yield report["pairing"]
    yield f"Null hypothesis: {report['null_hypothesis']}."
    if periods := [_with_duration(f"{period:.5g}", clock.duration(period)) for period in report["periods"]]:
        cycles = "cycles of the periods" if len(periods) > 1 else "a cycle of period"
        yield f"The test allows for {cycles} {', '.join(periods)}."


def dependence_blocks(report: dict[str, Any], clock: Clock, shell: bool) -> Iterator[Block]:
    """With `shell`, advice names flags in place of arguments."""
    if report["reject"]:
        yield Paragraph("The null hypothesis is rejected: the series are dependent.", strong=True)
        if report["lag"] is not None:
            yield Paragraph(" ".join(_link(report)))
    else:
        yield Paragraph("The null hypothesis is not rejected: no link was found.", strong=True)
        yield Paragraph("That doesn't show that the series are independent.")
    yield _table(report)
    yield from map(Paragraph, [*_what_was_tested(report, clock), CAUTION])
    if report["surrogate"]:
        yield from map(Paragraph, how_to_repeat(report["seed"], shell))
