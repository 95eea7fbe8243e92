"""Paired comparisons of a study's methods, and their ranks."""

import itertools
import json
import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.inference.pvalues import rejects
from simstudy.inference.rates import wilson_interval
from simstudy.study.analysis.roles import is_curtailed, null_cells
from simstudy.study.analysis.size_adjustment import AdjustedPower, fewest_null_trials
from simstudy.study.analysis.summary import read_ledger, summarize
from simstudy.study.comparison.differences import adjusted_difference_interval, mcnemar_z, tango_interval
from simstudy.study.comparison.rivals import Contest, compared_keys, contests
from simstudy.study.measures.trials import DONE, REJECTED
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store

Family: TypeAlias = Literal["all", "setting", "pair"]

_PAIR = ("role", "method_a", "method_b", "replications", "same_series", "rate_a", "rate_b", "only_a", "only_b")
_DIFFERENCE = ("difference", "mcse", "ci_low", "ci_high", "pvalue", "adjusted_pvalue", "comparisons")
_SIZE_ADJUSTED = tuple(f"size_adjusted_{name}" for name in ("a", "b", "difference", "low", "high"))
COLUMNS = (*_PAIR, *_DIFFERENCE, *_SIZE_ADJUSTED, "better", "rank_a", "rank_b")  # after those of the setting


class _Trials:
    """A folder's p-values by row of its summary, judged at one alpha."""

    def __init__(self, manifest: Manifest, store: Store, alpha: float | None) -> None:
        self._ledger = read_ledger(manifest, store)
        summary = summarize(manifest, self._ledger)
        self.summary = summary[summary["rate"].notna()]
        self.rows: dict[int, dict[str, Any]] = summary.to_dict("index")
        self._pvalues: dict[int, Array] = {}
        self._nulls = null_cells(summary if alpha is None else summary.assign(alpha=alpha), manifest.swept)[0]
        for row in self.rows.values():
            if alpha not in (None, row["alpha"]) and is_curtailed(row):
                raise InputError(
                    f"Curtailed p-values are only bounds, which show the decisions at alpha {row['alpha']:g} alone. "
                    "For another alpha, run the study with curtail=false."
                )
            row["alpha"] = alpha or row["alpha"]
            row["series"] = json.loads(row["parameters"])["process"], row["length"], row["seed"]

    def _by_replication(self, index: int) -> Array:
        """NaN stands for a trial that failed or is missing."""
        if index not in self._pvalues:
            row = self.rows[index]
            count = row["replications"] + row["missing"]
            pvalues = np.full(count, math.nan)
            has_result = np.isin(self._ledger.trials(row["cell_id"], count).states, (DONE, REJECTED))
            pvalues[has_result] = self._ledger.trials(row["cell_id"], count).results("pvalue")
            self._pvalues[index] = pvalues
        return self._pvalues[index]

    def _shared(self, indices: Sequence[int]) -> Array:
        """The rows' p-values on the replications where all have one."""
        columns = [self._by_replication(index) for index in indices]
        count = min(map(len, columns))
        together = np.array([column[:count] for column in columns])
        return together[:, ~np.isnan(together).any(axis=0)]

    def decisions(self, *indices: int) -> list[Array]:
        return [rejects(p, self.rows[index]["alpha"]) for index, p in zip(indices, self._shared(indices), strict=True)]

    def adjusted_powers(self, *indices: int) -> list[AdjustedPower]:
        """Each row's, or none unless all have one on the same null series."""
        if not all(index in self._nulls for index in indices):
            return []
        alphas = [self.rows[index]["alpha"] for index in indices]
        own, null = self._shared(indices), self._shared([self._nulls[index] for index in indices])
        if not own.size or null.shape[1] < fewest_null_trials(min(alphas)):
            return []
        return list(map(AdjustedPower, own, null, alphas))


def _ranks(contest: Contest, trials: _Trials) -> dict[str, float]:
    """Rank 1 is nearest to alpha for a level, and otherwise rejects most. Ties share the mean rank."""
    indices = list(contest.methods.values())
    rates = np.array([trials.decisions(index)[0].mean() for index in indices])
    powers = [power.rate for index in indices for power in trials.adjusted_powers(index)]
    if contest.role == "level":
        loss = np.abs(rates - [trials.rows[index]["alpha"] for index in indices])
    else:
        loss = -(np.array(powers) if len(powers) == len(indices) else rates)
    return dict(zip(contest.methods, pd.Series(loss.round(12)).rank(), strict=True))


