"""The measured levels that docs/how-to/choosing-a-method.md rests on."""

import json
import re

import numpy as np
import pytest

import simstudy
from simstudy.parts.registry import parts_of
from tests.support import ROOT, assert_binomial

REFERENCE = ROOT / "results" / "reference"
PAGE = (ROOT / "docs" / "how-to" / "choosing-a-method.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("role", ["level", "power"])
def test_every_built_in_method_is_measured_inside_and_outside_its_null_hypothesis(role):
    summary = simstudy.load(REFERENCE / "method_guide")
    measured = summary[(summary.role == role) & (summary.replications >= 200) & (summary.failed == 0)]
    methods = {json.loads(text)["surrogate"]["part"] for text in measured.parameters}
    assert methods == {name for name, part in parts_of("surrogate").items() if part.built_in}


def test_the_page_gives_each_method_s_worst_levels():
    summary = simstudy.load(REFERENCE / "method_guide")
    rows = {line.split("`")[1]: line for line in PAGE.splitlines() if line.startswith("| `")}
    for method, cells in summary[summary.role == "level"].groupby("surrogate"):
        columns = rows[method].split(" | ")[2:-1]
        shown = [re.findall(r"\d\.\d\d", column)[0] for column in columns]
        assert sorted(shown) == sorted(f"{rate:.2f}" for rate in cells.groupby("statistic").rate.max()), method


@pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning", "ignore:Testing each channel")
def test_the_advised_test_of_coupling_keeps_its_level_on_half_zero_channels():
    rng, rejections = np.random.default_rng(1), 0
    for _ in range(60):
        pair = simstudy.simulate("vector_ar", 256, correlation=0.3, measurement="rectified_square", rng=rng)
        rejections += simstudy.nonlinearity_test(pair, surrogate="aaft", resamples=79, jobs=1, rng=rng).reject
    assert_binomial(rejections, 60, 0.05)
