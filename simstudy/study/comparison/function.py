"""Comparing a study's methods, from its stored trials."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from simstudy.basics.types import Probability, Texts
from simstudy.basics.validation import checked
from simstudy.errors import InputError
from simstudy.study.comparison.pairs import COLUMNS, Family, compare_methods, setting_columns
from simstudy.study.comparison.ranking import ranking_of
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
    """Paired differences of rates, means or estimators' performance: a row for each pair of methods and `quantity`.

    Methods are compared in each setting of the other keys. They saw the same data, so the error of a difference is
    often far less than that of either estimate. Nothing is simulated or written.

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
    The setting's keys, and then `quantity`, `method_a`, `method_b`, `difference` (a less b), `ci_low`, `ci_high`,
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
    """One row for each role, quantity and method, best first, with its mean and extreme estimates, wins and losses.

    A level, a bias or a coverage is ranked by its distance from the ideal in the method's worst setting. A power,
    size-adjusted if possible, or an error is ranked by its mean shortfall from the best method's. A method whose
    trials fail far more often than a rival's comes after the others.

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
    needed = COLUMNS[: COLUMNS.index("quantity")]
    if not isinstance(pairs, pd.DataFrame) or not set(needed) <= set(pairs) or not setting_columns(pairs):
        raise InputError("rank_methods takes the table that simstudy.compare returns, with all its columns.")
    for side in "ab":  # a table that an earlier release saved holds only rates and their ranks
        own = {"estimate": pairs[f"rate_{side}"], "shortfall": pairs[f"rank_{side}"], "ideal": math.nan, "failed": 0}
        lacking = {f"{name}_{side}": value for name, value in (own | {"reliable": True}).items()} | {"quantity": "rate"}
        pairs = pairs.assign(**{name: value for name, value in lacking.items() if name not in pairs})
    if pairs.empty:
        raise InputError("There are no pairs to rank.")
    return ranking_of(pairs)
