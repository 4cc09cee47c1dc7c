"""Interval arithmetic: bounds on each operation, rounded outward.

An interval is a pair of mpmath's raw numbers, and an end may be infinite. Each function bounds
its values at those points of its argument where it is defined. mpmath rounds +, −, ×, ÷ and the
square root in the direction asked for. Arb encloses π, exp, log, erfc and W.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, TypeAlias

import flint
from mpmath import libmp
from mpmath.libmp import finf, fninf, fnone, fone, fzero, mpf_add, mpf_lt, mpf_neg, mpf_sign

from winsorlib._locks import lock

Raw: TypeAlias = Any  # (sign, mantissa, exponent, bits of the mantissa)
Bounds: TypeAlias = tuple[Raw, Raw]

EVERYTHING: Bounds = (fninf, finf)
ZERO: Bounds = (fzero, fzero)
ONE: Bounds = (fone, fone)

#: exp is computed for numbers up to 2 to this power, which is about 1e1023.
MAX_MAGNITUDE = 3400
_TWO = libmp.from_int(2)


def magnitude(x: Raw) -> int:
    """Return the least n with |x| < 2ⁿ, for a finite x other than 0."""
    return int(x[2] + x[3])


def around(value: Fraction | int, bits: int) -> Bounds:
    """Enclose a rational number."""
    top, bottom = value.numerator, value.denominator
    if max(top.bit_length(), bottom.bit_length()) > 4 * bits + 4000:  # mpmath is slow on these.
        with arb_bits(bits + 10):
            return _of_ball(flint.arb(top) / bottom, bits)
    return libmp.from_rational(top, bottom, bits, "f"), libmp.from_rational(top, bottom, bits, "c")


def pi(bits: int) -> Bounds:
    """Enclose π."""
    with arb_bits(bits + 10):
        return _of_ball(flint.arb.pi(), bits)


def rounded(x: Bounds, bits: int) -> Bounds:
    """Round outward."""
    return libmp.mpf_pos(x[0], bits, "f"), libmp.mpf_pos(x[1], bits, "c")


def hull(x: Bounds, y: Bounds) -> Bounds:
    """Return the least interval that holds both."""
    return x[0] if mpf_lt(x[0], y[0]) else y[0], x[1] if mpf_lt(y[1], x[1]) else y[1]


def meet(x: Bounds, y: Bounds) -> Bounds:
    """Return the common part of two intervals. Its ends are reversed if it is empty."""
    return y[0] if mpf_lt(x[0], y[0]) else x[0], y[1] if mpf_lt(y[1], x[1]) else x[1]


def signs(x: Bounds) -> tuple[int, int]:
    """Return the signs of the two ends."""
    return mpf_sign(x[0]), mpf_sign(x[1])


def neg(x: Bounds) -> Bounds:
    """Enclose −x."""
    return mpf_neg(x[1]), mpf_neg(x[0])


def absolute(x: Bounds) -> Bounds:
    """Enclose |x|."""
    low, high = signs(x)
    return x if low >= 0 else neg(x) if high <= 0 else (fzero, hull(x, neg(x))[1])


def add(x: Bounds, y: Bounds, bits: int) -> Bounds:
    """Enclose x + y."""
    return mpf_add(x[0], y[0], bits, "f"), mpf_add(x[1], y[1], bits, "c")


def _times(a: Raw, b: Raw, bits: int, direction: str) -> Raw:
    # An infinite end is no value, so 0 times it is 0.
    return fzero if fzero in (a, b) else libmp.mpf_mul(a, b, bits, direction)


def mul(x: Bounds, y: Bounds, bits: int) -> Bounds:
    """Enclose xy."""
    if mpf_sign(x[0]) >= 0:
        low = _times(x[0] if mpf_sign(y[0]) >= 0 else x[1], y[0], bits, "f")
        return low, _times(x[1] if mpf_sign(y[1]) >= 0 else x[0], y[1], bits, "c")
    if mpf_sign(x[1]) <= 0:
        return neg(mul(neg(x), y, bits))
    return hull(mul((x[0], fzero), y, bits), mul((fzero, x[1]), y, bits))


def reciprocal(x: Bounds, bits: int) -> Bounds:
    """Enclose 1/x."""
    low, high = signs(x)
    if low >= 0 and high > 0:
        most = libmp.mpf_div(fone, x[0], bits, "c") if low else finf
        return libmp.mpf_div(fone, x[1], bits, "f"), most
    return neg(reciprocal(neg(x), bits)) if low < 0 and high <= 0 else EVERYTHING


def whole_power(x: Bounds, n: int, bits: int) -> Bounds:
    """Enclose xⁿ."""
    if n < 0:
        return reciprocal(whole_power(x, -n, bits), bits)
    if n % 2 and mpf_sign(x[0]) < 0:
        below = neg(whole_power(absolute(meet(x, (fninf, fzero))), n, bits))
        return hull(below, whole_power((fzero, x[1]), n, bits)) if mpf_sign(x[1]) > 0 else below
    if n.bit_length() > 64:
        return power(absolute(x), around(n, bits), bits)
    result, x = ONE, absolute(x)
    for digit in f"{n:b}":
        result = mul(result, result, bits)
        result = mul(result, x, bits) if digit == "1" else result
    return result


def sqrt(x: Bounds, bits: int) -> Bounds:
    """Enclose the square root."""
    low, high = (end if mpf_sign(end) > 0 else fzero for end in x)
    return libmp.mpf_sqrt(low, bits, "f"), libmp.mpf_sqrt(high, bits, "c")


def power(x: Bounds, y: Bounds, bits: int) -> Bounds:
    """Enclose xʸ, for x > 0, and for x = 0 where y > 0."""
    return ZERO if x == ZERO and mpf_sign(y[0]) > 0 else exp(mul(y, log(x, bits), bits), bits)


def exp(x: Bounds, bits: int) -> Bounds:
    """Enclose the exponential function."""
    return _exp_of(x[0], bits)[0], _exp_of(x[1], bits)[1]


def log(x: Bounds, bits: int) -> Bounds:
    """Enclose the natural logarithm."""
    return _log_of(x[0], bits)[0], _log_of(x[1], bits)[1]


def erfc(x: Bounds, bits: int) -> Bounds:
    """Enclose the complementary error function, which decreases from 2 to 0."""
    return meet((_erfc_of(x[1], bits)[0], _erfc_of(x[0], bits)[1]), (fzero, _TWO))


def lambertw(x: Bounds, branch: int, bits: int) -> Bounds:
    """Enclose a real branch of Lambert's W. The principal one increases, the lower decreases."""
    first, last = (_lambertw_of(end, branch, bits) for end in x)
    return (last[0], first[1]) if branch else (first[0], last[1])


