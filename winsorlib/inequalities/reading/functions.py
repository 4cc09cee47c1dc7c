"""The functions of a chain. Here they are on numbers and on intervals."""

import math
import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import flint
import mpmath
from mpmath import libmp

from winsorlib._typing import Real
from winsorlib.inequalities.kernel import expression
from winsorlib.inequalities.kernel.branches import Branching
from winsorlib.inequalities.kernel.enclosures import arb_bits
from winsorlib.inequalities.kernel.expression import HALF, Expr, requirements
from winsorlib.inequalities.kernel.intervals import Intervals, cost
from winsorlib.inequalities.reading.constants import Constant, exact_form
from winsorlib.inequalities.reading.numbers import (
    current_evaluation,
    estimate,
    mp,
    note_work,
    to_fraction,
)

#: The number π. It is exact, and shows mpmath's current precision.
pi: Any = Constant(expression.PI)

_NEEDS = {
    "div": "it divides by 0",
    "log": "log needs a positive number",
    "pow": "sqrt needs a number that is at least 0",
    "w0": "lambertw(x, 0) needs -1/e <= x",
    "w-1": "lambertw(x, -1) needs -1/e <= x < 0",
}


def exp(x: Any) -> Any:
    """Return eˣ.

    Like `log`, `sqrt`, `erfc` and `lambertw`, this turns a real number into an mpmath number, and
    an interval of `mpmath.iv` into one that is certain to hold every value. The result for an exact
    argument, such as ``exp(1)``, stays exact when it enters a chain or a domain.

    Parameters
    ----------
    x : number or interval
        Any real number.

    Examples
    --------
    >>> import mpmath
    >>> from winsorlib.inequalities import exp
    >>> print(mpmath.nstr(exp(-1000), 4))
    5.076e-435
    """
    return _apply("exp", x)


def log(x: Any, base: Any = None) -> Any:
    """Return the logarithm of x > 0.

    Parameters
    ----------
    x : number or interval
        Above 0.
    base : number, optional
        The base, if it is not e.
    """
    found = _apply("log", x, lambda x, bits: x <= 0)
    return found if base is None else found / log(base)


def sqrt(x: Any) -> Any:
    """Return the square root of x ≥ 0.

    Parameters
    ----------
    x : number or interval
        At least 0.
    """
    return _apply("pow", x, lambda x, bits: x < 0)


def erfc(x: Any) -> Any:
    """Return the complementary error function.

    A standard normal variable exceeds t with probability ``erfc(t / sqrt(2)) / 2``.

    Parameters
    ----------
    x : number or interval
        Any real number.

    Examples
    --------
    >>> import mpmath
    >>> from winsorlib.inequalities import erfc, sqrt
    >>> print(mpmath.nstr(erfc(200 / sqrt(2)) / 2, 4))
    2.572e-8689
    """
    return _apply("erfc", x)


def lambertw(x: Any, k: int = 0) -> Any:
    """Return the real w with w·eʷ = x.

    The principal branch, ``k=0``, needs x ≥ −1/e and gives w ≥ −1. The lower branch, ``k=-1``,
    needs −1/e ≤ x < 0 and gives w ≤ −1.

    Parameters
    ----------
    x : number or interval
        At least −1/e.
    k : {0, -1}, default 0
        The branch.

    Examples
    --------
    >>> import mpmath
    >>> from mpmath import iv
    >>> from winsorlib.inequalities import lambertw
    >>> print(mpmath.nstr(lambertw(-0.25, -1), 5), iv.nstr(lambertw(iv.mpf([1, 2])), 5))
    -2.1533 [0.56714, 0.85261]
    """
    if k not in (0, -1):
        raise ValueError(f"k must be 0 or -1, the two real branches, got k={k!r}")
    branch = -1 if k else 0

    def outside(x: Real, bits: int) -> bool:
        # −exp(−1) can round to just outside the domain.
        least = libmp.mpf_add(libmp.fone, libmp.from_man_exp(1, 3 - bits))
        least = libmp.mpf_neg(libmp.mpf_div(least, libmp.mpf_e(2 * bits), 2 * bits))
        return bool(libmp.mpf_lt(x._mpf_, least) or (branch and x >= 0))

    return _apply(f"w{branch}", x, outside)


def xlogy(x: Any, y: Any) -> Any:
    """Return x·log y, and 0 wherever x is 0. With this, an entropy is defined on all of [0, 1].

    Parameters
    ----------
    x : number
        Any real number.
    y : number
        Above 0, unless x is 0.

    Examples
    --------
    >>> from winsorlib.inequalities import certify, xlogy
    >>> certify(lambda p: p - 1 <= xlogy(p, p), p="[0, 1]").summary
    'Proved for all 0 ≤ p ≤ 1.'
    """
    return x * log(y) if x != 0 else 0


