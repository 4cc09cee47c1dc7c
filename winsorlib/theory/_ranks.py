"""From fractions of the sample to counts, without being fooled by rounding."""

import math
import sys

from winsorlib._parameters import POSITIVE, count, real


def _share(fraction: float, n: int) -> float:
    """Return fraction · n, or the whole number from which it differs only by rounding."""
    product = fraction * n
    nearest = round(product)
    return nearest if abs(product - nearest) <= 2 * sys.float_info.epsilon * n else product


def cut_rank(n: int, *, eps: float) -> int:
    """Return k = ⌈εn⌉: the cut points in (3) are the k-th smallest and the k-th largest value.

    Parameters
    ----------
    n : int
        The sample size.
    eps : float
        The fraction ε, above 0.

    Examples
    --------
    >>> import math
    >>> from winsorlib.theory import cut_rank
    >>> cut_rank(100, eps=0.07), math.ceil(0.07 * 100)
    (7, 8)
    """
    return max(1, math.ceil(_share(real("eps", eps, POSITIVE), count("n", n))))


def outlier_count(n: int, *, eta: float) -> int:
    """Return ⌊ηn⌋, the most observations that (1) lets the adversary replace.

    Parameters
    ----------
    n : int
        The sample size.
    eta : float
        The largest fraction of the sample that may be contaminated.

    Examples
    --------
    >>> import math
    >>> from winsorlib.theory import outlier_count
    >>> outlier_count(100, eta=0.29), math.floor(0.29 * 100)
    (29, 28)
    """
    return math.floor(_share(real("eta", eta), count("n", n)))
