"""How often a true printed number is said to differ, for the manual. Run it as a module."""

import math
import sys

import numpy as np
import pandas as pd

from simstudy.study.design.settings import Published
from simstudy.study.measures.base import measure_named
from simstudy.study.measures.trials import DONE, REJECTED, CellTrials
from simstudy.study.printed.numbers import read_number
from simstudy.study.printed.paper import ENTRY_COLUMNS, prefix_of
from simstudy.study.printed.verdicts import verdicts

RUNS, COUNTS = 2000, [(200, 10_000), (1000, 1000), (10_000, 1000)]  # of our replications and of the paper's
CASES = [
    *({"measure": "rejections", "chance": chance} for chance in (0.005, 0.05, 0.5)),
    *({"measure": "quantiles", "probability": probability} for probability in (0.01, 0.5, 0.95)),
    {"measure": "estimates"},
]


def estimated(rng, case, count):
    """From skewed values: gamma ones of shape 8, whose mean is 8."""
    values, nothing = rng.gamma(8, size=count), np.full(count, math.nan)
    states = np.where(rng.random(count) < case.get("chance", 0), REJECTED, DONE)
    numbers = {"observed": values, "estimate": values, "se": np.sqrt(values), "low": nothing, "high": nothing}
    row = case | {"counted": count, "truth": 8, "alpha": 0.05, "table": "t"}
    return row | measure_named(case["measure"]).estimate(row, CellTrials(states, numbers))


def beside_print(rng, case, ours, theirs):
    row, paper, measure = estimated(rng, case, ours), estimated(rng, case, theirs), measure_named(case["measure"])
    for quantity in measure.quantities:
        text, band = read_number(f"{paper[quantity.name]:.4f}").in_our_units(1)
        row |= zip((prefix_of(quantity, measure) + name for name in ENTRY_COLUMNS), (text, *band), strict=True)
    return row


if __name__ == "__main__":
    generator, shares = np.random.default_rng(2026), []
    for ours, theirs in COUNTS:
        for case in CASES:
            summary = pd.DataFrame([beside_print(generator, case, ours, theirs) for _ in range(RUNS)])
            found = verdicts(summary, Published(file="t", replications=theirs))
            for name, share in (found.verdict == "differs").groupby(found.quantity).mean().items():
                shares.append({"ours": ours, "theirs": theirs, **case, "quantity": name, "share": share})
    table = pd.DataFrame(shares)
    sys.stdout.write(f"{table.to_string()}\n{table.groupby('measure').share.agg(['mean', 'max']).round(4)}\n")
