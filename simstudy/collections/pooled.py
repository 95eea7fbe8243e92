"""One diagnosis from many short trials of one system."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from simstudy.basics.types import Rng
from simstudy.basics.words import counted, listed
from simstudy.collections.diagnoses import steps_taken
from simstudy.collections.pooling import Pooled, combined_autocorrelation_pvalue, pool_trials, usual_scales
from simstudy.collections.table import gathered, in_prose, sharers
from simstudy.collections.trials import shared_change_of_spread
from simstudy.collections.units import named_series, one_seed
from simstudy.diagnosis.evidence.verdict import Evidence
from simstudy.diagnosis.intake import Gaps, Options
from simstudy.diagnosis.report import handling
from simstudy.diagnosis.report.methods import NULL_AND_SEARCH, software
from simstudy.diagnosis.report.words import VERDICTS
from simstudy.diagnosis.result import Diagnosis, diagnosis_of, findings_of, with_judgement
from simstudy.inference.confounders import named_places
from simstudy.inference.progress import Progress
from simstudy.render.blocks import Block, Heading, Paragraph
from simstudy.render.results import warn_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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


def _repair_caveat(pooled: Pooled) -> Iterator[str]:
    places = []
    for name, trial in pooled.trials.items():
        if trial.repair:
            clock, found = trial.intake.clock, trial.repair.all_places
            places.append(f"{name} (at {named_places(found, clock)})" if len(found) else name)
    if places:
        before, after = (
            f"{VERDICTS[one.verdict]} (p = {one.gaussian.pvalue:.3g})" for one in (pooled.recorded, pooled.repaired)
        )
        shown = " A verdict must survive the repair, so the result is that of the repaired trials."
        yield (
            f"There are spikes, dropouts or held values in {counted(len(places), 'trial')}: {listed(places)}. As "
            f"recorded, the trials are {before}; after repair they are {after}.{shown if pooled.is_repaired else ''}"
        )


def _steps(pooled: Pooled) -> dict[str, list[str]]:
    """What was done to each trial, as clauses."""
    steps = {}
    for name, trial in pooled.trials.items():
        repairs = handling.repairs(trial.repair) if trial.repair and pooled.is_repaired else []
        steps[name] = [*handling.gap_steps(trial.intake), *repairs, *pooled.shown[name].allowed.steps]
    return steps


def _handling(pooled: Pooled, reject: bool) -> dict[str, Any]:
    """The result's fields on all that was done to the trials, and all that may mislead in them."""
    trials, shown = pooled.trials, pooled.shown
    shared = list(shared_change_of_spread([one.allowed.series for one in shown.values()])) if reject else []
    caveats = {
        name: [*trial.intake.caveats(), *shown[name].allowed.confounders, *shown[name].drifts]
        for name, trial in trials.items()
    }
    messages = {name: [caveat.text() for caveat in own] for name, own in caveats.items()}
    messages |= {name: [f"{reason} It was left out."] for name, reason in pooled.left_out.items()}
    causes = [caveat.cause for own in (shared, *caveats.values()) for caveat in own]
    causes += [kind for one in trials.values() if one.repair for kind in one.repair.places]
    allowances = [f"{step} in {counted(len(names), 'trial')}" for step, names in sharers(_steps(pooled)).items()]
    has_artefacts = any(one.repair for one in trials.values())
    return {
        "warnings": (*_repair_caveat(pooled), *(caveat.text() for caveat in shared), *gathered(messages)),
        "confounders": tuple(dict.fromkeys(causes)),
        "allowances": ("subtracted the trials' mean", *allowances) if pooled.demeaned else tuple(allowances),
        "periods": tuple(sorted({period for one in shown.values() for period in one.allowed.periods})),
        "rows_used": in_prose({name: handling.rows_used(one.intake) for name, one in trials.items()}),
        "recorded_verdict": pooled.recorded.verdict if has_artefacts else None,
        "repaired_verdict": pooled.repaired.verdict if has_artefacts else None,
        "repaired": pooled.is_repaired,
    }


def _methods(result: Diagnosis, pooled: Pooled) -> str:
    reasons = sharers({name: [reason] for name, reason in pooled.left_out.items()})
    sentences = [
        f"We tested {result.name} together for nonlinearity with {software(result.to_dict())}, taking them to be "
        f"independent. {result.rows_used}",
        *(f"We left out {listed(names)}: {reason}" for reason, names in reasons.items()),
        *(["The trials shared a time course, so their mean was subtracted from each."] if pooled.demeaned else []),
        steps_taken(_steps(pooled)),
        *_repair_caveat(pooled),
        NULL_AND_SEARCH,
        f"Each trial had {result.resamples} surrogates of its own. Each score was summed over the trials, weighted by "
        "the roots of their lengths, and the sum was shrunk by what the fitting of so many null models could add.",
        f"The null hypothesis was {'rejected' if result.reject else 'not rejected'} (p = {result.pvalue:.3g}).",
    ]
    if result.sieve_pvalue is not None:
        sentences.append(
            "The search was repeated against autoregressions with permuted residuals (after Bühlmann 1997), which "
            f"allow innovations of any law (p = {result.sieve_pvalue:.3g})."
        )
    sentences.append(
        "Each effect size is the trials' mean, weighted by their lengths; the spread ratio and the error correlation "
        "are relative to those of one surrogate of each trial."
    )
    return " ".join(sentences)


def _diagnosis(pooled: Pooled, options: Options, seed: int, jobs: int | None) -> PooledDiagnosis:
    """The numbers of all trials, with the arrays of the first."""
    judgement, (name, first) = pooled.judgement, next(iter(pooled.shown.items()))
    correlation = combined_autocorrelation_pvalue(pooled.shown)
    evidence = Evidence(judgement.verdict, first.allowed, autocorrelation_pvalue=correlation)
    of_first = diagnosis_of(evidence, pooled.trials[name].intake, counted(len(pooled.trials), "trial"), options, seed)
    findings = findings_of(judgement, pooled.effects(jobs), options.alpha, first.allowed.clock)
    judged = with_judgement(of_first, judgement, findings, usual_scales([one.scales for one in pooled.shown.values()]))
    length = sum(len(one.intake.values) for one in pooled.trials.values())
    own: dict[str, Any] = {"length": length, "trials": tuple(pooled.trials), "_next_steps": ()}
    result = PooledDiagnosis(**vars(judged) | _handling(pooled, judged.reject) | own)
    return dataclasses.replace(result, _methods=_methods(result, pooled))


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
    Schreiber and Schmitz (2000), Surrogate time series, Physica D 142. Westfall and Young (1993), Resampling-Based
    Multiple Testing.
    """
    named, options, seed = named_series(trials), Options(alpha, period, resamples, gaps, exclude, rate), one_seed(rng)
    result = _diagnosis(pool_trials(named, options, seed, jobs, progress), options, seed, jobs)
    warn_of(result.warnings)
    return result
