"""From settings to the cells that they ask for."""

import functools
import itertools
import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from simstudy.basics.types import Alternative, Text, Whole
from simstudy.basics.validation import checked
from simstudy.errors import InputError
from simstudy.inference.procedure import Criterion
from simstudy.inference.pvalues import require_resamples
from simstudy.parts.binding import Bound, bind_spec
from simstudy.parts.registry import find
from simstudy.study.config.loading import Composed, covers
from simstudy.study.design.cells import Cell, Planned, Source
from simstudy.study.design.entries import Entry, entries_of, go_together, labels_named, rule_targets
from simstudy.study.design.settings import SECTIONS, CellRule, DesignSettings, Role

_COUNTS = ("length", "replications", "resamples")
Specs: TypeAlias = dict[str, dict[str, Any]]  # by kind: `part` and its parameters
Binder: TypeAlias = Callable[[str, dict[str, Any]], Bound]


def _binder() -> Binder:
    """Binds each distinct spec once, since many cells share it."""

    @functools.cache
    def bind(kind: str, text: str) -> Bound:
        spec = json.loads(text)
        if not isinstance(spec["part"], list):
            return bind_spec(kind, spec)
        if stray := [key for key in spec if key != "part"]:
            raise InputError(f"A chain of corrections has no parameter {stray[0]}. Give it to one of the steps.")
        return bind_spec(kind, spec["part"])

    return lambda kind, spec: bind(kind, json.dumps(spec))


def _require_testable(settings: DesignSettings, statistic: Bound, surrogate: Bound | None, calibrate: int) -> None:
    testing = settings.measure == "rejections"
    lacks_pvalue = testing and not statistic.part.has_own_pvalue
    if surrogate is None and (calibrate or settings.measure == "distribution" or lacks_pvalue):
        raise InputError(
            f"The statistic {statistic.part.name} needs surrogates here. List them under the key surrogates, or "
            "choose one with surrogate=NAME. A function that gives a p-value goes under the key tests."
        )
    if not testing and (settings.curtail or settings.precision or calibrate):
        raise InputError(
            f"curtail, precision and calibrate apply to rejection rates, not to measure={settings.measure}."
        )
    if settings.curtail and calibrate:
        raise InputError("A calibrated test needs all its surrogates, so it can't be curtailed.")


def _tail(statistic: Bound, own: object, shared: Alternative | None) -> Alternative:
    """The entry's own tail, or the design's, or the part's. A p-value is extreme only when it is small."""
    if not statistic.part.gives_pvalue:
        tail: Alternative = checked(Alternative, own or shared or statistic.part.alternative, "alternative")
        return tail
    if own not in (None, "less"):
        raise InputError(f"{statistic.part.name} gives a p-value, so it has no tail to choose with alternative.")
    return "less"


def _cell(settings: DesignSettings, specs: Specs, counts: Mapping[str, int], bind: Binder) -> Cell:
    # `alternative: null` on an entry asks for the part's own tail.
    shared_tail = None if "alternative" in specs["statistic"] else settings.alternative
    own_tail = specs["statistic"].pop("alternative", None)
    calibrate = checked(Whole, specs["surrogate"].pop("calibrate", 0), "calibrate")
    statistic = bind("statistic", specs["statistic"])
    surrogate = None if specs["surrogate"]["part"] in (None, "none") else bind("surrogate", specs["surrogate"])
    alternative = _tail(statistic, own_tail, shared_tail)
    _require_testable(settings, statistic, surrogate, calibrate)
    if surrogate and settings.measure == "rejections":
        require_resamples(counts["resamples"], settings.alpha, alternative)
    if calibrate:
        require_resamples(calibrate, settings.alpha, alternative, "calibration runs")
    source = Source(
        bind("process", specs["process"]),
        bind("correction", specs["correction"]),
        surrogate,
        counts["length"],
        settings.seed,
        counts["resamples"] if surrogate else 0,
        settings.measure,
        settings.curtail and surrogate is not None,
        calibrate,
        settings.series_per_reference if settings.measure == "distribution" else None,
    )
    return Cell(source, Criterion(statistic, alternative, settings.alpha))


def _specs(chosen: Mapping[str, Entry], rules: Sequence[CellRule], explicit: frozenset[str]) -> Specs:
    """Each entry's spec after the rules. What was set by hand beats them."""
    specs = {kind: dict(entry.spec) for kind, entry in chosen.items()}
    for rule, (kind, entry) in itertools.product(rules, chosen.items()):
        changes = getattr(rule, kind).items()
        specs[kind] |= {key: value for key, value in changes if not covers(explicit, f"{entry.path}.{key}")}
    if chosen["statistic"].for_tests:
        specs["statistic"].setdefault("alternative", None)
    elif "alternative" in explicit and not covers(explicit, f"{chosen['statistic'].path}.alternative"):
        specs["statistic"].pop("alternative", None)
    return specs


def _counts(settings: DesignSettings, rules: Sequence[CellRule], explicit: frozenset[str]) -> dict[str, int]:
    counts = {name: getattr(settings, name) for name in _COUNTS}
    for rule in rules:
        counts |= {name: getattr(rule, name) for name in _COUNTS if getattr(rule, name) and name not in explicit}
    return counts


