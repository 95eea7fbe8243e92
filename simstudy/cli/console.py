"""Results go to stdout; progress, notes and warnings to stderr."""

import argparse
import contextlib
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from simstudy.errors import InputError, SurrogateWarning
from simstudy.render.blocks import Block
from simstudy.render.formats.terminal import as_lines
from simstudy.render.text import printable

if TYPE_CHECKING:
    from simstudy.render.results import Result

_PIPED_WIDTH = 160
_LOG_SECONDS = 30


def output_width() -> int:
    return Console().width if sys.stdout.isatty() else _PIPED_WIDTH


def show(blocks: Iterable[Block]) -> None:
    console = Console(width=output_width(), highlight=False)
    # Off a terminal, a sentence stays on one line for grep.
    for line in as_lines(blocks, console.width, wrap_prose=console.is_terminal):
        console.print(line, soft_wrap=True)


def note(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress(what: str) -> Iterator[Callable[[int, int], None]]:
    """A bar with the time left; in a log file, a line now and then."""
    console, began = Console(stderr=True), time.monotonic()
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[left]}"),
    )
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False)
    task, logged = bar.add_task(printable(what), total=None, left=""), began

    def update(done: int, total: int) -> None:
        nonlocal logged
        now = time.monotonic()
        left = f"{timedelta(seconds=round((now - began) * (total - done) / done))} left" if done else "starting"
        bar.update(task, completed=done, total=total, left=left)
        if not console.is_terminal and now - logged > _LOG_SECONDS:
            logged = now
            note(f"{what}: {done} of {total}, {left}")

    with bar if console.is_terminal else contextlib.nullcontext():
        yield update


@contextlib.contextmanager
def calling(what: str, options: argparse.Namespace) -> Iterator[Callable[[int, int], None]]:
    """Around the call of a public function, which is given the progress callback that this yields.

    Its warnings are held back, since its result has them, and an error about an argument names the flag.
    """
    try:
        with warnings.catch_warnings(action="ignore", category=SurrogateWarning), progress(what) as update:
            yield update
    except InputError as error:
        name, complaint, rest = str(error).partition(" can't be ")
        if complaint and name in vars(options):
            raise InputError(f"--{name.replace('_', '-')}{complaint}{rest}") from None
        raise


def print_warnings(messages: Iterable[str]) -> None:
    for message in messages:
        note(f"Warning: {message}")


def print_result(result: "Result", as_json: bool) -> None:
    if as_json:
        print(result.to_json())
    else:
        show(result._blocks(shell=True))
    print_warnings(result.warnings)
