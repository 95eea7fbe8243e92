"""`simstudy rerun`: a study again, from its results folder alone."""

import argparse
import functools
from collections.abc import Sequence

from simstudy.basics.destinations import as_path
from simstudy.cli.arguments import RUNS_STORED_CODE, folder_argument, multirun_flag


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"It computes only what the folder lacks. {RUNS_STORED_CODE}"
    folder_argument(parser)
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="changes, such as replications=5000")
    multirun_flag(parser)


def run(options: argparse.Namespace) -> None:
    from simstudy.cli.commands.sample_size import search_and_show
    from simstudy.cli.commands.studies import CommandLine
    from simstudy.study.config.composing import each_job
    from simstudy.study.config.overrides import Assignment, parse
    from simstudy.study.config.requests import Request
    from simstudy.study.rerunning import Rerun
    from simstudy.study.sample_size.rounds import Rounds

    line, rerun = CommandLine(options), Rerun(as_path(options.folder))
    assignments, command = parse(line.overrides), line.command("rerun", options.folder)

    def amended(request: Request, job: Sequence[Assignment]) -> Request:
        return rerun.amended(request, [item.as_change() for item in job])

    requests = [
        job for one in rerun.requests for job in each_job(functools.partial(amended, one), assignments, line.multirun)
    ]
    with rerun.planned(requests, command, [item.key for item in assignments]) as work:
        if isinstance(work, Rounds):
            search_and_show(work, line)
        else:
            line.carry_out(work)
