"""From paired comparisons to one line for each method."""

from typing import Any

import pandas as pd

from simstudy.study.comparison.pairs import COLUMNS


def setting_columns(pairs: Any) -> list[str]:
    return [name for name in pairs.columns if name not in COLUMNS]


def _side(pairs: Any, own: str, other: str) -> Any:
    """The pairs as one of their two methods sees them. Without a role, to win is to reject more often."""
    method, rival = pairs[f"method_{own}"], pairs[f"method_{other}"]
    higher = pairs["method_a"].where(pairs["ci_low"] > 0, pairs["method_b"].where(pairs["ci_high"] < 0))
    winner = pairs["better"].where(pairs["role"].notna(), higher)
    setting = pairs.groupby(setting_columns(pairs), sort=False, dropna=False).ngroup()
    measures = {name: pairs[f"{name}_{own}"] for name in ("rate", "size_adjusted", "rank")}
    outcomes = {"wins": winner.eq(method).fillna(False), "losses": winner.eq(rival).fillna(False)}
    return pd.DataFrame({"role": pairs["role"], "method": method, "setting": setting, **measures, **outcomes})


def _line(role: Any, method: str, sides: Any) -> dict[str, Any]:
    by_setting = sides.groupby("setting")[["rate", "size_adjusted", "rank"]].mean()
    rates, adjusted = by_setting["rate"], by_setting["size_adjusted"]
    return {
        "role": role,
        "method": method,
        "mean_rank": by_setting["rank"].mean(),
        "settings": len(by_setting),
        "mean_rate": rates.mean(),
        "lowest_rate": rates.min(),
        "highest_rate": rates.max(),
        "mean_size_adjusted": adjusted.mean(skipna=False),
        "lowest_size_adjusted": adjusted.min(skipna=False),
        "wins": int(sides["wins"].sum()),
        "losses": int(sides["losses"].sum()),
    }


def ranking_of(pairs: Any) -> Any:
    """For each role, the methods in the order of their mean rank over the settings."""
    sides = pd.concat([_side(pairs, "a", "b"), _side(pairs, "b", "a")])
    groups = sides.groupby(["role", "method"], sort=False, dropna=False)
    lines = pd.DataFrame([_line(role, method, own) for (role, method), own in groups]).astype({"role": "string"})
    places = lines.groupby("role", dropna=False)["mean_rank"].rank(method="min").astype(int)
    lines.insert(2, "rank", places)
    return lines.sort_values(["role", "rank"], kind="stable", ignore_index=True)
