"""Prints the benchmarks as Markdown tables: python -m tests.benchmarks [SECTION ...]

Times are noisy, so each row compares things that were timed in turn, in this one run.

A section is a public generator function with no arguments, in any module of this folder. It yields a header and then
rows, as tuples of strings. A module that wants other names for its sections lists them in a dictionary, SECTIONS.
"""

import argparse
import importlib
import inspect
import pkgutil
import platform
from pathlib import Path

import llvmlite.binding
import numba
from threadpoolctl import threadpool_limits

from simstudy.render.formats.markdown import pipe_table


def find_sections():
    """The sections of every module here, by name."""
    found = {}
    for listed in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if listed.name.startswith("_"):
            continue
        module = importlib.import_module(f"tests.benchmarks.{listed.name}")
        for name, section in (getattr(module, "SECTIONS", None) or _generators(module)).items():
            found[f"{listed.name}.{name}" if name in found else name] = section
    return found


def _generators(module):
    return {
        name: function
        for name, function in vars(module).items()
        if inspect.isgeneratorfunction(function) and function.__module__ == module.__name__
        if not name.startswith("_") and not inspect.signature(function).parameters
    }


if __name__ == "__main__":
    sections = find_sections()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(sections)} (default: all)")
    chosen = parser.parse_args().sections or list(sections)
    cpu = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    print(f"Compiled for {cpu}, Python {platform.python_version()}")
    for name in chosen:
        with threadpool_limits(1):
            header, *rows = sections[name]()
        print(f"\n{name}\n\n{pipe_table(header, rows)}", flush=True)
