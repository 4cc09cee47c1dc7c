"""A small random subsample of a long sample, which may arrive in pieces of unknown length."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from winsorlib._typing import Array


class Subsample(NamedTuple):
    """About n^(2/3) of n values, each chosen with the same probability.

    That size balances the cost of the subsample against the width of the brackets drawn from it.
    """

    n: int
    values: Array

    @classmethod
    def draw(cls, values: Array, seed: Sequence[int]) -> "Subsample":
        """Draw from a 1-D array."""
        return cls(values.size, _thin(values, _rate(values.size), np.random.default_rng(seed)))

    @classmethod
    def merge(cls, parts: Sequence["Subsample"], seed: Sequence[int]) -> "Subsample":
        """Return a subsample of all the pieces together."""
        n, rng = sum(part.n for part in parts), np.random.default_rng(seed)
        thinned = [_thin(part.values, _rate(n) / _rate(part.n), rng) for part in parts]
        return cls(n, np.concatenate(thinned))


def _rate(n: int) -> float:
    return float(max(n, 1) ** (-1 / 3))


def _thin(values: Array, rate: float, rng: np.random.Generator) -> Array:
    """Take one value at random from each stretch of 1/rate, which reads memory in order."""
    stretches = math.ceil(values.size * rate)
    positions = ((np.arange(stretches) + rng.random(stretches)) / rate).astype(np.intp)
    return np.asarray(values[positions[positions < values.size]])
