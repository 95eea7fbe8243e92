"""From the pairs to one line for each method."""

import math

import pandas as pd

from simstudy.study.comparison.pairs import setting_columns

RANKED_APART = ["role", "quantity"]
_OWN = ("rate", "estimate", "size_adjusted", "rank", "ideal", "shortfall", "failed", "reliable")


def _side(pairs: pd.DataFrame, own: str, other: str) -> pd.DataFrame:
    """The pairs as one of their two methods sees them. Where nothing is ideal, to win is to be higher."""
    method, rival = pairs[f"method_{own}"], pairs[f"method_{other}"]
    higher = pairs["method_a"].where(pairs["ci_low"] > 0, pairs["method_b"].where(pairs["ci_high"] < 0))
    winner = pairs["better"].where(pairs["role"].notna() | pairs[f"ideal_{own}"].notna(), higher)
    return pairs[RANKED_APART].assign(
        method=method,
        setting=pairs.groupby(setting_columns(pairs), sort=False, dropna=False).ngroup(),
        **{name: pairs[f"{name}_{own}"] for name in _OWN},
        wins=winner.eq(method).fillna(False) & pairs[f"reliable_{own}"],
        losses=winner.eq(rival).fillna(False) & pairs[f"reliable_{other}"],
    )


def _line(sides: pd.DataFrame) -> dict[str, float]:
    settings = sides.drop_duplicates("setting")
    shortfalls, adjusted = settings["shortfall"], settings["size_adjusted"]

    def spread(name: str) -> dict[str, float]:
        own = settings[name]
        return {f"mean_{name}": own.mean(), f"lowest_{name}": own.min(), f"highest_{name}": own.max()}

    return {
        "mean_rank": settings["rank"].mean(),
        "settings": len(settings),
        **spread("rate"),
        "mean_size_adjusted": adjusted.mean(skipna=False),
        "lowest_size_adjusted": adjusted.min(skipna=False),
        "wins": int(sides["wins"].sum()),
        "losses": int(sides["losses"].sum()),
        **spread("estimate"),
        # A level or a coverage is a promise for every setting, so the worst one counts. Ranks would hide how bad it is.
        "shortfall": shortfalls.max() if settings["ideal"].map(math.isfinite).any() else shortfalls.mean(),
        "failed": int(settings["failed"].sum()),
        "unreliable": int((~settings["reliable"]).sum()),
    }


def ranking_of(pairs: pd.DataFrame) -> pd.DataFrame:
    """For each role and quantity, the methods in the order of their shortfalls. Unreliable ones come last."""
    sides = pd.concat([_side(pairs, "a", "b"), _side(pairs, "b", "a")])
    lines = pd.DataFrame(
        {"role": role, "method": method, **_line(own), "quantity": quantity}
        for (role, quantity, method), own in sides.groupby([*RANKED_APART, "method"], sort=False, dropna=False)
    ).astype({"role": "string"})
    merit = lines.assign(unreliable=lines["unreliable"] / lines["settings"], shortfall=lines["shortfall"].round(12))
    order = merit.groupby(["unreliable", "shortfall"], dropna=False).ngroup()
    rankings = lines.assign(quantity=pd.factorize(lines["quantity"])[0]).groupby(RANKED_APART, dropna=False).ngroup()
    lines.insert(2, "rank", order.groupby(rankings).rank(method="min").astype(int))
    return lines.loc[(rankings * len(lines) + lines["rank"]).sort_values(kind="stable").index].reset_index(drop=True)
