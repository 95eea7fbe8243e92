"""What a dry run prints."""

import pandas as pd

from simstudy.basics.destinations import size_text
from simstudy.basics.words import counted
from simstudy.render.blocks import Block, Paragraph, Table
from simstudy.study.design.labels import caption
from simstudy.study.forecast import Forecast
from simstudy.study.report.notes import modes
from simstudy.study.sizing import distinct

_MOST_ROWS = 40


def duration_text(seconds: float) -> str:
    """To two digits, which is more than an estimate has."""
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{float(f'{seconds / size:.2g}'):,g} {unit}"
    return f"{float(f'{seconds:.2g}'):g} s" if seconds >= 0.1 or not seconds else "0.1 s"


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{value:.4f}" for value in (values.min(), values.max())))


def _table(forecast: Forecast) -> Table:
    """Each cell, or the dearest if there are many. A study has only the columns that apply to it."""
    cells = forecast.cells
    shown = cells.nlargest(_MOST_ROWS, "core_seconds").sort_index()
    keys = forecast.manifest.dimensions
    columns = {
        "cell": [caption(row, [key for key in keys if row[key] != "none"]) for row in shown.to_dict("records")],
        **{name: shown[name].map(str) for name in ("length", "resamples") if cells[name].any()},
        "replications": shown["planned"].map(str),
        "stored": shown["stored"].map(str),
        "core time": shown["core_seconds"].map(duration_text),
    }
    if cells["mcse_at_alpha"].notna().any():
        columns["error"] = shown["mcse_at_alpha"].map("{:.4f}".format, na_action="ignore").fillna("")
    cut = f"These are the {len(shown)} dearest cells. simstudy.run(..., dry_run=True) returns all {len(cells):,}."
    return Table(list(columns), list(zip(*columns.values(), strict=True)), notes=cut if len(shown) < len(cells) else "")


def _errors(cells: pd.DataFrame) -> str:
    rates = cells.dropna(subset="mcse_at_alpha")
    if rates.empty:
        return "Monte Carlo error: unknown until trials are run. Four times the replications halve it."
    return (
        f"Monte Carlo error: {_span(rates['mcse_at_alpha'])} for a rate equal to alpha, and at most "
        f"{_span(rates['mcse_at_half'])}, for a rate of 0.5."
    )


def render_plan(forecast: Forecast) -> list[Block]:
    cells, settings, workers = forecast.cells, forecast.manifest.cells, forecast.workers
    stored, left = (int(distinct(cells)[column].sum()) for column in ("stored", "left"))
    seconds, size = cells["core_seconds"].sum(), cells["bytes"].sum()
    may_stop = settings["precision"].notna().any() or modes(settings, "curtail")
    about = "at most about" if may_stop else "about"
    disk = f"Disk: {about} {size_text(size)} of results, and {size_text(forecast.free_bytes)} is free."
    lines = [
        f"{forecast.manifest.presentation.name}: {counted(len(cells), 'cell')} and {stored + left:,} trials, of which "
        f"{stored:,} are stored in {forecast.folder} and {left:,} are left to do.",
        f"Time: {about} {duration_text(seconds / workers)} with {counted(workers, 'job')}, or "
        f"{duration_text(seconds)} of core time, from a few trials on this machine.",
        f"{disk} That doesn't fit." if size > forecast.free_bytes else disk,
        _errors(cells),
        "This was a dry run, so nothing was written.",
    ]
    return [_table(forecast), *map(Paragraph, lines)]
