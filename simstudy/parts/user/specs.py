"""The ways to name a part in a call: its name, NAME:KEY=VALUE,..., a mapping, or a function."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import yaml

from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.parts.binding import Bound, bind, bind_spec
from simstudy.parts.contract import Part
from simstudy.parts.registry import parts_of

PartSpec: TypeAlias = str | Mapping[str, Any]
StatisticSpec: TypeAlias = PartSpec | Callable[..., Any]
CorrectionsSpec: TypeAlias = PartSpec | Sequence[PartSpec]
Options: TypeAlias = Mapping[str, Any] | None


class _ValueLoader(yaml.SafeLoader):
    """YAML 1.1 takes 1e-3 for text, for want of a decimal point."""


_ValueLoader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$|[-+]\.\d+$"), list("-+.0123456789")
)


def parse_part(text: str) -> tuple[str, dict[str, Any]]:
    """NAME or NAME:KEY=VALUE,... The values are YAML, so they may be [lists] or {mappings}."""
    name, _, settings = text.partition(":")
    as_yaml = "{" + re.sub(r"(\w+)\s*=", r"'\1': ", settings) + "}"
    try:
        parameters = yaml.load(as_yaml, _ValueLoader)
    except yaml.YAMLError:
        parameters = None
    # YAML also takes a bare word for a key.
    if parameters is None or any(not re.search(rf"{re.escape(str(key))}\s*=", settings) for key in parameters):
        raise InputError(f"Can't read {text!r} as NAME:KEY=VALUE,KEY=VALUE.")
    return name.strip(), parameters


def _as_mapping(kind: str, spec: object) -> dict[str, Any]:
    if isinstance(spec, Mapping):
        return dict(spec)
    if isinstance(spec, str) and spec not in parts_of(kind):
        name, parameters = parse_part(spec)
        return {**parameters, "part": name}
    registered = _registered(kind, spec)
    return {"part": registered.name if registered else spec}


def _registered(kind: str, target: object) -> Part | None:
    return next((part for part in parts_of(kind).values() if part.target is target), None)


def bound_part(kind: str, spec: object, options: Options = None) -> Bound:
    """The part that `spec` names, with `options` added to its parameters."""
    parameters = _as_mapping(kind, spec)
    if "part" not in parameters:
        raise InputError(f"The {kind} {parameters} has no key 'part' to name it.")
    return bind(kind, parameters.pop("part"), {**parameters, **(options or {})})


def bound_correction(spec: CorrectionsSpec | None, options: Options = None) -> Bound:
    """A correction, or the chain of a list of them."""
    steps = list(spec) if isinstance(spec, list | tuple) else ["none" if spec is None else spec]
    if len(steps) == 1:
        return bound_part("correction", steps[0], options)
    if options:
        raise InputError("In a list of corrections, give each its own parameters, as in 'difference:lag=2'.")
    return bind_spec("correction", [_as_mapping("correction", step) for step in steps])


def bound_method(spec: object, options: Options = None) -> Bound | None:
    """A surrogate method, or None for "none"."""
    return None if spec is None or spec == "none" else bound_part("surrogate", spec, options)


def _on_batch(function: Callable[..., Any], options: Mapping[str, Any], vectorized: bool, batch: Array) -> Any:
    return function(batch, axis=-1, **options) if vectorized else [function(row, **options) for row in batch]


def _plain_function(function: Callable[..., Any], options: Mapping[str, Any], channels: bool) -> Bound:
    """A function of one series as a statistic. One with a parameter `axis` gets whole batches."""
    try:
        vectorized = "axis" in inspect.signature(function).parameters and not channels
    except (TypeError, ValueError):
        vectorized = False
    # As a partial it counts as a user's part, so it gets copies of the series, and is checked.
    target = functools.partial(_on_batch, function, options, vectorized)
    return Bound(Part("statistic", getattr(function, "__name__", "function"), target, multichannel=True), "", {})


def bound_statistic(spec: StatisticSpec, options: Options = None, channels: bool = False) -> Bound:
    """A registered function counts as its part, so it is called as it was registered."""
    if callable(spec) and not _registered("statistic", spec):
        return _plain_function(spec, options or {}, channels)
    return bound_part("statistic", spec, options)


def label_of(spec: StatisticSpec, statistic: Bound) -> str:
    """What tells this statistic from others in a table: the text as typed, or else the same form made up."""
    if isinstance(spec, str):
        return spec
    settings = ",".join(f"{key}={value}" for key, value in statistic.settings.items())
    return f"{statistic.part.name}:{settings}" if settings else statistic.part.name


def takes_parameter(kind: str, spec: object, name: str) -> bool:
    part = parts_of(kind).get(str(_as_mapping(kind, spec).get("part")))
    return part is not None and name in part.defaults
