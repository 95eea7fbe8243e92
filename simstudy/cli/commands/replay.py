"""`simstudy replay`: one replication again, in this process."""

import argparse
import contextlib
import re
import traceback
from typing import Any

import numpy as np

from simstudy.basics.destinations import as_path
from simstudy.basics.types import Array, Whole
from simstudy.basics.validation import checked
from simstudy.cli.console import note, show
from simstudy.cli.inputs import plugins_flag
from simstudy.cli.outputs import check_plot_path, save_columns, save_plot
from simstudy.errors import InputError, RunError, unknown
from simstudy.parts.user.plugins import load_plugins
from simstudy.study.design.cells import Cell
from simstudy.study.design.labels import caption, number_text, varying
from simstudy.study.report.formats.terminal import plain, simple_table
from simstudy.study.running.trials import outcome_of, series_of
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store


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
    if len({cell.source for cell in cells}) > 1:
        raise InputError(
            f"These cells don't share their surrogates. Add statistic= one of {', '.join(rows['statistic'])}."
        )
    if [cell.id for cell in cells] != list(rows["cell_id"]):
        note("Warning: A part has changed since this run, so these numbers may differ from the stored ones.")
    source, kept = cells[0].source, list[Array]()
    title = caption(
        rows.iloc[0],
        [key for key in manifest.dimensions if key != "statistic" and rows.iloc[0][key] != "none"],
    )
    try:
        series = series_of(source, replication)
        show(
            [
                plain(f"{title}, replication {replication}", "bold"),
                plain(f"series: {np.array2string(series.T, threshold=8)}"),
            ]
        )
        if options.output:
            names = [f"channel_{index + 1}" for index in range(series.size // len(series))]
            save_columns(options.output, names, [series[None]])
        criteria = tuple(cell.criterion for cell in cells)
        outcome = outcome_of(source, criteria, replication, on_batch=lambda batch: kept.extend(batch[: 5 - len(kept)]))
    except (RunError, OSError):
        raise
    except Exception:
        raise RunError(f"The replication failed.\n{traceback.format_exc()}") from None
    lines = [
        [label, "failed", *[""] * 5]
        if decision.error
        else [
            label,
            f"{decision.observed:.10g}",
            *map(str, decision.counts or [""] * 3),
            number_text(decision.pvalue or ""),
            "yes" if decision.reject else "no",
        ]
        for label, decision in zip(rows["statistic"], outcome.decisions, strict=True)
    ]
    show([simple_table(["statistic", "observed", "greater", "equal", "less", "p", "reject"], lines)])
    if options.plot:
        save_plot(options.plot, title, outcome, np.array(kept), list(rows["statistic"]))
    if errors := [decision.error for decision in outcome.decisions if decision.error]:
        raise RunError(
            "A statistic failed.\n" + "".join(line for error in errors for line in traceback.format_exception(error))
        )
