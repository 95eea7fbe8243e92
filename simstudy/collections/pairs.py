"""The test of independence on every pair of several series."""

import functools
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simstudy._version import __version__
from simstudy.basics.times import clock_of
from simstudy.basics.types import Alternative, Positive, Probability, Resamples, Rng
from simstudy.basics.validation import checked
from simstudy.basics.words import listed
from simstudy.collections.table import Advice, Row, UnitTable, in_prose, pvalue_cells
from simstudy.collections.units import (
    Unit,
    as_recording,
    named_series,
    one_seed,
    own_seeds,
    size_of,
    with_distinct_names,
)
from simstudy.dependence.function import PairBy, dependence_test
from simstudy.dependence.words import CAUTION, lags_text, who_follows
from simstudy.errors import InputError, SurrogateWarning
from simstudy.inference.inputs import take_series
from simstudy.inference.progress import Progress
from simstudy.parts.user.specs import CorrectionsSpec, PartSpec, StatisticSpec
from simstudy.recordings.recording import Recording
from simstudy.render.blocks import Block, Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_WIDEST_MATRIX = 12  # series
_CHEAPER_THAN_A_DIAGNOSIS = 6  # times, for a value of a pair
_ALL_LISTED = 15  # pairs; of more, only the dependent ones are printed


class PairTest(NamedTuple):
    """A pair's result without its arrays, which thousands of pairs would have no room for."""

    pvalue: float
    resamples: int
    warnings: tuple[str, ...]
    report: Row
    beats_all: bool  # of its surrogates

    def to_dict(self) -> Row:
        return self.report


