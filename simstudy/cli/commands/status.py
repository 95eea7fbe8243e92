"""`simstudy status`: what a study has done, and what it lacks."""

import argparse

from simstudy.basics.destinations import as_path
from simstudy.basics.system import run_from
from simstudy.cli.console import show
from simstudy.render.blocks import Code, Paragraph, Table


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="such as results/aaft_vs_iaaft")


def run(options: argparse.Namespace) -> None:
    from simstudy.study.analysis.results import current_summary
    from simstudy.study.design.labels import caption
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
    command = run_from(manifest.started_in, manifest.provenance.command)
    ending = f"To finish the run: {command}" if missing else "The run is complete."
    total = f"{manifest.presentation.name}: {done} trials done, {failed} failed, {missing} missing."
    show([Table(["cell", "cell_id", *names], rows), Paragraph(total), Code(ending)])
