"""From sorted samples to the limits of `mean_interval`, with every rounding on the wide side."""

import sys
from typing import NamedTuple

import numpy as np

from winsorlib._kernels._wealth import Bins, Values, log_wealth
from winsorlib._parameters import log_ratio
from winsorlib._typing import Array, Floats
from winsorlib.estimators._bets import lower_limits, moment_bets, reach, tuned_bets

SPARE = 0.01  # the share of δ that is spent on noticing a contradiction
LONG = 2**13  # a longer sample is binned, and must come alone


class Levels(NamedTuple):
    """The logarithm of the wealth that each of the three gamblers must reach."""

    low: float
    high: float
    moment: float

    @classmethod
    def of(cls, delta: float, alternative: str) -> "Levels":
        """Share out δ. A limit that is not asked for serves only to notice a contradiction."""
        asked = log_ratio((2 if alternative == "two-sided" else 1) / (1 - SPARE), delta)
        spare = log_ratio(2 / SPARE, delta)
        low, high = (spare if alternative == other else asked for other in ("less", "greater"))
        return cls(low, high, spare)


def limits_of(
    ordered: Floats, sigmas: Floats, outliers: int, m: float, levels: Levels, dependence: int
) -> tuple[Floats, Array]:
    """Return both limits for each sorted row, and whether the row contradicts the assumptions."""
    n, epsilon = ordered.shape[1], sys.float_info.epsilon
    b = min(dependence, n)  # each value can have a class to itself
    bets, scale = tuned_bets(n, outliers, m, b * min(levels))
    centres = centres_of(ordered)
    margin = bets.rounding(n)

    def lower(side: Floats, sign: int, level: float) -> Floats:
        x = standardized(side / 2, centres[:, None] / 2, sign * sigmas[:, None], m)
        return lower_limits(_kept(x, outliers), len(x), bets, outliers, level + margin, scale, b)

    # The upper limit is minus the lower limit of the mirrored sample.
    found = np.array([lower(ordered, 1, levels.low), lower(ordered[:, ::-1], -1, levels.high)])
    found -= 8 * epsilon * np.abs(found)
    with np.errstate(over="ignore", under="ignore"):
        limits = 2 * ([centres / 2, -centres / 2] + sigmas * (found / 2))
        # These steps cover the rounding above, and that of integers too long for a float.
        for _ in range(3):
            limits = np.nextafter(limits, -np.inf)
    limits[1] *= -1
    contradicted = (limits[0] > limits[1]) | (np.isinf(ordered).sum(axis=1) > outliers)
    distances = _distances(ordered, limits, sigmas, m)
    return limits, contradicted | too_spread(distances, outliers, m, levels.moment, b)


def centres_of(ordered: Floats) -> Floats:
    """Return for each sorted row the point from which its values and the claims are measured."""
    return np.nan_to_num(ordered[:, ordered.shape[1] // 2], posinf=0, neginf=0)


def standardized(
    halves: Floats, half_centres: Floats | float, sigmas: Floats | float, m: float
) -> Floats:
    """Turn `halves` into (x − centre)/σ, in place. Differences of halves cannot overflow."""
    with np.errstate(all="ignore"):
        halves -= half_centres
        halves /= sigmas
        halves *= 2
    return np.asarray(halves.clip(-reach(m), reach(m), out=halves))


def _distances(ordered: Floats, limits: Floats, sigmas: Floats, m: float) -> Floats:
    """Return how far each value lies outside its interval, in units of σ."""
    beyond = ordered / 2
    for start in range(0, ordered.shape[1], LONG):
        block = beyond[:, start : start + LONG]
        standardized(block, block.clip(*limits[:, :, None] / 2), sigmas[:, None], m)
    # fmax gives 0 for an infinite value at an infinite limit.
    return np.asarray(np.fmax(np.abs(beyond, out=beyond), 0, out=beyond))


def _kept(ordered: Floats, outliers: int) -> Values | Bins:
    """Return the values of each sorted row but its largest, which Lemma S.1 lets us forget."""
    kept = ordered[:, : ordered.shape[1] - outliers]
    return Bins.of(np.ascontiguousarray(kept[0])) if ordered.shape[1] > LONG else Values(kept)


def too_spread(
    distances: Floats, outliers: int, m: float, level: float, dependence: int = 1
) -> Array:
    """Sort rows of distances from an interval, and say which are too long by Proposition S.11."""
    count, n = distances.shape
    # The distances fall and then rise, and a stable sort merges two such runs in one pass.
    distances.sort(axis=1, kind="stable")
    kept, bets = _kept(distances, outliers), moment_bets(n // dependence, m)
    logs = kept.log_products(bets, np.zeros(count), np.arange(count))
    return np.asarray(log_wealth(logs, bets, outliers, dependence) >= level + bets.rounding(n))
