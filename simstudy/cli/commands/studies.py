"""Running studies: `simstudy +experiment=NAME` and `simstudy reproduce`."""

import argparse
import shlex
import time
from collections.abc import Sequence
from pathlib import Path

from simstudy.basics.atomic import write_atomically
from simstudy.cli.console import note, output_width, progress, show
from simstudy.cli.launch.launching import launch
from simstudy.errors import InputError, unknown
from simstudy.study.analysis.results import Results, load_results, save_spot_checks
from simstudy.study.config.composing import Composer
from simstudy.study.config.experiments import built_in_experiments
from simstudy.study.config.overrides import with_quotes
from simstudy.study.jobs import Job, Study, design_study, plan_study, rehearsed, report_folder
from simstudy.study.report.files import write_report
from simstudy.study.report.formats.terminal import render_terminal
from simstudy.study.report.plan import render_plan
from simstudy.study.report.scorecard import render_scorecard
from simstudy.study.restating import restate
from simstudy.study.storage.store import Store


def run_here(job: Job) -> None:
    with progress(f"{job.name} trials") as update:
        job.run(update)


def present(results: Results, folder: Path, reports_dir: str | None = None) -> None:
    reports = report_folder(results.manifest, reports_dir)
    show(render_terminal(write_report(results, reports), output_width()))
    note(f"Results are in {folder}, and the report is in {reports}.")
    if results.summary["missing"].any():
        note(f"Some cells are incomplete. `simstudy status {shlex.quote(str(folder))}` shows what is left.")


def _show_plans(study: Study) -> None:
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
        _show_plans(study)
        return
    study.begin()
    if multirun:
        launch(study, overrides, options.config_dir, run_here)
    else:
        run_here(study.jobs[0])
    for folder, results in study.conclude().items():
        present(results, folder)


def _reproduced(study: Study) -> Results:
    rehearsed(study).begin()
    run_here(study.jobs[0])
    ((folder, results),) = study.conclude().items()
    save_spot_checks(Store(folder), results.manifest)
    return results


def _restated(study: Study) -> Results | None:
    ((folder, manifest),) = study.manifests.items()
    return restate(Store(folder), manifest) if Store(folder).has_table("summary") else None


def _write_scorecard(done: dict[str, Results], results_dir: Path, reports_dir: Path) -> None:
    """Over all experiments. Those that this command has left alone count with their stored summaries."""
    stores = {name: Store(results_dir / name, tidy=False) for name in built_in_experiments()}
    found = [name for name, store in stores.items() if store.has_table("summary")]
    if not found:
        raise InputError(f"{results_dir} holds no experiment's summary. Name the folder with results_dir=.")
    if lacking := [name for name in stores if name not in found]:
        note(f"Warning: The scorecard leaves out those that have no summary in {results_dir}: {', '.join(lacking)}.")
    scorecard = reports_dir / "README.md"
    write_atomically(
        scorecard, render_scorecard([done.get(name) or load_results(stores[name]) for name in found]).encode()
    )
    print(f"The scorecard is {scorecard}.")


def _names_and_overrides(words: Sequence[str]) -> tuple[list[str], list[str]]:
    names = [word for word in words if "=" not in word and not word.startswith("~")]
    for name in names:
        if name not in built_in_experiments():
            raise unknown("built-in experiment", name, built_in_experiments())
    given = {word.lstrip("+").partition("=")[0] for word in words}
    folders = [f"{kind}_dir={kind}/reference" for kind in ("results", "reports") if f"{kind}_dir" not in given]
    overrides = [with_quotes(word) for word in words if word not in names]
    return list(dict.fromkeys(names or built_in_experiments())), [*folders, *overrides]


def reproduce(options: argparse.Namespace) -> None:
    names, overrides = _names_and_overrides(options.overrides)
    done: dict[str, Results] = {}
    for name in names:
        began = time.monotonic()
        study = design_study(Composer(only_built_in=True), [f"+experiment={name}", *overrides])
        ((folder, manifest),) = study.manifests.items()
        if study.is_dry_run:
            _show_plans(study)
        elif results := _restated(study) if options.reports_only else _reproduced(study):
            write_report(results, report_folder(manifest))
            done[name] = results
            note(f"{name}: done in {time.monotonic() - began:.0f} s.")
    if not study.is_dry_run:
        _write_scorecard(done, folder.parent, report_folder(manifest).parent)
