"""From config groups and overrides to one config, which is not yet checked."""

import contextlib
import copy
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hydra.errors import ConfigCompositionException, HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import GrammarParseError, OmegaConfBaseException

from simstudy.errors import InputError, unknown
from simstudy.parts.user.plugins import load_plugins
from simstudy.study.config.experiments import locate_experiment, read_experiment
from simstudy.study.config.overrides import Assignment, first_label, without_interpolation
from simstudy.study.config.search_path import new_hydra, store_experiment
from simstudy.study.design.settings import ENTRY_KEYS, KEYS, SECTIONS

GROUPS = ("experiment", "scale", *SECTIONS)


@contextlib.contextmanager
def plain_errors() -> Iterator[None]:
    """Turns Hydra's errors into ours, and hides its advice on `_self_`."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Defaults list is missing `_self_`")
            yield
    except MissingConfigException as error:
        group, _, name = (error.missing_cfg_file or "").rpartition("/")
        options = error.options or new_hydra([]).config_loader.get_group_options(group)
        raise unknown(group or "config", name, [name for name in options if not name.startswith("own_")]) from None
    except (HydraException, OmegaConfBaseException) as error:
        lines = [line.strip() for line in str(error.__cause__ or error).splitlines() if line.strip()]
        place = f" in {error.full_key}" if getattr(error, "full_key", None) else ""  # type: ignore[union-attr]
        problem = lines[0].rstrip(".") if lines else type(error).__name__
        hint = " Write \\${ for a literal ${." if isinstance(error, GrammarParseError) else ""
        raise InputError(f"Bad config{place}: {problem}.{hint}") from None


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


def is_for_hydra(assignment: Assignment) -> bool:
    """Whether it chooses a group's option or sets up Hydra itself, where others set one of our keys."""
    if assignment.key.startswith(("hydra.", "hydra/")):
        return True
    return assignment.key.partition("@")[0] in GROUPS and not isinstance(assignment.value, dict)


def _split_at_entry(config: DictConfig, section: str, rest: str) -> tuple[str, str]:
    """The entry's key and what follows it. A key may itself hold dots, as `AR 0.9` does; a new one escapes them."""
    keys = [str(key) for key in config[section] if rest == key or rest.startswith(f"{key}.")]
    if not keys:
        return first_label(rest)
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


def _delete(node: DictConfig, key: str, assignment: Assignment) -> None:
    parent_key, _, last = key.rpartition(".")
    parent = OmegaConf.select(node, parent_key) if parent_key else node
    found = OmegaConf.select(node, key)
    if found is None or (assignment.value_text and found != assignment.value):
        raise InputError(f"{assignment} finds nothing to delete.")
    del parent[last if isinstance(parent, DictConfig) else int(last)]


def _change(node: DictConfig, key: str, assignment: Assignment) -> None:
    if assignment.prefix == "~":
        _delete(node, key, assignment)
    else:
        OmegaConf.update(node, key, assignment.value, merge=True, force_add=True)


def _change_entry(section: DictConfig, key: str, rest: str, assignment: Assignment) -> None:
    entry = plain(section, False).get(key)
    if rest and not isinstance(entry, dict):  # it is new, or has the short form of a name or a chain
        entry = {} if entry is None else {"part": entry}
    elif not rest and assignment.prefix != "~" and type(entry) is not type(assignment.value):
        entry = None
    # Under a plain key, since OmegaConf would split the entry's own at its dots.
    holder = OmegaConf.create({"entry": entry})
    _change(holder, f"entry.{rest}" if rest else "entry", assignment)
    if "entry" in holder:
        section[key] = plain(holder, False)["entry"]
    else:
        del section[key]


def _apply(config: DictConfig, assignment: Assignment) -> Iterator[str]:
    """Carry out one assignment, and yield the full dotted keys that it sets."""
    for section, entry, rest in _places(config, assignment.key):
        if section:
            _change_entry(config[section], entry, rest, assignment)
        else:
            _change(config, rest, assignment)
        if assignment.prefix != "~":
            full_key = ".".join(step for step in (section, entry, rest) if step)
            yield from (key for key, _ in leaves({full_key: assignment.value}))


@dataclass(frozen=True)
class Choices:
    """The overrides that Hydra composes, in two sets."""

    main: tuple[str, ...]
    apart: tuple[str, ...]  # choices of parts that replace those which the experiment lists itself


