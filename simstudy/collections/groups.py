"""How the effect sizes of groups of series differ."""

import itertools
import math
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from simstudy.basics.types import Array, Rng
from simstudy.basics.words import listed
from simstudy.collections.diagnoses import EFFECTS
from simstudy.diagnosis.report.words import KINDS
from simstudy.diagnosis.result import Diagnosis
from simstudy.errors import InputError
from simstudy.inference.pvalues import rejects
from simstudy.render.blocks import Table

_PERMUTATIONS = 9999
_SMALLEST_GROUP = 2  # series; one has no spread
_UNLIKE_LENGTHS = 1.5  # the ratio of two groups' mean lengths
_ROUNDING = 1e-9


class GroupDifference(NamedTuple):
    """Of one kind's mean effect size: the first group's less the second's."""

    kind: str
    first: Any
    second: Any
    first_count: int
    second_count: int
    first_mean: float
    second_mean: float
    difference: float
    ci_low: float
    ci_high: float
    pvalue: float
    adjusted_pvalue: float


def labels_by_name(groups: Any, names: list[str]) -> dict[str, Any]:
    """`groups` holds the labels by name, or in the order of the names."""
    import pandas as pd

    keyed = {str(key): label for key, label in groups.items()} if hasattr(groups, "items") else {}
    if isinstance(groups, Mapping) or (keyed.keys() & set(names) and not isinstance(groups.index, pd.RangeIndex)):
        labels = [keyed.get(name) for name in names]
    elif isinstance(groups, str) or not np.iterable(groups) or len(labels := list(groups)) != len(names):
        raise InputError(f"groups needs one label for each of the {len(names)} series, in their order or by name.")
    if not all(map(pd.api.types.is_scalar, labels)):
        raise InputError("A group's label must be one number or text.")
    if unlabelled := [name for name, label in zip(names, labels, strict=True) if pd.isna(label) or label == ""]:
        raise InputError(f"No group is given for the series {listed(unlabelled)}.")
    labels = [label.item() if isinstance(label, np.generic) else label for label in labels]
    if sum(labels.count(label) >= _SMALLEST_GROUP for label in set(labels)) < 2:
        sizes = listed([f"{label} has {labels.count(label)}" for label in dict.fromkeys(labels)])
        raise InputError(f"A comparison needs two groups of at least {_SMALLEST_GROUP} series each, but {sizes}.")
    return dict(zip(names, labels, strict=True))


def _welch(first: Array, second: Array) -> Array:
    """The size of Welch's t in each row. Unlike the plain difference, it can be permuted under unequal spreads."""
    variance = sum(np.var(group, axis=1, ddof=1) / group.shape[1] for group in (first, second))
    return np.asarray(np.abs(first.mean(axis=1) - second.mean(axis=1)) / (np.sqrt(variance) + _ROUNDING))


def _permuted(first: Array, second: Array, count: int, rng: Rng) -> Array:
    """`_welch` for each kind, with a row for each way to split the series; or for the given one and random ones."""
    both, size = np.hstack([first, second]), first.shape[1]
    everyone = np.arange(both.shape[1])
    if math.comb(len(everyone), size) <= count:
        orders = np.array([[*own, *np.delete(everyone, own)] for own in itertools.combinations(everyone, size)])
    else:
        orders = np.vstack([everyone, rng.permuted(np.tile(everyone, (count, 1)), axis=1)])
    return np.column_stack([_welch(sizes[orders[:, :size]], sizes[orders[:, size:]]) for sizes in both])


def _half_width(first: Array, second: Array, alpha: float) -> float:
    """Of Welch's (1947) interval."""
    variances = np.array([np.var(group, ddof=1) / len(group) for group in (first, second)])
    if not variances.any():
        return 0.0
    freedom = variances.sum() ** 2 / np.sum(variances**2 / [len(first) - 1, len(second) - 1])
    return float(scipy.special.stdtrit(freedom, 1 - alpha / 2) * np.sqrt(variances.sum()))


