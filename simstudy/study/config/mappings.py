"""From Python values to a request. Plain functions become parts, and only files and groups need Hydra."""

import functools
import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from simstudy.errors import InputError
from simstudy.parts.registry import parts_of, register
from simstudy.parts.user.adapters import adapted, take_traits
from simstudy.study.config.requests import (
    Change,
    Request,
    as_override,
    command_for,
    escaped_label,
    is_for_hydra,
    leaves,
    with_defaults,
    without_interpolation,
)
from simstudy.study.design.entries import by_name
from simstudy.study.design.settings import ENTRY_KEYS, KIND_OF_SECTION, SECTIONS

Experiment = str | os.PathLike[str] | Mapping[str, Any] | None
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
        if section == "estimators":
            traits["gives_estimate"] = True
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


def _is_override(key: str) -> bool:
    """Whether a key belongs on the command line, and not in an experiment's file."""
    return key in ("scale", *SECTIONS) or "." in key


def _kinds_with_functions(settings: Mapping[str, Any]) -> list[str]:
    """Those that are chosen as in `statistic=f`."""
    chosen = {kind: settings[kind] for kind in SECTIONS if kind in settings}
    return [kind for kind, parts in chosen.items() if any(map(callable, by_name(parts).values()))]


def _with_sections(settings: Mapping[str, Any]) -> dict[str, Any]:
    """`statistic=f` stands for `statistics=[f]`, since a function is no option of a config group."""
    kinds = _kinds_with_functions(settings)
    return {SECTIONS[key] if key in kinds else key: value for key, value in settings.items()}


def dotted(settings: Mapping[str, Any], functions: PlainFunctions) -> dict[str, Any]:
    """Keywords as they would be typed: a dotted key for each value."""
    nested = functions.config(_with_sections(settings))
    # Like parts that are chosen by name, these run in place of the experiment's own.
    only = {f"only.{kind}": list(nested[SECTIONS[kind]]) for kind in _kinds_with_functions(settings)}
    return only | _flattened(nested)


def _flattened(config: Mapping[str, Any]) -> dict[str, Any]:
    sections = {key: config[key] for key in ENTRY_KEYS if key in config}
    escaped = {key: {escaped_label(name): entry for name, entry in value.items()} for key, value in sections.items()}
    return dict(leaves({**config, **escaped}))


def as_changes(settings: Mapping[str, Any]) -> list[Change]:
    return [Change(key.lstrip("+~"), value, deletes=key.startswith("~")) for key, value in settings.items()]


def _composed(content: Mapping[str, Any] | None, choices: Mapping[str, Any]) -> Request:
    """An experiment with the chosen options of groups."""
    if set(choices) <= {"scale"} and not {"defaults", "hydra"} & set(content or ()):
        return Request(with_defaults(content or {})).at_scale(choices.get("scale", "paper"))
    from simstudy.study.config.composing import Composer
    from simstudy.study.config.overrides import parse

    return Composer(experiment=content).request(parse([as_override(key, value) for key, value in choices.items()]))


def request_of(experiment: Experiment, settings: Mapping[str, Any], functions: PlainFunctions) -> tuple[Request, str]:
    """What `simstudy.run(experiment, **settings)` asks for, and the command that asks the same, if there is one."""
    content, typed = None, dotted(settings, functions)
    if isinstance(experiment, Mapping):
        given = functions.config(_with_sections(experiment))
        content = {key: value for key, value in given.items() if not _is_override(key)}
        typed = _flattened({key: value for key, value in given.items() if _is_override(key)}) | typed
    elif isinstance(experiment, str | os.PathLike):
        typed = {"+experiment": os.fspath(experiment)} | typed
    elif experiment is not None:
        raise InputError(f"An experiment is a name, a path or a mapping of config keys, not {experiment!r:.80}.")
    choices = {key: value for key, value in typed.items() if is_for_hydra(key.lstrip("+~"), value)}
    changes = as_changes({key: value for key, value in typed.items() if key not in choices})
    if "plugins" in typed and choices.keys() - {"scale"}:  # their parts are options too
        choices["plugins"] = typed["plugins"]
    request = replace(_composed(content, choices), changes=tuple(changes))
    if content is not None or functions.any_added:
        return request, "simstudy.run(...)"
    return request, command_for([as_override(key, value) for key, value in typed.items()])