@dataclass(frozen=True, eq=False, repr=False)
class PairTable(UnitTable[PairTest]):
    """The result of `dependence_pairs`. Print it, or use `to_frame`, `to_csv`, `to_json`, `plot` or `write_report`.

    Attributes
    ----------
    lags
        A square data frame of the dependent pairs' strongest lags. Above 0, the row's series leads.
    names, alpha, seed
        The series' names, the false discovery rate, and the seed of any surrogates.

    Examples
    --------
    >>> import simstudy
    >>> x, y = simstudy.simulate("lagged_link", 500, rng=1, weight=0.8).T
    >>> int(simstudy.dependence_pairs({"x": x, "y": y}).lags.loc["y", "x"])
    -5

    References
    ----------
    Benjamini and Yekutieli (2001), The control of the false discovery rate in multiple testing under dependency,
    Annals of Statistics 29.
    """

    names: tuple[str, ...]
    _reading: str = ""  # which rows of each series were used, and what was dropped

    _UNITS = "pairs"
    _ADJUSTMENT = "by"
    _COLUMNS = (
        *("first", "second", "length", "pvalue", "adjusted_pvalue", "adjusted_reject", "lag", "found_lags"),
        *("lag_time", "correlation", "shapes", "periods", "pairing", "warnings", "resamples", "seed", "error"),
    )
    _REJECTED = "are dependent"
    _CAPTION = (
        "Each coloured cell is a dependent pair, with the lag of its strongest link in values. Above 0, the row's "
        "series leads. Grey pairs were not found dependent, and white ones were not tested."
    )

    def to_dict(self) -> dict[str, Any]:
        """What `simstudy dependence --each --json` prints."""
        return {"names": list(self.names), **super().to_dict()}

    def _beats_all(self, test: PairTest) -> bool:
        return test.beats_all

    def _matrix(self, column: str, mirrored: int = 1, rejected_only: bool = False) -> "pd.DataFrame":
        import pandas as pd

        values, places = np.full((len(self.names),) * 2, np.nan), {name: k for k, name in enumerate(self.names)}
        for row in self._rows():
            if row[column] is not None and (row["adjusted_reject"] or not rejected_only):
                first, second = places[row["first"]], places[row["second"]]
                values[first, second], values[second, first] = row[column], mirrored * row[column]
        return pd.DataFrame(values, list(self.names), list(self.names))

    @property
    def lags(self) -> "pd.DataFrame":
        return self._matrix("lag", mirrored=-1, rejected_only=True)

    def _title(self) -> str:
        return f"Dependence among {len(self.names)} series"

    def _findings(self, rows: list[Row]) -> Iterator[str]:
        yield from (*super()._findings(rows), CAUTION)

    def _tables(self, rows: list[Row]) -> Iterator[Block]:
        if len(self.names) <= _WIDEST_MATRIX and (lags := self.lags).notna().any(axis=None):
            cells = [[name, *("" if np.isnan(lag) else f"{lag:.0f}" for lag in lags.loc[name])] for name in self.names]
            notes = "In values. Above 0, the row's series leads."
            yield Table(["", *self.names], cells, caption="Lags of the dependent pairs", notes=notes, align="right")
        shown = [row for row in rows if row["adjusted_reject"] or len(rows) <= _ALL_LISTED]
        if shown:
            header = ["first", "second", "values", "p", "adjusted p", "strongest link", "lags found"]
            yield Table(header, list(map(_pair_cells, shown)), caption="Pairs", stub=2)

    def _advice(self) -> Iterator[Advice]:
        yield from super()._advice()
        if len(self.results) > _ALL_LISTED:
            yield "To see every pair:", {"csv": True, "seed": self.seed}

    def _methods(self, rows: list[Row]) -> str:
        test, lengths = rows[0], sorted({row["length"] for row in rows})
        how = f"The statistic was {test['statistic']}, with its own p-value."
        if test["surrogate"]:
            how = f"The statistic {test['statistic']} was ranked among {test['surrogate']['part']} surrogates of the "
            how += f"second series (at least {min(row['resamples'] for row in rows)}; seed {self.seed})."
        elif test["shapes"]:
            how = (
                "After the removal of a cubic trend, cycles and what each series' own past predicts, the series' "
                "normal scores, their sizes and a wave over the ranks were cross-correlated (after Haugh 1976), and "
                "rare events were judged by moving them in time (after Harrison and Geman 2009)."
            )
        sentences = [
            f"Every pair of {len(self.names)} series was tested for independence with simstudy {__version__} "
            f"(dependence), on {' to '.join(map(str, dict.fromkeys([lengths[0], lengths[-1]])))} values.",
            self._reading,
            in_prose({row["name"]: row["pairing"] for row in rows}),
            "The values were taken as evenly spaced.",
        ]
        if test["correction"] and test["correction"]["part"] != "none":
            steps = test["correction"].get("steps", [test["correction"]])
            sentences.append(f"Both series were first corrected by {listed([step['part'] for step in steps])}.")
        sentences.append(how)
        if longest := max(row["longest_lag"] for row in rows):
            sentences.append(f"Each p-value covers the lags searched, of up to {longest} values either way.")
        if periods := sorted({float(f"{period:.4g}") for row in rows for period in row["periods"]}):
            sentences.append(
                f"Cycles were allowed for, with periods in values of {listed([f'{p:g}' for p in periods])}."
            )
        return " ".join(filter(None, sentences))

    def _figure(self) -> "Figure":
        from simstudy.collections.figures import pairs_figure

        return pairs_figure(self._matrix("adjusted_pvalue"), self.lags, self.alpha)


def _pair_cells(row: Row) -> list[str]:
    link, lags = row["error"] or "", ""
    if row["adjusted_reject"] and row["lag"] is not None:
        link, lags = who_follows(row), lags_text(row["found_lags"])
    return [row["first"], row["second"], str(row["length"] or ""), *pvalue_cells(row), link, lags]


def _channel(name: str, series: Any, rate: float | None) -> Recording | InputError:
    try:
        if isinstance(series, Exception):
            raise InputError(str(series))
        return as_recording(name, take_series(series).values, clock_of(series, rate=rate))
    except InputError as error:
        return InputError(f"{name}: {str(error).removeprefix(f'{name}: ')}")


def _test_pair(unit: Unit, **options: Any) -> PairTest:
    with warnings.catch_warnings(action="ignore", category=SurrogateWarning):
        result = dependence_test(*unit.data, rng=unit.seed, **options)
    report = {key: value for key, value in result.to_dict().items() if key not in ("lags", "by_lag", "caution")}
    report |= {"shapes": result.shapes and list(result.shapes), "longest_lag": int(result.lags.max(initial=0))}
    null = result.null_distribution
    beats_all = len(null) > 0 and not null.min() <= result.observed <= null.max() and result.pvalue < 1
    return PairTest(result.pvalue, result.resamples, result.warnings, report, beats_all)


