"""`simstudy +experiment=NAME`: running a study."""

import argparse
from pathlib import Path

from simstudy.basics.system import command_line
from simstudy.cli.console import note, output_width, progress, show
from simstudy.cli.launch.launching import Launcher, launch
from simstudy.errors import InputError
from simstudy.study.config.overrides import with_quotes
from simstudy.study.config.requests import command_for
from simstudy.study.jobs import Job, Study, plan_study, report_folder
from simstudy.study.report.contents import first_screen
from simstudy.study.report.files import write_report
from simstudy.study.report.plan import render_plan
from simstudy.study.results.folders import Results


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


class CommandLine:
    """The overrides and flags that the commands which simulate share, and the way of computing that they ask for."""

    def __init__(self, options: argparse.Namespace) -> None:
        typed = [text for text in options.overrides if text.upper() != "HYDRA.MODE=MULTIRUN"]
        self.multirun: bool = options.multirun or len(typed) < len(options.overrides)
        self.overrides = [with_quotes(text, self.multirun) for text in typed]
        self.config_dirs: list[str] = getattr(options, "config_dir", [])
        if not self.multirun and any(text.lstrip("+").startswith("hydra/launcher") for text in self.overrides):
            raise InputError("A launcher runs the jobs of a multirun, so it needs -m.")
        self._launcher = Launcher(self.overrides, self.config_dirs) if self.multirun else None

    def command(self, *words: str) -> str:
        """The same line after these words, to be shown as the way to finish the run."""
        return command_for(self.overrides, *words, config_dirs=self.config_dirs, multirun=self.multirun)

    def compute(self, study: Study) -> None:
        if self._launcher:
            launch(study, self._launcher, run_here)
            return
        for job in study.jobs:
            run_here(job)

    def carry_out(self, study: Study) -> None:
        """From a rehearsed study to its tables on the screen."""
        if study.is_dry_run:
            show_plans(study)
            return
        study.begin()
        self.compute(study)
        study.conclude(present)


def run(options: argparse.Namespace) -> None:
    line = CommandLine(options)
    line.carry_out(plan_study(line.overrides, line.config_dirs, line.multirun))
