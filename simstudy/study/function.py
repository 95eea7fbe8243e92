"""Running a study from Python, and opening its results."""

import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from simstudy.basics.destinations import as_path
from simstudy.errors import InputError
from simstudy.study.analysis.results import current_summary, stored_summary
from simstudy.study.config.composing import Composer, leaves
from simstudy.study.config.mappings import PlainFunctions
from simstudy.study.config.overrides import as_override, escaped_label
from simstudy.study.design.entries import by_name
from simstudy.study.design.settings import ENTRY_KEYS, SECTIONS
from simstudy.study.jobs import Study, design_study, rehearsed, report_folder
from simstudy.study.report.files import write_report
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.own_trials import own_trials
from simstudy.study.storage.store import Store

Experiment = str | os.PathLike[str] | Mapping[str, Any] | None


def _is_override(key: object) -> bool:
    """Whether a key belongs on the command line, and not in an experiment's file."""
    return key in ("scale", *SECTIONS) or "." in str(key)


def _kinds_with_functions(settings: Mapping[str, Any]) -> list[str]:
    """Those that are chosen as in `statistic=f`."""
    chosen = {kind: settings[kind] for kind in SECTIONS if kind in settings}
    return [kind for kind, parts in chosen.items() if any(map(callable, by_name(parts).values()))]


def _with_sections(settings: Mapping[str, Any]) -> dict[str, Any]:
    """`statistic=f` stands for `statistics=[f]`, since a function is no option of a config group."""
    kinds = _kinds_with_functions(settings)
    return {SECTIONS[key] if key in kinds else key: value for key, value in settings.items()}


def _overrides(changes: Mapping[str, Any]) -> list[str]:
    """Settings as they would be typed, with one override for each value."""
    nested = dict(changes)
    for section in ENTRY_KEYS:
        if section in nested:
            nested[section] = {escaped_label(label): entry for label, entry in nested[section].items()}
    return [as_override(key, value) for key, value in leaves(nested)]


def _study(experiment: Experiment, settings: Mapping[str, Any], functions: PlainFunctions) -> Study:
    content, chosen, changes = None, [], functions.config(_with_sections(settings))
    if isinstance(experiment, Mapping):
        given = functions.config(_with_sections(experiment))
        content = {key: value for key, value in given.items() if not _is_override(key)}
        changes = {key: value for key, value in given.items() if _is_override(key)} | changes
    elif isinstance(experiment, str | os.PathLike):
        chosen = [as_override("+experiment", os.fspath(experiment))]
    elif experiment is not None:
        raise InputError(f"An experiment is a name, a path or a mapping of config keys, not {experiment!r:.80}.")
    for kind in _kinds_with_functions(settings):  # like a choice by name, they run in place of the experiment's own
        chosen.append(as_override(f"only.{kind}", list(changes[SECTIONS[kind]])))
    needs_python = content is not None or functions.any_added
    command = "simstudy.run(...)" if needs_python else ""
    return rehearsed(design_study(Composer(experiment=content), [*chosen, *_overrides(changes)], command=command))


def run(experiment: Experiment = None, **settings: Any) -> pd.DataFrame:
    """Run a study, and return its summary: one row for each cell.

    Results and reports are written as by the command line, and trials that are already stored are reused.

    Parameters
    ----------
    experiment
        The name of a built-in experiment, the path of a YAML file, or a mapping of the same keys. In a mapping,
        a part may be a plain function: `process(length, rng)`, `correction(series, rng)`, `surrogate(series, rng)`
        or `statistic(series)`. Under the key `tests`, it is `test(series)` and returns a p-value, or a result
        with the attribute `pvalue`.
    **settings
        Config keys that beat the experiment's, as in `replications=200`, `only={"process": ["M1"]}` or
        `process="ar"`. With `dry_run=True` nothing is written, and the result is the plan: each cell's `stored` and
        `left` trials, `core_seconds`, `bytes`, and Monte Carlo errors `mcse_at_alpha` and `mcse_at_half`.

    Examples
    --------
    >>> import simstudy
    >>> def lag_product(x):
    ...     return (x[1:] * x[:-1]).mean()
    >>> design = {
    ...     "name": "mine",
    ...     "processes": {"red": {"part": "ar", "coefficients": [0.9], "role": "power"}},
    ...     "surrogates": {"shuffle": "shuffle"},
    ...     "statistics": {"product": lag_product},
    ... }
    >>> simstudy.run(design, length=64, replications=10, resamples=39, jobs=1)["rate"].tolist()
    [1.0]

    References
    ----------
    Morris, White and Crowther (2019), Using simulation studies to evaluate statistical methods, Statistics in
    Medicine 38, on design and Monte Carlo error.
    """
    with PlainFunctions() as functions:
        study = _study(experiment, settings, functions)
        if study.is_dry_run:
            return next(study.forecasts()).cells
        study.begin()
        study.jobs[0].run()
        (results,) = study.conclude().values()
        write_report(results, report_folder(results.manifest))
    return results.summary


def load(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """The summary in a results folder. If no run there has written one yet, that of the trials so far.

    Parameters
    ----------
    folder
        Such as "results/aaft_vs_iaaft".

    Examples
    --------
    >>> import simstudy
    >>> summary = simstudy.run(process="iid", statistic="signed_rank", name="pivotal", replications=3, jobs=1)
    >>> simstudy.load("results/pivotal").equals(summary)
    True

    References
    ----------
    Wilson (1927), Probable inference, the law of succession, and statistical inference, JASA 22, for the intervals.
    """
    store = Store(as_path(folder), tidy=False)
    return stored_summary(store) if store.has_table("summary") else current_summary(store)[1]


def load_trials(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """The trials that a folder's summary counts, each once, with their cells' labels, swept keys and roles.

    The files in `trials/` may also hold other runs' cells, further replications and duplicates; these are left out.
    A failed trial has an `error`. If several rows of the summary share a cell, its trials carry the first row's labels.

    Parameters
    ----------
    folder
        Such as "results/aaft_vs_iaaft".

    Examples
    --------
    >>> import simstudy
    >>> _ = simstudy.run(process="iid", statistic="signed_rank", name="pivotal", replications=3, jobs=1)
    >>> simstudy.load_trials("results/pivotal")["replication"].tolist()
    [0, 1, 2]

    References
    ----------
    Morris, White and Crowther (2019), Using simulation studies to evaluate statistical methods, Statistics in
    Medicine 38, where this table is the estimates data set.
    """
    store = Store(as_path(folder), tidy=False)
    summary = load(folder)
    store.require_known_format()
    return own_trials(store, summary, Manifest.load(store).dimensions)
