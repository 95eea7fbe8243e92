"""What a study shows, in a few sentences that are computed from its results."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from simstudy.basics.words import counted, listed
from simstudy.render.blocks import Block, Paragraph, Table
from simstudy.study.design.labels import METHOD_KEYS, caption, varying
from simstudy.study.measures.base import Measure, Quantity
from simstudy.study.printed.verdicts import tally
from simstudy.study.report.notes import capitalised, measures_in
from simstudy.study.report.tables.arranging import EstimateTable
from simstudy.study.report.tables.entries import Estimate, TableEntry, estimate_of, mean_of
from simstudy.study.results.folders import Results

_MOST_METHODS = 8  # that are listed
_LONGEST_PLACE = 12  # characters that name a method's worst cell


def _methods(rows: pd.DataFrame) -> tuple[list[str], dict[int, str]]:
    """The keys that tell methods apart, and each row's method. Surrogates and corrections are judged as wholes."""
    keys = varying(rows, METHOD_KEYS) or ["statistic"]
    if rows["resamples"].all():
        keys = [key for key in keys if key != "statistic"] or keys
    names = {
        index: caption(row, [key for key in keys if row[key] != "none"]) or f"no {keys[0]}"
        for index, row in rows.to_dict("index").items()
    }
    return keys, names


def _setting_keys(rows: pd.DataFrame, method_keys: Sequence[str], results: Results) -> list[str]:
    return varying(rows, [key for key in results.manifest.dimensions if key not in method_keys])


def _faulty(entries: Sequence[TableEntry]) -> list[TableEntry]:
    return [entry for entry in entries if entry.grade.steps]


def _fault(entry: TableEntry) -> str:
    if not entry.estimate.quantity.is_share:
        return entry.grade.mark
    return "too many" if entry.grade.steps > 0 else "too few"


def _too_few(entries: Sequence[TableEntry], rows: pd.DataFrame, results: Results) -> list[str]:
    """What stands in place of a ranking, if there are too few replications for even an exact test to earn its mark."""
    scale, alpha = results.manifest.presentation.marks, float(rows["alpha"].min())
    in_doubt, sure = sum(entry.grade.in_doubt for entry in entries), sum(bool(entry.grade.tone) for entry in entries)
    if not (in_doubt and rows["counted"].max() < scale.replications_to_decide(alpha, alpha) < math.inf):
        return []
    needed = float(f"{scale.replications_for_exact_test(alpha):.1g}")
    how = " (scale=preview)" if results.manifest.provenance.config.get("scale") == "quick" else ""
    return [
        f"Too few replications for a verdict: {in_doubt} of {counted(len(entries), 'mark')} may be noise.",
        f"Even so, {counted(sure, 'cell is', 'cells are')} unreliable beyond doubt." if sure else "",
        f"Run about {needed:.0f} replications{how} to tell a sound test from a faulty one.",
    ]


def _headline(by_method: Mapping[str, Sequence[TableEntry]], comparable: bool) -> str:
    """A method is named as the best only if all met the same settings."""
    counts = {method: len(_faulty(own)) for method, own in by_method.items()}
    best = [method for method, count in counts.items() if count == min(counts.values())]
    if len(best) == len(counts) or not comparable:
        return f"Unreliable cells: {sum(counts.values())} of {sum(map(len, by_method.values()))}."
    subject = f"{listed(best)} {'has' if len(best) == 1 else 'have'}"
    return f"{subject} the fewest unreliable cells: {counts[best[0]]} of {len(by_method[best[0]])}."


def _tally_of_faults(by_method: Mapping[str, Sequence[TableEntry]], places: Mapping[int | None, str]) -> Table:
    entries = [entry for own in by_method.values() for entry in own]
    faults = list(dict.fromkeys(map(_fault, sorted(_faulty(entries), key=lambda entry: -entry.grade.steps))))
    shown = dict(sorted(by_method.items(), key=lambda item: len(_faulty(item[1])) / len(item[1]))[:_MOST_METHODS])
    kinds = [Counter(map(_fault, _faulty(own))) for own in shown.values()]
    columns: dict[str | tuple[str, ...], list[str]] = {
        "": list(shown),
        "unreliable": [f"{len(_faulty(own))} of {len(own)}" for own in shown.values()],
    }
    are_levels = entries[0].estimate.quantity.is_share
    columns |= {
        ("false rejections", fault) if are_levels else fault: [str(own[fault]) for own in kinds] for fault in faults
    }
    if are_levels:
        columns["beyond doubt"] = [str(sum(bool(entry.grade.tone) for entry in own)) for own in shown.values()]
    highest = [max(own, key=lambda entry: entry.estimate.value) for own in shown.values()]
    has_room = all(len(places[entry.index]) <= _LONGEST_PLACE for entry in highest)
    columns["highest"] = [f"{one.estimate.number} {places[one.index] if has_room else ''}".strip() for one in highest]
    more = f"The tables have {len(by_method) - len(shown)} more." if len(by_method) > len(shown) else ""
    return Table(list(columns), list(zip(*columns.values(), strict=True)), notes=more)


def _reliability(graded: Mapping[int, TableEntry], results: Results) -> Iterator[Block]:
    """Each method's count of cells whose mark is not as it should be."""
    rows, entries = results.summary.loc[list(graded)], list(graded.values())
    keys, names = _methods(rows)
    where, by_method = _setting_keys(rows, keys, results), defaultdict(list)
    places = {
        index: caption(row, where, results.manifest.presentation.style.names)
        for index, row in rows.to_dict("index").items()
    }
    for index, entry in graded.items():
        by_method[names[index]].append(entry)
    settings = {frozenset(places[entry.index] for entry in own) for own in by_method.values()}
    yield from map(Paragraph, _too_few(entries, rows, results) or [_headline(by_method, len(settings) == 1)])
    if len(entries) > len(by_method) and _faulty(entries):  # or the tables say it all
        yield _tally_of_faults(by_method, places)


