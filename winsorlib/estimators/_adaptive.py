"""Lepski's method, §3."""

import functools
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
from mpmath import mp

from winsorlib._containers._describe import describe
from winsorlib._containers._samples import Samples
from winsorlib._kernels._rows import Rows
from winsorlib._parameters import choice, real
from winsorlib._precision import precise
from winsorlib._typing import Array, Axis, Data, Floats, NanPolicy, PerSample
from winsorlib.theory import LepskiGrid, Tuning
from winsorlib.theory._lepski import RadiusMethod


@dataclass(frozen=True, eq=False)
class Intervals:
    """The intervals 𝕀(ηⱼ). Entry j − 1 of the last axis belongs to grid point j.

    Where (11) fails the interval is the whole line: its radius is infinite and its centre NaN.
    A radius too large for a float is infinite too. A sample with a shorter grid than others is
    padded with NaN.

    Attributes
    ----------
    eta
        The grid points ηⱼ.
    eps
        Their ε, by (10).
    center
        The winsorized means.
    radius
        The bounds B(ηⱼ).
    """

    eta: Floats
    eps: Floats
    center: Floats
    radius: Floats

    @property
    def low(self) -> Floats:
        """The left ends."""
        return self._end(-1)

    @property
    def high(self) -> Floats:
        """The right ends."""
        return self._end(1)

    def _end(self, side: int) -> Floats:
        with np.errstate(over="ignore"):
            return np.where(np.isinf(self.radius), 0, self.center) + side * self.radius

    def __repr__(self) -> str:
        if self.eta.ndim > 1:
            return f"Intervals(shape={self.eta.shape})"
        lines = [f"{'j':>4}{'eta':>10}{'eps':>10}{'center':>13}{'radius':>13}"]
        columns = zip(self.eta, self.eps, self.center, self.radius, strict=True)
        for j, (eta, eps, center, radius) in enumerate(columns, start=1):
            lines.append(f"{j:4}{eta:10.4g}{eps:10.4g}{center:13.5g}{radius:13.5g}")
        return "\n".join(lines)


@dataclass(frozen=True, eq=False)
class AdaptiveResult:
    """What `adaptive_mean` found, for each sample.

    Attributes
    ----------
    estimate
        The midpoint of the intersection of the first `g_hat` intervals.
    grid_estimate
        The centre of interval `g_hat`: the estimator of Remark 3.2.
    g_hat
        How many intervals, counted from the first, have a point in common.
    g_max
        The number of grid points. Both counts are 0 for a sample that was not used.
    intervals
        Every interval.
    """

    estimate: PerSample
    grid_estimate: PerSample
    g_hat: PerSample
    g_max: PerSample
    intervals: Intervals

    def __repr__(self) -> str:
        summary = describe(self, "estimate", "grid_estimate", "g_hat", "g_max")
        return f"{summary}\n{self.intervals}"


