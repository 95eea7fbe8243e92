"""Names for the rows of a design or a summary."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from simstudy.study.design.settings import SECTIONS

METHOD_KEYS = ("statistic", "surrogate", "correction")
QUANTITY = "_quantity"  # the key that tells bias from coverage in a report; layouts call it `quantity`
SELF_EXPLAINING = (*SECTIONS, "role", QUANTITY)  # keys whose values need no name beside them


def caption(row: Any, dimensions: Sequence[str], names: Mapping[str, str] | None = None) -> str:
    """Names a row by its labels and swept values. `names` are shown in place of keys."""
    return ", ".join(
        str(row[key]) if key in SELF_EXPLAINING else f"{(names or {}).get(key, key)} = {number_text(row[key])}"
        for key in dimensions
        if not pd.isna(row[key])
    )


def number_text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def range_text(values: pd.Series) -> str:
    low, high = (number_text(value) for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def varying(frame: pd.DataFrame, dimensions: Sequence[str]) -> list[str]:
    return [name for name in dimensions if frame[name].nunique(dropna=False) > 1]


def with_quantity_key(keys: Sequence[str], dimensions: Sequence[str]) -> tuple[str, ...]:
    """A layout's keys. A swept variable named quantity keeps that name."""
    return tuple(QUANTITY if key == "quantity" and key not in dimensions else key for key in keys)


def with_implied_keys(
    rows: pd.DataFrame, keys: Sequence[str], elsewhere: Sequence[str | None]
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """`keys`, with the other parts of a method that they determine, and that so need no rows or panels of their own.

    One test may have surrogates and its rival none, for example. After the first part, "none" is left blank.
    """
    leaders = [key for key in keys if key in METHOD_KEYS]
    spare = varying(rows, [key for key in METHOD_KEYS if key not in (*keys, *elsewhere)]) if leaders else []
    implied = [key for key in spare if rows.groupby(leaders)[key].nunique().max() == 1]
    if not implied:
        return rows, tuple(keys)
    parts = [key for key in METHOD_KEYS if key in (*leaders, *implied)]
    blanked = {key: rows[key].where(rows[key] != "none") for key in parts[1:]}
    place = keys.index(leaders[0])
    return rows.assign(**blanked), (*keys[:place], *parts, *(key for key in keys[place:] if key not in parts))
