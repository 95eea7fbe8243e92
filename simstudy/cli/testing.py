"""`simstudy test`."""

import argparse
import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rich.console import RenderableType

from simstudy.cli.console import note, progress, show
from simstudy.cli.inputs import Inputs, details_text, parse_part, read_inputs
from simstudy.cli.outputs import check_plot_path, save_plot
from simstudy.inference.cores import threaded
from simstudy.inference.examination import DEFAULT_SIMULATIONS, Examination, examine
from simstudy.inference.procedure import Procedure, Question
from simstudy.inference.pvalues import fewest_resamples, holm, rejects
from simstudy.inference.rates import MarkScale
from simstudy.parts.registry import Bound, bind
from simstudy.parts.types import Array, Count, Probability, Resamples
from simstudy.parts.validation import checked
from simstudy.report.terminal import plain, simple_table

_DEFAULT_RESAMPLES = 199
_LONG = 10_000  # beyond this length the default radius shrinks, which keeps the number of neighbours level
_MEANING = (
    "A rejection shows only that this null hypothesis fails. It doesn't show chaos or nonlinear dynamics: "
    "non-stationarity, one outlier, filtering, or a measurement that can't be inverted also cause it. "
    "No rejection doesn't show that the process is linear (Schreiber and Schmitz 2000, section 7)."
)


def _default_statistics(series: Array) -> list[str]:
    if series.ndim > 1:
        return [
            f"nonlinear_coupling:source={a},target={b}"
            for a, b in itertools.permutations(range(1, series.shape[1] + 1), 2)
        ]
    radius = f":radius={0.2 * (_LONG / len(series)) ** 0.5:.2g}" if len(series) > _LONG else ""
    return ["time_reversal", "time_invariance", f"prediction_error{radius}"]


def _question(text: str, options: argparse.Namespace) -> Question:
    statistic = bind("statistic", *parse_part(text))
    return Question(
        statistic,
        options.alternative or statistic.part.alternative,
        checked(Probability, options.alpha, "--alpha"),
    )


def _null_hypothesis(method: Bound | None) -> str:
    if method is None:
        return "a linear process with symmetric innovations"
    _, stated, text = " ".join((method.part.target.__doc__ or "").split()).partition("Null hypothesis: ")
    return text.split(". ")[0].rstrip(".") if stated else f"the series is like its {method.part.name} surrogates"


def _results(texts: Sequence[str], procedure: Procedure, found: Examination) -> list[dict[str, Any]]:
    answers, alpha = found.outcome.answers, procedure.questions[0].alpha
    adjusted = holm(np.array([answer.pvalue for answer in answers]))
    calibrated = holm(np.array([calibration.pvalue if calibration else 1 for calibration in found.calibrations]))
    results = []
    for index, (question, answer, calibration) in enumerate(
        zip(procedure.questions, answers, found.calibrations, strict=True)
    ):
        result = {
            "statistic": question.statistic.part.name,
            "label": texts[index],
            "parameters": {key: value for key, value in question.statistic.spec().items() if key != "part"},
            "alternative": question.alternative,
            "observed": answer.observed,
            "null_mean": float(answer.null.mean()) if len(answer.null) else 0.0,
            "null_sd": float(answer.null.std()) if len(answer.null) else 1.0,
            "pvalue": answer.pvalue,
            "adjusted_pvalue": float(adjusted[index]),
            "reject": bool(rejects(adjusted[index], alpha)),
        }
        if calibration:
            result |= {
                "level": calibration.level,
                "level_interval": calibration.interval,
                "level_mark": MarkScale().mark(calibration.level, alpha),
                "simulations": calibration.simulations,
                "calibrated_pvalue": calibration.pvalue,
                "adjusted_calibrated_pvalue": float(calibrated[index]),
                "calibrated_reject": bool(rejects(calibrated[index], alpha)),
            }
        results.append(result)
    return results


def _table(results: Sequence[dict[str, Any]], columns: dict[str, str], prefix: str) -> RenderableType:
    """The given columns, and then the p-values and the decision whose keys have this prefix."""
    word = prefix.replace("_", " ")
    columns = {"statistic": "{label}", **columns, f"{word}p": f"{{{prefix}pvalue:.3g}}"}
    if len(results) > 1:
        columns["adjusted p"] = f"{{adjusted_{prefix}pvalue:.3g}}"
    rows = [
        [*(form.format(**result) for form in columns.values()), "yes" if result[f"{prefix}reject"] else "no"]
        for result in results
    ]
    return simple_table([*columns, "reject"], rows)


