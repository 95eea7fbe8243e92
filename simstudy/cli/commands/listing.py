"""`simstudy list`."""

import argparse
import shutil
import sys

from simstudy.cli.inputs import plugins_flag


def add_flags(parser: argparse.ArgumentParser) -> None:
    kinds = "experiments, processes, corrections, surrogates, statistics or costs"
    parser.add_argument("what", nargs="?", help=f"{kinds}; or the name of one part or experiment")
    parser.add_argument("--markdown", action="store_true", help="print the manual's page on the parts")
    plugins_flag(parser)


def run(options: argparse.Namespace) -> None:
    from simstudy.cli.catalog import listing, parts_page
    from simstudy.parts.user.plugins import load_plugins

    load_plugins(options.plugins)
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    print(parts_page().rstrip() if options.markdown else listing(options.what, width))
