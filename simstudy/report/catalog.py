"""Descriptions of the parts and experiments, from their own docstrings and files."""

import inspect
import json
import re

from simstudy.parts.registry import KINDS, Part, parts_of
from simstudy.study.experiments import built_in_experiments


def signature(part: Part) -> str:
    shown = [
        name if default is inspect.Parameter.empty else name + "=" + json.dumps(default, default=repr).replace('"', "")
        for name, default in part.defaults.items()
    ]
    return f"{part.name}({', '.join(shown)})" if shown else part.name


def description(part: Part) -> str:
    traits = [f"Default tail: {part.alternative}."] * (part.kind == "statistic") + [
        "Takes several channels."
    ] * part.multichannel
    return "\n\n".join(filter(None, [inspect.getdoc(part.target), " ".join(traits)]))


def sorted_parts(kind: str) -> list[Part]:
    return [part for _, part in sorted(parts_of(kind).items())]


def experiment_titles() -> dict[str, str]:
    # A pattern is enough for our own files, and much quicker than parsing them all.
    texts = {name: path.read_text(encoding="utf-8") for name, path in built_in_experiments().items()}
    return {name: re.findall(r"^title: (.*)$", text, re.MULTILINE)[0] for name, text in texts.items()}


def parts_page() -> str:
    """The manual's page on the parts."""
    blocks = ["# Parts", "`simstudy list --markdown` generates this page from the parts' docstrings."]
    for kind, plural in KINDS.items():
        blocks.append(f"## {plural.capitalize()}")
        for part in sorted_parts(kind):
            text = re.sub(r"`[^`]*`|([*<\[\]|])", lambda found: "\\" * bool(found[1]) + found[0], description(part))
            blocks += [f"### {part.name}", *[f"`{signature(part)}`"] * bool(part.defaults), text]
    return "\n\n".join(blocks) + "\n"
