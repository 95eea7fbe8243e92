"""The diagnoses of many series, as one table."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy._version import __version__
from simstudy.basics.destinations import PathLike, opened, output_path
from simstudy.diagnosis.report.words import table_blocks
from simstudy.diagnosis.result import Diagnosis
from simstudy.inference.pvalues import benjamini_hochberg, rejects
from simstudy.render.blocks import Block
from simstudy.render.results import Result
from simstudy.signals.patterns.probes import KINDS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SHOWN_IN_FULL = 12
_COLUMNS = (
    *("name", "length", "verdict", "pvalue", "adjusted_pvalue", "adjusted_reject", "sieve_pvalue"),
    *(f"{kind}_{key}" for kind in KINDS for key in ("pvalue", "effect_size")),
    *("confounders", "allowances", "warnings", "resamples", "seed", "error"),
)


def _flat(row: dict[str, Any]) -> list[Any]:
    for finding in row["findings"]:
        row = row | {f"{finding['kind']}_{key}": value for key, value in finding.items()}
    return ["; ".join(value) if isinstance(value, list) else value for value in map(row.get, _COLUMNS)]


def _as_text(value: Any) -> Any:
    """A spreadsheet would run a name that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and re.match(r"[=+\-@\t\r]", value) else value


@dataclass(frozen=True, eq=False)
class DiagnosisTable(Result):
    """The result of `diagnose_each`. Print it, or use `to_frame`, `to_csv`, `to_json`, `plot` or `write_report`.

    Attributes
    ----------
    results
        By name, each series' `Diagnosis`, or the message of its error.
    adjusted_pvalues
        By name, the p-values after Benjamini and Hochberg's adjustment. Series with an error don't count.
    alpha, seed
        Every series is diagnosed with this same seed.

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

    results: Mapping[str, Diagnosis | str]
    alpha: float
    seed: int | None

    @property
    def _diagnoses(self) -> dict[str, Diagnosis]:
        return {name: result for name, result in self.results.items() if isinstance(result, Diagnosis)}

    @property
    def adjusted_pvalues(self) -> dict[str, float]:
        adjusted = benjamini_hochberg(np.array([one.pvalue for one in self._diagnoses.values()]))
        return dict(zip(self._diagnoses, adjusted.tolist(), strict=True))

    @property
    def warnings(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(
            f"{name}: {message.removeprefix(f'{name}: ')}"
            for name, result in self.results.items()
            for message in (result.warnings if isinstance(result, Diagnosis) else [result])
        )

    def _rows(self) -> Iterator[dict[str, Any]]:
        adjusted = self.adjusted_pvalues
        for name, result in self.results.items():
            if isinstance(result, Diagnosis):
                rejected = bool(rejects(adjusted[name], self.alpha))
                yield result.to_dict() | {"adjusted_pvalue": adjusted[name], "adjusted_reject": rejected, "error": None}
            else:
                missing = dict.fromkeys(("verdict", "pvalue", "adjusted_pvalue", "adjusted_reject", "length"))
                yield {"name": name, **missing, "findings": [], "warnings": [], "error": result}

    def to_dict(self) -> dict[str, Any]:
        """What `simstudy diagnose --json` prints for many series."""
        return {"series": list(self._rows()), "alpha": self.alpha, "seed": self.seed, "version": __version__}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each series."""
        import pandas as pd

        return pd.DataFrame(map(_flat, self._rows()), columns=list(_COLUMNS))

    def to_csv(self) -> str:
        """`to_frame` as CSV text. Text that a spreadsheet would take for a formula gets an apostrophe in front."""
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [_COLUMNS, *(map(_as_text, _flat(row)) for row in self._rows())]
        )
        return text.getvalue()

    def write_report(self, path: PathLike) -> None:
        """Write one self-contained HTML page: the table, the 12 series with the least p-values, and the methods."""
        from simstudy.diagnosis.report.page import render_page

        target, leading = output_path(path), sorted(self._diagnoses.values(), key=lambda one: one.pvalue)
        page = render_page(self.to_dict(), [(one.to_dict(), one._figure()) for one in leading[:_SHOWN_IN_FULL]])
        with opened(target) as file:
            file.write(page.encode())

    def _blocks(self, shell: bool) -> Iterator[Block]:
        return table_blocks(self.to_dict(), shell)

    def _figure(self) -> "Figure":
        from simstudy.diagnosis.report.figures import table_figure

        return table_figure(self.to_dict())
