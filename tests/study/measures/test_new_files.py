"""A new measure or analysis is one new file, and needs no other edit."""

import re
import sys
from pathlib import Path

import pytest

import simstudy
from simstudy.study import analyses, measures
from simstudy.study.analyses import base as analysis_base
from simstudy.study.measures import base as measure_base
from tests.support import ROOT

ANALYSIS = """
from dataclasses import dataclass
from simstudy.study.analyses.direct import PlainStatistic

@dataclass(frozen=True)
class Squared(PlainStatistic):
    gives = frozenset({"observed", "square"})
    stored_as = "squares"

    def judged(self, numbers):
        return numbers | {"square": numbers["observed"] ** 2}
"""


@pytest.fixture
def medians(monkeypatch):
    """The manual's example. Files under `measures/` and `analyses/` here count as the packages' own."""
    for package in (measures, analyses):
        folder = Path(package.__name__.rpartition(".")[2]).resolve()
        folder.mkdir()
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
    found = measure_base.measures, analysis_base._kinds
    for cached in found:
        cached.cache_clear()
    (page,) = (ROOT / "docs").rglob("architecture.md")
    yield re.search(r'title="medians.py"\n(.*?)```', page.read_text(encoding="utf-8"), re.DOTALL)[1]
    for cached in found:
        cached.cache_clear()
    for name in (f"{measures.__name__}.medians", f"{analyses.__name__}.squares"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("column", ["observed", "square"])
def test_it_gets_trials_a_summary_and_a_report(medians, column):
    Path("measures/medians.py").write_text(medians.replace('"observed"', f'"{column}"'), encoding="utf-8")
    Path("analyses/squares.py").write_text(ANALYSIS, encoding="utf-8")
    design = {"name": "new", "processes": ["iid"], "statistics": ["skewness"], "measure": "medians"}
    summary = simstudy.run(design, length=16, replications=21, jobs=1, style={"formats": ["svg"]})
    assert summary.value[0] == simstudy.load_trials("results/new")[column].median()
    assert "Medians" in Path("reports/new/report.md").read_text(encoding="utf-8")
