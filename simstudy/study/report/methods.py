"""A paragraph for a paper's methods section, with what Morris, White and Crowther (2019) ask a study to report."""

import json
from collections.abc import Sequence
from typing import Any

from simstudy.study.analysis.results import Results
from simstudy.study.design.labels import number_text, range_text
from simstudy.study.design.settings import SECTIONS

_MOST_NAMED = 10
_LONGEST_VALUE = 120  # characters
_TAILS = {"greater": "upper-tailed", "less": "lower-tailed", "two-sided": "two-sided"}


def _listed(items: Sequence[Any], last: str = "and") -> str:
    texts = [number_text(item) for item in items]
    if len(texts) > _MOST_NAMED:
        texts = [*texts[: _MOST_NAMED - 2], f"{len(texts) - _MOST_NAMED + 2} others"]
    return f" {last} ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def _counted(labels: Any, one: str, many: str) -> str:
    names = list(labels.unique())
    return f"the {one} {names[0]}" if len(names) == 1 else f"{len(names)} {many} ({_listed(names)})"


def _processes(labels: Sequence[str]) -> str:
    return f"the process{'es' * (len(labels) > 1)} {_listed(labels)}"


def _design(results: Results) -> list[str]:
    summary, names = results.summary, results.manifest.presentation.style.names
    lengths = _listed(sorted(summary["length"].unique()))
    sentences = [
        f"We simulated series of length {lengths} from {_counted(summary['process'], 'process', 'processes')}."
    ]
    if len(nulls := summary.loc[summary["role"].isin(["level"]), "process"].unique()):
        sentences.append(f"The null hypothesis holds for {_processes(nulls)}.")
    for key in results.manifest.swept:
        if key != "length" and len(values := summary[key].dropna().unique()) > 1:
            sentences.append(f"We set {names.get(key, key)} to {_listed(values)} in turn.")
    if (summary["correction"] != "none").any():
        sentences.append(f"Series were prepared by {_counted(summary['correction'], 'correction', 'corrections')}.")
    return sentences


def _procedures(summary: Any) -> list[str]:
    sentences, testing = [], (summary["measure"] == "rejections").any()
    resampled, direct = summary[summary["resamples"] > 0], summary[summary["resamples"] == 0]
    if len(resampled):
        sentences.append(
            f"We computed {_counted(resampled['statistic'], 'statistic', 'statistics')} on each series and on "
            f"{range_text(resampled['resamples'])} surrogates of it from "
            f"{_counted(resampled['surrogate'], 'method', 'methods')}."
        )
    if len(resampled) and testing:
        tails = _listed([_TAILS[tail] for tail in resampled["alternative"].unique()], "or")
        sentences.append(f"P-values came from the series' rank, {tails}, with ties counted against rejection.")
    if len(direct) and testing:
        sentences.append(f"We applied {_counted(direct['statistic'], 'test', 'tests')} without surrogates.")
    elif len(direct):
        sentences.append(f"We computed {_counted(direct['statistic'], 'statistic', 'statistics')} on each series.")
    modes = [json.loads(parameters) for parameters in summary["parameters"]]
    if simulations := sorted({mode["calibrate"] for mode in modes} - {0}):
        sentences.append(f"Calibrated tests used {_listed(simulations, 'or')} simulations from a fitted null model.")
    if any(mode["curtail"] for mode in modes):
        sentences.append("Surrogates were drawn only until a test's decision was certain.")
    if testing:
        sentences.append(f"A test rejected when its p-value was at most {_listed(summary['alpha'].unique(), 'or')}.")
    return sentences


