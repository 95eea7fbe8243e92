"""The published statistics beside the fastest Python package that has each, in CPU time, and how their time grows.

docs/evidence/peers.md says how to install the peers. One that is missing is named and left out.
"""

import importlib
import time
import warnings

import numpy as np
import pandas as pd

import simstudy
from simstudy.kernels.statistics import target_variance
from simstudy.parts.binding import bind
from simstudy.parts.calls import Evaluator
from simstudy.parts.statistics.embedding import delay_vectors, sample_of

COUNT, SHORT, LONG = 1000, 512, 20_000
MATRIX_LIMIT = 4000  # for the peers that store all distances. Their times are scaled as n, which flatters them.
BUDGET = 0.25  # seconds for one peer on the short series


def frame(xy):
    return pd.DataFrame({"t": np.arange(1, len(xy) + 1), "u": xy[:, 0], "v": xy[:, 1]})


def simplex(package, xy):
    rows = f"1 {len(xy)}"
    return package.Simplex(frame(xy), columns="v", target="u", lib=rows, pred=rows, E=3, Tp=0, exclusionRadius=5)


def recurrence(package, x, **threshold):
    plot = package.RecurrencePlot(x / x.std(), dim=3, tau=1, metric="supremum", silence_level=2, **threshold)
    return plot.determinism()


def visibility(package, x):
    graph = package.HorizontalVG(directed="left_to_right").build(x, only_degrees=True)
    return np.bincount(graph.degrees_in), np.bincount(graph.degrees_out)


