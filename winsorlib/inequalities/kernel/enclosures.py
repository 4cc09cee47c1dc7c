"""Interval arithmetic: bounds on each operation, rounded outward.

An interval is a pair of mpmath's raw numbers, and an end may be infinite. Each function bounds
its values at those points of its argument where it is defined. mpmath rounds +, −, ×, ÷ and the
square root in the direction asked for. Its other functions can miss by a unit in the last place,
so they are evaluated with 30 extra bits and allowed an error of 2³⁰ such units.
"""

import functools
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from mpmath import libmp
from mpmath.libmp import finf, fninf, fnone, fone, fzero, mpf_add, mpf_le, mpf_lt, mpf_neg, mpf_sign

from winsorlib.inequalities.reading import estimates
from winsorlib.inequalities.reading.estimates import MAX_MAGNITUDE, Raw, magnitude

Bounds: TypeAlias = tuple[Raw, Raw]

EVERYTHING: Bounds = (fninf, finf)
ZERO: Bounds = (fzero, fzero)
ONE: Bounds = (fone, fone)

_GUARD_BITS = 30
_TWO = libmp.from_int(2)


def around(value: Fraction | int, bits: int) -> Bounds:
    """Enclose a rational number."""
    top, bottom = value.numerator, value.denominator
    return libmp.from_rational(top, bottom, bits, "f"), libmp.from_rational(top, bottom, bits, "c")


def pi(bits: int) -> Bounds:
    """Enclose π."""
    return _widened(libmp.mpf_pi(bits + _GUARD_BITS), bits)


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
    return ZERO if x == ZERO else exp(mul(y, log(x, bits), bits), bits)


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


def _widened(estimate: Raw, bits: int) -> Bounds:
    error = libmp.mpf_shift(libmp.mpf_abs(estimate), -bits)
    return add(rounded((estimate, estimate), bits), rounded((mpf_neg(error), error), bits), bits)


# Neighbouring pieces of a box share their ends.
_cached: Callable[[Callable[..., Bounds]], Callable[..., Bounds]] = functools.lru_cache(1024)


@_cached
def _exp_of(x: Raw, bits: int) -> Bounds:
    if x == fzero:
        return ONE
    if not x[1] or magnitude(x) > MAX_MAGNITUDE:
        huge = libmp.mpf_shift(fone, 2**MAX_MAGNITUDE)
        return (huge, finf) if mpf_sign(x) > 0 else (fzero, libmp.mpf_div(fone, huge, bits))
    found = _widened(estimates.exp(x, bits + _GUARD_BITS), bits)
    return meet(found, (fone, finf) if mpf_sign(x) > 0 else (fzero, fone))


@_cached
def _log_of(x: Raw, bits: int) -> Bounds:
    if mpf_sign(x) <= 0:
        return fninf, fzero
    return (fzero, finf) if x == finf else _widened(estimates.log(x, bits + _GUARD_BITS), bits)


@_cached
def _erfc_of(x: Raw, bits: int) -> Bounds:
    if x == fzero:
        return ONE
    if mpf_sign(x) > 0 and (x == finf or 2 * magnitude(x) > MAX_MAGNITUDE):
        return fzero, _exp_of(mpf_neg(x), bits)[1]
    return _widened(estimates.erfc(x, bits + _GUARD_BITS), bits)


@_cached
def _lambertw_of(y: Raw, branch: int, bits: int) -> Bounds:
    """Move out from an estimate of W(y) until w·exp(w) has certainly passed y on each side."""
    whole = (fninf, fnone) if branch else (fnone, finf)
    if y == fzero and not branch:
        return ZERO
    if not y[1] or (branch and not y[0]) or abs(magnitude(y)).bit_length() > MAX_MAGNITUDE - 9:
        return whole
    w = estimates.lambertw(y, branch, bits + _GUARD_BITS)

    def end(side: int) -> Raw:
        for lost in (4, 12, bits // 4, bits // 2 + 4, bits - 4):
            step = libmp.mpf_shift(libmp.mpf_abs(w), lost - bits)
            trial = mpf_add(w, step if side else mpf_neg(step), bits, "n")
            if not (mpf_le(whole[0], trial) and mpf_le(trial, whole[1])):
                break
            low, high = mul((trial, trial), _exp_of(trial, bits), bits)
            if mpf_lt(y, low) if side != bool(branch) else mpf_lt(high, y):
                return trial
        return whole[side]

    return end(0), end(1)
