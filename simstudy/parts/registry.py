"""Parts by name."""

import functools
import importlib
import pkgutil
import warnings
from collections.abc import Callable
from typing import Any

from simstudy.basics.providers import PROVIDERS
from simstudy.basics.types import Alternative
from simstudy.basics.validation import checked
from simstudy.errors import InputError, Note, unknown
from simstudy.parts.contract import Part, Target
from simstudy.parts.identity import revisions
from simstudy.parts.reserved import is_reserved

# Each kind of part, and the package that holds the built-in ones.
KINDS = {
    "process": "processes",
    "correction": "corrections",
    "surrogate": "surrogates",
    "statistic": "statistics",
    "cost": "costs",
}
_PARTS: dict[str, dict[str, Part]] = {kind: {} for kind in KINDS}
_BUILT_IN: dict[str, dict[str, Part]] = {kind: {} for kind in KINDS}  # with those that a user's part hides


def register(
    kind: str,
    name: str | None = None,
    *,
    version: int = 1,
    multichannel: bool = False,
    alternative: Alternative = "two-sided",
    per_series: bool = False,
    normal_limit: bool = False,
    gives_pvalue: bool = False,
    gives_estimate: bool = False,
    batch: bool | int = False,
    amplitude_adjusted: bool = False,
    periodic: bool = False,
    null_hypothesis: str | None = None,
) -> Callable[[Target], Target]:
    """Register a function or class as a part, so that studies and tests can name it.

    Parameters
    ----------
    kind
        "process", "correction", "surrogate", "statistic" or "cost". A "test" is a statistic that takes one data set
        and gives its p-value, and an "estimator" one that gives an estimate.
    name
        In place of the function's own.
    version
        Raise it when something outside the source, such as a data file, changes the part's numbers.
    multichannel
        The part takes series of shape (n, channels).
    alternative
        A statistic's default tail.
    per_series
        The statistic takes one series in place of a batch.
    normal_limit
        The statistic is standard normal under the null hypothesis, so it needs no surrogates.
    gives_pvalue
        The statistic is a whole test: its value is its own p-value. If it has a keyword `rng`, it gets a generator.
    gives_estimate
        The statistic is an estimator: it gives a number, or a mapping of `estimate` and `se`, or `low` and `high`.
    batch
        A process makes `count` replications at once, and a test, estimator or statistic takes them at once, along
        a first axis. For a process, a whole number in place of True sets `count`.
    amplitude_adjusted
        The surrogate method's null hypothesis allows a measurement function.
    periodic
        The surrogate method treats the series as one period of a cycle.
    null_hypothesis
        Of a surrogate method, or of a statistic with its own p-value. By default it is the sentence after
        "Null hypothesis: " in the docstring.

    Examples
    --------
    >>> import simstudy
    >>> @simstudy.register("statistic", alternative="greater")
    ... def largest_rise(batch):
    ...     return (batch[:, 1:] - batch[:, :-1]).max(axis=1)
    >>> simstudy.evaluate([0, 1, 5, 2], "largest_rise")
    4.0

    References
    ----------
    Schreiber and Schmitz (2000), Surrogate time series, Physica D 142, section 3, on the parts of a test.
    """
    if kind in ("test", "estimator"):
        per_series = True
        gives_pvalue, gives_estimate = kind == "test" and not normal_limit, kind == "estimator"
        kind = "statistic"
    if kind not in KINDS:
        raise unknown("kind of part", kind, [*KINDS, "test", "estimator"])
    checked(Alternative, alternative, "alternative")

    def add(target: Target) -> Target:
        _enter(
            new_part(
                kind,
                name or target.__name__,
                target,
                version=version,
                multichannel=multichannel,
                alternative=alternative,
                per_series=per_series,
                normal_limit=normal_limit,
                gives_pvalue=gives_pvalue,
                gives_estimate=gives_estimate,
                batch=batch,
                amplitude_adjusted=amplitude_adjusted,
                periodic=periodic,
                null_hypothesis=null_hypothesis,
            )
        )
        return target

    return add


def new_part(kind: str, name: str, target: Callable[..., Any], **traits: Any) -> Part:
    """A part that is not registered. The traits are the keywords of `register`."""
    batch = traits.get("batch")
    if batch and not (kind in ("process", "statistic") and isinstance(batch, int) and batch > 0):
        raise InputError(f"{name}: batch is True or a count, and is for a process, test, estimator or statistic.")
    if traits.get("gives_pvalue"):
        traits["alternative"] = "less"
    traits["null_hypothesis"] = traits.get("null_hypothesis") or _documented_null_hypothesis(target)
    return Part(kind, name, target, delegate=getattr(target, "delegate", None), **traits)


def _documented_null_hypothesis(target: Callable[..., Any]) -> str | None:
    docstring = " ".join((target.__doc__ or "").split())
    sentence = docstring.partition("Null hypothesis: ")[2].split(". ")[0]
    return sentence.rstrip(".") or None


def _enter(part: Part) -> None:
    kind, name = part.kind, part.name
    if part.built_in:
        _BUILT_IN[kind][name] = part
        if name not in _PARTS[kind] or _PARTS[kind][name].built_in:
            _PARTS[kind][name] = part
        return
    if is_reserved(kind, name):
        raise InputError(f"There is a built-in {kind} named {name!r}. Give yours another name.")
    if (taken := parts_of(kind).get(name)) and taken.built_in:
        warnings.warn(f"Your {kind} {name} is used in place of the built-in one of that name.", Note, stacklevel=3)
    _PARTS[kind][name] = part
    revisions.welcome(part)


@functools.cache
def parts_of(kind: str) -> dict[str, Part]:
    """All parts of a kind. The kind's package is searched to any depth, so none needs listing."""
    package = importlib.import_module(f"simstudy.parts.{KINDS[kind]}")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    for provider in PROVIDERS.get(kind, ()):
        importlib.import_module(provider)
    return _PARTS[kind]


def find(kind: str, name: object, built_in: bool = False) -> Part:
    """The part of that name. With `built_in`, a user's part doesn't count. A `Part` stands for itself."""
    if isinstance(name, Part):
        return name
    parts = parts_of(kind)
    if not isinstance(name, str) or name not in parts:
        raise unknown(kind, name, sorted(parts))
    return _BUILT_IN[kind][name] if built_in else parts[name]


def users_parts() -> list[Part]:
    return [part for parts in _PARTS.values() for part in parts.values() if not part.built_in]


def put_back(part: Part) -> None:
    """Give a user's part its name again."""
    parts_of(part.kind)[part.name] = revisions.USERS_PARTS[part.kind, part.name] = part
