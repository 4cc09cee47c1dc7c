"""Samples of one length with nothing missing, and the operations that estimators share."""

import functools
from collections.abc import Callable

import numpy as np

from winsorlib._kernels._selection import order_statistics, slices
from winsorlib._typing import Array, Floats


class Rows:
    """A 2-D array with one complete sample per row. It is sorted at most once.

    `shared` says that several estimators will use these rows, so that a full sort pays.
    """

    def __init__(self, values: Array, *, shared: bool = False) -> None:
        self.values = values
        self._shared = shared
        self.n: int = values.shape[1]

    @functools.cached_property
    def floats(self) -> Floats:
        """The values in float64, in their own order."""
        return np.ascontiguousarray(self.values, dtype=np.float64)

    @functools.cached_property
    def ordered(self) -> Floats:
        """The values in float64, each row sorted."""
        ordered = np.array(self.values, dtype=np.float64, order="C")
        ordered.sort(axis=1)
        return ordered

    def cut_points(self, low_rank: int, high_rank: int) -> tuple[Array, Array]:
        """Return two order statistics of each row, counted from 1, in the data's own dtype."""
        if self._shared:
            return self.ordered[:, low_rank - 1], self.ordered[:, high_rank - 1]
        return order_statistics(self.values, low_rank, high_rank)

    def winsorized_mean(self, k: int) -> Floats:
        """Return the average of each row, clipped at its k-th smallest and k-th largest value."""
        return self.clipped_mean(*self.cut_points(k, self.n + 1 - k))

    def winsorized_means(self, ranks: Array) -> Floats:
        """Return `winsorized_mean` for each of `ranks`, one column each, from a single sort."""
        k, position = np.unique(ranks, return_inverse=True)
        depth = k[-1] - 1
        low, high = self.ordered[:, k - 1], self.ordered[:, self.n - k]

        def totals(scale: float) -> Floats:
            # Summing from the middle outwards never adds an outlier only to subtract it again.
            values = self.ordered if scale == 1 else self.ordered * scale
            shells = np.empty(low.shape)
            shells[:, -1] = values[:, depth : self.n - depth].sum(axis=1)
            if k.size > 1:
                # A shell holds the values between one rank and the next, in both tails.
                pairs = values[:, :depth] + values[:, ::-1][:, :depth]
                shells[:, :-1] = np.add.reduceat(pairs, k[:-1] - 1, axis=1)
            kept = shells[:, ::-1].cumsum(axis=1)[:, ::-1]
            # With k = 1 nothing is replaced, and 0 · ∞ must not count.
            return np.asarray(kept + np.where(k > 1, (k - 1) * (low * scale + high * scale), 0))

        return between(average(totals, self.n), low, high)[:, position]

    def clipped_mean(self, low: Array, high: Array) -> Floats:
        """Return the average of each row, clipped to its own [low, high]."""
        low, high = low.astype(np.float64), high.astype(np.float64)

        def totals(scale: float) -> Floats:
            sums = [_sums(_clip(part, low, high), scale) for part in slices(self.values)]
            return np.asarray(np.stack(sums, axis=1).sum(axis=1))

        return between(average(totals, self.n), low, high)


def _clip(values: Array, low: Floats, high: Floats) -> Floats:
    floats = np.ascontiguousarray(values, dtype=np.float64)
    # NumPy's default buffer spans several rows, and then clip misses its fast path for one bound.
    previous = np.setbufsize(64)
    try:
        return np.asarray(np.clip(floats, low[:, None], high[:, None]))
    finally:
        np.setbufsize(previous)


def average(totals: Callable[[float], Floats], n: int) -> Floats:
    """Return totals(1)/n, where `totals(scale)` sums n values multiplied by `scale`.

    A sum that overflows is taken again on a smaller scale, a power of two that rounds nothing.
    """
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        means = totals(1.0) / n
        if np.isfinite(means).all():
            return means
        scale = 0.5 ** (n.bit_length() + 1)
        return np.where(np.isfinite(means), means, totals(scale) / n / scale)


def mean(values: Floats) -> Floats:
    """Return the averages along the last axis, without overflow."""
    return average(lambda scale: _sums(values, scale), values.shape[-1])


def _sums(values: Floats, scale: float) -> Floats:
    return np.asarray((values if scale == 1 else values * scale).sum(axis=-1))


def between(means: Floats, low: Floats, high: Floats) -> Floats:
    """Undo rounding beyond the extremes, so that constant data give back their constant."""
    return np.asarray(np.minimum(np.maximum(means, low), high))
