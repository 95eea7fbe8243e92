"""Checks of settings that are each valid alone, but must also fit together."""

import itertools
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from simstudy.basics.system import WINDOWS
from simstudy.errors import InputError, Note, unknown
from simstudy.study.design.entries import entries_of
from simstudy.study.design.layouts import FigureLayout
from simstudy.study.design.settings import SECTIONS, Design, Execution, Presentation
from simstudy.study.measures.base import measures
from simstudy.study.storage.manifest import Manifest

_ALWAYS_COLUMNS = ("length", "resamples", "alpha", "alternative", "seed", "role")
_KEYS_THAT_NAME_COLUMNS = ("where", "rows", "columns", "lines", "panels", "over")
# Why a name can't be that of a folder, by its pattern. Results must also open on a co-author's system.
_BAD_NAMES = {
    r"^\Z": "it is empty",
    r"[/\\]": "it holds a slash. To choose where results go, set results_dir",
    r"^\.": "a folder whose name begins with a dot is hidden",
    r"^[a-z]:": "Windows takes that for a drive",
    r"[. ]\Z": "Windows drops a dot or a space at the end",
    r"^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|\Z)": "Windows keeps that name for a device",
    r"[\x00-\x1f]": "it holds a control character",
}
_BAD_ON_WINDOWS = {r'[<>:"|?*]': 'Windows allows none of < > : " | ? * in it'}
_LONGEST_NAME = 255  # in bytes


def check_name(name: str, results_dir: Path) -> None:
    """A folder that is there already keeps its name."""
    problems = _BAD_NAMES | (_BAD_ON_WINDOWS if WINDOWS else {})
    found = [problem for pattern, problem in problems.items() if re.search(pattern, name, re.IGNORECASE)]
    if len(name.encode(errors="replace")) > _LONGEST_NAME:
        found.append("it is too long")
    if found and (name.startswith(".") or name not in _folders_in(results_dir)):
        raise InputError(f"{name!r:.80} can't be the name of a study and its folder: {found[0]}. Set another name=.")


def _folders_in(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.iterdir()]
    except OSError:
        return []


def check_case(folders: Sequence[Path]) -> None:
    """Names that differ only in case are one folder on Windows and macOS."""
    asked: dict[Path, Path] = {}
    for folder in folders:
        if (other := asked.setdefault(folder.with_name(folder.name.casefold()), folder)) != folder:
            raise InputError(
                f"The names {other.name} and {folder.name} differ only in case, so they may share a folder."
            )
        names = _folders_in(folder.parent)
        twins = [name for name in names if name.casefold() == folder.name.casefold()]
        if not twins or folder.name in twins:
            continue
        clash = f"The name {folder.name} differs only in case from that of {folder.with_name(twins[0])}"
        if folder.exists():
            raise InputError(f"{clash}, and this disk takes them for one. Use name={twins[0]}, or another name.")
        warnings.warn(f"{clash}. They stay apart here, but would mix on Windows or macOS.", Note, stacklevel=1)


def check_execution(execution: Execution) -> None:
    last = execution.shards - 1
    if execution.shard is None and last:
        raise InputError(f"shards={execution.shards} needs shard=I, from 0 to {last}, to say which to run.")
    if (execution.shard or 0) > last:
        raise InputError(f"shard={execution.shard} is out of range: shards={execution.shards} allows 0 to {last}.")
    if execution.scheduler and execution.backend != "dask":
        raise InputError("scheduler is the address of a Dask scheduler, so it needs backend=dask.")


def _named_columns(layout: Any) -> Iterator[str]:
    for key in _KEYS_THAT_NAME_COLUMNS:
        names = getattr(layout, key, None) or ()
        yield from (name for name in names if name != "quantity" or key in ("where", "over"))
    if getattr(layout, "kind", None) == "curves":
        yield layout.x


def _named_labels(layout: Any) -> Iterator[tuple[str, Any]]:
    for kind in SECTIONS:
        yield from ((kind, label) for label in layout.where.get(kind, ()))
    if getattr(layout, "kind", None) == "scatter":
        yield from (("statistic", layout.x), ("statistic", layout.y))


def _labels(kind: str, composed: Design) -> Sequence[str]:
    """Those of every point of the sweep, whether or not they are run."""
    return list(dict.fromkeys(entry.label for _, settings in composed.points for entry in entries_of(kind, settings)))


def with_labels(composed: Design) -> Presentation:
    """The presentation, with labels where its tables and figures name entries by their keys, and their words."""
    descriptions: dict[str, dict[str, str]] = {}
    labels_of: dict[tuple[str, Any], list[str]] = defaultdict(list)
    for kind in SECTIONS:
        entries = [entry for _, settings in composed.points for entry in entries_of(kind, settings)]
        descriptions[kind] = {entry.label: entry.description for entry in entries if entry.description}
        pairs = dict.fromkeys((entry.key, entry.label) for entry in entries)
        labels = {label for _, label in pairs}
        for key, label in pairs:
            if key not in labels:  # a name that is both means the label
                labels_of[kind, key].append(label)

    def translated(column: str, names: Sequence[Any]) -> tuple[Any, ...]:
        if column not in SECTIONS:
            return tuple(names)
        return tuple(label for name in names for label in labels_of.get((column, str(name)), [name]))

    def relabelled(layout: Any) -> Any:
        changes: dict[str, Any] = {"where": {key: translated(key, names) for key, names in layout.where.items()}}
        if getattr(layout, "kind", None) == "scatter":
            changes |= {axis: translated("statistic", [getattr(layout, axis)])[0] for axis in "xy"}
        return replace(layout, **changes)

    given = composed.presentation
    given = replace(given, style=replace(given.style, descriptions=descriptions | given.style.descriptions))
    return replace(given, tables=tuple(map(relabelled, given.tables)), figures=tuple(map(relabelled, given.figures)))


def _check_figure_names(figures: Sequence[FigureLayout]) -> None:
    """What a figure draws is stored under its name. Only curves store nothing, and are numbered if they share one."""
    for figure in figures if WINDOWS else ():
        if found := [problem for pattern, problem in _BAD_NAMES.items() if re.search(pattern, figure.name, re.I)]:
            raise InputError(f"{figure.name} can't be the name of a figure's file: {found[0]}.")
    for first, second in itertools.combinations(figures, 2):
        if first.name == second.name and {first.kind, second.kind} != {"curves"}:
            raise InputError(
                f"The figures {first.title!r} and {second.title!r} are both named {first.name}. Rename one."
            )


def check_layouts(manifest: Manifest, composed: Design) -> None:
    """Tables and figures may name only columns and labels that exist, or that the command line has replaced."""
    labels = {kind: _labels(kind, composed) for kind in SECTIONS}
    columns = list(dict.fromkeys([*manifest.dimensions, *_ALWAYS_COLUMNS]))
    layouts: list[Any] = [*manifest.presentation.tables, *manifest.presentation.figures]
    _check_figure_names(manifest.presentation.figures)
    quantities = [
        quantity.name for measure in measures().values() for quantity in (*measure.quantities, *measure.extras)
    ]
    for layout in layouts:
        for name in layout.estimate or ():
            if name not in quantities:
                raise unknown(f"estimate in {layout.title!r}", name, dict.fromkeys(quantities))
        for name in _named_columns(layout):
            if name not in columns:
                raise unknown(f"column in {layout.title!r}", name, columns)
        for kind, label in _named_labels(layout):
            if label not in labels[kind] and kind not in composed.explicit:
                raise unknown(f"{kind} label in {layout.title!r}", label, labels[kind])
