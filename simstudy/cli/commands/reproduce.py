"""`simstudy reproduce`: every experiment, and the scorecard."""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

from simstudy.basics.atomic import write_atomically
from simstudy.cli.commands.studies import run_here, show_plans
from simstudy.cli.console import note
from simstudy.errors import InputError, unknown
from simstudy.study.analysis.results import Results, load_results, save_spot_checks
from simstudy.study.config.composing import Composer
from simstudy.study.config.experiments import built_in_experiments
from simstudy.study.config.overrides import with_quotes
from simstudy.study.config.requests import command_for
from simstudy.study.jobs import Study, design_study, rehearsed, report_folder
from simstudy.study.report.files import write_report
from simstudy.study.report.scorecard import render_scorecard
from simstudy.study.restating import restate
from simstudy.study.storage.store import Store


def add_flags(parser: argparse.ArgumentParser) -> None:
    words = "the experiments to run (default: all), and settings for each of them, such as jobs=8"
    parser.add_argument("overrides", nargs="*", metavar="NAME | KEY=VALUE", help=words)
    parser.add_argument(
        "--reports-only",
        action="store_true",
        help="simulate nothing: write the reports from the stored summaries, with the experiments' present layouts",
    )


def _reproduced(study: Study) -> Results:
    study = rehearsed(study)
    study.begin()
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


def run(options: argparse.Namespace) -> None:
    names, overrides = _names_and_overrides(options.overrides)
    done: dict[str, Results] = {}
    for name in names:
        began = time.monotonic()
        words = [f"+experiment={name}", *overrides]
        study = design_study(Composer(only_built_in=True).requests(words), command_for(words))
        ((folder, manifest),) = study.manifests.items()
        if study.is_dry_run:
            show_plans(study)
        elif results := _restated(study) if options.reports_only else _reproduced(study):
            write_report(results, report_folder(manifest))
            done[name] = results
            note(f"{name}: done in {time.monotonic() - began:.0f} s.")
    if not study.is_dry_run:
        _write_scorecard(done, folder.parent, report_folder(manifest).parent)
