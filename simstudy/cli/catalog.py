"""Descriptions of the parts and experiments, from their own docstrings and files."""

import inspect
import json
import re
import textwrap
import typing
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from simstudy.errors import unknown
from simstudy.parts.contract import Part
from simstudy.parts.registry import KINDS, parts_of
from simstudy.study.config.experiments import built_in_experiments, read_experiment

_USERS_FAMILY = "Your own"
_WIDTH = 116  # of wrapped text


def signature(part: Part) -> str:
    """The part's name, with its parameters' defaults as they are written in YAML."""
    shown = [
        name if default is inspect.Parameter.empty else name + "=" + json.dumps(default, default=repr).replace('"', "")
        for name, default in part.defaults.items()
    ]
    return f"{part.name}({', '.join(shown)})" if shown else part.name


def _choices(annotation: Any) -> list[str]:
    """The words that a parameter may be, if it can be nothing else."""
    return list(map(str, typing.get_args(annotation))) if typing.get_origin(annotation) is Literal else []


def _traits(part: Part) -> Iterator[str]:
    if part.null_hypothesis and "Null hypothesis: " not in (inspect.getdoc(part.target) or ""):
        yield f"Null hypothesis: {part.null_hypothesis}."
    if part.kind == "statistic":
        yield f"Default tail: {part.alternative}."
    if part.has_own_pvalue:
        yield "Needs no surrogates."
    if part.multichannel:
        yield "Takes several channels."
    if part.takes_times:
        yield "Uses the sampling times."
    if part.periodic:
        yield "Treats the series as one period of a cycle, so its ends should match."


def description(part: Part) -> str:
    """The part's docstring, and the traits that it declares."""
    traits = textwrap.fill(" ".join(_traits(part)), _WIDTH, break_on_hyphens=False)
    return "\n\n".join(filter(None, [inspect.getdoc(part.target), traits]))


def _family(part: Part) -> str:
    """Built-in parts are kept one family to a module, whose docstring's first sentence says what they share."""
    if not part.built_in:
        return _USERS_FAMILY
    first_line = (inspect.getdoc(inspect.getmodule(part.target)) or part.kind).splitlines()[0]
    return re.split(r"(?<!et al)\.(?: |$)", first_line)[0]


def families(kind: str) -> dict[str, list[Part]]:
    """The parts of a kind under their families' headings. A user's come last."""
    found: dict[str, list[Part]] = {}
    for part in sorted(parts_of(kind).values(), key=lambda part: (not part.built_in, _family(part), part.name)):
        found.setdefault(_family(part), []).append(part)
    return found


def experiment_titles() -> dict[str, str]:
    # A pattern is enough for our own files, and much quicker than parsing them all.
    texts = {name: path.read_text(encoding="utf-8") for name, path in built_in_experiments().items()}
    return {name: re.findall(r'^title: "?(.*?)"?$', text, re.MULTILINE)[0] for name, text in texts.items()}


def _aligned(summaries: Mapping[str, str], indent: int, name_width: int, width: int | None) -> Iterator[str]:
    """A line for each name, cut to the width if there is one."""
    for name, summary in summaries.items():
        line = f"{'':{indent}}{name:<{name_width}}  {summary}".rstrip()
        yield line if width is None or len(line) <= width else line[: width - 3].rstrip() + "..."


def _experiments_overview(width: int | None) -> str:
    titles = experiment_titles()
    return "\n".join(["experiments:", *_aligned(titles, 2, max(map(len, titles)), width)])


def _kind_overview(kind: str, width: int | None) -> str:
    blocks = []
    for heading, parts in families(kind).items():
        summaries = {part.name: description(part).partition("\n")[0] for part in parts}
        blocks.append("\n".join([f"  {heading}", *_aligned(summaries, 4, max(map(len, summaries)), width)]))
    return f"{KINDS[kind]}:\n" + "\n\n".join(blocks)


def _part_in_full(part: Part) -> str:
    choices = {name: _choices(part.annotations.get(name)) for name in part.defaults}
    allowed = "\n".join(f"{name}: {' | '.join(words)}" for name, words in choices.items() if words)
    body = "\n\n".join(filter(None, [description(part), allowed]))
    return f"{signature(part)}\n{textwrap.indent(body, '    ')}"


def _kind_in_full(kind: str) -> Iterator[str]:
    for heading, parts in families(kind).items():
        yield f"{heading}\n{'-' * len(heading)}"
        yield from map(_part_in_full, parts)


def _experiment_in_full(name: str) -> str:
    assumptions = read_experiment(built_in_experiments()[name]).get("assumptions", [])
    paragraphs = [textwrap.fill(text, _WIDTH) for text in (experiment_titles()[name], *assumptions)]
    paragraphs.append(f"To run it: simstudy +experiment={name}")
    return f"experiment {name}\n" + textwrap.indent("\n\n".join(paragraphs), "    ")


def listing(what: str | None, width: int | None = None) -> str:
    """An overview of everything, or in full a kind of part, one part or one experiment."""
    kinds = {plural: kind for kind, plural in KINDS.items()}
    if what is None:
        overviews = [_kind_overview(kind, width) for kind in KINDS]
        blocks = [_experiments_overview(width), *overviews, "`simstudy list NAME` shows one of these in full."]
    elif what == "experiments":
        blocks = [_experiments_overview(width)]
    elif what in kinds:
        blocks = list(_kind_in_full(kinds[what]))
    else:
        blocks = [f"{kind} {_part_in_full(parts_of(kind)[what])}" for kind in KINDS if what in parts_of(kind)]
        blocks += [_experiment_in_full(what)] if what in built_in_experiments() else []
    if not blocks:
        names = [name for kind in KINDS for name in parts_of(kind)]
        raise unknown("thing to list", what, ["experiments", *kinds, *names, *built_in_experiments()])
    return "\n\n".join(blocks)


def _markdown(text: str) -> str:
    """Escaped, but for its code spans."""
    return re.sub(r"`[^`]*`|([*<\[\]|])", lambda found: f"\\{found[1]}" if found[1] else found[0], text)


def parts_page() -> str:
    """The manual's page on the parts."""
    blocks = ["# Parts", "`simstudy list --markdown` generates this page from the parts' docstrings."]
    for kind, plural in KINDS.items():
        by_family = families(kind)
        index = [
            f"| {_markdown(heading)} | {', '.join(f'`{part.name}`' for part in parts)} |"
            for heading, parts in by_family.items()
        ]
        blocks += [f"## {plural.capitalize()}", "\n".join(["| Family | Parts |", "| --- | --- |", *index])]
        for name, part in sorted(parts_of(kind).items()):
            call = [f"`{signature(part)}`"] if part.defaults else []
            blocks += [f"### {name}", *call, _markdown(description(part))]
    return "\n\n".join(blocks) + "\n"
