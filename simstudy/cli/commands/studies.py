"""`simstudy +experiment=NAME`: running a study."""

import argparse
from pathlib import Path

from simstudy.basics.system import command_line
from simstudy.cli.console import note, output_width, progress, show
from simstudy.cli.launch.launching import Launcher, launch
from simstudy.errors import InputError
from simstudy.study.analysis.results import Results
from simstudy.study.config.overrides import with_quotes
from simstudy.study.jobs import Job, Study, plan_study, report_folder
from simstudy.study.report.contents import first_screen
from simstudy.study.report.files import write_report
from simstudy.study.report.plan import render_plan


def run_here(job: Job) -> None:
    with progress(f"{job.name} trials") as update:
        job.run(update)


def present(results: Results, folder: Path, reports_dir: str | None = None) -> None:
    reports = report_folder(results.manifest, reports_dir)
    write_report(results, reports)
    show(first_screen(results, output_width()))
    note(f"Results are in {folder}, and the report is in {reports}.")
    if results.summary["missing"].any():
        note(f"Some cells are incomplete. `{command_line('simstudy', 'status', folder)}` shows what is left.")


def show_plans(study: Study) -> None:
    for forecast in study.forecasts():
        show(render_plan(forecast))


def run(options: argparse.Namespace) -> None:
    typed = [text for text in options.overrides if text.upper() != "HYDRA.MODE=MULTIRUN"]
    multirun = options.multirun or len(typed) < len(options.overrides)
    overrides = [with_quotes(text, multirun) for text in typed]
    if not multirun and any(text.lstrip("+").startswith("hydra/launcher") for text in overrides):
        raise InputError("A launcher runs the jobs of a multirun, so it needs -m.")
    study = plan_study(overrides, options.config_dir, multirun)
    if study.is_dry_run:
        show_plans(study)
        return
    study.begin()
    if multirun:
        launch(study, Launcher(overrides, options.config_dir), run_here)
    else:
        run_here(study.jobs[0])
    study.conclude(present)
