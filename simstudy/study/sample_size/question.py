"""What a search for sample sizes is asked, and how its answers are told."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from simstudy.basics.types import Count, Probability, Real, Text
from simstudy.basics.validation import checked
from simstudy.basics.words import listed
from simstudy.errors import InputError, Note
from simstudy.render.blocks import Block, Paragraph, Table
from simstudy.study.config.loading import column_name, full_key
from simstudy.study.design.labels import number_text, varying
from simstudy.study.design.settings import SECTIONS
from simstudy.study.printed.verdicts import Tally

ANSWER_COLUMNS = ("size", "size_low", "size_high", "outside", "trials", "failed")


@dataclass(frozen=True)
class Question:
    """The arguments of `sample_size`."""

    power: Probability = 0.8
    between: tuple[Count, Count] = (20, 2000)
    key: Text = "length"
    tolerance: Annotated[Real, Field(ge=0.001, le=1)] = 0.03

    @property
    def config_key(self) -> str:
        return self.key if self.key.partition(".")[0] in SECTIONS else full_key(self.key)

    @property
    def column(self) -> str:
        return column_name(self.config_key)


def question_of(given: Mapping[str, Any]) -> Question:
    question: Question = checked(Question, given, "")
    smallest, largest = question.between
    if smallest >= largest:
        raise InputError(f"between must run from a smaller size to a larger one, not from {smallest} to {largest}.")
    if question.key in ("replications", "seed", *SECTIONS):
        raise InputError(f"{question.key} is not a size. Name the key that is, such as length, vars.n or process.n.")
    return question


def warn_of(question: Question, answers: pd.DataFrame, names: Sequence[str], falling: Sequence[bool]) -> None:
    """Say which cells have no answer in the range, and in which power fell as the size grew."""
    key, (smallest, largest), power = question.key, question.between, f"power {question.power:g}"
    above, below = (answers["outside"].isin([side]) for side in ("above", "below"))
    findings = {
        f"The answer lies above the range: {power} is not reached by {key}={largest}": above,
        f"The answer lies below the range, or at its end: {power} is reached already at {key}={smallest}": below,
        f"Power falls somewhere as {key} grows, so the answer can't be trusted": falling,
    }
    for finding, applies in findings.items():
        if found := [name for name, does in zip(names, applies, strict=True) if does]:
            warnings.warn(f"{finding}, for {listed(found, most=5)}.", Note, stacklevel=1)


def as_blocks(question: Question, answers: pd.DataFrame, agreement: Tally) -> list[Block]:
    smallest, largest = question.between
    ends = {"below": f"{smallest} or less", "above": f"over {largest}"}

    def size_text(value: Any, otherwise: str) -> str:
        return ends[otherwise] if pd.isna(value) else str(value)

    def interval(row: Mapping[str, Any]) -> str:
        low, high = size_text(row["size_low"], "below"), size_text(row["size_high"], "above")
        is_all_outside = row["size_low"] == largest + 1 if pd.notna(row["size_low"]) else high == str(smallest)
        return "" if is_all_outside else low if low == high else f"{low} to {high}"

    def printed(row: Mapping[str, Any]) -> str:
        return "" if pd.isna(row["published"]) else f"{'≠ ' if row['agrees'] is False else ''}{row['published']}"

    keys = list(answers.columns[: answers.columns.get_loc("size")])
    shown = [key for key in keys if key in ("process", "statistic", *varying(answers, keys))]
    counts = ["trials", "failed"] if answers["failed"].any() else ["trials"]
    rows = [
        [
            *("" if pd.isna(row[key]) else number_text(row[key]) for key in shown),
            size_text(row["size"], row["outside"]),
            interval(row),
            *(f"{row[name]:,}" for name in counts),
            *([printed(row)] if "published" in answers else []),
        ]
        for row in answers.to_dict("records")
    ]
    level = "" if "alpha" in shown else f" at alpha = {answers['alpha'].iloc[0]:g}"
    caption = f"The smallest {question.key} with power {question.power:g}{level}"
    header = [*shown, question.key, "95% interval", *counts, *(["printed"] if "published" in answers else [])]
    return [
        Table(header, rows, caption=caption, stub=len(shown), align="right"),
        Paragraph("The interval is for Monte Carlo error. It assumes that power rises smoothly with the size."),
        *([Paragraph(f"{agreement.sentence} {agreement.rule}")] if agreement.sentence else []),
    ]