def _counted(contest: Contest, trials: _Trials) -> list[dict[str, Any]]:
    """A record for each pair of methods that share a replication."""
    records, ranks = [], _ranks(contest, trials)
    for (name_a, a), (name_b, b) in itertools.combinations(contest.methods.items(), 2):
        rejects_a, rejects_b = trials.decisions(a, b)
        if len(rejects_a):
            same_series = trials.rows[a]["series"] == trials.rows[b]["series"]
            counts = np.count_nonzero(rejects_a & ~rejects_b), np.count_nonzero(rejects_b & ~rejects_a)
            values = contest.role, name_a, name_b, len(rejects_a), same_series, rejects_a.mean(), rejects_b.mean()
            record = dict(zip(_PAIR, (*values, *counts), strict=True))
            records.append(record | {"rank_a": ranks[name_a], "rank_b": ranks[name_b], "rows": (a, b)})
    return records


def _add_differences(pairs: Any, z: Array) -> None:
    only_a, only_b, count = (pairs[name].to_numpy() for name in ("only_a", "only_b", "replications"))
    difference = (only_a - only_b) / count
    pairs["difference"] = difference
    pairs["mcse"] = np.sqrt(np.maximum((only_a + only_b) / count - difference**2, 0) / count)
    pairs["ci_low"], pairs["ci_high"] = tango_interval(only_a, only_b, count, z)
    pairs["pvalue"] = 2 * ndtr(-np.abs(mcnemar_z(only_a, only_b)))
    pairs["adjusted_pvalue"] = np.minimum(1, pairs["pvalue"] * pairs["comparisons"])


def _size_adjusted(rows: tuple[int, int], trials: _Trials, z: float) -> tuple[float, ...]:
    if not (powers := trials.adjusted_powers(*rows)):
        return (math.nan,) * len(_SIZE_ADJUSTED)
    a, b = powers
    return a.rate, b.rate, a.rate - b.rate, *adjusted_difference_interval(a, b, z)


def _sign(low: float, high: float) -> int:
    """1 or -1 for an interval that leaves out 0, and otherwise 0."""
    return int(low > 0) - int(high < 0)


def _better(pair: dict[str, Any], trials: _Trials, z: float) -> str | None:
    """The method with more power, size-adjusted if possible, or with the level nearer to alpha; if that is certain."""
    advantage = 0
    alpha, other_alpha = (trials.rows[index]["alpha"] for index in pair["rows"])
    if pair["role"] == "power":
        prefix = "ci" if math.isnan(pair["size_adjusted_difference"]) else "size_adjusted"
        advantage = _sign(pair[f"{prefix}_low"], pair[f"{prefix}_high"])
    elif pair["role"] == "level" and alpha == other_alpha:
        # |a - alpha| < |b - alpha| just if a - b and (a + b) / 2 - alpha have opposite signs.
        count = pair["replications"]
        low, high = wilson_interval(count * (pair["rate_a"] + pair["rate_b"]) / 2, count, z)
        advantage = -_sign(pair["ci_low"], pair["ci_high"]) * _sign(float(low) - alpha, float(high) - alpha)
    return str(pair["method_a" if advantage > 0 else "method_b"]) if advantage else None


def _comparable_manifest(store: Store) -> Manifest:
    store.require_known_format()
    manifest = Manifest.load(store)
    if not (manifest.cells["measure"] == "rejections").any():
        raise InputError(f"Only rejection rates can be compared, and {store.folder} holds none.")
    if not store.trials_folder.is_dir():
        raise InputError(
            f"{store.folder} has a summary but no trials, which pairing needs. "
            f"To compute them: {manifest.provenance.command}"
        )
    return manifest


def compare_methods(
    store: Store, by: str | Sequence[str] | None, alpha: float | None, confidence: float, family: Family
) -> Any:
    """One row for each pair of methods in each setting. The intervals of a family hold together, by Bonferroni."""
    manifest = _comparable_manifest(store)
    keys, trials = compared_keys(by, manifest), _Trials(manifest, store, alpha)
    if trials.summary.empty:
        raise InputError(f"There is nothing to compare: no trial in {store.folder} has a result yet.")
    settings, records = [], []
    for contest in contests(trials.summary, manifest, keys):
        own = _counted(contest, trials)
        records += [record | {"comparisons": len(own)} for record in own]
        setting = {f"vars.{key}" if key in COLUMNS else key: value for key, value in contest.setting.items()}
        settings += [setting] * len(own)
    if not records:
        raise InputError(
            f"No two tests with results differ in {' and '.join(keys)} alone. "
            "To compare tests that differ in more, name several keys, such as statistic and surrogate."
        )
    pairs = pd.DataFrame(records)
    if family != "setting":
        pairs["comparisons"] = pairs["rows"].nunique() if family == "all" else 1
    z = -ndtri((1 - confidence) / (2 * pairs["comparisons"].to_numpy()))
    _add_differences(pairs, z)
    pairs[list(_SIZE_ADJUSTED)] = [
        _size_adjusted(rows, trials, own) for rows, own in zip(pairs["rows"], z, strict=True)
    ]
    pairs["better"] = [_better(pair, trials, own) for pair, own in zip(pairs.to_dict("records"), z, strict=True)]
    return pd.DataFrame(settings).join(pairs[list(COLUMNS)].astype({"role": "string", "better": "string"}))
