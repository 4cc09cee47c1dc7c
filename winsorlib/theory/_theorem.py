"""The constants of Theorem 2.1 and the three bounds that Appendix D passes through."""

from collections.abc import Mapping
from dataclasses import asdict
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from winsorlib._docs import documented
from winsorlib._parameters import real
from winsorlib._precision import mp, precise
from winsorlib._typing import Real
from winsorlib.theory._terms import bias_term, contamination_term, require_size, sampling_term
from winsorlib.theory._tuning import Tuning


class _Pair(NamedTuple):
    a: Real
    b: Real


class Constants(_Pair):
    """The two constants in (7), as a pair that knows what it holds for.

    Attributes
    ----------
    a
        𝔄ₘ, the factor of the term in η.
    b
        𝔅ₘ, the factor of the term in n.
    m
        The order for which they hold, or None if that was not said.
    assumes
        The fields of the tuning on which they depend, with their values.
    """

    m: float | None = None
    assumes: Mapping[str, float] = MappingProxyType({})

    def __new__(
        cls, a: Real, b: Real, m: float | None = None, assumes: Mapping[str, float] = assumes
    ) -> Self:
        pair = super().__new__(cls, a, b)
        pair.m, pair.assumes = m if m is None else real("m", m), dict(assumes)
        return pair

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | vars(self) | changes)


class ErrorTerms(NamedTuple):
    """Bounds on the three terms of (A.5), in units of σₘ."""

    contamination: Real  #: By Lemma C.2
    sampling: Real  #: By Lemma C.4
    bias: Real  #: By Lemma C.5


@documented
@precise
def constants(
    tuning: Tuning, *, m: float, c1: tuple[Real, Real], c2: tuple[Real, Real]
) -> Constants:
    """Return the constants of Appendix D, given a (least, greatest) pair for c₁ and for c₂.

    Parameters
    ----------
    c1 : pair of float or mpf
        A lower and an upper bound on c₁.
    c2 : pair of float or mpf
        A lower and an upper bound on c₂.
    """
    m = real("m", m)
    root = 1 / mp.mpf(m)
    for name, (least, most) in {"c1": c1, "c2": c2}.items():
        if not 0 < least <= most:
            raise ValueError(
                f"{name} must be a pair with 0 < least <= greatest, got {least}, {most}"
            )
    (c1_least, c1_most), (c2_least, c2_most) = c1, c2
    a_m = c1_least**-root + c2_least**-root
    b_m = 2 * c1_most ** (1 - root) + (1 + (c2_most / c1_least) ** root) * c2_most ** (1 - root)
    lambda1, lambda2 = tuning.lambda1, tuning.lambda2
    return Constants(
        a=lambda1**-root * (a_m + lambda1 * b_m),
        b=mp.sqrt(2) * (lambda2**-root * a_m) ** (1 - mp.mpf(min(m, 2)) / 2)
        + lambda2**-root * (a_m / 3 + lambda2 * b_m),
        m=m,
        assumes={"lambda1": lambda1, "lambda2": lambda2},
    )


@documented
def theorem_constants(tuning: Tuning, *, m: float = 2) -> Constants:
    """Return 𝔄ₘ and 𝔅ₘ, which depend on the tuning through λ₁ and λ₂ alone.

    Examples
    --------
    >>> from mpmath import mp
    >>> from winsorlib.theory import Tuning, theorem_constants
    >>> print(mp.nstr(theorem_constants(Tuning(500, lambda1=1.001)).b, 3))
    2.38e+1089
    """
    return constants(tuning, m=m, c1=(tuning.c1_floor, 1), c2=(1, tuning.c2_ceiling))


@documented
def dagger_constants(tuning: Tuning, *, m: float = 2) -> Constants:
    """Return 𝔄†ₘ and 𝔅†ₘ, which keep the actual c₁ and c₂."""
    c1, c2 = tuning.c1, tuning.c2
    return constants(tuning, m=m, c1=(c1, c1), c2=(c2, c2))._replace(assumes=asdict(tuning))


@documented
def improved_constants(tuning: Tuning, *, m: float = 2) -> Constants:
    """Return the constants of Proposition S.3, the book's own variant of Theorem 2.1.

    Examples
    --------
    >>> from winsorlib.theory import Tuning, improved_constants, rate_bound
    >>> tuning = Tuning(500, eta=0.2)
    >>> round(float(rate_bound(tuning, improved_constants(tuning))))
    1494
    """
    return constants(tuning, m=m, c1=(tuning.improved_c1_floor, 1), c2=(1, tuning.c2_ceiling))


@documented
@precise
def rate_bound(tuning: Tuning, factors: Constants, *, m: float | None = None) -> Real:
    """Return the right side of (7) with the given constants, in units of σₘ.

    Parameters
    ----------
    factors : Constants
        The factors 𝔄ₘ and 𝔅ₘ of the two terms.
    m : float
        The order of the moment, for constants that do not carry their own.
    """
    orders = [real("m", given) for given in (m, factors.m) if given is not None]
    if not orders:
        raise TypeError("these constants do not say for which m they hold; give m")
    if orders[0] != orders[-1]:
        raise ValueError(f"these constants hold for m={factors.m}, and not for m={m}")
    for name, value in factors.assumes.items():
        if getattr(tuning, name) != value:
            raise ValueError(f"these constants hold for {name}={value}, and not for {tuning}")
    require_size(a=factors.a, b=factors.b)
    order = mp.mpf(orders[0])
    # Without contamination the first term is absent, also for m = 1, where 0 ** 0 would be 1.
    contamination = tuning.eta ** (1 - 1 / order) if tuning.eta > 0 else 0
    sampling = (mp.mpf(tuning.log_term) / tuning.n) ** (1 - 1 / min(order, mp.mpf(2)))
    return factors.a * contamination + factors.b * sampling


@documented
@precise
def error_terms(tuning: Tuning, *, m: float = 2) -> ErrorTerms:
    """Return Lemmas C.2, C.4 and C.5 at s₁ = c₂ε and s₂ = 1 − c₁ε. This needs (6)."""
    lower, upper = tuning.c2 * tuning.eps, tuning.c1 * tuning.eps
    return ErrorTerms(
        contamination_term(lower, upper, eta=tuning.eta, m=m),
        sampling_term(
            lower, upper, n=tuning.n, delta=tuning.delta, m=m, dependence=tuning.dependence
        ),
        bias_term(lower, upper, m=m),
    )
