"""From settings to the cells that they ask for."""

import functools
import itertools
import json
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from simstudy.basics.types import Alternative, Real, Text, Whole
from simstudy.basics.validation import checked
from simstudy.errors import InputError, Note
from simstudy.parts.binding import Bound, bind_spec
from simstudy.parts.contract import Part
from simstudy.parts.registry import find
from simstudy.study.analyses.base import analysis_giving
from simstudy.study.design.cells import Cell, Planned
from simstudy.study.design.entries import Entry, entries_of, go_together, labels_named, rule_targets
from simstudy.study.design.preview import previewed
from simstudy.study.design.settings import SECTIONS, CellRule, Design, DesignSettings, Role, covers
from simstudy.study.generation.sources import Source
from simstudy.study.measures.base import Measure, measure_named

_COUNTS = ("length", "replications", "resamples")
# Tests and estimators have a measure of their own, which holds where the design names either of the two.
_OWN_MEASURES = {"tests": "rejections", "estimators": "estimates"}
_PART = "<part>"
Specs: TypeAlias = dict[str, dict[str, Any]]  # by kind: `part` and its parameters
Binder: TypeAlias = Callable[[str, dict[str, Any]], Bound]


def _binder() -> Binder:
    """Binds each distinct spec once, since many cells share it."""
    parts: dict[int, Part] = {}  # those that a spec holds in place of a name

    def token(part: Part) -> dict[str, int]:
        parts[id(part)] = part
        return {_PART: id(part)}

    @functools.cache
    def bind(kind: str, text: str) -> Bound:
        spec = json.loads(text, object_hook=lambda item: parts[item[_PART]] if _PART in item else item)
        if not isinstance(spec["part"], list):
            return bind_spec(kind, spec)
        if stray := [key for key in spec if key != "part"]:
            raise InputError(f"A chain of corrections has no parameter {stray[0]}. Give it to one of the steps.")
        return bind_spec(kind, spec["part"])

    return lambda kind, spec: bind(kind, json.dumps(spec, default=token))


def _measure(settings: DesignSettings, statistic: Entry) -> Measure:
    measure = measure_named(settings.measure)
    if measure.name in _OWN_MEASURES.values():
        return measure_named(_OWN_MEASURES.get(statistic.section, measure.name))
    return measure


def _require_applicable(options: Mapping[str, Any], measures: Sequence[Measure]) -> None:
    for key, value in options.items():
        if value and not any(key in measure.options for measure in measures):
            raise InputError(f"{key} doesn't apply to measure={measures[0].name}.")


def _source(process: Bound, length: int, seed: int) -> Source:
    for inner in process.nested()[1:]:
        if inner.part.kind == "process" and (inner.part.is_called_by_keyword or inner.part.batch):
            raise InputError(
                f"{inner.part.name} doesn't take (length, rng) and give one series, so it can't be part of another "
                f"process, or take {', '.join(key for key in process.settings if key != 'of') or 'changes'}."
            )
    return Source(process, length if process.part.takes_length else 0, seed)


def _tail(statistic: Bound, own: object, shared: Alternative | None) -> Alternative:
    """The entry's own tail, or the design's, or the part's. A p-value is extreme only when it is small."""
    if not statistic.part.gives_pvalue:
        tail: Alternative = checked(Alternative, own or shared or statistic.part.alternative, "alternative")
        return tail
    if own not in (None, "less"):
        raise InputError(f"{statistic.part.name} gives a p-value, so it has no tail to choose with alternative.")
    return "less"


def _cell(
    settings: DesignSettings, measure: Measure, specs: Specs, counts: Mapping[str, int], alpha: float, bind: Binder
) -> Cell:
    # `alternative: null` on an entry asks for the part's own tail.
    shared_tail = None if "alternative" in specs["statistic"] else settings.alternative
    own_tail = specs["statistic"].pop("alternative", None)
    calibrate = checked(Whole, specs["surrogate"].pop("calibrate", 0), "calibrate")
    statistic = bind("statistic", specs["statistic"])
    surrogate = None if specs["surrogate"]["part"] in (None, "none") else bind("surrogate", specs["surrogate"])
    _require_applicable({"calibrate": calibrate}, [measure])
    if surrogate and statistic.part.batch:
        raise InputError(f"Beside surrogates a statistic takes batches anyway. Drop batch from {statistic.part.name}.")
    analysis = analysis_giving(
        measure.needs,
        correction=bind("correction", specs["correction"]),
        surrogate=surrogate,
        statistic=statistic,
        alternative=_tail(statistic, own_tail, shared_tail),
        alpha=alpha,
        resamples=counts["resamples"],
        calibrate=calibrate,
        curtail=settings.curtail,
        risk=settings.risk or 0.0,
        series_per_reference=settings.series_per_reference,
    )
    name = statistic.part.name
    if analysis is None and (surrogate or statistic.part.gives_estimate or statistic.part.gives_pvalue):
        beside = " beside surrogates" if surrogate else ""
        raise InputError(f"{name} can't give measure={measure.name}{beside}. Check the key that it is listed under.")
    if analysis is None or (calibrate and not surrogate):
        raise InputError(
            f"The statistic {name} needs surrogates here. List them under the key surrogates, or choose one with "
            "surrogate=NAME. A function that gives a p-value goes under the key tests, and one that gives an "
            "estimate under estimators."
        )
    return Cell(_source(bind("process", specs["process"]), counts["length"], settings.seed), analysis)


