"""From a command line to requests. Hydra composes the experiment's file and the chosen options of groups."""

import contextlib
import hashlib
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hydra.errors import ConfigCompositionException, HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig

from simstudy.basics.destinations import as_path
from simstudy.errors import InputError, unknown
from simstudy.parts.user.plugins import load_plugins
from simstudy.study.config.experiments import locate_experiment, read_experiment
from simstudy.study.config.loading import checked_job, require_few_enough
from simstudy.study.config.overrides import Assignment, expand_sweeps, parse
from simstudy.study.config.requests import Request, bad_config, plain, plain_errors, without_interpolation
from simstudy.study.config.search_path import STORED_PREFIX, new_hydra, store_experiment
from simstudy.study.design.settings import SECTIONS, Design

_LONGEST_NAME = 80


def _parts_chosen(assignments: Sequence[Assignment]) -> list[Assignment]:
    return [item for kind in SECTIONS for item in assignments if item.key == kind and item.is_for_hydra]


def _name_from_parts(assignments: Sequence[Assignment]) -> str:
    """The name of a study that has no other: its choices of parts, as in ar+henon-iaaft-time_reversal."""
    chosen = [item for item in _parts_chosen(assignments) if item.prefix != "~"]
    name = "-".join("+".join(re.findall(r"\w+", item.value_text or "")) for item in chosen)
    if len(name) > _LONGEST_NAME:
        return f"{name[: _LONGEST_NAME - 9]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return name or "study"


def each_job(
    request_of: Callable[[Sequence[Assignment]], Request], assignments: Sequence[Assignment], multirun: bool
) -> list[Request]:
    """The jobs of a command line, in Hydra's order. A multirun's are counted before they are listed."""
    if not (sweeps := [item for item in assignments if item.is_sweep]):
        return [request_of(assignments)]
    if not multirun:
        raise InputError(f"{sweeps[0]} gives several values. Add -m to sweep them, or put a list in [brackets].")
    if empty := [item for item in assignments if not item.size]:
        raise InputError(f"{empty[0]} gives no value.")
    designs = math.prod(item.size for item in assignments if item.key != "shard")
    jobs = math.prod(item.size for item in assignments)
    require_few_enough(request_of([item.first() for item in assignments]), designs, jobs)
    return [request_of(own).changed((), swept) for own, swept in expand_sweeps(assignments)]


@dataclass(frozen=True)
class Composition:
    """What Hydra has made of an experiment and some choices."""

    base: dict[str, Any]
    hydra: DictConfig  # its own node
    overrides: tuple[str, ...]  # as it was given them
    replacing: tuple[str, ...]  # choices of parts that it composed apart, which replace the experiment's own
    files: tuple[Path, ...]


