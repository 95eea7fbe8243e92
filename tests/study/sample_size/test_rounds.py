"""`sample_size` and `simstudy sample-size`, on a z-test, whose answer is ((z_alpha + z_power) / effect)^2."""

import math
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.special import ndtr, ndtri

import simstudy
from tests.support import write_experiment

PLUGIN = """
from scipy.special import ndtr

def mean_of(rng, n=1, effect=0.5):
    return rng.normal(effect * n**0.5)

def z(mean):
    return ndtr(-mean)
"""
DESIGN = {"plugins": ["z.py"], "processes": ["mean_of"], "tests": ["z"], "surrogates": {}, "statistics": {}}


def exact(effect, alpha=0.05, power=0.8):
    return math.ceil(((ndtri(1 - alpha) + ndtri(power)) / effect) ** 2)


def test_each_cell_gets_its_size_or_is_said_to_lie_outside():
    design = {
        "processes": {"p": {"part": lambda length, rng, d: rng.normal(d, 1, length), "d": "${vars.d}"}},
        "tests": {"z": lambda x: ndtr(-x.sum() / len(x) ** 0.5)},
        "sweep": {"d": [0, 0.3, 2]},
        "alpha": [0.01, 0.05],
        "jobs": 1,
    }
    with pytest.warns(simstudy.Note) as notes:
        table = simstudy.sample_size(design, between=(10, 300), tolerance=0.15)
    assert [("above" in str(note.message), "below" in str(note.message)) for note in notes] == [(1, 0), (0, 1)]
    assert table.outside.fillna("").tolist() == ["above", "above", "", "", "below", "below"]
    assert (table.size_low[0], table.size_high[5], table["size"].count()) == (301, 10, 2)
    for row in table.dropna(subset="size").itertuples():
        assert row.size == pytest.approx(exact(0.3, row.alpha), rel=0.15)
        assert row.size_low < row.size < row.size_high
    assert simstudy.load("results/study").replications.sum() == table.trials.sum()


def test_the_command_takes_any_key_runs_in_shards_and_resumes(cli):
    Path("z.py").write_text(PLUGIN, encoding="utf-8")
    words = [f"+experiment={write_experiment(**DESIGN)}", "--key", "process.n", "--between", "1:500"]
    finished = cli("sample-size", *words, "--tolerance", "0.2", "--power", "0.9")
    assert "The smallest process.n with power 0.9" in finished.out, finished.err
    table, files = pd.read_parquet("results/tiny/sample_sizes.parquet"), set(Path("results/tiny/trials").iterdir())
    assert table["size"][0] == pytest.approx(exact(0.5, power=0.9), rel=0.2)

    Path("z.py").rename("gone")
    with pytest.warns(simstudy.Note, match="own code"):
        assert_frame_equal(simstudy.rerun("results/tiny"), table)
    assert set(Path("results/tiny/trials").iterdir()) == files

    Path("gone").rename("z.py")
    shards = ["-m", "shards=2", "shard=0,1", "name=shards", "--csv"]
    assert cli("sample-size", *words, "--tolerance", "0.2", "--power", "0.9", *shards).out == table.to_csv(index=False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "No cell depends on length"),
        (["--key", "vars.m"], "Unknown key or variable: 'm'"),
        (["--key", "process.m"], "Unknown parameter"),
        (["--key", "replications"], "not a size"),
        (["--between", "20"], "two whole numbers"),
        (["--between", "200:20"], "from a smaller size"),
        (["--power", "80"], "power can't be 80"),
        (["--key", "process.n", "shards=2", "shard=0"], "needs all shards"),
        (["--key", "process.n", "measure=values"], "only a test has a power"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, arguments, message):
    Path("z.py").write_text(PLUGIN, encoding="utf-8")
    finished = cli("sample-size", f"+experiment={write_experiment(**DESIGN)}", *arguments)
    assert (finished.status, Path("results").exists()) == (2, False)
    assert message in finished.err
