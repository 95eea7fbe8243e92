"""A job as it was asked for: a config of plain values, and the changes made to it by hand. It needs no Hydra."""

import contextlib
import copy
import functools
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import GrammarParseError, OmegaConfBaseException

from simstudy.basics.system import command_line
from simstudy.errors import InputError, unknown
from simstudy.parts.contract import Part
from simstudy.study.design.settings import ENTRY_KEYS, KEYS, SECTIONS

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries conf/ inside the package; a checkout has it alongside.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
GROUPS = ("experiment", "scale", *SECTIONS)
_HYDRAS_WORDS = ("true", "false", "null", "inf", "nan")
_HYDRAS_RESOLVER = re.compile(r"\$\{\s*(now|python_version)\s*:")


def bad_config(error: Exception) -> InputError:
    """An error of OmegaConf or Hydra, as one line."""
    lines = [line.strip() for line in str(error.__cause__ or error).splitlines() if line.strip()]
    place = f" in {key}" if (key := getattr(error, "full_key", None)) else ""
    problem = lines[0].rstrip(".") if lines else type(error).__name__
    hint = " Write \\${ for a literal ${." if isinstance(error, GrammarParseError) else ""
    return InputError(f"Bad config{place}: {problem}.{hint}")


@contextlib.contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except OmegaConfBaseException as error:
        raise bad_config(error) from None


def plain(config: Any, resolve: bool) -> Any:
    """A config node as dicts and lists."""
    if not OmegaConf.is_config(config):
        return config
    return OmegaConf.to_container(config, resolve=resolve, throw_on_missing=resolve)


