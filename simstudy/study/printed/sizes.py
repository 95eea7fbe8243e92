"""A printed table of sample sizes, beside those that a search finds."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from simstudy.study.config.loading import checked_job
from simstudy.study.config.requests import Change, Request
from simstudy.study.design.cells import Planned
from simstudy.study.design.settings import Design, Published
from simstudy.study.printed.matching import entries_for
from simstudy.study.printed.paper import SIZE, paper_of
from simstudy.study.printed.verdicts import Printed, Tally, Verdict, tally_of, verdict_on


def prints_sizes(request: Request) -> bool:
    published = checked_job(request).presentation.published
    return published is not None and published.quantity == SIZE.name


class PrintedSizes:
    """For some cells, at the size that `change` sets. Without a table, it adds nothing to their answers."""

    def __init__(self, cells: Sequence[Planned], design: Design, request: Request, change: Change) -> None:
        published = design.presentation.published
        found = entries_for(cells, design, request, [SIZE], change) if published else []
        self._cells, self._paper = cells, paper_of(published or Published())
        self._entries = {index: entries[0] for index, entries in enumerate(found) if entries}

    def _each_verdict(self, answers: pd.DataFrame) -> Iterator[Verdict]:
        found = answers[["size", "size_low", "size_high", "trials"]].astype(float)
        # Power crosses its goal between two whole sizes, and an interval that runs out of the range has no end.
        found = found.assign(
            size_low=found["size_low"].fillna(-math.inf) - 0.5,
            size_high=found["size_high"].fillna(math.inf) + 0.5,
            counted=found["trials"],
        )
        for index, row in found.dropna(subset="size").to_dict("index").items():
            if (entry := self._entries.get(index)) and entry.band:
                printed = Printed(entry.text, *entry.band)
                yield verdict_on(index, self._cells[index].row | row, SIZE, printed, self._paper)

    def _verdicts(self, answers: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(self._each_verdict(answers), columns=Verdict._fields).set_index("row")

    def beside(self, answers: pd.DataFrame) -> pd.DataFrame:
        """The answers, with `published` and `agrees`."""
        if not self._entries:
            return answers
        published = pd.Series({index: entry.text for index, entry in self._entries.items()}, dtype="string")
        return answers.assign(published=published, agrees=self._verdicts(answers)["agrees"].astype("boolean"))

    def tally(self, answers: pd.DataFrame) -> Tally:
        return tally_of(self._verdicts(answers), len(self._entries), self._paper)
