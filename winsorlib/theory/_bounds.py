"""One entry point to the ladder of error bounds."""

from collections.abc import Callable
from typing import Literal

from winsorlib._entry import entry_point
from winsorlib._parameters import choice, real
from winsorlib._precision import mp, precise
from winsorlib._typing import Real
from winsorlib.theory._sharp import sharp_bound
from winsorlib.theory._theorem import dagger_constants, error_terms, rate_bound, theorem_constants
from winsorlib.theory._tuning import Tuning, classes_of, feasible_tuning

Method = Literal["theorem", "dagger", "lemmas", "sharp"]

_METHODS: dict[str, Callable[[Tuning, float], Real]] = {
    "theorem": lambda t, m: rate_bound(t, theorem_constants(t, m=m), m=m),
    "dagger": lambda t, m: rate_bound(t, dagger_constants(t, m=m), m=m),
    "lemmas": lambda t, m: sum(error_terms(t, m=m)),
    "sharp": lambda t, m: sharp_bound(t.n, k=t.k, outliers=t.outliers, delta=t.delta, m=m).error,
}


@precise
def standardized_bound(tuning: Tuning, *, m: float = 2, method: Method = "theorem") -> Real:
    """Return `error_bound` in units of σₘ, as an mpmath number that cannot overflow.

    Parameters
    ----------
    tuning : Tuning
        The sample size, η, δ, λ₁ and λ₂.
    m : float, default 2
        The order of a finite moment, at least 1.
    method : {"theorem", "dagger", "lemmas", "sharp"}, default "theorem"
        Theorem 2.1, its form with the actual c₁ and c₂, the sum of its lemmas, or Theorem S.5.

    Examples
    --------
    >>> from mpmath import mp
    >>> from winsorlib.theory import Tuning, standardized_bound
    >>> print(mp.nstr(standardized_bound(Tuning(500, lambda1=1.001)), 3))
    2.69e+1088
    """
    choice("method", method, _METHODS)
    m = real("m", m)
    if method == "sharp" and classes_of(tuning) > 1:
        raise ValueError(
            f"method='sharp' does not allow dependence={classes_of(tuning)}: Theorem S.5 counts "
            "with exact binomial laws, which need independent values; use method='lemmas'"
        )
    if not tuning.simple_condition < 1:
        raise ValueError(
            f"condition (5) fails for {tuning}: its left side is {tuning.simple_condition:.4g} "
            "and must be below 1; it falls with a larger n or delta, or a smaller eta, "
            f"lambda1{', dependence' if classes_of(tuning) > 1 else ''} or lambda2"
        )
    return mp.mpf(_METHODS[method](tuning, m))


@entry_point
@precise
def error_bound(
    n: int,
    *,
    eta: float = 0,
    delta: float = 0.01,
    m: float = 2,
    sigma: float = 1,
    lambda1: float = 1.01,
    lambda2: float = 0.2,
    method: Method = "theorem",
    dependence: int = 1,
) -> float:
    """Return a bound on the error of `winsorized_mean` that holds with probability 1 − δ.

    Parameters
    ----------
    n : int
        The sample size.
    eta : float, default 0
        The largest fraction of the sample that may be contaminated.
    delta : float, default 0.01
        The probability with which the guarantee may fail.
    m : float, default 2
        The order of a finite moment, at least 1.
    sigma : float, default 1
        σₘ, the m-th root of E|X − μ|ᵐ for the clean data, or an upper bound on it.
    lambda1 : float, default 1.01
        λ₁ > 1, the factor of η in ε = λ₁η + λ₂ log(6/δ)/n.
    lambda2 : float, default 0.2
        λ₂ > 0, the factor of log(6/δ)/n in ε.
    method : {"theorem", "dagger", "lemmas", "sharp"}, default "theorem"
        From the largest bound to the smallest:

        - ``"theorem"``: (7), with the constants of Theorem 2.1.
        - ``"dagger"``: (7), with the actual c₁ and c₂.
        - ``"lemmas"``: the sum of Lemmas C.2, C.4 and C.5.
        - ``"sharp"``: Theorem S.5, which is this book's own.
    dependence : int, default 1
        The number b of classes into which the clean values can be dealt, so that each class is
        independent within itself. log(6/δ) is multiplied by b, as in Theorem S.15.

    Returns
    -------
    float
        The bound, or ``inf`` if it is too large for a float.

    Raises
    ------
    ValueError
        If condition (5) fails, or if ``"sharp"`` is asked for dependent values.

    Examples
    --------
    The theorem's constants blow up as λ₁ nears 1, and the default is 1.01.

    >>> from winsorlib import error_bound
    >>> for method in ["theorem", "dagger", "lemmas", "sharp"]:
    ...     print(method, f"{error_bound(500, eta=0.2, method=method):.3g}")
    theorem 5.58e+111
    dagger 701
    lemmas 178
    sharp 8.17

    For η = 0 the estimate does not depend on λ₁, so any λ₁ gives a bound on it. Take a large one.

    >>> round(error_bound(500, lambda1=1000), 1)
    16.2
    """
    tuning = feasible_tuning(n, eta, delta, lambda1, lambda2, dependence)
    return float(real("sigma", sigma) * standardized_bound(tuning, m=m, method=method))
