"""An interval for the difference of two means, Theorem S.21. This is the book's own."""

import functools
import math
import sys
from collections.abc import Callable, Iterator, Sequence, ValuesView
from typing import Any, Literal

import numpy as np

from winsorlib._containers._base import NO_UNIT
from winsorlib._containers._pairs import Pairs, speaking_of
from winsorlib._containers._samples import Samples
from winsorlib._entry import entry_point
from winsorlib._kernels._wealth import Bins
from winsorlib._parameters import choice, class_count, log_ratio, real
from winsorlib._typing import Axis, Data, Floats, NanPolicy, Sigma
from winsorlib.estimators._contradiction import warn_of_nan_interval
from winsorlib.estimators._interval import ALTERNATIVES, MAX_ORDER, MeanInterval, checked_eta
from winsorlib.estimators._joint_limits import (
    Design,
    Gambler,
    Staircase,
    lowest_sum,
    tuned_gamblers,
)
from winsorlib.estimators._limits import SPARE, Levels, centres_of, limits_of, standardized
from winsorlib.theory import outlier_count

_USE_A_TUPLE = "for one value in x and another in y, give a tuple"
_COARSENESS = 16  # bins of σ/32 near the centre; a wealth is computed at a thousand claims


@entry_point
def difference_interval(
    x: Data,
    y: Data,
    *,
    sigma: Sigma,
    eta: float | tuple[float, float] = 0,
    m: float = 2,
    delta: float = 0.01,
    alternative: Literal["two-sided", "less", "greater"] = "two-sided",
    dependence: int = 1,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
) -> MeanInterval:
    """Return an interval that holds mean(x) − mean(y) with probability at least 1 − δ.

    The clean values of the two groups must be independent of each other. For paired values, call
    `mean_interval` on their differences. The interval is valid at every pair of sizes, against an
    adversary in each group who sees both. See Theorem S.21.

    Parameters
    ----------
    x : array_like
        The first group: a sequence, an array, or a container with labels or units.
    y : array_like
        The second group, which may have another length. If both hold several samples, these are
        matched by label, or else broadcast. A single sample is compared with each of the others.
    sigma : float, array_like or tuple
        An upper bound on σₘ for the clean data, known from outside the samples: one number or one
        for each sample, in the unit of the data. A tuple gives x and y each its own.
    eta : float or (float, float), default 0
        The largest fraction of a group that may be contaminated, below 1/2. A tuple gives x and y
        each its own.
    m : float, default 2
        The order of the moment, at least 1. An order above 32 counts as 32, which is valid.
    delta : float, default 0.01
        The probability with which the interval may miss. For 95% confidence, give 0.05.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        As in SciPy: ``"greater"`` gives a lower limit alone, with ``high`` = ∞, and ``"less"``
        an upper limit, with ``low`` = −∞. For durations the open end is None.
    dependence : int, default 1
        The number of classes into which each group's clean values can be dealt, so that each
        class is independent within itself.
    axis : int, str, tuple or None, default 0
        The axis or axes along which each sample lies. None pools all values of a group.
    nan_policy : {"propagate", "omit", "raise"}, default "propagate"
        Whether a missing value makes its pair's result NaN, is left out, or is an error. Leaving
        values out assumes that the gaps do not depend on the values.

    Returns
    -------
    MeanInterval
        With the labels and the unit of x, or of y if only that has labels or several samples.

    Raises
    ------
    ValueError
        If η ≥ 1/2, or if the samples or the units of x and y do not match.

    Warns
    -----
    RuntimeWarning
        If the data contradict `sigma` or `eta`. Both limits are then NaN. When the assumptions
        hold, the chance of this or of a miss is at most δ in all.

    Examples
    --------
    Medical spending under 25% and under 95% of cost sharing:

    >>> from winsorlib import difference_interval
    >>> from winsorlib.datasets import load_rand_spending
    >>> rate, spending = load_rand_spending()
    >>> low, high = difference_interval(spending[rate == 25], spending[rate == 95], sigma=640)
    >>> print(f"{low:.0f} to {high:.0f}")
    -40 to 127
    """
    m, delta, classes = min(real("m", m), MAX_ORDER), real("delta", delta), class_count(dependence)
    if isinstance(eta, list):
        raise TypeError(f"eta must be a number, got {eta}; {_USE_A_TUPLE}")
    etas = [checked_eta(value) for value in _for_each_group("eta", eta)]
    choice("alternative", alternative, ALTERNATIVES)
    level = min(Levels.of(delta, alternative))
    # In each group three gamblers watch for a contradiction, as in `mean_interval`.
    alarm = Levels(*[log_ratio(6 / SPARE, delta)] * 3)

    pairs, rows, sigmas = Pairs(x, y, axis, nan_policy), [], []
    for name, samples, given in zip(
        "xy", pairs.samples, _for_each_group("sigma", sigma), strict=True
    ):
        if isinstance(sigma, list) and not samples.shape:
            raise ValueError(f"sigma is a list, but {name} is one sample; {_USE_A_TUPLE}")
        with speaking_of(name):
            sigmas.append(samples.sigmas(given).tolist())
            rows.append(_sorted_rows(samples))

    @functools.lru_cache(maxsize=512)
    def group(side: int, number: int, factor: float) -> _Group:
        ordered, bound = rows[side][number], min(factor * sigmas[side][number], sys.float_info.max)
        design = Design(n := ordered.size, outlier_count(n, eta=etas[side]), min(classes, n))
        return _Group(ordered, bound, design, m, alarm)

    def solve(pair: int, factor: float = 1) -> tuple[float, float]:
        groups = [group(side, int(pairs.members[side, pair]), factor) for side in (0, 1)]
        return _limits(groups, pairs.scales[:, pair].tolist(), m, level, alternative)

    present = np.array([i in rows[0] and j in rows[1] for i, j in pairs.members.T.tolist()], bool)
    limits = np.full((2, present.size), np.nan)
    for pair in np.flatnonzero(present).tolist():
        limits[:, pair] = solve(pair)
    if (contradicted := present & np.isnan(limits[0])).any():
        first = int(contradicted.argmax())
        groups = [group(side, int(pairs.members[side, first]), 1) for side in (0, 1)]
        culprits = " and ".join(n for n, g in zip("xy", groups, strict=True) if g.contradicted)
        is_one_number = groups[0].sigma == groups[1].sigma and pairs.samples[0].unit is NO_UNIT
        warn_of_nan_interval(
            f"{pairs.where(contradicted)}{', ' if present.size > 1 else ' '}in "
            + (culprits or "x and y together"),
            etas[0] if etas[0] == etas[1] else tuple(etas),
            groups[0].sigma if is_one_number else None,
            lambda factor: not math.isnan(solve(first, factor)[0]),
        )
    low, high = limits
    return MeanInterval(
        pairs.open_end(-1, np.isnan(low)) if alternative == "less" else pairs.limits(-1, low),
        pairs.open_end(1, np.isnan(low)) if alternative == "greater" else pairs.limits(1, high),
    )


def _for_each_group(name: str, value: Any) -> tuple[Any, ...]:
    if not isinstance(value, tuple):
        return (list(value) if isinstance(value, Iterator | ValuesView) else value,) * 2
    if len(value) != 2:
        raise ValueError(f"a tuple for {name} must have an entry for x and one for y, got {value}")
    return value


def _sorted_rows(samples: Samples) -> dict[int, Floats]:
    """Return the values of each sample that has a result, by its number."""
    groups = samples.groups(lambda n: True)
    return {
        i: row
        for index, rows in groups
        for i, row in zip(index.tolist(), rows.ordered, strict=True)
    }


class _Group:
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


def _limits(
    groups: Sequence[_Group], scales: Sequence[float], m: float, level: float, alternative: str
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
