"""Hydra's flags that show a config and run nothing: --cfg, --resolve, --package and --info."""

import argparse
import contextlib
import logging
from collections.abc import Iterator
from typing import Any

import yaml

from simstudy.errors import unknown
from simstudy.study.config.composing import Composer, each_job
from simstudy.study.config.loading import checked_job, shown_config
from simstudy.study.config.overrides import Assignment, parse, with_quotes
from simstudy.study.config.requests import plain

_ORIGINS = ("searchpath", "defaults-tree", "defaults")
# Each choice of --info, and the topics of Hydra's that it prints.
_INFO = {"all": ("plugins", *_ORIGINS), "config": _ORIGINS} | {topic: (topic,) for topic in ("plugins", *_ORIGINS)}


def _within(config: Any, package: str | None) -> Any:
    for key in package.split(".") if package and package != "_global_" else ():
        if not isinstance(config, dict) or key not in config:
            raise unknown("key in --package", key, config if isinstance(config, dict) else ())
        config = config[key]
    return config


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


def _config(composer: Composer, assignments: list[Assignment], part: str, resolve: bool) -> dict[str, Any]:
    """`part` is "job", "hydra" or "all"."""
    request = each_job(composer.request, assignments, multirun=False)[0]
    job = shown_config(request, resolve)
    if any(item.key == "experiment" for item in assignments):
        checked_job(request)
    settings = plain(composer.composition(assignments).hydra, False)
    hydra = {"hydra": {key: value for key, value in settings.items() if key not in ("help", "hydra_help")}}
    return {"job": job, "hydra": hydra, "all": hydra | job}[part]


def run(options: argparse.Namespace) -> None:
    info, typed = options.info, options.overrides
    if info and "=" in info:  # --info has taken the first override for its value
        info, typed = "all", [info, *typed]
    if info and info not in _INFO:
        raise unknown("topic of --info", info, _INFO)
    composer, assignments = Composer(options.config_dir), parse([with_quotes(text) for text in typed])
    for topic in _INFO.get(info, ()):
        composed = composer.composition(assignments)
        with _root_logger_restored():
            composer.hydra.show_info(topic, "config", [*composed.overrides, *composed.replacing])
    if info in (None, "all", "config"):
        config = _config(composer, assignments, options.cfg or "job", options.resolve)
        text = yaml.safe_dump(_within(config, options.package), sort_keys=False, allow_unicode=True)
        if info:
            print("\nConfig\n******")
        print(text.removesuffix("...\n"), end="")
