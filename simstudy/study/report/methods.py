"""A paragraph for a paper's methods section, with what Morris, White and Crowther (2019) ask a study to report."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from simstudy.basics.words import counted, listed
from simstudy.study.design.labels import METHOD_KEYS, number_text, range_text, varying
from simstudy.study.design.settings import SECTIONS
from simstudy.study.report.notes import distinct_trials, failures, measures_in, modes, of_tests, replications
from simstudy.study.results.folders import Results

_LONGEST_VALUE = 120  # characters
_TAILS = {"greater": "upper-tailed", "less": "lower-tailed", "two-sided": "two-sided"}
_SOFTWARE = {"simstudy": "simstudy", "python": "Python", "numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}


def _numbers(values: Iterable[object], last: str = "and") -> str:
    return listed(list(map(number_text, values)), last)


def _named(labels: pd.Series, noun: str, plural: str = "") -> str:
    names = list(labels.unique())
    return f"the {noun} {names[0]}" if len(names) == 1 else f"{counted(len(names), noun, plural)} ({listed(names)})"


def _processes(labels: pd.Series) -> str:
    return f"the {'process' if labels.nunique() == 1 else 'processes'} {listed(labels.unique())}"


def _data(summary: pd.DataFrame) -> str:
    """Only a study with surrogates is known to be about series."""
    return "series" if summary["resamples"].any() else "data sets"


def _design(results: Results) -> Iterator[str]:
    summary, names = results.summary, results.manifest.presentation.style.names
    lengths = sorted(set(summary["length"]) - {0})
    size = f" of length {_numbers(lengths)}" if lengths else ""
    yield f"We simulated {_data(summary)}{size} from {_named(summary['process'], 'process', 'processes')}."
    if len(nulls := summary.loc[summary["role"].isin(["level"]), "process"]):
        yield f"The null hypothesis holds for {_processes(nulls)}."
    for key in results.manifest.swept:
        if key not in ("length", "alpha", "probability") and len(values := summary[key].dropna().unique()) > 1:
            yield f"We set {names.get(key, key)} to {_numbers(values)} in turn."
    if (summary["correction"] != "none").any():
        yield f"The {_data(summary)} were prepared by {_named(summary['correction'], 'correction')}."


def _procedures(summary: pd.DataFrame) -> Iterator[str]:
    resampled, direct = summary[summary["resamples"] > 0], summary[summary["resamples"] == 0]
    if len(resampled):
        yield (
            f"We computed {_named(resampled['statistic'], 'statistic')} on each series and on "
            f"{range_text(resampled['resamples'])} surrogates of it from {_named(resampled['surrogate'], 'method')}."
        )
    if len(ranked := of_tests(resampled)):
        tails = listed([_TAILS[tail] for tail in ranked["alternative"].unique()], "or")
        yield f"P-values came from the series' rank, {tails}, with ties counted against rejection."
    for measure in measures_in(direct):
        methods = _named(direct.loc[direct["measure"] == measure.name, "statistic"], measure.method_noun)
        yield f"We applied {methods} {'without surrogates' if len(resampled) else 'to each data set'}."
    if simulations := modes(summary, "calibrate"):
        yield f"Calibrated tests used {_numbers(simulations, 'or')} simulations from a fitted null model."
    if risks := modes(summary, "risk"):
        yield (
            "Surrogates were drawn only until the chance that all of them would change a test's decision was at "
            f"most {_numbers(risks, 'or')}."
        )
    elif modes(summary, "curtail"):
        yield "Surrogates were drawn only until a test's decision was certain."


def _precision(summary: pd.DataFrame) -> Iterator[str]:
    cells = "The one cell" if len(summary) == 1 else f"Each of the {len(summary)} cells"
    yield f"{cells} had {replications(summary['replications'])}."
    if summary["precision"].notna().any():
        yield f"A cell stopped once its Monte Carlo error was {range_text(summary['precision'])} or less."
    if varying(summary, METHOD_KEYS):
        yield f"All methods saw the same {_data(summary)} in a given setting."
    for measure in measures_in(summary):
        yield measure.reported(summary[summary["measure"] == measure.name])
    if len(adjusted := summary[summary["size_adjusted_rate"].notna()]):
        yield (
            "Size-adjusted power took each test's critical value from its p-values on "
            f"{_processes(adjusted['null_process'])}, with ties broken at random; its standard error, "
            f"at most {adjusted['size_adjusted_mcse'].max():.2g}, allows for that estimate."
        )


def _incidents(summary: pd.DataFrame) -> Iterator[str]:
    distinct = distinct_trials(summary)
    yield failures(summary)
    if warned := distinct["warned"].sum():
        yield f"We kept the {counted(warned, 'trial')} that gave a warning."
    if missing := summary.drop_duplicates("cell_id")["missing"].sum():
        yield f"The study is incomplete: it lacks {counted(missing, 'trial')}."


def methods_paragraph(results: Results) -> str:
    summary, versions = results.summary, results.manifest.provenance.versions
    software = [f"{name} {versions[key]}" for key, name in _SOFTWARE.items() if key in versions]
    seeds = summary["seed"].unique()
    ending = f"We used {listed(software)}, with the {'seed' if len(seeds) == 1 else 'seeds'} {listed(seeds)}."
    sentences = [*_design(results), *_procedures(summary), *_precision(summary), *_incidents(summary), ending]
    return " ".join(filter(None, sentences))


def _one_of(texts: Sequence[str]) -> str:
    return texts[0] if len(texts) == 1 else f"{{{listed(texts, 'or')}}}"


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
    return _one_of([text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…" for text in texts])


def _spec(parameters: dict[str, Any], kind: str) -> Any:
    calibrated = kind == "surrogate" and parameters[kind] and parameters["calibrate"]
    return parameters[kind] | {"calibrate": parameters["calibrate"]} if calibrated else parameters[kind]


def part_definitions(summary: pd.DataFrame) -> list[str]:
    """Each label's part and parameters, since a label alone doesn't let a reader repeat the study."""
    lines = []
    for kind in SECTIONS:
        for label, parameters in summary.groupby(kind, sort=False)["parameters"]:
            specs = [_spec(json.loads(text), kind) for text in parameters.unique()]
            if specs := [spec for spec in specs if spec and spec["part"] != "none"]:
                lines.append(f"{kind.capitalize()} {label}: {_alternatives(specs)}")
    return lines
