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
    ordered: Floats, sigmas: Floats, outliers: int, m: float, levels: Levels
) -> tuple[Floats, Array]:
    """Return both limits for each sorted row, and whether the row contradicts the assumptions."""
    n, epsilon = ordered.shape[1], sys.float_info.epsilon
    bets, scale = tuned_bets(n, outliers, m, min(levels))
    centres = np.nan_to_num(ordered[:, n // 2], posinf=0, neginf=0)
    x = _standardized(ordered, centres[:, None], sigmas[:, None], m)
    margin = bets.rounding(n)
    found = np.array(
        [
            lower_limits(_kept(side, outliers), len(x), bets, outliers, level + margin, scale)
            for side, level in ((x, levels.low), (-x[:, ::-1], levels.high))
        ]
    )
    found -= 8 * epsilon * np.abs(found)
    with np.errstate(over="ignore", under="ignore"):
        limits = 2 * ([centres / 2, -centres / 2] + sigmas * (found / 2))
        # These steps cover the rounding above, and that of integers too long for a float.
        for _ in range(3):
            limits = np.nextafter(limits, -np.inf)
    limits[1] *= -1
    contradicted = (limits[0] > limits[1]) | (np.isinf(ordered).sum(axis=1) > outliers)
    beyond = _standardized(ordered, ordered.clip(*limits[:, :, None]), sigmas[:, None], m)
    # fmax gives 0 for an infinite value at an infinite limit.
    distances = np.fmax(np.abs(beyond, out=beyond), 0, out=beyond)
    return limits, contradicted | too_spread(distances, outliers, m, levels.moment)


def _standardized(values: Floats, centres: Floats, sigmas: Floats, m: float) -> Floats:
    with np.errstate(all="ignore"):
        # Halved values have differences that cannot overflow.
        x = values / 2 - centres / 2
        x /= sigmas
        x *= 2
    return np.asarray(x.clip(-reach(m), reach(m), out=x))


def _kept(ordered: Floats, outliers: int) -> Values | Bins:
    """Return the values of each sorted row but its largest, which Lemma S.1 lets us forget."""
    kept = ordered[:, : ordered.shape[1] - outliers]
    return Bins.of(np.ascontiguousarray(kept[0])) if ordered.shape[1] > LONG else Values(kept)


def too_spread(distances: Floats, outliers: int, m: float, level: float) -> Array:
    """Return which rows of distances from an interval are too long, by Proposition S.11."""
    count, n = distances.shape
    # The distances fall and then rise, and a stable sort merges two such runs in one pass.
    kept, bets = _kept(np.sort(distances, axis=1, kind="stable"), outliers), moment_bets(n, m)
    logs = kept.log_products(bets, np.zeros(count), np.arange(count))
    return np.asarray(log_wealth(logs, bets, outliers) >= level + bets.rounding(n))
