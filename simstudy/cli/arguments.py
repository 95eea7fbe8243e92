"""The commands and their flags."""

import argparse
from collections.abc import Callable
from typing import NoReturn

from simstudy._version import __version__
from simstudy.errors import InputError

_STUDY_HELP = """
common keys:
  scale=quick          a run of under a minute; the default is the paper's scale
  replications=, resamples=, length=, alpha=, seed=
  only.process=[A,B]   run only these labels; also only.surrogate, only.statistic
  jobs=, results_dir=, reports_dir=, shards=, shard=, backend=, plugins=

examples:
  simstudy +experiment=aaft_vs_iaaft scale=quick
  simstudy -m +experiment=aaft_vs_iaaft length=128,256,512
  simstudy +experiment=my_study.yaml
  simstudy test recording.csv --calibrate"""
_PART = "NAME[:KEY=VALUE,...]"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def _series_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="text, CSV, xlsx, .npy or Parquet; - for the standard input")
    parser.add_argument("--surrogate", default="iaaft", metavar=_PART, help="the method (default: iaaft)")
    parser.add_argument(
        "--correction",
        metavar=_PART,
        help="such as end_match (default: none, but normal_scores for the default test of several channels)",
    )
    parser.add_argument("--seed", type=int, help="to repeat a result (default: a fresh one, which is shown)")
    _plugins_flag(parser)
    add = parser.add_argument_group("reading the file").add_argument
    add(
        "--column",
        action="append",
        default=[],
        help="a name, or a position from 1; repeat it for several channels",
    )
    add("--time", metavar="COLUMN", help="the sampling times of an uneven series")
    add("--rows", metavar="FIRST:LAST", help="rows of data, from 1 and inclusive; either end may be left out")
    add("--drop-missing", action="store_true", help="leave out rows without a number, closing the gaps")
    add("--keep-sentinels", action="store_true", help="take -99.99, -999 and the like as real values")
    add("--separator", help="one character, tab or space (default: worked out)")
    add("--decimal", choices=["point", "comma"], help="the decimal mark (default: worked out)")
    add("--encoding", help="such as cp1251 (default: Unicode, or else Windows-1252)")
    add("--sheet", help="the sheet of a workbook")


def _plugins_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugins", action="append", default=[], metavar="FILE", help="a module or file that registers parts"
    )


def _test(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--statistic",
        action="append",
        default=[],
        metavar=_PART,
        help="repeat it for several (default: three)",
    )
    add("--resamples", type=int, help="the number of surrogates (default: 199, or as many as alpha needs)")
    add("--alpha", type=float, default=0.05, help="the nominal level (default: 0.05)")
    add(
        "--alternative",
        "--tail",
        choices=["greater", "less", "two-sided"],
        help="(default: each statistic's own)",
    )
    add(
        "--calibrate",
        action="store_true",
        help="measure the test's real level on linear series like this one",
    )
    add("--simulations", type=int, help="the number of such series (default: 119, or as many as alpha needs)")
    add("--jobs", type=int, help="threads for --calibrate (default: all cores)")
    add("--plot", metavar="PATH", help="draw the series, surrogates, spectra and null distributions")
    add("--json", action="store_true", help="print one JSON object")
    _series_flags(parser)


def _surrogates(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=int, default=1, help="the number of surrogates (default: 1)")
    parser.add_argument("--output", metavar="PATH", help=".csv, .tsv, .txt, .dat, .npy or .parquet (default: stdout)")
    _series_flags(parser)


def _list(parser: argparse.ArgumentParser) -> None:
    kinds = "experiments, processes, corrections, surrogates, statistics or costs"
    parser.add_argument("what", nargs="?", help=f"{kinds}; or one part's name")
    parser.add_argument("--markdown", action="store_true", help="print the manual's page on the parts")
    _plugins_flag(parser)


def _status(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="such as results/aaft_vs_iaaft")


def _report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", metavar="DIR", help="the others are merged into the first")
    parser.add_argument("--reports-dir", metavar="DIR", help="(default: the run's reports_dir)")


def _replay(parser: argparse.ArgumentParser) -> None:
    _status(parser)
    keys = (
        "replication, and enough of process, correction, surrogate, statistic, cell_id and swept keys to name one cell"
    )
    parser.add_argument("selection", nargs="*", metavar="KEY=VALUE", help=keys)
    parser.add_argument("--plot", metavar="PATH", help="draw the series, surrogates, spectra and null distributions")
    parser.add_argument("--output", metavar="PATH", help="write the simulated series")
    _plugins_flag(parser)


def _reproduce(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="for every experiment, such as jobs=8")


# Each command's handler, purpose and flags.
COMMANDS: dict[str, tuple[str, str, Callable[[argparse.ArgumentParser], None]]] = {
    "list": ("listing.show", "show the experiments and parts", _list),
    "test": ("testing.test", "test your own series for nonlinearity", _test),
    "surrogates": ("surrogates.write", "write surrogates of your own series", _surrogates),
    "status": ("folders.status", "show what a study has done and what it lacks", _status),
    "report": ("folders.report", "merge results and render them again, without simulating", _report),
    "replay": ("replay.replay", "run one replication again and show it", _replay),
    "reproduce": ("studies.reproduce", "run every experiment, and write the scorecard", _reproduce),
}


def command_parser(name: str) -> argparse.ArgumentParser:
    _, purpose, add_flags = COMMANDS[name]
    parser = _Parser(prog=f"simstudy {name}", description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False)
    add_flags(parser)
    return parser


def study_parser() -> argparse.ArgumentParser:
    commands = "\n".join(f"  {name:<12}{purpose}" for name, (_, purpose, _) in COMMANDS.items())
    parser = _Parser(
        prog="simstudy",
        usage="simstudy [-m] +experiment=NAME [KEY=VALUE ...]\n       simstudy COMMAND [--help] ...",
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
    parser.add_argument("-c", "--cfg", choices=["job"], help="print the composed config, and run nothing")
    return parser