@contextlib.contextmanager
def arb_bits(bits: int) -> Iterator[None]:
    """Raise Arb's precision, which all threads share. Its balls are right at any precision."""
    with lock("prover"), flint.ctx.workprec(max(bits, flint.ctx.prec)):
        yield


def _of_ball(ball: Any, bits: int) -> Bounds:
    if not ball.is_finite():
        return EVERYTHING
    low, high = (map(int, end.man_exp()) for end in (ball.lower(), ball.upper()))
    return libmp.from_man_exp(*low, bits, "f"), libmp.from_man_exp(*high, bits, "c")


def by_arb(function: str, x: Raw, bits: int, *more: int) -> Bounds:
    """Enclose one of Arb's functions at a finite number. Outside its domain that says nothing."""
    lost = 0 if function in ("log", "lambertw") else 2 * max(magnitude(x), 0)
    with arb_bits((2 * max(bits, x[3]) if function == "lambertw" else bits) + lost + 20):
        exact = flint.arb((-int(x[1]) if x[0] else int(x[1]), int(x[2])))
        return _of_ball(getattr(exact, function)(*more), bits)


# Neighbouring pieces of a box share their ends.
_cached: Callable[[Callable[..., Bounds]], Callable[..., Bounds]] = functools.lru_cache(1024)


@_cached
def _exp_of(x: Raw, bits: int) -> Bounds:
    if x == fzero:
        return ONE
    if not x[1] or magnitude(x) > MAX_MAGNITUDE:
        huge = libmp.mpf_shift(fone, 2**MAX_MAGNITUDE)
        return (huge, finf) if mpf_sign(x) > 0 else (fzero, libmp.mpf_div(fone, huge, bits))
    return meet(by_arb("exp", x, bits), (fone, finf) if mpf_sign(x) > 0 else (fzero, fone))


@_cached
def _log_of(x: Raw, bits: int) -> Bounds:
    if mpf_sign(x) <= 0:
        return fninf, fzero
    return (fzero, finf) if x == finf else by_arb("log", x, bits)


@_cached
def _erfc_of(x: Raw, bits: int) -> Bounds:
    if x in (finf, fninf) or 2 * magnitude(x) > MAX_MAGNITUDE:
        tail = fzero, _exp_of(mpf_neg(libmp.mpf_abs(x)), bits)[1]
        return tail if mpf_sign(x) > 0 else add((_TWO, _TWO), neg(tail), bits)
    return by_arb("erfc", x, bits)


@_cached
def _lambertw_of(y: Raw, branch: int, bits: int) -> Bounds:
    whole = (fninf, fnone) if branch else (fnone, finf)
    return whole if y in (finf, fninf) else meet(by_arb("lambertw", y, bits, branch), whole)
