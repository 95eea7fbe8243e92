"""The errors and warnings that simstudy raises."""

import difflib
from collections.abc import Iterable

# They say that the machine lacked something at the time, and nothing about a series or a statistic.
FAULTS_OF_THE_MACHINE = (MemoryError, OSError, EOFError, ImportError)


class InputError(ValueError):
    """Bad input. The message names the cause."""


class UndefinedResult(InputError):
    """This series or these random numbers give no result, though others may."""


class MixesRows(InputError):
    """A part's result for one row of a batch depends on the other rows, so none of its results means anything."""


class RunError(RuntimeError):
    """A study had to stop. What it finished is stored."""


class SurrogateWarning(UserWarning):
    """A result may not mean what it seems to."""


class Note(UserWarning):
    """Something that simstudy did on its own, and that the user should know of."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that doesn't exist, with the nearest that does."""
    by_lower = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1)
    if nearest:
        hint = f"Did you mean {by_lower[nearest[0]]!r}?"
    else:
        hint = f"Choose from: {', '.join(by_lower.values())}." if by_lower else "There are none to choose from."
    return InputError(f"Unknown {what}: {name!r}. {hint}")
