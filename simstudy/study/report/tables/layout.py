"""The summary laid out as tables."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from simstudy.study.analysis.results import Results
from simstudy.study.analysis.roles import role_of
from simstudy.study.design.labels import SELF_EXPLAINING, caption, number_text, range_text, varying
from simstudy.study.design.layouts import TableLayout
from simstudy.study.design.settings import SECTIONS
from simstudy.study.report.tables.digests import mean_entry, worst_entry
from simstudy.study.report.tables.entries import Entry, Estimate, entry_of
from simstudy.study.report.tables.followers import with_followers
from simstudy.study.report.tables.grid import Column, Row, Table
from simstudy.study.storage.manifest import Manifest, select

_MANY_PROCESSES = 9  # from here on, a table that has no room is shown by its mean and worst case
_SUMMARY = "_summary"  # stands for the key whose values are "mean" and "worst"


class _Placed(NamedTuple):
    """An entry, and the values of the keys that say where it goes."""

    keys: Mapping[str, Any]
    entry: Entry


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


def _column(keys: Mapping[str, Any], across: Sequence[str], names: Mapping[str, str]) -> Column:
    """A swept key's name spans its values."""
    headings: list[str] = []
    for key in across:
        text = _text(keys[key])
        headings += [text] if key in (*SELF_EXPLAINING, _SUMMARY) else [text and names.get(key, key), text]
    name = caption(keys, [key for key in across if key != _SUMMARY], names)
    return Column(", ".join(filter(None, [name, keys.get(_SUMMARY)])), tuple(headings) or ("",))


def _rows(placed: Sequence[_Placed], down: Sequence[str], across: Sequence[str], columns: Sequence[Any]) -> list[Row]:
    rows = []
    for labels, own in _nested(placed, down).items():
        by_column = _nested(own, across)
        rows.append((list(labels) or [""], [by_column[key][0].entry if key in by_column else None for key in columns]))
    return rows


def _entry(index: int, row: Mapping[str, Any], layout: TableLayout, manifest: Manifest) -> Entry:
    digits = layout.digits or manifest.presentation.style.digits
    entry = entry_of(index, row, manifest.presentation.marks, digits, layout.marks)
    if layout.estimate == "size_adjusted_rate":
        return Entry(index, entry.adjusted or Estimate(math.nan, math.nan, math.nan, math.nan, digits), note=entry.note)
    return replace(entry, adjusted=None) if layout.estimate == "rate" else entry


def _low_is_bad(row: Mapping[str, Any], layout: TableLayout) -> bool:
    """Whether a cell is a power. Without a role, a rate that goes unmarked is taken for one."""
    return row["measure"] == "rejections" and (role_of(row) or ("level" if layout.marks else "power")) == "power"


def _summaries(placed: Sequence[_Placed], kept: Sequence[str], layout: TableLayout) -> Iterator[_Placed]:
    """The mean and the worst case over the keys `layout.over`, in each setting of the keys that are kept."""
    for own in _nested(placed, kept).values():
        keys = {**own[0].keys, **dict.fromkeys(layout.over)}
        entries = [replace(item.entry, source=caption(item.keys, layout.over)) for item in own]
        sources = {(json.dumps(json.loads(row["parameters"])["process"]), row["length"], row["seed"]) for row, _ in own}
        for word in layout.summary:
            if word == "mean":
                yield _Placed(keys | {_SUMMARY: word}, mean_entry(entries, independent=len(sources) == len(own)))
            else:
                yield _Placed(keys | {_SUMMARY: word}, worst_entry(entries, _low_is_bad(own[0].keys, layout)))


def _row_keys(layout: TableLayout, rows: Any, manifest: Manifest) -> list[str]:
    """The layout's, and any others that are needed to tell its cells apart, or a level from a power."""
    others = [key for key in manifest.dimensions if key not in (*layout.rows, *layout.columns)]
    spare = [key for key in others if key in varying(rows, others) or (key not in SECTIONS and rows[key].notna().any())]
    down = [*layout.rows, *spare]
    mixed = "role" not in (*down, *layout.columns) and varying(rows, ["role"])
    return ["role", *down] if mixed else down


def _contents(layout: TableLayout, rows: Any) -> str:
    replications = f"from {range_text(rows['replications'])} replications"
    if (rows["measure"] == "rejections").all():
        what = "Size-adjusted power" if layout.estimate == "size_adjusted_rate" else "Rejection rates"
        return f"{what} at level {range_text(rows['alpha'])}, {replications}"
    distances = (rows["measure"] == "distribution").all()
    return f"{'Median Kolmogorov-Smirnov distances' if distances else 'Means'} {replications}"


