"""`simstudy list`."""

import argparse
import shutil
import sys

from simstudy.cli.catalog import listing, parts_page
from simstudy.parts.user.plugins import load_plugins


def show(options: argparse.Namespace) -> None:
    load_plugins(options.plugins)
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    print(parts_page().rstrip() if options.markdown else listing(options.what, width))
