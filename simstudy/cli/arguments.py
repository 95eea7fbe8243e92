"""The commands and their flags."""

import argparse
import importlib
from typing import NoReturn

from simstudy._version import __version__
from simstudy.errors import InputError

_STUDY_HELP = """
common keys:
  scale=quick          a run of under a minute; the default is the paper's scale
  replications=, resamples=, length=, alpha=, seed=
  only.process=[A,B]   run only these labels; also only.surrogate, only.statistic
  process.PARAMETER=   for each process; also surrogate., statistic., correction.
  dry_run=true         show the cells, time, disk and Monte Carlo error, and write nothing
  jobs=, results_dir=, reports_dir=, shards=, shard=, backend=, plugins=

examples:
  simstudy +experiment=aaft_vs_iaaft scale=quick
  simstudy -m +experiment=aaft_vs_iaaft length=128,256,512
  simstudy +experiment=my_study.yaml dry_run=true
  simstudy -m process=ar,henon surrogate=iaaft statistic=time_reversal scale=quick
  simstudy test recording.csv --calibrate"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


# Each command's module in `cli.commands`, which has `add_flags(parser)` and `run(options)`, and its purpose.
COMMANDS: dict[str, tuple[str, str]] = {
    "list": ("listing", "show the experiments and parts"),
    "diagnose": ("diagnose", "find the simplest explanation of your series"),
    "dependence": ("dependence", "test whether two series are independent"),
    "test": ("test", "test your own series for nonlinearity"),
    "surrogates": ("surrogates", "write surrogates of your own series"),
    "status": ("status", "show what a study has done and what it lacks"),
    "report": ("report", "merge results and render them again, without simulating"),
    "compare": ("compare", "compare a study's methods in pairs"),
    "replay": ("replay", "run one replication again and show it"),
    "reproduce": ("reproduce", "run every experiment, and write the scorecard"),
}


def command_parser(name: str) -> argparse.ArgumentParser:
    module, purpose = COMMANDS[name]
    parser = _Parser(prog=f"simstudy {name}", description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False)
    importlib.import_module(f"simstudy.cli.commands.{module}").add_flags(parser)
    return parser


def study_parser() -> argparse.ArgumentParser:
    commands = "\n".join(f"  {name:<12}{purpose}" for name, (_, purpose) in COMMANDS.items())
    parser = _Parser(
        prog="simstudy",
        usage="simstudy [-m] +experiment=NAME [KEY=VALUE ...]\n"
        "       simstudy [-m] process=NAME surrogate=NAME statistic=NAME [KEY=VALUE ...]\n"
        "       simstudy COMMAND [--help] ...",
        description="Level and power of surrogate-data tests for nonlinearity.",
        epilog=f"commands:\n{commands}\n{_STUDY_HELP}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("overrides", nargs="*", help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"simstudy {__version__}")
    parser.add_argument("-m", "--multirun", action="store_true", help="sweep over keys that have several values")
    parser.add_argument(
        "-cd", "--config-dir", action="append", default=[], metavar="DIR", help="also look for configs here"
    )
    parser.add_argument(
        "-c", "--cfg", choices=["job", "hydra", "all"], help="print the composed config, and run nothing"
    )
    parser.add_argument("--resolve", action="store_true", help="print it with each ${key} replaced")
    parser.add_argument("-p", "--package", metavar="KEY", help="print only this part of it")
    topics = "show where it comes from: all, config, defaults, defaults-tree, plugins or searchpath"
    parser.add_argument("-i", "--info", nargs="?", const="all", metavar="TOPIC", help=topics)
    completion = 'tab completion for bash, zsh or fish: eval "$(simstudy -sc install=bash)"'
    parser.add_argument("-sc", "--shell-completion", action="store_true", help=completion)
    return parser


def study_handler(options: argparse.Namespace) -> str:
    """The module in `cli.commands` for a line that names no command."""
    if options.shell_completion:
        return "completion"
    return "configs" if options.cfg or options.resolve or options.package or options.info else "studies"
