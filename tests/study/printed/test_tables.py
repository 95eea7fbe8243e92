"""A printed table, however it was typed or saved, reaches the right cells with the right digits."""

import math
from pathlib import Path

import openpyxl
import pytest

import simstudy
from simstudy.errors import Note
from simstudy.study.config.composing import Composer
from simstudy.study.config.requests import Change, Request, with_defaults
from simstudy.study.jobs import design_study

DESIGN = {
    "processes": {"white noise": "iid"},
    "tests": {"A": "bds", "B b": "mcleod_li"},
    "sweep": {"length": [50, 1000]},
}
LONG = "statistic,length,value\nA,50,0.050\nB b,50,0.125\nA,1000,0.000\nB b,1000,1.000\n"
VALUES = ["0.050", "0.125", "0.000", "1.000"]
WIDE = {"across": "statistic"}


def cells(table, published=None, changes=None, **design):
    if table is not None:
        Path("table.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    base = with_defaults(DESIGN | design | {"published": {"file": "table.csv"} | (published or {})})
    request = Request(base, tuple(Change(*change) for change in (changes or {}).items()))
    return next(iter(design_study([request]).manifests.values())).cells


@pytest.mark.parametrize(
    ("table", "published"),
    [
        (LONG, {}),
        (LONG.replace("\n", "\r\n").encode("utf-16"), {}),
        (
            "\ufeffTable 1: the value at each length\n\n# typed by me\n" + LONG + "\nNote: of 10,000 runs, see text\n",
            {},
        ),
        ("Test;N;Value;Notes\na;50;0,050;x\nb_b;50;,125;\nA;1.000;0,000;\nB b;1 000;1,000;\n", {}),
        (",statistic,length,value\n0,A,50,5.0%\n1,B b,50,12.5 %\n2,A,1000,0.0%\n3,B b,1000,100.0%\n", {}),
        ("length,statistic,rate (%)\n50,A,5.0\n,B b,12.5\n1000,A,0\n,B b,100.0\n", {}),
        ("n\tA\tB b\n50\t.050*\t0·125†\n1,000\t0\t1\n", WIDE),
        ("n,A,B b\n50,0.050² (0.002),0.125 ± 0.003\nn,A,B b\n1000,0.000ᵃ,1.000b\nOf many runs, as above\n", WIDE),
        ("| | A | B b |\n|---|--:|:-:|\n| n = 50 | **0.050** | 0.125 |\n| n = 1000 | 0.000 | 1.000 |\n", WIDE),
        ("\\toprule\n$n$ & A & B b \\\\ \\hline\n50 & $5.0\\%$ & $0.125^{a}$ \\\\\n1000 & 0.000 & 1.000\n", WIDE),
        (
            "test      50     1000\n---------------------\nA       0.050  0.000\nB b     0.125  1.000\n",
            {"across": "length"},
        ),
        (
            "T,first,B b\n50,50,125\ninf,0,1000\n",
            WIDE | {"times": 1000, "aliases": {"length": "T", "A": "first", "1000": "inf"}},
        ),
        ("n,A,B b\n50,5.0×10⁻²,1.25e-1\n1000,０．０００,1.000\n", WIDE),
    ],
)
def test_forms_of_one_table(table, published):
    found = cells(table, published)
    assert found.published.tolist() == VALUES
    assert found.published_low.tolist() == [0.0495, 0.1245, -0.0005, 0.9995]


def test_a_workbook_keeps_the_digits_that_it_shows():
    book = openpyxl.Workbook()
    for row in [["Table 1"], [], [None, "n", "A", "B b"], [None, 50, 0.05, 0.125], [None, 1000, 0, 1]]:
        book.active.append(row)
    book.active["C4"].number_format, book.active["C5"].number_format = "0.0%", "0.000"
    book.active["D5"].number_format = "0.000"
    book.create_sheet("Notes").append(["typed from the paper"])
    book.save("table.xlsx")
    assert cells(None, WIDE | {"file": "table.xlsx"}).published.tolist() == VALUES
    book.copy_worksheet(book.active).title = "Again"
    book.save("table.xlsx")
    with pytest.raises(simstudy.InputError, match=r"Choose one with published\.sheet"):
        cells(None, WIDE | {"file": "table.xlsx"})
    assert cells(None, WIDE | {"file": "table.xlsx", "sheet": "Again"}).published.tolist() == VALUES


def test_blanks_bounds_marks_and_minus_signs():
    found = cells("n,A,B b\n50,—,<0.001\n1000,,0.05\n", WIDE)
    assert found.published.isna().tolist() == [True, False, True, False]
    assert found[["published_low", "published_high"]].dropna().values.tolist() == [[-math.inf, 0.001], [0.045, 0.055]]
    marks = cells("n,A,B b\n50,ok,--\n1000,,+++\n", WIDE).dropna(subset="published")
    assert marks[["published_low", "published_high"]].values.tolist() == [[0.03, 0.075], [0, 0.015], [0.25, 1]]
    design = {"measure": "quantiles", "probabilities": [0.05, 0.9], "tests": {}, "statistics": {"s": "bds"}}
    found = cells("n,95%,0.10\n50,−1.64,– 0.5\n", {"across": "upper_tail"}, **design).dropna(subset="published")
    assert found[["probability", "published"]].values.tolist() == [[0.05, "-1.64"], [0.9, "-0.5"]]


@pytest.mark.parametrize(
    ("table", "published", "message"),
    [
        (LONG + "C,50,0.1\nA,7,0.1\n", {}, r"Line 6 \(statistic 'C', length '50'\) matches no cell.*A, B b.*: 7\."),
        (LONG + "A,50,0.2\n", {}, "Lines 2 and 6 give one cell as 0.050 and 0.2"),
        ("length,value\n50,0.05\n", {}, "Line 2 fits several cells, which differ in statistic"),
        (LONG.replace("0.125", "0.l25"), {}, "Line 3 has '0.l25' in place of a number"),
        (LONG.replace("0.125", "0,125"), {}, "Line 3 has 4 cells under 3 headings"),
        (LONG.replace("0.125", "12.5"), {}, "times: 100"),
        (LONG.replace("length", "T"), {}, r"aliases: \{length: T\}"),
        (LONG.replace("value", "valeu"), {}, "Did you mean 'value'"),
        ("n,A,B b\n50,0.1,0.1\n", {}, "Add across: statistic"),
        ("n,A,C\n50,0.1,0.1\n", WIDE, "'C' matches no cell"),
        ("n,A,A\n50,0.1,0.1\n", WIDE, "'A' twice"),
        ("n;A;B b\n50;0,1;0.1\n", WIDE, "one decimal mark"),
        ("test 50 1000\nA 0.1\n", {"across": "length"}, "Put a dash"),
        ("n,A\n", WIDE, "no printed numbers"),
        ("", {}, "No row has headings"),
        (LONG, {"across": "tests"}, "published.across"),
        (LONG, {"quantity": "bias"}, "Unknown quantity"),
        (LONG, {"file": "absent.csv"}, "absent.csv"),
        (LONG, {"file": None}, "needs the key file"),
        (LONG, {"replications": 0}, "replications can't be 0"),
    ],
)
def test_mistakes_are_named(table, published, message):
    with pytest.raises(simstudy.InputError, match=message):
        cells(table, published)


def test_a_part_of_the_design_keeps_its_printed_values():
    assert cells(LONG, changes={"only.statistic": "A", "seed": 7}).published.tolist() == VALUES[::2]
    assert cells(LONG, changes={"length": 1000}).published.tolist() == VALUES[2:]
    assert cells(LONG, only={"statistic": "A"}).published.tolist() == VALUES[::2]
    assert cells("test,n,value\nany,50,0.05\n").published.count() == 2


def test_cells_that_no_longer_have_the_papers_settings_are_not_compared():
    with pytest.warns(Note, match="2 of the cells no longer"):
        assert cells(LONG, changes={"tests.A.dimension": 3}).published.isna().tolist() == [True, False] * 2
    with pytest.warns(Note, match="4 of the cells no longer"):
        assert cells(LONG, changes={"alpha": [0.01, 0.05]}).dropna(subset="published").alpha.tolist() == [0.05] * 4


@pytest.mark.parametrize(
    ("override", "compared"),
    [
        ("scale=quick", 16),
        ("surrogates.IAAFT.precision=double", 16),
        ("statistics.T8.radius=0.3", 14),
        ("length=256", 0),
    ],
)
def test_built_in_tables_apply_only_to_the_papers_own_cells(override, compared):
    words = ["+experiment=aaft_vs_iaaft", "only.process=M6", "only.surrogate=[AAFT_II,IAAFT]", override]
    (manifest,) = design_study(Composer().requests(words)).manifests.values()
    assert manifest.cells.published.count() == compared
    if compared:
        first = manifest.cells.loc[0, ["statistic", "table", "published", "published_low", "published_high"]]
        assert first.tolist() == ["T1", "maiwald-2.6", "++", 0.125, 0.25]
