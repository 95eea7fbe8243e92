"""The result of a diagnosis."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy._version import __version__
from simstudy.basics.destinations import PathLike, opened, output_path
from simstudy.basics.types import Array
from simstudy.diagnosis.evidence.effects import Effect, effect_sizes
from simstudy.diagnosis.evidence.verdict import Evidence, Verdict
from simstudy.diagnosis.report.words import diagnosis_blocks, shortness_warnings
from simstudy.inference.inputs import Series
from simstudy.inference.pvalues import rejects
from simstudy.render.blocks import Block
from simstudy.render.results import Result
from simstudy.signals.patterns.probes import KINDS, Kind
from simstudy.signals.scaling import with_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Finding:
    """One kind of structure that `diagnose` looked for.

    Attributes
    ----------
    kind
        "nonlinear_mean", "changing_variance", "irreversibility" or "determinism".
    pvalue, found
        The p-value, adjusted for the whole search, and whether it is at most alpha.
    effect_size
        For these kinds in turn, on the normal scores: the share of the linear prediction error's variance that a
        nonlinear rule explains; the errors' spread in turbulent over calm times; the skewness of the steps; and
        the correlation of the errors that follow similar states.
    sieve_pvalue
        The adjusted p-value if innovations may have any law. It is None where that wasn't tested.

    Examples
    --------
    >>> import simstudy
    >>> findings = simstudy.diagnose(simstudy.simulate("garch", 1000, rng=1), rng=1).findings
    >>> [finding.kind for finding in findings if finding.found]
    ['changing_variance']

    References
    ----------
    Westfall and Young (1993), Resampling-Based Multiple Testing.
    """

    kind: Kind
    pvalue: float
    found: bool
    effect_size: float
    sieve_pvalue: float | None
    effect_low: float | None = None
    effect_high: float | None = None
    effect_se: float | None = None
    lag: int | None = None


@dataclass(frozen=True, eq=False)
class Diagnosis(Result):
    """The result of `diagnose`. Print it, or use `to_dict`, `to_json`, `plot` or `write_report`.

    Attributes
    ----------
    verdict
        "independent", "linear", "linear_non_gaussian", "nonlinear" or "nonstationary".
    pvalue, reject
        The p-value of the series after any allowances, and whether it is at most alpha. The null hypothesis is a
        non-decreasing function of a stationary linear Gaussian process.
    findings
        A `Finding` for each kind of structure.
    warnings, confounders
        What may mislead, with its remedy; and the causes by name: "cycle", "trend", "random_walk", "shift",
        "drifting_spread", "outliers" or "clipping".
    allowances, periods
        What was done to the series before the test, in words; and the periods of the cycles that were removed.
    sieve_pvalue
        Of an autoregression with innovations of any law. It is None where the verdict didn't need it.
    autocorrelation_pvalue
        Of the normal scores having no autocorrelation.
    name, length, resamples, alpha, seed, scales
        What was tested, and how. `seed` is None if `rng` was a generator.
    series, tested, surrogates
        The series, the same after the allowances, and its first surrogates.

    Examples
    --------
    >>> import simstudy
    >>> result = simstudy.diagnose(simstudy.simulate("henon", 300, rng=1), rng=1)
    >>> result.verdict, result.to_dict()["length"]
    ('nonlinear', 300)

    References
    ----------
    Schreiber and Schmitz (2000), Surrogate time series, Physica D 142, section 7, on what a rejection shows.
    """

    verdict: Verdict
    pvalue: float
    reject: bool
    findings: tuple[Finding, ...]
    warnings: tuple[str, ...]
    confounders: tuple[str, ...]
    allowances: tuple[str, ...]
    periods: tuple[float, ...]
    sieve_pvalue: float | None
    autocorrelation_pvalue: float
    name: str
    length: int
    resamples: int
    alpha: float
    seed: int | None
    scales: Mapping[str, int]
    series: Array = field(repr=False)
    tested: Array = field(repr=False)
    surrogates: Array = field(repr=False)
    _evidence: Mapping[str, Array] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `simstudy diagnose --json` prints."""
        shown = {one.name: getattr(self, one.name) for one in dataclasses.fields(self) if one.repr}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in shown.items()} | {
            "findings": [dataclasses.asdict(finding) for finding in self.findings],
            "tested_length": len(self.tested),
            "version": __version__,
        }

    def write_report(self, path: PathLike) -> None:
        """Write one self-contained HTML page, with the figures, the warnings and a methods paragraph."""
        from simstudy.diagnosis.report.page import render_page

        target, page = output_path(path), render_page(self.to_dict(), [(self.to_dict(), self._figure())])
        with opened(target) as file:
            file.write(page.encode())

    def _blocks(self, shell: bool) -> Iterator[Block]:
        return diagnosis_blocks(self.to_dict(), shell)

    def _figure(self) -> "Figure":
        from simstudy.diagnosis.report.figures import diagnosis_figure

        return diagnosis_figure(self.to_dict(), self.series, self.tested, self.surrogates, self._evidence)


def _findings(evidence: Evidence, alpha: float) -> Iterator[Finding]:
    gaussian, sieve = evidence.gaussian, evidence.sieve
    if not gaussian or not evidence.scales:
        yield from (Finding(kind, 1.0, False, Effect(kind).size, None) for kind in KINDS)
        return
    sizes = effect_sizes(evidence.allowed.series, evidence.scales)
    for kind in KINDS:
        pvalue = gaussian.adjusted_pvalue(kind)
        sieve_pvalue = sieve.adjusted_pvalue(kind) if sieve and kind in sieve.evidence else None
        found, effect = bool(rejects(pvalue, alpha)), sizes[kind]
        lag = gaussian.lags[kind] if found else None
        yield Finding(kind, pvalue, found, effect.size, sieve_pvalue, effect.low, effect.high, effect.se, lag)


def diagnosis_of(evidence: Evidence, series: Series, name: str, alpha: float, seed: int | None) -> Diagnosis:
    gaussian, scales, tested = evidence.gaussian, evidence.scales, evidence.allowed.series
    result = Diagnosis(
        verdict=evidence.verdict,
        pvalue=evidence.pvalue,
        reject=bool(rejects(evidence.pvalue, alpha)),
        findings=tuple(_findings(evidence, alpha)),
        warnings=(*series.warnings, *(one.message for one in evidence.confounders)),
        confounders=tuple(one.cause for one in evidence.confounders),
        allowances=tuple(evidence.allowed.steps),
        periods=tuple(evidence.allowed.periods),
        sieve_pvalue=evidence.sieve.pvalue if evidence.sieve else None,
        autocorrelation_pvalue=evidence.autocorrelation_pvalue,
        name=name,
        length=len(series.values),
        resamples=len(gaussian.best) - 1 if gaussian else 0,
        alpha=alpha,
        seed=seed,
        scales={**scales.fine._asdict(), "coarse_stride": scales.coarse.stride, "delay": scales.delay}
        if scales
        else {},
        series=series.values,
        tested=tested,
        surrogates=with_values(gaussian.surrogates, np.sort(tested)) if gaussian else np.empty((0, len(tested))),
        _evidence={str(kind): values for kind, values in gaussian.evidence.items()} if gaussian else {},
    )
    return dataclasses.replace(result, warnings=(*result.warnings, *shortness_warnings(result.to_dict())))
