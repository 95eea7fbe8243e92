"""What kind of failure a stored error is. An exception is stored as "Type: message", an undefined result as prose."""

import builtins
import re

from simstudy.errors import FAULTS_OF_THE_MACHINE


def may_succeed_now(error: str) -> bool:
    """Whether a later run should try a failed trial again, since any exception may pass.

    Up to version 1.1.0, one undefined surrogate also failed its trial. Now it is only left out of the ranking.
    """
    return bool(re.match(r"\w+: ", error)) or error.endswith("for a surrogate.")


def is_passing(error: str) -> bool:
    """Whether a trial failed from a fault of the machine. Version 1.0.0 stored such trials; they count as missing."""
    name = error.partition(": ")[0]
    kind = getattr(builtins, name, None)
    known = isinstance(kind, type) and issubclass(kind, FAULTS_OF_THE_MACHINE)
    return known or (name.isidentifier() and name.endswith("MemoryError"))
