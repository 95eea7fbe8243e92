"""The diagnosis: its time and memory on one core, and its level on linear look-alikes of real series."""

import os
import resource
import statistics
import time
import warnings
from pathlib import Path

import numpy as np

import simstudy
from simstudy.signals.linear.autoregression import fit_burg
from simstudy.signals.scaling import normal_scores, with_values

REAL_SERIES = {
    "S001.txt": {},
    "sunspots.csv": {},
    "br1.dat": {},
    "SampleNNISeriesLong.npy": {},
    "soi.long.csv": {"drop_missing": True},
    "spike.dat": {},
    "GISP2_d18O.csv": {"column": 2, "drop_missing": True},
    "SFI-heartRate_breathVol_bloodOx.txt": {"column": 1},
}


def _seconds(x, repeats):
    times = []
    for seed in range(repeats):
        start = time.perf_counter()
        simstudy.diagnose(x, rng=seed)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def diagnosis():
    """A nonlinear series takes longer, since it is searched twice. The memory is this process's peak so far."""
    yield "values", "AR(1), s", "Lorenz or bilinear, s", "peak MB"
    with warnings.catch_warnings(action="ignore"):
        for n, repeats in ((512, 21), (10_000, 3), (1_000_000, 1)):
            nonlinear = simstudy.simulate("bilinear" if n > 10_000 else "lorenz", n, rng=1, observation_noise=0.2)
            times = [_seconds(x, repeats) for x in (simstudy.simulate("ar", n, rng=1), nonlinear)]
            yield (
                f"{n:,}",
                *(f"{one:.3g}" for one in times),
                f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}",
            )


def look_alikes():
    """An AR(60) of the normal scores, simulated and read through the series' quantiles. It needs SIMSTUDY_DATA."""
    yield "series", "verdict", "p", "found", "level on 200 look-alikes of up to 1024 values"
    for name, options in REAL_SERIES.items() if os.environ.get("SIMSTUDY_DATA") else ():
        with warnings.catch_warnings(action="ignore"):
            x = simstudy.read(Path(os.environ["SIMSTUDY_DATA"], name), **options).values
            result, n, rng = simstudy.diagnose(x, rng=1), min(len(x), 1024), np.random.default_rng(1)
            latent = fit_burg(normal_scores(x), min(60, len(x) // 10)).stationary(rng.standard_normal((200, len(x))))
            level = np.mean(
                [simstudy.diagnose(y[:n], rng=rng, resamples=39).reject for y in with_values(latent, np.sort(x))]
            )
        found = ", ".join(finding.kind for finding in result.findings if finding.found)
        yield name, result.verdict, f"{result.pvalue:.3f}", found, f"{level:.3f}"
