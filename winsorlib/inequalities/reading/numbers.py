"""Exact coordinates, and the numbers that a chain is given for them."""

import contextlib
import numbers
import operator
import sys
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
from mpmath import libmp

from winsorlib import _precision
from winsorlib._typing import Real
from winsorlib.inequalities.kernel.expression import MAX_EXACT_BITS, bit_size

#: A context of this package's own, whose precision no other thread changes.
mp = mpmath.MPContext()


@dataclass
class Evaluation:
    """One call of a chain on numbers."""

    #: Whether this package has rounded a number for the chain.
    rounded: bool
    #: The cost of the functions that the chain has called, in the units of `Chain.work`.
    work: int = 0


current_evaluation: ContextVar[Evaluation | None] = ContextVar("evaluation", default=None)


def note_rounding(work: int = 1) -> None:
    """Record that the current call of a chain is not exact."""
    if evaluation := current_evaluation.get():
        evaluation.rounded = True
        evaluation.work += work


@contextlib.contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """Set the precision of `mp`, and that of ``mpmath.mp`` for the chain's own calls of mpmath."""
    with _precision.working_digits(libmp.prec_to_dps(bits)):
        saved, mp.prec = mp.prec, bits
        try:
            yield
        finally:
            mp.prec = saved


def working_digits(digits: int) -> contextlib.AbstractContextManager[None]:
    """Do as `working_bits` does, in decimal digits."""
    return working_bits(libmp.dps_to_prec(digits))


def _converted(other: Any) -> Any:
    """mpmath 1.3 compares with no Fraction, and takes none on the left of − and /."""
    return mp.convert(other) if type(other) is Fraction else other


