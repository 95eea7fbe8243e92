"""How agreement with the papers is counted."""

from types import SimpleNamespace

import pandas as pd

import simstudy
from simstudy.study.design.settings import Published
from simstudy.study.report.scorecard import render_scorecard

COUNTS = {"replications": 1000, "failed": 0, "resamples": 99, "seed": 1}


def study(name, agreement, reading=None):
    labels = {"table": "t", "process": "p", "correction": "none", "surrogate": "s", "published": "ok"}
    rows = [labels | COUNTS | {"statistic": f"T{index}", "agrees": agrees} for index, agrees in enumerate(agreement)]
    presentation = SimpleNamespace(name=name, figures=(), published=Published(name, ("t",), reading=reading))
    return SimpleNamespace(summary=pd.DataFrame(rows), manifest=SimpleNamespace(presentation=presentation))


def test_another_reading_counts_apart_and_only_if_it_breaks_nothing():
    main = study("main", [True, False, False, False])
    harmless, harmful = study("a", [True, True, False, False], "A"), study("b", [False, True, True, True], "B")
    page = render_scorecard([main, harmless, harmful])
    assert "| t | [main](main/report.md) | 4 | 1 | 1 | 2 | 0 |" in page
    assert "| A | 4 | 1 | 0 |" in page
    assert "| B | 4 | 3 | 1 |" in page


def test_each_block_of_series_has_its_own_sample_of_the_process(tmp_path):
    design = {"name": "blocks", "measure": "distribution", "replications": 4, "resamples": 20, "length": 32, "jobs": 1}
    parts = {"processes": {"p": "iid"}, "surrogates": {"s": "shuffle"}, "statistics": {"t": "mean_distance"}}
    simstudy.run(design | parts, series_per_reference=2, results_dir=str(tmp_path), reports_dir=str(tmp_path / "r"))
    trials = simstudy.load_trials(tmp_path / "blocks").sort_values("replication")
    first, second, third, fourth = map(tuple, trials["process_values"])
    assert first == second != third == fourth
