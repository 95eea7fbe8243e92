"""Running a study from Python, and opening its results."""

import os
from dataclasses import replace
from typing import Any

import pandas as pd

from simstudy.basics.destinations import as_path
from simstudy.study.config.functions import PlainFunctions
from simstudy.study.config.mappings import Experiment, as_changes, dotted, request_of
from simstudy.study.config.requests import as_override, command_for
from simstudy.study.jobs import Study, design_study, rehearsed, report_folder
from simstudy.study.report.files import write_report
from simstudy.study.rerunning import Rerun
from simstudy.study.results.folders import current_summary, stored_summary
from simstudy.study.sample_size.question import Question, question_of
from simstudy.study.sample_size.rounds import Rounds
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
    command = "simstudy.run(...)" if overrides is None else command_for(overrides)
    return _carried_out(rehearsed(design_study([request], command)))


def _carried_out(study: Study) -> pd.DataFrame:
    """The summary of a rehearsed study that has one folder, or the plan of its dry run."""
    if study.is_dry_run:
        return next(study.forecasts()).cells
    study.begin()
    study.run()
    (results,) = study.conclude(lambda results, _: write_report(results, report_folder(results.manifest))).values()
    return results.summary


def rerun(folder: str | os.PathLike[str], **settings: Any) -> pd.DataFrame:
    """Run the study in a results folder again, from that folder alone, and return its summary.

    Only missing trials are computed. This runs the Python code that the folder holds, so use it only on results from
    someone you trust. For a folder that `sample_size` wrote, the result is that function's.

    Parameters
    ----------
    folder
        Such as "results/aaft_vs_iaaft", wherever it has been moved.
    **settings
        Config keys to change, as in `replications=5000`. With `results_dir`, all trials are computed afresh there.

    Examples
    --------
    >>> import simstudy
    >>> _ = simstudy.run(process="iid", statistic="signed_rank", name="again", replications=3, jobs=1)
    >>> simstudy.rerun("results/again", replications=5, jobs=1)["replications"].tolist()
    [5]

    References
    ----------
    Morris, White and Crowther (2019), Using simulation studies to evaluate statistical methods, Statistics in
    Medicine 38, on making a study reproducible.
    """
    stored, functions = Rerun(as_path(folder)), PlainFunctions()
    typed = dotted(settings, functions)
    requests = [replace(stored.amended(one, as_changes(typed)), functions=functions.parts) for one in stored.requests]
    command = command_for([as_override(key, value) for key, value in typed.items()], "rerun", os.fspath(folder))
    with stored.planned(requests, command, list(typed)) as work:
        return _sizes(work) if isinstance(work, Rounds) else _carried_out(work)


def sample_size(
    experiment: Experiment = None,
    power: float = Question.power,
    between: tuple[int, int] = Question.between,
    key: str = Question.key,
    *,
    tolerance: float = Question.tolerance,
    **settings: Any,
) -> pd.DataFrame:
    """The smallest size at which each test of a study has a wanted power: one row for each cell.

    `size_low` and `size_high` bound a 95% interval for Monte Carlo error around `size`. It assumes that power rises
    smoothly with the size. If the answer isn't inside the range, `size` is missing and `outside` is "above" or "below";
    an end of the interval that the range doesn't bound is missing too. `trials` and `failed` count the trials.
    They are stored as those of `run` are, so a second call reuses them.

    Parameters
    ----------
    experiment
        A name, a path or a mapping, as for `run`. The search chooses its own numbers of replications.
    power
        The wanted rejection rate.
    between
        The smallest and the largest size to try.
    key
        The whole number that is the size: `length`, a variable such as `vars.n`, or a parameter such as `process.n`.
    tolerance
        A cell's search stops once its size is all but sure to within this share. Half costs four times the trials.
    **settings
        Config keys, as for `run`. Here `replications` caps the trials at any one size.

    Examples
    --------
    >>> import simstudy
    >>> from scipy.special import ndtr
    >>> design = {
    ...     "processes": {"shifted": lambda length, rng: rng.normal(0.4, 1, length)},
    ...     "tests": {"z": lambda x: ndtr(-x.sum() / len(x) ** 0.5)},
    ... }
    >>> (row,) = simstudy.sample_size(design, between=(10, 200), tolerance=0.2, jobs=1).itertuples()
    >>> bool(row.size_low <= 39 <= row.size_high)  # the exact answer
    True

    References
    ----------
    Fieller (1954), Some problems in interval estimation, JRSS B 16.
    """
    question = question_of({"power": power, "between": between, "key": key, "tolerance": tolerance})
    return _sizes(Rounds([request_of(experiment, settings)[0]], question, "simstudy.sample_size(...)"))


def _sizes(rounds: Rounds) -> pd.DataFrame:
    (table,) = rounds.run(Study.run).values()
    return table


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
