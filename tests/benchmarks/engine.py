"""Surrogates and statistics on one core, at equal work."""

import time

import numba
import numpy as np
from scipy import stats

import simstudy
from simstudy.inference.procedure import run_test
from simstudy.kernels.simd import fft, lanes, sorting
from simstudy.kernels.surrogates import iaaft, orders
from simstudy.parts.binding import bind
from simstudy.study.jobs import plan_study
from tests.benchmarks import baseline


def race(*contestants, rounds=3):
    """Each one's least time and its result. They take turns, so that a slow spell hits all alike."""
    times, results = np.full(len(contestants), np.inf), [None] * len(contestants)
    for _ in range(rounds):
        for index, contestant in enumerate(contestants):
            start = time.perf_counter()
            results[index] = contestant()
            times[index] = min(times[index], time.perf_counter() - start)
    return times, results


def model_m6(n):
    return stats.zscore(simstudy.simulate("ar", n, rng=1, coefficients=[1.4, -0.48], measure="cube"))


def spectral_error(x, batch):
    """The median relative distance between the surrogates' Fourier amplitudes and the series'."""
    target, batch = np.abs(np.fft.rfft(x - x.mean())), batch - x.mean()
    return f"{np.median(np.linalg.norm(np.abs(np.fft.rfft(batch)) - target, axis=1)) / np.linalg.norm(target):.4f}"


def iaaft_inputs(x, count):
    return (
        np.sort(x),
        np.abs(np.fft.rfft(x))[None],
        orders.permutations(np.random.default_rng(1).random((count, len(x)))),
    )


def iaaft_against_the_baseline():
    yield (
        "n",
        "surrogates",
        "mean iterations",
        "ours, µs per iteration",
        "baseline",
        "ratio",
        "same result",
        "spectral error, ours",
        "baseline",
    )
    for n, count, cap in [(512, 1000, 1000), (500, 500, 1000), (509, 200, 1000), (4096, 64, 1000), (65536, 8, 30)]:
        x = model_m6(n)
        inputs = (*iaaft_inputs(x, count), cap)
        times, (ours, (plain, iterations)) = race(
            lambda inputs=inputs: orders.arrange(inputs[0], iaaft.refine(*inputs).orders),
            lambda inputs=inputs: baseline.iaaft(*inputs),
        )
        each = [f"{1e6 * seconds / iterations:.1f}" for seconds in times]
        same = f"{(ours == plain).all(axis=1).mean():.0%}"
        yield (
            str(n),
            str(count),
            f"{iterations / count:.0f}",
            *each,
            f"{times[1] / times[0]:.1f}",
            same,
            spectral_error(x, ours),
            spectral_error(x, plain),
        )


def iaaft_against_peers():
    yield "peer", "n = 512, µs per", "ours", "theirs", "ratio", "spectral error, ours", "theirs"
    try:
        import neurokit2
        from pyunicorn.timeseries import Surrogates
    except ImportError:
        yield "not installed: pip install -e '.[peers]'", *[""] * 6
        return
    x, rng, count = 1 + model_m6(512), np.random.default_rng(1), 1000  # both peers give NaN on zero-sum data

    def ours(cap):
        method = bind("surrogate", "iaaft", {"max_iterations": cap})(x, rng)
        return method(count), method.details["mean_iterations"]

    def row(name, unit, each, batches):
        errors = [spectral_error(x, batch) for batch in batches]
        return name, unit, *(f"{1e6 * t / count:.1f}" for t in each), f"{each[1] / each[0]:.1f}", *errors

    times, ((batch, _), theirs) = race(
        lambda: ours(1000),
        lambda: [neurokit2.signal_surrogate(x, method="IAAFT", random_state=rng) for _ in range(count)],
    )
    yield row("neurokit2", "surrogate, to its fixed point", times, (batch, theirs))
    times, ((batch, iterations), theirs) = race(
        lambda: ours(100), lambda: Surrogates(np.tile(x, (count, 1)), silence_level=2).refined_AAFT_surrogates(100)
    )
    yield row("pyunicorn", "iteration, of up to 100", times / [iterations, 100], (batch, theirs))


@numba.njit(_nrt=False)
def _transforms(plan, works, repeats):
    for _ in range(repeats):
        fft.rfft(plan, works)
        fft.irfft(plan, works)


