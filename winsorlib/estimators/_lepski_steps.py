"""The steps of Lepski's method on a batch of samples of one size."""

import functools

import numpy as np

from winsorlib._kernels._rows import Rows
from winsorlib._precision import mp, precise
from winsorlib._typing import Array, Floats
from winsorlib.theory import LepskiGrid, Tuning
from winsorlib.theory._lepski import RadiusMethod


class Grid:
    """The grid for one sample size, with its radii in units of σₘ."""

    @precise
    def __init__(self, grid: LepskiGrid, m: float, method: RadiusMethod) -> None:
        self.radii = grid.radii(m=m, method=method)
        # ε falls along the grid, so the points that fail (11) come first.
        self.first = self.radii.count(mp.inf)
        self._ranks = np.array([tuning.k for tuning in grid.tunings[self.first :]])
        self.most_outliers = grid.tunings[self.first].outliers
        self.eta = np.array([tuning.eta for tuning in grid.tunings])
        self.eps = np.array([tuning.eps for tuning in grid.tunings])

    def centers(self, rows: Rows) -> Floats:
        """Return the winsorized mean of each row at each grid point."""
        centers = np.full((len(rows.values), self.eta.size), np.nan)
        centers[:, self.first :] = rows.winsorized_means(self._ranks)
        return centers

    def erased(self, rows: Rows, g_hat: Array) -> Array:
        """Return in which rows ties erase all variation at the grid point that was chosen."""
        ranks = self._ranks[g_hat - 1 - self.first]
        erased = np.zeros(ranks.size, bool)
        for k in np.unique(ranks).tolist():
            erased |= (ranks == k) & rows.erased((k, rows.n + 1 - k))
        return erased


class Radii:
    """The radii of a grid for one σ, and the steps that use them."""

    @precise
    def __init__(self, grid: Grid, sigma: float) -> None:
        self._exact, self._first = [sigma * radius for radius in grid.radii], grid.first
        self._excesses: dict[int, Floats] = {}
        self.radius = np.array([float(radius) for radius in self._exact])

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
def grid_for(base: Tuning, rho: float, m: float, method: RadiusMethod) -> Grid:
    """Return the grid, which takes far longer to compute than to use."""
    return Grid(LepskiGrid(base, rho), m, method)


radii_for = functools.lru_cache(maxsize=256)(Radii)