def bispectrum(package, x):
    """Only the numerator of the bicoherence."""
    length = int(len(x) ** 0.49)
    transforms = np.fft.rfft(x[: len(x) // length * length].reshape(-1, 1, length))
    method = package.Bispectrum(transforms, np.arange(length // 2 + 1.0), length, verbose=False)
    method.compute(indices=((0,), (0,), (0,)), f1s=(1, length // 4), f2s=(1, length // 2 - 1))


def plain_variances(_, x):
    vectors, centres = delay_vectors(x[:-1], 3, 1), sample_of(len(x) - 3, 1000)
    mean, deviation = target_variance.plain_distance_moments(vectors, centres)
    for some in np.array_split(centres, 20):
        target_variance.plain_target_sums(vectors, x[3:], some, mean + deviation * np.linspace(-2, 2, 50))


# Each statistic, with its parameters, and its peers: a module and a call on one series.
RACES = {
    ("mutual_information", ()): {
        "neurokit2": lambda p, x: p.mutual_information(x[:-1], x[1:], method="varoquaux", bins=16),
        "sklearn.metrics": lambda p, x: p.mutual_info_score(
            None, None, contingency=np.histogram2d(x[:-1], x[1:], 16)[0]
        ),
    },
    ("lyapunov_exponent", (("dimension", 10), ("delay", 1), ("exclusion", 10), ("steps", 20))): {
        "neurokit2": lambda p, x: p.complexity_lyapunov(x, delay=1, dimension=10, separation=10),
        "nolds": lambda p, x: p.lyap_r(x, lag=1, min_tsep=10, fit="poly"),
    },
    ("permutation_entropy", ()): {
        "antropy": lambda p, x: p.perm_entropy(x),
        "ordpy": lambda p, x: p.permutation_entropy(x),
    },
    ("sample_entropy", ()): {
        "antropy": lambda p, x: p.sample_entropy(x),
        "neurokit2": lambda p, x: p.entropy_sample(x),
    },
    ("determinism", ()): {"pyunicorn.timeseries": lambda p, x: recurrence(p, x, recurrence_rate=0.05)},
    ("determinism", (("radius", 0.5),)): {"pyunicorn.timeseries": lambda p, x: recurrence(p, x, threshold=0.5)},
    ("dfa_exponent", ()): {"antropy": lambda p, x: p.detrended_fluctuation(x)},
    ("lempel_ziv", ()): {"antropy": lambda p, x: p.lziv_complexity(x > np.median(x), normalize=True)},
    ("ordinal_irreversibility", ()): {
        "irreversibility.Metrics.PermPatterns": lambda p, x: p.GetPValue(x),
        "ordpy": lambda p, x: p.ordinal_distribution(x),
    },
    ("visibility_irreversibility", ()): {
        "irreversibility.Metrics.VisibilityGraph": lambda p, x: p.GetStatistic(x),
        "ts2vg": visibility,
    },
    ("delay_vector_variance", ()): {"numpy": plain_variances},  # we know of no package that has it
    ("bicoherence", ()): {"pybispectra": bispectrum},
    ("cross_mutual_information", ()): {
        "sklearn.feature_selection": lambda p, xy: p.mutual_info_regression(xy[:, :1], xy[:, 1]),
        "infomeasure": lambda p, xy: p.mutual_information(*xy.T, approach="ksg", k=3),
    },
    ("transfer_entropy", ()): {"infomeasure": lambda p, xy: p.transfer_entropy(*xy.T, approach="ksg", k=3)},
    ("cross_mapping", (("exclusion", 5),)): {"pyEDM": simplex},
}
TAKES_BATCHES = {("permutation_entropy", "antropy")}
STORES_DISTANCES = {"lyapunov_exponent", "determinism", "delay_vector_variance"}
COUNT_NEIGHBOURS = ["sample_entropy", "determinism", "bds", "lyapunov_exponent", "delay_vector_variance"]
COUNT_NEIGHBOURS += ["cross_mutual_information", "transfer_entropy", "cross_mapping"]


def seconds(function, *arguments):
    """The least CPU time of up to five calls, or of as many as fit in the budget."""
    times = []
    while len(times) < 5 and sum(times) < BUDGET:
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def sample_for(statistic, n):
    if statistic.part.multichannel:
        return simstudy.simulate("vector_ar", n, rng=1)
    return simstudy.simulate("ar", n, rng=1, coefficients=[0.7])


def evaluate(statistic, rows):
    """With the preparation on the first row."""
    return Evaluator(statistic, rows[0]).values(rows)


def our_seconds(statistic, batch, long):
    """For the whole batch and for the long series, once the kernels are compiled."""
    evaluate(statistic, batch[:1])
    evaluate(statistic, long[None])
    return seconds(evaluate, statistic, batch), seconds(evaluate, statistic, long[None])


def peer_seconds(name, module, call, batch, long):
    """For the whole batch, scaled from as many series as the budget allows, and for the long series."""
    package = importlib.import_module(module)
    call(package, batch[0])
    if (name, module) in TAKES_BATCHES:
        short = seconds(call, package, batch)
    else:
        some = batch[: max(3, int(BUDGET / 3 / seconds(call, package, batch[0])))]
        short = seconds(lambda: [call(package, x) for x in some]) * len(batch) / len(some)
    length = MATRIX_LIMIT if name in STORES_DISTANCES else len(long)
    return short, seconds(call, package, long[:length]) * len(long) / length


def statistics():
    """A ratio is the time of the fastest peer at that size over ours."""
    yield (
        "statistic",
        f"{COUNT} series of {SHORT}: ms",
        "fastest peer",
        "ratio",
        f"one of {LONG}: ms",
        "fastest peer",
        "ratio",
    )
    for (name, parameters), peers in RACES.items():
        statistic, theirs = bind("statistic", name, dict(parameters)), {}
        values = sample_for(statistic, COUNT * SHORT)
        batch, long = values.reshape(COUNT, SHORT, *values.shape[1:]), values[:LONG]
        for module, call in peers.items():
            try:
                with warnings.catch_warnings(action="ignore"):
                    theirs[module.partition(".")[0]] = peer_seconds(name, module, call, batch, long)
            except ImportError as error:
                print(f"{name} is not timed against {module}: {error}")
        cells = []
        for size, ours in enumerate(our_seconds(statistic, batch, long)):
            best = min(theirs, key=lambda peer: theirs[peer][size], default=None)
            cells += [
                np.format_float_positional(ours * 1000, 2, fractional=False, trim="-"),
                best or "",
                f"{theirs[best][size] / ours:.1f}" if best else "",
            ]
        yield f"`{name}` {', '.join(f'{key}={value}' for key, value in parameters)}".strip(), *cells


def neighbour_growth():
    """The power of n by which the time grows."""
    lengths = LONG, 8 * LONG
    yield "statistic", *(f"n = {n}: ms" for n in lengths), "power of n"
    for name in COUNT_NEIGHBOURS:
        statistic = bind("statistic", name)
        values = sample_for(statistic, lengths[-1])
        evaluate(statistic, values[None, :LONG])
        short, long = (seconds(evaluate, statistic, values[None, :n]) for n in lengths)
        yield f"`{name}`", f"{short * 1000:.0f}", f"{long * 1000:.0f}", f"{np.log(long / short) / np.log(8):.1f}"


SECTIONS = {"statistics": statistics, "statistics_growth": neighbour_growth}
