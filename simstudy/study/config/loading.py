"""From a request to a checked design: the scale, the experiment's own sweep, and their limits. It needs no Hydra."""

import itertools
import json
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simstudy.basics.types import Count
from simstudy.basics.validation import checked
from simstudy.errors import InputError, Note, unknown
from simstudy.parts.user.plugins import LoadedPlugins, load_plugins
from simstudy.study.config.functions import PlainFunctions
from simstudy.study.config.requests import Request, leaves, plain, plain_errors, settable
from simstudy.study.design.settings import (
    KEYS,
    SECTIONS,
    Design,
    DesignSettings,
    Execution,
    Presentation,
    covers,
    keys_of,
    read_settings,
)

_DESIGN_KEYS = keys_of(DesignSettings)
_FEWEST = "fewest"  # in a scale, in place of a cap on the resamples
# A design may have swept a variable of one of these names before they were keys.
_LATER_KEYS = set(_DESIGN_KEYS) - {
    *("processes", "corrections", "surrogates", "statistics", "tests", "cells", "vars", "only", "measure", "length"),
    *("replications", "resamples", "alpha", "alternative", "seed", "curtail", "precision", "series_per_reference"),
}
_MANY_DESIGNS = 500  # whose checking takes some seconds


def column_name(key: str) -> str:
    """The summary's column for a swept key. The columns `process` and the like hold labels."""
    return f"{key}_group" if key in SECTIONS else key.removeprefix("vars.")


def _put(config: DictConfig, key: str, value: Any) -> None:
    OmegaConf.update(config, key, value, merge=False, force_add=True)


def _apply_scale(config: DictConfig, explicit: frozenset[str]) -> None:
    scale = plain(config.scale, True)
    if not isinstance(scale, dict):
        raise InputError("Choose the scale on the command line, as in scale=quick, and not in the experiment.")
    name = scale.pop("name")
    caps = {key: cap for key, cap in scale.items() if key not in explicit and cap != _FEWEST}
    changes = {key: min(cap, checked(int, config[key], key)) for key, cap in caps.items()}
    if name == "quick":
        changes |= dict(leaves(checked(dict[str, Any], plain(config.quick, False), "quick")))
    for key, value in changes.items():
        if not covers(explicit, key):
            _put(config, settable(config, key), value)
    config.scale = name


def full_key(key: str) -> str:
    """A key that is swept or searched. Any but a design's own is a variable."""
    return key if key.split(".")[0] in _DESIGN_KEYS else f"vars.{key}"


def _variables_used(whole: Mapping[str, Any]) -> set[str]:
    return set(re.findall(r"\$\{vars\.(\w+)", json.dumps(whole)))


def _sweep_axes(config: DictConfig, explicit: frozenset[str]) -> dict[str, list[Any]]:
    """The full key and the values of each axis. A key that was set by hand keeps its one value."""
    axes, shadowed = {}, _LATER_KEYS & _variables_used(plain(config, False))
    for key, values in leaves(checked(dict[str, Any], plain(config.sweep, True), "sweep")):
        full = f"vars.{key}" if key.split(".")[0] in shadowed else full_key(key)
        if not isinstance(values, list) or not values:
            raise InputError(f"sweep.{key} must be a list of values.")
        by_hand = covers(explicit, full)
        axes[full] = [plain(OmegaConf.select(config, settable(config, full)), True)] if by_hand else values
    return axes


def _require_used(keys: Sequence[str], whole: Mapping[str, Any]) -> None:
    used = _variables_used(whole)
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
    direct = size("tests", "statistic") + size("estimators", "statistic")
    return max(1, processes * max(1, corrections) * (max(1, surrogates) * statistics + direct))


def _require_at_most(count: int, what: str, limit: object) -> None:
    if count > (most := checked(Count, limit, "max_cells")):
        raise InputError(
            f"This run asks for {count:,} {what}, and the limit is {most:,}. Sweep fewer values, split the run "
            "under several names, or raise max_cells. For more series in a cell, raise replications."
        )


def _announce_if_many(count: int, what: str) -> None:
    if count > _MANY_DESIGNS:
        warnings.warn(f"Checking {count:,} {what}. Nothing is written until all pass.", Note, stacklevel=1)


def _scaled_config(request: Request) -> tuple[DictConfig, frozenset[str]]:
    """One job's config at its scale, and the keys that were set by hand."""
    config, explicit = request.config()
    _apply_scale(config, explicit)
    for key in config:
        if key not in KEYS:
            hint = f" To list {SECTIONS[key]}, use the key {SECTIONS[key]}." if key in SECTIONS else ""
            raise InputError(f"{unknown('key', key, KEYS)}{hint}")
    return config, explicit


def require_few_enough(first: Request, designs: int, jobs: int) -> None:
    """Refuse a multirun that is too large, judging by its first job. Shards of one design are jobs of their own."""
    with plain_errors():
        config, explicit = _scaled_config(first)
        points = math.prod(map(len, _sweep_axes(config, explicit).values()))
        _require_at_most(designs * points * _crossed_size(plain(config, False)), "cells", config.max_cells)
        _require_at_most(jobs, "jobs", config.max_cells)
    _announce_if_many(designs, "jobs")


def checked_job(request: Request) -> Design:
    """One job's checked settings, at each point of its sweep."""
    with plain_errors():
        config, explicit = _scaled_config(request)
        axes, whole = _sweep_axes(config, explicit), plain(config, False)
        count = math.prod(map(len, axes.values()))
        _require_at_most(count * _crossed_size(whole), "cells", config.max_cells)
        _require_used([*axes, *explicit], whole)
        _announce_if_many(count, "points of the sweep")
        points, places = [], [settable(config, key) for key in axes]
        for values in itertools.product(*axes.values()):
            for place, value in zip(places, values, strict=True):
                _put(config, place, value)
            resolved = {key: plain(config[key], True) for key in _DESIGN_KEYS if key in config}
            swept = {key.removeprefix("vars."): value for key, value in zip(axes, values, strict=True)}
            points.append((swept, read_settings(DesignSettings, resolved)))
        rest = plain(config, True)
    execution, presentation = read_settings(Execution, rest), read_settings(Presentation, rest)
    is_preview = request.base["scale"].get("resamples") == _FEWEST
    return Design(points, explicit | frozenset(axes), presentation, execution, whole, is_preview)


def with_code(request: Request) -> tuple[Design, PlainFunctions, LoadedPlugins]:
    """A job's design, ready to be crossed: its plug-ins are loaded, and its plain functions have become parts."""
    design, functions = checked_job(request), PlainFunctions(request.functions)
    loaded = load_plugins(design.execution.plugins)
    return functions.in_design(design, loaded.functions), functions, loaded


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


def shown_config(request: Request, resolve: bool) -> dict[str, Any]:
    """The config at its scale. With `resolve`, each ${key} is replaced unless it is swept."""
    with plain_errors():
        config, explicit = _scaled_config(request)
        if not resolve:
            return dict(plain(config, False))
        for key in _sweep_axes(config, explicit):
            if not covers(explicit, key):
                _put(config, settable(config, key), "???")
        return dict(_resolved_where_known(config))
