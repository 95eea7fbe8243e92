"""The manual's examples run, and its generated page and its links are current."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import simstudy
from simstudy.cli.arguments import COMMANDS, study_parser
from simstudy.cli.catalog import parts_page
from simstudy.cli.launch.launching import Launcher
from simstudy.study.config.experiments import built_in_experiments
from simstudy.study.jobs import plan_study
from tests.support import ROOT, data_file, pdf_text, tool

DOCS = ROOT / "docs"
INDEX = DOCS / "README.md"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def blocks(page):
    return re.findall(
        r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def commands(block):
    return [shlex.split(line, comments=True)[1:] for line in block.splitlines() if line.startswith("simstudy ")]


def check_without_running(arguments):
    if arguments[0] not in COMMANDS:
        options = study_parser().parse_intermixed_args(arguments)
        assert Launcher(options.overrides).settings
        assert plan_study(
            [text.replace("range(20)", "0,19") for text in options.overrides], multirun=options.multirun
        ).jobs


def compile_paper(command):
    """The PDF must have its tables, by their references, and a figure, with nothing running off the page."""
    assert tool("pdflatex")
    subprocess.run(command, shell=True, check=True, stdin=subprocess.DEVNULL, capture_output=True)
    assert not re.search("Warning|Overfull|Missing character", Path("paper.log").read_text(encoding="latin-1"))
    text = " ".join(pdf_text("paper.pdf").split())
    assert all(words in text for words in ("Table 1 has", "Table 2:", "Figure 1:", "95% Monte Carlo interval"))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
@pytest.mark.filterwarnings("ignore::simstudy.SurrogateWarning")
def test_examples(page, cli):
    if page.stem == "recipes":
        for path in data_file("").iterdir():
            shutil.copyfile(path, path.name)
    if page.stem == "README":
        shutil.copytree(ROOT / "examples", "examples")
    namespace, output = {"__name__": "__main__"}, ""
    for language, title, body in blocks(page):
        if title:
            Path(title).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(body, namespace)
        elif language == "sh":
            results = [cli(*arguments) for arguments in commands(body)]
            assert all(result.status == 0 for result in results), results
            output = "".join(result.out for result in results)
        elif body.startswith("pdflatex "):
            compile_paper(body)
        elif language in ("console", "powershell"):
            for arguments in commands(body):
                check_without_running(arguments)
        else:
            assert all(line in output for line in body.splitlines()), output


def test_the_first_study_takes_under_30_lines():
    typed = [body for language, _, body in blocks(DOCS / "tutorials" / "first-study.md") if language != "text"]
    assert sum(body.count("\n") for body in typed) < 30


def test_the_parts_page_is_current():
    assert (DOCS / "reference" / "parts.md").read_text(encoding="utf-8") == parts_page()


def test_links_lead_somewhere_and_nothing_is_left_out():
    texts = {page: page.read_text(encoding="utf-8") for page in PAGES}
    for page, text in texts.items():
        for target in re.findall(r"\]\(([^)#]+)", re.sub(r"`[^`]*`", "", text)):
            assert (page.parent / target).exists(), (page, target)
    manual = "".join(texts.values())
    navigation = (ROOT / "mkdocs.yml").read_text(encoding="utf-8")
    for page in PAGES[1:]:
        assert page.relative_to(ROOT).as_posix() in navigation
        assert page == INDEX or f"]({page.relative_to(DOCS).as_posix()})" in texts[INDEX], page
    assert all(f"`{name}`" in manual for name in built_in_experiments())
    assert all(name in manual for name in simstudy.__all__ if not name.startswith("_"))
