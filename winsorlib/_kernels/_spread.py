"""Proposition S.11: whether any mean at all can explain a sample, given a bound on σₘ."""

import math
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

from winsorlib._typing import Array, Floats

LONG = 2**16  # a longer sample is tallied in bins
PLAIN_SHARE = 0.9  # of the wealth, for the plain average; the products grow so fast as to need less

_BATCH = 2**15  # values that are worked on together
_DROPPED_BITS = 46  # of a float, so that a bin spans at most 1/64 of its distance from the centre
_EDGE = 7.25  # claims are sinh(sinh(u)), and here that is 1e305
_HALVINGS = 14  # which leave cells of 0.001σ near the centre

Tally = Counter[int]


class SpreadCheck(NamedTuple):
    """A test whose false alarms have a chance of at most exp(−`level`)."""

    m: float
    level: float
    dependence: int = 1

    def refutes(self, rows: Array, sigmas: Floats, outliers: int) -> Array:
        """Say which samples no law with their σ explains, though `outliers` values are forged."""
        n = rows.shape[1]
        few = rows[:, :: 1 + n // 1024]
        middles = np.partition(few, few.shape[1] // 2)[:, few.shape[1] // 2].astype(np.float64)
        centres = np.where(np.isfinite(middles), middles, 0)
        if n > LONG:
            each = zip(rows, centres, sigmas, strict=True)
            return np.array([self.refutes_tally(tally(x, c), c, s, outliers) for x, c, s in each])
        found, step = [], max(1, _BATCH // n)
        for part in (slice(start, start + step) for start in range(0, len(rows), step)):
            halves = _halves(rows[part], centres[part, None])
            found.append(self._refutes(halves, halves, None, centres[part], sigmas[part], outliers))
        return np.concatenate(found)

    def refutes_tally(self, bins: Tally, centre: float, sigma: float, outliers: int) -> bool:
        """Do as `refutes` does, for one sample that has been tallied."""
        codes, counts = np.array(sorted(bins.items()), np.uint64).T
        ends = [((codes + np.uint64(i)) << np.uint64(_DROPPED_BITS)).view(float) for i in (0, 1)]
        # The bin of ∞ ends at a signalling NaN, which fmin and fmax do not always skip.
        ends[1] = np.where(np.isnan(ends[1]), ends[0], ends[1])
        least, largest = np.minimum(*ends)[None], np.maximum(*ends)[None]
        one = np.array([centre]), np.array([sigma])
        return bool(self._refutes(least, largest, counts.astype(float), *one, outliers)[0])

    def _refutes(
        self,
        least: Floats,
        largest: Floats,
        counts: Floats | None,
        centres: Floats,
        sigmas: Floats,
        outliers: int,
    ) -> Array:
        """Halve the line of claims, until one survives or every cell of them is rejected.

        Each value is known to lie between `least` and `largest`, as halved gaps from its centre.
        """
        with np.errstate(all="ignore"):
            # An integer too long for a float was rounded on its way here.
            slack = 2 * (sys.float_info.epsilon * np.abs(centres) + math.ulp(0)) / sigmas
            least, largest = least / sigmas[:, None] * 2, largest / sigmas[:, None] * 2

            def survives(rows: Array, start: Floats, end: Floats) -> Array:
                left, right = np.sinh(np.sinh([start, end]))
                left, right = left - slack[rows], right + slack[rows]
                distances = np.fmax(least[rows] - right[:, None], left[:, None] - largest[rows])
                return ~self._wins(np.fmax(distances, 0, out=distances), counts, outliers)

            rows, refuted = np.arange(len(least)), np.ones(len(least), bool)
            starts, width = np.full(rows.size, -_EDGE), _EDGE
            for _ in range(_HALVINGS):
                refuted[rows[survives(rows, starts + width, starts + width)]] = False
                rows, starts = rows[refuted[rows]], starts[refuted[rows]]
                if not rows.size:
                    break
                rows, starts = np.tile(rows, 2), np.append(starts, starts + width)
                undecided = survives(rows, starts, starts + width)
                rows, starts, width = rows[undecided], starts[undecided], width / 2
        refuted[rows] = False
        return refuted

    def _wins(self, distances: Floats, counts: Floats | None, outliers: int) -> Array:
        """Say in which rows the wealth (S.11a) reaches the level."""
        powers, weights = distances**self.m, None
        if counts is None:
            n = powers.shape[1]
            powers = np.partition(powers, n - outliers)[:, : n - outliers] if outliers else powers
        else:
            n, order = int(counts.sum()), powers.argsort()
            weights = np.diff(counts[order].cumsum(axis=1).clip(max=n - outliers), prepend=0)
            powers = np.where(weights > 0, np.take_along_axis(powers, order, axis=1), 0)
        average = (powers if weights is None else powers * weights).sum(axis=1) / n
        # With an average of at most 1 no product exceeds 1, and no logarithm need be taken.
        wins: Array = average > 1
        if wins.any():
            stakes = stakes_for(n // min(self.dependence, n))
            logs = np.log1p(stakes[:, None, None] * (powers[wins] - 1))
            logs = (logs if weights is None else logs * weights[wins]).sum(axis=2)
            logs = (logs + outliers * np.log1p(-stakes)[:, None]) / min(self.dependence, n)
            logs += math.log((1 - PLAIN_SHARE) / stakes.size)
            wealth = np.logaddexp(np.log(PLAIN_SHARE * average[wins]), np.logaddexp.reduce(logs))
            wins[wins] = wealth >= self.level + 64 * sys.float_info.epsilon * n * self.m
        return wins


def stakes_for(n: int) -> Floats:
    """Return stakes from 1/2, which notices a wide bulk, to about 1/n, for a few far values."""
    return np.asarray(0.5 / 4.0 ** np.arange(1 + int(math.log(n, 4))))


def tally(values: Array, centre: float) -> Tally:
    """Count the values by the leading bits of their gaps from `centre`. Tallies can be added."""
    counts = np.zeros(2 ** (64 - _DROPPED_BITS), np.int64)
    for start in range(0, values.size, _BATCH):
        codes = _halves(values[start : start + _BATCH], centre).view(np.uint64)
        codes >>= np.uint64(_DROPPED_BITS)
        np.add.at(counts, codes.view(np.int64), 1)
    used = np.flatnonzero(counts)
    return Counter(dict(zip(used.tolist(), counts[used].tolist(), strict=True)))


def _halves(values: Array, centres: Floats | float) -> Floats:
    """Return half of each gap from the centre, which cannot overflow."""
    halves = np.multiply(values, 0.5, dtype=np.float64, order="C")
    halves -= centres / 2
    return halves
