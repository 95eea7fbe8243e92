"""What a report says, in no particular format."""

import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any

from simstudy.errors import Note
from simstudy.render.maths import faulty_maths
from simstudy.study.analysis.results import Results
from simstudy.study.analysis.roles import null_cells
from simstudy.study.design.labels import caption, range_text, varying
from simstudy.study.design.settings import SECTIONS
from simstudy.study.report.legends import coarse_adjustment, legend, mark_bands, short_mark_legend, undecided_marks
from simstudy.study.report.methods import methods_paragraph, part_definitions
from simstudy.study.report.tables.entries import Entry, entry_of
from simstudy.study.report.tables.grid import Table
from simstudy.study.report.tables.layout import tables_of
from simstudy.study.storage.manifest import Manifest

_MOST_LISTED = 100
DIFFERENCES, ASSUMPTIONS, PARTS = "Differences from the paper", "Assumptions", "What the labels stand for"


@dataclass(frozen=True)
class Document:
    name: str
    title: str
    overview: list[str]
    tables: list[Table]
    legend: list[str]
    short_mark_legend: str
    mark_bands: str
    methods: str
    sections: dict[str, list[str]]  # lists under their headings, none of them empty
    command: str
    versions: str


def cell_name(row: Any, manifest: Manifest) -> str:
    """The labels that tell a cell from the others. Those that all cells share are left out."""
    return caption(row, _telling_keys(manifest))


def _telling_keys(manifest: Manifest) -> list[str]:
    return varying(manifest.cells, manifest.dimensions) or ["process", "statistic"]


def _overview(summary: Any) -> list[str]:
    settings = [f"length {range_text(summary['length'])}", f"{range_text(summary['replications'])} replications"]
    if len(resampled := summary[summary["resamples"] > 0]):
        settings.append(f"{range_text(resampled['resamples'])} resamples")
    if (summary["measure"] == "rejections").any():
        settings.append(f"alpha {range_text(summary['alpha'])}")
        # A function that gives its own p-value is stored with the lower tail, which says nothing about its test.
        tails = summary.loc[(summary["resamples"] > 0) | (summary["alternative"] != "less"), "alternative"].unique()
        settings += [f"tail: {' or '.join(tails)}"] * bool(len(tails))
    lines = [
        f"{len(summary)} cell{'s' * (len(summary) > 1)}; {', '.join(settings)}; seed {range_text(summary['seed'])}."
    ]
    if incomplete := int((summary["missing"] > 0).sum()):
        lines.append(f"INCOMPLETE: {incomplete} cells lack {summary['missing'].sum()} trials in all.")
    if summary["failed"].any():
        lines.append(f"{summary['failed'].sum()} trials failed. Estimates are over the others.")
    if compared := summary["agrees"].count():
        agreeing = summary["agrees"].sum()
        lines.append(
            f"Of {compared} cells with a printed value, {agreeing} agree with it and {compared - agreeing} differ."
        )
    return lines + coarse_adjustment(summary)


def _shortened(lines: list[str]) -> list[str]:
    extra = len(lines) - _MOST_LISTED
    return [*lines[:_MOST_LISTED], f"... and {extra} more: see the summary."] if extra > 0 else lines


def _incidents(summary: Any, keys: list[str], count: str, message: str) -> list[str]:
    """A line for each cell with failures or warnings. Statistics with the same ones share a line."""
    others = [key for key in keys if key != "statistic"]
    alike: dict[tuple[str, str], list[Any]] = {}
    for row in summary[summary[count] > 0].to_dict("records"):
        text = f"{row[count]} of {row['replications']}. {row[message]}"
        alike.setdefault((caption(row, others), text), []).append(row)
    return [
        f"{caption(rows[0] | {'statistic': ', '.join(row['statistic'] for row in rows)}, keys)}: {text}"
        for (_, text), rows in alike.items()
    ]


def _sections(results: Results, shown: dict[int, Entry]) -> dict[str, list[str]]:
    manifest, presentation = results.manifest, results.manifest.presentation
    keys, differences = _telling_keys(manifest), []
    for index, row in results.summary.to_dict("index").items():
        graded = index in shown and bool(shown[index].grade.mark)
        entry, name = entry_of(index, row, presentation.marks, presentation.style.digits, graded), caption(row, keys)
        if entry.differs:
            ours = f"{entry.grade.mark} {entry.estimate.with_error}".strip()
            differences.append(f"{row['table']}, {name}: ours {ours}, printed {entry.printed}")
    obstacles = Counter(null_cells(results.summary, manifest.swept)[1].values())
    sections = {
        DIFFERENCES: _shortened(differences),
        "Failures": _shortened(_incidents(results.summary, keys, "failed", "first_error")),
        "Warnings": _shortened(_incidents(results.summary, keys, "warned", "first_warning")),
        "No size-adjusted power": [f"{count} cell{'s' * (count > 1)}: {why}" for why, count in obstacles.items()],
        ASSUMPTIONS: list(presentation.assumptions),
        PARTS: _shortened(part_definitions(results.summary)),
    }
    return {heading: lines for heading, lines in sections.items() if lines}


def _note_faulty_maths(manifest: Manifest) -> None:
    presentation = manifest.presentation
    texts = [presentation.title, *presentation.assumptions, *presentation.style.names.values()]
    texts += [label for kind in SECTIONS for label in manifest.cells[kind].unique()]
    texts += [table.title for table in presentation.tables]
    texts += [text for figure in presentation.figures for text in (figure.title, figure.x_label, figure.y_label)]
    for formula in dict.fromkeys(formula for text in texts for formula in faulty_maths(text or "")):
        warnings.warn(f"{formula} can't be typeset as maths, so it is shown as typed.", Note, stacklevel=1)


def make_document(results: Results) -> Document:
    manifest, summary, tables = results.manifest, results.summary, tables_of(results)
    _note_faulty_maths(manifest)
    scale, entries = manifest.presentation.marks, [entry for table in tables for entry in table.entries]
    shown = {entry.index: entry for entry in reversed(entries) if entry.index is not None}
    return Document(
        manifest.presentation.name,
        manifest.presentation.title or manifest.presentation.name,
        [*_overview(summary), *undecided_marks([entry.grade for entry in shown.values()], scale, summary)],
        tables,
        legend(entries, scale, summary),
        short_mark_legend(entries, scale, summary),
        mark_bands(scale, summary["alpha"]),
        methods_paragraph(results),
        _sections(results, shown),
        manifest.provenance.command,
        ", ".join(f"{name} {version}" for name, version in manifest.provenance.versions.items()),
    )
