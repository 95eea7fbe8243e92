"""From command-line overrides to checked settings: the scale, the experiment's own sweep, and their limits."""

import contextlib
import hashlib
import itertools
import json
import logging
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simstudy.basics.types import Count
from simstudy.basics.validation import checked
from simstudy.errors import InputError, Note, unknown
from simstudy.study.config.composing import Composer, is_for_hydra, leaves, plain, plain_errors, settable
from simstudy.study.config.overrides import Assignment, parse
from simstudy.study.config.overrides import as_override as as_override
from simstudy.study.config.search_path import later_sources
from simstudy.study.design.settings import (
    KEYS,
    SECTIONS,
    DesignSettings,
    Execution,
    Presentation,
    keys_of,
    read_settings,
)

_DESIGN_KEYS = keys_of(DesignSettings)
_LONGEST_NAME = 80
_MANY_DESIGNS = 500  # whose checking takes some seconds


@dataclass(frozen=True)
class Composed:
    """One job's config."""

    points: list[tuple[dict[str, Any], DesignSettings]]  # each point of the experiment's own sweep
    explicit: frozenset[str]  # keys that were set by hand or swept, which beat per-cell rules
    presentation: Presentation
    execution: Execution
    config: dict[str, Any]


def covers(keys: frozenset[str], key: str) -> bool:
    """Whether one of the keys is this key, or a mapping that holds it."""
    return any(key == given or key.startswith(f"{given}.") for given in keys)


def column_name(key: str) -> str:
    """The summary's column for a swept key. The columns `process` and the like hold labels."""
    return f"{key}_group" if key in SECTIONS else key.removeprefix("vars.")


def name_from_parts(assignments: Sequence[Assignment]) -> str:
    """The name of a study that has no other: its choices of parts, as in ar+henon-iaaft-time_reversal."""
    chosen = [item for kind in SECTIONS for item in assignments if item.key == kind and is_for_hydra(item)]
    name = "-".join("+".join(re.findall(r"\w+", item.value_text or "")) for item in chosen if item.prefix != "~")
    if len(name) > _LONGEST_NAME:
        return f"{name[: _LONGEST_NAME - 9]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return name or "study"


def _put(config: DictConfig, key: str, value: Any) -> None:
    OmegaConf.update(config, key, value, merge=False, force_add=True)


def _apply_scale(config: DictConfig, explicit: frozenset[str]) -> None:
    scale = plain(config.scale, True)
    if not isinstance(scale, dict):
        raise InputError("Choose the scale on the command line, as in scale=quick, and not in the experiment.")
    name = scale.pop("name")
    changes = {key: min(cap, checked(int, config[key], key)) for key, cap in scale.items() if key not in explicit}
    if name == "quick":
        changes |= dict(leaves(checked(dict[str, Any], plain(config.quick, False), "quick")))
    for key, value in changes.items():
        if not covers(explicit, key):
            _put(config, settable(config, key), value)
    config.scale = name


def _sweep_axes(config: DictConfig, explicit: frozenset[str]) -> dict[str, list[Any]]:
    """The full key and the values of each axis. A key that was set by hand keeps its one value."""
    axes = {}
    for key, values in leaves(checked(dict[str, Any], plain(config.sweep, True), "sweep")):
        full = key if key.split(".")[0] in _DESIGN_KEYS else f"vars.{key}"
        if not isinstance(values, list) or not values:
            raise InputError(f"sweep.{key} must be a list of values.")
        by_hand = covers(explicit, full)
        axes[full] = [plain(OmegaConf.select(config, settable(config, full)), True)] if by_hand else values
    return axes


def _require_used(keys: Sequence[str], whole: Mapping[str, Any]) -> None:
    used = set(re.findall(r"\$\{vars\.(\w+)", json.dumps(whole)))
    for key in keys:
        if key.startswith("vars.") and (name := key.split(".")[1]) not in used:
            raise unknown("key or variable", name, [*sorted(used), *_DESIGN_KEYS])