def _render(report: dict[str, Any]) -> Iterator[RenderableType]:
    results, blank = report["results"], plain("")
    against = (
        f"{report['resamples']} {report['surrogate']['part']} surrogates" if report["surrogate"] else "a normal limit"
    )
    details = f" ({details_text(report['details'])})" * bool(report["details"])
    yield plain(f"{report['length']} values against {against}{details}, at alpha = {report['alpha']:g}.")
    yield from (plain(f"Null hypothesis: {report['null_hypothesis']}."), blank)
    yield _table(
        results,
        {
            "tail": "{alternative}",
            "observed": "{observed:.5g}",
            "surrogates": "{null_mean:.4g} ± {null_sd:.2g}",
        },
        "",
    )
    calibrated = [result for result in results if "level" in result]
    if calibrated:
        yield from (
            blank,
            plain(f"The same test on {calibrated[0]['simulations']} linear series like this one:"),
            blank,
        )
        level = "{level:.3f} ({level_interval[0]:.3f} to {level_interval[1]:.3f})"
        yield _table(calibrated, {"real level (95%)": level, "mark": "{level_mark}"}, "calibrated_")
    rejected = any(result["calibrated_reject" if calibrated else "reject"] for result in calibrated or results)
    basis = " and ".join(
        ["calibration"] * bool(calibrated) + [f"Holm's adjustment for {len(results)} statistics"] * (len(results) > 1)
    )
    yield from (
        blank,
        plain(
            f"The null hypothesis is {'' if rejected else 'not '}rejected{f', after {basis}' * bool(basis)}.",
            "bold",
        ),
    )
    yield plain(_MEANING)
    yield plain(
        f"To repeat this, add --seed {report['seed']}."
        + " To check the test's own level, add --calibrate." * (not calibrated)
    )


def _examine(procedure: Procedure, inputs: Inputs, simulations: int, jobs: int | None) -> Examination:
    with progress("surrogates") as update:
        total, done = procedure.resamples * (1 + simulations), 0

        def advance(count: int = procedure.resamples) -> None:
            nonlocal done
            update(done := done + count, total)

        rng = np.random.default_rng(inputs.seed)
        return examine(procedure, inputs.series, rng, inputs.times, simulations, threaded(jobs, advance), advance)


def test(options: argparse.Namespace) -> None:
    check_plot_path(options.plot, options.file)
    inputs = read_inputs(options)
    texts = list(dict.fromkeys(options.statistic)) or _default_statistics(inputs.series)
    questions = tuple(_question(text, options) for text in texts)
    needed = max(fewest_resamples(q.alpha / len(questions), q.alternative) for q in questions)
    resamples = checked(
        Resamples,
        max(_DEFAULT_RESAMPLES, needed) if options.resamples is None else options.resamples,
        "--resamples",
    )
    simulations = checked(
        Count,
        max(DEFAULT_SIMULATIONS, needed) if options.simulations is None else options.simulations,
        "--simulations",
    )
    procedure = Procedure(inputs.correction, inputs.surrogate, questions, resamples)
    calibrating = options.calibrate or options.simulations is not None
    found = _examine(procedure, inputs, simulations * calibrating, checked(Count | None, options.jobs, "--jobs"))
    warnings = [*inputs.warnings, *found.warnings]
    if inputs.surrogate and min(resamples, simulations) < needed:
        warnings.append(
            f"With {len(questions)} statistics, an adjusted p-value needs {needed} resamples or runs to reach alpha."
        )
    report = {
        "length": len(found.outcome.tested),
        "columns": inputs.columns,
        "correction": inputs.correction.spec(),
        "surrogate": inputs.surrogate and inputs.surrogate.spec(),
        "null_hypothesis": _null_hypothesis(inputs.surrogate),
        "resamples": resamples if inputs.surrogate else 0,
        "alpha": options.alpha,
        "seed": inputs.seed,
        "details": found.details,
        "results": _results(texts, procedure, found),
        "warnings": warnings,
    }
    if options.json:
        print(json.dumps(report, indent=2, default=str))
    else:
        show(_render(report))
    for message in warnings:
        note(f"Warning: {message}")
    if options.plot:
        save_plot(options.plot, ", ".join(inputs.columns), found.outcome, found.surrogates, texts)
