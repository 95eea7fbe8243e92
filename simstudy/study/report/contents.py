"""What a study's report says: on the first screen, and in full."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import yaml

from simstudy.basics.words import counted
from simstudy.errors import Note
from simstudy.render.blocks import (
    BLANK,
    Block,
    Box,
    Bullets,
    Code,
    Folded,
    Glossary,
    Heading,
    Line,
    Paragraph,
    Sketch,
    Span,
    TableCell,
)
from simstudy.render.maths import faulty_maths
from simstudy.study.design.labels import caption, varying
from simstudy.study.design.settings import SECTIONS
from simstudy.study.printed.verdicts import tally
from simstudy.study.report import notes
from simstudy.study.report.findings import findings
from simstudy.study.report.methods import methods_paragraph, part_definitions
from simstudy.study.report.tables.arranging import EstimateTable, tables_of
from simstudy.study.report.tables.entries import TableEntry, rounded_up
from simstudy.study.report.tables.screen import tables_on_screen
from simstudy.study.results.curves import LEVELS_FIGURE
from simstudy.study.results.folders import Results
from simstudy.study.results.roles import null_cells
from simstudy.study.storage.manifest import Manifest

_MOST_LISTED, _MOST_ON_SCREEN = 100, 3
_WIDESPREAD = 0.25  # the share of a cell's trials from which warnings about its surrogates reach the screen


def _telling_keys(manifest: Manifest) -> list[str]:
    """Those that tell a cell from the others."""
    return varying(manifest.cells, manifest.dimensions) or ["process", "statistic"]


def _lists(sections: Mapping[str, Sequence[str]], most: int, where: str) -> Iterator[Block]:
    for heading, lines in sections.items():
        if lines:
            more = [f"... and {len(lines) - most} more: see {where}."] if len(lines) > most else []
            yield from (Heading(heading), Bullets([*lines[:most], *more]))


def _incidents(rows: pd.DataFrame, keys: Sequence[str], count: str, message: str) -> list[str]:
    """A line for each cell with failures or warnings. Statistics with the same ones share a line."""
    rows = notes.distinct_trials(rows)
    keys = [key for key in keys if key not in ("alpha", "probability")] or ["process", "statistic"]
    others = [key for key in keys if key != "statistic"]
    alike: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in rows[rows[count] > 0].to_dict("records"):
        text = f"{row[count]} of {row['replications']}. {row[message]}"
        alike.setdefault((caption(row, others), text), []).append(row)
    return [
        f"{caption(own[0] | {'statistic': ', '.join(row['statistic'] for row in own)}, keys)}: {text}"
        for (_, text), own in alike.items()
    ]


def _troubles(results: Results, warned: pd.DataFrame) -> dict[str, list[str]]:
    keys, obstacles = _telling_keys(results.manifest), null_cells(results.summary, results.manifest.swept)[1]
    return {
        "Failures": _incidents(results.summary, keys, "failed", "first_error"),
        "Warnings": _incidents(warned, keys, "warned", "first_warning"),
        "No size-adjusted power": [f"{counted(n, 'cell')}: {why}" for why, n in Counter(obstacles.values()).items()],
    }


def _title(results: Results) -> Heading:
    return Heading(results.manifest.presentation.title or results.manifest.presentation.name, 1)


def _setting(results: Results) -> list[Block]:
    return [
        Paragraph(notes.setting(results.summary)),
        Paragraph(" ".join([notes.failures(results.summary), *notes.cautions(results)])),
    ]


def _glossary(results: Results) -> Iterator[Block]:
    """What the labels in this run stand for."""
    terms = {}
    for kind in SECTIONS:
        described = results.manifest.presentation.style.descriptions.get(kind, {})
        terms[kind] = [(label, described[label]) for label in results.summary[kind].unique() if label in described]
    for first, second in (("process", "statistic"), ("surrogate", "correction")):
        if terms[first] or terms[second]:
            yield Glossary(terms[first], terms[second])


def first_screen(results: Results, width: int) -> list[Block]:
    """It ends with the finding, which is what stays in sight."""
    summary, tables = results.summary, tables_of(results)
    alarming = summary[(summary["resamples"] == 0) | (summary["warned"] >= _WIDESPREAD * summary["replications"])]
    return [
        _title(results),
        *_setting(results),
        BLANK,
        *_glossary(results),
        *tables_on_screen(tables, results, width),
        *_lists(_troubles(results, alarming), _MOST_ON_SCREEN, "the report"),
        BLANK,
        *findings(tables, results),
    ]


def _hint(entry: TableEntry) -> str:
    needed, interval = entry.grade.to_decide, f"95% interval {entry.estimate.interval}."
    if needed is None:
        return interval if entry.estimate.interval else ""
    if needed == math.inf:
        return f"{interval} This rate lies on the bound between two marks."
    return f"{interval} At this rate, {rounded_up(needed)} replications would decide the mark."


def _full_cell(entry: TableEntry) -> TableCell:
    marked = bool(entry.grade.mark)
    lines: list[Line] = [entry.grade.spans] if marked else []
    lines.append([Span(entry.estimate.with_error, faint=marked, numeric=True)])
    if entry.estimate.error and entry.estimate.quantity.interval and not entry.estimate.quantity.is_share:
        lines.append([Span(entry.estimate.interval, faint=True, numeric=True)])
    if entry.second:
        lines.append([Span("size-adjusted ", faint=True), Span(entry.second.with_error, numeric=True)])
    if entry.differs:
        lines.append([Span(f"≠ printed: {entry.printed}", strong=True, faint=True, numeric=True)])
    elif entry.printed and entry.printed != entry.grade.mark:
        lines.append([Span(f"printed: {entry.printed}", faint=True, numeric=True)])
        if entry.verdict == "imprecise":
            lines.append([Span("(can't tell)", faint=True)])
    lines += [[Span(text, faint=True)] for text in (entry.source, entry.lacking) if text]
    return TableCell(lines, entry.differs, _hint(entry))


def _sketches(results: Results) -> dict[int, Sketch]:
    """Each cell's rejection rate against the nominal level."""
    sketches = {}
    for curve in results.curves[results.curves["figure"] == LEVELS_FIGURE].itertuples():
        right = float(curve.x[-1])
        top = min(1.0, 2 * right) if curve.y[-1] <= 2 * right else 1.0
        sketches[int(curve.row)] = Sketch(curve.x, curve.y, top, results.summary["alpha"][int(curve.row)])
    return sketches


