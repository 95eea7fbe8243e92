"""One row for each pair of rivals, with their difference, and each one's place in their setting."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtri

from simstudy.errors import InputError
from simstudy.inference.rates import wilson_interval
from simstudy.study.comparison.differences import (
    Difference,
    MethodEstimate,
    adjusted_difference_interval,
    difference_of,
    disagreements,
    on_shared,
)
from simstudy.study.comparison.rivals import Rivals, compared_keys, rivals_in
from simstudy.study.measures.base import Quantity, Row, measure_of
from simstudy.study.measures.rates import counted_pvalues
from simstudy.study.results.roles import null_cells
from simstudy.study.results.size_adjustment import AdjustedPower
from simstudy.study.results.summary import read_ledger, summarize, trials_behind
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store

Family: TypeAlias = Literal["all", "setting", "pair"]


def _of_both(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}_{side}" for name in names for side in "ab")


_SIZE_ADJUSTED = tuple(f"size_adjusted_{name}" for name in ("difference", "low", "high"))
COLUMNS = (  # after those of the setting
    *("role", *_of_both("method"), "replications", "same_series", *_of_both("rate", "only")),
    *(*Difference._fields, "adjusted_pvalue", "comparisons"),
    *(*_of_both("size_adjusted"), *_SIZE_ADJUSTED, "better", *_of_both("rank")),
    *("quantity", *_of_both("estimate", "ideal", "shortfall", "failed", "reliable")),
)
# An estimate is unreliable if it rests on a selection of the trials, or on a handful, where a rival's doesn't.
LEAST_SHARE_KEPT, FEWEST_TRIALS = 0.9, 20


def setting_columns(pairs: pd.DataFrame) -> list[str]:
    return [name for name in pairs.columns if name not in COLUMNS]


@dataclass(frozen=True, eq=False)
class _Method:
    """One quantity of one row of the summary."""

    row: Row
    quantity: Quantity
    estimate: MethodEstimate
    adjusted: AdjustedPower | None
    data: str  # what tells whether two methods saw the same

    @property
    def ideal(self) -> float:
        return float(self.quantity.ideal(self.row))

    @property
    def share_kept(self) -> float:
        return self.estimate.counted / max(int(self.row["replications"]), 1)


def _methods(manifest: Manifest, store: Store, alpha: float | None) -> tuple[pd.DataFrame, dict[int, list[_Method]]]:
    """The summary, and each of its rows' quantities that can be paired. With an `alpha`, they are estimated anew."""
    ledger = read_ledger(manifest, store)
    summary = summarize(manifest, ledger)
    rows = summary.to_dict("index")
    trials = {index: trials_behind(row, ledger) for index, row in rows.items()}
    if alpha is not None:
        summary = summary.assign(alpha=alpha).drop_duplicates(manifest.dimensions)
        for index in (index for index in summary.index if rows[index]["counted"]):
            measure = measure_of(rows[index])
            trials[index] = measure.at_alpha(rows[index], trials[index], alpha)
            rows[index] |= {"alpha": alpha} | measure.estimate(rows[index] | {"alpha": alpha}, trials[index])
    nulls, methods = null_cells(summary, manifest.swept)[0], {}
    for index in summary.index:
        row, measure, adjusted = rows[index], measure_of(rows[index]), None
        if index in nulls and row["counted"]:
            pvalues = (counted_pvalues(rows[own], trials[own]) for own in (index, nulls[index]))
            adjusted = AdjustedPower(next(pvalues), next(pvalues), row["alpha"])
        data = json.dumps([json.loads(row["parameters"])["process"], row["length"], row["seed"]])
        with np.errstate(all="ignore"):
            influences = measure.influences(row, trials[index])
        methods[index] = [
            _Method(row, own, MethodEstimate(row[own.name], influences[own.name], own.is_share), adjusted, data)
            for own in measure.quantities
            # A method that always fails stays in sight. One that gives no interval just has no coverage.
            if own.name in influences and (math.isfinite(row[own.name]) or not row["counted"])
        ]
    return summary, methods


def _standings(methods: Sequence[_Method]) -> list[dict[str, Any]]:
    """Each rival's own columns. Its shortfall is its distance from its target, or else from the best rival."""
    best_kept, most = max(own.share_kept for own in methods), max(own.estimate.counted for own in methods)
    reliable = np.array(
        [
            own.share_kept >= LEAST_SHARE_KEPT * best_kept and own.estimate.counted >= min(FEWEST_TRIALS, most)
            for own in methods
        ]
    )
    adjusted = np.array([own.adjusted.value if own.adjusted else math.nan for own in methods])
    estimates, ideals = np.array([(own.estimate.value, own.ideal) for own in methods]).T
    contenders = reliable if reliable.any() else ~np.isnan(estimates)
    if np.isfinite(ideals).any():
        shortfalls = np.abs(estimates - ideals)
    else:
        merits = estimates if np.isnan(adjusted[contenders]).any() else adjusted
        merits = np.where(ideals == -math.inf, -merits, merits)
        shortfalls = np.maximum(merits[contenders].max() - merits, 0)
    places = pd.Series(shortfalls.round(12)).rank(na_option="bottom") + np.where(reliable, 0, len(methods))
    columns = {"estimate": estimates, "ideal": ideals, "size_adjusted": adjusted, "shortfall": shortfalls}
    columns |= {"rank": places.rank(), "reliable": reliable}
    columns |= {name: [own.row.get(name) for own in methods] for name in ("rate", "failed")}
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def _sign(low: float, high: float) -> int:
    """1 or -1 for an interval that leaves out 0, and otherwise 0."""
    return int(low > 0) - int(high < 0)


