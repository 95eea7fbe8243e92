"""Parts by name, and parts with their parameters."""

import functools
import importlib
import inspect
import json
import pkgutil
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeAlias, TypeVar

import cloudpickle
from pydantic import PlainValidator

from simstudy.errors import InputError, unknown
from simstudy.parts.plugins import fingerprint
from simstudy.parts.types import Alternative, Array, Count, OneOrMany
from simstudy.parts.validation import checked

# Each kind of part, and the package that holds the built-in ones.
KINDS = {
    "process": "processes",
    "correction": "corrections",
    "surrogate": "surrogates",
    "statistic": "statistics",
    "cost": "costs",
}
Target = TypeVar("Target", bound=Callable[..., Any])
_PARTS: dict[str, dict[str, "Part"]] = {kind: {} for kind in KINDS}


@dataclass(frozen=True, eq=False)
class Part:
    kind: str
    name: str
    target: Callable[..., Any]
    version: int = 1
    multichannel: bool = False
    alternative: Alternative = "two-sided"
    per_series: bool = False
    normal_limit: bool = False
    amplitude_adjusted: bool = False
    periodic: bool = False
    delegate: str | None = None  # the parameter whose parts take the parameters that this one doesn't know

    @property
    def built_in(self) -> bool:
        return getattr(self.target, "__module__", "").startswith("simstudy.")

    @functools.cached_property
    def revision(self) -> str:
        """Changes whenever the part's numbers may. A user's part changes with its source."""
        return str(self.version) if self.built_in else f"{self.version}:{fingerprint(self.target)}"

    @functools.cached_property
    def _keywords(self) -> dict[str, inspect.Parameter]:
        found = inspect.signature(self.target).parameters.values()
        return {p.name: p for p in found if p.kind is p.KEYWORD_ONLY or p.default is not p.empty}

    @property
    def takes_times(self) -> bool:
        return "times" in self._keywords

    @functools.cached_property
    def defaults(self) -> dict[str, Any]:
        """Each parameter's default, or `inspect.Parameter.empty`."""
        return {name: p.default for name, p in self._keywords.items() if name != "times"}

    @functools.cached_property
    def annotations(self) -> dict[str, Any]:
        function = self.target.__init__ if inspect.isclass(self.target) else self.target
        try:
            return typing.get_type_hints(function, include_extras=True)
        except (NameError, TypeError):
            return {}

    def __reduce__(self) -> tuple[Any, ...]:
        # A user's part travels by value, so that workers need neither its file nor a shared disk.
        if self.built_in:
            return find, (self.kind, self.name)
        return _rebuild, (cloudpickle.dumps({name: getattr(self, name) for name in self.__dataclass_fields__}),)


@functools.lru_cache(64)
def _rebuild(pickled: bytes) -> Part:
    return Part(**cloudpickle.loads(pickled))


def register(
    kind: str,
    name: str | None = None,
    *,
    version: int = 1,
    multichannel: bool = False,
    alternative: Alternative = "two-sided",
    per_series: bool = False,
    normal_limit: bool = False,
    amplitude_adjusted: bool = False,
    periodic: bool = False,
) -> Callable[[Target], Target]:
    """Register a function or class as a process, correction, surrogate, statistic or cost.

    `name` defaults to the function's. Raise `version` when the part's numbers change. `multichannel`
    says that it takes series of shape (n, channels).

    A statistic has a default tail (`alternative`), may take one series in place of a batch
    (`per_series`), and may be standard normal under the null hypothesis (`normal_limit`).
    A surrogate method's null hypothesis may allow a measurement function (`amplitude_adjusted`), and
    the method may treat the series as one period of a cycle (`periodic`).
    """
    if kind not in KINDS:
        raise unknown("kind of part", kind, KINDS)
    checked(Alternative, alternative, "alternative")

    def add(target: Target) -> Target:
        label, delegate = name or target.__name__, getattr(target, "delegate", None)
        traits = (multichannel, alternative, per_series, normal_limit, amplitude_adjusted, periodic)
        part = Part(kind, label, target, version, *traits, delegate)
        taken = None if part.built_in else parts_of(kind).get(label)
        if taken and taken.built_in:
            raise InputError(f"There is a built-in {kind} named {label!r}. Give yours another name.")
        _PARTS[kind][label] = part
        return target

    return add


@functools.cache
def parts_of(kind: str) -> dict[str, Part]:
    """All parts of a kind. Every module in the kind's package is searched, so none needs listing."""
    package = importlib.import_module(f"simstudy.{KINDS[kind]}")
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
    return _PARTS[kind]


def find(kind: str, name: object) -> Part:
    if not isinstance(name, str) or name not in parts_of(kind):
        raise unknown(kind, name, sorted(parts_of(kind)))
    return parts_of(kind)[name]


@dataclass(frozen=True)
class Bound:
    """A part with checked parameters. `settings` holds those that differ from the defaults."""

    part: Part
    key: str  # the name and settings as JSON: what seeds and equality depend on
    settings: Mapping[str, Any] = field(compare=False)

    def __call__(self, *arguments: Any, times: Array | None = None) -> Any:
        parameters = {name: self.parameter(name) for name in {**self.part.defaults, **self.settings}}
        if "channel" not in self.part.defaults:
            parameters.pop("channel", None)
        if self.part.takes_times:
            parameters["times"] = times
        return self.part.target(*arguments, **parameters)

    def parameter(self, name: str) -> Any:
        return self.settings[name] if name in self.settings else _default(self.part, name)

    def nested(self) -> list["Bound"]:
        """This part and all that its parameters name."""
        values = [self.parameter(name) for name in self.part.defaults]
        items = [item for value in values for item in (value if isinstance(value, tuple) else (value,))]
        return [self, *(inner for item in items if isinstance(item, Bound) for inner in item.nested())]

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


def bind(kind: str, name: object, parameters: Mapping[str, Any] | None = None) -> Bound:
    part, given = find(kind, name), dict(parameters or {})
    given = _delegated(part, given) if part.delegate else given
    annotations = dict(part.annotations)
    known = list(part.defaults)
    if kind == "statistic" and not part.multichannel and "channel" not in known:
        known.append("channel")
        annotations["channel"] = Count
    for key, default in part.defaults.items():
        if default is inspect.Parameter.empty and key not in given and set(given) <= set(known):
            raise InputError(f"The {kind} {part.name} needs the parameter {key}.")
    settings = {}
    for key, value in given.items():
        if key not in known:
            raise unknown(f"parameter of the {kind} {part.name}", key, known)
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
    """Bind a part that is given as its name, or as a mapping of `part` and its parameters."""
    parameters = _as_spec(spec)
    if "part" not in parameters:
        raise InputError(f"The {kind} {parameters} has no key 'part' to name it.")
    return bind(kind, parameters.pop("part"), parameters)


ProcessSpec: TypeAlias = Annotated[Bound, PlainValidator(functools.partial(bind_spec, "process"))]
CostSpec: TypeAlias = Annotated[Bound, PlainValidator(functools.partial(bind_spec, "cost"))]
CostSpecs: TypeAlias = Annotated[tuple[CostSpec, ...], OneOrMany]