@dataclass(frozen=True)
class GroupComparison:
    differences: list[GroupDifference]
    warnings: list[str]
    alpha: float
    permutations: int  # where there are more ways than this to split the series

    def _level(self) -> str:
        return f"{100 * (1 - self.alpha):g}% interval"

    def findings(self) -> Iterator[str]:
        found = [one for one in self.differences if rejects(one.adjusted_pvalue, self.alpha)]
        if not found:
            yield f"No difference between the groups was found, at alpha = {self.alpha:g} for all comparisons."
            return
        yield f"The groups differ in {listed(list(dict.fromkeys(KINDS[one.kind] for one in found)))}."
        for one in found:
            yield (
                f"The mean {EFFECTS[one.kind]} is {one.first_mean:.3f} in {one.first} and {one.second_mean:.3f} in "
                f"{one.second} (adjusted p = {one.adjusted_pvalue:.3g})."
            )

    def tables(self) -> Iterator[Table]:
        for (first, second), group in itertools.groupby(self.differences, lambda one: (one.first, one.second)):
            own = list(group)
            cells = [
                [
                    f"{KINDS[one.kind]}: {EFFECTS[one.kind]}",
                    *(f"{value:.3f}" for value in (one.first_mean, one.second_mean, one.difference)),
                    f"{one.ci_low:.3f} to {one.ci_high:.3f}",
                    f"{one.pvalue:.3g}",
                    f"{one.adjusted_pvalue:.3g}",
                ]
                for one in own
            ]
            means = [f"{first} (n={own[0].first_count})", f"{second} (n={own[0].second_count})"]
            header = ["mean effect size", *means, "difference", self._level(), "p", "adjusted p"]
            notes = "The interval and p are for one row alone. The adjusted p allows for all comparisons."
            yield Table(header, cells, caption=f"The group {first} against {second}", notes=notes)

    def methods(self) -> str:
        return (
            f"The groups' mean effect sizes were compared, with the series taken as independent. Each difference has "
            f"Welch's {self._level()}, and a two-sided p-value from Welch's t under all permutations of the labels, or "
            f"{self.permutations} random ones if there were more (Janssen 1997). These p-values were adjusted by the "
            "largest t of the four kinds (Westfall and Young 1993), times the number of pairs of groups."
        )


def _doubts(diagnoses: Mapping[str, Diagnosis], labels: Mapping[str, Any]) -> Iterator[str]:
    spellings: dict[str, list[str]] = {}
    mean_lengths = []
    for label in dict.fromkeys(labels.values()):
        spellings.setdefault(unicodedata.normalize("NFKC", str(label)).casefold().strip(" ."), []).append(repr(label))
        lengths = [one.length for name, one in diagnoses.items() if labels[name] == label]
        if len(lengths) < _SMALLEST_GROUP:
            yield f"The group {label} has fewer than {_SMALLEST_GROUP} series that could be tested, so it was left out."
        else:
            mean_lengths.append(np.mean(lengths))
    for alike in spellings.values():
        if len(alike) > 1:
            yield f"The labels {listed(alike)} were taken for different groups. If they are one, spell them alike."
    if mean_lengths and max(mean_lengths) > _UNLIKE_LENGTHS * min(mean_lengths):
        yield (
            f"The groups' series differ in length, from {min(mean_lengths):.0f} to {max(mean_lengths):.0f} values on "
            "average. Effect sizes are a little too small in short series, which can pass for a difference. Cut them "
            "to one length."
        )


def compare_groups(
    diagnoses: Mapping[str, Diagnosis], labels: Mapping[str, Any], alpha: float, rng: Rng
) -> GroupComparison:
    """Each two groups, in the order in which their labels first come."""
    members: dict[Any, list[list[float]]] = {label: [] for label in labels.values()}
    for name, diagnosis in diagnoses.items():
        members[labels[name]].append([finding.effect_size for finding in diagnosis.findings])
    sizes = {label: np.array(own).T for label, own in members.items() if len(own) >= _SMALLEST_GROUP}
    warnings = list(_doubts(diagnoses, labels))
    pairs, differences = list(itertools.combinations(sizes, 2)), []
    count = max(_PERMUTATIONS, math.ceil(10 * len(pairs) / alpha))
    for pair in pairs:
        first, second = (sizes[label] for label in pair)
        null = _permuted(first, second, count, rng)
        observed, largest = null[0] * (1 - _ROUNDING), null.max(axis=1)
        counts = first.shape[1], second.shape[1]
        # Between groups of one size, swapping the two labels gives the same statistic.
        if not rejects(len(pairs) * (2 if counts[0] == counts[1] else 1) / math.comb(sum(counts), counts[0]), alpha):
            warnings.append(
                f"The groups {pair[0]} and {pair[1]} have too few series for an adjusted p-value to reach {alpha:g}."
            )
        for place, (kind, one, other) in enumerate(zip(KINDS, first, second, strict=True)):
            means, half = (float(one.mean()), float(other.mean())), _half_width(one, other, alpha)
            gap, pvalue = means[0] - means[1], float(np.mean(null[:, place] >= observed[place]))
            adjusted = min(1.0, len(pairs) * float(np.mean(largest >= observed[place])))
            differences.append(
                GroupDifference(kind, *pair, *counts, *means, gap, gap - half, gap + half, pvalue, adjusted)
            )
    return GroupComparison(differences, warnings, alpha, count)
