"""Which rows of a summary are compared with each other: those that differ in the chosen keys alone."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from simstudy.errors import InputError, unknown
from simstudy.study.design.labels import caption, varying
from simstudy.study.design.settings import SECTIONS
from simstudy.study.results.roles import role_of
from simstudy.study.storage.manifest import Manifest


class Rivals(NamedTuple):
    setting: dict[str, Any]  # the values of the other keys
    role: str | None
    rows: dict[str, int]  # each method's row in the summary, by its name


def compared_keys(by: Sequence[str] | None, manifest: Manifest) -> list[str]:
    """The keys that name a method: those asked for, or else the first that has several values."""
    allowed = ["statistic", "surrogate", "correction", *manifest.swept]
    candidates = varying(manifest.cells, allowed)
    by = by and ["statistic" if key in ("test", "estimator") and key not in allowed else key for key in by]
    if not candidates:
        raise InputError("There is nothing to compare: the study has only one method.")
    keys = list(dict.fromkeys(by or candidates[:1]))
    for key in keys:
        if key == "process":
            raise InputError(f"Methods are compared on the same data, so not by process. Try {candidates[0]}.")
        if key not in allowed:
            raise unknown("key to compare by", key, allowed)
    if not set(keys) & set(candidates):
        raise InputError(f"The study has only one {' and '.join(keys)}. Compare by {' or '.join(candidates)}.")
    return keys


def _spread_over(rows: pd.DataFrame, key: str, within: Sequence[str]) -> pd.DataFrame:
    """Repeat each row that has no value for a key, once for each value that its neighbours have."""
    pieces = []
    for _, group in rows.groupby(list(within), sort=False, dropna=False):
        values, unaffected = group[key].dropna().unique(), group[group[key].isna()]
        if len(values) and len(unaffected):
            pieces += [group[group[key].notna()], *(unaffected.assign(**{key: value}) for value in values)]
        else:
            pieces.append(group)
    return pd.concat(pieces)


def rivals_in(summary: pd.DataFrame, manifest: Manifest, by: Sequence[str]) -> Iterator[Rivals]:
    """Each setting of the other keys that has two methods or more.

    A test that a key doesn't affect takes part at all of its values: AAFT at each number of IAAFT's iterations, and a
    test with its own p-value beside each surrogate method. A level is never compared with a power.
    """
    others = [key for key in manifest.dimensions if key not in by]
    rows = summary.assign(_role=[role_of(row) or "" for row in summary.to_dict("records")])
    if "surrogate" in others and "statistic" in by:
        resampled = rows.groupby("statistic")["resamples"].transform("max") > 0
        rows["surrogate"] = rows["surrogate"].where(resampled)
        rows = _spread_over(rows, "surrogate", ["process"]).fillna({"surrogate": "none"})
    for key in others:
        if key not in SECTIONS and rows[key].isna().any():
            rows = _spread_over(rows, key, [name for name in others if name in SECTIONS])
    rows = rows.sort_index(kind="stable")
    in_order_of_appearance = [pd.factorize(rows[key])[0] for key in (*others, "_role")]
    for _, group in rows.groupby(in_order_of_appearance):
        records = group.to_dict("index")
        methods = {name: index for index, row in records.items() if (name := caption(row, by))}
        if len(methods) > 1:
            first = next(iter(records.values()))
            yield Rivals({key: first[key] for key in others}, first["_role"] or None, methods)
