import html
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import simstudy
from tests.support import COMMAND, pdf_text, tool, write_experiment

LABEL = r"_a<b>|c_%$x^2$ & [red]*d*\e --"


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """The folder and the screen of a run whose labels would be markup in every format."""
    folder = tmp_path_factory.mktemp("labels")
    path = write_experiment(
        folder=folder,
        title=f"<script>document.title='hacked'</script> {LABEL}",
        assumptions=[f"{LABEL} é α 中"],
        processes={"p": {"part": "iid", "label": LABEL, "description": LABEL}, "wild": {"part": "henon", "a": 3}},
        statistics={"s": {"part": "skewness", "label": f"{LABEL}$\\bad$"}, "t": "time_reversal"},
        sweep={"length": [32, 64]},
        figures=[{"name": "samples", "kind": "samples", "title": LABEL, "where": {"process": LABEL}}],
    )
    finished = subprocess.run([*COMMAND, f"+experiment={path}"], cwd=folder, capture_output=True, encoding="utf-8")
    assert (finished.returncode, "Warning" in finished.stderr) == (0, False)
    return folder, finished.stdout


@pytest.fixture
def report(first_run):
    folder, screen = first_run
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    return screen


def test_labels_stay_text_in_the_terminal_markdown_and_html(report):
    assert LABEL in report
    rendered = (
        MarkdownIt("commonmark").enable("table").render(Path("reports/tiny/report.md").read_text(encoding="utf-8"))
    )
    assert f"<td>{html.escape(LABEL)}</td>" in rendered
    page = Path("reports/tiny/report.html").read_text(encoding="utf-8")
    assert f'<th scope="row">{html.escape(LABEL)}</th>' in page
    assert "<script" not in page + rendered
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))


@pytest.mark.parametrize("inside_a_paper", [False, True])
def test_the_latex_tables_compile(report, inside_a_paper):
    paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{tables}After.\end{document}"
    Path("reports/tiny/paper.tex").write_text(paper)
    name = "paper" if inside_a_paper else "tables"
    subprocess.run(
        [tool("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", name],
        cwd="reports/tiny",
        check=True,
        capture_output=True,
    )
    text = pdf_text(f"reports/tiny/{name}.pdf")
    assert "%$x" in text
    assert ("After." in text) == inside_a_paper


@pytest.mark.parametrize("width", [1280, 500])
def test_the_page_fits_a_browser(report, tmp_path, width):
    probe = """<script>onload = () => { document.body.dataset.found = [document.title.length > 20,
        document.documentElement.scrollWidth <= innerWidth, [...document.images].map(image => image.naturalWidth > 0),
        document.querySelectorAll("svg polyline").length].join(" ") }</script>"""
    page = tmp_path / "page.html"
    page.write_bytes(Path("reports/tiny/report.html").read_bytes() + probe.encode())
    flags = "--headless --disable-gpu --disable-quic --no-first-run"
    flags += " --disable-background-networking --disable-component-update --disable-sync"
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        tool("chromium", "chromium-browser", "google-chrome"),
        *flags.split(),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    shown = subprocess.run(
        [*command, f"--window-size={width},900", "--dump-dom", page.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert 'data-found="true true true,true 8"' in shown.stdout


def test_report_renders_the_same_again_without_simulating(report, cli, monkeypatch):
    before = {path.name: path.read_bytes() for path in Path("reports/tiny").iterdir()}
    monkeypatch.setattr("simstudy.parts.calls.simulate", None)
    for _ in ("from the trials", "from the summary"):
        shutil.rmtree("reports")
        assert cli("report", "results/tiny").out == report
        assert {path.name: path.read_bytes() for path in Path("reports/tiny").iterdir()} == before
        shutil.rmtree("results/tiny/trials", ignore_errors=True)


def test_a_disagreement_is_flagged_beside_the_printed_mark():
    only = {"process": "M4", "surrogate": "IAAFT", "statistic": "T7"}
    (row,) = simstudy.run("aaft_vs_iaaft", only=only, replications=20, resamples=19, jobs=1).itertuples()
    text = Path("reports/aaft_vs_iaaft/report.md").read_text(encoding="utf-8")
    assert (row.rejections, row.mark) == (0, "---")
    assert "| <b>---</b>°<br>0.000 \\[0, 0.161\\]<br><b>≠ printed: ++++</b> |" in text
    assert "0 agree and 1 differs" in text
