"""A report as one HTML file that needs nothing else."""

import base64
import math
from collections.abc import Sequence
from pathlib import Path

import jinja2
import numpy as np
import yaml

from simstudy.render.text import html_text, plain_text
from simstudy.study.analysis.curves import LEVELS_FIGURE
from simstudy.study.analysis.results import Results
from simstudy.study.report.document import Document
from simstudy.study.report.figures.pictures import Picture
from simstudy.study.report.tables.entries import Grade, rounded_up


def _level_plots(results: Results) -> dict[int, dict[str, str]]:
    """Each cell's rejection rate against the nominal level, as points in a box of 100 by 100."""
    plots = {}
    for curve in results.curves[results.curves["figure"] == LEVELS_FIGURE].itertuples():
        right = float(curve.x[-1])
        top = min(1.0, 2 * right) if curve.y[-1] <= 2 * right else 1.0
        points = np.column_stack([100 * curve.x / right, 100 - 100 * curve.y / top])
        plots[int(curve.row)] = {
            "points": " ".join(f"{x:.0f},{y:.1f}" for x, y in points),
            "diagonal": f"{100 - 100 * right / top:.1f}",
            "alpha": f"{100 * results.summary['alpha'][int(curve.row)] / right:.0f}",
            "right": f"{right:.2g}",
            "top": f"{top:.2g}",
        }
    return plots


def _to_decide(grade: Grade) -> str:
    if grade.to_decide is None:
        return ""
    if grade.to_decide == math.inf:
        return "This rate lies on the bound between two marks."
    return f"At this rate, {rounded_up(grade.to_decide)} replications would decide the mark."


def render_html(document: Document, pictures: Sequence[Picture], results: Results) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"escaped": html_text, "plain": plain_text, "to_decide": _to_decide}
    template = environment.from_string(Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8"))
    return template.render(
        document=document,
        pictures=[(picture, base64.b64encode(picture.files["png"]).decode()) for picture in pictures],
        plots=_level_plots(results),
        config=yaml.safe_dump(
            results.manifest.provenance.config, sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
    )
