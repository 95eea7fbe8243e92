"""A study whose answers are known: z-tests of the mean of independent normal values."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

import simstudy
from simstudy.study.results.folders import load_results
from simstudy.study.storage.store import Store


def shifted(length, rng, *, mean=0.0):
    return mean + rng.standard_normal(length)


def exact(x):
    return ndtr(-x.sum() / np.sqrt(len(x)))


def liberal(x):
    """It orders series as `exact` does, at the level 0.26."""
    return ndtr(-x.sum() / np.sqrt(len(x)) - 1)


def wasteful(x):
    return exact(x[: len(x) // 4])


DESIGN = {
    "name": "known",
    "length": 16,
    "replications": 200,
    "jobs": 1,
    "processes": {
        "null": {"part": shifted, "role": "level"},
        "shift": {"part": shifted, "mean": 0.6, "role": "power", "null_process": "null"},
    },
    "tests": [exact, liberal, wasteful],
    "style": {"formats": ["png"]},
}


def run_known(folder, **changes):
    """The summary. The results are in folder/results/known."""
    return simstudy.run(DESIGN | changes, results_dir=folder / "results", reports_dir=folder / "reports")


def results_in(folder, **presentation):
    """Stored results, with these changes to their tables, figures or style."""
    results = load_results(Store(folder, tidy=False))
    changed = replace(results.manifest.presentation, **presentation)
    return replace(results, manifest=replace(results.manifest, presentation=changed))
