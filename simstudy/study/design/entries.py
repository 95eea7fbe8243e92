"""The labelled parts that a design lists, and the rules that single out some of its cells."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simstudy.basics.types import Text
from simstudy.basics.validation import checked
from simstudy.errors import InputError, unknown
from simstudy.parts.registry import find
from simstudy.study.design.settings import SECTIONS, WITHOUT_SURROGATES, CellRule, DesignSettings

_MATCHABLE_KEYS = ("length", "resamples", "seed")


@dataclass(frozen=True)
class Entry:
    """One labelled part. `path` is its dotted place in the config."""

    key: str
    label: str
    spec: dict[str, Any]
    path: str
    section: str
    description: str | None = None  # what its label stands for, in a report

    @property
    def without_surrogates(self) -> bool:
        """Whether it is a test or an estimator, or the surrogate "none" that is there for those alone."""
        return self.section in WITHOUT_SURROGATES


def by_name(entries: Any) -> Mapping[Any, Any]:
    """A section as a mapping. Entries that are only listed take their parts' names as keys."""
    if isinstance(entries, Mapping):
        return entries
    named: dict[str, Any] = {}
    for number, entry in enumerate(entries if isinstance(entries, list | tuple) else [entries], 1):
        part = entry.get("part") if isinstance(entry, Mapping) else entry
        name = part if isinstance(part, str) else getattr(part, "__name__", "")
        name = name if name.isidentifier() else "entry"
        named[name if name not in (*named, "entry") else f"{name}_{number}"] = entry
    return named


def _take_description(kind: str, spec: dict[str, Any], path: str) -> str | None:
    """Remove `description` from a spec, unless its part has a parameter of that name."""
    if "description" not in spec:
        return None
    is_one_part = not isinstance(spec["part"], list) and spec["part"] not in (None, "none")
    if is_one_part and "description" in find(kind, spec["part"]).defaults:
        return None
    description: str | None = checked(Text | None, spec.pop("description"), f"{path}.description")
    return description


def _listed(kind: str, section: str, given: Mapping[str, Any]) -> list[Entry]:
    entries = []
    for key, value in given.items():
        spec = dict(value) if isinstance(value, Mapping) else {"part": value}
        if "part" not in spec:
            named = [other for other, item in given.items() if not isinstance(item, Mapping) or "part" in item]
            hint = unknown(f"{kind} label", key, named)
            raise InputError(f"{hint} A new {kind} needs the key {section}.{key}.part.")
        if isinstance(spec["part"], list) and kind != "correction":
            raise InputError(f"{section}.{key} is a list, but only corrections can be chained. Give each {kind} a key.")
        path, label = f"{section}.{key}", str(spec.pop("label", key))
        entries.append(Entry(key, label, spec, path, section, _take_description(kind, spec, path)))
    return entries


def draws_nothing(surrogate: Entry) -> bool:
    return surrogate.spec["part"] in (None, "none")


def go_together(surrogate: Entry, statistic: Entry) -> bool:
    """A test or an estimator makes one row, without surrogates, where a statistic makes one for each method."""
    return draws_nothing(surrogate) if statistic.without_surrogates else not surrogate.without_surrogates


def entries_of(kind: str, settings: DesignSettings) -> list[Entry]:
    """The entries of one kind, whatever `only` says. No corrections or no surrogates means the one entry "none"."""
    section = SECTIONS[kind]
    given: Mapping[str, Any] = getattr(settings, section)
    entries = _listed(kind, section, given)
    if kind == "statistic":
        entries += [entry for other in WITHOUT_SURROGATES for entry in _listed(kind, other, getattr(settings, other))]
    if not entries and kind in ("process", "statistic"):
        keys = f"{section}, {' or '.join(WITHOUT_SURROGATES)}" if kind == "statistic" else section
        raise InputError(
            f"The experiment has no {section}. List them under the key {keys}, or choose one with {kind}=NAME."
        )
    needs_none = kind == "surrogate" and (settings.tests or settings.estimators)
    if not entries or (needs_none and not any(map(draws_nothing, entries))):
        entries.append(Entry("none", "none", {"part": "none"}, f"{section}.none", "tests" if entries else section))
    labels = [entry.label for entry in entries]
    if repeated := next((label for label in labels if labels.count(label) > 1), None):
        raise InputError(f"Two {section} have the label {repeated!r}.")
    return entries


def labels_named(kind: str, entries: Sequence[Entry], names: Sequence[str], lenient: bool = False) -> set[str]:
    """The labels that names stand for. A name is a label or its config key; `lenient` passes over others."""
    by_name = {entry.key: entry.label for entry in entries} | {entry.label: entry.label for entry in entries}
    for name in names:
        if name not in by_name and not lenient:
            raise unknown(f"{kind} label", name, [entry.label for entry in entries])
    return {by_name[name] for name in names if name in by_name}


def _is_written_as(value: object, text: str) -> bool:
    with contextlib.suppress(ValueError):
        return value == text or value == float(text)
    return str(value) == text


def rule_targets(
    rule: CellRule,
    entries: Mapping[str, Sequence[Entry]],
    settings: DesignSettings,
    alpha: float,
    explicit: frozenset[str],
) -> dict[str, set[str]] | None:
    """The labels of each kind that a rule asks for, or None if it asks for another point of the sweep.

    Where the command line has chosen other parts, a rule may name labels that are gone.
    """
    variables = settings.vars | {key: getattr(settings, key) for key in _MATCHABLE_KEYS} | {"alpha": alpha}
    targets, applies = {}, True
    for key, names in rule.where.items():
        if key in SECTIONS:
            targets[key] = labels_named(key, entries[key], names, lenient=key in explicit)
        elif key in variables:
            applies &= any(_is_written_as(variables[key], name) for name in names)
        else:
            raise unknown("key under cells.where", key, [*SECTIONS, *variables])
    return targets if applies else None
