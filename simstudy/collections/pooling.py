"""The numbers behind a pooled diagnosis.

Each trial is scored against its own surrogates. The scores are summed over the trials, and the trials' sum is ranked
among the surrogates' sums. No trial is joined to another, so no false jumps arise.
"""

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.collections.trials import Examined, Trial, prepared_trials
from simstudy.collections.units import Unit, mapped, own_seeds, successes
from simstudy.diagnosis.evidence.effects import Effect, effect_sizes
from simstudy.diagnosis.evidence.search import Null, NullScores, Search, scores_against, search
from simstudy.diagnosis.evidence.verdict import Judgement, default_resamples, judge, sieve_resamples, survives
from simstudy.diagnosis.intake import Options
from simstudy.errors import InputError
from simstudy.inference.progress import Progress
from simstudy.signals.linear.redrawing import own_generator
from simstudy.signals.linear.whitening import Scales
from simstudy.signals.patterns.probes import KINDS, Kind

# A null model that is fitted to n values misplaces a score by up to about this many of its deviations over sqrt(n).
# That is too little to matter in one trial, but it has the same sign in all, and so adds up as a true effect does.
_FITTING_BIAS = 1.5
_BIASED_WHEN_SHORT: tuple[Kind, ...] = ("changing_variance", "determinism")
_ENOUGH_FOR_A_SPREAD = 12  # trials, as many as the blocks behind one series' interval


def _scored(unit: Unit, null: Null, count: int) -> NullScores:
    trial: Examined = unit.data
    rng = np.random.default_rng([unit.seed, null == "sieve"])
    return scores_against(null, trial.allowed.series, count, rng, trial.scales)


