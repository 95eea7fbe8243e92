"""One diagnosis from many short trials of one system.

Each trial is scored against its own surrogates. The scores are summed over the trials, and the trials' sum is ranked
among the surrogates' sums. No trial is joined to another, so no false jumps arise.
"""

import collections
import dataclasses
import functools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from simstudy.basics.types import Array, Rng
from simstudy.basics.words import counted, listed
from simstudy.collections.diagnoses import steps_taken
from simstudy.collections.table import gathered, in_prose
from simstudy.collections.trials import Examined, Trial, prepared_trials, shared_change_of_spread
from simstudy.collections.units import Unit, mapped, named_series, one_seed, own_seeds, successes
from simstudy.diagnosis.evidence.effects import Effect
from simstudy.diagnosis.evidence.search import Null, NullScores, Search, scores_against, search
from simstudy.diagnosis.evidence.verdict import Evidence, Judgement, default_resamples, judge, sieve_resamples, survives
from simstudy.diagnosis.intake import Gaps, Options
from simstudy.diagnosis.report import handling
from simstudy.diagnosis.report.methods import NULL_AND_SEARCH, software
from simstudy.diagnosis.report.words import VERDICTS
from simstudy.diagnosis.result import Diagnosis, diagnosis_of, findings_of, with_judgement
from simstudy.errors import InputError
from simstudy.inference.progress import Progress
from simstudy.render.blocks import Block, Heading, Paragraph
from simstudy.render.results import warn_of
from simstudy.signals.linear.whitening import Scales
from simstudy.signals.patterns.probes import KINDS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A null model that is fitted to n values misplaces a score by up to about this many of its deviations over sqrt(n).
# That is too little to matter in one trial, but it has the same sign in all, and so adds up as a true effect does.
_FITTING_BIAS = 1.5
_ENOUGH_FOR_A_SPREAD = 12  # trials, as many as the blocks behind one series' interval


