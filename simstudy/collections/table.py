"""The one table: a row for each unit, with adjusted p-values, as text, a data frame, CSV, JSON and a page."""

import abc
import csv
import functools
import io
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, Protocol, TypeAlias, TypeVar

import numpy as np
import scipy

from simstudy._version import __version__
from simstudy.basics.destinations import PathLike, opened, output_path
from simstudy.basics.words import listed
from simstudy.collections.units import Unit, mapped, successes
from simstudy.diagnosis.report.methods import references
from simstudy.errors import InputError
from simstudy.inference.progress import Progress
from simstudy.inference.pvalues import rejects
from simstudy.render.blocks import Block, Box, Bullets, Heading, Image, Paragraph
from simstudy.render.results import Result
from simstudy.render.text import spreadsheet_text
from simstudy.testing.words import how_to_repeat

if TYPE_CHECKING:
    import pandas as pd

Row: TypeAlias = dict[str, Any]
# Benjamini and Hochberg's (1995) for independent units; Benjamini and Yekutieli's (2001) for any.
Adjustment: TypeAlias = Literal["bh", "by"]
# A sentence, and the flags that make the user's command do what it says. None takes a flag away.
Advice: TypeAlias = tuple[str, dict[str, Any]]
_MOST_NAMED = 4
_REFERENCES = {
    "Benjamini and Hochberg": "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a "
    "practical and powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, 289-300.",
    "Benjamini and Yekutieli": "Benjamini, Y. and Yekutieli, D. (2001). The control of the false discovery rate in "
    "multiple testing under dependency. Annals of Statistics 29, 1165-1188.",
    "Harrison and Geman": "Harrison, M. T. and Geman, S. (2009). A rate and history-preserving resampling algorithm "
    "for neural spike trains. Neural Computation 21, 1244-1258.",
    "Haugh": "Haugh, L. D. (1976). Checking the independence of two covariance-stationary time series. Journal of "
    "the American Statistical Association 71, 378-385.",
    "Janssen": "Janssen, A. (1997). Studentized permutation tests for non-i.i.d. hypotheses and the generalized "
    "Behrens-Fisher problem. Statistics and Probability Letters 36, 9-21.",
}
_AUTHORS: dict[Adjustment, str] = {"bh": "Benjamini and Hochberg 1995", "by": "Benjamini and Yekutieli 2001"}


class Tested(Protocol):
    """What the test of one unit gives."""

    @property
    def pvalue(self) -> float: ...
    @property
    def resamples(self) -> int: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...
    def to_dict(self) -> dict[str, Any]: ...


Test = TypeVar("Test", bound=Tested)


