"""Hydra's flags that show a config and run nothing: --cfg, --resolve, --package and --info."""

import argparse
from typing import Any

import yaml

from simstudy.errors import unknown
from simstudy.study.config.loading import show_hydras_info, shown_config
from simstudy.study.config.overrides import with_quotes

_ORIGINS = ("searchpath", "defaults-tree", "defaults")
# Each choice of --info, and the topics of Hydra's that it prints.
_INFO = {"all": ("plugins", *_ORIGINS), "config": _ORIGINS} | {topic: (topic,) for topic in ("plugins", *_ORIGINS)}


def _within(config: Any, package: str | None) -> Any:
    for key in package.split(".") if package and package != "_global_" else ():
        if not isinstance(config, dict) or key not in config:
            raise unknown("key in --package", key, config if isinstance(config, dict) else ())
        config = config[key]
    return config


def run(options: argparse.Namespace) -> None:
    info, typed = options.info, options.overrides
    if info and "=" in info:  # --info has taken the first override for its value
        info, typed = "all", [info, *typed]
    overrides = [with_quotes(text) for text in typed]
    if info and info not in _INFO:
        raise unknown("topic of --info", info, _INFO)
    if info:
        show_hydras_info(overrides, options.config_dir, _INFO[info])
    if info in (None, "all", "config"):
        config = shown_config(overrides, options.config_dir, options.cfg or "job", options.resolve)
        text = yaml.safe_dump(_within(config, options.package), sort_keys=False, allow_unicode=True)
        print("\nConfig\n******\n" * bool(info) + text.removesuffix("...\n"), end="")
