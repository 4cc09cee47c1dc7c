"""The wealth (S.10a) of a gambler who bets against a claimed mean, in units in which σₘ = 1."""

import sys
from typing import NamedTuple

import numpy as np

from winsorlib._typing import Array, Floats

# Steps of 0.002 near 0, and a few thousand of them up to the largest float.
_EDGES = np.sinh(np.sinh(np.arange(-3700, 3701) / 512))


class Bets(NamedTuple):
    """Bets of the form (S.9a), each with its depth t and its stake s.

    A ticket costs 1, and pays (|x|ᵐ + tilt · x + offset)/(1 + offset) for x above −t.
    """

    m: float
    depth: Floats
    stake: Floats
    tilt: Floats
    offset: Floats

    @classmethod
    def on_the_mean(cls, m: float, depth: Floats, stake: Floats) -> "Bets":
        """Return the bets of Lemma S.9."""
        return cls(m, depth, stake, m * depth ** (m - 1), (m - 1) * depth**m)

    @classmethod
    def on_the_moment(cls, m: float, stake: Floats) -> "Bets":
        """Return the bets of Proposition S.11, whose ticket pays a distance to the power m."""
        zero = np.zeros(stake.shape)
        return cls(m, zero, stake, zero, zero)

    def factors(self, x: Floats) -> Floats:
        """Return e(x) for values of shape (samples, length), with the bets on a new first axis."""
        depth, stake, tilt, offset = (part[:, None, None] for part in self[1:])
        factors = tilt * x
        factors += np.abs(x) ** self.m
        factors += offset
        factors *= x > -depth
        factors *= stake / (1 + offset)
        factors += 1 - stake
        return np.asarray(factors)

    def rounding(self, n: int) -> float:
        """Return a generous bound on the rounding error in the logarithm of a wealth."""
        # The terms of a ticket cancel near −t, where only the unstaked share is left beside them.
        cancelled = self.m * (1 + self.depth**self.m) / (1 + self.offset) / (1 - self.stake)
        return float(64 * sys.float_info.epsilon * n * self.m * cancelled.max())


class Values(NamedTuple):
    """Samples in rows. A value may stand for several, by its count."""

    values: Floats
    counts: Floats | None = None

    def log_products(self, bets: Bets, shifts: Floats, which: Array) -> Floats:
        """Return Σ log e(x − shift) for each bet, and for each of the samples `which`."""
        logs = np.log(bets.factors(self.values[which] - shifts[:, None]))
        return np.asarray((logs if self.counts is None else logs * self.counts).sum(axis=2))


class Bins(NamedTuple):
    """One long sample in narrow bins, so that a step of the root finding need not read it all."""

    points: Floats  # three rows: the least value, the mean and the largest value of each bin
    counts: Array

    @classmethod
    def of(cls, ordered: Floats, coarseness: int = 1) -> "Bins":
        """Bin a sorted 1-D array, with this many of the narrowest bins in one."""
        inner = ordered.searchsorted(_EDGES[::coarseness])
        bounds = np.unique(np.concatenate([[0, ordered.size], inner]))
        least, largest, counts = ordered[bounds[:-1]], ordered[bounds[1:] - 1], np.diff(bounds)
        means = np.add.reduceat(ordered, bounds[:-1]) / counts
        return cls(np.stack([least, means.clip(least, largest), largest]), counts)

    def log_products(self, bets: Bets, shifts: Floats, which: Array) -> Floats:
        """Return a lower bound on what `Values.log_products` gives, exact to second order.

        The logarithm lies above its chord across a bin. The chord is linear in e, and e is convex,
        so over the bin its average is at least its value at the bin's mean.
        """
        factors = bets.factors(self.points.ravel() - shifts[:, None])
        least, middle, largest = np.split(factors, 3, axis=2)
        rise = np.maximum(largest / least - 1, sys.float_info.min)
        chord = np.log(least) + (middle / least - 1) * (np.log1p(rise) / rise)
        return np.asarray((chord * self.counts).sum(axis=2))


def log_wealth(log_products: Floats, bets: Bets, outliers: int, dependence: int = 1) -> Floats:
    """Return the logarithm of the average wealth, after the stake is lost on every outlier.

    For b classes, Theorem S.20 takes the b-th root of each bet's wealth, and averages afterwards.
    """
    logs = (log_products + outliers * np.log1p(-bets.stake)[:, None]) / dependence
    most = logs.max(axis=0)
    return np.asarray(most + np.log(np.exp(logs - most).mean(axis=0)))
