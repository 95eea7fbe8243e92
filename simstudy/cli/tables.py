"""What the commands on many series share: reading them all, and printing and saving the result with its advice."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import simstudy
from simstudy.basics.destinations import opened, output_path
from simstudy.cli.console import print_result, print_warnings, show
from simstudy.cli.reading import read_file, read_file_columns
from simstudy.errors import InputError
from simstudy.render.blocks import Block, Heading

if TYPE_CHECKING:
    from simstudy.collections.table import UnitTable


def table_flags(parser: argparse.ArgumentParser, when: str = "") -> None:
    add = parser.add_argument
    add("--report", metavar="OUT.html", help=f"{when}write one page with figures, warnings and a methods paragraph")
    add("--output", metavar="PATH", help=f"{when}also write the result to a .csv or .json file")
    add("--csv", action="store_true", help=f"{when}print a CSV table")


def read_all(options: argparse.Namespace, every_column: bool) -> dict[str, "simstudy.Recording | InputError"]:
    """By name, each series of the files, or the error that it alone has."""
    from simstudy.collections.units import with_distinct_names

    found: list[tuple[str, simstudy.Recording | InputError]] = []
    for path in options.files:
        try:
            if every_column:
                prefix = f"{path}: " if len(options.files) > 1 else ""
                found += [(prefix + name, one) for name, one in read_file_columns(path, options)]
            else:
                found.append((path, read_file(path, options)))
        except (InputError, OSError) as error:
            found.append((path, InputError(str(error))))
    return with_distinct_names(found)


def _destination(path: str | None, suffixes: tuple[str, ...], flag: str, sources: list[str]) -> Path | None:
    """The suffix is required, so that a forgotten path can't make a recording the output."""
    if path is None:
        return None
    target = output_path(path, *sources)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{flag} takes a path that ends in {' or '.join(suffixes)}, not {path}.")
    return target


def _write(path: Path, text: str) -> None:
    with opened(path) as file:
        file.write(text.encode(errors="backslashreplace"))


class Delivery:
    """Where a result goes. It is made before the work starts, so that a bad path stops the command at once."""

    def __init__(self, command: str, options: argparse.Namespace, *other_sources: str) -> None:
        if options.json and options.csv:
            raise InputError("Give --json or --csv, not both.")
        self._command, self._options, sources = command, options, [*options.files, *other_sources]
        self._report = _destination(options.report, (".html", ".htm"), "--report", sources)
        self._output = _destination(options.output, (".csv", ".json"), "--output", sources)

    def deliver(self, result: "simstudy.Diagnosis | UnitTable[Any]") -> None:
        from simstudy.cli.advice import advice_blocks
        from simstudy.render.formats.html import as_page

        options, table = self._options, _as_table(result)
        advice: list[Block] = list(advice_blocks(self._command, options, result._advice()))
        if options.csv:
            print(table.to_csv(), end="")
            print_warnings(result.warnings)
        else:
            print_result(result, options.json)
            if not options.json:
                show(advice)
        if not table.adjusted_pvalues:
            raise InputError("No series could be diagnosed.")
        if self._output:
            _write(self._output, table.to_csv() if self._output.suffix.lower() == ".csv" else f"{result.to_json()}\n")
        if self._report:
            _write(
                self._report, as_page([*result._page(), *([Heading("What to try next"), *advice] if advice else [])])
            )


def _as_table(result: "simstudy.Diagnosis | UnitTable[Any]") -> "UnitTable[Any]":
    if isinstance(result, simstudy.Diagnosis):
        return simstudy.DiagnosisTable({result.name: result}, result.alpha, result.seed)
    return result
