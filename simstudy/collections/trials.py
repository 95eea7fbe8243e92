"""Trials of one system, made ready to be pooled."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.collections.units import Unit, mapped, size_of, successes
from simstudy.diagnosis.evidence.allowances import Allowed, allow_for
from simstudy.diagnosis.evidence.artefacts import Repair, repair
from simstudy.diagnosis.evidence.search import search_scales
from simstudy.diagnosis.evidence.verdict import autocorrelation_pvalue, require_diagnosable
from simstudy.diagnosis.intake import Intake, Options, take_in
from simstudy.errors import InputError
from simstudy.inference.confounders import drifts
from simstudy.inference.notes import Caveat
from simstudy.signals.linear.whitening import Scales
from simstudy.signals.scaling import normal_scores, standardized

_SHARED_COURSE = 4  # standard errors of the trials' agreement; chance reaches it at most 1 time in 100
_STRETCHES = 5  # of a trial, whose spreads are compared
_UNEVEN_SPREAD, _UNEVEN_SPREAD_PVALUE = 1.2, 0.001


class Examined(NamedTuple):
    """A trial after its allowances, and all that needs no surrogates."""

    allowed: Allowed
    scales: Scales
    autocorrelation_pvalue: float
    drifts: tuple[Caveat, ...]  # the clear ones

    @property
    def is_nonstationary(self) -> bool:
        return any(caveat.weight == "decisive" for caveat in self.drifts)


class Trial(NamedTuple):
    intake: Intake
    recorded: Examined
    repair: Repair | None
    repaired: Examined  # the same, if nothing needed repair


def _examined(allowed: Allowed) -> Examined:
    if allowed.is_explained:
        raise InputError("A cycle, a trend or the mean of the trials accounts for all of the series.")
    tested, scales = allowed.series, search_scales(allowed.series)
    clear = tuple(drift.caveat for drift in drifts(tested, allowed.clock) if drift.caveat.weight != "hint")
    return Examined(allowed, scales, autocorrelation_pvalue(normal_scores(tested)), clear)


def _taken_in(unit: Unit, options: Options) -> Intake:
    intake = take_in(unit.data, None, options)
    require_diagnosable(intake.values, intake.period)
    return intake


def _prepared(unit: Unit) -> Trial:
    intake: Intake = unit.data
    recorded = _examined(allow_for(intake.values, intake.period, intake.clock))
    mended = repair(intake.values, intake.period, intake.clock, recorded.allowed)
    return Trial(intake, recorded, mended, _examined(mended.allowed) if mended else recorded)


def _agreement(rows: Array) -> float:
    """The sum of the rows' products in pairs, over its spread if each row's sign were a coin's."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    products = (unit @ unit.T)[np.triu_indices(len(rows), 1)]
    return float(products.sum() / max(np.linalg.norm(products), 1e-300))


def _shared_course(intakes: Sequence[Intake]) -> Array | None:
    """The trials' mean, if they are alike in time, as after a stimulus. Left in, it would pass for a nonlinear rule."""
    if len({len(one.values) for one in intakes}) > 1:
        return None
    rows = np.ma.masked_invalid([one.values - np.nanmean(one.values) for one in intakes])
    levels = rows.filled(0)
    if max(_agreement(levels), _agreement(np.diff(levels))) < _SHARED_COURSE:
        return None
    return np.asarray(rows.mean(axis=0).filled(0))


def shared_change_of_spread(tested: Sequence[Array]) -> Iterator[Caveat]:
    """A change that is too faint to see in one trial adds up if all have it."""
    if len(tested) < _STRETCHES:
        return
    steps = [np.abs(np.diff(standardized(one))) for one in tested]
    spreads = np.array([[part.mean() / own.mean() for part in np.array_split(own, _STRETCHES)] for own in steps])
    least, most = np.min(spreads.mean(axis=0)), np.max(spreads.mean(axis=0))
    if most > _UNEVEN_SPREAD * least and scipy.stats.friedmanchisquare(*spreads.T).pvalue < _UNEVEN_SPREAD_PVALUE:
        yield Caveat(
            "drifting_spread",
            f"The spread follows one course in all trials, in which its least is {least / most:.0%} of its most. That "
            "alone can look nonlinear. Pool a range of rows in which it is steady.",
        )


def prepared_trials(
    named: Mapping[str, Any], options: Options, jobs: int | None
) -> tuple[dict[str, Trial | str], bool]:
    """Each trial or the message of its error; and whether the trials' mean was taken from them."""
    units = [Unit(name, x, 0, size_of(x)) for name, x in named.items()]  # nothing is drawn from a seed yet
    taken = mapped(functools.partial(_taken_in, options=options), units, 1, None)
    intakes = successes(taken)
    course = _shared_course(list(intakes.values())) if intakes else None
    if course is not None:
        intakes = {name: replace(one, values=one.values - course) for name, one in intakes.items()}
    units = [unit._replace(data=intakes.get(unit.name) or InputError(str(taken[unit.name]))) for unit in units]
    return mapped(_prepared, units, jobs, None), course is not None
