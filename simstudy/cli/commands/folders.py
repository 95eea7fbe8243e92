"""Commands on folders of results: `simstudy status` and `simstudy report`."""

import argparse
import shlex
from pathlib import Path

from simstudy.basics.destinations import as_path
from simstudy.cli.commands.studies import present
from simstudy.cli.console import show
from simstudy.study.analysis.results import current_summary, merge
from simstudy.study.design.labels import caption
from simstudy.study.jobs import report_folder
from simstudy.study.report.formats.terminal import plain, simple_table
from simstudy.study.storage.earlier import claim_report_folder
from simstudy.study.storage.store import Store


def status(options: argparse.Namespace) -> None:
    manifest, summary = current_summary(Store(as_path(options.folder), tidy=False))
    counts = summary.assign(done=summary["replications"] - summary["failed"])
    names = ("done", "failed", "missing")
    rows = [
        [
            caption(row, [name for name in manifest.dimensions if row[name] != "none"]),
            row["cell_id"],
            *(str(row[name]) for name in names),
        ]
        for row in counts.to_dict("records")
    ]
    done, failed, missing = (counts.drop_duplicates(["cell_id", "planned"])[name].sum() for name in names)
    move = "" if manifest.started_in == Path() else f"cd {shlex.quote(str(manifest.started_in))} && "
    ending = f"To finish the run: {move}{manifest.provenance.command}" if missing else "The run is complete."
    total = f"{manifest.presentation.name}: {done} trials done, {failed} failed, {missing} missing."
    show([simple_table(["cell", "cell_id", *names], rows), plain(""), plain(total), plain(ending)])


def report(options: argparse.Namespace) -> None:
    folders = [as_path(folder) for folder in options.folders]
    results = merge(folders)
    claim_report_folder(report_folder(results.manifest, options.reports_dir), folders[0])
    present(results, folders[0], options.reports_dir)