def adaptive_mean(
    x: Data,
    *,
    sigma: float,
    m: float = 2,
    delta: float = 0.01,
    rho: float = 0.9,
    lambda1: float = 1.5,
    lambda2: float = 0.2,
    method: RadiusMethod = "theorem",
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
) -> AdaptiveResult:
    """Estimate the mean without knowing η, by Lepski's method (§3).

    Each ηⱼ = ρʲ/2 gives a winsorized mean and an interval around it. The intervals are
    intersected, from the largest ηⱼ down, for as long as something is left.

    Parameters
    ----------
    x, delta, lambda1, lambda2, axis, nan_policy
        As for `winsorized_mean`.
    sigma
        An upper bound on σₘ for the clean data. It must not come from the sample.
    m
        The order of that moment, at least 1.
    rho
        The ratio of the grid, in (0, 1). A grid of more than 2,000 points is refused.
    method
        The radii: ``"theorem"`` for the paper's, or ``"sharp"`` for those of Theorem S.5.
        At the default λ₁ and λ₂, the paper's are so wide that only enormous outliers are noticed.
        A larger λ₂ shortens them.

    Returns
    -------
    AdaptiveResult

    Warns
    -----
    SmallSampleWarning
        If a sample is so short that no grid point satisfies (11). Its estimates are NaN.

    Examples
    --------
    >>> x = np.random.default_rng(0).standard_normal(2000)
    >>> x[:200] = 1e5
    >>> for method in ["theorem", "sharp"]:
    ...     result = adaptive_mean(x, sigma=1, method=method)
    ...     print(f"{result.estimate:.2f}, stopped at {result.g_hat} of {result.g_max}")
    9999.97, stopped at 48 of 48
    0.28, stopped at 19 of 48
    >>> print(f"{adaptive_mean(x, sigma=1, lambda2=1).estimate:.2f}")
    0.26
    """
    sigma, m, rho = real("sigma", sigma), real("m", m), real("rho", rho)
    choice("method", method, get_args(RadiusMethod))
    base = Tuning(1, delta=delta, lambda1=lambda1, lambda2=lambda2)

    def serves(n: int) -> bool:
        grid = LepskiGrid(replace(base, n=n), rho)
        return grid.g_max > 0 and grid.tuning(grid.g_max).simple_condition < 1

    samples = Samples(x, axis, nan_policy)
    estimates = np.full((2, len(samples.table)), np.nan)
    counts = np.zeros((2, len(samples.table)), np.int64)
    found = []
    for index, rows in samples.groups(serves):
        plan = _plan(replace(base, n=rows.n), rho, m, sigma, method)
        centers = plan.centers(rows)
        counts[0, index], counts[1, index] = plan.stop(centers), centers.shape[1]
        estimates[0, index] = plan.midpoint(centers, counts[0, index])
        estimates[1, index] = centers[np.arange(index.size), counts[0, index] - 1]
        found.append((index, (plan.eta, plan.eps, centers, plan.radius)))

    width = int(counts[1].max(initial=0))
    table = np.full((4, len(samples.table), width), np.nan)
    for index, columns in found:
        for target, column in zip(table, columns, strict=True):
            target[index, : column.shape[-1]] = column
    estimate, grid_estimate, g_hat, g_max = map(samples.label, [*estimates, *counts])
    intervals = Intervals(*table.reshape(4, *samples.shape, width))
    return AdaptiveResult(estimate, grid_estimate, g_hat, g_max, intervals)


class _Plan:
    """The grid for one sample size, and the steps of the method on it."""

    @precise
    def __init__(self, grid: LepskiGrid, m: float, sigma: float, method: RadiusMethod) -> None:
        self._exact = [sigma * radius for radius in grid.radii(m=m, method=method)]
        # ε falls along the grid, so the points that fail (11) come first.
        self._first = self._exact.count(mp.inf)
        self._ranks = np.array([tuning.k for tuning in grid.tunings[self._first :]])
        self._excesses: dict[int, Floats] = {}
        self.eta = np.array([tuning.eta for tuning in grid.tunings])
        self.eps = np.array([tuning.eps for tuning in grid.tunings])
        self.radius = np.array([float(radius) for radius in self._exact])

    def centers(self, rows: Rows) -> Floats:
        centers = np.full((len(rows.values), self.eta.size), np.nan)
        centers[:, self._first :] = rows.winsorized_means(self._ranks)
        return centers

    def stop(self, centers: Floats) -> Array:
        """Return ĝ. An interval around an infinite centre contains no real number."""
        centers, radius = centers[:, self._first :], self.radius[self._first :]
        with np.errstate(over="ignore", invalid="ignore"):
            low = np.maximum.accumulate(centers - radius, axis=1)
            high = np.minimum.accumulate(centers + radius, axis=1)
        overlapping = ((low <= high) & np.isfinite(centers)).sum(axis=1)
        return np.asarray(self._first + np.maximum(overlapping, 1))

    def midpoint(self, centers: Floats, g_hat: Array) -> Floats:
        """Return the midpoints. Forming (low + high)/2 would lose them under radii of 1e111."""
        midpoints = np.empty(len(centers))
        for g in np.unique(g_hat):
            used, excess = centers[g_hat == g, self._first : g], self._excess(g)
            with np.errstate(over="ignore", invalid="ignore"):
                left, right = (used - excess).argmax(axis=1), (used + excess).argmin(axis=1)
                row = np.arange(len(used))
                middle = used[row, left] / 2 + used[row, right] / 2
            midpoints[g_hat == g] = middle + (excess[right] - excess[left]) / 2
        return midpoints

    @precise
    def _excess(self, g: int) -> Floats:
        """Return by how much the first g radii exceed their least, which shifts no midpoint."""
        if g not in self._excesses:
            radii = self._exact[self._first : g]
            least = min(radii)
            self._excesses[g] = np.array([float(radius - least) for radius in radii])
        return self._excesses[g]


@functools.lru_cache(maxsize=256)
def _plan(base: Tuning, rho: float, m: float, sigma: float, method: RadiusMethod) -> _Plan:
    return _Plan(LepskiGrid(base, rho), m, sigma, method)
