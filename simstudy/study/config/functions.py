"""Plain functions as parts: those in a Python mapping, and those of a plug-in that a config names.

A config holds only a function's name, such as `steps()`. The brackets keep it from being that of a registered part.
"""

import difflib
import functools
import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.errors import InputError, unknown
from simstudy.parts.contract import Part
from simstudy.parts.registry import new_part, parts_of
from simstudy.parts.user.adapters import Function, adapted, take_traits
from simstudy.study.config.requests import without_interpolation
from simstudy.study.design.entries import by_name
from simstudy.study.design.settings import KIND_OF_SECTION, Design

_LONGEST_LIST = 200_000
_PARAMETERS_FOR_PARTS = ("of", "steps", "cost")  # of built-in parts


class _Use(NamedTuple):
    """Entries that use a function in the same way share one part."""

    function: Function
    traits: dict[str, Any]
    signature: inspect.Signature


def _plain_value(value: Any, place: str, inner_part: Callable[[Any], Any] | None = None) -> Any:
    if inner_part and callable(value.get("part") if isinstance(value, Mapping) else value):
        return inner_part(value)
    if isinstance(value, Mapping):
        return {str(key): _plain_value(item, f"{place}.{key}", inner_part) for key, item in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | range):
        if len(value) > _LONGEST_LIST:
            raise InputError(f"{place} has {len(value):,} values, and the limit for a list is {_LONGEST_LIST:,}.")
        return [_plain_value(item, place, inner_part) for item in value]
    if isinstance(value, os.PathLike):
        return without_interpolation(str(Path(value)))
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(
        f"{place} can't be {value!r:.80}. Settings are numbers, text, lists and mappings; a function may stand "
        f"only for a part, under {', '.join(KIND_OF_SECTION)}."
    )


def _inner_kind(kind: str, key: str) -> str:
    return "cost" if key == "cost" else kind


class PlainFunctions:
    """The parts that one job's functions have become. None of them is registered."""

    def __init__(self, parts: Mapping[tuple[str, str], Part] | None = None) -> None:
        self.parts = dict(parts or {})  # by kind and name
        self._uses: dict[tuple[str, str], _Use | None] = dict.fromkeys(self.parts)

    def config(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Python values with nothing but what YAML can hold."""
        config = {}
        for key, value in settings.items():
            if key in KIND_OF_SECTION:
                kind, entries = KIND_OF_SECTION[key], by_name(value).items()
                config[key] = {str(label): self._named(key, kind, entry, str(label)) for label, entry in entries}
            else:
                config[str(key)] = _plain_value(value, str(key))
        return config

    def _named(self, section: str, kind: str, entry: Any, label: str) -> Any:
        """An entry with a name in place of each function. A part's parameter may hold parts, as `of` and `cost` do."""
        spec = dict(entry) if isinstance(entry, Mapping) else {"part": entry}
        if callable(spec.get("part")):
            spec["part"] = without_interpolation(self._name(section, kind, spec, label))
        for key, value in spec.items():
            inner = functools.partial(self._named, section, _inner_kind(kind, key), label=label)
            holds_parts = kind in ("process", "correction") or key == "cost"
            spec[key] = _plain_value(value, f"{section}.{label}.{key}", inner if holds_parts else None)
        return spec if isinstance(entry, Mapping) else spec["part"]

    def _name(self, section: str, kind: str, spec: dict[str, Any], label: str) -> str:
        """The name of an entry's function, which is made a part if need be. Traits are taken out of `spec`."""
        function = spec["part"]
        traits = take_traits(function, spec)
        for name, part in parts_of(kind).items():
            if part.target is function and not traits:
                return name
        if section == "tests" and not inspect.isclass(function) and not traits.get("normal_limit"):
            traits.setdefault("gives_pvalue", True)
        if section == "estimators":
            traits["gives_estimate"] = True
        target, traits = adapted(kind, function, spec, traits)
        use = _Use(function, traits, inspect.signature(target))
        name = self._free_name(kind, use, label)
        if (kind, name) not in self.parts:
            self.parts[kind, name], self._uses[kind, name] = new_part(kind, name, target, **traits), use
        return name

    def _free_name(self, kind: str, use: _Use, label: str) -> str:
        """A function's own name if that tells it from others. A lambda or a closure also needs its label."""
        own = getattr(use.function, "__name__", type(use.function).__name__).strip("<>")
        name = f"{own}()" if getattr(use.function, "__qualname__", None) == own else f"{own}({label})"
        while self._uses.get((kind, name), use) != use:
            name = f"{own}({label})" if name == f"{own}()" else f"{name}'"
        return name

    def with_parts(self, kind: str, entry: Any, name_of: Callable[[str, dict[str, Any]], str] | None = None) -> Any:
        """An entry with the part itself in place of each function's name.

        `name_of` is asked first for the name of each spec's part, given its kind.
        """
        if isinstance(entry, list):
            return [self.with_parts(kind, item, name_of) for item in entry]
        spec = dict(entry) if isinstance(entry, Mapping) else {"part": entry}
        if isinstance(name := spec.get("part"), str):
            name = name_of(kind, spec) if name_of else name
            spec["part"] = self.parts.get((kind, name), name)
        owner = parts_of(kind).get(name) if isinstance(name, str) else None
        naming_parts = ("part", *_PARAMETERS_FOR_PARTS) if owner and owner.built_in else ("part",)
        for key, value in spec.items():
            if isinstance(value, Mapping | list) or (isinstance(value, str) and key not in ("part", "label")):
                spec[key] = self.with_parts(_inner_kind(kind, key), value, name_of if key in naming_parts else None)
        return spec if isinstance(entry, Mapping) else spec["part"]

    def in_design(self, design: Design, offered: Mapping[str, Function]) -> Design:
        """The design with parts in place of names. A registered part's name beats that of an offered function."""
        if not self.parts and not offered:
            return design

        def name_of(section: str, label: str, kind: str, spec: dict[str, Any]) -> str:
            name: str = spec["part"]
            if name in parts_of(kind) or (kind, name) in self.parts or name == "none":
                return name
            if name in offered:
                spec["part"] = offered[name]
                return self._name(section, kind, spec, label)
            if difflib.get_close_matches(name.lower(), [other.lower() for other in offered]):
                raise unknown(kind, name, [*parts_of(kind), *offered])
            return name

        def entries(section: str, given: Mapping[str, Any]) -> Any:
            kind = KIND_OF_SECTION[section]
            return {key: self.with_parts(kind, given[key], functools.partial(name_of, section, key)) for key in given}

        points = [
            (swept, replace(settings, **{key: entries(key, getattr(settings, key)) for key in KIND_OF_SECTION}))
            for swept, settings in design.points
        ]
        return replace(design, points=points)
