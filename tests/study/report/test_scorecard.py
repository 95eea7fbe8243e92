"""How agreement with the papers is counted."""

from types import SimpleNamespace

import pandas as pd

import simstudy
from simstudy.study.design.settings import Published
from simstudy.study.report.scorecard import render_scorecard

PRINTED = {"table": "t", "published": "0.5", "published_low": 0.5, "published_high": 0.5, "reading": "printed"}
CELL = {
    "seed": 1,
    "process": "p",
    "correction": "none",
    "surrogate": "s",
    "measure": "rejections",
    "failed": 0,
    "resamples": 99,
}


def study(name, agreement, reading=None, counts=(1000,) * 4):
    rows = [
        PRINTED
        | CELL
        | {"statistic": f"T{index}", "agrees": agrees, "rate": 0.5 if agrees else 0.9}
        | {"replications": count, "counted": count}
        for index, (agrees, count) in enumerate(zip(agreement, counts, strict=True))
    ]
    presentation = SimpleNamespace(name=name, figures=(), published=Published(replications=1000, reading=reading))
    return SimpleNamespace(summary=pd.DataFrame(rows), manifest=SimpleNamespace(presentation=presentation))


def test_another_reading_counts_apart_and_only_if_it_breaks_nothing():
    main = study("main", [True, False, False, False])
    harmless, harmful = study("a", [True, True, False, False], "A"), study("b", [False, True, True, True], "B")
    page = render_scorecard([main, harmless, harmful])
    assert "| t | [main](main/report.md) | 4 | 1 | 1 | 2 | 0 | 0 |" in page
    assert "| A | 4 | 1 | 0 |" in page
    assert "| B | 4 | 3 | 1 |" in page


def test_a_cell_with_few_replications_does_not_count_as_agreeing():
    page = render_scorecard([study("main", [True, True, False], counts=(1000, 10, 1000))])
    assert "| t | [main](main/report.md) | 3 | 1 | 0 | 1 | 1 | 0 |" in page


def test_each_block_of_series_has_its_own_sample_of_the_process(tmp_path):
    design = {"name": "blocks", "measure": "distribution", "replications": 4, "resamples": 20, "length": 32, "jobs": 1}
    parts = {"processes": {"p": "iid"}, "surrogates": {"s": "shuffle"}, "statistics": {"t": "mean_distance"}}
    simstudy.run(design | parts, series_per_reference=2, results_dir=str(tmp_path), reports_dir=str(tmp_path / "r"))
    trials = simstudy.load_trials(tmp_path / "blocks").sort_values("replication")
    first, second, third, fourth = map(tuple, trials["process_values"])
    assert first == second != third == fourth
