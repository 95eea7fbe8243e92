"""The key=value words of a command line: reading them, writing them, and expanding their sweeps."""

import functools
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, RangeSweep
from hydra.errors import HydraException

from simstudy.basics.destinations import as_path
from simstudy.errors import InputError
from simstudy.study.config.requests import Change, is_for_hydra, quoted

# Keys whose value is one text, and those whose value is a text or a list of them.
_TEXT_KEY = re.compile(
    r"experiment|results_dir|reports_dir|name|title|published\.(file|across|quantity|sheet)|.+\.(label|null_process)"
)
_TEXTS_KEY = re.compile(r"plugins|only\.\w+")
_MAY_BE_NULL = re.compile(r"name|title|only\.\w+")
_SWEEP_FUNCTION = re.compile(r"(choice|range|glob|sort|shuffle|tag|int|float|str)\(.*\)")
_HYDRA_ESCAPE = re.compile(r"\\([ ,=()[\]{}:])")


@functools.lru_cache(4096)
def _parsed(value: str) -> Override:
    return OverridesParser.create().parse_override(f"key={value}")


def _split(text: str) -> tuple[str, str, str]:
    """Like `partition`, at the first equals sign that isn't escaped."""
    key = re.sub(r"((?:\\.|[^=])*).*", r"\1", text, count=1, flags=re.DOTALL)
    return key, text[len(key) : len(key) + 1], text[len(key) + 1 :]


@dataclass(frozen=True)
class Assignment:
    """One override. Its value is in Hydra's grammar; its key may also hold any label."""

    prefix: str  # "", "+", "++", or "~" to delete
    key: str
    value_text: str | None

    @classmethod
    def read(cls, text: str) -> "Assignment":
        before, equals, value = _split(text)
        found = re.fullmatch(r"(\+\+|\+|~|)(.+)", before.strip(), re.DOTALL)
        try:
            if found and (equals or found[1] == "~"):
                _parsed(value)
                return cls(found[1], found[2], value if equals else None)
        except (HydraException, ValueError):
            pass
        raise InputError(f"Can't read {text!r} as key=value. Quote text that holds commas or brackets.")

    def __str__(self) -> str:
        return self.prefix + self.key + ("" if self.value_text is None else f"={self.value_text}")

    @property
    def _override(self) -> Override:
        return _parsed(self.value_text or "")

    @property
    def is_sweep(self) -> bool:
        return self._override.is_sweep_override()

    @property
    def value(self) -> Any:
        return self._override.value()

    @property
    def is_for_hydra(self) -> bool:
        return is_for_hydra(self.key, self.value)

    def as_change(self) -> Change:
        return Change(self.key, None if self.value_text is None else self.value, deletes=self.prefix == "~")

    @property
    def size(self) -> int:
        """The number of values, found without listing them."""
        if not self.is_sweep:
            return 1
        if isinstance(sweep := self.value, RangeSweep) and sweep.start is not None and sweep.stop is not None:
            if not sweep.step:
                raise InputError(f"{self} has a step of 0.")
            return max(0, math.ceil((sweep.stop - sweep.start) / sweep.step))
        return len(self.each())

    def first(self) -> "Assignment":
        """The assignment of a sweep's first value, found without listing a range."""
        if isinstance(sweep := self.value, RangeSweep):
            return Assignment(self.prefix, self.key, str(sweep.start))
        return self.each()[0]

    def each(self) -> list["Assignment"]:
        """The assignment of each value of a sweep."""
        override = self._override
        if not self.is_sweep:
            return [self]
        if not override.is_discrete_sweep() or override.value_type.name.startswith("GLOB"):  # type: ignore[union-attr]
            raise InputError(f"{self} is not a list of values. Sweep over a,b,c or range(start,stop).")
        return [Assignment(self.prefix, self.key, value) for value in override.sweep_string_iterator()]


def parse(overrides: Sequence[str]) -> list[Assignment]:
    return [Assignment.read(text) for text in overrides]


def _items(text: str) -> list[str]:
    """The text between commas, leaving alone those that are escaped or stand in quotes or brackets."""
    pieces = re.findall(
        r"""(?:^|,)\s*('(?:\\.|[^'])*'(?=\s*(?:,|$))|"(?:\\.|[^"])*"|(?:\\,|\([^()]*\)|\{[^{}]*\}|[^,])*)""", text
    )
    return [piece.strip() for piece in pieces]


def _as_typed(text: str) -> str:
    """One text, quoted for Hydra unless its user has done so."""
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text
    if "\\" not in _HYDRA_ESCAPE.sub("", text):  # all its backslashes are escapes, so it is no Windows path
        text = _HYDRA_ESCAPE.sub(r"\1", text)
    return quoted(text)


def _with_quoted_words(value: str) -> str:
    if "'" in value or '"' in value:
        return value
    return re.sub(r"[^][,{}:]+", lambda word: word[0] if word[0].isascii() else f"'{word[0].strip()}'", value)


def _typed_value(key: str, value: str, multirun: bool) -> str:
    is_text, is_texts = _TEXT_KEY.fullmatch(key), _TEXTS_KEY.fullmatch(key)
    if not (is_text or is_texts):
        return _with_quoted_words(value)
    if not value or (value.lower() == "null" and _MAY_BE_NULL.fullmatch(key)):
        return value
    if multirun and _SWEEP_FUNCTION.fullmatch(value):
        return value
    if is_texts and value.startswith("["):
        return re.sub(
            r"\[((?:'[^']*'|\"[^\"]*\"|[^][])+)\]",
            lambda inner: f"[{','.join(map(_as_typed, _items(inner[1])))}]",
            value,
        )
    one_experiment = key == "experiment" and as_path(value).exists()
    if one_experiment or (is_text and key != "experiment" and not multirun):
        return _as_typed(value)
    return ",".join(map(_as_typed, _items(value)))


def with_quotes(text: str, multirun: bool = False) -> str:
    """An override as typed, with the quotes that keep Hydra from misreading its paths, names and labels."""
    key, equals, value = _split(text)
    return key + equals + _typed_value(key.lstrip("+~"), value, multirun)


def expand_sweeps(assignments: Sequence[Assignment]) -> Iterator[tuple[list[Assignment], dict[str, Any]]]:
    """Each job of a multirun, in Hydra's order: its assignments, and the values of the swept keys."""
    swept = [assignment.is_sweep for assignment in assignments]
    for job in itertools.product(*(assignment.each() for assignment in assignments)):
        yield list(job), {chosen.key: chosen.value for chosen in itertools.compress(job, swept)}
