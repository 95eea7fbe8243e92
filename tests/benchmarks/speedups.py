"""`fast_iaaft` against the plain baseline and on long series."""

import time

import numpy as np
import yaml

import simstudy
from simstudy.parts.binding import bind
from simstudy.signals.circular import likeness
from simstudy.study.config.experiments import CONF
from tests.benchmarks import baseline
from tests.benchmarks.harness import measured, scratch, shown


def _series(group, n, seeds):
    """For each process of a group in conf/process, its name and some series."""
    for name, entry in yaml.safe_load((CONF / "process" / f"{group}.yaml").read_text(encoding="utf-8")).items():
        parameters = {key: value for key, value in entry.items() if key not in ("part", "label", "role")}
        yield name, [simstudy.simulate(entry["part"], n, rng=seed, **parameters) for seed in seeds]


def _error(x, batch):
    """The median relative distance between the surrogates' Fourier amplitudes and the series'."""
    wanted = np.abs(np.fft.rfft(x - x.mean()))
    misses = np.linalg.norm(np.abs(np.fft.rfft(batch - x.mean())) - wanted, axis=1)
    return np.median(misses) / np.linalg.norm(wanted)


def _timed(draw, *arguments):
    """CPU seconds for each surrogate, and the surrogates."""
    start = time.process_time()
    batch = draw(*arguments)
    return (time.process_time() - start) / len(batch), batch


def _draw(name, x, count, rng, **parameters):
    return bind("surrogate", name, parameters)(x, rng)(count)


def _against_the_baseline(x, ours, theirs, rng):
    _draw("fast_iaaft", x, 1, rng)  # loads the kernels
    fast_time, fast = _timed(_draw, "fast_iaaft", x, ours, rng)
    plain_time, plain = _timed(baseline.surrogates, "iaaft", x, theirs, rng)
    return fast_time, plain_time / fast_time, _error(x, fast) / _error(x, plain)


def fast(cases=((512, 5, 1000, 50), (4096, 3, 64, 4), (65536, 1, 16, 2))):
    """Each case has a length, a number of series for each model, and the numbers of surrogates on the two sides."""
    yield "n", "ms per surrogate", "median ratio", "ratio on M1-M7", "error over the baseline's on M1-M7"
    rng = np.random.default_rng(1)
    for n, series, ours, theirs in cases:
        found = [
            np.median([_against_the_baseline(x, ours, theirs, rng) for x in samples], axis=0)
            for _, samples in _series("maiwald_nulls", n, range(1000, 1000 + series))
        ]
        seconds, ratios, errors = np.transpose(found)
        listed = " ".join(f"{ratio:.0f}" for ratio in ratios), " ".join(f"{error:.2f}" for error in errors)
        yield str(n), f"{1e3 * np.median(seconds):.3g}", f"{np.median(ratios):.0f}", *listed


def closeness():
    yield "n = 512", "error of iaaft", "fast_iaaft over it", "with effort 10", "copies: iaaft", "fast", "effort 10"
    rng = np.random.default_rng(1)
    methods = [("iaaft", {"precision": "single"}), ("fast_iaaft", {}), ("fast_iaaft", {"effort": 10})]
    groups = [_series(group, 512, range(1000, 1010)) for group in ("maiwald_nulls", "battery_nulls")]
    normal = [simstudy.simulate("ar", 512, rng=seed, coefficients=[0.6], unit_variance=True) for seed in range(10)]
    spiky = {"90% zeros": [np.maximum(z - 1.3, 0) ** 2 for z in normal], "exp(2 AR .6)": np.exp(2 * np.array(normal))}
    for name, samples in (*groups[0], *groups[1], *spiky.items()):
        errors, copies = [], []
        for x in samples:
            batches = [_draw(method, x, 16, rng, **parameters) for method, parameters in methods]
            errors.append([_error(x, batch) for batch in batches])
            copies.append([np.mean(likeness(x, batch) > 0.9) for batch in batches])
        errors = np.array(errors)
        ratios = [f"{ratio:.2f}" for ratio in np.median(errors[:, 1:] / errors[:, :1], axis=0)]
        yield name, f"{np.median(errors[:, 0]):.3f}", *ratios, *(f"{share:.0%}" for share in np.mean(copies, axis=0))


def long_series():
    yield "19 fast_iaaft surrogates and time_reversal, on all cores", "seconds", "peak MB"
    command = ["test", "x.npy", "--surrogate=fast_iaaft", "--resamples=19", "--statistic=time_reversal", "--alpha=0.1"]
    with scratch():
        simstudy.make_surrogates(np.random.default_rng(1).random(9000), "fast_iaaft", count=1)  # compiles
        for n in (31_671, 1_000_000, 999_983):
            np.save("x.npy", simstudy.simulate("ar", n, rng=1, coefficients=[1.4, -0.48], measure="cube"))
            yield f"n = {n}", *shown(*measured(*command))


SECTIONS = {"fast": fast, "closeness": closeness, "long": long_series}
