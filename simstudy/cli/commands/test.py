"""`simstudy test`."""

import argparse

from simstudy.cli.console import calling, note, print_result
from simstudy.cli.inputs import shared_arguments
from simstudy.cli.outputs import check_plot_path
from simstudy.testing.function import nonlinearity_test
from simstudy.testing.own_surrogates import SurrogateFile

_POINTER = "Note: `simstudy diagnose` needs no choices either, keeps its level better, and finds more."


def test(options: argparse.Namespace) -> None:
    check_plot_path(options.plot, options.file, *options.surrogates)
    shared = shared_arguments(options)
    hints = {name: getattr(options, name) for name in ("separator", "decimal", "encoding")}
    files = [SurrogateFile(path, hints) for path in options.surrogates]
    with calling("surrogates", options) as progress:
        result = nonlinearity_test(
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
