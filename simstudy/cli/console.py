"""Results go to stdout; progress, notes and warnings to stderr."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta

from rich.console import Console, RenderableType
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from simstudy.report.text import printable

_PIPED_WIDTH = 160
_LOG_SECONDS = 30


def output_width() -> int:
    return Console().width if sys.stdout.isatty() else _PIPED_WIDTH


def show(renderables: Iterable[RenderableType]) -> None:
    console = Console(width=output_width(), highlight=False, markup=False, emoji=False)
    for renderable in renderables:
        # Off a terminal, a sentence stays on one line for grep.
        console.print(renderable, soft_wrap=not console.is_terminal and not hasattr(renderable, "columns"))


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
