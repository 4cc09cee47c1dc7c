"""Lemma B.1, and the two tail inequalities for bounded sums."""

import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction

from mpmath import mp

from winsorlib._typing import Real
from winsorlib.claims._claim import Check, Claim
from winsorlib.claims._evidence import GRID, Cases, Evidence
from winsorlib.theory import bernstein_deviation, h_minus, h_plus

Exponent = Callable[[Real], Real]
Deviation = Callable[..., Real]


def _binomials() -> Iterator[tuple[int, Real, list[Real], list[Real], str]]:
    """Yield n, p, P(B ≤ j) and P(B ≥ j) for j = 0, …, n, summed in integers and rounded once."""
    for n, (hit, miss) in itertools.product(
        [1, 10, 100, 1000], [(1, 999), (1, 19), (1, 1), (9, 1)]
    ):
        total = mp.mpf((hit + miss) ** n)
        weights = [math.comb(n, j) * hit**j * miss ** (n - j) for j in range(n + 1)]
        lower = [weight / total for weight in itertools.accumulate(weights)]
        upper = [weight / total for weight in itertools.accumulate(reversed(weights))]
        yield n, mp.mpf(hit) / (hit + miss), lower, upper[::-1], f"n={n}, p={hit / (hit + miss)}"


def _exponents(upper: Exponent = h_plus, lower: Exponent = h_minus) -> Cases:
    for exponent, sign, sizes in [
        (upper, 1, [1e-20, 0.01, 1, 50]),
        (lower, -1, [1e-20, 0.01, 0.9]),
    ]:
        for nu in sizes:
            change = mp.mpf(sign * nu)
            average = mp.quad(lambda u, change=change: mp.log1p(change * u) / change, [0, 1])
            yield GRID.equal(exponent(mp.mpf(nu)), change**2 * average, f"ν={nu}")


def _chernoff(upper: Exponent = h_plus, lower: Exponent = h_minus) -> Cases:
    # Between two integer thresholds the tail is constant and the bound only grows.
    for n, p, at_most, at_least, where in _binomials():
        for j in range(1, n + 1):
            nu, at = j / (n * p) - 1, f"{where}, threshold {j}"
            if nu > 1e-9:
                yield GRID.at_most(at_least[j], mp.exp(-n * p * upper(nu)), at)
            elif nu < -1e-9:
                yield GRID.at_most(at_most[j], mp.exp(-n * p * lower(-nu)), at)


def _bernstein_formula(deviation: Deviation = bernstein_deviation) -> Cases:
    for n, v, c, u in itertools.product([1, 1000], [0.001, 4], [0.5, 30], [0.01, 300]):
        t, scale = deviation(n, variance=v, bound=c, u=u), mp.mpf(c) / 3
        # The best exponent that the generating function's bound vθ²/(2 − 2cθ/3) yields at t.
        theta = (1 - 1 / mp.sqrt(1 + 2 * scale * t / v)) / scale
        exponent = n * (theta * t - v * theta**2 / (2 - 2 * scale * theta))
        yield GRID.equal(exponent, mp.mpf(u), f"n={n}, v={v}, c={c}, u={u}")


def _bernstein(deviation: Deviation = bernstein_deviation) -> Cases:
    for n, p, _, at_least, where in _binomials():
        for u in (mp.mpf(1.2) ** power for power in range(-25, 32)):
            t = deviation(n, variance=p * (1 - p), bound=max(p, 1 - p), u=u)
            tail = [*at_least, 0][min(n + 1, int(mp.ceil(n * (p + t))))]
            yield GRID.at_most(tail, mp.exp(-u), f"{where}, u={float(u):.3g}")


def _bennett(reach: Callable[[Real], Real] = lambda p: 1 - p) -> Cases:
    for n, p, _, at_least, where in _binomials():
        variance, top = p * (1 - p), reach(p)
        for j in range(int(n * p) + 1, n + 1):
            exponent = n * variance / top**2 * h_plus(top * abs(mp.mpf(j) / n - p) / variance)
            yield GRID.at_most(at_least[j], mp.exp(-exponent), f"{where}, threshold {j}")


_LAMBDAS = [Fraction(2 * i + 1, 120) for i in range(120)]
_FRACTIONS = [Fraction(1, 10**i) for i in range(2, 13)] + [Fraction(i, 20) for i in range(1, 20)]


def _papers_form(limit: Fraction = Fraction(1, 3)) -> Cases:
    for lambda2 in _LAMBDAS:
        excesses = ((mp.convert(c * lambda2), mp.convert((1 - c) * lambda2)) for c in _FRACTIONS)
        works = any(t >= bernstein_deviation(1, variance=v, bound=1, u=1) for v, t in excesses)
        yield GRID.true(works == (lambda2 > limit), f"λ₂={lambda2}")


def _scaled(*, variance_by: float = 1, bound_by: float = 1) -> dict[str, Deviation]:
    def deviation(n: int, *, variance: Real, bound: Real, u: Real) -> Real:
        return bernstein_deviation(n, variance=variance_by * variance, bound=bound_by * bound, u=u)

    return {"deviation": deviation}


_TAILS = "exact binomial tails, for n up to 1,000 and p from 0.001 to 0.9"
_SCAN = "for λ₂ up to 2 and c from 1e-12 to 0.95"

LEMMA_B1 = Claim(
    "Lemma B.1",
    "Chernoff bounds",
    "chernoff",
    ("theory.h_plus", "theory.h_minus"),
    (),
    (
        Check(
            _exponents,
            Evidence.GRID,
            "both exponents against the integral of log(1 + t), for ν from 1e-20 to 50",
            {"the two tails have the same exponent": {"lower": lambda nu: h_plus(nu)}},
        ),
        Check(
            _chernoff,
            Evidence.GRID,
            f"both bounds at every threshold against {_TAILS}",
            {
                "the upper tail has the Gaussian exponent ν²/2": {"upper": lambda nu: nu**2 / 2},
                "the lower tail has the exponent ν²": {"lower": lambda nu: nu**2},
            },
        ),
    ),
)
THEOREM_C3 = Claim(
    "Theorem C.3",
    "Bernstein's inequality",
    "terms",
    ("theory.bernstein_deviation",),
    (),
    (
        Check(
            _bernstein_formula,
            Evidence.GRID,
            "the deviation, put back into the optimised bound on the generating function",
            {"the generating function gives 2cu/3": _scaled(bound_by=2)},
        ),
        Check(
            _bernstein,
            Evidence.GRID,
            f"the bound, for u from 0.01 to 285, against {_TAILS}",
            {
                "the term cu/3 can be dropped": _scaled(bound_by=0),
                "the 2 under the root can be dropped": _scaled(variance_by=0.5),
            },
        ),
    ),
)
PROPOSITION_S2 = Claim(
    "Proposition S.2",
    "what Bernstein's inequality would demand of λ₂",
    "dependent",
    ("theory.bernstein_deviation",),
    ("Theorem C.3",),
    (
        Check(
            _papers_form,
            Evidence.GRID,
            f"whether some c works in the form of Theorem C.3, {_SCAN}",
            {"the form of Theorem C.3 needs λ₂ > 2/3 too": {"limit": Fraction(2, 3)}},
        ),
    ),
)
LEMMA_S4 = Claim(
    "Lemma S.4",
    "Bennett's inequality",
    "tightness",
    ("theory.h_plus",),
    (),
    (
        Check(
            _bennett,
            Evidence.GRID,
            f"the bound at every threshold against {_TAILS}",
            {"R may bound the summands from below instead": {"reach": lambda p: p}},
        ),
    ),
)