def _take_role_keys(
    spec: dict[str, Any], entry: Entry, rules: Sequence[CellRule], explicit: frozenset[str]
) -> dict[str, Any]:
    """Remove `role` and `null_process` from a process's spec, unless the process has a parameter of that name."""
    parameters, taken = find("process", spec["part"]).defaults, dict[str, Any]()
    for key in ("role", "null_process"):
        if key in spec and key not in parameters:
            taken[key] = spec.pop(key)
        by_hand = key in taken and covers(explicit, f"{entry.path}.{key}")
        ruled = [getattr(rule, key) for rule in rules if getattr(rule, key)]
        if ruled and not by_hand:
            taken[key] = ruled[-1]
    return taken


def _role(given: Mapping[str, Any], entry: Entry, processes: Sequence[Entry]) -> tuple[Role | None, str | None]:
    """A cell's role, and its null process's label. Naming a null process implies the role power."""
    role = checked(Role | None, given.get("role"), f"{entry.path}.role")
    name = checked(Text | None, given.get("null_process"), f"{entry.path}.null_process")
    # "null" is YAML's word for nothing, and also a likely label for a null process.
    if "null_process" in given and name in (None, "null"):
        name = "null" if any("null" in (other.key, other.label) for other in processes) else None
    if name is None:
        return role, None
    (label,) = labels_named("process", processes, [name])
    if role == "level":
        return role, None
    if label == entry.label:
        raise InputError(f"The process {label} can't be its own null_process. Give it the role level.")
    return "power", label


def _selected(
    entries: Mapping[str, list[Entry]], settings: DesignSettings, explicit: frozenset[str]
) -> Iterator[dict[str, Entry]]:
    """Each combination of entries that `only` allows."""
    allowed = dict(entries)
    for kind in SECTIONS:
        if (names := getattr(settings.only, kind)) is not None:
            # An experiment's own `only` lapses if the command line has replaced all that it names.
            replaced = kind in explicit and f"only.{kind}" not in explicit
            labels = labels_named(kind, entries[kind], names, lenient=replaced)
            if labels or not replaced:
                allowed[kind] = [entry for entry in entries[kind] if entry.label in labels]
    for combination in itertools.product(*allowed.values()):
        chosen = dict(zip(SECTIONS, combination, strict=True))
        if go_together(chosen["surrogate"], chosen["statistic"]):
            yield chosen


def _require_own_pvalues(statistics: Sequence[Entry]) -> None:
    for entry in statistics:
        if entry.for_tests and not (part := find("statistic", entry.spec["part"])).has_own_pvalue:
            raise InputError(
                f"{entry.path}: {part.name} has no p-value of its own. List it under the key statistics, "
                "or, if it returns a p-value, register it with gives_pvalue=True."
            )


def _cells_at(
    swept: dict[str, Any], settings: DesignSettings, explicit: frozenset[str], bind: Binder
) -> Iterator[Planned]:
    entries = {kind: entries_of(kind, settings) for kind in SECTIONS}
    _require_own_pvalues(entries["statistic"])
    aimed = [(rule, rule_targets(rule, entries, settings, explicit)) for rule in settings.cells]
    for chosen in _selected(entries, settings, explicit):
        labels = {kind: entry.label for kind, entry in chosen.items()}
        rules = [
            rule
            for rule, targets in aimed
            if targets is not None and all(labels[kind] in targets[kind] for kind in targets)
        ]
        if any(rule.skip for rule in rules):
            continue
        specs, counts = _specs(chosen, rules, explicit), _counts(settings, rules, explicit)
        role_keys = _take_role_keys(specs["process"], chosen["process"], rules, explicit)
        role, null_process = _role(role_keys, chosen["process"], entries["process"])
        if settings.measure != "rejections":
            role = null_process = None
        cell = _cell(settings, specs, counts, bind)
        yield Planned(cell, labels, swept, counts["replications"], settings.precision, role, null_process)


def _place(planned: Planned, without: str | None = None) -> str:
    return json.dumps([planned.labels, {key: value for key, value in planned.swept.items() if key != without}])


def _request(planned: Planned) -> tuple[Any, ...]:
    return planned.cell, planned.replications, planned.precision, planned.role, planned.null_process


def _collapse(cells: list[Planned], key: str) -> list[Planned]:
    """A cell that a swept key doesn't affect appears once, with no value for that key."""
    along: dict[str, list[Planned]] = defaultdict(list)
    for planned in cells:
        along[_place(planned, key)].append(planned)
    idle = {place for place, line in along.items() if len(line) > 1 and len(set(map(_request, line))) == 1}
    kept = []
    for planned in cells:
        if (place := _place(planned, key)) not in idle:
            kept.append(planned)
        elif planned is along[place][0]:
            kept.append(replace(planned, swept=planned.swept | {key: None}))
    return kept


def plan_cells(composed: Composed) -> list[Planned]:
    """The cells of one job, in the order of its summary."""
    bind, explicit = _binder(), composed.explicit
    cells = [cell for swept, settings in composed.points for cell in _cells_at(swept, settings, explicit, bind)]
    for key in composed.points[0][0]:
        cells = _collapse(cells, key)
    if not cells:
        raise InputError("No cell is left to run. Check only.* against the experiment's skipped cells.")
    return cells