def _refusing_nan(comparison: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        if self._mpf_ == libmp.fnan or (isinstance(other, float | mpmath.mpf) and other != other):
            raise ValueError("a comparison with NaN, which min, max and if would hide")
        return comparison(self, _converted(other))

    return method


class Number(mpmath.mpf):  # type: ignore[misc]
    """An mpmath number of the context `mp`. It refuses what would hang, or hide a NaN."""

    context = mp

    __lt__, __le__ = _refusing_nan(mpmath.mpf.__lt__), _refusing_nan(mpmath.mpf.__le__)
    __gt__, __ge__ = _refusing_nan(mpmath.mpf.__gt__), _refusing_nan(mpmath.mpf.__ge__)

    def __pow__(self, other: Any) -> Any:
        if isinstance(other, numbers.Real) and self._mpf_[1] and abs(self) != 1:
            exponent = mp.convert(other)
            if exponent._mpf_[1] and max(mp.mag(exponent), abs(mp.mag(self)).bit_length()) > 32:
                return _large_power(self, exponent)
            note_rounding(1 if mp.isint(2 * exponent) else 6 + mp.prec**2 // 40_000)
        return super().__pow__(other)

    def __rpow__(self, other: Any) -> Any:
        base = fraction_being_raised() or other  # Python 3.11 has rounded it to a float.
        return mp.convert(base) ** self if isinstance(base, numbers.Real) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        return super().__rsub__(_converted(other))

    def __rtruediv__(self, other: Any) -> Any:
        return super().__rtruediv__(_converted(other))

    def __floor__(self) -> int:
        return int(mp.floor(self))  # Python would round it to a float first.

    def __ceil__(self) -> int:
        return int(mp.ceil(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_raw, (self._mpf_,)


def _large_power(base: Number, exponent: Number) -> Real:
    from winsorlib.inequalities.reading import estimates

    if base < 0 and not mp.isint(exponent):
        raise ValueError("a negative number has no real power of that exponent")
    note_rounding(6 + mp.prec**2 // 40_000)
    lost = mp.mag(exponent) + abs(mp.mag(base)).bit_length()
    bits = mp.prec + min(max(lost, 0), estimates.MAX_MAGNITUDE) + 20
    logarithm = libmp.mpf_mul(estimates.log(libmp.mpf_abs(base._mpf_), bits), exponent._mpf_, bits)
    size = mp.make_mpf(estimates.exp(logarithm, mp.prec))
    return -size if base < 0 and not mp.isint(exponent / 2) else size


Number._ctxdata = [Number, *mp.mpf._ctxdata[1:]]
mp.types = [Number, *mp.types]
mp.mpf._ctxdata[0] = mp.constant._ctxdata[0] = Number
mp.mpf = Number


def _from_raw(raw: Any) -> Real:
    return mpmath.mp.make_mpf(raw)


def as_ordinary_mpf(value: Any) -> Any:
    """Return a number of `mp` as an ordinary mpmath number, and anything else as it is."""
    return _from_raw(value._mpf_) if isinstance(value, Number) else value


def to_fraction(value: Real) -> Fraction:
    """Return the exact value of a finite real number."""
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    sign, mantissa, exponent, _ = mp.convert(value)._mpf_
    if abs(exponent) > 10 * MAX_EXACT_BITS:
        raise OverflowError("a number has too many digits to be written as a fraction")
    return Fraction(-int(mantissa) if sign else int(mantissa)) * Fraction(2) ** int(exponent)


def to_mpf(value: Real) -> Real:
    """Round a real number to the current precision."""
    if isinstance(value, numbers.Rational):
        return mp.mpf(int(value.numerator)) / int(value.denominator)
    return +mp.convert(value)


def plainest(value: Fraction) -> Real:
    """Return the same number as a float if it is one, or else as an mpmath number if it is one."""
    if abs(value) < 1e308 and float(value) == value:
        return float(value)
    if value.denominator.bit_count() > 1:
        return value
    return _from_raw(libmp.from_man_exp(value.numerator, 1 - value.denominator.bit_length()))


def _precisely(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def method(self: int, other: Any) -> Any:
        if not isinstance(other, int | float):
            return NotImplemented
        if isinstance(other, int):
            other = int(other)
            if isinstance(result := operation(int(self), other), int):
                return Whole(result)
        note_rounding()
        return operation(mp.mpf(int(self)), other)

    return method


def _quotient(a: Any, b: Any) -> Real:
    return mp.mpf(a) / b


def _power(a: Any, b: Any) -> Real:
    exact = isinstance(a, int) and 0 <= b <= MAX_EXACT_BITS / (bit_size(a) or 1)
    return a**b if exact else mp.mpf(a) ** b


class HugeFraction(OverflowError):
    """A power of a Fraction would have more digits than can be computed in good time."""


class Whole(int):
    """An integer whose arithmetic goes on in mpmath where that of an int would give a float."""

    __add__ = __radd__ = _precisely(operator.add)
    __sub__ = _precisely(operator.sub)
    __rsub__ = _precisely(lambda a, b: b - a)
    __mul__ = __rmul__ = _precisely(operator.mul)
    __floordiv__ = _precisely(operator.floordiv)
    __truediv__ = _precisely(_quotient)
    __rtruediv__ = _precisely(lambda a, b: _quotient(b, a))
    __pow__ = _precisely(_power)  # type: ignore[assignment]
    __rpow__ = _precisely(lambda a, b: _power(b, a))  # type: ignore[assignment]

    def __neg__(self) -> "Whole":
        return Whole(-int(self))

    @property
    def numerator(self) -> int:
        # A Fraction gives its exponent no other chance to object.
        if (base := fraction_being_raised()) and (bit_size(base) - 1) * abs(self) > MAX_EXACT_BITS:
            raise HugeFraction("a power of a Fraction has too many digits; narrow the domain")
        return int(self)


def fraction_being_raised() -> Fraction | None:
    """Return the base, if the function that asks was called by ``Fraction.__pow__``."""
    frame = sys._getframe(2)
    if frame.f_code is not Fraction.__pow__.__code__:
        return None
    return frame.f_locals[frame.f_code.co_varnames[0]]  # type: ignore[no-any-return]