def _truth(specs: Specs, chosen: Mapping[str, Entry]) -> float | None:
    """The estimator's, or else the process's, which may name one for each estimator. A part may take it too."""
    truth, estimator = None, chosen["statistic"]
    for kind in ("process", "statistic"):
        spec, path = specs[kind], f"{chosen[kind].path}.truth"
        given = spec.get("truth") if "truth" in find(kind, spec["part"]).defaults else spec.pop("truth", None)
        if estimator.section != "estimators" and not isinstance(given, int | float):
            continue
        if isinstance(given, Mapping):
            given = given.get(estimator.key, given.get(estimator.label))
        truth = truth if given is None else checked(Real, given, path)
    return truth


def _specs(chosen: Mapping[str, Entry], rules: Sequence[CellRule], explicit: frozenset[str]) -> Specs:
    """Each entry's spec after the rules. What was set by hand beats them."""
    specs = {kind: dict(entry.spec) for kind, entry in chosen.items()}
    for rule, (kind, entry) in itertools.product(rules, chosen.items()):
        changes = getattr(rule, kind).items()
        specs[kind] |= {key: value for key, value in changes if not covers(explicit, f"{entry.path}.{key}")}
    if chosen["statistic"].without_surrogates:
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
        if entry.section == "tests" and not (part := find("statistic", entry.spec["part"])).has_own_pvalue:
            raise InputError(
                f"{entry.path}: {part.name} has no p-value of its own. List it under the key statistics, "
                "or, if it returns a p-value, register it with gives_pvalue=True."
            )


def _cells_at(swept: dict[str, Any], settings: DesignSettings, design: Design, bind: Binder) -> Iterator[Planned]:
    explicit = design.explicit
    entries = {kind: entries_of(kind, settings) for kind in SECTIONS}
    _require_own_pvalues(entries["statistic"])
    options = {key: getattr(settings, key) for key in ("curtail", "risk", "precision", "probabilities")}
    options["failures"] = settings.failures != "omit"
    _require_applicable(options, [_measure(settings, entry) for entry in entries["statistic"]])
    alphas, probabilities = (list(dict.fromkeys(values)) for values in (settings.alpha, settings.probabilities))
    aimed = {
        alpha: [(rule, rule_targets(rule, entries, settings, alpha, explicit)) for rule in settings.cells]
        for alpha in alphas
    }
    for chosen in _selected(entries, settings, explicit):
        labels, measure = {kind: entry.label for kind, entry in chosen.items()}, _measure(settings, chosen["statistic"])
        for variant in measure.variants(alphas, probabilities):
            alpha = variant.get("alpha", alphas[0])
            rules = [
                rule
                for rule, targets in aimed[alpha]
                if targets is not None and all(labels[kind] in targets[kind] for kind in targets)
            ]
            if any(rule.skip for rule in rules):
                continue
            specs, counts = _specs(chosen, rules, explicit), _counts(settings, rules, explicit)
            role_keys = _take_role_keys(specs["process"], chosen["process"], rules, explicit)
            roles = _role(role_keys, chosen["process"], entries["process"])
            truth = _truth(specs, chosen)
            cell = _cell(settings, measure, specs, counts, alpha, bind)
            if design.is_preview:
                keys = {"resamples": "resamples", "calibrate": f"{chosen['surrogate'].path}.calibrate"}
                cell = previewed(cell, measure, alphas, [name for name, key in keys.items() if covers(explicit, key)])
            cell.analysis.check()
            measure.check(cell.analysis, settings.precision)
            yield Planned(
                cell,
                measure,
                labels,
                swept | variant,
                counts["replications"],
                settings.precision,
                settings.failures,
                truth,
                *(roles if measure.has_roles else (None, None)),
            )


def _place(planned: Planned, without: str | None = None) -> str:
    return json.dumps([planned.labels, {key: value for key, value in planned.swept.items() if key != without}])


def _request(planned: Planned) -> tuple[Any, ...]:
    asked = planned.measure, planned.replications, planned.precision, planned.failures, planned.truth
    return planned.cell, *asked, planned.role, planned.null_process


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


def plan_cells(design: Design) -> list[Planned]:
    """The cells of one job, in the order of its summary."""
    bind = _binder()
    cells = [cell for swept, settings in design.points for cell in _cells_at(swept, settings, design, bind)]
    for key in design.points[0][0]:
        cells = _collapse(cells, key)
    if not cells:
        raise InputError("No cell is left to run. Check only.* against the experiment's skipped cells.")
    if lacking := [planned for planned in cells if "truth" in planned.measure.options and planned.truth is None]:
        warnings.warn(
            f"{lacking[0]} has no truth, so it gets no bias, RMSE or coverage. Set truth on its process.",
            Note,
            stacklevel=1,
        )
    return cells
