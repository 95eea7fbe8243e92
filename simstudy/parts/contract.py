"""What a part is: the traits that it declares, and what each kind must give back."""

import abc
import functools
import inspect
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

from simstudy.basics.types import Alternative, Array
from simstudy.parts.identity.revisions import fingerprint, fingerprint_of_code

NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def begins_without_length(parameters: Sequence[inspect.Parameter], batch: bool) -> bool:
    """A process's first argument is its length under any name, unless that name says otherwise."""
    if not parameters:
        return False
    first = parameters[0]
    return first.kind is first.KEYWORD_ONLY or first.name == "rng" or (batch and first.name == "count")


@dataclass(frozen=True)
class Corrected:
    """What a correction gives. `offset` counts the samples that it cut from the start."""

    tested: Array
    resampled: Array
    offset: int = 0
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def own_times(self, times: Array | None) -> Array | None:
        """Of the uncorrected series' times, those that are left."""
        return None if times is None else times[self.offset : self.offset + len(self.tested)]


class SurrogateMethod(abc.ABC):
    """A surrogate method that has been prepared on one series: `__init__(self, series, rng, *, parameters)`.

    Only `__call__` is needed. A plain function that returns `draw(count)` serves as well.
    """

    @abc.abstractmethod
    def __call__(self, count: int) -> Array:
        """The next `count` surrogates, one in each row."""

    def tested(self, series: Array) -> Array:
        """The form of the series that is compared with the surrogates."""
        return series

    def published(self, batch: Array) -> Array:
        """Surrogates in the form of the input, where a test sees another."""
        return batch

    @property
    def details(self) -> Mapping[str, Any]:
        """What the method chose or measured, for the user to see."""
        return {}

    @property
    def warnings(self) -> Sequence[str]:
        """Ways in which the surrogates so far fell short."""
        return ()

    @property
    def available(self) -> int | None:
        """How many different surrogates exist, if a test must use none twice."""
        return None

    @property
    def pvalue_factor(self) -> float:
        """What the rank p-value is multiplied by, where the series and its surrogates are not exchangeable."""
        return 1.0


class ClassicalTest(abc.ABC):
    """A statistic with a known null law, prepared on the tested series: `__init__(self, tested, *, parameters)`."""

    @abc.abstractmethod
    def __call__(self, batch: Array) -> Array:
        """The statistic of each row."""

    @abc.abstractmethod
    def upper_tail(self, value: float) -> float:
        """The chance, under the null hypothesis, of a statistic of at least `value`."""


# What tests and their advice must know of some built-in parts. None changes a number, so none enters an id.
Trait: TypeAlias = Literal[
    "keeps_cycles",  # the null hypothesis of this method or cost allows for a cycle
    "keeps_trends",  # or for a slow change
    "iterated",  # the method adjusts the spectrum and the values in turn
    "has_fast_twin",  # fast_iaaft could take its place
    "fails_on_heavy_tails",
    "anneals",  # one surrogate at a time, until a goal is met
    "given",  # the surrogates were made elsewhere
    "shifts",  # the method moves the series in time, whole
    "always_valid",  # its p-value holds for any statistic of stationary series
    "fits_a_cycle",  # of the period in its parameter `period`, and leaves that in the surrogates
    "ignores_memory",  # the statistic's own p-value takes successive values to be independent
    "fixed_by_spectrum",  # the statistic is nearly the same for all series with one spectrum
    "needs_exact_cross_spectra",
    "slow_to_reach_its_law",  # the statistic's own p-value is too small on a short series
]
Target = TypeVar("Target", bound=Callable[..., Any])


def declare(*traits: Trait) -> Callable[[Target], Target]:
    def mark(target: Target) -> Target:
        target.declared_traits = frozenset(traits)  # type: ignore[attr-defined]
        return target

    return mark


@dataclass(frozen=True, eq=False)
class Part:
    """A registered function or class. `register` explains the traits."""

    kind: str
    name: str
    target: Callable[..., Any]
    version: int = 1
    multichannel: bool = False
    alternative: Alternative = "two-sided"
    per_series: bool = False
    normal_limit: bool = False
    gives_pvalue: bool = False
    gives_estimate: bool = False
    batch: bool | int = False
    amplitude_adjusted: bool = False
    periodic: bool = False
    null_hypothesis: str | None = None
    delegate: str | None = None  # the parameter whose parts take the parameters that this one doesn't know

    @functools.cached_property
    def built_in(self) -> bool:
        return (getattr(self.target, "__module__", None) or "").startswith("simstudy.")

    def declares(self, trait: Trait) -> bool:
        return trait in getattr(self.target, "declared_traits", ())

    @property
    def revision(self) -> str:
        """Changes whenever the part's numbers may. A user's part changes with its code and values."""
        return str(self.version) if self.built_in else f"{self.version}:{fingerprint(self)}"

    @property
    def revision_of_code(self) -> str:
        """The same, but for comments, line ends and other parts in its file."""
        return str(self.version) if self.built_in else f"{self.version}:{fingerprint_of_code(self)}"

    @property
    def has_own_pvalue(self) -> bool:
        """Whether this statistic can be tested without surrogates."""
        classical = inspect.isclass(self.target) and issubclass(self.target, ClassicalTest)
        return self.normal_limit or self.gives_pvalue or classical

    @property
    def tests_another_form(self) -> bool:
        """Whether this surrogate method has a `tested` of its own."""
        return getattr(self.target, "tested", SurrogateMethod.tested) is not SurrogateMethod.tested

    @functools.cached_property
    def _parameters(self) -> list[inspect.Parameter]:
        return list(inspect.signature(self.target).parameters.values())

    @functools.cached_property
    def is_called_by_keyword(self) -> bool:
        """Whether this process doesn't begin with its length, and so gets only those arguments that it names."""
        return self.kind == "process" and begins_without_length(self._parameters, bool(self.batch))

    @functools.cached_property
    def _keywords(self) -> dict[str, inspect.Parameter]:
        leading = 0 if self.is_called_by_keyword else 1 if self.kind in ("statistic", "cost") else 2
        return {
            p.name: p
            for place, p in enumerate(self._parameters)
            if p.kind is p.KEYWORD_ONLY or p.default is not p.empty or (place >= leading and p.kind in NAMED)
        }

    @functools.cached_property
    def supplied(self) -> frozenset[str]:
        """The keywords that it takes from the harness, and not from its entry."""
        offered = {"times"}
        if self.gives_pvalue or self.gives_estimate:  # a whole test or an estimator may resample
            offered.add("rng")
        if self.is_called_by_keyword:
            offered |= {"rng", "length"}
        if self.batch and self.kind == "process":
            offered.add("count")
        return frozenset(offered & self._keywords.keys())

    @property
    def takes_times(self) -> bool:
        return "times" in self.supplied

    @property
    def takes_rng(self) -> bool:
        return "rng" in self.supplied

    @property
    def takes_length(self) -> bool:
        return not self.is_called_by_keyword or "length" in self.supplied

    @functools.cached_property
    def defaults(self) -> dict[str, Any]:
        """Each parameter's default, or `inspect.Parameter.empty`."""
        return {name: p.default for name, p in self._keywords.items() if name not in self.supplied}

    @functools.cached_property
    def annotations(self) -> dict[str, Any]:
        function = self.target.__init__ if inspect.isclass(self.target) else self.target
        try:
            return typing.get_type_hints(function, include_extras=True)
        except (NameError, TypeError):
            return {}
