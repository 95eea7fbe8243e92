"""Which estimate stands where in a study's tables."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from simstudy.render.blocks import Table, TableCell
from simstudy.study.design.labels import (
    QUANTITY,
    SELF_EXPLAINING,
    caption,
    number_text,
    varying,
    with_implied_keys,
    with_quantity_key,
)
from simstudy.study.design.layouts import TableLayout
from simstudy.study.design.settings import SECTIONS
from simstudy.study.measures.base import Row, measure_named, measure_of
from simstudy.study.printed.verdicts import verdicts
from simstudy.study.report.tables.entries import (
    Grade,
    TableEntry,
    estimate_of,
    grade_of,
    mean_entry,
    rounded_alike,
    worst_entry,
)
from simstudy.study.results.folders import Results
from simstudy.study.results.roles import role_of
from simstudy.study.storage.manifest import Manifest, select

EntryRow: TypeAlias = tuple[list[str], list[TableEntry | None]]  # its labels, and its entries
_MANY_PROCESSES = 9  # from here on, a table that has no room is shown by its mean and worst case
_SUMMARY = "_summary"  # stands for the key whose values are "mean" and "worst"


@dataclass(frozen=True)
class EstimateTable:
    title: str
    name: str | None
    cells: pd.DataFrame  # the rows of the summary behind it
    stub: list[str]  # the headings over the rows' labels
    columns: list[tuple[str, ...]]
    body: list[EntryRow]
    foot: list[EntryRow]  # means and worst cases
    remark: str  # on those
    overview: "EstimateTable | None" = None  # to show where the whole has no room

    @property
    def entries(self) -> list[TableEntry]:
        return [entry for _, entries in (*self.body, *self.foot) for entry in entries if entry]

    @property
    def of_shares(self) -> bool:
        return all(entry.estimate.quantity.is_share for entry in self.entries)

    def shown(self, cell: Callable[[TableEntry], TableCell], **looks: Any) -> Table:
        """As a document's table, given how to write an entry."""
        rows, foot = (
            [[*labels, *(cell(entry) if entry else "" for entry in entries)] for labels, entries in own]
            for own in (self.body, self.foot)
        )
        return Table([*self.stub, *self.columns], rows, foot, self.title, stub=len(self.stub), **looks)


class _Placed(NamedTuple):
    """An entry, and the values of the keys that say where it goes."""

    keys: Row
    entry: TableEntry


def _text(value: Any) -> str:
    return "" if pd.isna(value) else number_text(value)


def _nested(placed: Sequence[_Placed], keys: Sequence[str]) -> dict[tuple[str, ...], list[_Placed]]:
    """Grouped and nested by these keys, with each one's values in their order of appearance."""
    groups: dict[tuple[str, ...], list[_Placed]] = {}
    for item in placed:
        groups.setdefault(tuple(_text(item.keys[key]) for key in keys), []).append(item)
    orders = [{text: place for place, text in enumerate(dict.fromkeys(texts))} for texts in zip(*groups, strict=True)]
    ordered = sorted(groups, key=lambda texts: [order[text] for order, text in zip(orders, texts, strict=True)])
    return {texts: groups[texts] for texts in ordered}


def _heading(keys: Row, across: Sequence[str], names: Mapping[str, str]) -> tuple[str, ...]:
    """A swept key's name spans its values."""
    heading: list[str] = []
    for key in across:
        text = _text(keys[key])
        heading += [text] if key in (*SELF_EXPLAINING, _SUMMARY) else [text and names.get(key, key), text]
    return tuple(heading) or ("",)


def _rows(
    placed: Sequence[_Placed], down: Sequence[str], across: Sequence[str], columns: Sequence[tuple[str, ...]]
) -> list[EntryRow]:
    rows = []
    for labels, own in _nested(placed, down).items():
        by_column = _nested(own, across)
        rows.append((list(labels) or [""], [by_column[key][0].entry if key in by_column else None for key in columns]))
    return rows


