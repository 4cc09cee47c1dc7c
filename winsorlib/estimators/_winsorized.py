"""The winsorized mean of §2."""

from collections.abc import Callable
from dataclasses import replace

from winsorlib._containers._samples import Samples, Serves
from winsorlib._kernels._rows import Rows
from winsorlib._parameters import real
from winsorlib._typing import Array, Axis, Data, NanPolicy, PerSample
from winsorlib.theory import cut_rank
from winsorlib.theory._tuning import feasible_tuning


def winsorized_mean(
    x: Data,
    *,
    eta: float | None = None,
    eps: float | None = None,
    delta: float = 0.01,
    lambda1: float = 1.01,
    lambda2: float = 0.2,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    keepdims: bool = False,
) -> PerSample:
    """Return the winsorized mean (3) of Kock and Preinerstorfer.

    With k = ⌈εn⌉, the sample is clipped at its k-th smallest and its k-th largest value and then
    averaged. So at most k − 1 values change in each tail. The cut points are not interpolated.

    Parameters
    ----------
    x
        Real numbers: a sequence, an array, a masked array, or a pandas or polars Series or
        DataFrame. Masked entries are left out. `x` is never changed.
    eta
        The largest fraction of the sample that may be contaminated. It sets
        ε = λ₁η + λ₂ log(6/δ)/n, as in (4). Without `eta` and `eps`, η is 0.
    eps
        ε itself, in (0, 1/2], instead of `eta`. At 1/2 the result is the median.
    delta
        The probability, in (0, 1), with which the guarantee may fail.
    lambda1, lambda2
        The constants λ₁ > 1 and λ₂ > 0 of (4).
    axis
        The axis or axes along which each sample lies. None pools all values.
    nan_policy
        What to do with NaN, None, ``pd.NA`` and nulls: ``"propagate"`` gives NaN for that sample,
        ``"omit"`` leaves them out and does not count them in n, and ``"raise"`` refuses.
    keepdims
        Whether to keep the reduced axes, with length one.

    Returns
    -------
    float, array or Series
        One estimate for each sample, computed in float64.

    Warns
    -----
    SmallSampleWarning
        If a sample is empty, or so short that (4) gives ε > 1/2. Its result is NaN.

    See Also
    --------
    error_bound : How far the estimate can be from the mean.
    certified_mean : Chooses ε and returns an interval.

    Examples
    --------
    >>> float(winsorized_mean([1, 2, 3, 4, 100], eps=0.3))
    3.0
    >>> from winsorlib.datasets import load_newcomb
    >>> print(f"{winsorized_mean(load_newcomb(), eta=0.05):.2f}")
    27.45
    """
    rank, serves = _rank_rule(eta, eps, delta, lambda1, lambda2)
    samples = Samples(x, axis, nan_policy)
    return samples.reduce(lambda rows: rows.winsorized_mean(rank(rows.n)), serves, keepdims)


def winsorize(
    x: Data,
    *,
    eta: float | None = None,
    eps: float | None = None,
    delta: float = 0.01,
    lambda1: float = 1.01,
    lambda2: float = 0.2,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
) -> Data:
    """Return the clipped data whose average is `winsorized_mean`, as in (2).

    Parameters
    ----------
    x, eta, eps, delta, lambda1, lambda2, axis, nan_policy
        As for `winsorized_mean`.

    Returns
    -------
    array, masked array, Series or DataFrame
        A copy of `x` with its order, labels and mask, and its dtype if that can hold the result.
        Decimals, fractions and other Python objects become float64.
        Omitted NaNs stay in place. A sample that has no cut points, because it is too short or
        a NaN propagates, is all NaN.

    Examples
    --------
    >>> winsorize([100, 2, 3, 4, 1], eps=0.3)
    array([4, 2, 3, 4, 2])
    """
    rank, serves = _rank_rule(eta, eps, delta, lambda1, lambda2)

    def cut_points(rows: Rows) -> tuple[Array, Array]:
        k = rank(rows.n)
        return rows.cut_points(k, rows.n + 1 - k)

    return Samples(x, axis, nan_policy).clip(cut_points, serves)


def _rank_rule(
    eta: float | None, eps: float | None, delta: float, lambda1: float, lambda2: float
) -> tuple[Callable[[int], int], Serves]:
    """Check the tuning, and return k as a function of n and the test for sizes that have one."""
    if eta is not None and eps is not None:
        raise ValueError(f"give eta or eps, not both; got eta={eta} and eps={eps}")
    tuning = feasible_tuning(1, 0 if eta is None else eta, delta, lambda1, lambda2)
    if eps is not None:
        fixed = real("eps", eps)
        return lambda n: cut_rank(n, eps=fixed), lambda n: True

    def serves(n: int) -> bool:
        sized = replace(tuning, n=n)
        return sized.eps <= 0.5 and 2 * sized.k <= n + 1

    return lambda n: replace(tuning, n=n).k, serves
