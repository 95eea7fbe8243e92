"""What was done to the recording and what may mislead in it, in words; and what to try next."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simstudy.basics.times import Clock, with_gaps
from simstudy.basics.types import Array
from simstudy.basics.words import counted, listed
from simstudy.diagnosis.evidence.allowances import SHORTEST
from simstudy.diagnosis.evidence.artefacts import Artefact, Repair
from simstudy.diagnosis.evidence.verdict import Evidence
from simstudy.diagnosis.intake import Intake
from simstudy.diagnosis.report.words import VERDICTS
from simstudy.inference.confounders import as_ranges, named_places
from simstudy.inference.notes import Caveat

_MOST_IN_A_COMMAND = 40  # ranges of rows
# One of each, and several.
_ARTEFACTS: dict[Artefact, tuple[str, str]] = {
    "outliers": ("isolated spike", "isolated spikes"),
    "dropouts": ("value that looks like a dropout", "values that look like dropouts"),
    "held_values": ("value that repeats the one before", "values that repeat the one before"),
    "filled_gaps": ("value on a straight line, as in a filled gap", "values on straight lines, as in filled gaps"),
}


class Advice(NamedTuple):
    """What to try next, and the arguments of `diagnose` that change for it."""

    sentence: str
    changes: dict[str, str]


def as_text(rows: Array) -> str:
    """As `exclude` takes them."""
    return ",".join(as_ranges(np.unique(rows)))


def rows_of(places: Array, clock: Clock) -> str:
    return as_text(np.asarray(clock.rows)[places])


def _counted(kind: Artefact, places: Array) -> str:
    return counted(len(places), *_ARTEFACTS[kind])


def repairs(mended: Repair) -> list[str]:
    """As clauses, such as "redrew 3 isolated spikes"."""
    thinned = [f"kept one value in {mended.stride}, since each is held that long"] if mended.stride > 1 else []
    return [*thinned, *(f"redrew {_counted(kind, places)}" for kind, places in mended.places.items())]


def gap_steps(intake: Intake) -> list[str]:
    counts = {"missing value": intake.missing, "excluded value": int(np.isnan(intake.values).sum()) - intake.missing}
    named = [counted(count, noun) for noun, count in counts.items() if count]
    return [f"redrew {listed(named)}"] if named else []


def artefact_caveats(evidence: Evidence, clock: Clock) -> Iterator[Caveat]:
    """Where each kind is. The last also says what the verdict is with them and without."""
    if not evidence.repair:
        return
    mended = evidence.repair
    given, repaired = evidence.with_and_without
    found = [Caveat("held_values", f"Each value is held for {clock.span(mended.stride)}.")] if mended.stride > 1 else []
    for kind, places in mended.places.items():
        verb = "is" if len(places) == 1 else "are"
        found.append(Caveat(kind, f"There {verb} {_counted(kind, places)}, at {named_places(places, clock)}."))
    also = "also " if given.verdict == repaired.verdict else ""
    outcome = (
        f"As recorded, the series is {VERDICTS[given.verdict]} (p = {given.pvalue:.3g}); after repair it is "
        f"{also}{VERDICTS[repaired.verdict]} (p = {repaired.pvalue:.3g})."
    )
    if evidence.is_repaired:
        outcome += " A verdict must survive the repair, so the result is that of the repaired series."
    yield from (*found[:-1], found[-1]._replace(problem=f"{found[-1].problem} {outcome}"))


def rows_used(intake: Intake) -> str:
    """The sentences of the methods about the rows and their times."""
    clock, rows = intake.clock, np.unique(intake.clock.rows)
    first, last = (clock.moment(index) for index in (0, len(intake.values) - 1))
    text = f"We used {clock.row_word}s {rows[0]} to {rows[-1]}{f' ({first} to {last})' if first else ''}."
    if len(intake.excluded):
        text += f" We excluded {clock.row_word}s {listed(as_ranges(intake.excluded))}."
    if dropped := int(rows[-1] - rows[0] + 1 - len(rows)):
        text += f" In that range we dropped {counted(dropped, 'row')} with no value of this series."
    if intake.notes:
        text += f" Notes from reading the file: {'; '.join(note.rstrip('.') for note in intake.notes)}."
    if len(clock.times) and not clock.is_even:
        return f"{text} The times are uneven, but were taken as even."
    step = clock.duration(1)
    return f"{text} The values were taken as evenly spaced{f', {step} apart' if step else ''}."


def _excluding(rows: Array, intake: Intake) -> dict[str, str]:
    return {"exclude": as_text(np.append(rows, intake.excluded))}


def advice(evidence: Evidence, intake: Intake) -> Iterator[Advice]:
    clock, rows, allowed = intake.clock, np.asarray(intake.clock.rows), evidence.allowed
    if len(with_gaps(intake.values, clock)[0]) > len(intake.values):
        yield Advice("To treat the skipped times as gaps, so that cycles keep their phase:", {"gaps": "redraw"})
    if allowed.rhythm and not intake.period:
        period = allowed.rhythm * (evidence.repair.stride if evidence.repair and evidence.is_repaired else 1)
        yield Advice("If the cycle comes from outside, to remove it:", {"period": f"{period:.6g}"})
    for part in [drift.steady for drift in evidence.drifts if drift.steady][:1]:
        first, last = allowed.clock.row(part.start), allowed.clock.row(part.stop - 1)
        steady = (rows >= first) & (rows <= last)
        kept = intake.values[steady & ~np.isnan(intake.values)]
        if len(kept) >= max(SHORTEST, 3 * (intake.period or 0), steady.sum() / 2) and np.ptp(kept) > 0:
            others = np.setdiff1d(np.arange(rows.min(), rows.max() + 1), np.arange(first, last + 1))
            yield Advice(f"To test only {clock.row_word}s {first} to {last}:", _excluding(others, intake))
    mended, other = evidence.repair, evidence.other
    if mended and mended.places and other and not evidence.is_repaired and other.verdict != evidence.verdict:
        changes = _excluding(rows[mended.all_places], intake)
        if changes["exclude"].count(",") < _MOST_IN_A_COMMAND:
            yield Advice("If those values are artefacts, to test the series without them:", changes)