def _precision(summary: Any) -> list[str]:
    cells = "The one cell" if len(summary) == 1 else f"Each of the {len(summary)} cells"
    plural = "s" * bool(summary["replications"].max() != 1)
    sentences = [f"{cells} had {range_text(summary['replications'])} replication{plural}."]
    if summary["precision"].notna().any():
        sentences.append(f"A cell stopped once its Monte Carlo error was {range_text(summary['precision'])} or less.")
    if len(summary) > 1:
        sentences.append("All methods saw the same series of a given process and length.")
    if len(rates := summary[summary["rate"].notna()]):
        half_width = ((rates["ci_high"] - rates["ci_low"]) / 2).max()
        error = rates["mcse"].max()
        errors = (
            f"Monte Carlo standard errors of the rates were at most {error:.2g}, and their" if error else "The rates'"
        )
        sentences.append(f"{errors} 95% Wilson intervals had half-widths of at most {half_width:.2g}.")
    elif summary["mcse"].notna().any():
        sentences.append("Means are given with their Monte Carlo standard errors.")
    if len(adjusted := summary[summary["size_adjusted_rate"].notna()]):
        sentences.append(
            f"Size-adjusted power took each test's critical value from its p-values on "
            f"{_processes(adjusted['null_process'].unique())}, with ties broken at random; its standard error, "
            f"at most {adjusted['size_adjusted_mcse'].max():.2g}, allows for that estimate."
        )
    return sentences


def _failures(summary: Any) -> list[str]:
    distinct = summary.sort_values("planned").drop_duplicates("cell_id", keep="last")
    trials, failed, missing, warned = (distinct[name].sum() for name in ("replications", "failed", "missing", "warned"))
    sentences = [f"None of the {trials} trials failed."]
    if failed:
        sentences = [f"Of the {trials} trials, {failed} failed, and estimates are over the others."]
    if warned:
        sentences.append(f"A method or correction gave a warning in {warned} trials, which were kept.")
    return sentences + [f"The study is incomplete: {missing} trials are missing."] * bool(missing)


def methods_paragraph(results: Results) -> str:
    summary, versions = results.summary, results.manifest.provenance.versions
    names = {"simstudy": "simstudy", "python": "Python", "numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}
    software = [f"{name} {versions[key]}" for key, name in names.items() if key in versions]
    seeds = summary["seed"].unique()
    ending = f"We used {_listed(software)}, with the seed{'s' * (len(seeds) > 1)} {_listed(seeds)}."
    return " ".join([*_design(results), *_procedures(summary), *_precision(summary), *_failures(summary), ending])


def _one_of(texts: Sequence[str]) -> str:
    return texts[0] if len(texts) == 1 else f"{{{_listed(texts, 'or')}}}"


def _alternatives(values: Sequence[Any]) -> str:
    """A setting over several cells. A part reads as a call, with a set of values where a parameter varies."""
    if all(isinstance(value, dict) and "part" in value for value in values):
        calls = []
        for name in dict.fromkeys(spec["part"] for spec in values):
            own = [spec for spec in values if spec["part"] == name]
            keys = dict.fromkeys(key for spec in own for key in spec if key != "part")
            arguments = (f"{key}={_alternatives([spec[key] for spec in own if key in spec])}" for key in keys)
            calls.append(f"{name.removesuffix('()')}({', '.join(arguments)})")
        return _one_of(calls)
    texts = dict.fromkeys(value if isinstance(value, str) else json.dumps(value) for value in values)
    return _one_of([text[:_LONGEST_VALUE] + "…" * (len(text) > _LONGEST_VALUE) for text in texts])


def _spec(parameters: dict[str, Any], kind: str) -> Any:
    calibrated = kind == "surrogate" and parameters[kind] and parameters["calibrate"]
    return parameters[kind] | {"calibrate": parameters["calibrate"]} if calibrated else parameters[kind]


def part_definitions(summary: Any) -> list[str]:
    """Each label's part and parameters, since a label alone doesn't let a reader repeat the study."""
    lines = []
    for kind in SECTIONS:
        for label, parameters in summary.groupby(kind, sort=False)["parameters"]:
            specs = [_spec(json.loads(text), kind) for text in parameters.unique()]
            if specs := [spec for spec in specs if spec and spec["part"] != "none"]:
                lines.append(f"{kind.capitalize()} {label}: {_alternatives(specs)}")
    return lines
