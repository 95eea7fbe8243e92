"""Parts with their parameters, checked against the parts' signatures."""

import functools
import inspect
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeAlias

from pydantic import PlainValidator

from simstudy.basics.types import Array, Count, OneOrMany, Rng
from simstudy.basics.validation import checked
from simstudy.errors import InputError, unknown
from simstudy.parts.contract import Part, Trait
from simstudy.parts.registry import find


@dataclass(frozen=True)
class Bound:
    """A part with checked parameters. `settings` holds those that differ from the defaults."""

    part: Part
    key: str  # the name and settings as JSON: what seeds and equality depend on
    settings: Mapping[str, Any] = field(compare=False)

    def __call__(self, *arguments: Any, times: Array | None = None, **supplied: Any) -> Any:
        if self.part.takes_times:
            supplied["times"] = times
        return self.part.target(*arguments, **self._keywords, **supplied)

    @functools.cached_property
    def _keywords(self) -> dict[str, Any]:
        """`channel` is for the caller to apply, unless it is the part's own."""
        return {name: self.parameter(name) for name in self.part.defaults}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.part, self.key, self.settings)

    def generate(self, length: int, rng: Rng, count: int = 1) -> Any:
        """Call a process. One that makes batches gives `count` data sets."""
        part = self.part
        offered = {"rng": rng, "length": length, "count": count}
        supplied: dict[str, Any] = {name: offered[name] for name in part.supplied if name in offered}
        return self(**supplied) if part.is_called_by_keyword else self(length, rng, **supplied)

    def parameter(self, name: str) -> Any:
        return self.settings[name] if name in self.settings else _default(self.part, name)

    def nested(self) -> list["Bound"]:
        """This part and all that its parameters name."""
        values = [self.parameter(name) for name in self.part.defaults]
        items = [item for value in values for item in (value if isinstance(value, tuple) else (value,))]
        return [self, *(inner for item in items if isinstance(item, Bound) for inner in item.nested())]

    def declares(self, trait: Trait) -> bool:
        """Whether this part does, or one that its parameters name."""
        return any(inner.part.declares(trait) for inner in self.nested())

    def spec(self) -> dict[str, Any]:
        """The name and every parameter, in the form that `bind_spec` takes."""
        parameters = {name: self.parameter(name) for name in {**self.part.defaults, **self.settings}}
        return dict(json.loads(json.dumps({"part": self.part.name, **parameters}, default=Bound.spec)))

    def check_channels(self, series: Array) -> None:
        if series.ndim > 1 and not self.part.multichannel:
            hint = " Choose one with its parameter channel." if self.part.kind == "statistic" else ""
            raise InputError(
                f"The {self.part.kind} {self.part.name} takes one channel, but the series has {series.shape[1]}.{hint}"
            )


@functools.cache
def _default(part: Part, name: str) -> Any:
    default = part.defaults[name]
    return checked(part.annotations[name], default, name) if part.built_in else default


def _delegated(part: Part, given: dict[str, Any]) -> dict[str, Any]:
    """Hand parameters that the part doesn't know to the parts that its delegate parameter names."""
    assert part.delegate
    own = {key: value for key, value in given.items() if key in part.defaults}
    extra = {key: value for key, value in given.items() if key not in own}
    listed = given.get(part.delegate, part.defaults[part.delegate])
    specs = [_as_spec(item) for item in (listed if isinstance(listed, list | tuple) else [listed])]
    known = [find(part.delegate, spec.get("part")).defaults for spec in specs]
    for key in extra:
        if not any(key in names for names in known):
            raise unknown(f"parameter of {part.name}", key, [*part.defaults, *(n for names in known for n in names)])
    own[part.delegate] = [
        {key: value for key, value in extra.items() if key in names} | spec
        for spec, names in zip(specs, known, strict=True)
    ]
    return own


def bind(kind: str, name: object, parameters: Mapping[str, Any] | None = None, *, built_in: bool = False) -> Bound:
    """A part with its parameters checked. With `built_in`, a user's part of the same name is passed over.

    `name` may also be a `Part` that was never registered.
    """
    part = find(kind, name, built_in)
    given = dict(parameters or {})
    if kind != "process":
        return _bound(part, _delegated(part, given) if part.delegate else given)
    # Every process takes the parameters of `modified`, unless it has its own of those names.
    wrapper = find(kind, "modified", built_in=True)
    modifiers = [key for key in wrapper.defaults if key != "of" and key not in part.defaults]
    changes = {key: given.pop(key) for key in modifiers if key in given}
    process = _bound(part, given, modifiers)
    if not changes:
        return process
    changed = _bound(wrapper, {"of": process, **changes})
    return changed if len(changed.settings) > 1 else process


def _bound(part: Part, given: Mapping[str, Any], also_offered: Sequence[str] = ()) -> Bound:
    kind, annotations, known = part.kind, dict(part.annotations), list(part.defaults)
    if kind == "statistic" and not part.multichannel and "channel" not in known:
        known.append("channel")
        annotations["channel"] = Count
    for key, default in part.defaults.items():
        if default is inspect.Parameter.empty and key not in given and set(given) <= set(known):
            raise InputError(f"The {kind} {part.name} needs the parameter {key}.")
    settings = {}
    for key, value in given.items():
        if key not in known:
            raise unknown(f"parameter of the {kind} {part.name}", key, [*known, *also_offered])
        value = checked(annotations.get(key, Any), value, f"{part.name}'s {key}")
        default = part.defaults.get(key, inspect.Parameter.empty)
        if default is inspect.Parameter.empty or value != _default(part, key):
            settings[key] = value
    try:
        key = json.dumps([part.name, settings], sort_keys=True, default=lambda inner: inner.key)
    except AttributeError:
        raise InputError(f"The parameters of {part.name} must be numbers, text, lists or mappings.") from None
    return Bound(part, key, settings)


def _as_spec(spec: object) -> dict[str, Any]:
    return dict(spec) if isinstance(spec, Mapping) else {"part": spec}


def bind_spec(kind: str, spec: object) -> Bound:
    """Bind a part that is given as its name, or as a mapping of `part` and its parameters.

    A list of corrections is their chain.
    """
    if isinstance(spec, Bound):
        return spec
    if kind == "correction" and isinstance(spec, list | tuple):
        if len(spec) > 1:
            return bind(kind, "chain", {"steps": spec}, built_in=True)
        spec = spec[0] if spec else "none"
    parameters = _as_spec(spec)
    if "part" not in parameters:
        raise InputError(f"The {kind} {parameters} has no key 'part' to name it.")
    return bind(kind, parameters.pop("part"), parameters)


ProcessSpec: TypeAlias = Annotated[Bound, PlainValidator(functools.partial(bind_spec, "process"))]
ProcessSpecs: TypeAlias = Annotated[tuple[ProcessSpec, ...], OneOrMany]
CostSpec: TypeAlias = Annotated[Bound, PlainValidator(functools.partial(bind_spec, "cost"))]
CostSpecs: TypeAlias = Annotated[tuple[CostSpec, ...], OneOrMany]
CorrectionSpec: TypeAlias = Annotated[Bound, PlainValidator(functools.partial(bind_spec, "correction"))]
CorrectionSpecs: TypeAlias = Annotated[tuple[CorrectionSpec, ...], OneOrMany]
