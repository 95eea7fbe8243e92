"""Paired comparisons and ranks, for the terminal and for LaTeX."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from rich.console import RenderableType

from simstudy.render.text import latex_text, plain_text
from simstudy.study.comparison.ranking import setting_columns
from simstudy.study.design.labels import caption, number_text, range_text, varying
from simstudy.study.report.formats.journal import float_lines, label_of, typeset_number
from simstudy.study.report.formats.terminal import plain, simple_table

_MOST_PAIRS = 16  # on the first screen
_PAIRS_PER_FLOAT = 40
_HEADINGS = {
    "level": "Level: rank 1 is nearest to alpha",
    "power": "Power: rank 1 is highest, after size adjustment where there is one",
    "": "No role: rank 1 rejects most, which is a merit only if the null hypothesis is false",
}


def _ranks(role: str, lines: Any) -> Iterator[RenderableType]:
    rates = {"mean rate": "mean_rate", "lowest": "lowest_rate", "highest": "highest_rate"}
    if lines["mean_size_adjusted"].notna().any():
        rates = {"mean rate": "mean_rate", "mean adj.": "mean_size_adjusted", "lowest adj.": "lowest_size_adjusted"}
    rows = [
        [
            str(line["rank"]),
            plain_text(line["method"]),
            f"{line['mean_rank']:.2f}",
            *("" if pd.isna(line[column]) else f"{line[column]:.3f}" for column in rates.values()),
            f"{line['wins']}:{line['losses']}",
        ]
        for line in lines.to_dict("records")
    ]
    yield from (plain(""), plain(_HEADINGS[role], "bold"))
    yield simple_table(["", "method", "mean rank", *rates, "won:lost"], rows)


def _judged(pairs: Any) -> Any:
    """The pairs with the difference that each is judged by: that of size-adjusted power, where there is one."""
    adjusted = pairs["size_adjusted_difference"].notna()
    low, high = (pairs[f"size_adjusted_{end}"].fillna(pairs[f"ci_{end}"]) for end in ("low", "high"))
    difference = pairs["size_adjusted_difference"].fillna(pairs["difference"])
    return pairs.assign(_difference=difference, _low=low, _high=high, _adjusted=adjusted, _clear=(low > 0) | (high < 0))


def _setting_keys(pairs: Any) -> list[str]:
    return varying(pairs, setting_columns(pairs)) or ["process"]


def _numbers(pair: dict[str, Any]) -> list[str]:
    return [f"{pair['_difference']:+.3f}", f"[{pair['_low']:+.3f}, {pair['_high']:+.3f}]"]


def _better(pair: dict[str, Any]) -> str:
    return "" if pd.isna(pair["better"]) else str(pair["better"])


def _notes(pairs: Any, confidence: float) -> list[str]:
    together = f"hold together at {confidence * 100:g}% for {range_text(pairs['comparisons'])} comparisons (Bonferroni)"
    if (pairs["comparisons"] == 1).all():
        together = f"are each at {confidence * 100:g}%"
    notes = [f"Differences are of rejection rates, a less b, over {range_text(pairs['replications'])} replications."]
    notes.append(f"The intervals {together}.")
    if pairs["size_adjusted_difference"].notna().any():
        notes.append("* Of size-adjusted power.")
    if not pairs["same_series"].all():
        notes.append(f"In {(~pairs['same_series']).sum()} of the pairs the series differ, so pairing gains nothing.")
    return notes


def render_comparison(pairs: Any, ranking: Any, confidence: float, whole: bool) -> Iterator[RenderableType]:
    """The ranks, and then the pairs: if they are many, only the largest clear differences."""
    judged, keys = _judged(pairs), _setting_keys(pairs)
    clear = judged[judged["_clear"]]
    yield plain(f"{len(clear)} of {len(pairs)} paired differences have an interval that leaves out 0.", "bold")
    for role, lines in ranking.groupby(ranking["role"].fillna(""), sort=False):
        yield from _ranks(role, lines)
    shown, heading = judged, "Pairs"
    if len(pairs) > _MOST_PAIRS and not whole:
        shown = clear.loc[clear["_difference"].abs().nlargest(_MOST_PAIRS).index].sort_index()
        heading = f"The {len(shown)} largest clear differences; --all shows every pair"
    rows = []
    for pair in shown.to_dict("records"):
        difference, interval = _numbers(pair)
        texts = [caption(pair, keys), pair["method_a"], pair["method_b"]]
        rows.append(
            [*map(plain_text, texts), difference + "*" * pair["_adjusted"], interval, plain_text(_better(pair))]
        )
    yield plain("")
    if rows:
        yield plain(heading, "bold")
        yield from (simple_table(["setting", "a", "b", "a - b", "interval", "better"], rows), plain(""))
    ending = ["Only clear differences count as won or lost.", *["--all shows every pair."] * (not rows)]
    yield plain(" ".join([*_notes(pairs, confidence), *ending]))


def comparison_latex(pairs: Any, confidence: float, name: str) -> str:
    """The pairs as floats for a paper, labelled tab:NAME."""
    keys, rows = _setting_keys(pairs), []
    for pair in _judged(pairs).to_dict("records"):
        texts = [*("" if pd.isna(pair[key]) else number_text(pair[key]) for key in keys), pair["method_a"]]
        difference, interval = (typeset_number(text).replace("+", "$+$") for text in _numbers(pair))
        cells = [*map(latex_text, [*texts, pair["method_b"]]), difference + "*" * pair["_adjusted"], interval]
        rows.append(" & ".join([*cells, latex_text(_better(pair))]) + r" \\")
    header = " & ".join([*map(latex_text, keys), "a", "b", "a $-$ b", "interval", "better"]) + r" \\"
    lines, notes = [], " ".join(_notes(pairs, confidence))
    for start in range(0, len(rows), _PAIRS_PER_FLOAT):
        body = [header, r"\midrule", *rows[start : start + _PAIRS_PER_FLOAT]]
        label = None if start else label_of(name)
        lines += float_lines("Paired differences", label, "l" * (len(keys) + 5), body, notes)
        lines += [r"\clearpage"] * (len(rows) > 10 * _PAIRS_PER_FLOAT)
    return "\n".join(lines) + "\n"