def _entries(layout: TableLayout, rows: pd.DataFrame, results: Results, printed: pd.DataFrame) -> Iterator[_Placed]:
    """One for each row and quantity. Unless the layout names it, a quantity that no row has is left out."""
    by_place = {(row["row"], row["quantity"]): row for row in printed.to_dict("records")}
    legible = set(printed["row"])
    estimated = set(rows.dropna(axis="columns", how="all"))
    for index, row in rows.to_dict("index").items():
        measure = measure_of(row)
        lacking = ", ".join(f"{row[name]} {name}" for name in ("missing", "failed") if row[name])
        is_lost = not pd.isna(row["table"]) and row["counted"] and index not in legible
        quantities = measure.shown(layout.estimate, estimated)
        if not layout.estimate:
            quantities += [one for one in measure.extras if (index, one.name) in by_place and one not in quantities]
        # An estimator that claims no standard error hasn't failed to give one, so its place stays empty.
        for quantity in [one for one in quantities if not math.isnan(row[one.name])] or quantities:
            estimate, second, grade = estimate_of(row, quantity), None, Grade()
            if measure.adjusted and not layout.estimate and not math.isnan(row[measure.adjusted.name]):
                second = estimate_of(row, measure.adjusted)
            if quantity == measure.quantities[0] and layout.marks:
                grade = grade_of(row, estimate, results.manifest.presentation.marks)
            if measure.has_roles:  # the worst level is the highest, and a rate without a role or a mark is a power
                is_power = role_of(row) == "power" or not (role_of(row) or layout.marks)
                estimate = replace(estimate, ideal=math.inf if is_power else -math.inf)
            match = by_place.get((index, quantity.name), {"printed": "lost" if is_lost else "", "verdict": ""})
            entry = TableEntry(index, estimate, second, grade, match["printed"], match["verdict"], lacking)
            yield _Placed({**row, QUANTITY: quantity.heading}, entry)


def _rounded(placed: Sequence[_Placed], digits: int) -> list[_Placed]:
    """Numbers in the same units get the same digits."""
    alike = defaultdict(list)
    for place, (keys, entry) in enumerate(placed):
        alike[entry.estimate.quantity, measure_of(keys).has_common_units or keys["statistic"]].append(place)
    rounded = list(placed)
    for places in alike.values():
        estimates = rounded_alike([placed[place].entry.estimate for place in places], digits)
        for place, estimate in zip(places, estimates, strict=True):
            keys, entry = placed[place]
            second = entry.second and replace(entry.second, decimals=estimate.decimals)
            rounded[place] = _Placed(keys, replace(entry, estimate=estimate, second=second))
    return rounded


def _summaries(placed: Sequence[_Placed], kept: Sequence[str], layout: TableLayout) -> Iterator[_Placed]:
    """The mean and the worst case over the keys `layout.over`, in each setting of the keys that are kept."""
    for own in _nested(placed, kept).values():
        keys = {**own[0].keys, **dict.fromkeys(layout.over)}
        entries = [replace(item.entry, source=caption(item.keys, layout.over)) for item in own]
        sources = {(json.dumps(json.loads(row["parameters"])["process"]), row["length"], row["seed"]) for row, _ in own}
        for word in layout.summary:
            entry = (
                mean_entry(entries, independent=len(sources) == len(own)) if word == "mean" else worst_entry(entries)
            )
            yield _Placed(keys | {_SUMMARY: word}, entry)


def _row_keys(layout: TableLayout, rows: pd.DataFrame, placed: Sequence[_Placed], manifest: Manifest) -> list[str]:
    """The layout's, and any others that are needed to tell its entries apart, or a level from a power."""
    given = (*layout.rows, *(layout.columns or ()))
    others = [key for key in manifest.dimensions if key not in given]
    spare = [key for key in others if key in varying(rows, others) or (key not in SECTIONS and rows[key].notna().any())]
    if QUANTITY in (layout.columns or ()):  # methods are compared down a column, so they stand together
        spare.sort(key=lambda key: key in SECTIONS)
    if QUANTITY not in given and any(item.keys[QUANTITY] != placed[0].keys[QUANTITY] for item in placed):
        spare.append(QUANTITY)
    mixed = "role" not in (*given, *spare) and varying(rows, ["role"])
    return ["role", *layout.rows, *spare] if mixed else [*layout.rows, *spare]


def _worst_in_words(item: _Placed) -> str:
    ideal = item.entry.estimate.ideal
    if measure_of(item.keys).has_roles:
        return "lowest power" if ideal > 0 else "highest level"
    return "farthest from its ideal" if math.isfinite(ideal) else "lowest value" if ideal > 0 else "highest value"


def _remark(layout: TableLayout, placed: Sequence[_Placed]) -> str:
    if not layout.summary:
        return ""
    over = "processes" if layout.over == ("process",) else f"{' and '.join(layout.over)} settings"
    remark = f"Each {' and '.join(layout.summary)} is over the {over}"
    if "worst" in layout.summary:
        remark += f"; the worst is the {' or the '.join(sorted(set(map(_worst_in_words, placed))))}"
    return remark + "."


