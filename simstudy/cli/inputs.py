"""From the flags that the commands on a series share to the arguments of a public function."""

import argparse
from typing import Any

from simstudy.cli.reading import file_flags, read_file

PART = "NAME[:KEY=VALUE,...]"


def plugins_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugins", action="append", default=[], metavar="FILE", help="a module or file that registers parts"
    )


def series_flags(parser: argparse.ArgumentParser, default_correction: str = "none") -> None:
    parser.add_argument(
        "--correction",
        action="append",
        default=[],
        metavar=PART,
        help=f"a step before resampling, such as difference; repeat it for several (default: {default_correction})",
    )
    parser.add_argument(
        "--seed", type=int, help="the random seed, to repeat a result (default: a fresh one, which is shown)"
    )
    parser.add_argument("--jobs", type=int, help="the number of threads (default: all cores)")
    plugins_flag(parser)
    file_flags(parser)


def test_flags(parser: argparse.ArgumentParser, default_resamples: str) -> None:
    add = parser.add_argument
    add("--resamples", type=int, help=f"the number of surrogates (default: {default_resamples})")
    add("--alpha", type=float, default=0.05, help="the nominal level (default: 0.05)")
    add(
        "--alternative",
        "--tail",
        choices=["greater", "less", "two-sided"],
        help="the tail that rejects (default: each statistic's own)",
    )
    add("--plot", metavar="PATH", help="draw the series and the test")
    add("--json", action="store_true", help="print one JSON object")


def loaded_seed(options: argparse.Namespace) -> int | None:
    """Load the plug-ins, and check the seed: both should fail before a long file is read."""
    from simstudy.basics.types import Whole
    from simstudy.basics.validation import checked
    from simstudy.parts.user.plugins import load_plugins

    load_plugins(options.plugins)
    seed: int | None = checked(Whole | None, options.seed, "--seed")
    return seed


def shared_arguments(options: argparse.Namespace) -> dict[str, Any]:
    """`x`, a recording with its times, and `rng`. The plug-ins are loaded first."""
    seed = loaded_seed(options)
    return {"x": read_file(options.file, options), "rng": seed}
