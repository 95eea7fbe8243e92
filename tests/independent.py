"""Compares our levels with those of a separate plain implementation: python -m tests.independent [RESULTS_DIR]

Both run at the same counts, because a rate far from alpha moves with the number of resamples.
They match if no cell's two-proportion z passes 3.9, which has a 5% chance over all 446 cells.
"""

import sys

import pandas as pd

import simstudy
from simstudy.inference.rates import two_proportion_z
from simstudy.study.config.experiments import CONF

COUNTS = pd.read_csv(CONF / "published" / "independent.csv")
LABELS = ["process", "correction", "surrogate", "statistic"]


def compare(experiment, only=None, **settings):
    parts = []
    for resamples, theirs in COUNTS[COUNTS.experiment == experiment].groupby("resamples"):
        chosen = {"surrogate": list(theirs.surrogate.unique())} | (only or {})
        both = simstudy.run(experiment, resamples=resamples, only=chosen, **settings).merge(
            theirs, on=LABELS, suffixes=("", "_theirs")
        )
        z = [
            two_proportion_z(
                row.rate, row.replications, row.rejections_theirs / row.replications_theirs, row.replications_theirs
            )
            for row in both.itertuples()
        ]
        parts.append(both.assign(z=z))
    return pd.concat(parts, ignore_index=True)


if __name__ == "__main__":
    folder, worst = sys.argv[1] if sys.argv[1:] else "results/independent", 0
    for name in COUNTS.experiment.unique():
        compared = compare(name, results_dir=folder, reports_dir=folder)
        row = compared.loc[compared.z.abs().idxmax()]
        print(f"{name}: {len(compared)} cells, largest |z| {abs(row.z):.2f} at {' / '.join(row[LABELS])}")
        worst = max(worst, abs(row.z))
    sys.exit(int(worst > 3.9))
