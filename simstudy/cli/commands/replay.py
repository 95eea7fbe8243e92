"""`simstudy replay`: one replication again, in this process."""

import argparse

from simstudy.basics.destinations import as_path
from simstudy.cli.arguments import RUNS_STORED_CODE, folder_argument
from simstudy.cli.console import show
from simstudy.cli.inputs import plugins_flag
from simstudy.cli.outputs import check_plot_path, save_columns, save_plot
from simstudy.errors import InputError, RunError


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.epilog = RUNS_STORED_CODE
    folder_argument(parser)
    keys = "replication=N, and labels or swept values that pick one cell, such as process=M1; or its cell_id"
    parser.add_argument("selection", nargs="*", metavar="KEY=VALUE", help=keys)
    parser.add_argument("--plot", metavar="PATH", help="draw the series, surrogates, spectra and null distributions")
    parser.add_argument("--output", metavar="PATH", help="write the simulated series")
    plugins_flag(parser)


def run(options: argparse.Namespace) -> None:
    from simstudy.study.analyses.surrogates import with_some_surrogates
    from simstudy.study.replaying import Replay

    if wrong := [text for text in options.selection if "=" not in text]:
        raise InputError(f"Can't read {wrong[0]!r} as key=value.")
    check_plot_path(options.plot)
    replay = Replay(as_path(options.folder), dict(text.split("=", 1) for text in options.selection), options.plugins)
    with replay.showing_failure():
        show(replay.data())
        if options.output:
            series = replay.sample.series()
            names = [f"channel_{index + 1}" for index in range(series.size // len(series))]
            save_columns(options.output, names, [series[None]])
    finished = replay.trials()
    show([replay.table(finished)])
    if options.plot:
        outcome, surrogates = with_some_surrogates(replay.sample, [cell.analysis for cell in replay.cells])
        save_plot(options.plot, replay.title, outcome, surrogates, replay.statistics)
    if finished.failures:
        causes = dict.fromkeys(failure.traceback or failure.error for failure in finished.failures)
        raise RunError("A statistic failed.\n" + "\n".join(causes))
