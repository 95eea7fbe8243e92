"""Writes what a release leaves in users' hands. Run it with that release installed: `python make_fixtures.py DIR`."""

import gzip
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np

import simstudy


def results():
    x = simstudy.simulate("henon", 128, rng=1)
    noise = np.random.default_rng(1).normal(size=128)
    Path("series.csv").write_text("t,x\n" + "".join(f"{t},{value}\n" for t, value in enumerate(x)))
    return {
        "test": simstudy.surrogate_test(x, "time_reversal", resamples=39, rng=1),
        "calibrated": simstudy.nonlinearity_test(x, resamples=199, simulations=119, rng=1),
        "surrogates": simstudy.draw_surrogates(x, "iaaft", count=2, rng=1),
        "diagnosis": simstudy.diagnose(x + 3 * np.sin(np.arange(128)), rng=1),
        "table": simstudy.diagnose_each({"henon": x, "noise": noise}, rng=1, jobs=1),
        "dependence": simstudy.dependence_test(x, np.roll(x, 3) + noise / 9, rng=1),
        "recording": simstudy.read("series.csv"),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    Path(sys.argv[1], "results.pickle.gz").write_bytes(gzip.compress(pickle.dumps(results()), mtime=0))
