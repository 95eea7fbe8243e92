"""An everyday function, with the signature and the result that a registered part has."""

import contextlib
import functools
import inspect
import itertools
import json
import warnings
from collections.abc import Callable, Collection, Mapping
from inspect import Parameter
from typing import Any, TypeAlias

import numpy as np

from simstudy.basics.types import Array, Rng
from simstudy.basics.validation import unmasked
from simstudy.errors import InputError
from simstudy.parts.contract import NAMED, begins_without_length
from simstudy.parts.registry import register

Function: TypeAlias = Callable[..., Any]
_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
# An entry's `alternative` belongs to the test, and not to the part.
_TRAITS = [name for name in register.__kwdefaults__ or () if name != "alternative"]


def _all_parameters(function: Function) -> list[Parameter]:
    """A compiled function may not tell of any."""
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:
        return []


def parameters_of(function: Function) -> list[Parameter]:
    """All but the one that takes the data or the length."""
    parameters = _all_parameters(function)
    return parameters if begins_without_length(parameters, batch=False) else parameters[1:]


def _rng_parameter(parameters: list[Parameter], given: Collection[str]) -> Parameter | None:
    """The one named rng, or else the function's second, if nothing else gives it a value."""
    if named := [parameter for parameter in parameters if parameter.name == "rng"]:
        return named[0]
    if not parameters:
        return None
    second = parameters[0]
    is_open = second.kind in _POSITIONAL and second.default is Parameter.empty and second.name not in given
    return second if is_open else None


def _can_be_stored(value: object) -> bool:
    try:
        json.dumps(value)
    except (TypeError, ValueError):
        return False
    return True


def _keywords(parameters: list[Parameter], given: Collection[str]) -> list[Parameter]:
    """The part's parameters. A default such as an array is left to the function, and counts as its code."""
    keywords = []
    for parameter in parameters:
        is_plain = _can_be_stored(parameter.default)
        if parameter.kind in NAMED and (is_plain or parameter.default is Parameter.empty or parameter.name in given):
            default = parameter.default if is_plain else Parameter.empty
            keywords.append(Parameter(parameter.name, Parameter.KEYWORD_ONLY, default=default))
    return keywords


def _with_rng(function: Function, slot: int | str | None, first: Any, rng: Rng, /, **parameters: Any) -> Any:
    """`slot` is 1 if the generator is the second argument, or its keyword, or None if the function takes none."""
    if slot == 1:
        return function(first, rng, **parameters)
    return function(first, **parameters, **({str(slot): rng} if slot else {}))


def _as_method(function: Function, series: Array, rng: Rng, /, **parameters: Any) -> Any:
    """A plain function may return one surrogate, where a registered one returns `draw(count)`."""
    first = function(series.copy(), rng, **parameters)
    if callable(first):
        return first
    later = (function(series.copy(), rng, **parameters) for _ in itertools.count())
    surrogates = itertools.chain([first], later)
    # Each is copied at once, since the function may reuse its array.
    return lambda count: np.array([np.array(unmasked(one)) for one in itertools.islice(surrogates, count)])


def _as_pvalue(function: Function, series: Array, /, **parameters: Any) -> Any:
    """A test may return a result with the attribute `pvalue`, as those of SciPy do."""
    result = function(series, **parameters)
    result = getattr(result, "pvalue", result)
    if isinstance(result, float):
        return result
    if isinstance(result, tuple):
        raise InputError("A test must return its p-value alone, not a tuple. Pick it out, as in lambda x: test(x)[1].")
    if np.asarray(result).dtype == bool:
        raise InputError("A test must return its p-value, not True or False. The study compares it with alpha.")
    return result


def _wrapped(kind: str, function: Function, given: Collection[str], traits: Mapping[str, Any]) -> Function:
    """`given` names the parameters that the function's entry sets."""
    if inspect.isclass(function) or kind == "cost":
        return function
    parameters, leading = parameters_of(function), list[str]()
    if kind == "statistic":
        leading = ["series"]
        target = functools.partial(_as_pvalue, function) if traits.get("gives_pvalue") else functools.partial(function)
    elif kind == "process" and begins_without_length(_all_parameters(function), bool(traits.get("batch"))):
        parameters, target = _all_parameters(function), functools.partial(function)
    else:
        leading, rng = ["first", "rng"], _rng_parameter(parameters, given)
        slot: int | str | None = None
        if rng:
            slot = 1 if rng is parameters[0] and rng.kind in _POSITIONAL else rng.name
        parameters = [parameter for parameter in parameters if parameter is not rng]
        target = functools.partial(_with_rng, function, slot)
        if kind == "surrogate":
            target = functools.partial(_as_method, target)
    functools.update_wrapper(target, function, assigned=("__doc__", "__annotations__"), updated=())
    arguments = [Parameter(f"_{name}", Parameter.POSITIONAL_ONLY) for name in leading]
    target.__signature__ = inspect.Signature([*arguments, *_keywords(parameters, given)])  # type: ignore[attr-defined]
    return target


def trial_result(function: Function, argument: Array, parameters: Mapping[str, Any]) -> Any:
    """What a trial call gives, or None if it fails."""
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        return function(argument.copy(), **parameters)
    return None


def _has_shape(result: object, shape: tuple[int, ...]) -> bool:
    """Whether it is numbers of that shape."""
    with contextlib.suppress(Exception):
        numbers = np.asarray(result)
        return numbers.shape == shape and numbers.dtype.kind in "fiub"
    return False


def _takes_batches(statistic: Function, parameters: Mapping[str, Any], series: Array | None) -> bool:
    """Whether it gives no number for one series, but does give one for each row of a batch."""
    if inspect.isclass(statistic):
        return True
    batch = np.random.default_rng(0).standard_normal((3, 256)) if series is None else np.stack([series] * 3)
    takes_one_series = _has_shape(trial_result(statistic, batch[0], parameters), ())
    return not takes_one_series and _has_shape(trial_result(statistic, batch, parameters), (3,))


def own_parameters(function: Function, entry: Mapping[str, Any]) -> dict[str, Any]:
    """Those of an entry's settings that the function names."""
    names = [parameter.name for parameter in parameters_of(function)]
    return {key: value for key, value in entry.items() if key in names}


def take_traits(function: Function, entry: dict[str, Any]) -> dict[str, Any]:
    """Take the keywords of `register` out of an entry, but for those that are the function's own parameters."""
    own = own_parameters(function, entry)
    return {key: entry.pop(key) for key in _TRAITS if key in entry and key not in own}


def adapted(
    kind: str, function: Function, entry: Mapping[str, Any], traits: Mapping[str, Any], series: Array | None = None
) -> tuple[Function, dict[str, Any]]:
    """What stands as a part in place of a function, and its traits: those given, and those that trying it shows.

    `entry` holds the settings that it will be called with. A statistic is tried on `series`, or else on noise.
    """
    parameters, found = own_parameters(function, entry), dict(traits)
    target = _wrapped(kind, function, parameters, traits)
    if kind == "statistic" and "per_series" not in traits:
        is_declared = traits.get("batch") or traits.get("gives_estimate")
        found["per_series"] = bool(is_declared) or not _takes_batches(target, parameters, series)
    return target, found
