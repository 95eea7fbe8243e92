"""`scale=preview`: the design's replications, and the fewest resamples that make alpha exact."""

from fractions import Fraction

import pytest

import simstudy
from simstudy.study.config.composing import Composer, compose_job
from simstudy.study.design.crossing import plan_cells
from simstudy.study.jobs import design_study
from tests.support import assert_binomial, write_experiment

ONE_SIDED = {"part": "time_reversal", "alternative": "greater"}


def settings_of(*overrides, **design):
    path = write_experiment(
        **{"processes": ["iid"], "surrogates": ["shuffle"], "statistics": [ONE_SIDED], "resamples": 1000} | design
    )
    cells = plan_cells(compose_job([f"+experiment={path}", "scale=preview", *overrides]))
    return [planned.cell.analysis.settings for planned in cells]


def resamples_of(*overrides, **design):
    return [settings["resamples"] for settings in settings_of(*overrides, **design)]


def test_the_main_job_is_1000_by_19():
    (manifest,) = design_study(Composer().requests(["+experiment=aaft_vs_iaaft", "scale=preview"])).manifests.values()
    assert manifest.cells[["planned", "resamples"]].drop_duplicates().to_numpy().tolist() == [[1000, 19]]
    assert manifest.cells.published.notna().sum() > 160


@pytest.mark.parametrize("alpha", ["0.05", "0.01", "0.1", "0.03", "0.07", "0.025", "0.08", "0.002"])
def test_the_count_is_the_denominator_of_alpha_less_one(alpha):
    both = [ONE_SIDED, ONE_SIDED | {"alternative": "two-sided"}]
    exact = [(Fraction(alpha) / tails).denominator - 1 for tails in (1, 2)]
    assert resamples_of(f"alpha={alpha}", statistics=both) == exact


@pytest.mark.parametrize(
    ("overrides", "design", "expected"),
    [
        ([], {"alpha": [0.05, 0.04]}, [99, 99]),
        ([], {"alpha": 0.0167}, [59]),  # 9999 would be exact, and 1 / 60 is within 2%
        ([], {"alpha": 0.0001}, [9999]),
        (["resamples=120"], {}, [120]),
        ([], {"sweep": {"resamples": [40, 50]}}, [40, 50]),
        ([], {"cells": [{"where": {"process": "iid"}, "resamples": 5000}]}, [19]),
        ([], {"measure": "values"}, [19]),
        ([], {"measure": "distribution"}, [1000]),
        ([], {"statistics": {}, "tests": ["tsay"]}, [0]),
    ],
)
def test_other_designs(overrides, design, expected):
    assert resamples_of(*overrides, **design) == expected


def test_calibration_runs_are_cut_unless_set_by_hand():
    calibrated = {"surrogates": {"s": {"part": "shuffle", "calibrate": 119}}}
    assert settings_of(**calibrated)[0]["calibrate"] == 19
    assert settings_of("surrogate.calibrate=59", **calibrated)[0]["calibrate"] == 59


def test_a_method_that_multiplies_its_pvalues_can_still_reject(monkeypatch):
    monkeypatch.setattr("simstudy.study.function.write_report", lambda *_: None)

    class Cautious(simstudy.SurrogateMethod):
        pvalue_factor = 3

        def __init__(self, series, rng):
            self.series, self.rng = series, rng

        def __call__(self, count):
            return self.rng.permuted([self.series] * count, axis=1)

    methods = {"class": Cautious, "function": lambda series, rng: Cautious(series, rng)}
    design = {"processes": ["iid"], "surrogates": methods, "statistics": [ONE_SIDED], "alpha": 0.3, "length": 16}
    summary = simstudy.run(design, scale="preview", replications=300, jobs=1)
    assert summary.resamples.tolist() == [9, 9]
    for rejections in summary.rejections:
        assert_binomial(rejections, 300, 0.1)
    assert resamples_of(surrogates=["truncated_shift"], length=512) == [39]
