"""The first screen: marks, words, what was printed, and the finding."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import simstudy
from simstudy.render.formats.terminal import as_lines
from simstudy.study.report.contents import first_screen
from tests.known_study import results_in
from tests.support import ROOT, write_experiment


def screen_of(results, width=80):
    return [line.plain for line in as_lines(first_screen(results, width), width)]


@pytest.fixture(scope="module")
def main_job():
    results = results_in(ROOT / "results/reference/aaft_vs_iaaft")
    return results.summary.sort_values(["surrogate", "process", "statistic"]), screen_of(results)


def test_every_cell_of_the_main_job_shows_its_mark_in_80_columns(main_job):
    summary, screen = main_job
    cells = [cell for line in screen if re.match(r"M\d +[-+o]", line) for cell in re.split(r"  +", line)[1:]]
    assert [re.match(r"[-+ok]+", cell)[0] for cell in cells] == summary["mark"].tolist()
    assert ["[" in cell for cell in cells] == (~summary["agrees"]).tolist()
    assert max(map(len, screen)) <= 80
    assert len(screen) < 65
    assert "".join(screen).count("smoother AR(2), cubed") == 1
    assert "hit the cap" not in "".join(screen)


def test_the_main_job_ends_with_each_methods_unreliable_cells(main_job):
    summary, screen = main_job
    unreliable = (summary["mark"] != "ok").groupby(summary["surrogate"]).sum()
    ending = "\n".join(screen[-12:])
    assert f"{unreliable.idxmin()} has the fewest unreliable cells: {unreliable.min()} of 56." in ending
    for method, rows in summary.groupby("surrogate"):
        liberal = (rows["rate"] > 0.075).sum()
        sure = ((rows["ci_low"] > 0.075) | (rows["ci_high"] <= 0.03)).sum()
        counts = (
            f"{unreliable[method]} of 56 +{liberal} +{unreliable[method] - liberal} +{sure} +{rows['rate'].max():.3f}"
        )
        assert re.search(f"^{method} +{counts}", ending, re.MULTILINE)
    assert f"{(~summary['agrees']).sum()} differ" in ending


def test_the_finding_follows_the_results_and_admits_noise(known):
    results = results_in(known)
    text = " ".join(screen_of(results))
    assert "marks may be noise. Even so, 1 cell is unreliable beyond doubt. Run about 1000 replications" in text
    assert "fewest" not in text
    with_more = replace(results, summary=results.summary.assign(counted=1000))
    assert "exact and wasteful have the fewest unreliable cells: 0 of 1." in screen_of(with_more)
    best = results.summary.loc[results.summary["size_adjusted_rate"].idxmax()]
    assert f"Size-adjusted power: {best['statistic']} {best['size_adjusted_rate']:.3f}" in text
    assert "unreliable" not in " ".join(screen_of(replace(results, summary=results.summary.assign(role=None))))


def test_a_description_explains_a_label_once_and_changes_no_cell(cli):
    parts = {"surrogates": {"FT": "ft"}, "statistics": {"T": "time_reversal"}}
    plain = write_experiment("plain", processes={"M": "iid"}, **parts)
    worded = write_experiment("worded", processes={"M": {"part": "iid", "description": "white noise"}}, **parts)
    assert [cli(f"+experiment={path}").out.count("white noise") for path in (plain, worded)] == [0, 1]
    assert simstudy.load("results/plain")["cell_id"].equals(simstudy.load("results/worded")["cell_id"])


def test_a_part_keeps_its_own_parameter_named_description():
    def flat(rng, description="a"):
        return len(description) + rng.random()

    design = {"processes": {"p": {"part": flat, "description": "four"}}, "statistics": {"same": lambda data: data}}
    assert 4 < simstudy.run(design, name="own", measure="values", replications=2, jobs=1).value[0] < 5


def test_the_risk_of_stopping_early_is_stated(cli):
    path = write_experiment(surrogates={"FT": "ft"}, statistics={"T": "time_reversal"})
    assert "a risk of at most 0.01" in cli(f"+experiment={path}", "risk=0.01").out
    assert "decision was at most 0.01" in Path("reports/tiny/methods.tex").read_text(encoding="utf-8")
