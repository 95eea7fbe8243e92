"""A user's script, whose parts reach public names in several ways. It prints its cells' ids and counts."""

import json
from pathlib import Path

import numpy as np
from scipy import stats

import simstudy
from simstudy import Diagnosis, evaluate, make_surrogates, simulate

Path("series.csv").write_text("t,x\n" + "".join(f"{t},{np.sin(t * t):.4f}\n" for t in range(64)))
RECORDING = simstudy.read("series.csv")


def noise(length, rng):
    return rng.standard_normal(length)


def by_name(length, rng):
    return simulate("ar", length, rng=rng) if Diagnosis else None


def recorded(length, rng):
    return RECORDING.values[:length] + rng.standard_normal(length)


def reversal(series):
    return evaluate(series, "time_reversal")


def shuffled(series, rng):
    return make_surrogates(series, "shuffle", count=1, rng=rng)[0]


@simstudy.register("statistic", alternative="greater")
def largest(batch):
    return np.diff(batch).max(axis=1)


def t_test(series):
    return stats.ttest_1samp(series, 0)


design = {
    "processes": [noise, by_name, recorded],
    "surrogates": [shuffled, "ft"],
    "statistics": [reversal, "largest"],
    "tests": [t_test, stats.shapiro],
}
summary = simstudy.run(design, length=32, replications=10, resamples=39, jobs=1)
print(json.dumps({row.cell_id: row.rejections for row in summary.itertuples()}, indent=0))
