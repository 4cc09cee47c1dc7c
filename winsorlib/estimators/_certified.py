"""An estimate with a finite-sample interval. This is the book's own and not the paper's."""

import math
from dataclasses import dataclass

import numpy as np

from winsorlib._containers._describe import describe
from winsorlib._containers._samples import Samples, warn
from winsorlib._parameters import contamination, real
from winsorlib._typing import Axis, Data, NanPolicy, PerSample
from winsorlib.theory import best_rank, outlier_count, sharp_bound


@dataclass(frozen=True, eq=False)
class CertifiedResult:
    """What `certified_mean` found, for each sample.

    Attributes
    ----------
    estimate
        The winsorized mean at `eps`.
    low
        The left end of an interval that holds the mean with probability at least 1 − δ.
    high
        Its right end.
    eps
        The ε that was chosen.
    """

    estimate: PerSample
    low: PerSample
    high: PerSample
    eps: PerSample

    def __repr__(self) -> str:
        return describe(self, "estimate", "low", "high", "eps")


def certified_mean(
    x: Data,
    *,
    sigma: float,
    eta: float = 0,
    m: float = 2,
    delta: float = 0.01,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
) -> CertifiedResult:
    """Return a winsorized mean and an interval that holds the mean with probability 1 − δ.

    ε is chosen to minimise the bound of Theorem S.5, from n, η, m and δ alone. The interval is
    valid at every n, for every law with σₘ ≤ `sigma`, against every adversary who obeys (1).

    Parameters
    ----------
    x, delta, axis, nan_policy
        As for `winsorized_mean`.
    sigma
        An upper bound on σₘ for the clean data. It must not come from the sample.
    eta
        The largest fraction of the sample that may be contaminated, below 1/2.
    m
        The order of the moment, at least 1. At m = 1 the interval does not shrink with n.

    Returns
    -------
    CertifiedResult

    Raises
    ------
    ValueError
        If η ≥ 1/2, or if the half-width is too large for a float.

    Warns
    -----
    RuntimeWarning
        If a cut point is infinite, which shows that η is too small. That interval is NaN.

    Examples
    --------
    >>> from winsorlib.datasets import load_newcomb
    >>> result = certified_mean(load_newcomb(), sigma=6, eta=0.05)
    >>> print(f"{result.estimate:.1f} in [{result.low:.1f}, {result.high:.1f}]")
    27.4 in [19.2, 35.6]
    """
    sigma, m, delta = real("sigma", sigma), real("m", m), real("delta", delta)
    reason = "no finite interval exists when half of the sample may be replaced"
    eta = contamination(eta, limit=0.5, reason=reason)
    samples = Samples(x, axis, nan_policy)
    estimate, radius, eps = np.full((3, len(samples.table)), np.nan)
    for index, rows in samples.groups(lambda n: 2 * outlier_count(n, eta=eta) < n):
        n, outliers = rows.n, outlier_count(rows.n, eta=eta)
        k = best_rank(n, outliers=outliers, delta=delta, m=m)
        half_width = sigma * sharp_bound(n, k=k, outliers=outliers, delta=delta, m=m).error
        if math.isinf(half_width):
            raise ValueError(
                f"no finite interval can be certified at n={n}: with sigma={sigma}, m={m} and "
                f"delta={delta} its half-width is too large for a float"
            )
        # Halfway between two ranks, ε means the same k under every rounding convention.
        estimate[index], radius[index], eps[index] = (
            rows.winsorized_mean(k),
            half_width,
            (k - 0.5) / n,
        )

    broken = np.isfinite(radius) & ~np.isfinite(estimate)
    if broken.any():
        radius[broken] = np.nan
        warn(
            f"No finite interval can be certified for {broken.sum()} of {broken.size} samples: "
            f"more of their values are infinite than eta={eta} allows.",
            RuntimeWarning,
        )
    with np.errstate(over="ignore"):
        return CertifiedResult(
            *map(samples.label, (estimate, estimate - radius, estimate + radius, eps))
        )
