"""The commands and their flags."""

import argparse
import importlib
from typing import NoReturn

from simstudy._version import __version__
from simstudy.errors import InputError

_PURPOSE = """\
simstudy runs simulation studies. You say how to make data and which tests or
estimators to try on them. It repeats that many times, and reports each one's
level, power or bias with its Monte Carlo error. Stored trials are reused, so a
stopped study goes on where it was. It can also test your own time series."""
_STUDY_HELP = """\
common settings:
  scale=preview        all replications, but few surrogates: a fast first table
  scale=quick          only 40 replications, to see that a study runs
  replications=N       also resamples=, length=, alpha= and seed=
  only.process=[A,B]   run only these; also only.surrogate and only.statistic
  process.PARAMETER=X  set it in every process; likewise surrogate and statistic
  dry_run=true         forecast the time and Monte Carlo error, and run nothing
  jobs=N               worker processes (default: all cores)

examples:
  simstudy +experiment=aaft_vs_iaaft scale=preview
  simstudy +experiment=my_study.yaml dry_run=true
  simstudy -m +experiment=my_study.yaml length=128,256,512
  simstudy sample-size +experiment=my_study.yaml --power 0.8
  simstudy diagnose recording.csv"""
RUNS_STORED_CODE = "It runs the Python code that the folder holds, so use it only on results from someone you trust."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


# Each command's module in `cli.commands`, and its purpose.
_ON_STUDIES = {
    "list": ("listing", "show the built-in experiments and parts"),
    "sample-size": ("sample_size", "find the sample size that gives a wanted power"),
    "status": ("status", "show what a study has done and what it lacks"),
    "report": ("report", "merge results and write their report, without simulating"),
    "compare": ("compare", "compare a study's methods in pairs"),
    "rerun": ("rerun", "repeat or extend a study from its results folder alone"),
    "replay": ("replay", "run one replication again and show it"),
    "reproduce": ("reproduce", "run the built-in experiments, and compare them with the papers"),
}
_ON_SERIES = {
    "diagnose": ("diagnose", "find the simplest explanation of your series"),
    "dependence": ("dependence", "test whether two series are independent"),
    "test": ("test", "test your series for nonlinearity"),
    "surrogates": ("surrogates", "write surrogates of your series"),
}
COMMANDS = _ON_STUDIES | _ON_SERIES


def folder_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a study's results, such as results/aaft_vs_iaaft")


def multirun_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-m", "--multirun", action="store_true", help="run one job for each value of KEY=A,B,C")


def config_dir_flag(parser: argparse.ArgumentParser) -> None:
    words = "also look for configs here, as in DIR/experiment/"
    parser.add_argument("-cd", "--config-dir", action="append", default=[], metavar="DIR", help=words)


def _listing(heading: str, commands: dict[str, tuple[str, str]]) -> str:
    return "\n".join([heading, *(f"  {name:<13}{purpose}" for name, (_, purpose) in commands.items())])


def command_parser(name: str) -> argparse.ArgumentParser:
    module, purpose = COMMANDS[name]
    parser = _Parser(prog=f"simstudy {name}", description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False)
    importlib.import_module(f"simstudy.cli.commands.{module}").add_flags(parser)
    return parser


def study_parser() -> argparse.ArgumentParser:
    commands = _listing("commands for studies:", _ON_STUDIES), _listing("commands for your own series:", _ON_SERIES)
    parser = _Parser(
        prog="simstudy",
        usage="simstudy [-m] +experiment=NAME [KEY=VALUE ...]\n"
        "       simstudy [-m] process=NAME surrogate=NAME statistic=NAME [KEY=VALUE ...]\n"
        "       simstudy COMMAND [--help] ...",
        description="\n\n".join([_PURPOSE, *commands]),
        epilog=_STUDY_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("overrides", nargs="*", help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"simstudy {__version__}")
    multirun_flag(parser)
    config_dir_flag(parser)
    parser.add_argument(
        "-c", "--cfg", choices=["job", "hydra", "all"], help="print the composed config, and run nothing"
    )
    parser.add_argument("--resolve", action="store_true", help="print the config with each ${key} replaced")
    parser.add_argument("-p", "--package", metavar="KEY", help="print only this key of the config")
    topics = "show where the config comes from: all, config, defaults, defaults-tree, plugins or searchpath"
    parser.add_argument("-i", "--info", nargs="?", const="all", metavar="TOPIC", help=topics)
    completion = 'tab completion for bash, zsh or fish: eval "$(simstudy -sc install=bash)"'
    parser.add_argument("-sc", "--shell-completion", action="store_true", help=completion)
    return parser


def study_handler(options: argparse.Namespace) -> str:
    """The module in `cli.commands` for a line that names no command."""
    if options.shell_completion:
        return "completion"
    return "configs" if options.cfg or options.resolve or options.package or options.info else "studies"
