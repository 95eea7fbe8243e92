"""From the file flags to a recording."""

import argparse
import inspect
import warnings
from typing import Any

from simstudy.cli.console import note
from simstudy.errors import InputError, Note
from simstudy.recordings.function import Recording, read, read_each


def file_keywords(options: argparse.Namespace) -> dict[str, Any]:
    """Each file flag is a keyword of `read`."""
    return {name: getattr(options, name) for name in inspect.signature(read).parameters if name != "path"}


def read_file(path: str, options: argparse.Namespace) -> Recording:
    """Reads the file, and says in one line what was read."""
    with warnings.catch_warnings(action="ignore", category=Note):
        recording = read(path, **file_keywords(options))
    note(recording.summary)
    return recording


def read_file_columns(path: str, options: argparse.Namespace) -> list[tuple[str, Recording | InputError]]:
    """Each column of data by its name, as a recording or as the error that it alone has."""
    columns = read_each(path, **file_keywords(options))
    for _, recording in columns:
        if isinstance(recording, Recording):
            note(recording.summary)
    return columns
