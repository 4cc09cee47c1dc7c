"""Sums and averages in float64 that do not overflow."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from winsorlib._typing import Array, Floats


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
    """Return the averages along the last axis."""
    return average(lambda scale: sums(values, scale), values.shape[-1])


def sums(values: Floats, scale: float) -> Floats:
    """Return the sums of `values` times `scale` along the last axis."""
    return np.asarray((values if scale == 1 else values * scale).sum(axis=-1))


def total(values: Array) -> Fraction | None:
    """Return the sum of a 1-D array as a fraction, or None if a value is not finite.

    Fractions add exactly, so the order in which such sums are merged changes no digit.
    """
    with np.errstate(all="ignore"):
        if math.isfinite(plain := values.sum(dtype=np.float64)):
            return Fraction(plain)
        scaled = (values.astype(np.float64) * 2.0**-64).sum()
    return Fraction(scaled) * 2**64 if math.isfinite(scaled) else None


def between(means: Floats, low: Floats, high: Floats) -> Floats:
    """Undo rounding beyond the extremes, so that constant data give back their constant."""
    return np.asarray(np.minimum(np.maximum(means, low), high))
