"""`simstudy diagnose`."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import simstudy
from simstudy.basics.destinations import opened, output_path
from simstudy.cli.console import calling, print_result, print_warnings
from simstudy.cli.reading import FILE_HELP, file_flags, read_file, read_file_columns
from simstudy.errors import InputError


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help=FILE_HELP)
    add("--each", action="store_true", help="diagnose every column of data")
    add("--period", type=float, metavar="P", help="the period of a known cycle, in values (default: searched for)")
    add("--alpha", type=float, default=0.05, help="the level, and the false discovery rate of a table (default: 0.05)")
    add("--seed", type=int, help="to repeat a result (default: a fresh one, which is shown)")
    add("--resamples", type=int, help="the number of surrogates (default: 199, or as many as alpha needs)")
    add("--jobs", type=int, help="worker processes for many series (default: all cores)")
    add("--report", metavar="OUT.html", help="write one page with figures, warnings and a methods paragraph")
    add("--output", metavar="PATH", help="also write the result to a .csv or .json file")
    forms = parser.add_mutually_exclusive_group().add_argument
    forms("--json", action="store_true", help="print one JSON object")
    forms("--csv", action="store_true", help="print a CSV table")
    file_flags(parser)


def _destination(path: str | None, suffixes: tuple[str, ...], flag: str, sources: list[str]) -> Path | None:
    """The suffix is required, so that a forgotten path can't make a recording the output."""
    if path is None:
        return None
    target = output_path(path, *sources)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{flag} takes a path that ends in {' or '.join(suffixes)}, not {path}.")
    return target


def _recordings(options: argparse.Namespace) -> Iterator[tuple[str, "simstudy.Recording | InputError"]]:
    for path in options.files:
        try:
            if options.each or len(options.column) > 1:
                prefix = f"{path}: " if len(options.files) > 1 else ""
                yield from ((prefix + name, one) for name, one in read_file_columns(path, options))
            else:
                yield path, read_file(path, options)
        except (InputError, OSError) as error:
            yield path, InputError(str(error))


def _result(options: argparse.Namespace) -> "simstudy.Diagnosis | simstudy.DiagnosisTable":
    from simstudy.basics.types import Whole
    from simstudy.basics.validation import checked
    from simstudy.collections.each import with_distinct_names

    shared = {key: getattr(options, key) for key in ("alpha", "period", "resamples")}
    shared["rng"] = checked(Whole | None, options.seed, "--seed")
    if len(options.files) == 1 and not options.each and len(options.column) < 2:
        recording = read_file(options.files[0], options)
        name = f"{Path(options.files[0]).name}, column {recording.columns[0]}"
        with calling("surrogates", options) as progress:
            return simstudy.diagnose(recording, name=name, progress=progress, **shared)
    recordings = with_distinct_names(list(_recordings(options)))
    with calling("series", options) as progress:
        return simstudy.diagnose_each(recordings, jobs=options.jobs, progress=progress, **shared)


def _as_table(result: "simstudy.Diagnosis | simstudy.DiagnosisTable") -> "simstudy.DiagnosisTable":
    if isinstance(result, simstudy.DiagnosisTable):
        return result
    return simstudy.DiagnosisTable({result.name: result}, result.alpha, result.seed)


def run(options: argparse.Namespace) -> None:
    report = _destination(options.report, (".html", ".htm"), "--report", options.files)
    output = _destination(options.output, (".csv", ".json"), "--output", options.files)
    result = _result(options)
    if options.csv:
        print(_as_table(result).to_csv(), end="")
        print_warnings(result.warnings)
    else:
        print_result(result, options.json)
    if not _as_table(result).adjusted_pvalues:
        raise InputError("No series could be diagnosed.")
    if output:
        text = _as_table(result).to_csv() if output.suffix.lower() == ".csv" else f"{result.to_json()}\n"
        with opened(output) as file:
            file.write(text.encode(errors="backslashreplace"))
    if report:
        result.write_report(report)
