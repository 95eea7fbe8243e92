"""`simstudy diagnose`."""

import argparse
from pathlib import Path
from typing import Any

import simstudy
from simstudy.cli.console import calling
from simstudy.cli.reading import FILE_HELP, file_flags, read_file
from simstudy.cli.tables import Delivery, read_all, table_flags
from simstudy.errors import InputError

_PASSED_ON = ("alpha", "period", "resamples", "gaps", "exclude")


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help=FILE_HELP)
    add(
        "--period",
        metavar="P",
        help="a known cycle's period, such as 12 (values), 1year or 24h (default: searched for)",
    )
    add(
        "--gaps",
        choices=["error", "redraw"],
        default="error",
        help="redraw fills missing values and skipped times from their neighbours (default: error)",
    )
    add("--exclude", metavar="ROWS", help="rows to discard and fill like gaps, such as 100:120,300")
    add(
        "--alpha",
        type=float,
        default=0.05,
        help="the nominal level; for many series, the false discovery rate (default: 0.05)",
    )
    add("--seed", type=int, help="the random seed, to repeat a result (default: a fresh one, which is shown)")
    add("--resamples", type=int, help="the number of surrogates (default: 199, or as many as alpha needs)")
    add("--json", action="store_true", help="print one JSON object")
    table_flags(parser)
    many = parser.add_argument_group("many series")
    many.add_argument(
        "--each", action="store_true", help="diagnose every column of data, or every labelled series in one column"
    )
    one_of = many.add_mutually_exclusive_group().add_argument
    one_of("--pool", action="store_true", help="give one verdict on all the series, as trials of one system")
    one_of("--groups", metavar="FILE", help="compare groups of series; the file has each one's name and its group")
    one_of("--window", metavar="N", help="diagnose one series in moving windows of N values, or of a time such as 10s")
    many.add_argument("--step", metavar="N", help="the distance between windows' starts (default: half a window)")
    many.add_argument("--jobs", type=int, help="worker processes (default: all cores)")
    file_flags(parser)


def _of_one_series(options: argparse.Namespace, shared: dict[str, Any]) -> "simstudy.Diagnosis | simstudy.WindowTable":
    recording = read_file(options.files[0], options)
    name = f"{Path(options.files[0]).name}, column {recording.columns[0]}"
    with calling("windows" if options.window else "surrogates", options) as progress:
        if options.window is None:
            return simstudy.diagnose(recording, name=name, progress=progress, **shared)
        return simstudy.diagnose_windows(
            recording, options.window, options.step, name=name, jobs=options.jobs, progress=progress, **shared
        )


def _result(options: argparse.Namespace) -> "simstudy.Diagnosis | simstudy.WindowTable | simstudy.DiagnosisTable":
    from simstudy.basics.types import Whole
    from simstudy.basics.validation import checked
    from simstudy.collections.group_files import read_groups

    shared = {key: getattr(options, key) for key in _PASSED_ON} | {"rng": checked(Whole | None, options.seed, "--seed")}
    one_file, together = len(options.files) == 1, bool(options.pool or options.groups)
    every_column = options.each or len(options.column) > 1 or len(options.where) > 1 or (together and one_file)
    if options.step is not None and options.window is None:
        raise InputError("--step needs --window.")
    if one_file and not every_column:
        return _of_one_series(options, shared)
    if options.window is not None:
        raise InputError("--window takes one series. Give one file, without --each, and choose with one --column.")
    named = read_all(options, every_column)
    if options.groups:
        shared["groups"] = read_groups(options.groups, list(named))
    with calling("series", options) as progress:
        analysis = simstudy.diagnose_pooled if options.pool else simstudy.diagnose_each
        return analysis(named, jobs=options.jobs, progress=progress, **shared)


def run(options: argparse.Namespace) -> None:
    delivery = Delivery("diagnose", options, *filter(None, [options.groups]))
    delivery.deliver(_result(options))
