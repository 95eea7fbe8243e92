"""A ranking and its paired differences, for the screen and for a paper."""

import math
from collections.abc import Iterator

import pandas as pd

from simstudy.render.blocks import Block, Heading, Paragraph, Span, Table, TableCell, TableRow
from simstudy.study.comparison.pairs import FEWEST_TRIALS, LEAST_SHARE_KEPT, setting_columns
from simstudy.study.comparison.ranking import RANKED_APART
from simstudy.study.design.labels import caption, number_text, range_text, varying
from simstudy.study.measures.base import Row, measures

_MOST_PAIRS = 12  # on the first screen
_NOISE = 1e-12  # smaller numbers are rounding errors, which call for no more digits


def _heading_of(quantity: str) -> str:
    return next(own.heading for measure in measures().values() for own in measure.quantities if own.name == quantity)


def _digits(pairs: pd.DataFrame) -> dict[str, int]:
    """For each quantity, the decimals that show its usual error: three at least."""
    errors = pairs["mcse"].where(pairs["mcse"] > _NOISE).groupby(pairs["quantity"]).median().fillna(1)
    return {name: max(3, -math.floor(math.log10(error))) for name, error in errors.items()}


def _text(number: float, digits: int, sign: str = "") -> str:
    return "none" if pd.isna(number) else f"{number:{sign}.{digits}f}"


def _first_place(pairs: pd.DataFrame) -> str:
    """What rank 1 stands for."""
    ideals = pd.concat([pairs["ideal_a"], pairs["ideal_b"]]).dropna()
    if ideals.empty:
        return "rank 1 is highest on average, which need not be a merit"
    if ideals.map(math.isfinite).any():
        target = f"{ideals.iloc[0]:g}" if ideals.nunique() == 1 else "its target"
        return f"rank 1 is nearest to {target} in its worst setting"
    adjusted = ", after size adjustment" if pairs["size_adjusted_difference"].notna().any() else ""
    return f"rank 1 is {'highest' if ideals.iloc[0] > 0 else 'lowest'} on average{adjusted}"


def _ranks(lines: pd.DataFrame) -> Table:
    size = lines["mean_estimate"].abs().max()
    digits = max(3, 1 - math.floor(math.log10(size))) if size > _NOISE else 3
    numbers = {"mean": "mean_estimate", "lowest": "lowest_estimate", "highest": "highest_estimate"}
    if lines["mean_size_adjusted"].notna().any():
        numbers = {"mean": "mean_estimate", "mean adj.": "mean_size_adjusted", "lowest adj.": "lowest_size_adjusted"}
    counts = ["failed"] if lines["failed"].any() else []
    rows = [
        [
            f"{line['rank']}{'?' if line['unreliable'] else ''}",
            line["method"],
            *(_text(line[column], digits) for column in numbers.values()),
            f"{line['wins']}:{line['losses']}",
            *(str(line[name]) for name in counts),
        ]
        for line in lines.to_dict("records")
    ]
    return Table(["rank", "method", *numbers, "won:lost", *counts], rows, stub=2, align="right")


