"""`simstudy test`."""

import argparse

import simstudy
from simstudy.cli.console import calling, note, print_result
from simstudy.cli.inputs import PART, series_flags, shared_arguments, test_flags
from simstudy.cli.outputs import check_plot_path
from simstudy.cli.reading import FILE_HELP

_POINTER = "Note: `simstudy diagnose` needs no choices either, keeps its level better, and finds more."


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help=FILE_HELP)
    add(
        "--statistic",
        action="append",
        default=[],
        metavar=PART,
        help="what to measure; repeat it for several (default: time_reversal, time_invariance and prediction_error)",
    )
    source = parser.add_mutually_exclusive_group().add_argument
    source(
        "--surrogate",
        default="iaaft",
        metavar=PART,
        help="the method, or none for a statistic with its own p-value, such as tsay (default: iaaft)",
    )
    source(
        "--surrogates",
        action="append",
        default=[],
        metavar="FILE",
        help="your own surrogates, one in each column; repeat it for several files",
    )
    add("--calibrate", action="store_true", help="measure the test's real level on linear series like this one")
    add(
        "--simulations",
        type=int,
        help="how many series --calibrate simulates (default: 119, or as many as alpha needs)",
    )
    test_flags(parser, "199, or as many as alpha needs")
    series_flags(parser, "none, but normal_scores for the default test of several channels")


def run(options: argparse.Namespace) -> None:
    from simstudy.testing.given_surrogates import SurrogateFile

    check_plot_path(options.plot, options.file, *options.surrogates)
    shared = shared_arguments(options)
    hints = {name: getattr(options, name) for name in ("separator", "decimal", "encoding")}
    files = [SurrogateFile(path, hints) for path in options.surrogates]
    with calling("surrogates", options) as progress:
        result = simstudy.nonlinearity_test(
            statistics=options.statistic or None,
            surrogate=files or options.surrogate,
            correction=options.correction or None,
            resamples=options.resamples,
            alternative=options.alternative,
            alpha=options.alpha,
            calibrate=options.calibrate,
            simulations=options.simulations,
            jobs=options.jobs,
            progress=progress,
            **shared,
        )
    print_result(result, options.json)
    if not options.statistic:
        note(_POINTER)
    if options.plot:
        result.plot(options.plot)