def _is_summary_alone(layout: TableLayout) -> bool:
    return bool(layout.summary) and not set(layout.over) & {*layout.rows, *(layout.columns or ())}


def _arranged(layout: TableLayout, rows: pd.DataFrame, body: Sequence[_Placed], manifest: Manifest) -> EstimateTable:
    noun = "statistic" if rows["resamples"].any() else measure_of(rows.iloc[0]).method_noun
    names = {QUANTITY: "", "statistic": noun, **manifest.presentation.style.names}
    down, across = _row_keys(layout, rows, body, manifest), list(layout.columns or ())
    layout = replace(layout, over=tuple(key for key in layout.over if key not in across) or layout.rows)
    kept, remark = [key for key in down if key not in layout.over], _remark(layout, body)
    foot = list(_summaries(body, [*kept, *across], layout)) if layout.summary else []
    if _is_summary_alone(layout):
        body, foot, down, across = foot, [], kept, [*across, _SUMMARY]
    else:  # the word "mean" or "worst" stands in place of the first key that it runs over
        stub = next((key for key in down if key in layout.over), _SUMMARY)
        foot = [_Placed({**keys, stub: keys[_SUMMARY], _SUMMARY: None}, entry) for keys, entry in foot]
    columns = _nested(body, across)
    return EstimateTable(
        layout.title,
        layout.name,
        rows,
        [names.get(key, key) for key in down] or [""],
        [_heading(own[0].keys, across, names) for own in columns.values()],
        _rows(body, down, across, list(columns)),
        _rows(foot, down, across, list(columns)),
        remark,
    )


def _table(layout: TableLayout, rows: pd.DataFrame, results: Results, printed: pd.DataFrame) -> EstimateTable:
    """A long table also gets an overview, with a line for each of its columns."""
    manifest = results.manifest
    columns = layout.columns
    if columns is None:
        own = measure_of(rows.iloc[0]).across
        wanted = (*manifest.dimensions, *([] if len(layout.estimate or ()) == 1 else ["quantity"]))
        columns = (own if own in wanted and own not in layout.rows else "statistic",)
    down, columns = (with_quantity_key(keys, manifest.dimensions) for keys in (layout.rows, columns))
    rows, columns = with_implied_keys(rows, columns, (*down, *layout.over))
    layout = replace(layout, rows=down, columns=columns)
    digits = layout.digits or manifest.presentation.style.digits
    body = _rounded(list(_entries(layout, rows, results, printed)), digits)
    table = _arranged(layout, rows, body, manifest)
    many = "process" in down and rows["process"].nunique() >= _MANY_PROCESSES and table.of_shares
    if not (table.foot or many) or _is_summary_alone(layout):
        return table
    over = layout.over if table.foot else ("process",)
    keys = [key for key in _row_keys(layout, rows, body, manifest) if key not in over]
    across = tuple(key for key in keys if key == QUANTITY or varying(rows, [key]))
    short = replace(layout, rows=columns, columns=across, summary=layout.summary or ("mean", "worst"), over=over)
    return replace(table, overview=_arranged(short, rows, body, manifest))


def _default_layouts(rest: pd.DataFrame) -> Iterator[tuple[TableLayout, pd.DataFrame]]:
    """A table for each measure, role and surrogate method."""
    roles = pd.Series([role_of(row) or "" for row in rest.to_dict("records")], rest.index, dtype=str)
    for (measure, role), own in rest.groupby([rest["measure"], roles]):
        together = "surrogate" in with_implied_keys(own, ["statistic"], [])[1]
        for surrogate, rows in [("none", own)] if together else own.groupby("surrogate", sort=False):
            title = measure_named(measure).title
            if measure_named(measure).across != "statistic" and rows["statistic"].nunique() == 1:
                title += f": {rows['statistic'].iloc[0]}"
            if surrogate != "none":
                title += f": {surrogate}"
            yield TableLayout(f"{title} ({role})" if role else title), rows


def tables_of(results: Results) -> list[EstimateTable]:
    """The experiment's tables, and then others for the cells that those leave out."""
    summary, presentation = results.summary, results.manifest.presentation
    chosen = [(layout, rows) for layout in presentation.tables if len(rows := select(summary, layout.where))]
    shown = {index for layout, rows in chosen if not _is_summary_alone(layout) for index in rows.index}
    chosen += _default_layouts(summary.drop(index=list(shown)))
    printed = verdicts(summary, presentation.published)
    return [table for layout, rows in chosen if (table := _table(layout, rows, results, printed)).entries]
