"""Each example runs as it stands, at a small scale, and meets its table."""

import pytest

import simstudy
from tests.support import ROOT


def example(name):
    return ROOT / "examples" / name / f"{name}.yaml"


@pytest.mark.parametrize(
    ("name", "part", "compared"),
    [
        ("dickey_fuller", {"length": 25}, 8),
        ("kpss", {}, 8),
        ("lilliefors", {"length": 10}, 6),
        ("bds", {"length": 50, "vars": {"eps": 1.5, "m": 3}}, 8),
        ("ar1_bias", {"length": 200, "vars": {"phi": 0.5}}, 2),
    ],
)
def test_tables(name, part, compared, without_report):
    summary = simstudy.run(example(name), replications=1024, jobs=1, **part)
    assert summary.agrees.tolist() == [True] * compared


def test_sample_sizes(cli):
    words = f"+experiment={example('mediation')}", "vars.a=0.39", "vars.b=0.39", "jobs=1"
    finished = cli("sample-size", *words, "--between", "20:200", "--tolerance", "0.1")
    assert "Of 2 printed values, 2 agree and 0 differ" in " ".join(finished.out.split()), finished
