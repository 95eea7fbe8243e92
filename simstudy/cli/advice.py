"""Advice as whole commands: the user's own, with some flags changed."""

import argparse
import importlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from simstudy.render.blocks import Block, Code, Paragraph

# What a command writes. Following advice must not overwrite it.
_OUTPUTS = {"report", "output", "plot", "json", "csv"}


def _defaults(command: str) -> dict[str, Any]:
    parser = argparse.ArgumentParser()
    importlib.import_module(f"simstudy.cli.commands.{command}").add_flags(parser)
    return vars(parser.parse_args(["FILE"]))


def command_with(command: str, options: argparse.Namespace, changes: Mapping[str, Any]) -> str:
    """`changes` are by the flags' names in `options`. None takes a flag away."""
    from simstudy.basics.system import command_line

    defaults, given = _defaults(command), {**vars(options), **changes}
    words = [f"./{path}" if path.startswith("-") and path != "-" else path for path in given.pop("files")]
    for name, value in given.items():
        if name in _OUTPUTS - set(changes) or value is None or value == defaults.get(name, value):
            continue
        flag = f"--{name.replace('_', '-')}"
        for one in value if isinstance(value, list) else [value]:
            words += [flag] if one is True else [f"{flag}={one}"] if str(one).startswith("-") else [flag, str(one)]
    return command_line("simstudy", command, *words)


def advice_blocks(
    command: str, options: argparse.Namespace, advice: Iterable[tuple[str, Mapping[str, Any]]]
) -> Iterator[Block]:
    """Each sentence, and the command that does what it says."""
    for sentence, changes in advice:
        yield from (Paragraph(sentence), Code(command_with(command, options, changes)))
