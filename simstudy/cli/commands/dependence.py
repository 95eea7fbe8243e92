"""`simstudy dependence`."""

import argparse
from typing import Any

import simstudy
from simstudy.basics.destinations import as_path
from simstudy.cli.console import calling, note, print_result
from simstudy.cli.inputs import PART, loaded_seed, series_flags, test_flags
from simstudy.cli.outputs import check_plot_path
from simstudy.cli.reading import FILE_HELP, file_keywords, read_file
from simstudy.errors import InputError


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help=FILE_HELP)
    add("other_file", nargs="?", help="the second series, if it has a file of its own")
    add(
        "--period",
        type=float,
        action="append",
        default=[],
        help="of a shared cycle, in samples; repeat it for several, or give 0 for none (default: looked for)",
    )
    add("--max-lag", type=int, help="search the lags up to this (default: a tenth of the length, up to 200)")
    add(
        "--statistic",
        action="append",
        default=[],
        metavar=PART,
        help="a statistic of two channels, which searches lags only with --max-lag (default: lagged_dependence)",
    )
    add(
        "--surrogate",
        metavar=PART,
        help="the method for the second series (default: none for lagged_dependence; for others time_shift, "
        "or iaaft with --max-lag)",
    )
    test_flags(parser, "199, or up to 999 time shifts")
    series_flags(parser)


def _read(path: str, columns: list[str], options: argparse.Namespace) -> "simstudy.Recording":
    return read_file(path, argparse.Namespace(**{**vars(options), "column": columns}))


def _from_one_file(options: argparse.Namespace) -> dict[str, Any]:
    from simstudy.recordings.function import read_each

    columns, known = options.column, ""
    if not columns and as_path(options.file).is_file():  # a pipe can't be read twice
        columns = [name for name, _ in read_each(options.file, **file_keywords(options))]
        known = f" The columns of data are: {', '.join(columns[:20])}{', ...' * (len(columns) > 20)}."
    elif not columns and options.file != "-":
        _read(options.file, [], options)  # says so if there is no such file
    if len(columns) != 2:
        raise InputError(f"Name two series, as in --column A --column B, or give two files.{known}")
    if columns[0] == columns[1]:
        raise InputError(f"Both series are the column {columns[0]}. Choose two, by their positions if need be.")
    return {"x": _read(options.file, columns, options)}


def _from_two_files(options: argparse.Namespace) -> dict[str, Any]:
    if options.drop_missing:
        raise InputError("--drop-missing would shift two files against each other. Put both series in one file.")
    if len(options.column) > 2:
        raise InputError("With two files, give --column once for both, or once for each.")
    x = _read(options.file, options.column[:1], options)
    y = _read(options.other_file, options.column[-1:], options)
    note("Note: The files are paired row by row, so they must start at the same time.")
    return {"x": x, "y": y}


def run(options: argparse.Namespace) -> None:
    check_plot_path(options.plot, options.file, options.other_file)
    if len(options.statistic) > 1:
        raise InputError("A test of dependence takes one --statistic.")
    seed = loaded_seed(options)
    series = _from_two_files(options) if options.other_file else _from_one_file(options)
    with calling("surrogates", options) as progress:
        result = simstudy.dependence_test(
            **series,
            statistic=options.statistic[0] if options.statistic else None,
            surrogate=options.surrogate,
            period=options.period or None,
            max_lag=options.max_lag,
            correction=options.correction or None,
            resamples=options.resamples,
            alternative=options.alternative,
            alpha=options.alpha,
            jobs=options.jobs,
            rng=seed,
            progress=progress,
        )
    print_result(result, options.json)
    if options.plot:
        result.plot(options.plot)
