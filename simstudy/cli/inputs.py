"""What `test` and `surrogates` share: the file, the parts and the seed."""

import argparse
import re
import secrets
from dataclasses import dataclass
from typing import Any

import yaml

from simstudy.cli.console import note
from simstudy.errors import InputError
from simstudy.inference.diagnostics import timing_warnings
from simstudy.inference.examination import as_series
from simstudy.parts.plugins import load_plugins
from simstudy.parts.registry import Bound, bind
from simstudy.parts.types import Array, Whole
from simstudy.parts.validation import checked
from simstudy.recordings.formats import Dialect
from simstudy.recordings.reading import Selection, read_recording


def parse_part(text: str) -> tuple[str, dict[str, Any]]:
    """NAME or NAME:KEY=VALUE,... The values are YAML, so they may be [lists] or {mappings}."""
    name, _, settings = text.partition(":")
    try:
        parameters = yaml.safe_load("{" + re.sub(r"(\w+)\s*=", r"'\1': ", settings) + "}")
    except yaml.YAMLError:
        parameters = None
    if parameters is None or any(not re.search(rf"{re.escape(str(key))}\s*=", settings) for key in parameters):
        raise InputError(f"Can't read {text!r} as NAME:KEY=VALUE,KEY=VALUE.")
    return name.strip(), parameters


def _rows(text: str | None) -> slice | None:
    if text is None:
        return None
    found = re.fullmatch(r"([1-9]\d*)?[:-]([1-9]\d*)?", text)
    if not found or (found[1] and found[2] and int(found[1]) > int(found[2])):
        raise InputError(f"Can't read --rows {text} as FIRST:LAST, counted from 1.")
    return slice(int(found[1] or 1) - 1, int(found[2]) if found[2] else None)


def _dialect(options: argparse.Namespace) -> Dialect:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(options.separator, options.separator)
    if separator is not None and (len(separator) != 1 or separator in '"\n\r'):
        raise InputError("--separator takes one character, or tab or space.")
    return Dialect(separator, {"point": ".", "comma": ","}.get(options.decimal), options.encoding, options.sheet)


@dataclass(frozen=True)
class Inputs:
    series: Array
    times: Array | None
    columns: list[str]
    correction: Bound
    surrogate: Bound | None
    seed: int
    warnings: list[str]  # about times that the file has and the user didn't ask for


def read_inputs(options: argparse.Namespace) -> Inputs:
    load_plugins(options.plugins)
    correction = bind("correction", *parse_part(options.correction or "none"))
    surrogate = None if options.surrogate == "none" else bind("surrogate", *parse_part(options.surrogate))
    seed = secrets.randbelow(10**9) if options.seed is None else checked(Whole, options.seed, "--seed")
    selection = Selection(
        options.column, options.time, _rows(options.rows), options.drop_missing, options.keep_sentinels
    )
    recording = read_recording(options.file, selection, _dialect(options))
    for message in recording.notes:
        note(message)
    series, unused = as_series(recording.values), None if options.time else recording.times
    warnings = [] if unused is None else timing_warnings(unused, None)
    return Inputs(
        series,
        recording.times if options.time else None,
        recording.columns,
        correction,
        surrogate,
        seed,
        warnings,
    )
