"""From two sorted samples to the limits of their difference. Every rounding widens them."""

import functools
import math
import sys
from collections.abc import Callable, Sequence

import numpy as np

from winsorlib._kernels._wealth import Bins
from winsorlib._typing import Floats
from winsorlib.estimators._joint_limits import (
    Design,
    Gambler,
    Staircase,
    lowest_sum,
    tuned_gamblers,
)
from winsorlib.estimators._limits import Levels, centres_of, limits_of, standardized

_COARSENESS = 16  # bins of σ/32 near the centre; a wealth is computed at a thousand claims


class Group:
    """One sorted sample. What it computes serves every pair that it is part of."""

    def __init__(
        self, ordered: Floats, sigma: float, design: Design, m: float, alarm: Levels
    ) -> None:
        self.sigma, self.design, self._ordered = sigma, design, ordered
        self.centre = float(centres_of(ordered[None])[0])
        found = limits_of(
            ordered[None], np.array([sigma]), design.outliers, m, alarm, design.classes
        )
        self.contradicted = bool(found[1][0])
        self.wealth: Callable[[int, Gambler], Staircase] = functools.lru_cache(4)(self._wealth)

    def _wealth(self, sign: int, gambler: Gambler) -> Staircase:
        """Return the wealth from betting that the mean of sign · (x − centre)/σ is higher."""
        kept = self._ordered[::sign][: self.design.n - self.design.outliers]
        x = standardized(kept / 2, self.centre / 2, sign * self.sigma, gambler.m)
        return Staircase.of(Bins.of(x, _COARSENESS), x[-1], gambler)


def difference_limits(
    groups: Sequence[Group], scales: Sequence[float], m: float, level: float, alternative: str
) -> tuple[float, float]:
    """Return both limits of one difference, or NaN if the groups contradict the assumptions."""
    if any(group.contradicted for group in groups):
        return math.nan, math.nan
    # Quarters leave room for the sums below.
    centres = [scale * (group.centre / 4) for group, scale in zip(groups, scales, strict=True)]
    sigmas = [max(scale * g.sigma, math.ulp(0)) for g, scale in zip(groups, scales, strict=True)]
    if not all(map(math.isfinite, centres + sigmas)):  # a change of unit has overflowed
        return -math.inf, math.inf
    weights = [max(sigma / max(sigmas), 1e-300) for sigma in sigmas]
    tuned = tuned_gamblers([group.design for group in groups], weights, m, level)

    def lower(sign: int) -> float:
        """Return the lower limit of sign · (mean(x) − mean(y))."""
        wealths = [
            group.wealth(way, gambler).with_reserve(reserve)
            for group, way, (gambler, reserve) in zip(groups, (sign, -sign), tuned, strict=True)
        ]
        offset = max(sigmas) * (lowest_sum(wealths, weights, level) / 4)
        # This covers the rounding here, and that of integers too long for a float.
        rounding = 4 * sum(map(math.ulp, (*centres, offset)))
        limit = 4 * (sign * (centres[0] - centres[1]) + offset - rounding)
        return min(limit, sys.float_info.max)

    low = -math.inf if alternative == "less" else lower(1)
    high = math.inf if alternative == "greater" else -lower(-1)
    return (low, high) if low <= high else (math.nan, math.nan)
