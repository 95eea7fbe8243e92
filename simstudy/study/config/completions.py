"""What may follow on a study's command line: keys, options of groups, parts' parameters and labels."""

import contextlib
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from simstudy.errors import InputError
from simstudy.parts.registry import find, parts_of
from simstudy.study.config.composing import Composer
from simstudy.study.config.experiments import own_experiments
from simstudy.study.config.overrides import parse, with_quotes
from simstudy.study.config.requests import GROUPS, leaves, plain, plain_errors, with_defaults
from simstudy.study.design.settings import ENTRY_KEYS, KIND_OF_SECTION, DesignSettings, Execution, Role

_ENTRY_KEYS: dict[str, dict[str, Any]] = {
    "process": {"role": Role, "null_process": str},
    "correction": {},
    "surrogate": {"calibrate": int},
    "statistic": {"alternative": typing.get_type_hints(DesignSettings)["alternative"], "channel": int},
}


def _choices(annotation: Any) -> Iterator[str]:
    """The values of a type that has few."""
    if annotation is bool:
        yield from ("true", "false")
    elif typing.get_origin(annotation) is Literal:
        yield from map(str, typing.get_args(annotation))
    else:
        for inner in typing.get_args(annotation):
            yield from _choices(inner)


def _parameters(kind: str, entry: Any) -> dict[str, Any]:
    """The keys that an entry takes, with their types."""
    name = entry.get("part") if isinstance(entry, dict) else entry
    if not isinstance(name, str) or name not in parts_of(kind):
        return {}
    parts = [find(kind, name), *([find(kind, "modified", built_in=True)] if kind == "process" else [])]
    own = {
        key: part.annotations.get(key)
        for part in reversed(parts)
        for key in part.defaults
        if key != "of" or part.name == name
    }
    return _ENTRY_KEYS[kind] | {"label": str} | own


def _keys(config: Mapping[str, Any]) -> dict[str, list[str]]:
    """Every dotted key that can be set, with its values where they are few."""
    types = typing.get_type_hints(DesignSettings) | typing.get_type_hints(Execution)
    others = {key: value for key, value in config.items() if key not in (*ENTRY_KEYS, *GROUPS)}
    keys = {key: list(_choices(types.get(key))) for key, _ in leaves(others)}
    for section, kind in KIND_OF_SECTION.items():
        for key, entry in config[section].items():
            keys[f"only.{kind}"].append(str(key))
            for name, annotation in _parameters(kind, entry).items():
                keys[f"{section}.{key}.{name}"] = keys[f"{kind}.{name}"] = list(_choices(annotation))
    return keys


def _config(composer: Composer, overrides: Sequence[str]) -> dict[str, Any]:
    """The config so far, at the first value of each sweep; or the defaults, if the line has a mistake."""
    with contextlib.suppress(InputError), plain_errors():
        assignments = [item.first() for item in parse([with_quotes(text, True) for text in overrides])]
        return dict(plain(composer.request(assignments).config()[0], False))
    return with_defaults({})


def _options(composer: Composer, group: str) -> list[str]:
    own = own_experiments(composer.config_dirs) if group == "experiment" else []
    return composer.options(group) + [path.stem for path in own]


def completions(overrides: Sequence[str], word: str, config_dirs: Sequence[str]) -> list[str]:
    """Words that could stand for `word`, up to their next dot or equals sign. The caller keeps those that match."""
    composer = Composer(config_dirs)
    keys = _keys(_config(composer, overrides))
    groups = (*GROUPS, "hydra/launcher")
    typed_key, equals, value = word.partition("=")
    key = typed_key.lstrip("+~")
    if equals:
        before = value[: max(value.rfind(","), value.rfind("[")) + 1]  # the earlier values of a sweep or a list
        values = _options(composer, key) if key in groups else keys.get(key, [])
        return [f"{typed_key}={before}{value}" for value in values if " " not in value]
    prefix, depth = typed_key.removesuffix(key), key.count(".") + 1
    steps = [name.split(".") for name in (*keys, *groups) if " " not in name]
    words = [prefix + ".".join(each[:depth]) + ("." if len(each) > depth else "=") for each in steps]
    return [*words, "+experiment="]