@numba.njit(_nrt=False)
def _sorts(work, sorter, repeats):
    for _ in range(repeats):
        sorting.argsort_lanes(sorter, work, 0.0, 1.0)


def floor():
    yield "at n = 512", "µs per series"
    x, repeats = model_m6(512), 5000
    inputs, plan, work = iaaft_inputs(x, 1000), fft.plan_for(512), lanes.lane_buffer(514)
    work[:512] = simstudy.make_surrogates(x, "iaaft", 8, rng=1, exact="spectrum").T
    batch = np.tile(work[:512].T, (125, 1))
    times, results = race(
        lambda: _transforms(plan, lanes.lane_buffer(514), repeats),  # zeros stay finite, and cost the same
        lambda: _sorts(work, sorting.sorter_for(512), repeats),
        lambda: iaaft.refine(*inputs, 1000).iterations.sum(),
        lambda: (baseline.scipy.fft.irfft(baseline.scipy.fft.rfft(batch)), np.argsort(batch)),
        rounds=5,
    )
    transforms, sort, whole, libraries = 1e6 * times / [8 * repeats, 8 * repeats, results[2], 1000]
    yield "our two FFTs alone", f"{transforms:.2f}"
    yield "our sort alone", f"{sort:.2f}"
    yield "our whole iteration", f"{whole:.2f}, {whole / (transforms + sort):.2f} times those two"
    yield "SciPy's two FFTs and NumPy's argsort alone", f"{libraries:.2f}"


def trials():
    yield "one trial of 1000 surrogates", "ours, ms", "baseline", "ratio"
    on_m6 = ["+experiment=aaft_vs_iaaft", "only.process=M6", "surrogates.IAAFT.precision=double"]  # as the baseline has
    cases = [
        ("IAAFT, T1-T8", [*on_m6, "only.surrogate=IAAFT"], (3, 5), 1),
        ("AAFT, T1-T8", [*on_m6, "only.surrogate=AAFT_I"], (3, 5), 1),
        (
            "FT on subsequences, T1-T6",
            ["+experiment=jump_discontinuity", "only.process=M5", "only.correction=subsequence"],
            (),
            10,
        ),
    ]
    for name, overrides, powers, replications in cases:
        cells, total, rng = (
            [planned.cell for planned in plan_study(overrides).jobs[0].cells],
            0,
            np.random.default_rng(1),
        )
        analyses = [cell.analysis for cell in cells]
        procedure, radius = analyses[0].procedure(analyses), analyses[-1].statistic.parameter("radius")
        for x in (cells[0].source.sample(replication).series() for replication in range(replications)):
            cut = procedure.correction(x, rng).tested
            times, (ours, (observed, _)) = race(
                lambda arguments=(procedure, x, rng, rng): run_test(*arguments),
                lambda arguments=(procedure.surrogate.part.name, cut, 1000, rng, radius, powers): baseline.trial(
                    *arguments
                ),
            )
            np.testing.assert_allclose([decision.observed for decision in ours.decisions], observed, rtol=1e-7)
            total += times / replications
        yield name, *(f"{1e3 * seconds:.0f}" for seconds in total), f"{total[1] / total[0]:.1f}"


def annealing():
    yield "100 lags at n = 1500, over 20 series", "median", "worst"
    found = []
    for seed in range(21):
        x = simstudy.simulate("ar", 1500, rng=seed, coefficients=[1.9, -0.9001])
        method = bind("surrogate", "annealed", {"cost": "autocorrelation", "max_lag": 100})(
            x, np.random.default_rng(seed)
        )
        (seconds,), _ = race(lambda method=method: method(1), rounds=1)
        found.append((seconds, method.details["cost"], method.details["swaps"] / seconds / 1e6))
    seconds, costs, speeds = np.array(found[1:]).T  # the first may have compiled
    yield "seconds per surrogate", f"{np.median(seconds):.2f}", f"{seconds.max():.2f}"
    yield "largest error in an autocorrelation", f"{np.median(costs):.6f}", f"{costs.max():.6f}"
    yield "million swaps per second", f"{np.median(speeds):.1f}", f"{speeds.min():.1f}"


SECTIONS = {
    "iaaft": iaaft_against_the_baseline,
    "peers": iaaft_against_peers,
    "floor": floor,
    "trials": trials,
    "annealing": annealing,
}