def _table_blocks(table: EstimateTable, sketches: Mapping[int, Sketch]) -> Iterator[Block]:
    yield table.shown(_full_cell, notes=notes.provenance(table), align="center" if table.of_shares else "right")
    if any(entry.index in sketches for entry in table.entries):
        how = "The nominal level runs across and the rate upwards. An exact test follows the dashed line; the upright "
        drawn = replace(table, title="", foot=[]).shown(
            lambda entry: TableCell(sketch=None if entry.index is None else sketches.get(entry.index)),
            notes=how + "line is alpha.",
        )
        yield Folded("Each cell's rejection rate against the nominal level", [drawn])


def _differences(tables: Sequence[EstimateTable], results: Results) -> list[str]:
    keys, lines = _telling_keys(results.manifest), []
    for entry in (entry for table in tables for entry in table.entries if entry.differs):
        ours = " ".join(filter(None, [entry.estimate.quantity.words, entry.estimate.with_error, entry.grade.mark]))
        lines.append(f"{caption(results.summary.loc[entry.index], keys)}: {ours}, printed {entry.printed}")
    return list(dict.fromkeys(lines))


def _note_faulty_maths(manifest: Manifest) -> None:
    presentation = manifest.presentation
    texts = [presentation.title, *presentation.assumptions, *presentation.style.names.values()]
    texts += [text for own in presentation.style.descriptions.values() for text in own.values()]
    texts += [label for kind in SECTIONS for label in manifest.cells[kind].unique()]
    texts += [table.title for table in presentation.tables]
    texts += [text for figure in presentation.figures for text in (figure.title, figure.x_label, figure.y_label)]
    for formula in dict.fromkeys(formula for text in texts for formula in faulty_maths(text or "")):
        warnings.warn(f"{formula} can't be typeset as maths, so it is shown as typed.", Note, stacklevel=1)


def tables_in_full(results: Results, tables: Sequence[EstimateTable]) -> list[Block]:
    """The report's first part: the finding, and the tables with all that is needed to read them."""
    _note_faulty_maths(results.manifest)
    summary, sketches, found = results.summary, _sketches(results), findings(tables, results)
    legend = notes.legend([entry for table in tables for entry in table.entries], results)
    agreement = tally(summary, results.manifest.presentation.published)
    return [
        _title(results),
        *_setting(results),
        *([Box(found)] if found else []),
        *_glossary(results),
        Paragraph(" ".join(legend), small=True),
        *(block for table in tables for block in _table_blocks(table, sketches)),
        Paragraph(agreement.rule if agreement.sentence else "", small=True),
    ]


def methods_and_assumptions(results: Results) -> list[Block]:
    assumptions = results.manifest.presentation.assumptions
    listed = _lists({"Assumptions": assumptions}, len(assumptions), "")
    return [Heading("Methods"), Paragraph(methods_paragraph(results)), *listed]


def details(results: Results, tables: Sequence[EstimateTable]) -> list[Block]:
    """The report's last part."""
    provenance = results.manifest.provenance
    sections = {
        "Differences from print": _differences(tables, results),
        **_troubles(results, results.summary),
        "What the labels stand for": part_definitions(results.summary),
    }
    versions = ", ".join(f"{name} {version}" for name, version in provenance.versions.items())
    config = yaml.safe_dump(provenance.config, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return [
        *_lists(sections, _MOST_LISTED, "the summary"),
        Heading("To repeat this"),
        Code(provenance.command),
        Paragraph(f"Computed with {versions}."),
        Folded("The config", [Code(config)]),
    ]
