"""The diagnoses of many series, as one table; and how groups of them differ."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from simstudy.basics.types import Rng
from simstudy.collections import groups as grouping
from simstudy.collections.diagnoses import (
    DIAGNOSIS_COLUMNS,
    DIAGNOSIS_HEADER,
    TableOfDiagnoses,
    diagnosed_unit,
    diagnosis_cells,
)
from simstudy.collections.table import Advice, Row, in_prose
from simstudy.collections.units import Unit, named_series, one_seed, own_seeds, size_of, successes
from simstudy.diagnosis.intake import Gaps, Options
from simstudy.diagnosis.report.methods import software
from simstudy.inference.progress import Progress
from simstudy.render.blocks import Block, Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SHORT = 256  # values; a series this short shows little alone
_WORTH_POOLING = 5  # series


@dataclass(frozen=True, eq=False, repr=False)
class DiagnosisTable(TableOfDiagnoses):
    """The result of `diagnose_each`. Print it, or use `to_frame`, `to_csv`, `to_json`, `plot` or `write_report`.

    Attributes
    ----------
    results
        By name, each series' `Diagnosis`, or the message of its error.
    adjusted_pvalues
        By name, the p-values after Benjamini and Hochberg's adjustment. Series with an error don't count.
    group_differences
        A data frame with a row for each kind of structure and each two groups, or None without groups. `difference`
        is the first group's mean effect size less the second's, with Welch's interval from `ci_low` to `ci_high`.
        `pvalue` is from permuting the labels, and `adjusted_pvalue` covers all rows.
    alpha, seed
        Every series is diagnosed with this same seed; or with groups, with its own that is drawn from it.

    Examples
    --------
    >>> import simstudy
    >>> table = simstudy.diagnose_each({"map": simstudy.simulate("henon", 300, rng=1), "flat": [0] * 300}, rng=1)
    >>> table.results["map"].verdict, table.results["flat"]
    ('nonlinear', 'The series is constant.')

    References
    ----------
    Benjamini and Hochberg (1995), Controlling the false discovery rate, Journal of the Royal Statistical Society B 57.
    """

    _UNITS = "series"
    _COLUMNS = ("name", *DIAGNOSIS_COLUMNS)
    _ADJUSTMENT = "bh"
    _CAPTION = (
        "Each series' effect sizes with their 95% intervals. The dashed line is no effect. A filled mark is a finding "
        "in a series that passes the adjustment."
    )

    def _columns(self) -> Sequence[str]:
        return ("name", "group", *DIAGNOSIS_COLUMNS) if self._facts else self._COLUMNS

    @functools.cached_property
    def _comparison(self) -> grouping.GroupComparison | None:
        if not self._facts:
            return None
        labels = {name: facts["group"] for name, facts in self._facts.items()}
        return grouping.compare_groups(successes(self.results), labels, self.alpha, np.random.default_rng(self.seed))

    @property
    def group_differences(self) -> "pd.DataFrame | None":
        import pandas as pd

        return self._comparison and pd.DataFrame(self._comparison.differences, columns=grouping.GroupDifference._fields)

    def to_dict(self) -> dict[str, Any]:
        """What `simstudy diagnose --json` prints for many series."""
        if not self._comparison:
            return super().to_dict()
        return super().to_dict() | {"group_differences": [one._asdict() for one in self._comparison.differences]}

    def _title(self) -> str:
        return f"Diagnosis of {len(self.results)} series"

    def _own_warnings(self) -> Iterator[str]:
        yield from (*(self._comparison.warnings if self._comparison else ()), *super()._own_warnings())

    def _findings(self, rows: list[Row]) -> Iterator[str]:
        yield from (*(self._comparison.findings() if self._comparison else ()), *super()._findings(rows))

    def _tables(self, rows: list[Row]) -> Iterator[Block]:
        if self._comparison:
            yield from self._comparison.tables()
        stub = ["name", "group"] if self._facts else ["name"]
        cells = [[*(str(row[key]) for key in stub), str(row["length"] or ""), *diagnosis_cells(row)] for row in rows]
        yield Table(["series", *stub[1:], "values", *DIAGNOSIS_HEADER], cells, caption="Each series")

    def _advice(self) -> Iterator[Advice]:
        yield from super()._advice()
        short = [one for one in successes(self.results).values() if one.length < _SHORT and not one.reject]
        if len(short) >= _WORTH_POOLING and not self._facts:
            yield "If these are independent trials of one system, pooling them has more power:", {"pool": True}

    def _methods(self, rows: list[Row]) -> str:
        rows_used = in_prose({row["name"]: row["rows_used"] for row in rows})
        tested = f"Each of {len(rows)} series was tested for nonlinearity with {software(self.to_dict())}."
        return f"{tested} {rows_used} {self._test_sentences(rows)}"

    def _methods_paragraph(self, rows: list[Row]) -> str:
        text = super()._methods_paragraph(rows)
        return f"{text} {self._comparison.methods()}" if self._comparison else text

    def _figure(self) -> "Figure":
        from simstudy.collections.figures import series_figure

        return series_figure([row for row in self._rows() if not row["error"]])


def diagnose_each(
    series: Mapping[Any, ArrayLike | Exception] | ArrayLike,
    alpha: float = 0.05,
    period: float | str | None = None,
    rng: int | Rng | None = None,
    *,
    groups: Mapping[Any, Any] | ArrayLike | None = None,
    resamples: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    gaps: Gaps = "error",
    exclude: str | slice | ArrayLike | None = None,
    rate: float | None = None,
) -> DiagnosisTable:
    """`diagnose` on many series, with Benjamini and Hochberg's adjustment. A bad series is a row with its error.

    Parameters
    ----------
    series
        A mapping of names to series; a data frame, recording or array with one in each column; or a list of series.
    alpha, period, rng, gaps, exclude, rate
        As for `diagnose`. alpha is also the false discovery rate.
    groups
        A label for each series, in their order or by their names. The result then has `group_differences`.
    resamples
        By default as for `diagnose`, and more for a series whose p-value is too coarse for the adjustment.
    jobs
        The number of worker processes; by default all cores. It changes no result.
    progress
        Is called with the number of series that are done and the number in all.

    Examples
    --------
    >>> import simstudy
    >>> series = {name: simstudy.simulate(name, 300, rng=1) for name in ("henon", "ar")}
    >>> simstudy.diagnose_each(series, rng=1).to_frame()["verdict"].tolist()
    ['nonlinear', 'linear']

    References
    ----------
    Benjamini and Hochberg (1995), Controlling the false discovery rate, Journal of the Royal Statistical Society B 57.
    Janssen (1997), Studentized permutation tests for non-i.i.d. hypotheses, Statistics and Probability Letters 36.
    """
    named, options, seed = named_series(series), Options(alpha, period, resamples, gaps, exclude, rate), one_seed(rng)
    if groups is None:
        facts, seeds = None, [seed] * len(named)  # so that a row is that series' own diagnosis
    else:
        facts = {name: {"group": label} for name, label in grouping.labels_by_name(groups, list(named)).items()}
        seeds = own_seeds(seed, len(named))
    units = [Unit(name, x, own, size_of(x)) for (name, x), own in zip(named.items(), seeds, strict=True)]
    table = DiagnosisTable({}, options.alpha, seed, _facts=facts)
    table._fill(functools.partial(diagnosed_unit, options=options), units, options.resamples, jobs, progress)
    return table
