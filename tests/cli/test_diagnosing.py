import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simstudy
from simstudy.collections import units

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
NASTY = "=1+1 <script>alert(1)</script> $x$ [bold]"


@pytest.fixture
def frame():
    series = {NASTY: simstudy.simulate("henon", 200, rng=1), "noise": simstudy.simulate("iid", 200, rng=1)}
    pd.DataFrame(series).to_csv("two.csv", index=False)
    np.savetxt("map.txt", series[NASTY])
    return pd.DataFrame(series)


def test_the_command_gives_what_python_gives(cli, frame):
    printed = json.loads(cli("diagnose", "map.txt", "--seed", 3, "--json").out)
    assert printed == simstudy.diagnose(simstudy.read("map.txt"), rng=3, name="map.txt, column 1").to_dict()
    assert printed["findings"] == simstudy.diagnose(frame[NASTY], rng=3).to_dict()["findings"]
    assert {"pvalue", "verdict", "findings", "warnings", "length", "seed"} <= set(printed)
    assert cli("diagnose", "map.txt").out.startswith("Verdict: nonlinear.")


def test_a_bad_file_is_a_row_and_a_repeated_one_is_kept(cli, frame):
    Path("words.txt").write_text("no numbers\nhere\n")
    done = cli("diagnose", "map.txt", "missing.csv", "words.txt", "map.txt", "--json", "--output", "out.csv")
    rows = json.loads(done.out)["series"]
    assert done.status == 0 and [row["verdict"] for row in rows] == ["nonlinear", None, None, "nonlinear"]
    assert "missing.csv" in rows[1]["error"] and len(pd.read_csv("out.csv")) == 4
    assert cli("diagnose", "missing.csv", "words.txt").status == 2


def test_each_column_as_csv_with_names_kept_as_text(cli, frame):
    table = pd.read_csv(io.StringIO(cli("diagnose", "two.csv", "--each", "--csv", "--seed", 1).out))
    assert table["name"].tolist() == [f"'{NASTY}", "noise"] and table["adjusted_pvalue"][0] == 2 * table["pvalue"][0]
    assert table["pvalue"].tolist() == simstudy.diagnose_each(frame, rng=1).to_frame()["pvalue"].tolist()
    assert "[bold]" in cli("diagnose", "two.csv", "--each").out


def test_workers_change_no_result(frame, monkeypatch):
    monkeypatch.setattr(units, "_VALUES_WORTH_WORKERS", 0)
    one, two = (simstudy.diagnose_each(frame.to_numpy(), rng=1, jobs=jobs).to_csv() for jobs in (1, 2))
    assert one == two


@pytest.mark.parametrize("arguments", [["--report", "two.csv"], ["--output", "map.txt"], ["--report", "no/page.html"]])
def test_no_recording_is_overwritten_and_a_bad_path_stops_it_first(cli, frame, arguments):
    before = Path("two.csv").read_bytes(), Path("map.txt").read_bytes()
    done = cli("diagnose", "map.txt", *arguments)
    assert (done.status, done.out) == (2, "") and before == (Path("two.csv").read_bytes(), Path("map.txt").read_bytes())


@pytest.mark.parametrize("choice", [["--column", "1"], ["--each"]])
def test_the_page_stands_alone_and_keeps_text_as_text(cli, frame, choice):
    assert cli("diagnose", "two.csv", *choice, "--seed", 7, "--report", "page.html").status == 0
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert f"simstudy {simstudy.__version__} (diagnose, seed 7" in page and "Physica D 142" in page
