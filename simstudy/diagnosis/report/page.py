"""A diagnosis, or a table of them, as one HTML file that needs nothing else."""

import base64
from collections.abc import Sequence
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from simstudy.diagnosis.report import words
from simstudy.diagnosis.report.methods import methods_paragraph, references
from simstudy.render.canvas import encoded
from simstudy.render.text import printable


def render_page(report: words.Report, sections: Sequence[tuple[words.Report, Figure]]) -> str:
    """`report` is of one diagnosis or of a table, and `sections` are the diagnoses that are shown in full."""
    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str and len(value) < 10_000 else value,
    )
    template = environment.from_string(Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8"))
    paragraph = methods_paragraph(report)
    return template.render(
        report=report,
        sections=[(one, base64.b64encode(encoded(figure, dpi=130)).decode()) for one, figure in sections],
        methods=paragraph,
        references=references(paragraph),
        words=words,
    )
