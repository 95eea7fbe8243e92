"""What a dry run prints."""

import math
from typing import Any

from rich.console import RenderableType

from simstudy.basics.destinations import size_text
from simstudy.study.design.labels import caption
from simstudy.study.forecast import Forecast
from simstudy.study.report.formats.terminal import plain, simple_table
from simstudy.study.sizing import distinct

_MOST_ROWS = 40


def duration_text(seconds: float) -> str:
    """To two digits, which is more than an estimate has."""
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{float(f'{seconds / size:.2g}'):,g} {unit}"
    return f"{float(f'{seconds:.2g}'):g} s" if seconds >= 0.1 or not seconds else "0.1 s"


def _span(values: Any, form: str) -> str:
    return " to ".join(dict.fromkeys(format(value, form) for value in (values.min(), values.max())))


def _table(forecast: Forecast) -> list[RenderableType]:
    """Each cell, or the dearest if there are many."""
    cells = forecast.cells
    shown = cells.nlargest(_MOST_ROWS, "core_seconds").sort_index()
    rows = [
        [
            caption(row, [name for name in forecast.manifest.dimensions if row[name] != "none"]),
            *(str(row[name]) for name in ("length", "resamples", "planned", "stored")),
            duration_text(row["core_seconds"]),
            "" if math.isnan(row["mcse_at_alpha"]) else f"{row['mcse_at_alpha']:.4f}",
        ]
        for row in shown.to_dict("records")
    ]
    table = simple_table(["cell", "length", "resamples", "replications", "stored", "core time", "error"], rows)
    cut = f"These are the {len(shown)} dearest cells. simstudy.run(..., dry_run=True) returns all {len(cells):,}."
    return [table, *[plain(cut)] * (len(shown) < len(cells))]


def _errors(cells: Any) -> str:
    rates = cells.dropna(subset="mcse_at_alpha")
    if rates.empty:
        return "Monte Carlo error: a mean's is its spread among series over the square root of the replications."
    return (
        f"Monte Carlo error: {_span(rates['mcse_at_alpha'], '.4f')} for a rate equal to alpha, and at most "
        f"{_span(rates['mcse_at_half'], '.4f')}, for a rate of 0.5."
    )


def render_plan(forecast: Forecast) -> list[RenderableType]:
    cells, name = forecast.cells, forecast.manifest.presentation.name
    stored, left = (int(distinct(cells)[column].sum()) for column in ("stored", "left"))
    seconds, size = cells["core_seconds"].sum(), cells["bytes"].sum()
    settings = forecast.manifest.cells
    may_stop = settings["precision"].notna().any() or settings["parameters"].str.contains('"curtail": true').any()
    about, workers = "at most about" if may_stop else "about", forecast.workers
    lines = [
        f"{name}: {len(cells):,} cell{'s' * (len(cells) != 1)} and {stored + left:,} trials, of which {stored:,} are "
        f"stored in {forecast.folder} and {left:,} are left to do.",
        f"Time: {about} {duration_text(seconds / workers)} with {workers} job{'s' * (workers != 1)}, or "
        f"{duration_text(seconds)} of core time, from a few trials on this machine.",
        f"Disk: {about} {size_text(size)} of results, and {size_text(forecast.free_bytes)} is free."
        + " That doesn't fit." * bool(size > forecast.free_bytes),
        _errors(cells),
        "This was a dry run, so nothing was written.",
    ]
    return [*_table(forecast), plain(""), *map(plain, lines)]
