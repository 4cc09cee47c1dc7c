"""Lemma B.2."""

import itertools
from collections.abc import Callable, Iterator

from mpmath import mp

from winsorlib._typing import Real
from winsorlib.claims._claim import Check, Claim
from winsorlib.claims._derived import root
from winsorlib.claims._evidence import GRID, Cases, Evidence
from winsorlib.theory import exponent, f_inverse, g_inverse

Formula = Callable[[Real, Real], Real]

_PLUS, _MINUS = (1, 1 / 3, 1 / 101), (1, 5 / 3, 201 / 101)


def _grid(levels: tuple[float, ...]) -> Iterator[tuple[Real, Real, str]]:
    for a, power in itertools.product(levels, range(-30, 7)):
        yield mp.mpf(10) ** power, mp.mpf(a), f"r=1e{power}, A={a:.3g}"


def _definition(formula: Formula = exponent) -> Cases:
    for a, power, side in itertools.product(_PLUS + _MINUS[1:], range(-15, 3), (-1, 1)):
        c = a * mp.exp(side * mp.mpf(10) ** power)
        with mp.workdps(150):
            # With ν = ±(A/c − 1), both lines of (B.1) are this one expression.
            expected = c * (a / c * mp.log(a / c) - (a / c - 1))
        yield GRID.equal(formula(c, a), expected, f"A={a:.3g}, log(c/A)={side}e{power}")


def _inverses(lower: Formula = f_inverse, upper: Formula = g_inverse) -> Cases:
    for side, levels, inverse in [(-1, _PLUS, lower), (1, _MINUS, upper)]:
        for r, a, where in _grid(levels):
            yield GRID.equal(inverse(r, a), root(r, a, side), where)


def _bounds(
    f_floor: Formula = lambda r, a: a * mp.exp(-(r + a) / a),
    g_ceiling: Formula = lambda r, a: a + r + mp.sqrt(r**2 + 2 * a * r),
) -> Cases:
    for r, a, where in _grid(_PLUS):
        yield GRID.at_most(f_floor(r, a), f_inverse(r, a), f"{where}, in (B.3)")
        yield GRID.true(f_inverse(r, a) < a, f"{where}, in (B.3)")
    for r, a, where in _grid(_MINUS):
        yield GRID.at_most(a + r, g_inverse(r, a), f"{where}, in (B.5)")
        yield GRID.at_most(g_inverse(r, a), g_ceiling(r, a), f"{where}, in (B.5)")


_RANGE = "r from 1e-30 to 1e6 and A from 0.01 to 2"

LEMMA_B2 = Claim(
    "Lemma B.2",
    "inverting the exponents",
    "lambert",
    ("theory.exponent", "theory.f_inverse", "theory.g_inverse"),
    (),
    (
        Check(
            _definition,
            Evidence.GRID,
            "f and g against their definitions, for log(c/A) from ±1e-15 to ±100",
            {
                "the exponent is ψ(c/A), without the factor A": {
                    "formula": lambda c, a: exponent(c, a) / a
                }
            },
        ),
        Check(
            _inverses,
            Evidence.GRID,
            f"(B.2) and (B.4) against Newton's method, for {_RANGE}",
            {
                "g⁻¹ uses the principal branch too": {"upper": lambda r, a: f_inverse(r, a)},
                "r need not be divided by A": {"lower": lambda r, a: a * f_inverse(r, 1)},
            },
        ),
        Check(
            _bounds,
            Evidence.GRID,
            f"the library's inverses against (B.3) and (B.5), for {_RANGE}",
            {
                "f⁻¹(r) ≥ A exp(−r/A)": {"f_floor": lambda r, a: a * mp.exp(-r / a)},
                "g⁻¹(r) ≤ A + r + √(r² + 2r)": {
                    "g_ceiling": lambda r, a: a + r + mp.sqrt(r**2 + 2 * r)
                },
            },
        ),
    ),
)
