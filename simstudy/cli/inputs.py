"""From the flags that the commands on a series share to the arguments of a public function."""

import argparse
from typing import Any

from simstudy.basics.types import Whole
from simstudy.basics.validation import checked
from simstudy.cli.reading import read_file
from simstudy.parts.user.plugins import load_plugins


def loaded_seed(options: argparse.Namespace) -> int | None:
    """Load the plug-ins, and check the seed: both should fail before a long file is read."""
    load_plugins(options.plugins)
    seed: int | None = checked(Whole | None, options.seed, "--seed")
    return seed


def shared_arguments(options: argparse.Namespace) -> dict[str, Any]:
    """`x`, a recording with its times, and `rng`. The plug-ins are loaded first."""
    seed = loaded_seed(options)
    return {"x": read_file(options.file, options), "rng": seed}
