"""exp, log, erfc and Lambert's W of one number, in mpmath's raw form, to a given number of bits.

These stand in for mpmath's own functions where those are wrong, or take minutes.
"""

from typing import Any, TypeAlias

from mpmath import libmp
from mpmath.libmp import fone, from_int, fzero, mpf_add, mpf_div, mpf_mul, mpf_shift, mpf_sub

from winsorlib.inequalities.reading.numbers import mp, working_bits

Raw: TypeAlias = Any  # (sign, mantissa, exponent, bits of the mantissa)

#: exp takes numbers up to 2 to this power, which is about 1e1023.
MAX_MAGNITUDE = 3400


def magnitude(x: Raw) -> int:
    """Return the least n with |x| < 2ⁿ, for a finite x other than 0."""
    return int(x[2] + x[3])


def exp(x: Raw, bits: int) -> Raw:
    """Return eˣ, unless even the exponent of the result is too long to compute."""
    if not x[1] or magnitude(x) < 8:
        return libmp.mpf_exp(x, bits, "n")
    if magnitude(x) > MAX_MAGNITUDE:
        raise OverflowError("exp needs a number of at most 1,000 digits; narrow the domain")
    wide = bits + magnitude(x) + 20
    log_two = libmp.mpf_ln2(wide)
    doublings = libmp.to_int(mpf_div(x, log_two, wide))
    rest = mpf_sub(x, mpf_mul(from_int(doublings), log_two, wide), wide)
    return mpf_shift(libmp.mpf_exp(rest, bits, "n"), doublings)


def log(x: Raw, bits: int) -> Raw:
    """Return log x for x > 0."""
    if x[1] and magnitude(x) == -1:
        # mpmath takes a long number just above 1/4 for one just above 1.
        double = libmp.mpf_log(mpf_shift(x, 1), bits + 10, "n")
        return mpf_sub(double, libmp.mpf_ln2(bits + 10), bits, "n")
    return libmp.mpf_log(x, bits, "n")


def erfc(x: Raw, bits: int) -> Raw:
    """Return the complementary error function."""
    if not x[1]:
        return {fzero: fone, libmp.finf: fzero, libmp.fninf: from_int(2)}.get(x, x)
    wide = bits + 30
    if magnitude(x) < -wide:
        return fone
    if x[0]:
        tail = erfc(libmp.mpf_neg(x), wide) if magnitude(x) < 20 else fzero
        return mpf_sub(from_int(2), tail, bits, "n")
    square = mpf_mul(x, x)
    if libmp.mpf_lt(square, from_int(wide)):
        # 1 − erf x loses up to 1.45·x² bits.
        wide += 3 * int(libmp.to_int(square)) // 2 + 10
        series = _series(square, wide, lambda term, twice, k: (term * twice >> wide) // (2 * k + 1))
        erf = mpf_mul(mpf_shift(x, 1), mpf_mul(series, _gaussian(square, wide), wide), wide)
        return mpf_sub(fone, erf, bits, "n")
    # The asymptotic series alternates around the value, and its terms fall below 2⁻ʷⁱᵈᵉ.
    inverse = mpf_div(fone, mpf_shift(square, 2), wide + 20)
    series = _series(inverse, wide, lambda term, twice, k: -(term * twice * (2 * k - 1) >> wide))
    return mpf_div(mpf_mul(series, _gaussian(square, wide), wide), x, bits, "n")


def _gaussian(square: Raw, bits: int) -> Raw:
    """Return exp(−x²)/√π."""
    root = libmp.mpf_sqrt(libmp.mpf_pi(bits), bits)
    return mpf_div(exp(libmp.mpf_neg(square), bits), root, bits)


def _series(ratio: Raw, bits: int, following: Any) -> Raw:
    """Sum a series that starts with 1, in integers scaled by 2 to the power `bits`."""
    twice = libmp.to_fixed(mpf_shift(ratio, 1), bits)
    total, term, k = 0, 1 << bits, 0
    while abs(term) > 2:
        total, k = total + term, k + 1
        term = following(term, twice, k)
    return libmp.from_man_exp(total, -bits)


def lambertw(x: Raw, branch: int, bits: int) -> Raw:
    """Return W(x), or −1 for an x at or below −1/e.

    `mp.lambertw` takes all its steps at full precision, and is slow near −1/e. It is several times
    faster to find the first few bits, and then to double them by Newton's method.
    """
    if not x[1]:
        return x
    wide = 2 * max(bits, x[3])
    height = mp.make_mpf(mpf_add(fone, mpf_mul(libmp.mpf_e(wide), x, wide), wide))
    if height <= 0:
        return libmp.fnone
    if not branch and magnitude(x) < -bits:
        return libmp.mpf_pos(x, bits, "n")
    y, known = mp.make_mpf(x), 50
    lost = max(0, -mp.mag(height)) + abs(magnitude(x)).bit_length() + 20
    with working_bits(known + lost):
        if height < 0.125:
            # Three terms of the series about the branch point give six bits of 1 + W.
            p = mp.sqrt(2 * height) * (-1 if branch else 1)
            w, known = -1 + p - p**2 / 3 + 11 * p**3 / 72, 6
        else:
            w = mp.lambertw(+y, branch).real
    while known < bits:
        known = min(2 * known - 4, bits)
        with working_bits(known + lost):
            w -= (w - y * mp.make_mpf(exp((-w)._mpf_, mp.prec))) / (1 + w)
    return libmp.mpf_pos(w._mpf_, bits, "n")
