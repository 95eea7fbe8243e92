"""Comparing a study's methods, from its stored trials."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from simstudy.basics.types import Probability, Texts
from simstudy.basics.validation import checked
from simstudy.errors import InputError
from simstudy.study.comparison.pairs import COLUMNS, Family, compare_methods
from simstudy.study.comparison.ranking import ranking_of, setting_columns
from simstudy.study.storage.store import Store

CONFIDENCE = 0.95


def compare(
    folder: str | os.PathLike[str],
    by: str | Sequence[str] | None = None,
    *,
    alpha: float | None = None,
    confidence: float = CONFIDENCE,
    family: Family = "all",
) -> pd.DataFrame:
    """Paired differences of rejection rates: one row for each pair of methods, in each setting of the other keys.

    All methods saw the same series, so only the series on which two disagree count towards their difference.
    Nothing is simulated or written.

    Parameters
    ----------
    folder
        A study's results, with their trials.
    by
        `statistic`, `surrogate`, `correction`, a swept key, or a list of these. By default, the first of them
        that has several values.
    alpha
        Judge the stored p-values at this level, in place of the study's.
    confidence
        The chance that all the intervals of a family hold together.
    family
        `all` the rows, those of one `setting`, or each `pair` alone, which adjusts nothing.

    Returns
    -------
    The setting's keys, and then `role`, `method_a`, `method_b`, `difference` (a less b), `ci_low`, `ci_high`,
    `adjusted_pvalue`, `better` and more. The manual's page on comparisons defines them all.

    Examples
    --------
    >>> import simstudy
    >>> only = {"process": "A1", "surrogate": "AAFT I", "statistic": ["T1", "T2", "T3"]}
    >>> _ = simstudy.run("aaft_power", only=only, replications=20, resamples=19, jobs=1, figures=[])
    >>> simstudy.compare("results/aaft_power", by="statistic")[["method_a", "method_b"]].values.tolist()
    [['T1', 'T2'], ['T1', 'T3'], ['T2', 'T3']]

    References
    ----------
    Tango (1998), Statistics in Medicine 17, 891-908, for the intervals.
    Zou and Donner (2008), Statistics in Medicine 27, 1693-1702, for those of size-adjusted power.
    """
    return compare_methods(
        Store(Path(folder).expanduser(), tidy=False),
        None if by is None else checked(Texts, by, "by"),
        checked(Probability | None, alpha, "alpha"),
        checked(Probability, confidence, "confidence"),
        checked(Family, family, "family"),
    )


def rank_methods(pairs: pd.DataFrame) -> pd.DataFrame:
    """One row for each role and method, best first: its mean rank, its mean and extreme rates, its wins and losses.

    In each setting, rank 1 goes to the level nearest to alpha, or to the highest power, size-adjusted if possible.
    Where processes have no role, it goes to the method that rejects most.

    Parameters
    ----------
    pairs
        The result of `compare`, or its rows for some of the settings.

    Examples
    --------
    >>> import simstudy
    >>> only = {"process": "A1", "surrogate": "AAFT I", "statistic": ["T1", "T2", "T3"]}
    >>> _ = simstudy.run("aaft_power", only=only, replications=20, resamples=19, jobs=1, figures=[])
    >>> sorted(simstudy.rank_methods(simstudy.compare("results/aaft_power")).method)
    ['T1', 'T2', 'T3']

    References
    ----------
    Morris, White and Crowther (2019), Statistics in Medicine 38, 2074-2102, on reporting simulation studies.
    """
    if not isinstance(pairs, pd.DataFrame) or not set(COLUMNS) <= set(pairs) or not setting_columns(pairs):
        raise InputError("rank_methods takes the table that simstudy.compare returns, with all its columns.")
    if pairs.empty:
        raise InputError("There are no pairs to rank.")
    return ranking_of(pairs)
