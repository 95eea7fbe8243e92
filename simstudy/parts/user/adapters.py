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
from simstudy.errors import InputError

Function: TypeAlias = Callable[..., Any]
_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_NAMED = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


def parameters_of(function: Function) -> list[Parameter]:
    """All but the first, which takes the series or the length. A compiled function may not tell of any."""
    try:
        return list(inspect.signature(function).parameters.values())[1:]
    except ValueError:
        return []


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
        if parameter.kind in _NAMED and (is_plain or parameter.default is Parameter.empty or parameter.name in given):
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
    return lambda count: np.array([np.array(surrogate) for surrogate in itertools.islice(surrogates, count)])


def _as_pvalue(function: Function, series: Array, /, **parameters: Any) -> Any:
    """A test may return a result with the attribute `pvalue`, as those of SciPy do."""
    result = function(series, **parameters)
    result = getattr(result, "pvalue", result)
    if isinstance(result, tuple):
        raise InputError("A test must return its p-value alone, not a tuple. Pick it out, as in lambda x: test(x)[1].")
    if np.asarray(result).dtype == bool:
        raise InputError("A test must return its p-value, not True or False. The study compares it with alpha.")
    return result


def adapted(kind: str, function: Function, given: Collection[str], gives_pvalue: bool) -> Function:
    """What is registered in place of a function. `given` names the parameters that its entry sets."""
    if inspect.isclass(function) or kind == "cost":
        return function
    parameters = parameters_of(function)
    if kind == "statistic":
        leading = ["series"]
        target = functools.partial(_as_pvalue, function) if gives_pvalue else functools.partial(function)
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


def _shape_given(function: Function, argument: Array, parameters: Mapping[str, Any]) -> tuple[int, ...] | None:
    """The shape of the numbers that a call gives, or None if it fails or gives something else."""
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        result = np.asarray(function(argument, **parameters))
        return result.shape if result.dtype.kind in "fiub" else None
    return None


def takes_batches(statistic: Function, parameters: Mapping[str, Any]) -> bool:
    """Whether it gives no number for one series, but does give one for each row of a batch."""
    if inspect.isclass(statistic):
        return True
    batch = np.random.default_rng(0).standard_normal((3, 256))
    takes_one_series = _shape_given(statistic, batch[0].copy(), parameters) == ()
    return not takes_one_series and _shape_given(statistic, batch, parameters) == (3,)
