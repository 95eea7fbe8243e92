"""Row by row, in one pass each: standardising, and the score of a term in a regression."""

import math

import numpy as np

from simstudy.kernels.jit import Array, doubles, indices, summing_kernel

_TINY = 1e-30  # lets a constant row give 0
_STRETCH = 2048  # values that are summed in single precision, within the cache


@summing_kernel
def _standardize(rows: Array, start: int, out: Array) -> None:
    n = out.shape[1]
    for index in range(len(rows)):
        row, unit = rows[index, start : start + n], out[index]
        total = squares = 0.0
        for t in range(n):
            total += row[t]
        for t in range(n):
            unit[t] = row[t] - total / n
            squares += unit[t] ** 2
        scale = 1 / math.sqrt(squares / n + _TINY)
        for t in range(n):
            unit[t] *= scale


def unit_rows(batch: Array, start: int = 0, stop: int | None = None) -> Array:
    """The values from `start` to `stop` of each row, with mean 0 and variance 1."""
    out: Array = np.empty(batch[..., start:stop].shape)
    _standardize(doubles(batch).reshape(-1, batch.shape[-1]), start, out.reshape(-1, out.shape[-1]))
    return out


def plain_unit_rows(batch: Array, start: int = 0, stop: int | None = None) -> Array:
    rows = batch[..., start:stop]
    return np.asarray((rows - rows.mean(axis=-1, keepdims=True)) / np.sqrt(rows.var(axis=-1, keepdims=True) + _TINY))


@summing_kernel
def _scores(errors: Array, factors: Array, pairs: Array, out: Array) -> None:
    rows, n = errors.shape
    for row in range(rows):
        error = errors[row]
        for pair in range(len(pairs)):
            first, second = factors[pairs[pair, 0], row], factors[pairs[pair, 1], row]
            mean = total = squares = 0.0
            for t in range(n):
                mean += first[t] * second[t]
            mean /= n
            for t in range(n):
                product = error[t] * (first[t] * second[t] - mean)
                total, squares = total + product, squares + product * product
            out[pair, row] = total / math.sqrt(squares + _TINY)


def term_scores(errors: Array, factors: Array, pairs: Array) -> Array:
    """White's (1980) score of each term for each row, which a changing variance leaves standard normal.

    `factors` has the shape (factors, rows, times), and a term is the product of one of the `pairs` of them.
    """
    out = np.empty((len(pairs), len(errors)))
    _scores(doubles(errors), doubles(factors), indices(pairs), out)
    return out


def plain_term_scores(errors: Array, factors: Array, pairs: Array) -> Array:
    terms = factors[pairs[:, 0]] * factors[pairs[:, 1]]
    products = errors * (terms - terms.mean(axis=-1, keepdims=True))
    return np.asarray(products.sum(axis=-1) / np.sqrt(np.square(products).sum(axis=-1) + _TINY))


@summing_kernel
def _lag_sums(targets: Array, terms: Array, stride: int, totals: Array, squares: Array) -> None:
    n, spare = targets.shape[1], terms.shape[1] - targets.shape[1]
    for row in range(len(targets)):
        for start in range(0, n, _STRETCH):
            stop = min(start + _STRETCH, n)
            for lag in range(len(totals)):
                shift = spare - (lag + 1) * stride
                first = min(max(start, -shift), stop)
                target, term = targets[row, first:stop], terms[row, max(first + shift, 0) :]
                total = square = np.float32(0)
                for t in range(len(target)):
                    product = target[t] * term[t]
                    total, square = total + product, square + product * product
                totals[lag, row] += total
                squares[lag, row] += square


def lag_scores(targets: Array, terms: Array, stride: int, lags: int) -> Array:
    """White's score of a centred term at each of the first multiples of the stride, by rows. The rows end together."""
    totals, squares = np.zeros((2, lags, len(targets)))
    targets, terms = (np.ascontiguousarray(rows, np.float32) for rows in (targets, terms))
    _lag_sums(targets, terms, int(stride), totals, squares)
    return np.asarray(totals / np.sqrt(squares + 1e-12))


def plain_lag_scores(targets: Array, terms: Array, stride: int, lags: int) -> Array:
    scores = []
    for by in range(stride, stride * lags + 1, stride):
        times = min(targets.shape[1], terms.shape[1] - by)
        products = targets[:, -times:] * terms[:, -times - by : -by]
        scores.append(products.sum(axis=1) / np.sqrt(np.square(products).sum(axis=1) + 1e-12))
    return np.array(scores)
