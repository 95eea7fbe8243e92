"""`simstudy replay`: one replication again, in this process."""

import argparse
import contextlib
import re
import traceback
from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.basics.destinations import as_path
from simstudy.basics.types import Whole
from simstudy.basics.validation import checked
from simstudy.cli.console import note, show
from simstudy.cli.inputs import plugins_flag
from simstudy.cli.outputs import check_plot_path, save_columns, save_plot
from simstudy.errors import InputError, RunError, unknown
from simstudy.parts.user.plugins import load_plugins
from simstudy.render.blocks import Heading, Paragraph, Table
from simstudy.study.analyses.surrogates import with_some_surrogates
from simstudy.study.design.cells import Cell
from simstudy.study.design.labels import caption, number_text, varying
from simstudy.study.generation.sources import Sample
from simstudy.study.running.reuse import differences_from_stored
from simstudy.study.running.trials import trials_of
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store

_HEADINGS = {"n_greater": "greater", "n_equal": "equal", "n_less": "less", "pvalue": "p"}
_NOT_SHOWN = ("cell_id", "replication", "pvalue_is_bound", "null_mean", "null_sd", "null_values", "process_values")


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="such as results/aaft_vs_iaaft")
    keys = (
        "replication, and enough of process, correction, surrogate, statistic, cell_id and swept keys to name one cell"
    )
    parser.add_argument("selection", nargs="*", metavar="KEY=VALUE", help=keys)
    parser.add_argument("--plot", metavar="PATH", help="draw the series, surrogates, spectra and null distributions")
    parser.add_argument("--output", metavar="PATH", help="write the simulated series")
    plugins_flag(parser)


def _chosen_rows(manifest: Manifest, selection: dict[str, str]) -> Any:
    """Cells that share their series and surrogates, so at most their statistics differ."""
    rows, keys = manifest.cells, ["cell_id", *manifest.dimensions]
    for key, value in selection.items():
        if key not in keys:
            raise unknown("key", key, ["replication", *keys])
        texts = rows[key].map(number_text)
        if value not in set(texts):
            raise unknown(key, value, texts.unique())
        rows = rows[texts == value]
    rows = rows.drop_duplicates(["cell_id", "statistic"])
    if open_keys := varying(rows, [key for key in manifest.dimensions if key != "statistic"]):
        choices = [f"{key}= one of {', '.join(rows[key].dropna().map(number_text).unique())}" for key in open_keys]
        raise InputError(f"Several cells match. Add {'; '.join(choices)}.")
    return rows


def _cells(rows: Any, manifest: Manifest, plugins: list[str] | None) -> list[Cell]:
    """The rows' cells, with the given plug-ins or else with the run's own, found from where it was started."""
    with contextlib.nullcontext() if plugins else contextlib.chdir(manifest.started_in):
        load_plugins(plugins or manifest.provenance.plugins)
    if function := re.search(r'"part": "(\w+)\(', "".join(rows["parameters"])):
        raise InputError(
            f"This cell uses {function[1]}, a function that was passed to simstudy.run, and its code is not stored. "
            "To replay a part, register it in a plug-in file."
        )
    return [Cell.from_columns(row) for row in rows.to_dict("records")]


def _described(sample: Sample, cell: Cell) -> str:
    with np.printoptions(threshold=8):
        return f"series: {sample.series().T}" if cell.parts["surrogate"] else f"data: {sample.data()!s:.2000}"


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else number_text(value)


def run(options: argparse.Namespace) -> None:
    store = Store(as_path(options.folder), tidy=False)
    manifest = Manifest.load(store)
    if wrong := [text for text in options.selection if "=" not in text]:
        raise InputError(f"Can't read {wrong[0]!r} as key=value.")
    selection = dict(text.split("=", 1) for text in options.selection)
    replication = checked(Whole, selection.pop("replication", 0), "replication")
    rows = _chosen_rows(manifest, selection)
    check_plot_path(options.plot)
    cells = _cells(rows, manifest, options.plugins)
    if len({cell.group for cell in cells}) > 1:
        raise InputError(f"These cells aren't computed together. Add statistic= one of {', '.join(rows['statistic'])}.")
    has_changed = [cell.id for cell in cells] != list(rows["cell_id"])
    cells = [replace(cell, known_as=cell_id) for cell, cell_id in zip(cells, rows["cell_id"], strict=True)]
    first, sample = rows.iloc[0], cells[0].source.sample(replication)
    title = caption(first, [key for key in manifest.dimensions if key != "statistic" and first[key] != "none"])
    try:
        show([Heading(f"{title}, replication {replication}"), Paragraph(_described(sample, cells[0]))])
        if options.output:
            series = sample.series()
            names = [f"channel_{index + 1}" for index in range(series.size // len(series))]
            save_columns(options.output, names, [series[None]])
    except (RunError, OSError):
        raise
    except Exception:
        raise RunError(f"The replication failed.\n{traceback.format_exc()}") from None
    finished = trials_of(cells, [replication])
    if differences := differences_from_stored(cells, finished, replication, store):
        note(f"Warning: A part, or something that it uses, has changed since this run: {'; '.join(differences)}.")
    elif has_changed:
        note("Warning: A part's file has changed since this run, so its numbers may differ from the stored ones.")
    trials = {trial["cell_id"]: trial for trial in finished.results.to_pylist()}
    shown = [name for name in finished.results.column_names if name not in _NOT_SHOWN]
    shown = [name for name in shown if any(trial[name] is not None for trial in trials.values())] or ["observed"]
    lines = [
        [label, *(_text(trials[cell.id][name]) if cell.id in trials else "failed" for name in shown)]
        for label, cell in zip(rows["statistic"], cells, strict=True)
    ]
    show([Table(["statistic", *(_HEADINGS.get(name, name) for name in shown)], lines)])
    if options.plot:
        outcome, surrogates = with_some_surrogates(sample, [cell.analysis for cell in cells])
        save_plot(options.plot, title, outcome, surrogates, list(rows["statistic"]))
    if finished.failures:
        causes = dict.fromkeys(failure.traceback or failure.error for failure in finished.failures)
        raise RunError("A statistic failed.\n" + "\n".join(causes))
