"""Two exact order statistics of each row, by the fastest route for rows of that length."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from winsorlib._typing import Array

SHORT = 256  # NumPy sorts up to this many values in registers, much faster than it partitions
LONG = 50_000  # from here on a bracket pays for its set-up
BLOCK = 2**16  # values; with their temporaries they stay in the processor's cache
MARGIN = 5  # standard deviations; a bracket misses about once in a million times


def slices(values: Array) -> Iterator[Array]:
    """Yield consecutive slices along the last axis."""
    for start in range(0, values.shape[-1], BLOCK):
        yield values[..., start : start + BLOCK]


def order_statistics(rows: Array, low_rank: int, high_rank: int) -> tuple[Array, Array]:
    """Return the values of two ranks, counted from 1, in each row. There must be no NaN."""
    n = rows.shape[1]
    if n > LONG:
        low, high = np.array([_by_brackets(row, (low_rank, high_rank)) for row in rows]).T
        return low, high
    from_top = n + 1 - high_rank
    work = _tails(rows, max(low_rank, from_top))
    if work.shape[1] <= SHORT:
        work.sort(axis=1)
        return work[:, low_rank - 1], work[:, -from_top]
    # Two partitions at one index each are several times as fast as one at two indices.
    work.partition(low_rank - 1, axis=1)
    low = work[:, low_rank - 1].copy()
    work[:, low_rank - 1 :].partition(-from_top, axis=1)
    return low, work[:, -from_top]


def _tails(rows: Array, depth: int) -> Array:
    """Return a copy that still has the `depth` smallest and largest values of each row.

    Those are among the extremes of their own piece of the row, and short pieces sort quickly.
    """
    work = np.array(rows, order="C")
    if SHORT < work.shape[1] <= 4 * SHORT and depth <= SHORT // 4:
        pieces = np.array_split(work, math.ceil(work.shape[1] / SHORT), axis=1)
        for piece in pieces:
            piece.sort(axis=1)
        work = np.hstack([end for piece in pieces for end in (piece[:, :depth], piece[:, -depth:])])
    return work


def _by_brackets(values: Array, ranks: Sequence[int]) -> list[Any]:
    """Select from a long array without sorting or copying it.

    A small random subsample brackets each order statistic. One pass then counts the values below
    the bracket and keeps the few inside it, among which the answer is found.
    """
    n = values.size
    # The seed affects only the speed: the result is exact whatever the subsample.
    positions = np.random.default_rng(0).integers(n, size=math.ceil(n ** (2 / 3)))
    subsample = np.sort(values[np.sort(positions)])
    brackets = [_Bracket(subsample, rank / n) for rank in ranks]
    for block in slices(values):
        contiguous = np.ascontiguousarray(block)
        for bracket in brackets:
            bracket.scan(contiguous)
    return [bracket.select(values, rank) for bracket, rank in zip(brackets, ranks, strict=True)]


class _Bracket:
    """An interval that very probably holds one order statistic, and what a scan found in it."""

    def __init__(self, subsample: Array, level: float) -> None:
        size, dtype = subsample.size, subsample.dtype
        reach = MARGIN * (math.sqrt(size * level * (1 - level)) + 2)
        first, last = math.floor(size * level - reach), math.ceil(size * level + reach)
        limits = (
            (-np.inf, np.inf) if dtype.kind == "f" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        )
        self.low = subsample[first] if first >= 0 else dtype.type(limits[0])
        self.high = subsample[last] if last < size else dtype.type(limits[1])
        self.up_to_low = 0
        self.inside: list[Array] = []

    def scan(self, block: Array) -> None:
        # Values tied with an end are counted and not kept, so ties cost no memory.
        above = block > self.low
        self.up_to_low += block.size - int(np.count_nonzero(above))
        above &= block < self.high
        self.inside.append(block.compress(above))

    def select(self, values: Array, rank: int) -> Any:
        inside = np.concatenate(self.inside)
        index = rank - 1 - self.up_to_low
        if 0 <= index < inside.size:
            inside.partition(index)
            return inside[index]
        if index < 0:
            if sum(np.count_nonzero(block < self.low) for block in slices(values)) < rank:
                return self.low
        elif sum(np.count_nonzero(block <= self.high) for block in slices(values)) >= rank:
            return self.high
        # The bracket missed.
        return np.partition(values, rank - 1)[rank - 1]