def leaves(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of nested mappings, with its dotted key."""
    for key, value in tree.items():
        if isinstance(value, Mapping) and value:
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def without_interpolation(text: str) -> str:
    """Text in which OmegaConf finds no ${key} to replace."""
    return re.sub(r"(\\*)\$\{", lambda found: 2 * found[1] + "\\${", text)


def quoted(text: str) -> str:
    """Text as Hydra reads it back. Only the backslashes before a quote mark are doubled."""
    if re.fullmatch(r"(?a)[A-Za-z_/][\w/.-]*", text) and text.lower() not in _HYDRAS_WORDS:
        return text
    return "'" + re.sub(r"(\\*)('|\Z)", lambda found: 2 * found[1] + "\\" * len(found[2]) + found[2], text) + "'"


def _rendered(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{name}:{_rendered(inner)}" for name, inner in value.items()) + "}"
    if isinstance(value, list | tuple | range):
        return "[" + ",".join(map(_rendered, value)) + "]"
    if isinstance(value, Path):
        return quoted(without_interpolation(str(value)))
    return quoted(value) if isinstance(value, str) else json.dumps(value, default=str)


def as_override(key: str, value: Any) -> str:
    """The command-line form of a Python value."""
    return f"{key}={_rendered(value)}"


def command_for(overrides: Sequence[str], *words: str, config_dirs: Sequence[str] = (), multirun: bool = False) -> str:
    """The command for the whole run, with `words` before its overrides. One shard's becomes that of all together."""
    keys = [text.lstrip("+").partition("=")[0] for text in overrides]
    one_shard = any(re.fullmatch(r"\+*shard=[^,(]*", text) for text in overrides)
    kept = [text for key, text in zip(keys, overrides, strict=True) if not (one_shard and key in ("shard", "shards"))]
    flags = [word for folder in config_dirs for word in ("--config-dir", folder)]
    return command_line("simstudy", *words, *(["-m"] if multirun else []), *flags, *kept)


def escaped_label(label: str) -> str:
    """A label as one step of a dotted key."""
    return re.sub(r"[\\.=[]", r"\\\g<0>", label)


def _first_label(key: str) -> tuple[str, str]:
    """The first step of a dotted key without its escapes, and the rest."""
    step = re.sub(r"((?:\\.|[^.[])*).*", r"\1", key, count=1, flags=re.DOTALL)
    return re.sub(r"\\([\\.=[])", r"\1", step), key[len(step) :].removeprefix(".")


def is_for_hydra(key: str, value: object) -> bool:
    """Whether a setting chooses a group's option or sets up Hydra itself, where others set one of our keys."""
    return key.startswith(("hydra.", "hydra/")) or (key.partition("@")[0] in GROUPS and not isinstance(value, dict))


@dataclass(frozen=True)
class Change:
    """A dotted key that is set by hand, or deleted. A deletion's value, if it has one, must be the present one."""

    key: str
    value: Any = None
    deletes: bool = False


def _split_at_entry(config: DictConfig, section: str, rest: str) -> tuple[str, str]:
    """The entry's key and what follows it. A key may itself hold dots, as `AR 0.9` does; a new one escapes them."""
    keys = [str(key) for key in config[section] if rest == key or rest.startswith(f"{key}.")]
    if not keys:
        return _first_label(rest)
    key = max(keys, key=len)
    return key, rest[len(key) :].removeprefix(".")


def _places(config: DictConfig, key: str) -> list[tuple[str | None, str, str]]:
    """What a dotted key sets: a section or None, an entry's key, and the rest. `process.X` is X of each process."""
    first, _, rest = key.partition(".")
    if first in SECTIONS:
        if not config[SECTIONS[first]]:
            raise InputError(f"{key} has no {first} to apply to. Choose one with {first}=NAME.")
        return [(SECTIONS[first], str(entry), rest) for entry in config[SECTIONS[first]]]
    if first in ENTRY_KEYS and rest and isinstance(config.get(first), DictConfig):
        return [(first, *_split_at_entry(config, first, rest))]
    if (name := first.partition("[")[0]) not in KEYS:
        raise unknown("key", name, [*KEYS, *GROUPS])
    return [(None, "", key)]


def settable(config: DictConfig, key: str) -> str:
    """A dotted key in the form that OmegaConf can set. An entry that it reaches into is given its long form."""
    section, _, rest = key.partition(".")
    if section not in ENTRY_KEYS or not rest or not isinstance(config.get(section), DictConfig):
        return key
    label, rest = _split_at_entry(config, section, rest)
    entry = plain(config[section], False).get(label)
    if rest and isinstance(entry, str | list):
        config[section][label] = {"part": entry}
    return f"{section}[{label}].{rest}".removesuffix(".")


def _change_node(node: DictConfig, key: str, change: Change) -> None:
    if not change.deletes:
        OmegaConf.update(node, key, change.value, merge=True, force_add=True)
        return
    parent_key, _, last = key.rpartition(".")
    parent = OmegaConf.select(node, parent_key) if parent_key else node
    found = OmegaConf.select(node, key)
    if found is None or change.value not in (None, found):
        raise InputError(f"~{change.key} finds nothing to delete.")
    del parent[last if isinstance(parent, DictConfig) else int(last)]


def _change_entry(section: DictConfig, key: str, rest: str, change: Change) -> None:
    entry = plain(section, False).get(key)
    if rest and not isinstance(entry, dict):  # it is new, or has the short form of a name or a chain
        entry = {} if entry is None else {"part": entry}
    elif not rest and not change.deletes and type(entry) is not type(change.value):
        entry = None
    # Under a plain key, since OmegaConf would split the entry's own at its dots.
    holder = OmegaConf.create({"entry": entry})
    _change_node(holder, f"entry.{rest}" if rest else "entry", change)
    if "entry" in holder:
        section[key] = plain(holder, False)["entry"]
    else:
        del section[key]


def _apply(config: DictConfig, change: Change) -> Iterator[str]:
    """Carry out one change, and yield the full dotted keys that it sets."""
    for section, entry, rest in _places(config, change.key):
        if section:
            _change_entry(config[section], entry, rest, change)
        else:
            _change_node(config, rest, change)
        if not change.deletes:
            full_key = ".".join(step for step in (section, entry, rest) if step)
            yield from (key for key, _ in leaves({full_key: change.value}))


@functools.cache
def _built_in(name: str) -> dict[str, Any]:
    return dict(yaml.safe_load((CONF / f"{name}.yaml").read_text(encoding="utf-8")))


def built_in_scale(name: object) -> dict[str, Any]:
    if name not in (names := sorted(path.stem for path in (CONF / "scale").glob("*.yaml"))):
        raise unknown("scale", name, names)
    return dict(_built_in(f"scale/{name}"))


def with_defaults(content: Mapping[str, Any]) -> dict[str, Any]:
    """An experiment's keys, and the default of every other."""
    defaults = {key: value for key, value in _built_in("config").items() if key in KEYS}
    config = copy.deepcopy(defaults) | {"scale": built_in_scale("paper")}
    for key, value in content.items():
        are_mappings = isinstance(value, dict) and isinstance(config.get(key), dict)
        config[key] = config[key] | value if are_mappings else value
    return config


@dataclass(frozen=True)
class Request:
    """One job. The jobs of a run share its mappings, so nothing changes them."""

    base: dict[str, Any]  # what the defaults, the experiment and the chosen options of groups give
    changes: tuple[Change, ...] = ()
    chosen: tuple[str, ...] = ()  # the kinds of part that were chosen by hand, as by process=ar
    swept: dict[str, Any] = field(default_factory=dict)  # this job's value of each key that a multirun sweeps
    default_name: str = "study"
    experiment: dict[str, Any] | None = None  # the base without the chosen parts, where a printed table needs it
    files: tuple[Path, ...] = ()  # the user's YAML files that went into the base
    functions: dict[tuple[str, str], Part] = field(default_factory=dict)  # of a Python call, by kind and name

    def changed(self, changes: Iterable[Change], swept: Mapping[str, Any] | None = None) -> "Request":
        """With further changes. A key that they set is swept only if `swept` says so."""
        later = tuple(changes)
        keys = {change.key for change in later if not change.deletes}
        earlier = [change for change in self.changes if change.key not in keys or isinstance(change.value, dict)]
        still_swept = {key: value for key, value in self.swept.items() if key not in keys}
        return replace(self, changes=(*earlier, *later), swept=still_swept | dict(swept or {}))

    def at_scale(self, name: object) -> "Request":
        return replace(self, base=self.base | {"scale": built_in_scale(name)})

    def as_written(self, kept: Sequence[str] = ("plugins", "published")) -> "Request":
        """The experiment at its own scale, with no changes but those under the keys in `kept`."""
        changes = tuple(change for change in self.changes if change.key.partition(".")[0] in kept)
        return replace(self, base=self.experiment or self.base, changes=changes, chosen=(), swept={}).at_scale("paper")

    def value(self, key: str) -> Any:
        """That of a dotted key after the changes, or None if it has no one value."""
        return OmegaConf.select(self.config()[0], key, throw_on_resolution_failure=False)

    def config(self) -> tuple[DictConfig, frozenset[str]]:
        """The config after the changes, and the dotted keys that were set by hand."""
        if _HYDRAS_RESOLVER.search(repr((self.base, self.changes))):
            from hydra.core.utils import setup_globals

            setup_globals()
        config, explicit = OmegaConf.create(self.base), set(self.chosen)
        for change in self.changes:
            explicit.update(_apply(config, change))
        if plain(config, False).get("name") is None:
            config.name = self.default_name
        return config, frozenset(explicit)
