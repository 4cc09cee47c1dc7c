"""The functions of a chain. Each takes numbers, intervals and the chain's own variables alike."""

import numbers
from collections.abc import Callable
from typing import Any

import mpmath
from mpmath import libmp

from winsorlib._typing import Real
from winsorlib.inequalities.kernel import expression
from winsorlib.inequalities.kernel.expression import HALF, Expr, requirements
from winsorlib.inequalities.kernel.intervals import Intervals, cost, is_bounded
from winsorlib.inequalities.reading import estimates
from winsorlib.inequalities.reading.constants import Constant, with_exact_form
from winsorlib.inequalities.reading.estimates import Raw
from winsorlib.inequalities.reading.numbers import current_evaluation, mp, note_rounding
from winsorlib.inequalities.reading.symbols import Symbol, current_run

#: The number π. It is exact in a chain, and elsewhere has mpmath's current precision.
pi: Any = Constant(expression.PI)

_DOMAINS = {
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
    return _apply("exp", x, estimates.exp)


def log(x: Any) -> Any:
    """Return the natural logarithm of x > 0.

    Parameters
    ----------
    x : number or interval
        Above 0.
    """
    return _apply("log", x, estimates.log, lambda x, bits: x <= 0)


def sqrt(x: Any) -> Any:
    """Return the square root of x ≥ 0.

    Parameters
    ----------
    x : number or interval
        At least 0.
    """
    return _apply("pow", x, lambda x, bits: libmp.mpf_sqrt(x, bits, "n"), lambda x, bits: x < 0)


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
    return _apply("erfc", x, estimates.erfc)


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

    return _apply(f"w{branch}", x, lambda x, bits: estimates.lambertw(x, branch, bits), outside)


def _apply(
    op: str,
    x: Any,
    estimate: Callable[[Raw, int], Raw],
    outside: Callable[[Real, int], bool] = lambda x, bits: False,
) -> Any:
    def build(argument: Expr) -> Expr:
        return argument**HALF if op == "pow" else Expr(op, argument)

    if hasattr(x, "_mpi_"):
        return _of_interval(build(expression.variable("x")), x)
    if not isinstance(x, Symbol | numbers.Real | mpmath.mp.constant):
        raise TypeError(f"a real number or an interval is needed, got {x!r}")
    if current_run.get():
        return Symbol.made(build(Symbol.of(x).expr))
    context = mp if current_evaluation.get() else mpmath.mp
    value = context.make_mpf(context.convert(x)._mpf_)
    if outside(value, context.prec):
        raise ValueError(f"{_DOMAINS[op]}, got {context.nstr(value)}")
    value = context.make_mpf(estimate(value._mpf_, context.prec))
    # An interval has two ends, and each end of W takes several evaluations.
    note_rounding(cost("div" if op == "pow" else op, context.prec) // (16 if op[0] == "w" else 2))
    return value if context is mp else with_exact_form(value, build, x)


def _of_interval(expr: Expr, x: Any) -> Any:
    if not is_bounded(x._mpi_):
        raise ValueError(f"the interval must be bounded, got {x}")
    intervals = Intervals({"x": x._mpi_}, x.ctx.prec)
    if not all(map(intervals.decide, requirements(expr))):
        raise ValueError(f"{x} is not certainly inside the function's domain: {_DOMAINS[expr.op]}")
    return x.ctx.make_mpf(intervals.bounds(expr))
