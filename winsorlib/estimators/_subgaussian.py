"""Two estimators with the best sub-Gaussian constant, built for data with no adversary."""

import math

import numpy as np

from winsorlib._containers._samples import Samples
from winsorlib._kernels._rows import Rows
from winsorlib._kernels._sums import mean
from winsorlib._parameters import log_ratio
from winsorlib._typing import Axis, Data, Floats, NanPolicy, PerSample, Sigma
from winsorlib.estimators._competitors import median_of_blocks


def catoni_mean(
    x: Data,
    *,
    sigma: Sigma,
    delta: float = 0.01,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    keepdims: bool = False,
) -> PerSample:
    """Return the M-estimator of Catoni (2012).

    It is the θ with Σ ψ(a(xᵢ − θ)) = 0, where ψ(t) = sign(t) log(1 + ∣t∣ + t²/2),
    L = log(2/δ) and a² = 2L(n − 2L)/(nσ)². On clean data its error is at most σ√(2L/(n − 2L))
    with probability 1 − δ. Since ψ is unbounded, one infinite value makes the estimate infinite;
    equally many of each sign cancel.

    Parameters
    ----------
    x, delta, axis, nan_policy, keepdims
        As for `winsorized_mean`. n must exceed 2L.
    sigma
        An upper bound on the standard deviation, given as for `certified_mean`.

    Examples
    --------
    >>> print(f"{catoni_mean([1, 2, 3, 4] * 10 + [1000], sigma=2):.2f}")
    3.69
    """
    twice_log = 2 * log_ratio(2, delta)
    samples = Samples(x, axis, nan_policy)
    sigmas, roots = samples.sigmas(sigma), np.full(samples.count, np.nan)
    for index, rows in samples.groups(lambda n: n > twice_log):
        slope = math.sqrt(twice_log * (rows.n - twice_log)) / rows.n
        roots[index] = _catoni_root(rows.ordered, math.log(slope) - np.log(sigmas[index]))
    return samples.estimates(roots, keepdims)


def _catoni_root(ordered: Floats, log_a: Floats) -> Floats:
    """Solve Catoni's equation for each row, by Newton steps kept inside a bracket."""
    finite = np.isfinite(ordered)
    excess = np.sign(ordered).sum(axis=1, where=~finite)
    roots = np.where(excess == 0, np.nan, np.copysign(np.inf, excess))
    active = np.flatnonzero((excess == 0) & finite.any(axis=1))
    # Halved values have differences that cannot overflow.
    halves, finite, log_a = ordered[active] / 2, finite[active], log_a[active] + math.log(2)
    low = halves.min(axis=1, where=finite, initial=np.inf)
    high = halves.max(axis=1, where=finite, initial=-np.inf)
    theta = np.clip(halves[:, halves.shape[1] // 2], low, high)
    last_step = np.full(active.size, np.inf)
    while active.size:
        gaps = np.where(finite, halves - theta[:, None], 0)
        with np.errstate(all="ignore"):
            psi, slope = _influence(np.abs(gaps), log_a)
            score = np.copysign(psi, gaps).sum(axis=1)
            low, high = np.where(score >= 0, theta, low), np.where(score <= 0, theta, high)
            step = score / slope.sum(axis=1, where=finite)
            newton = theta + step
            # A step too small to register must still move, so that the bracket can close.
            newton = np.where(newton == theta, np.nextafter(theta, score * np.inf), newton)
        trusted = (low < newton) & (newton < high) & (step != 0) & (np.abs(step) <= last_step / 2)
        following = np.where(trusted, newton, low / 2 + high / 2)
        solved = np.abs(score) <= 1e-15 * psi.sum(axis=1)
        going = ~solved & (low < following) & (following < high)
        roots[active] = 2 * theta
        last_step, theta = np.abs(following - theta)[going], following[going]
        active, halves, finite = active[going], halves[going], finite[going]
        low, high, log_a = low[going], high[going], log_a[going]
    return roots


def _influence(sizes: Floats, log_a: Floats) -> tuple[Floats, Floats]:
    """Return ψ(a · size) and its derivative in the size, up to one factor shared by each row."""
    root_a = np.exp(log_a / 2)[:, None]
    t = sizes * root_a * root_a
    growth = t * (1 + t / 2)
    psi, slope = np.log1p(growth), (1 + t) / (1 + growth) * root_a * root_a
    huge = np.isinf(growth)
    log_t = np.log(sizes[huge]) + np.broadcast_to(log_a[:, None], t.shape)[huge]
    psi[huge], slope[huge] = 2 * log_t - math.log(2), 2 / sizes[huge]
    # Where ψ is linear to all digits the factor a cancels, and leaving it in could underflow.
    linear = t.max(axis=1) < 1e-100
    psi[linear], slope[linear] = sizes[linear], 1
    return psi, slope


def lee_valiant_mean(
    x: Data,
    *,
    delta: float = 0.01,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    keepdims: bool = False,
) -> PerSample:
    """Return the estimator of Lee and Valiant (2022), which needs no σ.

    It starts from κ, the median of ⌈log(1/δ)⌉ block averages, and adds the average of
    (xᵢ − κ)(1 − wᵢ). The weights wᵢ = min(a(xᵢ − κ)², 1) add up to log(1/δ)/3, which defines a.
    If too few values differ from κ for that, the result is κ. Order matters through the blocks.

    Parameters
    ----------
    x, delta, axis, nan_policy, keepdims
        As for `winsorized_mean`.

    Examples
    --------
    >>> print(f"{lee_valiant_mean([1, 2, 3, 4] * 10 + [1000]):.2f}")
    2.50
    """
    log_term = log_ratio(1, delta)
    blocks = math.ceil(log_term)

    def estimator(rows: Rows) -> Floats:
        start = median_of_blocks(rows.floats, blocks)
        with np.errstate(all="ignore"):
            halves = rows.floats / 2 - start[:, None] / 2
            weights = _discarded(np.abs(halves), log_term / 3)
            terms = np.where(weights < 1, halves * (1 - weights), 0)
            # Infinite values share one weight, so equally many of each sign cancel.
            excess = np.sign(terms).sum(axis=1, where=np.isinf(terms))
            finite = mean(np.where(np.isinf(terms), 0, terms))
            correction = np.where(excess == 0, finite, excess * np.inf)
            return np.where(np.isfinite(start), start + correction + correction, start)

    return Samples(x, axis, nan_policy).reduce(estimator, lambda n: n >= blocks, keepdims)


def _discarded(sizes: Floats, total: float) -> Floats:
    """Return weights min(a · size², 1) that add up to `total` in each row, or as near as can be.

    If the j largest are capped at 1, a follows from the others. The right j is the least for
    which the next weight is at most 1.
    """
    descending = np.sort(sizes, axis=1)[:, ::-1]
    weights = np.ones_like(sizes)
    for capped in reversed(range(math.ceil(total))):
        pivot = descending[:, capped, None]
        # Measuring in units of the pivot keeps the squares within range.
        squares = np.where(sizes == pivot, 1, (sizes / pivot) ** 2)
        rest = descending[:, capped:]
        level = (total - capped) / np.where(rest == pivot, 1, (rest / pivot) ** 2).sum(
            axis=1, keepdims=True
        )
        weights = np.where((level <= 1) & (pivot > 0), np.minimum(level * squares, 1), weights)
    return weights
