"""`simstudy dependence`."""

import argparse
from typing import Any

import simstudy
from simstudy.basics.destinations import as_path
from simstudy.cli.console import calling, print_result
from simstudy.cli.inputs import PART, loaded_seed, series_flags, test_flags
from simstudy.cli.outputs import check_plot_path
from simstudy.cli.reading import FILE_HELP, file_keywords, read_file
from simstudy.cli.tables import Delivery, read_all, table_flags
from simstudy.errors import InputError

_PASSED_ON = ("surrogate", "max_lag", "resamples", "alternative", "alpha", "pair", "jobs")


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help=f"one file with both series, or two files: {FILE_HELP}")
    add("--each", action="store_true", help="test every pair of the files' columns of data")
    add(
        "--pair",
        choices=["time", "row"],
        default="time",
        help="how to match the values of separate series (default: by time if both have a clock, and else by row)",
    )
    add(
        "--period",
        action="append",
        default=[],
        help="a shared cycle's period, such as 12 (values) or 1year; repeat it for several, or give 0 for none "
        "(default: searched for)",
    )
    add("--max-lag", type=int, help="the longest lag, in values (default: a tenth of the length, up to 200)")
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
    table_flags(parser, "with --each, ")


def _read(path: str, columns: list[str], options: argparse.Namespace) -> "simstudy.Recording":
    return read_file(path, argparse.Namespace(**{**vars(options), "column": columns}))


def _from_one_file(path: str, options: argparse.Namespace) -> list["simstudy.Recording"]:
    from simstudy.basics.words import listed
    from simstudy.recordings.function import read_each

    columns, known = options.column, ""
    if len(options.where) > 1:
        return [read_file(path, options)]
    if len(columns) < 2 and as_path(path).is_file():  # a pipe can't be read twice
        columns = [name for name, _ in read_each(path, **file_keywords(options))]
        known = f" The series that were found are: {listed(columns, most=20)}." if columns else ""
    elif not columns and path != "-":
        _read(path, [], options)  # says so if there is no such file
    if len(columns) != 2:
        every_pair = " --each tests every pair." if len(columns) > 2 else ""
        raise InputError(f"Name two series, as in --column A --column B, or give two files.{known}{every_pair}")
    if columns[0] == columns[1]:
        raise InputError(f"Both series are the column {columns[0]}. Choose two, by their positions if need be.")
    try:
        return [_read(path, columns, options)]
    except InputError:
        if not all("=" in name for name in columns):
            raise
    return [read_file(path, argparse.Namespace(**vars(options) | {"where": columns}))]  # the two of a long table


def _from_two_files(options: argparse.Namespace) -> list["simstudy.Recording"]:
    if len(options.files) > 2:
        raise InputError(
            f"A test of dependence takes two series, not {len(options.files)} files. --each tests every pair."
        )
    if len(options.column) > 2:
        raise InputError("With two files, give --column once for both, or once for each.")
    first, second = options.files
    return [_read(first, options.column[:1], options), _read(second, options.column[-1:], options)]


def _require_unshifted(recordings: list[Any], options: argparse.Namespace) -> None:
    """Series that lost rows apart from each other can only be paired by their clocks."""
    clocks = [one.clock for one in recordings if isinstance(one, simstudy.Recording)]
    by_time = options.pair == "time" and all(clock.anchored and clock.step for clock in clocks)
    if options.drop_missing and len(clocks) > 1 and not by_time:
        raise InputError(
            "--drop-missing would shift two files, or columns that are read apart, against each other. "
            "Give each a column of times, or test two columns of one file."
        )


def run(options: argparse.Namespace) -> None:
    check_plot_path(options.plot, *options.files)
    if len(options.statistic) > 1:
        raise InputError("A test of dependence takes one --statistic.")
    if not options.each and (options.report or options.output or options.csv):
        raise InputError(
            "--report, --output and --csv are for the table of --each. For one pair, use --plot or --json."
        )
    delivery = Delivery("dependence", options)
    shared: dict[str, Any] = {name: getattr(options, name) for name in _PASSED_ON} | {
        "statistic": options.statistic[0] if options.statistic else None,
        "period": options.period or None,
        "correction": options.correction or None,
        "rng": loaded_seed(options),
    }
    if options.each:
        named = read_all(options, every_column=len(options.files) == 1 or len(options.column) != 1)
        _require_unshifted(list(named.values()), options)
        with calling("pairs", options) as progress:
            table = simstudy.dependence_pairs(named, progress=progress, **shared)
        delivery.deliver(table)
        if options.plot:
            table.plot(options.plot)
        return
    series: list[Any] = (
        _from_two_files(options) if len(options.files) > 1 else _from_one_file(options.files[0], options)
    )
    _require_unshifted(series, options)
    with calling("surrogates", options) as progress:
        result = simstudy.dependence_test(*series, progress=progress, **shared)
    print_result(result, options.json)
    if options.plot:
        result.plot(options.plot)
