"""What all tables of diagnoses share: their columns, their words and their methods."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from simstudy.basics.words import listed
from simstudy.collections.table import Row, UnitTable, pvalue_cells, sharers
from simstudy.collections.units import Unit, successes
from simstudy.diagnosis.function import diagnosed
from simstudy.diagnosis.intake import Options
from simstudy.diagnosis.report.methods import NULL_AND_SEARCH
from simstudy.diagnosis.report.words import KINDS
from simstudy.diagnosis.result import Diagnosis
from simstudy.render.blocks import Block, Heading, Paragraph, Table

EFFECTS = {
    "nonlinear_mean": "share of the error explained",
    "changing_variance": "spread ratio",
    "irreversibility": "step skewness",
    "determinism": "error correlation",
}
DIAGNOSIS_COLUMNS = (
    *("length", "verdict", "pvalue", "adjusted_pvalue", "adjusted_reject", "sieve_pvalue"),
    *(f"{kind}_{key}" for kind in KINDS for key in ("pvalue", "effect_size")),
    *("confounders", "allowances", "warnings", "resamples", "seed", "error"),
    *(f"{kind}_{key}" for kind in KINDS for key in ("effect_low", "effect_high")),
)
DIAGNOSIS_HEADER = ("verdict", "p", "adjusted p", "found", "beware of")


def steps_taken(steps: Mapping[str, Sequence[str]]) -> str:
    """The sentence of the methods on what was redrawn or removed, given each unit's steps."""
    sharing = sharers(steps)
    if not sharing:
        return "Nothing was redrawn or removed before the test."
    clauses = [
        f"{step} ({'in all' if len(names) == len(steps) else listed(names, most=4)})"
        for step, names in sorted(sharing.items(), key=lambda shared: -len(shared[1]))
    ]
    return f"Before the test, we {listed(clauses, most=12)}."


def diagnosis_cells(row: Row) -> list[str]:
    if row["error"]:
        return ["error", "", "", "", row["error"]]
    found = ", ".join(KINDS[one["kind"]] for one in row["findings"] if one["found"])
    causes = ", ".join(dict.fromkeys(cause.replace("_", " ") for cause in row["confounders"]))
    return [row["verdict"], *pvalue_cells(row), found, causes]


def diagnosed_unit(unit: Unit, resamples: int | None, options: Options) -> Diagnosis:
    return diagnosed(unit.data, unit.name, unit.seed, replace(options, resamples=resamples))


@dataclass(frozen=True, eq=False, repr=False)
class TableOfDiagnoses(UnitTable[Diagnosis]):
    _REJECTED = "are not filtered Gaussian noise"
    _SHOWN_IN_FULL = 12

    def _row(self, name: str, result: Diagnosis | None) -> Row:
        return {"findings": [], **super()._row(name, result)}

    def _flat(self, row: Row) -> Row:
        return row | {f"{one['kind']}_{key}": value for one in row["findings"] for key, value in one.items()}

    def _findings(self, rows: list[Row]) -> Iterator[str]:
        yield from super()._findings(rows)
        yield "Each verdict and its findings are those of that row alone, before the adjustment."

    def _test_sentences(self, rows: list[Row]) -> str:
        counts = sorted(row["resamples"] for row in rows)
        more = "" if counts[0] == counts[-1] else f" to {counts[-1]}"
        return (
            f"{steps_taken({row['name']: row['allowances'] for row in rows})} {NULL_AND_SEARCH} "
            f"Each had {counts[0]}{more} surrogates. One was called nonlinear only if an autoregression with permuted "
            "residuals (after Bühlmann 1997) was rejected too, and if that verdict survived the repair of any spikes "
            "and held values. Intervals for the effect sizes are from a block jackknife (Künsch 1989)."
        )

    def _details(self) -> Iterator[Block]:
        from simstudy.diagnosis.report.page import section

        diagnoses = successes(self.results)
        if handled := [[name, ", then ".join(one.allowances)] for name, one in diagnoses.items() if one.allowances]:
            yield from (Heading("What was done before the test"), Table(["", "steps"], handled))
        leading = sorted(diagnoses.values(), key=lambda one: one.pvalue)[: self._SHOWN_IN_FULL]
        if len(leading) < len(diagnoses):
            yield Paragraph(f"The {len(leading)} {self._UNITS} with the least p-values follow in full.")
        for one in leading:
            yield from (Heading(one.name), *section(one.to_dict(), one._figure(), level=3))
