"""One page over all experiments: which printed results hold, and where the figures are."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from simstudy.render.formats.markdown import pipe_table
from simstudy.render.text import markdown_text
from simstudy.study.design.labels import range_text
from simstudy.study.printed.verdicts import verdicts
from simstudy.study.results.folders import Results

_INTRODUCTION = """# Which published results hold

`simstudy reproduce` generates this page. A cell **differs** if a two-proportion z-test at 1% tells our rate from the
printed number or band; in Maiwald et al.'s Tables 2.1-2.4, if the verdicts are unequal. Where their text says that some
of a row's conservative marks are levels of 0, only the others can agree with a rate above 0. Any other cell **agrees**,
unless it is **too imprecise** to rule out a difference that matters.
A cell that differs under our reading of the paper may **agree under another reading**, listed below. A cell
is **lost** if our copy of the paper doesn't show it. The manual's page
[Differences from the papers](../../docs/evidence/differences.md) explains what differs. To check a row, run
`simstudy +experiment=NAME`."""

_OTHER_READINGS = """Each was tried after we had seen the differences, so it shows
only what the authors may have done. It **mends** a cell that differs under our reading, and **breaks** one that
agrees. Its mended cells count above only in a table where it breaks none."""

_PRINTED_CELL = ["table", "process", "correction", "surrogate", "statistic"]


class _Effect(NamedTuple):
    """What another reading does to one printed table."""

    study: Results
    table: str
    compared: int
    mended: set[tuple[str, ...]]
    broken: int


def _natural(row: Sequence[str]) -> list[str]:
    return [piece.zfill(4) for piece in re.split(r"(\d+)", row[0])]


def _link(study: Results) -> str:
    name = study.manifest.presentation.name
    return f"[{name}]({name}/report.md)"


def _reading(study: Results) -> str | None:
    published = study.manifest.presentation.published
    return published.reading if published else None


def _agreement(study: Results, rows: pd.DataFrame) -> dict[tuple[str, ...], bool]:
    """Whether each legible cell fits what was printed, by its printed labels."""
    published, legible = study.manifest.presentation.published, rows[rows["agrees"].notna()]
    aliases = published.aliases if published else {}
    cells = [tuple(aliases.get(label, label) for label in labels) for labels in legible[_PRINTED_CELL].to_numpy()]
    return dict(zip(cells, map(bool, legible["agrees"]), strict=True))


def _effects(main: Sequence[Results], others: Sequence[Results]) -> Iterator[_Effect]:
    ours = {cell: agrees for study in main for cell, agrees in _agreement(study, study.summary).items()}
    for study in others:
        for table, rows in study.summary.groupby("table"):
            # An experiment may repeat our reading beside its own, under another label. Its own comes last.
            theirs = {cell: agrees for cell, agrees in _agreement(study, rows).items() if cell in ours}
            mended = {cell for cell, agrees in theirs.items() if agrees and not ours[cell]}
            broken = sum(ours[cell] and not agrees for cell, agrees in theirs.items())
            yield _Effect(study, table, len(theirs), mended, broken)


def _tables(main: Sequence[Results], effects: Sequence[_Effect]) -> str:
    mended, lines = {cell for effect in effects if not effect.broken for cell in effect.mended}, []
    for study in main:
        found = verdicts(study.summary, study.manifest.presentation.published).set_index("row")["verdict"]
        for table, rows in study.summary.groupby("table"):
            count = Counter(found.reindex(rows.index).fillna("lost"))
            otherwise = len(mended & _agreement(study, rows).keys())
            counts = count["agrees"], otherwise, count["differs"] - otherwise, count["imprecise"], count["lost"]
            lines.append([markdown_text(table), _link(study), *map(str, (len(rows), *counts))])
    header = ["Printed table", "Experiment", "Cells", "Agree", "Agree under another reading"]
    header += ["Differ", "Too imprecise", "Lost"]
    return pipe_table(header, sorted(lines, key=_natural))


def _readings(effects: Sequence[_Effect]) -> str:
    lines = [
        [
            markdown_text(table),
            _link(study),
            markdown_text(_reading(study) or ""),
            *map(str, (cells, len(mended), broken)),
        ]
        for study, table, cells, mended, broken in effects
    ]
    return pipe_table(
        ["Printed table", "Experiment", "Reading", "Cells", "Mends", "Breaks"], sorted(lines, key=_natural)
    )


def _figures(studies: Sequence[Results]) -> str:
    lines = [
        [_link(study), f"[{markdown_text(layout.title)}]({study.manifest.presentation.name}/{layout.name}.png)"]
        for study in studies
        for layout in study.manifest.presentation.figures
    ]
    return pipe_table(["Experiment", "Figure"], lines)


def _scale(studies: Sequence[Results]) -> str:
    lines = []
    for study in studies:
        summary = study.summary
        counts = [range_text(summary[name]) for name in ("replications", "resamples")]
        lines.append([_link(study), str(len(summary)), *counts, str(summary["failed"].sum())])
    return pipe_table(["Experiment", "Cells", "Replications", "Resamples", "Failed trials"], lines)


def render_scorecard(studies: Sequence[Results]) -> str:
    main = [study for study in studies if not _reading(study)]
    effects = list(_effects(main, [study for study in studies if _reading(study)]))
    blocks = [_INTRODUCTION, "## Tables", _tables(main, effects)]
    if effects:
        blocks += ["## Other readings", _OTHER_READINGS, _readings(effects)]
    return "\n\n".join([*blocks, "## Figures", _figures(studies), "## Scale", _scale(studies)]) + "\n"
