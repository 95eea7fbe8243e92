"""The diagnoses of one series in moving windows."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from simstudy.basics.times import Clock, clock_of
from simstudy.basics.types import Array, Count, Rng
from simstudy.basics.validation import checked
from simstudy.basics.words import counted, listed
from simstudy.collections.diagnoses import (
    DIAGNOSIS_COLUMNS,
    DIAGNOSIS_HEADER,
    TableOfDiagnoses,
    diagnosed_unit,
    diagnosis_cells,
)
from simstudy.collections.table import Advice, Row
from simstudy.collections.units import Unit, as_recording, one_seed, own_seeds
from simstudy.diagnosis.evidence.allowances import SHORTEST
from simstudy.diagnosis.intake import Gaps, Intake, Options, take_in
from simstudy.diagnosis.report import handling
from simstudy.diagnosis.report.methods import software
from simstudy.diagnosis.result import Diagnosis
from simstudy.errors import InputError
from simstudy.inference.inputs import channel_names
from simstudy.inference.progress import Progress
from simstudy.render.blocks import Block, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class WindowTable(TableOfDiagnoses):
    """The result of `diagnose_windows`. Print it, or use `to_frame`, `to_csv`, `to_json`, `plot` or `write_report`.

    In the table, a window is `x[start:end]`. `first_row` and `last_row` count from 1, as a file's rows do, and
    `start_time` and `end_time` say when those were taken.

    Attributes
    ----------
    results, adjusted_pvalues
        By name, each window's `Diagnosis` or the message of its error; and its p-value after the adjustment.
    name, window, step, alpha, seed
        The series, and its windows' length and spacing in values. Each window's seed is drawn from this one.

    Examples
    --------
    >>> import simstudy
    >>> table = simstudy.diagnose_windows(simstudy.simulate("henon", 400, rng=1), window=200, rng=1)
    >>> table.to_frame()[["start", "end"]].values.tolist()
    [[0, 200], [100, 300], [200, 400]]

    References
    ----------
    Benjamini and Yekutieli (2001), The control of the false discovery rate in multiple testing under dependency,
    Annals of Statistics 29.
    """

    name: str
    window: int
    step: int
    _intake: Intake

    _UNITS = "windows"
    _COLUMNS = ("start", "end", "first_row", "last_row", "start_time", "end_time", *DIAGNOSIS_COLUMNS)
    _ADJUSTMENT = "by"
    _SHOWN_IN_FULL = 3
    _CAPTION = (
        "The series, shaded where a window passes the adjustment; and each effect size at its window's middle, with "
        "its 95% interval. The dashed line is no effect. A filled mark is a finding in a window that passes."
    )

    def to_dict(self) -> Row:
        """What `simstudy diagnose --window N --json` prints."""
        return {"name": self.name, "window": self.window, "step": self.step, **super().to_dict()}

    def _title(self) -> str:
        return f"Diagnosis of {self.name} in {counted(len(self.results), 'window')}"

    def _starts(self) -> range:
        return _starts(self._intake, self.window, self.step)

    def _stretches(self, rows: list[Row]) -> list[slice]:
        """That the rejected windows cover."""
        covered = np.zeros(len(self._intake.values), bool)
        for start, row in zip(self._starts(), rows, strict=True):
            covered[start : start + self.window] |= bool(row["adjusted_reject"])
        edges = np.flatnonzero(np.diff(covered, prepend=False, append=False))
        return [slice(*pair) for pair in edges.reshape(-1, 2).tolist()]

    def _layout(self) -> str:
        clock, unused = self._intake.clock, len(self._intake.values) - self._starts()[-1] - self.window
        text = f"Windows of {clock.span(self.window)} start every {clock.span(self.step)}."
        return f"{text} The last {counted(unused, 'value')} fit in none." if unused else text

    def _findings(self, rows: list[Row]) -> Iterator[str]:
        headline, *others = super()._findings(rows)
        clock = self._intake.clock
        places = [f"{clock.place(one.start)} to {clock.place(one.stop - 1)}" for one in self._stretches(rows)]
        yield from (headline, *([f"They cover {listed(places)}."] if places else []), self._layout(), *others)

    def _tables(self, rows: list[Row]) -> Iterator[Block]:
        timed = ["start_time"] if rows[0]["start_time"] else []
        cells = [
            [f"{row['first_row']}:{row['last_row']}", *(row[key] for key in timed), *diagnosis_cells(row)]
            for row in rows
        ]
        yield Table(
            [f"{self._intake.clock.row_word}s", *("from" for _ in timed), *DIAGNOSIS_HEADER],
            cells,
            caption="Each window",
        )

    def _advice(self) -> Iterator[Advice]:
        yield from super()._advice()
        if found := [row for row in self._rows() if row["adjusted_reject"]]:
            row = min(found, key=lambda row: row["pvalue"])
            excluded = self._intake.excluded
            own = excluded[(excluded >= row["first_row"]) & (excluded <= row["last_row"])]
            changes = {"window": None, "step": None, "rows": f"{row['first_row']}:{row['last_row']}"}
            changes |= {"exclude": handling.as_text(own) or None, "seed": row["seed"], "resamples": row["resamples"]}
            yield "To see one of those windows in full:", changes

    def _methods(self, rows: list[Row]) -> str:
        return (
            f"{handling.rows_used(self._intake)} {self._layout()} Each was tested for nonlinearity with "
            f"{software(self.to_dict())}. {self._test_sentences(rows)}"
        )

    def _figure(self) -> "Figure":
        from simstudy.collections.figures import windows_figure

        rows = self._rows()
        middles = {start + self.window // 2: row for start, row in zip(self._starts(), rows, strict=True)}
        return windows_figure(self._intake.values, self._intake.clock, middles, self._stretches(rows))


def _starts(intake: Intake, window: int, step: int) -> range:
    return range(0, len(intake.values) - window + 1, step)


def _in_values(length: int | str, name: str, clock: Clock) -> int:
    """A time is rounded to whole values."""
    if isinstance(length, str) and not length.replace(".", "").lstrip("-").isdigit():
        length = round(clock.samples(length))
    count: int = checked(Count, length, name)
    return count


def _place(clock: Clock, given_rows: Array) -> Row:
    """Of a window with this clock. Gaps may have shifted it against the series as it was given."""
    last = len(clock.rows) - 1
    start, end = (int(np.argmax(given_rows == clock.row(index))) for index in (0, last))
    rows = sorted([clock.row(0), clock.row(last)])
    times = {"start_time": clock.moment(0), "end_time": clock.moment(last)}
    return {"start": start, "end": end + 1, "first_row": rows[0], "last_row": rows[1], **times}


def _diagnosed_window(unit: Unit, resamples: int | None, options: Options) -> Diagnosis:
    own = np.isin(unit.data.clock.rows, options.exclude)
    return diagnosed_unit(unit, resamples, replace(options, exclude=own))


def diagnose_windows(
    x: ArrayLike,
    window: int | str,
    step: int | str | None = None,
    *,
    alpha: float = 0.05,
    period: float | str | None = None,
    times: ArrayLike | None = None,
    rng: int | Rng | None = None,
    resamples: int | None = None,
    name: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    gaps: Gaps = "error",
    exclude: str | slice | ArrayLike | None = None,
    rate: float | None = None,
) -> WindowTable:
    """`diagnose` in moving windows, to see when a structure appears.

    The p-values get Benjamini and Yekutieli's adjustment, which holds however the windows overlap. A window that
    can't be tested is a row with its error.

    Parameters
    ----------
    x
        One series, as for `diagnose`.
    window, step
        A window's length, and the distance between starts: in values, or as a time such as "10s". By default the
        windows overlap by half.
    alpha, period, times, rng, name, gaps, exclude, rate
        As for `diagnose`. alpha is also the false discovery rate.
    resamples, jobs, progress
        As for `diagnose_each`.

    Examples
    --------
    >>> import numpy as np, simstudy
    >>> x = np.append(simstudy.simulate("ar", 300, rng=1), simstudy.simulate("henon", 300, rng=1))
    >>> simstudy.diagnose_windows(x, window=300, step=300, rng=1).to_frame()["verdict"].tolist()
    ['linear', 'nonlinear']

    References
    ----------
    Benjamini and Yekutieli (2001), The control of the false discovery rate in multiple testing under dependency,
    Annals of Statistics 29.
    """
    options, seed = Options(alpha, period, resamples, gaps, exclude, rate), one_seed(rng)
    intake = take_in(x, times, options)
    window = _in_values(window, "window", intake.clock)
    step = window // 2 if step is None else _in_values(step, "step", intake.clock)
    if not SHORTEST <= window <= len(intake.values):
        raise InputError(
            f"window can't be {window} values: a diagnosis needs {SHORTEST}, and the series has {len(intake.values)}."
        )
    starts, given_rows = _starts(intake, window, step), np.asarray(clock_of(x).rows)
    units, facts = list[Unit](), dict[str, Row]()
    for start, own_seed in zip(starts, own_seeds(seed, len(starts)), strict=True):
        clock = intake.clock[start : start + window]
        own_name = f"{clock.row_word}s {clock.row(0)}:{clock.row(window - 1)}"
        own_name += f" ({len(units) + 1})" if own_name in facts else ""  # within a long gap
        units.append(Unit(own_name, as_recording("", intake.values[start : start + window], clock), own_seed, window))
        facts[own_name] = _place(clock, given_rows)
    name = name or next((f"column {column}" for column in channel_names(x)), "the series")
    table = WindowTable({}, options.alpha, seed, name, window, step, intake, _facts=facts)
    shared = replace(options, period=intake.period, exclude=intake.excluded, rate=None)
    table._fill(functools.partial(_diagnosed_window, options=shared), units, options.resamples, jobs, progress)
    table._require_a_result()
    return table
