"""`simstudy status`: what a study has done, and what it lacks."""

import argparse

from simstudy.basics.destinations import as_path
from simstudy.basics.system import command_line, run_from
from simstudy.cli.arguments import folder_argument
from simstudy.cli.console import show
from simstudy.render.blocks import Code, Paragraph, Table


def add_flags(parser: argparse.ArgumentParser) -> None:
    folder_argument(parser)


def run(options: argparse.Namespace) -> None:
    from simstudy.study.design.labels import caption
    from simstudy.study.results.folders import current_summary
    from simstudy.study.storage.store import Store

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
    total = f"{manifest.presentation.name}: {done} trials done, {failed} failed, {missing} missing."
    endings = ["The run is complete."]
    if missing:
        endings = [f"To finish the run: {run_from(manifest.started_in, manifest.provenance.command)}"]
        if manifest.provenance.inputs and " rerun " not in manifest.provenance.command:
            endings.insert(
                0, f"To finish it from this folder alone: {command_line('simstudy', 'rerun', options.folder)}"
            )
    show([Table(["cell", "cell_id", *names], rows), Paragraph(total), *map(Code, endings)])