class Composer:
    """Composes the configs of one run's jobs. Those that differ only in values share Hydra's work."""

    def __init__(
        self, config_dirs: Sequence[str] = (), experiment: Mapping[str, Any] | None = None, only_built_in: bool = False
    ) -> None:
        """`experiment` stands for the content of an experiment's file. `only_built_in` passes over users' files."""
        self.hydra, self.config_dirs = new_hydra(config_dirs), config_dirs
        self._given, self._only_built_in = experiment, only_built_in
        self._composed: dict[tuple[str, ...], tuple[DictConfig, Choices]] = {}

    def experiment(self, choice: str) -> tuple[str, Mapping[str, Any]]:
        """The option under which Hydra finds an experiment, and what is known of its content."""
        name, path = (choice, None) if self._only_built_in else locate_experiment(choice, self.config_dirs)
        if path is None:
            return name, {"name": name}
        content = read_experiment(path)
        content["name"] = content.get("name") or without_interpolation(name)
        return store_experiment(content), content

    def _in_hydras_words(self, assignments: Sequence[Assignment]) -> tuple[list[Assignment], Mapping[str, Any]]:
        """The assignments with the experiment's option first, and what is known of that experiment."""
        named = [item for item in assignments if item.key == "experiment" and item.prefix != "~"]
        if len(named) + (self._given is not None) > 1:
            raise InputError("Name one experiment, as in +experiment=aaft_vs_iaaft. `simstudy list` shows them all.")
        others = [
            replace(item, prefix="") if item.key == "scale" else item for item in assignments if item not in named
        ]
        if named:
            option, content = self.experiment(str(named[0].value))
        elif self._given is not None:
            option, content = store_experiment(self._given), self._given
        else:
            return others, {}
        return [Assignment("+", "experiment", option), *others], content

    def _hydra_config(self, overrides: Sequence[str]) -> DictConfig:
        config = self.hydra.compose_config("config", list(overrides), RunMode.RUN, from_shell=False)
        OmegaConf.set_struct(config, False)
        return config

    def _with_parts_chosen(self, assignments: Sequence[Assignment]) -> tuple[DictConfig, Choices]:
        """`process=X` overrides the experiment's choice in that group. If it has none, X replaces its processes."""
        main, apart = list(assignments), list[Assignment]()
        while True:
            try:
                config = self._hydra_config([str(item) for item in main])
                break
            except ConfigCompositionException as error:
                lacking = [i for i in main if i.key in SECTIONS and f"Could not override '{i.key}'" in str(error)]
                if not lacking:
                    raise
                main, apart = [item for item in main if item not in lacking], [*apart, lacking[-1]]
        choices = Choices(tuple(map(str, main)), tuple(f"+{item}" for item in apart))
        if apart:
            chosen = self._hydra_config(
                [*choices.apart, *(text for text in choices.main if "hydra.searchpath" in text)]
            )
            for item in apart:
                config[SECTIONS[item.key]] = plain(chosen[SECTIONS[item.key]], False)
        return config, choices

    def base(self, assignments: Sequence[Assignment]) -> tuple[DictConfig, Choices]:
        """The config that the groups give, with Hydra's own node. It is shared, so don't change it."""
        own = [item for item in assignments if is_for_hydra(item)]
        if (key := tuple(map(str, own))) not in self._composed:
            own, content = self._in_hydras_words(own)
            if any(item.key in SECTIONS for item in own):  # a plug-in's parts are options too
                by_hand = [item.value for item in assignments if item.key == "plugins" and item.prefix != "~"]
                plugins = by_hand[-1] if by_hand else content.get("plugins") or []
                load_plugins(map(str, plugins if isinstance(plugins, list) else [plugins]))
            config, choices = self._with_parts_chosen(own)
            if plain(config, False)["name"] is None:
                config.name = content.get("name")
            self._composed[key] = config, choices
        return self._composed[key]

    def compose(self, assignments: Sequence[Assignment]) -> tuple[DictConfig, frozenset[str]]:
        """One job's config, and the dotted keys that were set by hand."""
        for item in assignments:
            if item.is_sweep:
                raise InputError(f"{item} gives several values. Add -m to sweep them, or put a list in [brackets].")
        base, _ = self.base(assignments)
        config = copy.deepcopy(OmegaConf.masked_copy(base, [str(key) for key in base if key != "hydra"]))
        explicit = {item.key for item in assignments if item.key in SECTIONS and is_for_hydra(item)}
        for item in assignments:
            if not is_for_hydra(item):
                explicit.update(_apply(config, item))
        return config, frozenset(explicit)