def _crossed_size(whole: Mapping[str, Any]) -> int:
    """The number of cells at one point of a sweep, before any are skipped. Bad values are named later."""

    def size(section: str, kind: str) -> int:
        only = whole["only"].get(kind) if isinstance(whole.get("only"), dict) else None
        listed = len(whole[section]) if isinstance(whole.get(section), dict) else 0
        return listed if only is None else min(listed, len(only) if isinstance(only, list) else 1)

    processes, corrections, surrogates, statistics = (size(section, kind) for kind, section in SECTIONS.items())
    return max(1, processes * max(1, corrections) * (max(1, surrogates) * statistics + size("tests", "statistic")))


def require_few_enough(count: int, what: str, limit: object) -> None:
    if count > (most := checked(Count, limit, "max_cells")):
        raise InputError(
            f"This run asks for {count:,} {what}, and the limit is {most:,}. Sweep fewer values, split the run "
            "under several names, or raise max_cells. For more series in a cell, raise replications."
        )


def announce_if_many(count: int, what: str) -> None:
    if count > _MANY_DESIGNS:
        warnings.warn(f"Checking {count:,} {what}. Nothing is written until all pass.", Note, stacklevel=1)


def scaled_config(
    composer: Composer, assignments: Sequence[Assignment], name: str | None = None
) -> tuple[DictConfig, frozenset[str]]:
    """One job's config at its scale, and the keys that were set by hand. `name` serves if it has none."""
    config, explicit = composer.compose(assignments)
    if plain(config, False).get("name") is None:
        config.name = name or name_from_parts(assignments)
    _apply_scale(config, explicit)
    for key in config:
        if key not in KEYS:
            hint = f" To list {SECTIONS[key]}, use the key {SECTIONS[key]}." if key in SECTIONS else ""
            raise InputError(f"{unknown('key', key, KEYS)}{hint}")
    return config, explicit


def checked_job(
    composer: Composer, assignments: Sequence[Assignment], name: str | None = None, designs: int = 1
) -> Composed:
    """One job's checked settings. `designs` counts the jobs of its size in the same run."""
    with plain_errors():
        config, explicit = scaled_config(composer, assignments, name)
        axes, whole = _sweep_axes(config, explicit), plain(config, False)
        cells = designs * math.prod(map(len, axes.values())) * _crossed_size(whole)
        require_few_enough(cells, "cells", config.max_cells)
        _require_used([*axes, *explicit], whole)
        announce_if_many(math.prod(map(len, axes.values())), "points of the sweep")
        points, places = [], [settable(config, key) for key in axes]
        for values in itertools.product(*axes.values()):
            for place, value in zip(places, values, strict=True):
                _put(config, place, value)
            resolved = {key: plain(config[key], True) for key in _DESIGN_KEYS if key in config}
            swept = {key.removeprefix("vars."): value for key, value in zip(axes, values, strict=True)}
            points.append((swept, read_settings(DesignSettings, resolved)))
        rest = plain(config, True)
    execution = read_settings(Execution, rest)
    return Composed(points, explicit | frozenset(axes), read_settings(Presentation, rest), execution, whole)


def compose_job(overrides: Sequence[str], config_dirs: Sequence[str] = ()) -> Composed:
    return checked_job(Composer(config_dirs), parse(overrides))


def _resolved_where_known(node: Any) -> Any:
    """A node with each ${key} replaced, but for those whose key has no one value."""
    if not OmegaConf.is_config(node):
        return node
    resolved = OmegaConf.to_container(node)
    assert isinstance(resolved, dict | list)
    for key in list(resolved) if isinstance(resolved, dict) else range(len(resolved)):
        try:
            resolved[key] = _resolved_where_known(node[key])  # type: ignore[index]
        except OmegaConfBaseException:
            continue
    return resolved


