"""The ways to name a part in a call: its name, NAME:KEY=VALUE,..., a mapping, or a function."""

import functools
import inspect
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import yaml

from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.parts.binding import Bound, bind_spec
from simstudy.parts.contract import Part
from simstudy.parts.registry import new_part, parts_of
from simstudy.parts.user.adapters import (
    Function,
    adapted,
    own_parameters,
    parameters_of,
    take_traits,
    trial_result,
)
from simstudy.parts.user.checks import global_random_states_kept

PartSpec: TypeAlias = str | Mapping[str, Any] | Function
StatisticSpec: TypeAlias = PartSpec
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


def _part_of(kind: str, function: Function, entry: dict[str, Any], series: Array | None = None) -> Part:
    """A registered function is called as it was registered. Traits are taken out of `entry`."""
    traits = take_traits(function, entry)
    if not traits and (registered := _registered(kind, function)):
        return registered
    traits.setdefault("multichannel", kind != "cost")
    name = getattr(function, "__name__", None) or getattr(getattr(function, "func", None), "__name__", "function")
    with global_random_states_kept():
        if series is not None and not inspect.isclass(function):
            function = _tried_as_statistic(function, own_parameters(function, entry), traits, series)
        target, traits = adapted(kind, function, entry, traits, series)
    return new_part(kind, name, target, **traits)


def _registered(kind: str, function: object) -> Part | None:
    return next((part for part in parts_of(kind).values() if part.target is function), None)


def _tried_as_statistic(
    function: Function, given: Mapping[str, Any], traits: dict[str, Any], series: Array
) -> Function:
    """The function as it is best called. What its result and its signature show is added to `traits`."""
    result = trial_result(function, series, given)
    if hasattr(result, "pvalue"):
        traits.setdefault("gives_pvalue", True)
    left_open = {one.name: one for one in parameters_of(function) if one.name not in given}
    if "axis" in left_open and series.ndim == 1 and not traits.setdefault("per_series", False):
        function = functools.partial(function, axis=-1)
    # A decorator may supply arguments, yet show the signature of the function inside it.
    required = [one for one in left_open.values() if one.default is one.empty and one.kind is not one.VAR_KEYWORD]
    if required and result is not None and not given:
        return lambda series: function(series)
    return function


def _entry(kind: str, spec: object, options: Options = None, series: Array | None = None) -> dict[str, Any]:
    """The part and its parameters as one mapping, with a `Part` in place of each function."""
    if isinstance(spec, str) and spec not in parts_of(kind):
        name, parameters = parse_part(spec)
        spec = {**parameters, "part": name}
    entry = {**(spec if isinstance(spec, Mapping) else {"part": spec}), **(options or {})}
    if callable(entry.get("part")):
        entry["part"] = _part_of(kind, entry["part"], entry, series)
        return entry
    # A part's parameter may hold parts, as `of` and `cost` do.
    for key, value in entry.items():
        if key == "cost" or kind in ("process", "correction"):
            entry[key] = _with_parts("cost" if key == "cost" else kind, value)
    return entry


def _with_parts(kind: str, value: object) -> object:
    if isinstance(value, list | tuple):
        return [_with_parts(kind, item) for item in value]
    return _entry(kind, value) if callable(value.get("part") if isinstance(value, Mapping) else value) else value


def bound_part(kind: str, spec: object, options: Options = None) -> Bound:
    """The part that `spec` names, with `options` added to its parameters."""
    return bind_spec(kind, _entry(kind, spec, options))


def bound_correction(spec: CorrectionsSpec | None, options: Options = None) -> Bound:
    """A correction, or the chain of a list of them."""
    steps = list(spec) if isinstance(spec, list | tuple) else ["none" if spec is None else spec]
    if len(steps) == 1:
        return bound_part("correction", steps[0], options)
    if options:
        raise InputError("In a list of corrections, give each its own parameters, as in 'difference:lag=2'.")
    return bind_spec("correction", [_entry("correction", step) for step in steps])


def bound_method(spec: object, options: Options = None) -> Bound | None:
    """A surrogate method, or None for "none"."""
    return None if spec is None or spec == "none" else bound_part("surrogate", spec, options)


def bound_statistic(spec: PartSpec, options: Options, series: Array) -> Bound:
    """A plain function is tried on the series, to see how it is called and what it gives."""
    if callable(spec) and options and not _registered("statistic", spec):
        spec, options = functools.partial(spec, **options), None  # they may be arrays, or go to its **keywords
    return bind_spec("statistic", _entry("statistic", spec, options, series))


def label_of(spec: StatisticSpec, statistic: Bound) -> str:
    """What tells this statistic from others in a table: the text as typed, or else the same form made up."""
    if isinstance(spec, str):
        return spec
    settings = ",".join(f"{key}={value}" for key, value in statistic.settings.items())
    return f"{statistic.part.name}:{settings}" if settings else statistic.part.name


def takes_parameter(kind: str, spec: object, name: str) -> bool:
    part = _entry(kind, spec).get("part")
    part = part if isinstance(part, Part) else parts_of(kind).get(str(part))
    return part is not None and name in part.defaults
