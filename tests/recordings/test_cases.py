"""The files in cases/ imitate common exports, with invented values. expected.csv gives the right result of each."""

import argparse
import csv
import re
import shlex
from pathlib import Path

import pytest

from simstudy.cli.reading import file_flags, read_file

CASES = Path(__file__).parent / "cases"
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text(encoding="utf-8").splitlines()))
QUICK = ["--statistic", "time_reversal", "--surrogate", "ft", "--resamples", "39", "--seed", "1"]


def read_as_the_command_does(path, flags):
    parser = argparse.ArgumentParser()
    file_flags(parser)
    return read_file(str(path), parser.parse_args(flags)).values


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: f"{case['file']} {case['flags']}".strip())
def test_a_case_gives_its_series_or_names_its_trouble(case, cli):
    path, flags = CASES / case["file"], shlex.split(case["flags"])
    result = cli("test", path, *flags, *QUICK)
    said = result.err.replace(str(path), "")
    if case["length"] and result.status == 0:
        values = read_as_the_command_does(path, flags)
        assert [len(values), values[0], values[-1]] == [float(case[key]) for key in ("length", "first", "last")]
        assert f": {case['length']} values, between" in said
        assert "--drop-missing" in flags or not re.search("unsorted|repeated|uneven", said)
    else:
        assert case["must_name"] and re.search(case["must_name"], said, re.IGNORECASE), said
