"""Numbers in mpmath, for the search and for a function that `probe` runs as it stands."""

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

from winsorlib._locks import lock
from winsorlib._typing import Real
from winsorlib.inequalities.kernel.enclosures import MAX_MAGNITUDE, Raw, by_arb, magnitude
from winsorlib.inequalities.kernel.expression import MAX_EXACT_BITS, bit_size

#: A context of this package's own, whose precision no other thread changes.
mp = mpmath.MPContext()


@dataclass
class Evaluation:
    """One call of a chain on numbers."""

    #: Whether the chain has turned one of its numbers into a float.
    used_floats: bool = False
    #: The cost of the functions that the chain has called, in the units of `Chain.work`.
    work: int = 0


current_evaluation: ContextVar[Evaluation | None] = ContextVar("evaluation", default=None)


def note_work(work: int = 1) -> None:
    """Count an operation of the chain that is being run."""
    if evaluation := current_evaluation.get():
        evaluation.work += work


@contextlib.contextmanager
def working_digits(digits: int) -> Iterator[None]:
    """Set the precision of `mp` for a while."""
    with lock("prover"):
        saved, mp.dps = mp.prec, digits
        try:
            yield
        finally:
            mp.prec = saved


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
            note_work(1 if mp.isint(2 * exponent) else 6 + mp.prec**2 // 40_000)
        return super().__pow__(other)

    def __rpow__(self, other: Any) -> Any:
        base = fraction_being_raised() or other  # Python 3.11 has rounded it to a float.
        return mp.convert(base) ** self if isinstance(base, numbers.Real) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        return super().__rsub__(_converted(other))

    def __rtruediv__(self, other: Any) -> Any:
        return super().__rtruediv__(_converted(other))

    def __float__(self) -> float:
        if evaluation := current_evaluation.get():
            evaluation.used_floats = True
        return float(super().__float__())

    def __floor__(self) -> int:
        return int(mp.floor(self))  # Python would round it to a float first.

    def __ceil__(self) -> int:
        return int(mp.ceil(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_raw, (self._mpf_,)


def _large_power(base: Number, exponent: Number) -> Real:
    if base < 0 and not mp.isint(exponent):
        raise ValueError("a negative number has no real power of that exponent")
    note_work(6 + mp.prec**2 // 40_000)
    lost = mp.mag(exponent) + abs(mp.mag(base)).bit_length()
    bits = mp.prec + min(max(lost, 0), MAX_MAGNITUDE) + 20
    logarithm = libmp.mpf_mul(
        estimate("log", libmp.mpf_abs(base._mpf_), bits), exponent._mpf_, bits
    )
    size = mp.make_mpf(estimate("exp", logarithm, mp.prec))
    return -size if base < 0 and not mp.isint(exponent / 2) else size


Number._ctxdata = [Number, *mp.mpf._ctxdata[1:]]
mp.types = [Number, *mp.types]
mp.mpf._ctxdata[0] = mp.constant._ctxdata[0] = Number
mp.mpf = Number


class _Unrounded(mpmath.mpf):  # type: ignore[misc]
    """An ordinary mpmath number, but for keeping all its digits in a pickle."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_raw, (self._mpf_,)


def _from_raw(raw: Raw) -> Real:
    found = object.__new__(_Unrounded)
    found._mpf_ = raw
    return found


def estimate(function: str, x: Raw, bits: int, *more: int) -> Raw:
    """Return exp, log, erfc or lambertw of a number in their domain, to so many bits."""
    if not x[1] and x != libmp.fzero:
        return getattr(mp, function)(mp.make_mpf(x), *more)._mpf_
    if function in ("exp", "erfc") and magnitude(x) * (1 + (function == "erfc")) > MAX_MAGNITUDE:
        raise OverflowError(f"{function} of so large a number is not computed; narrow the domain")
    low, _ = by_arb(function, x, bits + 30, *more)
    # −exp(−1) can round to just outside the domain of W.
    return libmp.fnone if low == libmp.fninf else libmp.mpf_pos(low, bits, "n")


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
    """Return a float that prints as this number or is it; or else an mpmath number or itself."""
    if abs(value) < 1e308 and value in (float(value), Fraction(repr(float(value)))):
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
        note_work()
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
