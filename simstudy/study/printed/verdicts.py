"""Whether our estimates agree with the printed ones, given both sides' Monte Carlo error and the printed digits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd
from scipy.special import ndtr, ndtri, stdtr

from simstudy.basics.words import listed
from simstudy.inference.rates import Z95, two_proportion_z
from simstudy.study.design.settings import Published
from simstudy.study.measures.base import Quantity, Row, measure_of
from simstudy.study.printed.numbers import read_number
from simstudy.study.printed.paper import ENTRY_COLUMNS, Paper, paper_of, prefix_of

LEVEL = 0.01  # of the test of each printed number
# A difference matters from this many standard deviations of one trial: Cohen's (1988) small effect. For a share it is
# on the arcsine scale, where it takes 0.05 to 0.10, and 0.5 to 0.6.
MATTERS = 0.2
_SURE = float(ndtri(0.95))  # errors by which a difference must fall short of that, to be ruled out


class Printed(NamedTuple):
    text: str
    low: float
    high: float

    def nearest(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    @property
    def is_rounded(self) -> bool:
        """Whether the band only says that digits were dropped. Any other band is itself what the paper claims."""
        number = read_number(self.text)
        return number is not None and not number.relation


class Verdict(NamedTuple):
    row: int  # of the summary
    quantity: str
    printed: str  # short, and in our units
    estimate: float
    pvalue: float  # NaN where nothing was tested, as for a verdict in words
    agrees: bool | None
    verdict: str  # "agrees", "differs" or "imprecise"


def _share_pvalue(share: float, count: int, printed: float, theirs: float, paper: Paper) -> float:
    """Fisher's test, or the binomial test against an exact value, with the observed count at half weight."""
    if paper.z_test:
        return float(2 * ndtr(-abs(two_proportion_z(share, count, printed, int(theirs)))))
    from scipy.stats import binom, hypergeom  # slow to import

    own = round(share * count)
    if math.isinf(theirs):
        law, shape = binom, [count, printed]
    else:
        law, shape = hypergeom, [count + int(theirs), own + round(printed * theirs), count]
    return min(1.0, float(2 * min(law.cdf(own, *shape), law.sf(own - 1, *shape)) - law.pmf(own, *shape)))


def _pvalue(row: Row, quantity: Quantity, printed: Printed, theirs: float, paper: Paper) -> float:
    """Against the nearest value that would be printed so. Their trials are taken to vary as ours do."""
    value, count = row[quantity.name], int(row["counted"])
    nearest = printed.nearest(value)
    if math.isclose(value, nearest):
        return 1.0
    if quantity.is_share:
        return _share_pvalue(value, count, nearest, theirs, paper)
    low, high = quantity.interval_in(row)
    error = (high - value if nearest > value else value - low) / Z95 * math.sqrt(1 + count / theirs)
    return float(2 * stdtr(count - 1, -abs(value - nearest) / error)) if error else 0.0


def _rules_out_what_matters(row: Row, quantity: Quantity, printed: Printed, theirs: float) -> bool:
    """A test of equivalence, in standard deviations of one trial."""
    value, count = row[quantity.name], row["counted"]
    if quantity.is_share:
        value, low, high = (2 * math.asin(math.sqrt(min(max(end, 0), 1))) for end in (value, *printed[1:]))
        if not printed.is_rounded:  # no share can lie beyond these ends
            low, high = low if printed.low > 0 else -math.inf, high if printed.high < 1 else math.inf
    else:
        least, most = quantity.interval_in(row)
        if not 0 < (spread := (most - least) / (2 * Z95) * math.sqrt(count)) < math.inf:
            return bool(spread == 0)
        value, low, high = value / spread, printed.low / spread, printed.high / spread
    distance = max(value - low, high - value) if printed.is_rounded else max(low - value, value - high)
    # Far out in a tail, a quantile is off by what matters once it has twice the chance beyond it.
    probability = row["probability"] if "probabilities" in measure_of(row).options else 0.5
    tail = min(probability, 1 - probability)
    return bool(distance + _SURE * math.sqrt(1 / count + 1 / theirs) <= min(MATTERS, math.sqrt(tail / (1 - tail))))


def _shown(printed: Printed, paper: Paper) -> str:
    number = read_number(printed.text)
    if number and printed.low == printed.high != number.value:  # the table's own band is in other units
        return f"{printed.low:.3f}"
    return paper.short_marks.get(printed.text, printed.text)


def verdict_on(index: int, row: Row, quantity: Quantity, printed: Printed, paper: Paper) -> Verdict:
    agrees: bool | None
    if math.isnan(printed.low):
        pvalue, agrees, is_precise = math.nan, bool(printed.text == row["mark"]), True
    else:
        pvalue = _pvalue(row, quantity, printed, paper.count, paper)
        agrees = None if math.isnan(pvalue) else pvalue >= LEVEL
        is_precise = bool(agrees) and _rules_out_what_matters(row, quantity, printed, paper.count)
        if paper.replications is None:  # the verdict mustn't hang on the assumption
            is_precise = is_precise and _pvalue(row, quantity, printed, math.inf, paper) >= LEVEL
    verdict = "differs" if agrees is False else "agrees" if is_precise else "imprecise"
    return Verdict(index, quantity.name, _shown(printed, paper), row[quantity.name], pvalue, agrees, verdict)