def _rows_used(series: Any) -> str:
    clock, notes = clock_of(series), getattr(series, "notes", ())
    return " ".join([f"We used {clock.place(0)} to {clock.place(len(series) - 1)}.", *notes])


def dependence_pairs(
    series: Mapping[Any, ArrayLike | Exception] | ArrayLike,
    statistic: StatisticSpec | None = None,
    surrogate: PartSpec | None = None,
    *,
    period: float | str | Sequence[float | str] | None = None,
    max_lag: int | None = None,
    correction: CorrectionsSpec | None = None,
    resamples: int | None = None,
    alternative: Alternative | None = None,
    alpha: float = 0.05,
    rate: float | None = None,
    pair: PairBy = "time",
    jobs: int | None = None,
    rng: int | Rng | None = None,
    progress: Progress | None = None,
) -> PairTable:
    """`dependence_test` on every pair of several series. A pair that can't be tested is a row with its error.

    Pairs share their series, so the p-values get Benjamini and Yekutieli's adjustment, which allows any dependence.

    Parameters
    ----------
    series
        A mapping of names to series; a data frame, recording or array with one in each column; or a list of series.
    statistic, surrogate, period, max_lag, correction, alternative, rate, pair, rng
        As for `dependence_test`.
    resamples
        By default as for `dependence_test`, and more for a pair whose p-value is too coarse for the adjustment.
    alpha
        The false discovery rate.
    jobs
        The number of workers; by default all cores. It changes no result.
    progress
        Is called with the number of pairs that are done and the number in all.

    Examples
    --------
    >>> import simstudy
    >>> x, y = simstudy.simulate("lagged_link", 500, rng=1, weight=0.8).T
    >>> table = simstudy.dependence_pairs({"x": x, "y": y, "z": simstudy.simulate("ar", 500, rng=2)}).to_frame()
    >>> table.loc[table["adjusted_reject"], ["first", "second", "lag"]].values.tolist()
    [['x', 'y', 5]]

    References
    ----------
    Benjamini and Yekutieli (2001), The control of the false discovery rate in multiple testing under dependency,
    Annals of Statistics 29.
    """
    named, seed, alpha = named_series(series), one_seed(rng), checked(Probability, alpha, "alpha")
    resamples = checked(Resamples | None, resamples, "resamples")
    if len(named) < 2:
        raise InputError("Pairs take at least two series, but there is only one.")
    channels = {name: _channel(name, one, checked(Positive | None, rate, "rate")) for name, one in named.items()}
    pairs = with_distinct_names((f"{first} with {second}", (first, second)) for first, second in combinations(named, 2))
    units = []
    for (name, names), own_seed in zip(pairs.items(), own_seeds(seed, len(pairs)), strict=True):
        both = [channels[one] for one in names]
        error = next((one for one in both if isinstance(one, InputError)), None)
        units.append(Unit(name, error or both, own_seed, size_of(both[0]) // _CHEAPER_THAN_A_DIAGNOSIS))
    options: dict[str, Any] = {
        "statistic": statistic,
        "surrogate": surrogate,
        "correction": correction,
        "period": period,
    }
    options |= {"max_lag": max_lag, "alternative": alternative, "alpha": alpha, "pair": pair, "jobs": jobs}
    reading = in_prose({name: _rows_used(named[name]) for name in named if isinstance(channels[name], Recording)})
    facts = {name: {"first": first, "second": second} for name, (first, second) in pairs.items()}
    table = PairTable({}, alpha, seed, tuple(named), reading, _facts=facts)
    # Worker processes wouldn't know a user's parts. Tests with surrogates have threads instead.
    workers = jobs if statistic is surrogate is correction is None else 1
    table._fill(functools.partial(_test_pair, **options), units, resamples, workers, progress)
    table._require_a_result()
    return table
