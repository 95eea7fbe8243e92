"""`simstudy report`: merge folders of results, and render them again."""

import argparse

from simstudy.basics.destinations import as_path


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", nargs="+", metavar="DIR", help="results folders; any after the first are merged into it"
    )
    parser.add_argument(
        "--reports-dir", metavar="DIR", help="where to write the report (default: the run's reports_dir)"
    )


def run(options: argparse.Namespace) -> None:
    from simstudy.cli.commands.studies import present
    from simstudy.study.jobs import report_folder
    from simstudy.study.results.folders import merge
    from simstudy.study.storage.earlier import claim_report_folder

    folders = [as_path(folder) for folder in options.folders]
    results = merge(folders)
    claim_report_folder(report_folder(results.manifest, options.reports_dir), folders[0])
    present(results, folders[0], options.reports_dir)
