"""Hydra stays at the edge, and plain functions stay out of the registry."""

import subprocess
import sys
from pathlib import Path

import pytest
from hydra import compose, initialize_config_dir

import simstudy
from simstudy.parts.registry import parts_of
from tests.support import write_experiment

PLUGIN = """
import numpy as np
from scipy.stats import shapiro

def ramp(length, slope=1):
    return slope * np.arange(length)

def last(x):
    return x[-1]

def skewness(x):
    return 1e9
"""


@pytest.fixture(autouse=True)
def no_reports(monkeypatch):
    monkeypatch.setattr("simstudy.study.function.write_report", lambda *_: None)


def test_help_needs_no_numpy_and_a_mapping_no_hydra():
    script = """if True:
        import sys, simstudy
        from simstudy.cli.arguments import COMMANDS, command_parser
        import simstudy.cli.commands.completion
        for name in COMMANDS:
            command_parser(name).format_help()
        print("numpy" in sys.modules)
        design = {"processes": {"p": {"part": "ar", "coefficients": ["${vars.a}"]}}, "sweep": {"a": [0, 0.5]}}
        plan = simstudy.run(design, tests=[lambda x: 0.5], scale="quick", length=8, jobs=1, dry_run=True)
        print(plan.left.tolist(), "hydra" in sys.modules)
    """
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert finished.stdout.splitlines() == ["False", "[40, 40] False"], finished.stderr


def test_a_calling_applications_hydra_is_left_alone():
    Path("app.yaml").write_text("mine: 1", encoding="utf-8")
    with initialize_config_dir(str(Path.cwd()), version_base="1.3"):
        simstudy.run(process="iid", statistic="signed_rank", replications=1, jobs=1)
        assert compose("app") == {"mine": 1}


def test_a_function_is_not_registered_even_while_it_runs():
    before = len(parts_of("statistic"))
    design = {"processes": ["iid"], "statistics": [lambda x: len(parts_of("statistic"))], "measure": "values"}
    assert simstudy.run(design, replications=1, jobs=1).value.tolist() == [before]


def test_a_file_may_name_the_plain_functions_of_a_plugin():
    Path("own.py").write_text(PLUGIN, encoding="utf-8")
    path = write_experiment(
        plugins=["own.py"],
        processes={"ramp": {"part": "ramp", "slope": 2}, "lifted": {"part": "modified", "of": "ramp", "trend": 0.0}},
        surrogates={},
        statistics={"skewness": "skewness", "end": {"part": "last", "label": "ramp"}},
    )
    summary = simstudy.run(path, measure="values", length=5, replications=1)
    assert summary.value.tolist() == pytest.approx([0, 8, 0, 4])  # the built-in skewness wins
    path = write_experiment(plugins=["own.py"], statistics={}, tests=["shapiro"])
    assert simstudy.run(path, replications=2).failed.tolist() == [0, 0]
    with pytest.raises(simstudy.InputError, match="Did you mean 'shapiro'"):
        simstudy.run(path, tests=["shapirro"])


@pytest.mark.parametrize("name", ["risk", "failures", "probabilities", "estimators"])
def test_a_swept_variable_beats_a_later_key_of_its_name(name):
    design = {"processes": {"p": {"part": "ar", "coefficients": [f"${{vars.{name}}}"]}}, "sweep": {name: [0.5, 0.7]}}
    summary = simstudy.run(design, tests=["signed_rank"], replications=1, jobs=1)
    assert (summary[name].tolist(), summary.cell_id.nunique()) == ([0.5, 0.7], 2)