def _judged(pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs with the difference that each is judged by: that of size-adjusted power, where there is one."""
    own = {"difference": "difference", "low": "ci_low", "high": "ci_high"}
    return pairs.assign(**{name: pairs[f"size_adjusted_{end}"].fillna(pairs[name]) for end, name in own.items()})


def _pair_cells(pair: Row, digits: dict[str, int]) -> TableRow:
    difference, low, high = (
        _text(pair[name], digits[pair["quantity"]], "+") for name in ("difference", "ci_low", "ci_high")
    )
    numbers = (
        difference + ("" if pd.isna(pair["size_adjusted_difference"]) else "*"),
        "" if pd.isna(pair["ci_low"]) else f"[{low}, {high}]",
    )
    return [
        *([_heading_of(pair["quantity"])] if len(digits) > 1 else []),
        pair["method_a"],
        pair["method_b"],
        *(TableCell([[Span(text, numeric=True)]]) for text in numbers),
        "" if pd.isna(pair["better"]) else pair["better"],
    ]


def _pair_headings(digits: dict[str, int]) -> list[str]:
    return [*(["of"] if len(digits) > 1 else []), "a", "b", "difference", "interval", "better"]


def _setting_keys(pairs: pd.DataFrame) -> list[str]:
    return varying(pairs, setting_columns(pairs)) or ["process"]


def _notes(pairs: pd.DataFrame, confidence: float) -> str:
    together = f"hold together at {confidence * 100:g}% for {range_text(pairs['comparisons'])} comparisons (Bonferroni)"
    if (pairs["comparisons"] == 1).all():
        together = f"are each at {confidence * 100:g}%"
    of = f" in the {_heading_of(pairs['quantity'].iloc[0])}" if pairs["quantity"].nunique() == 1 else ""
    notes = [f"A difference{of} is a less b. The two share {range_text(pairs['replications'])} replications."]
    notes.append(f"The intervals {together}.")
    if pairs["size_adjusted_difference"].notna().any():
        notes.append("* Of size-adjusted power.")
    if pairs[["failed_a", "failed_b"]].any(axis=None):
        notes.append("Some trials failed. Each method keeps its estimate from the summary, whatever its rival lacks.")
    if not pairs["same_series"].all():
        notes.append(f"In {(~pairs['same_series']).sum()} of the pairs the data differ, so pairing gains nothing.")
    return " ".join(notes)


def comparison_blocks(pairs: pd.DataFrame, ranking: pd.DataFrame, confidence: float, whole: bool) -> Iterator[Block]:
    """The ranks, and then the pairs: if they are many, only the clearest differences."""
    judged, keys, digits = _judged(pairs), _setting_keys(pairs), _digits(pairs)
    clear = judged[(judged["ci_low"] > 0) | (judged["ci_high"] < 0)]
    yield Paragraph(
        f"{len(clear)} of {len(pairs)} paired differences are clear: the interval leaves out 0.", strong=True
    )
    rankings = dict(list(pairs.fillna({"role": ""}).groupby(RANKED_APART)))
    for (role, quantity), lines in ranking.fillna({"role": ""}).groupby(RANKED_APART, sort=False):
        name = role or _heading_of(quantity)
        yield Heading(f"{name[0].upper()}{name[1:]}: {_first_place(rankings[role, quantity])}")
        yield _ranks(lines)
    if ranking["unreliable"].any():
        yield Paragraph(
            f"? Ranked after the others: in some setting it lost over {1 - LEAST_SHARE_KEPT:.0%} more of its trials "
            f"to failures than a rival, or has fewer than {FEWEST_TRIALS} with a result."
        )
    shown, heading = judged, "Pairs"
    if len(pairs) > _MOST_PAIRS and not whole:
        clarity = clear["difference"].abs() / (clear["ci_high"] - clear["ci_low"])
        places = clarity.groupby([clear[name] for name in RANKED_APART], dropna=False).rank(ascending=False)
        shown = clear.loc[places.nsmallest(_MOST_PAIRS).index].sort_index()
        heading = "The clearest differences of each kind"
    if rows := [[caption(pair, keys), *_pair_cells(pair, digits)] for pair in shown.to_dict("records")]:
        yield from (Heading(heading), Table(["setting", *_pair_headings(digits)], rows))
    rest = " --all shows every pair." if len(shown) < len(pairs) else ""
    yield Paragraph(f"{_notes(pairs, confidence)} Only clear differences count as won or lost.{rest}")


def pairs_table(pairs: pd.DataFrame, confidence: float) -> Table:
    """Every pair, for a paper."""
    keys, digits = _setting_keys(pairs), _digits(pairs)
    rows = [
        [*("" if pd.isna(pair[key]) else number_text(pair[key]) for key in keys), *_pair_cells(pair, digits)]
        for pair in _judged(pairs).to_dict("records")
    ]
    header = [*keys, *_pair_headings(digits)]
    stub = header.index("difference", len(keys))
    return Table(header, rows, caption="Paired differences", notes=_notes(pairs, confidence), stub=stub)