def _without_roles(entries: Sequence[TableEntry]) -> Paragraph:
    above = sum(entry.grade.tone > 0 for entry in entries)
    if not above:
        return Paragraph("No rate is clearly above alpha.")
    return Paragraph(
        f"The rate is clearly above alpha in {above} of {counted(len(entries), 'cell')}. That is a fault where the "
        "null hypothesis holds, and power elsewhere: say which with each process's role, level or power."
    )


def _by_method(rows: pd.DataFrame, quantity: Quantity, results: Results) -> dict[str, dict[str, Estimate]]:
    """Each method's estimates, by setting."""
    rows = rows.dropna(subset=quantity.name)
    keys, names = _methods(rows)
    where, found = _setting_keys(rows, keys, results), defaultdict[str, dict[str, Estimate]](dict)
    for index, row in rows.to_dict("index").items():
        found[names[index]][caption(row, where)] = estimate_of(row, quantity)
    return found


def _ranking(estimates: Mapping[str, Mapping[str, Estimate]], words: str) -> str:
    """Over the settings that all methods have: by the mean for shares, and otherwise by how often each is best."""
    settings = set.intersection(*map(set, estimates.values())) if estimates else set()
    if len(estimates) < 2 or not settings:
        return ""
    own = {method: [found[setting] for setting in sorted(settings)] for method, found in estimates.items()}
    if next(iter(own.values()))[0].quantity.is_share:
        means = {method: mean_of(found, independent=False) for method, found in own.items()}
        ranked = sorted(means, key=lambda method: -means[method].value)
        figures = listed([f"{method} {means[method].with_error}" for method in ranked], most=_MOST_METHODS)
        if len(settings) == 1:
            return f"{capitalised(words)}: {figures}."
        return f"Mean {words} over {len(settings)} settings: {figures}."
    least = [min(estimate.badness for estimate in rivals) for rivals in zip(*own.values(), strict=True)]
    wins = Counter(
        method for method, found in own.items() for one, best in zip(found, least, strict=True) if one.badness == best
    )
    if len(settings) == 1:
        return f"The {words} is lowest for {listed(list(wins), most=_MOST_METHODS)}."
    places = [f"{method} in {count}" for method, count in wins.most_common()]
    return f"Of {len(settings)} settings, the {words} is lowest for {listed(places, most=_MOST_METHODS)}."


def _misses(estimates: Mapping[str, Mapping[str, Estimate]], words: str) -> str:
    """Where a quantity's 95% interval leaves out its ideal."""
    ideals = {estimate.ideal for found in estimates.values() for estimate in found.values()}
    if not ideals:
        return ""
    places = [
        f"{method} ({missed} of {counted(len(found), 'cell')})"
        for method, found in estimates.items()
        if (missed := sum(one.low > one.ideal or one.high < one.ideal for one in found.values()))
    ]
    subject, ideal = capitalised(words), f"{ideals.pop():g}" if len(ideals) == 1 else "its nominal value"
    if not places:
        return f"{subject} is within Monte Carlo error of {ideal} in every cell."
    return f"{subject} differs from {ideal} by more than Monte Carlo error for {listed(places, most=_MOST_METHODS)}."


def _performance(measure: Measure, rows: pd.DataFrame, results: Results) -> Iterator[str]:
    """Methods are ranked by their power, or by the quantity that their measure names."""
    ranked = {quantity.heading: quantity for quantity in measure.quantities if quantity.name == measure.ranked_by}
    if measure.has_roles:
        rows, adjusted = rows[rows["role"].isin(["power"])], measure.adjusted
        if rows.empty:
            return
        ranked = {"unadjusted power": measure.quantities[0]}
        if adjusted and rows[adjusted.name].notna().all():
            ranked = {adjusted.words: adjusted}
    for words, quantity in ranked.items():
        if ranking := _ranking(_by_method(rows, quantity, results), words):
            yield from (ranking, "To tell these differences from noise, use simstudy compare.")
    for quantity in measure.quantities:
        if math.isfinite(quantity.exact_ideal(rows.iloc[0])):
            yield _misses(_by_method(rows, quantity, results), quantity.words)


def findings(tables: Sequence[EstimateTable], results: Results) -> list[Block]:
    """The first paragraph is the main finding."""
    summary, blocks = results.summary, list[Block]()
    entries = (entry for table in tables for entry in table.entries)
    graded = {entry.index: entry for entry in entries if entry.index is not None and entry.grade.mark}
    for measure in measures_in(summary):
        rows = summary[summary["measure"] == measure.name]
        own = {index: graded[index] for index in rows.index if index in graded}
        levels = set(rows.index[rows["role"].isin(["level"])])
        judged = {index: one for index, one in own.items() if index in levels or not measure.has_roles}
        if judged:
            blocks += _reliability(judged, results)
        elif own:
            blocks.append(_without_roles(list(own.values())))
        blocks += map(Paragraph, _performance(measure, rows, results))
    blocks.append(Paragraph(tally(summary, results.manifest.presentation.published).sentence))
    blocks = [block for block in blocks if block != Paragraph("")]
    if blocks and isinstance(blocks[0], Paragraph):
        blocks[0] = Paragraph(blocks[0].text, strong=True)
    return blocks
