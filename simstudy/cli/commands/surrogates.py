"""`simstudy surrogates`."""

import argparse
import os
import sys
from pathlib import Path
from typing import IO

import simstudy
from simstudy.basics.destinations import as_path, output_path
from simstudy.cli.console import calling, note, print_warnings
from simstudy.cli.inputs import PART, series_flags, shared_arguments
from simstudy.cli.reading import FILE_HELP
from simstudy.errors import InputError


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help=FILE_HELP)
    add("--surrogate", default="iaaft", metavar=PART, help="the method (default: iaaft)")
    add("--count", type=int, default=1, help="the number of surrogates (default: 1)")
    add("--output", metavar="PATH", help="a .csv, .tsv, .txt, .dat, .npy or .parquet file (default: stdout)")
    series_flags(parser)


def _destination(output: str | None, source: str) -> Path | IO[bytes]:
    if output is not None and output != "-":
        return output_path(output, source)
    read = as_path(source)
    if read.is_file() and os.path.samestat(os.fstat(sys.stdout.fileno()), read.stat()):
        raise InputError("The output is redirected to the input file, which is never overwritten.")
    return sys.stdout.buffer


def run(options: argparse.Namespace) -> None:
    output = _destination(options.output, options.file)
    shared = shared_arguments(options)
    with calling("surrogates", options) as progress:
        made = simstudy.draw_surrogates(
            surrogate=options.surrogate,
            count=options.count,
            correction=options.correction,
            output=output,
            jobs=options.jobs,
            progress=progress,
            **shared,
        )
    note(str(made))
    print_warnings(made.warnings)
