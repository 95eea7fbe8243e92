"""Running a study from Python, and opening its results."""

import os
from typing import Any

import pandas as pd

from simstudy.basics.destinations import as_path
from simstudy.study.analysis.results import current_summary, stored_summary
from simstudy.study.config.mappings import Experiment, request_of
from simstudy.study.config.requests import command_for
from simstudy.study.jobs import Study, design_study, rehearsed, report_folder
from simstudy.study.report.files import write_report
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.own_trials import own_trials
from simstudy.study.storage.store import Store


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
    request, overrides = request_of(experiment, settings)
    return carried_out(design_study([request], "simstudy.run(...)" if overrides is None else command_for(overrides)))


def carried_out(study: Study) -> pd.DataFrame:
    """The summary of a study that has one folder, or the plan of its dry run."""
    if rehearsed(study).is_dry_run:
        return next(study.forecasts()).cells
    study.begin()
    study.run()
    (results,) = study.conclude(lambda results, _: write_report(results, report_folder(results.manifest))).values()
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