def sharers(messages: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """From each unit's messages to each message's units."""
    sharing: dict[str, list[str]] = {}
    for name, own in messages.items():
        for message in own:
            sharing.setdefault(message.removeprefix(f"{name}: "), []).append(name)
    return sharing


def gathered(messages: Mapping[str, Sequence[str]]) -> list[str]:
    """Each unit's messages after its name. One that many units share is told once."""
    return [
        f"{told}: {message}"
        for message, names in sharers(messages).items()
        for told in (names if len(names) <= _MOST_NAMED else [listed(names, most=_MOST_NAMED)])
    ]


def in_prose(sentences: Mapping[str, str]) -> str:
    """What is said of each unit, for the methods."""
    sharing = sharers({name: [sentence] for name, sentence in sentences.items() if sentence})
    return " ".join(
        text if len(names) == len(sentences) else f"For {listed(names, most=_MOST_NAMED)}: {text}"
        for text, names in sharing.items()
    )


def pvalue_cells(row: Row) -> list[str]:
    """Under the headings "p" and "adjusted p"."""
    if row["error"]:
        return ["", ""]
    return [f"{row['pvalue']:.3g}", f"{row['adjusted_pvalue']:.3g}{' *' if row['adjusted_reject'] else ''}"]


def _cell(value: Any) -> Any:
    return "; ".join(map(str, value)) if isinstance(value, list) else value


def _csv_cell(value: Any) -> Any:
    """A list of numbers may start with a minus."""
    are_numbers = isinstance(value, list) and not any(isinstance(item, str) for item in value)
    return _cell(value) if are_numbers else spreadsheet_text(_cell(value))


@dataclass(frozen=True, eq=False)
class UnitTable(Result, Generic[Test]):
    """A subclass says what its units are called, which columns it has, and how it is told and drawn."""

    results: Mapping[str, Test | str]
    alpha: float
    seed: int | None
    _facts: Mapping[str, Row] | None = field(default=None, kw_only=True)  # of each unit, such as its group or place

    _UNITS: ClassVar[str]
    _COLUMNS: ClassVar[Sequence[str]]
    _ADJUSTMENT: ClassVar[Adjustment]
    _REJECTED: ClassVar[str]  # what the rejected units are
    _CAPTION: ClassVar[str]

    @abc.abstractmethod
    def _title(self) -> str: ...

    @abc.abstractmethod
    def _tables(self, rows: list[Row]) -> Iterator[Block]: ...

    @abc.abstractmethod
    def _methods(self, rows: list[Row]) -> str:
        """What was done to each unit. `rows` are those without an error."""

    def _details(self) -> Iterator[Block]:
        """What only the page shows."""
        yield from ()

    def _advice(self) -> Iterator[Advice]:
        if enough := self._held_back()[1]:
            yield "To draw as many surrogates as the adjustment needs:", {"resamples": enough, "seed": self.seed}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}. {next(self._findings(self._rows()))}>"

    @property
    def adjusted_pvalues(self) -> dict[str, float]:
        tests = successes(self.results)
        pvalues = [test.pvalue for test in tests.values()]
        adjusted = np.atleast_1d(scipy.stats.false_discovery_control(pvalues, method=self._ADJUSTMENT))
        return dict(zip(tests, adjusted.tolist(), strict=True))

    def _beats_all(self, test: Test) -> bool:
        """Whether only more surrogates could lower its p-value."""
        return test.resamples > 0 and round(test.pvalue * (test.resamples + 1)) == 1

    def _held_back(self) -> tuple[list[str], int]:
        """The units that fail the adjustment only for want of surrogates, and twice as many as would let them pass."""
        tests, adjusted = successes(self.results), self.adjusted_pvalues
        names = [name for name in tests if self._beats_all(tests[name]) and not rejects(adjusted[name], self.alpha)]
        if not names:
            return [], 0
        price = sum(1 / rank for rank in range(1, len(tests) + 1)) if self._ADJUSTMENT == "by" else 1
        least_rank = max(round(tests[name].pvalue * (tests[name].resamples + 1)) for name in names)  # 2 for two tails
        return names, math.ceil(2 * least_rank * price * len(tests) / (len(names) * self.alpha))

    def _fill(
        self,
        test: Callable[..., Test],
        units: list[Unit],
        resamples: int | None,
        jobs: int | None,
        progress: Progress | None,
    ) -> None:
        """Enter `test(unit, resamples)` for each unit. Unless `resamples` is given, those held back get more."""
        assert isinstance(self.results, dict)
        waiting, count = units, resamples
        spent: set[str] = set()  # their method has no more surrogates

        def tell(done: int, total: int) -> None:
            if progress:
                progress(len(units) - total + done, len(units))

        while waiting:
            found = mapped(functools.partial(test, resamples=count), waiting, jobs, tell, count)
            self.results.update(found)
            spent |= {name for name, one in successes(found).items() if one.resamples < (count or 0)}
            names, enough = self._held_back() if resamples is None else ([], 0)
            waiting = [unit for unit in units if unit.name in names and unit.name not in spent]
            count = max(enough, 2 * max((self.results[unit.name].resamples for unit in waiting), default=0))

    def _require_a_result(self) -> None:
        if not successes(self.results):
            raise InputError(str(next(iter(self.results.values()))))

    def _own_warnings(self) -> Iterator[str]:
        """Of the table as a whole."""
        names, enough = self._held_back()
        if names:
            yield (
                f"{listed(names, most=_MOST_NAMED)}: There were too few surrogates for the adjusted p-value to reach "
                f"{self.alpha:g}. That takes about {enough} resamples."
            )

    @property
    def warnings(self) -> tuple[str, ...]:  # type: ignore[override]
        messages = {name: [one] if isinstance(one, str) else one.warnings for name, one in self.results.items()}
        return (*self._own_warnings(), *gathered(messages))

    def _columns(self) -> Sequence[str]:
        return self._COLUMNS

    def _row(self, name: str, result: Test | None) -> Row:
        """`result` is None for a unit with an error."""
        return {**(result.to_dict() if result else {}), "name": name, **(self._facts or {}).get(name, {})}

    def _flat(self, row: Row) -> Row:
        """With what is nested in it under the names of columns."""
        return row

    def _cells(self, shown: Callable[[Any], Any]) -> list[list[Any]]:
        return [[shown(row.get(column)) for column in self._columns()] for row in map(self._flat, self._rows())]

    def _rows(self) -> list[Row]:
        rows, adjusted = [], self.adjusted_pvalues
        for name, result in self.results.items():
            if isinstance(result, str):
                rows.append(
                    {**dict.fromkeys(self._columns()), **self._row(name, None), "warnings": [], "error": result}
                )
            else:
                reject = bool(rejects(adjusted[name], self.alpha))
                decision = {"adjusted_pvalue": adjusted[name], "adjusted_reject": reject, "error": None}
                rows.append(self._row(name, result) | decision)
        return rows

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        return {self._UNITS: self._rows(), "alpha": self.alpha, "seed": self.seed, "version": __version__}

    def to_frame(self) -> "pd.DataFrame":
        """The table, with one row for each series, window or pair."""
        import pandas as pd

        return pd.DataFrame(self._cells(_cell), columns=list(self._columns()))

    def to_csv(self) -> str:
        """`to_frame` as CSV text. Text that a spreadsheet would take for a formula gets an apostrophe in front."""
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([self._columns(), *self._cells(_csv_cell)])
        return text.getvalue()

    def _findings(self, rows: list[Row]) -> Iterator[str]:
        """Sentences, the headline first."""
        tested = [row for row in rows if not row["error"]]
        yield (
            f"{sum(row['adjusted_reject'] for row in tested)} of {len(tested)} {self._UNITS} (*) {self._REJECTED}, "
            f"at a false discovery rate of {self.alpha:g}."
        )
        if failed := len(rows) - len(tested):
            yield f"{failed} more could not be tested."

    def _summary(self, rows: list[Row]) -> list[Block]:
        headline, *others = self._findings(rows)
        return [Paragraph(headline, strong=True), *map(Paragraph, others)]

    def _blocks(self, shell: bool) -> Iterator[Block]:
        rows = self._rows()
        yield from (*self._summary(rows), *self._tables(rows))
        if any(row["resamples"] for row in rows):
            yield from map(Paragraph, how_to_repeat(self.seed, shell))

    def _methods_paragraph(self, rows: list[Row]) -> str:
        tested = [row for row in rows if not row["error"]]
        valid = ", which holds under any dependence between the tests" if self._ADJUSTMENT == "by" else ""
        text = (
            f"{self._methods(tested)} These tests' p-values were adjusted for a false discovery "
            f"rate of {self.alpha:g} ({_AUTHORS[self._ADJUSTMENT]}){valid}."
        )
        if failed := [row["name"] for row in rows if row["error"]]:
            text += f" Left out for an error: {listed(failed)}."
        return text

    def _page(self) -> list[Block]:
        from simstudy.render.canvas import encoded

        rows = self._rows()
        blocks: list[Block] = [Heading(self._title(), 1), Box(self._summary(rows))]
        if not self.adjusted_pvalues:
            return [*blocks, *self._tables(rows)]
        blocks += [Image(encoded(self._figure(), dpi=130), self._title(), self._CAPTION), *self._tables(rows)]
        if self.warnings:
            blocks += [Heading("Warnings"), Box([Bullets(self.warnings)], "warning")]
        methods = self._methods_paragraph(rows)
        cited = sorted({*references(methods), *(entry for authors, entry in _REFERENCES.items() if authors in methods)})
        return [
            *blocks,
            *self._details(),
            Heading("Methods"),
            Paragraph(methods),
            *(Paragraph(entry, small=True) for entry in cited),
        ]

    def write_report(self, path: PathLike) -> None:
        """Write one self-contained HTML page, with the figure, the table, the warnings and a methods paragraph."""
        from simstudy.render.formats.html import as_page

        target, page = output_path(path), as_page(self._page())
        with opened(target) as file:
            file.write(page.encode())