@dataclass(frozen=True, eq=False)
class PooledDiagnosis(Diagnosis):
    """The result of `diagnose_pooled`. `length` counts all values, and the arrays are those of the first trial."""

    trials: tuple[str, ...] = ()  # the names of those that were pooled
    _methods: str = field(default="", repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `simstudy diagnose --pool --json` prints."""
        return super().to_dict() | {"tested_length": self.length}

    def _blocks(self, shell: bool) -> Iterator[Block]:
        headline, *others = super()._blocks(shell)
        yield from (headline, Paragraph(f"This is one verdict on {self.name}, each with its own surrogates."), *others)

    def _page(self) -> list[Block]:
        from simstudy.diagnosis.report.page import methods_section, section

        title = Heading(f"Pooled diagnosis of {self.name}", 1)
        return [title, *section(self.to_dict(), self._figure()), *methods_section(self._methods)]

    def _figure(self) -> "Figure":
        figure = super()._figure()
        figure.suptitle(f"The first of {len(self.trials)} trials, and the evidence of all", fontsize=10)
        return figure


def _scored(unit: Unit, null: Null, count: int) -> NullScores:
    trial: Examined = unit.data
    rng = np.random.default_rng([unit.seed, null == "sieve"])
    return scores_against(null, trial.allowed.series, count, rng, trial.scales)


def _usual(scales: list[Scales]) -> Scales:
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
    return dataclasses.replace(found[0], scores=scores, margins=margins, scales=_usual([one.scales for one in found]))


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


def _autocorrelation_pvalue(trials: Mapping[str, Examined]) -> float:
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
        judgement = judge(functools.partial(self._search, trials), _autocorrelation_pvalue(trials), self._alpha)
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


def _repair_caveat(trials: Mapping[str, Trial], recorded: Judgement, repaired: Judgement, stands: bool) -> str:
    places = [f"{name} (rows {rows})" if rows else name for name, rows in _artefact_rows(trials).items()]
    text = (
        f"There are spikes, dropouts or held values in {counted(len(places), 'trial')}: {listed(places)}. As recorded, "
        f"the trials are {VERDICTS[recorded.verdict]} (p = {recorded.gaussian.pvalue:.3g}); after repair they are "
        f"{VERDICTS[repaired.verdict]} (p = {repaired.gaussian.pvalue:.3g})."
    )
    return (
        text if stands else f"{text} A verdict must survive the repair, so the result is that of the repaired trials."
    )


def _artefact_rows(trials: Mapping[str, Trial]) -> dict[str, str]:
    return {
        name: handling.rows_of(one.repair.all_places, one.intake.clock) for name, one in trials.items() if one.repair
    }


def _methods(result: Diagnosis, steps: Mapping[str, list[str]], left_out: Mapping[str, str], demeaned: bool) -> str:
    sentences = [
        f"We tested {result.name} together for nonlinearity with {software(result.to_dict())}, taking them "
        f"to be independent. {result.rows_used}",
        *([f"We left out {listed(list(left_out))}, for the reasons in the warnings."] if left_out else []),
        *(["The trials shared a time course, so their mean was subtracted from each."] if demeaned else []),
        steps_taken(steps),
        NULL_AND_SEARCH,
        f"Each trial had {result.resamples} surrogates of its own. Each score was summed over the trials, "
        "weighted by the roots of their lengths, and the sum was shrunk by what the fitting of so many null models "
        "could add.",
        f"The null hypothesis was {'' if result.reject else 'not '}rejected (p = {result.pvalue:.3g}).",
    ]
    if result.sieve_pvalue is not None:
        sentences.append(
            "The search was repeated against autoregressions with permuted residuals (after Bühlmann 1997), which "
            f"allow innovations of any law (p = {result.sieve_pvalue:.3g})."
        )
    return " ".join([*sentences, "Each effect size is the trials' mean, weighted by their lengths."])


def _diagnosis(
    trials: Mapping[str, Trial], shown: Mapping[str, Examined], judgement: Judgement, options: Options, seed: int
) -> PooledDiagnosis:
    """The numbers of all trials, with the arrays of the first."""
    name = next(iter(trials))
    first, lengths = shown[name], _lengths(shown)
    evidence = Evidence(judgement.verdict, first.allowed, autocorrelation_pvalue=_autocorrelation_pvalue(shown))
    effects = {kind: _mean_effect([one.effects[kind] for one in shown.values()], lengths) for kind in KINDS}
    result = diagnosis_of(evidence, trials[name].intake, counted(len(trials), "trial"), options, seed)
    findings = findings_of(judgement, effects, options.alpha, first.allowed.clock)
    fields = vars(with_judgement(result, judgement, findings, _usual([one.scales for one in shown.values()])))
    length = sum(len(one.intake.values) for one in trials.values())
    return PooledDiagnosis(**fields | {"length": length, "trials": tuple(trials), "_next_steps": ()})


def _with_handling(
    result: PooledDiagnosis,
    trials: Mapping[str, Trial],
    shown: Mapping[str, Examined],
    left_out: Mapping[str, str],
    demeaned: bool,
    is_repaired: bool,
) -> PooledDiagnosis:
    """With all that was done to the trials, and all that may mislead in them."""
    steps, caveats = {}, {}
    for name, trial in trials.items():
        repairs = handling.repairs(trial.repair) if trial.repair and is_repaired else []
        steps[name] = [*handling.gap_steps(trial.intake), *repairs, *shown[name].allowed.steps]
        caveats[name] = [*trial.intake.caveats(), *shown[name].allowed.confounders, *shown[name].drifts]
    shared = list(shared_change_of_spread([one.allowed.series for one in shown.values()])) if result.reject else []
    messages = {name: [caveat.text() for caveat in own] for name, own in caveats.items()}
    messages |= {name: [f"{reason} It was left out."] for name, reason in left_out.items()}
    causes = [caveat.cause for own in (shared, *caveats.values()) for caveat in own]
    causes += [kind for one in trials.values() if one.repair for kind in one.repair.places]
    times = collections.Counter(step for own in steps.values() for step in own)
    allowances = [f"{step} in {counted(count, 'trial')}" for step, count in times.most_common()]
    result = dataclasses.replace(
        result,
        warnings=(*(caveat.text() for caveat in shared), *gathered(messages)),
        confounders=tuple(dict.fromkeys(causes)),
        allowances=("subtracted the trials' mean", *allowances) if demeaned else tuple(allowances),
        periods=tuple(sorted({period for one in shown.values() for period in one.allowed.periods})),
        rows_used=in_prose({name: handling.rows_used(one.intake) for name, one in trials.items()}),
    )
    return dataclasses.replace(result, _methods=_methods(result, steps, left_out, demeaned))


def diagnose_pooled(
    trials: Mapping[Any, ArrayLike | Exception] | ArrayLike,
    alpha: float = 0.05,
    period: float | str | None = None,
    rng: int | Rng | None = None,
    *,
    resamples: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    gaps: Gaps = "error",
    exclude: str | slice | ArrayLike | None = None,
    rate: float | None = None,
) -> Diagnosis:
    """One diagnosis from many independent trials of one system, which may each be too short to show anything.

    A time course that all trials share is removed. A trial that can't be diagnosed is left out, with a warning.

    Parameters
    ----------
    trials
        A list of series, of any lengths from 32; a mapping of names to series; or anything with one in each column.
    alpha, period, rng, resamples, gaps, exclude, rate
        As for `diagnose`, for each trial.
    jobs, progress
        As for `diagnose_each`.

    Examples
    --------
    >>> import simstudy
    >>> trials = [simstudy.simulate("threshold_ar", 64, rng=seed) for seed in range(8)]
    >>> result = simstudy.diagnose_pooled(trials, rng=1)
    >>> result.verdict, result.length, len(result.trials)
    ('nonlinear', 512, 8)

    References
    ----------
    Schreiber and Schmitz (2000), Surrogate time series, Physica D 142. Stouffer et al. (1949), The American Soldier,
    volume 1, on summing scores.
    """
    named, options, seed = named_series(trials), Options(alpha, period, resamples, gaps, exclude, rate), one_seed(rng)
    results, demeaned = prepared_trials(named, options, jobs)
    kept, left_out = _usable(results)
    count = options.resamples or default_resamples(max(len(one.intake.values) for one in kept.values()), options.alpha)
    pool = _Pool(dict(zip(named, own_seeds(seed, len(named)), strict=True)), options.alpha, count, jobs, progress)
    recorded, repaired = (
        {name: getattr(one, which) for name, one in kept.items()} for which in ("recorded", "repaired")
    )
    with_artefacts, without = pool.judged(recorded), pool.judged(repaired)
    stands = survives(with_artefacts.verdict, without.verdict)
    shown, judgement = (recorded, with_artefacts) if stands else (repaired, without)

    result = _diagnosis(kept, shown, judgement, options, seed)
    result = _with_handling(result, kept, shown, left_out, demeaned, is_repaired=not stands)
    if any(one.repair for one in kept.values()):
        result = dataclasses.replace(
            result,
            warnings=(*result.warnings, _repair_caveat(kept, with_artefacts, without, stands)),
            recorded_verdict=with_artefacts.verdict,
            repaired_verdict=without.verdict,
            repaired=not stands,
        )
    warn_of(result.warnings)
    return result
