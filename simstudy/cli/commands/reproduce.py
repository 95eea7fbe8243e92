"""`simstudy reproduce`: every experiment, and the scorecard."""

import argparse
import time

from simstudy.cli.console import note
from simstudy.errors import unknown


def add_flags(parser: argparse.ArgumentParser) -> None:
    words = "the experiments to run (default: all), and settings for each of them, such as jobs=8"
    parser.add_argument("overrides", nargs="*", metavar="NAME | KEY=VALUE", help=words)
    parser.add_argument(
        "--reports-only",
        action="store_true",
        help="simulate nothing, and write the reports again from the stored summaries",
    )


def run(options: argparse.Namespace) -> None:
    from simstudy.cli.commands.studies import run_here, show_plans
    from simstudy.study import reference
    from simstudy.study.config.composing import Composer
    from simstudy.study.config.experiments import built_in_experiments
    from simstudy.study.config.overrides import with_quotes
    from simstudy.study.config.requests import command_for
    from simstudy.study.jobs import design_study, report_folder
    from simstudy.study.report.files import write_report

    names = [word for word in options.overrides if "=" not in word and not word.startswith("~")]
    if wrong := [name for name in names if name not in built_in_experiments()]:
        raise unknown("built-in experiment", wrong[0], built_in_experiments())
    given = {word.lstrip("+").partition("=")[0] for word in options.overrides}
    folders = [f"{kind}_dir={kind}/reference" for kind in ("results", "reports") if f"{kind}_dir" not in given]
    overrides, done = [*folders, *(with_quotes(word) for word in options.overrides if word not in names)], {}
    for name in dict.fromkeys(names or built_in_experiments()):
        began, words = time.monotonic(), [f"+experiment={name}", *overrides]
        study = design_study(Composer(only_built_in=True).requests(words), command_for(words))
        ((folder, manifest),) = study.manifests.items()
        if study.is_dry_run:
            show_plans(study)
            continue
        results = reference.in_present_layout(study) if options.reports_only else reference.simulated(study, run_here)
        if results:
            write_report(results, report_folder(manifest))
            done[name] = results
            note(f"{name}: done in {time.monotonic() - began:.0f} s.")
    if not study.is_dry_run:
        print(f"The scorecard is {reference.write_scorecard(done, folder.parent, report_folder(manifest).parent)}.")
