"""Python values as a config: plain functions become parts, for as long as a run lasts."""

import functools
import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from simstudy.errors import InputError
from simstudy.parts.registry import parts_of, register
from simstudy.parts.user.adapters import adapted, take_traits
from simstudy.study.config.overrides import without_interpolation
from simstudy.study.design.entries import by_name
from simstudy.study.design.settings import KIND_OF_SECTION

_LONGEST_LIST = 200_000


class _Use(NamedTuple):
    """Entries that use a function in the same way share one part."""

    function: Callable[..., Any]
    traits: dict[str, Any]
    signature: inspect.Signature


class PlainFunctions:
    """A context in which the functions in a study's settings are registered.

    Their names end in brackets, as in `steps()`, so that they can't be those of other parts.
    """

    def __init__(self) -> None:
        self._added: dict[tuple[str, str], _Use] = {}  # by kind and name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for kind, name in self._added:
            parts_of(kind).pop(name, None)

    @property
    def any_added(self) -> bool:
        return bool(self._added)

    def config(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The settings with nothing but what YAML can hold."""
        config = {}
        for key, value in settings.items():
            if key in KIND_OF_SECTION:
                kind, entries = KIND_OF_SECTION[key], by_name(value).items()
                config[key] = {str(label): self._part(key, kind, entry, str(label)) for label, entry in entries}
            else:
                config[str(key)] = self._value(value, str(key))
        return config

    def _value(self, value: Any, place: str, inner_part: Callable[[Any], Any] | None = None) -> Any:
        if inner_part and callable(value.get("part") if isinstance(value, Mapping) else value):
            return inner_part(value)
        if isinstance(value, Mapping):
            return {str(key): self._value(item, f"{place}.{key}", inner_part) for key, item in value.items()}
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, list | tuple | range):
            if len(value) > _LONGEST_LIST:
                raise InputError(f"{place} has {len(value):,} values, and the limit for a list is {_LONGEST_LIST:,}.")
            return [self._value(item, place, inner_part) for item in value]
        if isinstance(value, os.PathLike):
            return without_interpolation(str(Path(value)))
        if value is None or isinstance(value, str | int | float):
            return value
        raise InputError(
            f"{place} can't be {value!r:.80}. Settings are numbers, text, lists and mappings; a function may stand "
            f"only for a part, under {', '.join(KIND_OF_SECTION)}."
        )

    def _part(self, section: str, kind: str, entry: Any, label: str) -> Any:
        """An entry with a name in place of each function. A part's parameter may hold parts, as `of` and `cost` do."""
        place = f"{section}.{label}"
        spec = dict(entry) if isinstance(entry, Mapping) else {"part": entry}
        if callable(spec.get("part")):
            spec["part"] = without_interpolation(self._name(section, kind, spec, label))
        for key, value in spec.items():
            inner = functools.partial(self._part, section, "cost" if key == "cost" else kind, label=label)
            holds_parts = kind in ("process", "correction") or key == "cost"
            spec[key] = self._value(value, f"{place}.{key}", inner if holds_parts else None)
        return spec if isinstance(entry, Mapping) else spec["part"]

    def _name(self, section: str, kind: str, spec: dict[str, Any], label: str) -> str:
        """The name of an entry's function, which is registered if need be. Traits are taken out of `spec`."""
        function = spec["part"]
        traits = take_traits(function, spec)
        for name, part in parts_of(kind).items():
            if part.target is function and not traits and (kind, name) not in self._added:
                return name
        if section == "tests" and not inspect.isclass(function) and not traits.get("normal_limit"):
            traits.setdefault("gives_pvalue", True)
        target, traits = adapted(kind, function, spec, traits)
        use = _Use(function, traits, inspect.signature(target))
        name = self._free_name(kind, use, label)
        if (kind, name) not in self._added:
            register(kind, name, **traits)(target)
            self._added[kind, name] = use
        return name

    def _free_name(self, kind: str, use: _Use, label: str) -> str:
        """A function's own name if that tells it from others. A lambda or a closure also needs its label."""
        own = getattr(use.function, "__name__", type(use.function).__name__).strip("<>")
        name = f"{own}()" if getattr(use.function, "__qualname__", None) == own else f"{own}({label})"
        while self._added.get((kind, name), use) != use:
            name = f"{own}({label})" if name == f"{own}()" else f"{name}'"
        return name