def _entries_in(summary: pd.DataFrame) -> Iterator[tuple[int, Row, Quantity, Printed]]:
    for index, row in summary[summary["table"].notna()].to_dict("index").items():
        measure = measure_of(row)
        for quantity in measure.printable:
            text, low, high = (row.get(prefix_of(quantity, measure) + name) for name in ENTRY_COLUMNS)
            if isinstance(text, str):
                # An adjusted share has more than its binomial error, and its interval has all of it.
                own = replace(quantity, is_share=False) if quantity == measure.adjusted else quantity
                yield index, row, own, Printed(text, low, high)


def _beyond_limits(summary: pd.DataFrame, fitting: pd.Series, paper: Paper) -> Iterator[int]:
    """The rows that each fit their own band, but can't all fit the paper's text.

    The text doesn't say which cells are 0, so those with the lowest rates get the benefit of the doubt.
    """
    for limit in paper.limits:
        rows = limit.rows_in(summary.loc[fitting])
        for _, run in rows.sort_values("rate", kind="stable").groupby(["surrogate", "seed", "resamples"]):
            above_zero = [
                row.Index
                for row in run.itertuples()
                if _share_pvalue(row.rate, row.counted, 0, paper.count, paper) < LEVEL
            ]
            yield from above_zero[limit.most_above_zero :]


def verdicts(summary: pd.DataFrame, published: Published | None) -> pd.DataFrame:
    """A row for each printed entry that has an estimate beside it, with the columns of `Verdict`."""
    paper = paper_of(published or Published())
    judged = [
        verdict_on(index, row, quantity, printed, paper)
        for index, row, quantity, printed in _entries_in(summary)
        if not pd.isna(row[quantity.name])
    ]
    found = pd.DataFrame(judged, columns=Verdict._fields).astype({"agrees": "boolean"})
    beyond = found["row"].isin(list(_beyond_limits(summary, found["row"][found["agrees"].fillna(False)], paper)))
    found.loc[beyond, ["agrees", "verdict"]] = False, "differs"
    return found


def with_agreement(summary: pd.DataFrame, published: Published | None) -> pd.DataFrame:
    """The summary with `agrees`, which holds if all of a row's entries do, and that of each further quantity."""
    found = verdicts(summary, published)
    columns = {"agrees": found.groupby("row")["agrees"].min()}
    for name in (name.removesuffix("_published") for name in summary if name.endswith("_published")):
        columns[f"{name}_agrees"] = found[found["quantity"] == name].set_index("row")["agrees"]
    return summary.assign(**{name: own.reindex(summary.index).astype("boolean") for name, own in columns.items()})


@dataclass(frozen=True)
class Tally:
    agree: int
    differ: int
    imprecise: int  # they don't differ, but a difference that matters could have gone unseen
    without_estimate: int
    by_chance: float  # how many would differ, on average, if both sides simulated the same thing
    rule: str  # for a legend

    @property
    def sentence(self) -> str:
        """Empty if nothing was printed."""

        def phrase(count: int, one: str, several: str) -> str:
            return f"{count} {one if count == 1 else several}"

        if not (count := self.agree + self.differ + self.imprecise + self.without_estimate):
            return ""
        counts = [phrase(self.agree, "agrees", "agree"), phrase(self.differ, "differs", "differ")]
        if self.imprecise:
            counts.append(f"{phrase(self.imprecise, 'is', 'are')} too imprecise to tell")
        if self.without_estimate:
            counts.append(f"{phrase(self.without_estimate, 'has', 'have')} no estimate of ours")
        chance = f" About {self.by_chance:.2g} would differ by chance." if self.by_chance else ""
        return f"Of {phrase(count, 'printed value', 'printed values')}, {listed(counts)}.{chance}"


def _rule(found: pd.DataFrame, paper: Paper) -> str:
    if found["pvalue"].isna().all():
        return "A cell differs if our verdict is not the printed one."
    theirs = f"ours and that of the paper's {paper.count:,.0f} replications"
    if paper.replications is None:
        theirs = f"ours and the paper's, whose replications aren't given and are taken as {paper.count:,}"
    elif math.isinf(paper.replications):
        theirs = "ours alone, since the printed values are exact"
    rule = f"A cell differs if a test at {LEVEL:.0%} tells it from the printed value or band."
    rule += f" The test allows for Monte Carlo error: {theirs}."
    if paper.limits:
        rule += " So do cells that fit their bands but can't all fit the paper's text."
    shown = [
        f"{short} stands for {mark}" for mark, short in paper.short_marks.items() if short in set(found["printed"])
    ]
    return f"{rule} In print, {'; '.join(shown)}." if shown else rule


def tally_of(found: pd.DataFrame, printed: int, paper: Paper) -> Tally:
    """`found` holds the verdicts on some of so many `printed` entries."""
    agree, differ, imprecise = (int((found["verdict"] == own).sum()) for own in ("agrees", "differs", "imprecise"))
    by_chance = LEVEL * int(found["pvalue"].count())
    return Tally(agree, differ, imprecise, printed - len(found), by_chance, _rule(found, paper))


def tally(summary: pd.DataFrame, published: Published | None) -> Tally:
    paper = paper_of(published or Published())
    limits = tuple(limit for limit in paper.limits if not limit.rows_in(summary).empty)
    return tally_of(verdicts(summary, published), len(list(_entries_in(summary))), replace(paper, limits=limits))
