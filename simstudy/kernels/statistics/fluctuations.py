"""The fluctuations of a series' running sum about a line, in windows of several lengths."""

import numpy as np

from simstudy.kernels.jit import Array, doubles, kernel


@kernel
def _fluctuations(walks: Array, windows: Array, out: Array) -> None:
    for row in range(len(walks)):
        for scale in range(len(windows)):
            length, squares = windows[scale], 0.0
            count, centre, time_squares = (
                walks.shape[1] // length,
                (length - 1) / 2,
                (length * length - 1.0) * length / 12,
            )
            for window in range(count):
                values, total, moment = walks[row, window * length :], 0.0, 0.0
                for t in range(length):
                    total += values[t]
                    moment += (t - centre) * values[t]
                mean, slope = total / length, moment / time_squares
                for t in range(length):
                    residual = values[t] - mean - slope * (t - centre)
                    squares += residual * residual
            out[row, scale] = squares / (count * length)


def detrended_variances(walks: Array, windows: Array) -> Array:
    """For each row and window length, the mean square about each window's line. A remainder at the end is dropped."""
    out = np.empty((len(walks), len(windows)))
    _fluctuations(doubles(walks), np.array(windows, np.int64), out)
    return out


def plain_detrended_variances(walks: Array, windows: Array) -> Array:
    out = np.empty((len(walks), len(windows)))
    for scale, length in enumerate(windows):
        pieces = walks[:, : walks.shape[1] // length * length].reshape(-1, length).T
        design = np.vander(np.arange(length), 2)
        residuals = pieces - design @ np.linalg.lstsq(design, pieces)[0]
        out[:, scale] = (residuals.T.reshape(len(walks), -1) ** 2).mean(axis=1)
    return out
