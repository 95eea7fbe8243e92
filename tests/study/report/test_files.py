"""No stale figure or table stays beside a new report, and users' own files do."""

import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import simstudy
from simstudy.render.canvas import encoded
from simstudy.study.design.layouts import FigureLayout, Style, TableLayout
from simstudy.study.report.files import write_report
from tests.known_study import results_in

FOLDER = Path("report")
WITHOUT_FIGURES = {"report.html", "report.md", "tables.tex", "methods.tex", "table-new.tex"}


def names():
    return {path.name for path in FOLDER.iterdir()}


@pytest.fixture
def write_another(known):
    unused = FigureLayout("unused", "Unused", "samples")
    results = results_in(known, tables=(TableLayout("New", name="new"),), figures=(unused,))
    return lambda: write_report(results, FOLDER)


def test_a_new_report_removes_the_old_ones_files_and_keeps_the_users(known, write_another):
    write_report(results_in(known, figures=(FigureLayout("p-values", "Old", "pvalues"),), style=Style()), FOLDER)
    assert {"p-values.png", "p-values.pdf", "p-values.svg", "table-1.tex"} < names()
    shutil.copy(FOLDER / "p-values.pdf", FOLDER / "copy.pdf")
    (FOLDER / "photo.png").write_bytes(b"mine")
    edited = {name: (FOLDER / name).read_text().replace("e", "E", 1) for name in ("table-2.tex", "methods.tex")}
    for name, text in edited.items():
        (FOLDER / name).write_text(text)
    with pytest.warns(simstudy.Note, match="It is now methods.yours.tex"):
        write_another()
    assert names() == WITHOUT_FIGURES | {"copy.pdf", "photo.png", "table-2.tex", "methods.yours.tex"}
    assert (FOLDER / "methods.yours.tex").read_text() == edited["methods.tex"]


def test_figures_without_seals_go_if_the_old_report_shows_them(write_another):
    FOLDER.mkdir()
    for name in ("shown", "other"):
        (FOLDER / f"{name}.png").write_bytes(encoded(Figure(figsize=(1, 1))))
    (FOLDER / "report.md").write_text("![Shown](shown.png)\n")
    with pytest.warns(simstudy.Note, match="earlier one: other.png"):
        write_another()
    assert names() == WITHOUT_FIGURES | {"other.png"}