def _advantage(a: _Method, b: _Method, sign: int, z: float) -> int:
    """1 if a is surely nearer to the ideal than b, and -1 if b is. `sign` is that of a less b, where it is sure."""
    if not sign or a.ideal != b.ideal:
        return 0
    if math.isinf(a.ideal):
        return sign if a.ideal > 0 else -sign
    # |a - ideal| < |b - ideal| just if a - b and (a + b) / 2 - ideal have opposite signs.
    if a.quantity.is_share:
        count = min(a.estimate.counted, b.estimate.counted)
        low, high = map(float, wilson_interval(count * (a.estimate.value + b.estimate.value) / 2, count, z))
    else:
        low, high = np.mean([a.estimate.interval(z), b.estimate.interval(z)], axis=0)
    return -sign * _sign(low - a.ideal, high - a.ideal)


@dataclass(frozen=True)
class _Pair:
    setting: dict[str, Any]
    methods: tuple[_Method, _Method]
    columns: dict[str, Any]  # those that hold whatever the confidence

    @property
    def is_testable(self) -> bool:
        return all(method.estimate.counted for method in self.methods)

    def record(self, confidence: float, comparisons: int) -> dict[str, Any]:
        (a, b), z = self.methods, float(-ndtri((1 - confidence) / (2 * comparisons)))
        found = difference_of(a.estimate, b.estimate, z)
        record = self.columns | found._asdict() | {"comparisons": comparisons, "same_series": a.data == b.data}
        record["adjusted_pvalue"] = np.minimum(1, found.pvalue * comparisons)
        record["replications"] = len(on_shared(a.estimate.influence, b.estimate.influence)[0])
        if a.quantity.is_share:
            record["only_a"], record["only_b"] = disagreements(a.estimate, b.estimate)
        low, high = found.ci_low, found.ci_high
        if a.adjusted and b.adjusted:
            low, high = adjusted_difference_interval(a.adjusted, b.adjusted, z)
            record |= zip(_SIZE_ADJUSTED, (a.adjusted.value - b.adjusted.value, low, high), strict=True)
        winner = {1: "a", -1: "b"}.get(_advantage(a, b, _sign(low, high), z))
        return record | {"better": record[f"method_{winner}"] if winner and record[f"reliable_{winner}"] else None}


def _pairs_among(rivals: Rivals, methods: dict[int, list[_Method]]) -> Iterator[_Pair]:
    setting = {f"vars.{key}" if key in COLUMNS else key: value for key, value in rivals.setting.items()}
    entered = [(name, method) for name, index in rivals.rows.items() for method in methods[index]]
    for quantity in measure_of(entered[0][1].row).quantities if entered else ():
        named = {name: method for name, method in entered if method.quantity == quantity}
        if not any(method.estimate.counted for method in named.values()):
            continue
        standings = {
            name: own | {"method": name} for name, own in zip(named, _standings([*named.values()]), strict=True)
        }
        for a, b in itertools.combinations(named, 2):
            own = {
                f"{key}_{side}": value for side, name in (("a", a), ("b", b)) for key, value in standings[name].items()
            }
            yield _Pair(setting, (named[a], named[b]), own | {"role": rivals.role, "quantity": quantity.name})


def compare_methods(
    store: Store, by: Sequence[str] | None, alpha: float | None, confidence: float, family: Family
) -> pd.DataFrame:
    """The intervals of a family hold together, by Bonferroni's rule."""
    store.require_known_format()
    manifest = Manifest.load(store)
    if not store.trials_folder.is_dir():
        raise InputError(
            f"{store.folder} has a summary but no trials, which pairing needs. "
            f"To compute them: {manifest.provenance.command}"
        )
    keys, (summary, methods) = compared_keys(by, manifest), _methods(manifest, store, alpha)
    if not summary["counted"].any():
        raise InputError(f"There is nothing to compare: no trial in {store.folder} has a result yet.")
    if not any(methods.values()):
        raise InputError(f"Only rates, means and estimators can be compared, and {store.folder} holds none.")
    groups = [list(_pairs_among(rivals, methods)) for rivals in rivals_in(summary, manifest, keys)]
    in_all = len({pair.methods for group in groups for pair in group if pair.is_testable})
    settings, records = [], []
    for group in groups:
        comparisons = {"all": in_all, "setting": sum(pair.is_testable for pair in group), "pair": 1}[family]
        settings += [pair.setting for pair in group]
        records += [pair.record(confidence, max(comparisons, 1)) for pair in group]
    if not records:
        raise InputError(
            f"No two methods with results differ in {' and '.join(keys)} alone. "
            "To compare methods that differ in more, name several keys, such as statistic and surrogate."
        )
    pairs = pd.DataFrame(records, columns=COLUMNS).astype({"role": "string", "better": "string"})
    return pd.DataFrame(settings).join(pairs)