def binomial_tail(k: Any, n: Any, p: Any) -> Any:
    """Return P(B ≥ k) for a binomial count B of n trials with the chance p.

    `certify` reads this as a polynomial, for n up to 60. `probe` takes n up to 10⁷.

    Parameters
    ----------
    k : number
        Any real number.
    n : int
        At least 0.
    p : number
        In [0, 1].

    Examples
    --------
    >>> from winsorlib.inequalities import binomial_tail, exp, probe
    >>> def hoeffding(n, p, t):
    ...     return binomial_tail(n * (p + t), n, p), exp(-2 * n * t**2)
    >>> probe(hoeffding, n=range(1, 1000), p="(0, 1)", t="(0, 1)").holds
    True
    """
    if not (n == int(n) >= 0 and 0 <= p <= 1 and k == k):
        raise ValueError(f"binomial_tail needs a whole n >= 0 and 0 <= p <= 1, got n={n}, p={p}")
    if n > 10**7:
        raise OverflowError("binomial_tail takes n up to 10,000,000; narrow the domain")
    if k <= 0 or k > n or p in (0, 1):
        return int(k <= n * p)
    context = mp if current_evaluation.get() else mpmath.mp
    with arb_bits(context.prec + 100):
        ball = _binomial_tail(math.ceil(_as_meant(k)), int(n), _as_meant(p), context.prec)
        return +context.make_mpf(libmp.from_man_exp(*map(int, ball.mid().man_exp())))


def _as_meant(value: Real) -> Fraction:
    exact = exact_form(value)
    return exact.value if exact and exact.op == "number" else to_fraction(value)


def _binomial_tail(k: int, n: int, p: Fraction, bits: int) -> Any:
    """Add up the masses from k away from the mean, until they no longer matter."""
    if k <= n * p:
        return 1 - _binomial_tail(n - k + 1, n, 1 - p, bits)
    yes, no = (flint.arb(flint.fmpq(x.numerator, x.denominator)) for x in (p, 1 - p))
    ways = flint.arb.fac_ui(n) / flint.arb.fac_ui(k) / flint.arb.fac_ui(n - k)
    total = mass = ways * yes**k * no ** (n - k)
    odds, negligible = yes / no, total / 2 ** (bits + 40)
    while k < n and mass > negligible:
        mass, k = mass * odds * (n - k) / (k + 1), k + 1
        total += mass
        note_work(k % 10 == 0)
    return total


def _apply(op: str, x: Any, outside: Callable[[Real, int], bool] = lambda x, bits: False) -> Any:
    def build(argument: Expr) -> Expr:
        return argument**HALF if op == "pow" else Expr(op, argument)

    if hasattr(x, "_mpi_"):
        return _of_interval(build(expression.variable("x")), x)
    if not isinstance(x, numbers.Real | mpmath.mp.constant):
        raise TypeError(f"a real number or an interval is needed, got {x!r}")
    context = mp if current_evaluation.get() else mpmath.mp
    if context is not mp and (constant := Constant.of(build, x)) is not None:
        return constant
    value = context.make_mpf(context.convert(x)._mpf_)
    if outside(value, context.prec):
        raise ValueError(f"{_NEEDS[op]}, got {context.nstr(value)}")
    note_work(cost("div" if op == "pow" else op, context.prec) // 2)
    if op == "pow":
        return context.sqrt(value)
    name, *branch = ("lambertw", int(op[1:])) if op[0] == "w" else (op,)
    return context.make_mpf(estimate(name, value._mpf_, context.prec, *branch))


def why_undefined(constant: Expr) -> str:
    """Say which operation of a constant is undefined, if one certainly is."""
    branch, value = next(Branching({}, (), None).each(lambda branch: branch.value(constant)))
    if value or len(branch.events) != 1:
        return ""
    source = branch.events[0].source
    if source.op == "pow" and source.args[1] is not HALF:
        return "a power needs a positive base, or an exponent that suits its base"
    if source.op == "log" and source.args[0] is expression.ZERO:
        return f"{_NEEDS['log']}; for 0·log 0 = 0, write xlogy(x, x)"
    return _NEEDS.get(source.op, "an argument is outside its range")


def _of_interval(expr: Expr, x: Any) -> Any:
    if {libmp.fninf, libmp.finf} & {*x._mpi_}:
        raise ValueError(f"the interval must be bounded, got {x}")
    intervals = Intervals({"x": x._mpi_}, x.ctx.prec)
    if not all(map(intervals.decide, requirements(expr))):
        raise ValueError(f"{x} is not certainly inside the function's domain: {_NEEDS[expr.op]}")
    return x.ctx.make_mpf(intervals.bounds(expr))
