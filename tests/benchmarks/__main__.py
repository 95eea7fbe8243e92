"""Prints the benchmarks as Markdown tables: python -m tests.benchmarks [SECTION ...]

Times are noisy, so each row compares things that were timed in turn, in this one run.
"""

import argparse
import platform

import llvmlite.binding
import numba
from threadpoolctl import threadpool_limits

from simstudy.report.markdown import pipe_table
from tests.benchmarks import engine, harness

SECTIONS = {
    "iaaft": engine.iaaft_against_the_baseline,
    "peers": engine.iaaft_against_peers,
    "floor": engine.floor,
    "trials": engine.trials,
    "annealing": engine.annealing,
    "growth": harness.growth,
    "curtail": harness.curtailing,
    "workers": harness.workers,
    "store": harness.large_store,
    "commands": harness.commands,
    "job": harness.main_job,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)} (default: all)")
    chosen = parser.parse_args().sections or list(SECTIONS)
    cpu = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    print(f"Compiled for {cpu}, Python {platform.python_version()}")
    for name in chosen:
        with threadpool_limits(1):
            header, *rows = SECTIONS[name]()
        print(f"\n{name}\n\n{pipe_table(header, rows)}", flush=True)
