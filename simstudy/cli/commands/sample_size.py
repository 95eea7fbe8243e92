"""`simstudy sample-size`: the size at which each test has a wanted power."""

import argparse
import re
from typing import TYPE_CHECKING

from simstudy.basics.system import command_line
from simstudy.cli.arguments import config_dir_flag, multirun_flag
from simstudy.cli.console import note, show
from simstudy.errors import InputError

if TYPE_CHECKING:
    from simstudy.cli.commands.studies import CommandLine
    from simstudy.study.sample_size.rounds import Rounds

_EXAMPLE = "example: simstudy sample-size +experiment=my_study.yaml --power 0.8 --between 20:2000"


def add_flags(parser: argparse.ArgumentParser) -> None:
    add, parser.epilog = parser.add_argument, _EXAMPLE
    add("overrides", nargs="*", metavar="KEY=VALUE", help="the study: +experiment=NAME, and any changes to its keys")
    add("--power", type=float, help="the wanted power (default: 0.8)")
    add("--between", metavar="SMALLEST:LARGEST", help="the sizes to search (default: 20:2000)")
    add("--key", help="the key that holds the sample size, such as vars.n or process.n (default: length)")
    add("--tolerance", type=float, help="the relative error to allow in the size (default: 0.03)")
    add("--csv", action="store_true", help="print a CSV table")
    multirun_flag(parser)
    config_dir_flag(parser)


def search_and_show(rounds: "Rounds", line: "CommandLine", as_csv: bool = False) -> None:
    from simstudy.study.sample_size.question import as_blocks

    for folder, table in rounds.run(line.compute).items():
        if as_csv:
            print(table.to_csv(index=False, lineterminator="\n"), end="")
        else:
            show(as_blocks(rounds.question, table, rounds.printed[folder].tally(table)))
        report = command_line("simstudy", "report", folder)
        note(f"Results are in {folder}. `{report}` draws the power at each size that was tried.")


def run(options: argparse.Namespace) -> None:
    from simstudy.cli.commands.studies import CommandLine
    from simstudy.study.config.composing import Composer
    from simstudy.study.sample_size.question import question_of
    from simstudy.study.sample_size.rounds import Rounds

    given = {
        name: value for name in ("power", "between", "key", "tolerance") if (value := vars(options)[name]) is not None
    }
    flags = [word for name, value in given.items() for word in (f"--{name}", str(value))]
    if "between" in given:
        if not (ends := re.fullmatch(r"\s*(\d+)\s*:\s*(\d+)\s*", options.between)):
            raise InputError(f"--between can't be {options.between!r}: give two whole numbers, as in 20:2000.")
        given["between"] = ends.groups()
    line = CommandLine(options)
    requests = Composer(line.config_dirs).requests(line.overrides, line.multirun)
    search_and_show(Rounds(requests, question_of(given), line.command("sample-size", *flags)), line, options.csv)
