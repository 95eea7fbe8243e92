"""Keys that need no rows or panels of their own, as when one test has surrogates and its rival has none."""

from collections.abc import Sequence
from typing import Any

from simstudy.study.design.labels import varying

_METHOD_KEYS = ("statistic", "surrogate", "correction")


def with_followers(rows: Any, keys: Sequence[str], elsewhere: Sequence[str | None]) -> tuple[Any, tuple[str, ...]]:
    """`keys`, with the other parts of a test that they determine. After the first part, "none" is left blank."""
    leaders = [key for key in keys if key in _METHOD_KEYS]
    if not leaders or (rows["measure"] != "rejections").any():
        return rows, tuple(keys)
    spare = varying(rows, [key for key in _METHOD_KEYS if key not in (*keys, *elsewhere)])
    followers = [key for key in spare if rows.groupby(leaders)[key].nunique().max() == 1]
    if not followers:
        return rows, tuple(keys)
    parts = [key for key in _METHOD_KEYS if key in (*leaders, *followers)]
    blanked = {key: rows[key].where(rows[key] != "none") for key in parts[1:]}
    place = keys.index(leaders[0])
    return rows.assign(**blanked), (*keys[:place], *parts, *(key for key in keys[place:] if key not in parts))
