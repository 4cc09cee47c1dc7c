"""Noticing that the data are too spread out for `sigma`, and the warnings that say so."""

import bisect
import functools
import itertools
import math
import sys
from collections.abc import Callable

import numpy as np

from winsorlib._kernels._rows import Rows
from winsorlib._typing import Array, Floats
from winsorlib._warnings import is_silenced, warn
from winsorlib.estimators._limits import SPARE
from winsorlib.theory._inverses import beta_quantile

LONG = 2**16  # a longer sample is checked in blocks
_ROUND_DIGITS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


def too_scattered(rows: Rows, sigmas: Floats, outliers: int, m: float, delta: float) -> Array:
    """Say which rows no law with this σₘ explains. A false alarm has a chance of at most δ/100.

    This is quicker than Proposition S.11, and needs no interval.
    """
    # A long sample is dealt into blocks. One of them has at most its share of the outliers, so
    # an alarm needs them all, and sound data are cleared by the first.
    # Their number has no small factor, so that interleaved sources are mixed in each.
    blocks = next(b for b in itertools.count(math.ceil(rows.n / LONG)) if math.gcd(b, 210) == 1)
    alarms = np.ones(len(sigmas), bool)
    for first in range(blocks):
        ordered = (rows if blocks == 1 else Rows(rows.values[:, first::blocks])).ordered
        alarms &= _no_window_fits(ordered, sigmas, outliers // blocks, m, SPARE * delta / blocks)
        if not alarms.any():
            break
    return alarms


def _no_window_fits(ordered: Floats, sigmas: Floats, outliers: int, m: float, risk: float) -> Array:
    """If all but j − 1 values lie within r of μ, some window of length 2r holds n − j + 1."""
    alarms = np.zeros(len(ordered), bool)
    with np.errstate(all="ignore"):
        halves = ordered / 2
        rounding = sys.float_info.epsilon * np.abs(halves)
        lefts, rights = halves + rounding, halves - rounding
        for far, radius in _radii(ordered.shape[1], outliers, m, risk):
            j = far + outliers
            # A window with an infinite end has the length NaN, and does not fit.
            alarms |= ~(np.fmin.reduce(rights[:, -j:] - lefts[:, :j], axis=1) <= radius * sigmas)
    return alarms


@functools.lru_cache(maxsize=1024)
def _radii(n: int, outliers: int, m: float, risk: float) -> list[tuple[int, float]]:
    """Return some counts, each with a distance from μ that so many clean values rarely reach."""
    counts = np.unique(np.geomspace(1, n - outliers, 16).round().astype(int))
    # By Markov's inequality, a value reaches the distance r with a chance of at most 1/rᵐ.
    chances = beta_quantile(counts, n - counts + 1, risk / counts.size)
    return list(zip(counts.tolist(), (chances ** (-1 / m)).tolist(), strict=True))


def warn_of_scatter(where: str, allowance: str) -> None:
    """Warn that a result stands, but its guarantee does not."""
    warn(
        f"The data contradict sigma{where}: they are too spread out for it, even after "
        f"{allowance} is set aside. The result is returned, but its guarantee does not hold.",
        RuntimeWarning,
    )


def warn_of_nan_interval(
    where: str, eta: object, sigma: float | None, passes: Callable[[float], bool]
) -> None:
    """Warn of an interval that is NaN, and name a larger σ that would give one.

    `passes(factor)` tries a multiple of σ. `sigma` is None unless it is one bare number.
    """
    if is_silenced(RuntimeWarning):
        return
    given = sigma or 1.0
    larger = [number for number in _round_numbers() if 1 < number / given < math.inf]
    least = bisect.bisect_left(larger, True, key=lambda number: passes(number / given))
    if least == len(larger):
        advice = "No sigma that was tried would pass. Infinite values need a larger eta."
    else:
        enough = f"sigma={larger[least]:g}" if sigma else f"{larger[least]:g} times this sigma"
        advice = f"That sample would pass with {enough}, but a valid bound comes from outside it."
    warn(
        f"The data contradict sigma or eta{where}: they are too spread out for this sigma, "
        f"even after a fraction eta={eta} is set aside. The interval is NaN. {advice}",
        RuntimeWarning,
    )


@functools.cache
def _round_numbers() -> list[float]:
    return [float(f"{digits}e{power}") for power in range(-307, 308) for digits in _ROUND_DIGITS]
