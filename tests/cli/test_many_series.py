"""`simstudy diagnose` and `simstudy dependence` on many series."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simstudy
from simstudy.collections.group_files import read_groups

pytestmark = pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
NAMES = ["=a <script>", "b $x$", "c", "d", "e"]
FEW = ["--seed", 1, "--resamples", 19, "--jobs", 1]


@pytest.fixture(autouse=True)
def frame(own_folder_and_parts):
    table = pd.DataFrame({name: simstudy.simulate("ar", 64, rng=seed).round(4) for seed, name in enumerate(NAMES)})
    table.to_csv("my series.csv", index=False)
    Path("groups.txt").write_text("x\nx\n<y>\n<y>\n<y>\n", encoding="utf-8")
    return table


def advised(finished):
    return [shlex.split(line)[1:] for line in finished.out.splitlines() if line.startswith("simstudy ")]


@pytest.mark.parametrize(
    ("arguments", "stated"),
    [
        (["diagnose", "--pool", *FEW], "taking them to be independent"),
        (["diagnose", "--groups", "groups.txt", *FEW], "Behrens-Fisher"),
        (["diagnose", "--column", 1, "--window", 40, "--step", 15, *FEW], "Annals of Statistics 29"),
        (["dependence", "--each"], "Annals of Statistics 29"),
    ],
    ids=["pool", "groups", "window", "pairs"],
)
def test_each_page_stands_alone_and_states_the_rows(cli, monkeypatch, arguments, stated):
    monkeypatch.setattr(simstudy.DiagnosisTable, "_SHOWN_IN_FULL", 0)  # their figures take long, and are tested apart
    monkeypatch.setattr(simstudy.WindowTable, "_SHOWN_IN_FULL", 0)
    finished = cli(
        arguments[0], "my series.csv", *arguments[1:], "--rows", "5:", "--report", "a.html", "--output", "a.csv"
    )
    page = Path("a.html").read_text(encoding="utf-8")
    assert finished.status == 0 and stated in page and "<script" not in page and "<y>" not in page
    assert re.search(r"We used rows? 5 to (row )?64", page) and 'src="data:image/png' in page
    assert "adjusted_pvalue" in pd.read_csv("a.csv") and "\n=" not in Path("a.csv").read_text(encoding="utf-8")


def test_the_advice_to_pool_runs_and_gives_what_python_gives(cli, frame):
    (command,) = advised(cli("diagnose", "my series.csv", "--each", "--seed", 1, "--resamples", 39))
    printed = json.loads(cli(*command, "--json").out)
    assert printed["findings"] == simstudy.diagnose_pooled(frame, rng=1, resamples=39).to_dict()["findings"]


def test_the_advice_for_a_window_repeats_its_row(cli):
    np.savetxt("x.txt", np.append(simstudy.simulate("iid", 110, rng=1), simstudy.simulate("henon", 100, rng=1)))
    arguments = [
        "diagnose",
        "x.txt",
        "--rows",
        "11:",
        "--exclude",
        "30,150",
        "--window",
        100,
        "--step",
        100,
        "--seed",
        1,
    ]
    row = json.loads(cli(*arguments, "--json").out)["windows"][1]
    alone = json.loads(cli(*advised(cli(*arguments))[0], "--json").out)
    assert (row["first_row"], row["last_row"], row["findings"]) == (111, 210, alone["findings"])


def test_a_long_table_gives_a_series_for_each_label(cli, frame):
    frame[["c", "d"]].melt(var_name="sensor", ignore_index=False).to_csv("long.csv", index_label="time")
    rows = json.loads(cli("diagnose", "long.csv", "--each", "--json", *FEW).out)["series"]
    assert [(row["name"], row["length"]) for row in rows] == [("sensor=c", 64), ("sensor=d", 64)]
    expected = simstudy.dependence_test(frame["c"], frame["d"]).pvalue
    for flags in ([], ["--where", "sensor=c", "--where", "sensor=d"]):
        assert json.loads(cli("dependence", "long.csv", *flags, "--json").out)["pvalue"] == expected


@pytest.mark.parametrize(
    "text",
    [
        "name,group\nb.csv,ill\ndata/a.csv,well\nc,very ill\nother,well\n",
        "\ufeffSubjects\n\nage;Group;file\n3,5;well;a\n4;ill;b\n5;very ill;c\n",
        "# by ward\r\na\twell\r\nb\till\r\nc\tvery ill\r\n",
        'a well\nb ill\nc "very ill"\n',
        "diagnosis\nwell\nill\nvery ill\n",
        "well,ill,very ill",
    ],
)
def test_files_of_groups(text):
    Path("g.csv").write_bytes(text.encode())
    names = ["data/a.csv", "data/b.csv", "data/c.csv"]
    assert read_groups("g.csv", names) == dict(zip(names, ["well", "ill", "very ill"], strict=True))


@pytest.mark.parametrize(
    ("flags", "groups", "message"),
    [
        (["--groups", "g.csv"], "c,x\nd,y\nc,y\n", "puts c in both x and y"),
        (["--groups", "g.csv"], "c,x\nd,y\n", "No group is given for the series =a"),
        (["--groups", "g.csv"], "p,x\nq,y\n", "names none of the series"),
        (["--groups", "g.csv"], "x\ny\n", "2 labels for 5 series"),
        (["--groups", "g.csv"], "id,age,sex\nc,3,f\n", "heading group"),
        (["--groups", "g.csv", "--output", "g.csv"], "x\nx\ny\ny\ny\n", "Error"),
        (["--groups", "absent.csv"], "", "absent.csv"),
        (["--each", "--window", 40], "", "takes one series"),
        (["--column", 1, "--window", 8], "", "--window can't be 8"),
        (["--column", 1, "--step", 8], "", "needs --window"),
        (["--pool", "--window", 40], "", "not allowed with"),
    ],
)
def test_bad_flags(cli, flags, groups, message):
    Path("g.csv").write_text(groups, encoding="utf-8")
    finished = cli("diagnose", "my series.csv", *flags)
    assert (finished.status, finished.out) == (2, "") and message in finished.err
