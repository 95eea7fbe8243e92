"""From the arguments of a Python call to a request. Only an experiment's file or a group's option needs Hydra."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from simstudy.errors import InputError
from simstudy.study.config.functions import PlainFunctions
from simstudy.study.config.requests import (
    Change,
    Request,
    as_override,
    escaped_label,
    is_for_hydra,
    leaves,
    with_defaults,
)
from simstudy.study.design.entries import by_name
from simstudy.study.design.settings import ENTRY_KEYS, SECTIONS

Experiment = str | os.PathLike[str] | Mapping[str, Any] | None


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


def request_of(experiment: Experiment, settings: Mapping[str, Any]) -> tuple[Request, list[str] | None]:
    """What `simstudy.run(experiment, **settings)` asks for, and the overrides that ask the same, if any can."""
    functions = PlainFunctions()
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
    request = replace(_composed(content, choices), changes=tuple(changes), functions=functions.parts)
    if content is not None or functions.parts:
        return request, None
    return request, [as_override(key, value) for key, value in typed.items()]