class Composer:
    """Composes the configs of one run's jobs. Those that differ only in values share Hydra's work."""

    def __init__(
        self, config_dirs: Sequence[str] = (), experiment: Mapping[str, Any] | None = None, only_built_in: bool = False
    ) -> None:
        """`experiment` stands for the content of an experiment's file. `only_built_in` passes over users' files."""
        self.hydra, self.config_dirs = new_hydra(config_dirs), config_dirs
        self._given, self._only_built_in = experiment, only_built_in
        self._composed: dict[tuple[Assignment, ...], Composition] = {}

    def options(self, group: str) -> list[str]:
        names = self.hydra.config_loader.get_group_options(group)
        return [name for name in names if not name.startswith(STORED_PREFIX)]

    @contextlib.contextmanager
    def _plain_errors(self) -> Iterator[None]:
        """Turns Hydra's errors into ours, and hides its advice on `_self_`."""
        try:
            with plain_errors(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*Defaults list is missing `_self_`")
                yield
        except MissingConfigException as error:
            group, _, name = (error.missing_cfg_file or "").rpartition("/")
            raise unknown(group or "config", name, self.options(group)) from None
        except HydraException as error:
            raise bad_config(error) from None

    def _experiment(self, assignments: Sequence[Assignment]) -> tuple[str | None, Mapping[str, Any], Path | None]:
        """The option under which Hydra finds the experiment, what is known of its content, and the user's file."""
        named = [str(item.value) for item in assignments if item.key == "experiment" and item.prefix != "~"]
        if len(named) + (self._given is not None) > 1:
            raise InputError("Name one experiment, as in +experiment=aaft_vs_iaaft. `simstudy list` shows them all.")
        if not named:
            return None if self._given is None else store_experiment(self._given), self._given or {}, None
        name, path = (named[0], None) if self._only_built_in else locate_experiment(named[0], self.config_dirs)
        if path is None:
            return name, {"name": name}, None
        content = read_experiment(path)
        content["name"] = content.get("name") or without_interpolation(name)
        return store_experiment(content), content, path

    def _hydra_config(self, overrides: Sequence[object]) -> Any:
        return self.hydra.config_loader.load_configuration("config", list(map(str, overrides)), RunMode.RUN, False)

    def _files_in_folders(self, overrides: Sequence[str]) -> list[Path]:
        if not self.config_dirs:
            return []
        used = self.hydra.config_loader.compute_defaults_list("config", list(overrides), RunMode.RUN).defaults
        paths = (as_path(folder) / f"{item.config_path}.yaml" for item in used for folder in self.config_dirs)
        return [path for path in paths if path.is_file()]

    def _compose(self, choices: Sequence[Assignment]) -> Composition:
        """`process=X` overrides the experiment's choice in that group. If it has none, X replaces its processes."""
        main, apart = list(choices), list[Assignment]()
        while True:
            try:
                config = self._hydra_config(main)
                break
            except ConfigCompositionException as error:
                lacking = [i for i in main if i.key in SECTIONS and f"Could not override '{i.key}'" in str(error)]
                if not lacking:
                    raise
                main, apart = [item for item in main if item not in lacking], [*apart, lacking[-1]]
        base = {key: value for key, value in plain(config, False).items() if key != "hydra"}
        overrides, replacing = tuple(map(str, main)), tuple(f"+{item}" for item in apart)
        if apart:
            chosen = plain(self._hydra_config([*replacing, *(i for i in main if i.key == "hydra.searchpath")]), False)
            base |= {SECTIONS[item.key]: chosen[SECTIONS[item.key]] for item in apart}
        files = self._files_in_folders([*overrides, *replacing])
        return Composition(base, config.hydra, overrides, replacing, tuple(files))

    def composition(self, assignments: Sequence[Assignment]) -> Composition:
        key = tuple(item for item in assignments if item.is_for_hydra)
        if key not in self._composed:
            with self._plain_errors():
                option, content, file = self._experiment(key)
                choices = [Assignment("+", "experiment", option)] if option else []
                others = (item for item in key if item.key != "experiment" or item.prefix == "~")
                choices += [replace(item, prefix="") if item.key == "scale" else item for item in others]
                if _parts_chosen(key):  # a plug-in's parts are options too
                    by_hand = [item.value for item in assignments if item.key == "plugins" and item.prefix != "~"]
                    plugins = by_hand[-1] if by_hand else content.get("plugins") or []
                    load_plugins(map(str, plugins if isinstance(plugins, list) else [plugins]))
                found = self._compose(choices)
            if found.base["name"] is None:
                found.base["name"] = content.get("name")
            self._composed[key] = replace(found, files=(file, *found.files)) if file else found
        return self._composed[key]

    def without_parts(self, assignments: Sequence[Assignment]) -> Composition:
        """As if no part had been chosen, unless the experiment leaves that choice open, as with `/process: ???`."""
        try:
            return self.composition([item for item in assignments if item.key not in SECTIONS])
        except InputError:
            return self.composition(assignments)

    def request(self, assignments: Sequence[Assignment]) -> Request:
        found, chosen = self.composition(assignments), _parts_chosen(assignments)
        return Request(
            found.base,
            tuple(item.as_change() for item in assignments if not item.is_for_hydra),
            tuple(dict.fromkeys(item.key for item in chosen)),
            default_name=_name_from_parts(assignments),
            experiment=self.without_parts(assignments).base if chosen and found.base["published"] else None,
            files=found.files,
        )

    def requests(self, overrides: Sequence[str], multirun: bool = False) -> list[Request]:
        """The jobs that a command line asks for."""
        assignments = parse(overrides)
        name = _name_from_parts(assignments)
        return [replace(request, default_name=name) for request in each_job(self.request, assignments, multirun)]


def compose_job(overrides: Sequence[str], config_dirs: Sequence[str] = ()) -> Design:
    return checked_job(Composer(config_dirs).requests(overrides)[0])
