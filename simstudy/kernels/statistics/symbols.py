"""Counts of what the order of a series' values spells: order patterns, visibility links, and new phrases."""

import itertools
import math

import numpy as np

from simstudy.kernels.jit import Array, doubles, kernel

_PIECE = 1024  # patterns that are coded at a time, within the fastest cache


@kernel
def _count_patterns(batch: Array, offsets: Array, span: int, codes: Array, counts: Array) -> None:
    """A pattern's number is its Lehmer code: for each value, how many later ones are smaller."""
    dimension, patterns = len(offsets), batch.shape[1] - span
    for row in range(len(batch)):
        for first in range(0, patterns, len(codes)):
            size, weight = min(len(codes), patterns - first), 1
            for t in range(size):
                codes[t] = 0
            for i in range(dimension - 2, -1, -1):
                earlier = batch[row, first + offsets[i] :]
                for j in range(i + 1, dimension):
                    later = batch[row, first + offsets[j] :]
                    for t in range(size):
                        codes[t] += weight * (later[t] < earlier[t])
                weight *= dimension - i
            for t in range(size):
                counts[row, codes[t]] += 1


def pattern_counts(batch: Array, dimension: int, delay: int, backwards: bool = False) -> Array:
    """How often each row, or its reverse, has each order pattern. Of equal values, the earlier is the smaller."""
    offsets, counts = np.arange(dimension) * delay, np.zeros((len(batch), math.factorial(dimension)), np.int32)
    read = offsets[::-1].copy() if backwards else offsets
    _count_patterns(doubles(batch), read, (dimension - 1) * delay, np.empty(_PIECE, np.uint16), counts)
    return counts


def plain_pattern_counts(batch: Array, dimension: int, delay: int, backwards: bool = False) -> Array:
    rows = batch[:, ::-1] if backwards else batch
    windows = np.lib.stride_tricks.sliding_window_view(rows, (dimension - 1) * delay + 1, axis=1)[:, :, ::delay]
    ranks = windows.argsort(kind="stable").argsort()
    return np.array(
        [(ranks == pattern).all(axis=2).sum(axis=1) for pattern in itertools.permutations(range(dimension))]
    ).T


@kernel
def _count_degrees(batch: Array, heights: Array, links: Array, counts: Array) -> int:
    """`heights` is a falling stack of the values that later ones may see, and `links` their forward links so far."""
    largest = 0
    for row in range(len(batch)):
        heights[0], top = np.inf, 0
        for t in range(batch.shape[1]):
            value, backward, level = batch[row, t], 0, False
            while heights[top] <= value:  # seen now, and hidden from now on
                level = heights[top] == value
                counts[1, links[top] + 1, row] += 1
                largest = max(largest, links[top] + 1)
                backward, top = backward + 1, top - 1
            if top and not level:
                links[top] += 1
                backward += 1
            counts[0, backward, row] += 1
            largest, top = max(largest, backward), top + 1
            heights[top], links[top] = value, 0
        for place in range(1, top + 1):
            counts[1, links[place], row] += 1
            largest = max(largest, links[place])
    return largest


def degree_counts(batch: Array) -> tuple[Array, Array]:
    """For each row's horizontal visibility graph, how many times have 0, 1, 2, ... links backward, and forward."""
    count, n = batch.shape
    counts = np.zeros((2, n, count), np.int32)  # by degree first, so that only the first pages are touched
    largest = _count_degrees(doubles(batch), np.empty(n + 1), np.empty(n + 1, np.int64), counts)
    return counts[0, : largest + 1].T, counts[1, : largest + 1].T


def plain_degree_counts(batch: Array) -> tuple[Array, Array]:
    count, n = batch.shape
    linked = np.zeros((count, n, n), bool)
    for i, j in itertools.combinations(range(n), 2):
        linked[:, i, j] = batch[:, i + 1 : j].max(axis=1, initial=-np.inf) < np.minimum(batch[:, i], batch[:, j])
    degrees = np.array([linked.sum(axis=1), linked.sum(axis=2)])
    backward, forward = (degrees[..., None] == np.arange(degrees.max() + 1)).sum(axis=2)
    return backward, forward


# The columns of a state of the suffix automaton. Columns 0 and 1 hold the next state after each bit.
_SUFFIX, _LENGTH, _FIRST_END = 2, 3, 4


@kernel
def _build_automaton(bits: Array, states: Array) -> None:
    """The suffix automaton (Blumer et al. 1985). State 1 is the start, and 0 stands for none."""
    states[1, 0] = states[1, 1] = states[1, _SUFFIX] = states[1, _LENGTH] = 0
    last = newest = 1
    for t in range(len(bits)):
        bit, state, newest = bits[t], last, newest + 1
        last = newest
        states[last, 0] = states[last, 1] = 0
        states[last, _SUFFIX], states[last, _LENGTH], states[last, _FIRST_END] = 1, t + 1, t
        while state and not states[state, bit]:
            states[state, bit], state = last, states[state, _SUFFIX]
        if not state:
            continue
        following = states[last, _SUFFIX] = states[state, bit]
        if states[following, _LENGTH] > states[state, _LENGTH] + 1:  # split off its shorter pieces
            newest += 1
            for column in range(5):
                states[newest, column] = states[following, column]
            states[newest, _LENGTH] = states[state, _LENGTH] + 1
            states[following, _SUFFIX] = states[last, _SUFFIX] = newest
            while state and states[state, bit] == following:
                states[state, bit], state = newest, states[state, _SUFFIX]


@kernel
def _count_phrases(bits: Array, states: Array) -> int:
    phrases, state = 0, 1
    for t in range(len(bits)):
        state = states[state, bits[t]]
        if states[state, _FIRST_END] == t:  # the piece occurs nowhere earlier
            phrases, state = phrases + 1, 1
    return phrases + (state != 1)


def phrase_counts(batch: Array) -> Array:
    """The phrases of Lempel and Ziv (1976) in each row of truth values, in linear time."""
    states, counts = np.empty((2 * batch.shape[1] + 2, 5), np.uint32), []
    for bits in batch.astype(np.uint8, order="C"):
        _build_automaton(bits, states)
        counts.append(_count_phrases(bits, states))
    return np.array(counts)


def plain_phrase_counts(batch: Array) -> Array:
    counts = []
    for row in batch:
        text, start, phrases = row.astype(np.uint8).tobytes(), 0, 0
        for stop in range(1, len(text) + 1):
            if text[start:stop] not in text[: stop - 1] or stop == len(text):
                start, phrases = stop, phrases + 1
        counts.append(phrases)
    return np.array(counts)