def usual_scales(scales: list[Scales]) -> Scales:
    return sorted(scales)[len(scales) // 2]


def _summed(found: list[NullScores], lengths: Array) -> NullScores:
    """A score grows with the root of its trial's length, and so does its weight."""
    weights, scores = np.sqrt(lengths / lengths.sum()), {}
    bias = _FITTING_BIAS * float(weights @ lengths**-0.5)
    for probe in found[0].scores:
        total = np.sum([weight * one.scores[probe] for weight, one in zip(weights, found, strict=True)], axis=0)
        excess, allowance = total[:, 0] - total[:, 1:].mean(axis=1), bias * total[:, 1:].std(axis=1)
        total[:, 0] -= np.clip(excess, -allowance, allowance)
        scores[probe] = total
    margins = {kind: float(np.mean([one.margins[kind] for one in found])) for kind in found[0].margins}
    return dataclasses.replace(
        found[0], scores=scores, margins=margins, scales=usual_scales([one.scales for one in found])
    )


def _effects(unit: Unit) -> dict[Kind, Effect]:
    """The sizes that a short linear series has by chance would add up too, so those of a surrogate are subtracted."""
    tested, scales = unit.data.allowed.series, unit.data.scales
    surrogate = scores_against("gaussian", tested, 1, own_generator(tested), scales).surrogates[0]
    own, by_chance = effect_sizes(tested, scales), effect_sizes(surrogate, scales)
    for kind in _BIASED_WHEN_SHORT:
        own[kind] = Effect(
            kind, own[kind].estimate - by_chance[kind].estimate, math.hypot(own[kind].se, by_chance[kind].se)
        )
    return own


def _mean_effect(effects: list[Effect], lengths: Array) -> Effect:
    """Its error is from the spread among the trials, but among few it is no less than their own errors imply."""
    weights, estimates = lengths / lengths.sum(), np.array([one.estimate for one in effects])
    mean, within = float(weights @ estimates), float(weights**2 @ [one.se**2 for one in effects])
    between = float(weights**2 @ (estimates - mean) ** 2) * len(effects) / max(1, len(effects) - 1)
    return Effect(
        effects[0].kind, mean, math.sqrt(between if len(effects) >= _ENOUGH_FOR_A_SPREAD else max(within, between))
    )


def _lengths(trials: Mapping[str, Examined]) -> Array:
    return np.array([len(one.allowed.series) for one in trials.values()], float)


def combined_autocorrelation_pvalue(trials: Mapping[str, Examined]) -> float:
    """Fisher's combination of the trials' p-values."""
    pvalues = np.maximum([one.autocorrelation_pvalue for one in trials.values()], 1e-300)
    return float(scipy.stats.combine_pvalues(pvalues).pvalue)


class _Pool:
    """Judges sets of trials. A trial that the repair left alone is scored only once."""

    def __init__(
        self, seeds: Mapping[str, int], alpha: float, resamples: int, jobs: int | None, progress: Progress | None
    ):
        self._seeds, self._alpha, self._jobs, self._progress = seeds, alpha, jobs, progress
        self._counts = {"gaussian": resamples, "sieve": sieve_resamples(resamples, alpha)}
        self._scores: dict[tuple[Null, int], NullScores] = {}

    def _search(self, trials: Mapping[str, Examined], null: Null) -> Search:
        new = {name: one for name, one in trials.items() if (null, id(one)) not in self._scores}
        units = [Unit(name, one, self._seeds[name], len(one.allowed.series)) for name, one in new.items()]
        count = self._counts[null]
        found = mapped(functools.partial(_scored, null=null, count=count), units, self._jobs, self._progress, count)
        for name, scores in found.items():
            if isinstance(scores, str):
                raise InputError(f"{name}: {scores}")
            self._scores[null, id(new[name])] = scores
        return search(_summed([self._scores[null, id(one)] for one in trials.values()], _lengths(trials)))

    def judged(self, trials: Mapping[str, Examined]) -> Judgement:
        judgement = judge(functools.partial(self._search, trials), combined_autocorrelation_pvalue(trials), self._alpha)
        if any(one.is_nonstationary for one in trials.values()):
            return dataclasses.replace(judgement, verdict="nonstationary")
        if judgement.verdict == "independent" and any(one.allowed.steps for one in trials.values()):
            return dataclasses.replace(judgement, verdict="linear")
        return judgement


def _usable(results: Mapping[str, Trial | str]) -> tuple[dict[str, Trial], dict[str, str]]:
    """The trials to pool, and why each other one is left out. One that drifts could decide the verdict by itself."""
    trials, left_out = successes(results), {name: one for name, one in results.items() if isinstance(one, str)}
    if not trials:
        name, error = next(iter(left_out.items()))
        raise InputError(f"No trial can be diagnosed. {name}: {error.removeprefix(f'{name}: ')}")
    drifting = [name for name, one in trials.items() if one.recorded.is_nonstationary or one.repaired.is_nonstationary]
    if len(drifting) < len(trials) / 2:
        left_out |= dict.fromkeys(drifting, "It is too non-stationary.")
    return {name: one for name, one in trials.items() if name not in left_out}, left_out


@dataclass(frozen=True)
class Pooled:
    """The trials' evidence with their artefacts and without. The verdict is the first's, if it survives the repair."""

    trials: dict[str, Trial]
    left_out: dict[str, str]  # by name, why
    demeaned: bool  # the trials' mean was subtracted from each
    recorded: Judgement
    repaired: Judgement

    @property
    def is_repaired(self) -> bool:
        return not survives(self.recorded.verdict, self.repaired.verdict)

    @property
    def judgement(self) -> Judgement:
        return self.repaired if self.is_repaired else self.recorded

    @functools.cached_property
    def shown(self) -> dict[str, Examined]:
        """The trials as the verdict saw them."""
        return {name: one.repaired if self.is_repaired else one.recorded for name, one in self.trials.items()}

    def effects(self, jobs: int | None) -> dict[Kind, Effect]:
        units = [Unit(name, one, 0, len(one.allowed.series)) for name, one in self.shown.items()]
        each = successes(mapped(_effects, units, jobs, None))
        lengths = _lengths({name: self.shown[name] for name in each})
        return {kind: _mean_effect([own[kind] for own in each.values()], lengths) for kind in KINDS}


def pool_trials(
    named: Mapping[str, Any], options: Options, seed: int, jobs: int | None, progress: Progress | None = None
) -> Pooled:
    results, demeaned = prepared_trials(named, options, jobs)
    trials, left_out = _usable(results)
    longest = max(len(one.intake.values) for one in trials.values())
    seeds = dict(zip(named, own_seeds(seed, len(named)), strict=True))
    pool = _Pool(seeds, options.alpha, options.resamples or default_resamples(longest, options.alpha), jobs, progress)
    recorded = pool.judged({name: one.recorded for name, one in trials.items()})
    repaired = pool.judged({name: one.repaired for name, one in trials.items()})
    return Pooled(trials, left_out, demeaned, recorded, repaired)
