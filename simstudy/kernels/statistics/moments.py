"""Sums and counts over neighbouring values, for each row of a batch."""

import numpy as np

from simstudy.kernels.jit import Array, doubles, summing_kernel


def _means(batch: Array) -> Array:
    """`batch.mean(axis=1)` to the bit, without the overhead that a small batch would feel."""
    return doubles(np.add.reduce(batch, axis=1) / batch.shape[1])


@summing_kernel
def _bicovariance_gap(batch: Array, out: Array) -> None:
    for row in range(len(batch)):
        before, after, total = batch[row, :-1], batch[row, 1:], 0.0
        for t in range(len(before)):
            total += before[t] * after[t] * (after[t] - before[t])
        out[row] = total


def bicovariance_gap(batch: Array) -> Array:
    """The sum of x[t] x[t+1]^2 - x[t]^2 x[t+1]."""
    out = np.empty(len(batch))
    _bicovariance_gap(doubles(batch), out)
    return out


def plain_bicovariance_gap(batch: Array) -> Array:
    return np.asarray((batch[:, :-1] * batch[:, 1:] * np.diff(batch)).sum(axis=1))


@summing_kernel
def _lagged_product(batch: Array, means: Array, products: Array, out: Array) -> None:
    for row in range(len(batch)):
        mean, total = means[row], 0.0
        for t in range(len(products)):
            products[t] = batch[row, t] - mean
        for lag in range(1, batch.shape[1] - len(products) + 1):
            later = batch[row, lag:]
            for t in range(len(products)):
                products[t] *= later[t] - mean
        for t in range(len(products)):
            total += products[t]
        out[row] = total


def lagged_product(batch: Array, order: int) -> Array:
    """The sum of the products of `order` consecutive deviations from the mean."""
    out = np.empty(len(batch))
    _lagged_product(doubles(batch), _means(batch), np.empty(batch.shape[1] - order + 1), out)
    return out


def plain_lagged_product(batch: Array, order: int) -> Array:
    centred, terms = batch - batch.mean(axis=1, keepdims=True), batch.shape[1] - order + 1
    products = centred[:, :terms].copy()
    for lag in range(1, order):
        products *= centred[:, lag : lag + terms]
    return np.asarray(products.sum(axis=1))


@summing_kernel
def _falls(batch: Array, out: Array) -> None:
    for row in range(len(batch)):
        before, after, total = batch[row, :-1], batch[row, 1:], 0
        for t in range(len(before)):
            total += before[t] > after[t]
        out[row] = total


def falls(batch: Array) -> Array:
    """The number of steps down."""
    out = np.empty(len(batch))
    _falls(doubles(batch), out)
    return out


def plain_falls(batch: Array) -> Array:
    return np.asarray((batch[:, :-1] > batch[:, 1:]).sum(axis=1), float)


@summing_kernel
def _radial_steps(batch: Array, means: Array, out: Array) -> None:
    for row in range(len(batch)):
        before, after, mean, outward, inward = batch[row, :-1], batch[row, 1:], means[row], 0, 0
        for t in range(len(before)):
            outward += abs(after[t] - mean) > abs(before[t] - mean)
            inward += abs(after[t] - mean) < abs(before[t] - mean)
        out[0, row], out[1, row] = outward, inward


def radial_steps(batch: Array) -> Array:
    """The numbers of steps away from the mean and towards it, with shape (2, count)."""
    out = np.empty((2, len(batch)))
    _radial_steps(doubles(batch), _means(batch), out)
    return out


def plain_radial_steps(batch: Array) -> Array:
    steps = np.diff(np.abs(batch - batch.mean(axis=1, keepdims=True)))
    return np.array([(steps > 0).sum(axis=1), (steps < 0).sum(axis=1)], float)
