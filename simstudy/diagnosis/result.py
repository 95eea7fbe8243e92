"""The result of a diagnosis."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy._version import __version__
from simstudy.basics.destinations import PathLike, opened, output_path
from simstudy.basics.times import Clock, clock_of
from simstudy.basics.types import Array
from simstudy.diagnosis.evidence.effects import Effect, effect_sizes
from simstudy.diagnosis.evidence.verdict import Evidence, Judgement, Verdict
from simstudy.diagnosis.intake import Intake, Options
from simstudy.diagnosis.report import handling
from simstudy.diagnosis.report.methods import methods_paragraph
from simstudy.diagnosis.report.words import diagnosis_blocks, shortness_warnings
from simstudy.inference.pvalues import rejects
from simstudy.render.blocks import Block, Code, Heading, Paragraph
from simstudy.render.results import Result
from simstudy.signals.linear.whitening import Scales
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
        the correlation of the errors that follow similar states. No seed changes them. The share is corrected for
        chance, so it can be negative.
    effect_low, effect_high, effect_se
        Its 95% interval and standard error, from a block jackknife. The ratio's error is that of its logarithm.
    lag, lag_time
        Of a finding that rests on one earlier value: how many values back that lies, and how long ago in words.
    sieve_pvalue
        The adjusted p-value if innovations may have any law, and at least `pvalue`. None where that wasn't tested.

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
    lag_time: str = ""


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
        "drifting_spread", "clipping", "times", "gaps", or a kind of artefact.
    artefacts
        The rows of each kind that was found, as text that `exclude` takes: "outliers", "dropouts", "held_values"
        and "filled_gaps".
    recorded_verdict, repaired_verdict, repaired
        Where there are artefacts, the verdicts with them and without; and whether this result is the second's.
    allowances, periods
        What was done to the series before the test, in words; and the periods of the cycles that were removed.
    sieve_pvalue
        The least of the findings'. The verdict is "nonlinear" only if it is at most alpha, or None for not needed.
    autocorrelation_pvalue
        Of the normal scores having no autocorrelation.
    name, length, resamples, alpha, seed, scales
        What was tested, and how. `seed` is None if `rng` was a generator.
    rows_used, gaps
        Sentences on the rows that were used and on their times; and how many missing or excluded values were redrawn.
    series, tested, surrogates
        The series with NaN in its gaps, the same after the allowances, and its first surrogates.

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
    artefacts: Mapping[str, str] | None = None
    recorded_verdict: Verdict | None = None
    repaired_verdict: Verdict | None = None
    repaired: bool = False
    rows_used: str = ""
    gaps: int = 0
    _sieve_evidence: Mapping[str, Array] | None = field(default=None, repr=False)
    _clocks: tuple[Clock, Clock] | None = field(default=None, repr=False)  # of the series, and of the tested one
    _places: Array | None = field(default=None, repr=False)  # of the artefacts
    _next_steps: tuple[handling.Advice, ...] = field(default=(), repr=False)
    _arguments: tuple[tuple[str, str], ...] = field(default=(), repr=False)  # those that repeat this, as Python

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
        from simstudy.render.formats.html import as_page

        target, calls = output_path(path), list(self._calls())
        page = as_page([*self._page(), *([Heading("What to try next"), *calls] if calls else [])])
        with opened(target) as file:
            file.write(page.encode())

    def _advice(self) -> list[handling.Advice]:
        """The command line makes whole commands of these."""
        return list(self._next_steps)

    def _calls(self) -> Iterator[Block]:
        for sentence, changes in self._next_steps:
            arguments = dict(self._arguments) | {name: repr(value) for name, value in changes.items()}
            call = ", ".join(["x", *(f"{name}={value}" for name, value in arguments.items())])
            yield from (Paragraph(sentence), Code(f"simstudy.diagnose({call})"))

    def _page(self) -> list[Block]:
        from simstudy.diagnosis.report.page import methods_section, section

        report, title = self.to_dict(), Heading(f"Diagnosis of {self.name}", 1)
        return [title, *section(report, self._figure()), *methods_section(methods_paragraph(report))]

    def _blocks(self, shell: bool) -> Iterator[Block]:
        return diagnosis_blocks(self.to_dict(), shell)

    def _blocks_with_warnings(self) -> list[Block]:
        return [*super()._blocks_with_warnings(), *self._calls()]

    def _figure(self) -> "Figure":
        from simstudy.diagnosis.report.figures import Trace, diagnosis_figure

        clocks = self._clocks or (clock_of(self.series), clock_of(self.tested))
        recorded, tested = Trace(self.series, clocks[0], self._places), Trace(self.tested, clocks[1])
        return diagnosis_figure(self.to_dict(), recorded, tested, self.surrogates, self._evidence, self._sieve_evidence)


def findings_of(
    judgement: Judgement, effects: Mapping[Kind, Effect], alpha: float, clock: Clock
) -> tuple[Finding, ...]:
    def finding(kind: Kind) -> Finding:
        pvalue, effect = judgement.gaussian.adjusted_pvalue(kind), effects[kind]
        found = bool(rejects(pvalue, alpha))
        lag = judgement.gaussian.lags[kind] if found else None
        sizes = {"effect_low": effect.low, "effect_high": effect.high, "effect_se": effect.se}
        sieve_pvalue, lag_time = judgement.sieve_pvalue(kind), clock.duration(lag or 0)
        return Finding(kind, pvalue, found, effect.size, sieve_pvalue, **sizes, lag=lag, lag_time=lag_time)

    return tuple(map(finding, KINDS))


def _arguments(options: Options, intake: Intake, seed: int | None) -> tuple[tuple[str, str], ...]:
    given = vars(options) | {"exclude": handling.as_text(intake.excluded) or None, "rng": seed}
    changed = [(name, repr(value)) for name, value in given.items() if value != getattr(Options, name, None)]
    return (*([("times", "times")] if intake.given_times else []), *changed)


def diagnosis_of(evidence: Evidence, intake: Intake, name: str, options: Options, seed: int | None) -> Diagnosis:
    judgement, scales, allowed, mended = evidence.judgement, evidence.scales, evidence.allowed, evidence.repair
    tested, alpha, clock = allowed.series, options.alpha, intake.clock
    caveats = [*intake.caveats(), *handling.artefact_caveats(evidence, clock), *evidence.confounders]
    repairs = handling.repairs(mended) if mended and evidence.is_repaired else []
    result = Diagnosis(
        verdict=evidence.verdict,
        pvalue=1.0,
        reject=False,
        findings=tuple(Finding(kind, 1.0, False, Effect(kind).size, None) for kind in KINDS),
        warnings=tuple(one.text() for one in caveats),
        confounders=tuple(one.cause for one in caveats),
        allowances=(*handling.gap_steps(intake), *repairs, *allowed.steps),
        periods=tuple(allowed.periods),
        sieve_pvalue=None,
        autocorrelation_pvalue=evidence.autocorrelation_pvalue,
        name=name,
        length=len(intake.values),
        resamples=0,
        alpha=alpha,
        seed=seed,
        scales={},
        series=intake.values,
        tested=tested,
        surrogates=np.empty((0, len(tested))),
        _evidence={},
        artefacts={},
        gaps=int(np.isnan(intake.values).sum()),
        rows_used=handling.rows_used(intake),
        _clocks=(clock, allowed.clock),
        _next_steps=tuple(handling.advice(evidence, intake)),
        _arguments=_arguments(options, intake, seed),
    )
    if judgement and scales:
        findings = findings_of(judgement, effect_sizes(tested, scales), alpha, allowed.clock)
        result = with_judgement(result, judgement, findings, scales)
    if mended and evidence.other:
        recorded, repaired = evidence.with_and_without
        result = dataclasses.replace(
            result,
            artefacts={str(kind): handling.rows_of(places, clock) for kind, places in mended.places.items()},
            recorded_verdict=recorded.verdict,
            repaired_verdict=repaired.verdict,
            repaired=evidence.is_repaired,
            _places=mended.all_places,
        )
    return dataclasses.replace(result, warnings=(*result.warnings, *shortness_warnings(result.to_dict())))


def with_judgement(result: Diagnosis, judgement: Judgement, findings: tuple[Finding, ...], scales: Scales) -> Diagnosis:
    """The result with all that comes from the searches, but for its verdict."""
    gaussian, sieve = judgement.gaussian, judgement.sieve
    return dataclasses.replace(
        result,
        pvalue=gaussian.pvalue,
        reject=any(finding.found for finding in findings),
        findings=findings,
        sieve_pvalue=min((one.sieve_pvalue for one in findings if one.sieve_pvalue is not None), default=None),
        resamples=len(gaussian.best) - 1,
        scales={**scales.fine._asdict(), "coarse_stride": scales.coarse.stride, "delay": scales.delay},
        surrogates=with_values(gaussian.surrogates, np.sort(result.tested)),
        _evidence={str(kind): values for kind, values in gaussian.evidence.items()},
        _sieve_evidence={str(kind): values for kind, values in sieve.evidence.items()} if sieve else None,
    )