def _remark(layout: TableLayout, placed: Sequence[_Placed]) -> str:
    if not layout.summary:
        return ""
    remark = f"Each {' and '.join(layout.summary)} is over the {' and '.join(layout.over)} settings"
    senses = {"lowest power" if _low_is_bad(item.keys, layout) else "highest value" for item in placed}
    if placed[0].keys["measure"] == "rejections":
        senses = {sense.replace("value", "level") for sense in senses}
    worst = f"; the worst is the {' or the '.join(sorted(senses))}" * ("worst" in layout.summary)
    return remark.replace("process settings", "processes") + worst + "."


def _table(layout: TableLayout, rows: Any, manifest: Manifest) -> Table:
    names = manifest.presentation.style.names
    down, across = _row_keys(layout, rows, manifest), list(layout.columns)
    layout = replace(layout, over=tuple(key for key in layout.over if key not in across) or layout.rows)
    body = [_Placed(row, _entry(index, row, layout, manifest)) for index, row in rows.to_dict("index").items()]
    kept, remark = [key for key in down if key not in layout.over], _remark(layout, body)
    foot = list(_summaries(body, [*kept, *across], layout)) if layout.summary else []
    if _is_summary_alone(layout):
        body, foot, down, across = foot, [], kept, [*across, _SUMMARY]
    else:  # the word "mean" or "worst" stands in place of the first key that it runs over
        stub = next((key for key in down if key in layout.over), _SUMMARY)
        foot = [_Placed({**keys, stub: keys[_SUMMARY], _SUMMARY: None}, entry) for keys, entry in foot]
    columns = _nested(body, across)
    return Table(
        layout.title,
        [names.get(key, key) for key in down] or [""],
        [_column(own[0].keys, across, names) for own in columns.values()],
        _rows(body, down, across, list(columns)),
        _rows(foot, down, across, list(columns)),
        layout.name,
        _contents(layout, rows),
        remark,
    )


def _is_summary_alone(layout: TableLayout) -> bool:
    return bool(layout.summary) and not set(layout.over) & {*layout.rows, *layout.columns}


def _with_digest(layout: TableLayout, rows: Any, manifest: Manifest) -> Table:
    """A long table also gets a short form, with a line for each of its columns."""
    rows, columns = with_followers(rows, layout.columns, (*layout.rows, *layout.over))
    layout = replace(layout, columns=columns)
    table = _table(layout, rows, manifest)
    many = "process" in layout.rows and rows["process"].nunique() >= _MANY_PROCESSES and rows["rate"].notna().any()
    if not (table.foot or many) or _is_summary_alone(layout):
        return table
    over = layout.over if table.foot else ("process",)
    across = tuple(key for key in _row_keys(layout, rows, manifest) if key not in over and key in varying(rows, [key]))
    short = replace(layout, rows=layout.columns, columns=across, summary=layout.summary or ("mean", "worst"), over=over)
    return replace(table, digest=_table(short, rows, manifest))


def _default_title(surrogate: str, role: str, rows: Any) -> str:
    what = "Rejection rates" if rows["measure"].iloc[0] == "rejections" else "Values"
    return what + f": {surrogate}" * (surrogate != "none") + f" ({role})" * bool(role)


def tables_of(results: Results) -> list[Table]:
    """The experiment's tables, and then one for each role and method's cells that those leave out."""
    summary, manifest = results.summary, results.manifest
    tables, shown = [], set[int]()
    for layout in manifest.presentation.tables:
        if len(rows := select(summary, layout.where)):
            tables.append(_with_digest(layout, rows, manifest))
            shown.update(() if _is_summary_alone(layout) else rows.index)
    rest = summary.drop(index=list(shown))
    roles = pd.Series([role_of(row) or "" for row in rest.to_dict("records")], rest.index, dtype=str)
    for role, with_role in rest.groupby(roles):
        together = "surrogate" in with_followers(with_role, ["statistic"], [])[1]
        for surrogate, rows in [("none", with_role)] if together else with_role.groupby("surrogate", sort=False):
            tables.append(_with_digest(TableLayout(_default_title(surrogate, role, rows)), rows, manifest))
    return tables