def shown_config(overrides: Sequence[str], config_dirs: Sequence[str], part: str, resolve: bool) -> dict[str, Any]:
    """What `--cfg` prints. `part` is "job", "hydra" or "all"."""
    composer, assignments = Composer(config_dirs), parse(overrides)
    with plain_errors():
        config, explicit = scaled_config(composer, assignments)
        shown: dict[str, Any] = plain(config, False)
        if resolve:
            swept = [key for key, values in _sweep_axes(config, explicit).items() if not covers(explicit, key)]
            for key in swept:
                _put(config, settable(config, key), "???")
            shown = _resolved_where_known(config)
        settings = OmegaConf.to_container(composer.base(assignments)[0].hydra)
    if any(item.key == "experiment" for item in assignments):
        checked_job(composer, assignments)
    assert isinstance(settings, dict)
    hydra = {"hydra": {key: value for key, value in settings.items() if key not in ("help", "hydra_help")}}
    return {"job": shown, "hydra": hydra, "all": hydra | shown}[part]


@contextlib.contextmanager
def _root_logger_restored() -> Iterator[None]:
    """Hydra prints through a handler that it adds at each call and never removes."""
    root = logging.getLogger()
    level, handlers = root.level, list(root.handlers)
    try:
        yield
    finally:
        root.setLevel(level)
        root.handlers[:] = handlers


def show_hydras_info(overrides: Sequence[str], config_dirs: Sequence[str], topics: Sequence[str]) -> None:
    """Have Hydra print where a config comes from."""
    composer = Composer(config_dirs)
    with plain_errors():
        _, choices = composer.base(parse(overrides))
        for topic in topics:
            with _root_logger_restored():
                composer.hydra.show_info(topic, "config", [*choices.main, *choices.apart])


def _composes_without_parts(composer: Composer, assignments: Sequence[Assignment]) -> bool:
    """It doesn't if the experiment leaves a group open, as with `/process: ???`."""
    try:
        with plain_errors():
            composer.base([item.first() for item in assignments if item.key not in SECTIONS])
    except InputError:
        return False
    return True


def for_hydra(overrides: Sequence[str], config_dirs: Sequence[str]) -> list[str]:
    """Overrides from which a plain Hydra makes the same jobs in the same order, for its launchers.

    The jobs are planned already, so what Hydra can't take as it stands is only recorded, under `given`.
    """
    composer, assignments, prepared = Composer(config_dirs), parse(overrides), list[str]()
    needs_parts = any(item.key in SECTIONS for item in assignments) and not _composes_without_parts(
        composer, assignments
    )
    for index, item in enumerate(assignments):
        if item.key == "experiment" and item.prefix != "~":
            options = [composer.experiment(str(choice.value))[0] for choice in item.each()]
            prepared.append(f"+experiment={','.join(options)}")
        elif item.key == "scale":
            prepared.append(str(replace(item, prefix="")))
        elif is_for_hydra(item) and (needs_parts or item.key not in SECTIONS):
            prepared.append(str(item))
        elif item.prefix != "~":
            is_plain = re.fullmatch(r"(?a)\w+(\.\w+)*", item.key)
            key = f"given.key{index}" if not is_plain else f"given.{item.key}" if item.key in SECTIONS else item.key
            prepared.append(f"++{key}={item.value_text}")
    return [*prepared, as_override("hydra.searchpath", later_sources(config_dirs))]


def launcher_of(overrides: Sequence[str], config_dirs: Sequence[str]) -> dict[str, Any]:
    """The settings of the Hydra launcher that a multirun's overrides choose."""
    with plain_errors():
        settings = Composer(config_dirs).base([item.first() for item in parse(overrides)])[0].hydra
    if settings.sweeper.get("params") or not settings.sweeper._target_.endswith("BasicSweeper"):
        raise InputError(
            "Only Hydra's basic sweeper is supported, with its values on the command line or under the key sweep."
        )
    return dict(plain(settings.launcher, False))
