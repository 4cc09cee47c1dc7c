"""The number that a chain is given in place of a variable which fills an interval."""

import numbers
from collections.abc import Callable
from typing import Any, TypeAlias

from mpmath import mp

from winsorlib._typing import Real
from winsorlib.inequalities import _enclosures as enclose
from winsorlib.inequalities._enclosures import Bounds, TooWide, ends, iv
from winsorlib.inequalities._run import current_run

# Bounds on the partial derivative in each variable; None if there are none.
Slopes: TypeAlias = dict[int, Bounds] | None


class BecameFloat(TypeError):
    """A chain rounded an interval to a float, as the functions of `math` do."""


def _binary(operation: Callable[["Interval", "Interval"], Any]) -> Callable[[Any, Any], Any]:
    def method(self: "Interval", other: Any) -> Any:
        if not isinstance(other, Interval | numbers.Real | mp.constant):
            return NotImplemented
        return operation(self, Interval.of(other))

    return method


class Interval:
    """Bounds on a quantity over a box, and on its derivatives there."""

    __slots__ = ("bounds", "slopes")
    __array_ufunc__ = None  # NumPy's scalars then leave mixed arithmetic to this class.

    def __init__(self, bounds: Bounds, slopes: Slopes) -> None:
        self.bounds, self.slopes = bounds, slopes

    @classmethod
    def of(cls, value: Any) -> "Interval":
        """Return a constant as an interval, and an interval as it is."""
        if isinstance(value, Interval):
            return value
        run = current_run.get()
        return cls(enclose.around(run.read(value) if run else value), {})

    @property
    def ends(self) -> tuple[Real, Real]:
        """The two ends."""
        return ends(self.bounds)

    def map(self, bounds: Bounds, derivative: Callable[[], Bounds]) -> "Interval":
        """Return a function of this quantity, given its `bounds`, by the chain rule."""
        if not self.slopes:
            return Interval(bounds, self.slopes)
        try:
            factor = derivative()
        except (TooWide, ZeroDivisionError):
            return Interval(bounds, None)
        return Interval(bounds, {i: factor * slope for i, slope in self.slopes.items()})

    def _add(self, other: "Interval") -> "Interval":
        return Interval(self.bounds + other.bounds, _sum(self.slopes, other.slopes))

    def _multiply(self, other: "Interval") -> "Interval":
        product = self.bounds * other.bounds
        first, second = (
            self.map(product, lambda: other.bounds),
            other.map(product, lambda: self.bounds),
        )
        return Interval(product, _sum(first.slopes, second.slopes))

    def _divide(self, other: "Interval") -> "Interval":
        enclose.require_nonzero(other.bounds)
        quotient = self.bounds / other.bounds
        first = self.map(quotient, lambda: 1 / other.bounds)
        second = other.map(quotient, lambda: -quotient / other.bounds)
        return Interval(quotient, _sum(first.slopes, second.slopes))

    def _power(self, other: "Interval") -> "Interval":
        x, (low, high), (least, most) = self.bounds, self.ends, other.ends
        if least == most and other.slopes == {}:
            if mp.isint(least):
                n = int(least)
                return self.map(
                    enclose.whole_power(x, n), lambda: n * enclose.whole_power(x, n - 1)
                )
            if least == 0.5:
                return self.sqrt()
        if low == 0 and least > 0:
            top = enclose.exp(other.bounds * enclose.log(x.b)) if high else x
            return Interval(enclose.hull(iv.mpf(0), top), None)
        return (other * self.log()).exp()  # type: ignore[no-any-return]

    def _below(self, other: "Interval", *, strictly: bool) -> bool:
        (a, b), (c, d) = self.ends, other.ends
        if (b < c) if strictly else (b <= c):
            return True
        return False if ((a >= d) if strictly else (a > d)) else _either()

    def _equals(self, other: "Interval") -> bool:
        (a, b), (c, d) = self.ends, other.ends
        return False if b < c or d < a else a == b == c == d or _either()

    __add__ = __radd__ = _binary(_add)
    __sub__ = _binary(lambda x, y: x._add(-y))
    __rsub__ = _binary(lambda x, y: y._add(-x))
    __mul__ = __rmul__ = _binary(_multiply)
    __truediv__ = _binary(_divide)
    __rtruediv__ = _binary(lambda x, y: y._divide(x))
    __pow__ = _binary(_power)
    __rpow__ = _binary(lambda x, y: y._power(x))
    __floordiv__ = _binary(lambda x, y: Interval.of(x.__index__() // y.__index__()))
    __rfloordiv__ = _binary(lambda x, y: y // x)
    __mod__ = _binary(lambda x, y: Interval.of(x.__index__() % y.__index__()))
    __rmod__ = _binary(lambda x, y: y % x)
    __lt__ = _binary(lambda x, y: x._below(y, strictly=True))
    __le__ = _binary(lambda x, y: x._below(y, strictly=False))
    __gt__ = _binary(lambda x, y: y._below(x, strictly=True))
    __ge__ = _binary(lambda x, y: y._below(x, strictly=False))

    def __eq__(self, other: object) -> bool:
        return _binary(Interval._equals)(self, other)  # type: ignore[no-any-return]

    def __bool__(self) -> bool:
        return self != 0

    def __pos__(self) -> "Interval":
        return self

    def __neg__(self) -> "Interval":
        return Interval(-self.bounds, self.slopes and {i: -s for i, s in self.slopes.items()})

    def __abs__(self) -> "Interval":
        low, high = self.ends
        sign = iv.mpf(1 if low >= 0 else -1 if high <= 0 else [-1, 1])
        return self.map(enclose.magnitude(self.bounds), lambda: sign)

    def __index__(self) -> int:
        """Let a whole number serve in `range` and `math.comb`."""
        low, high = self.ends
        if low != high:
            raise TooWide
        if not mp.isint(low):
            raise TypeError(f"a whole number is needed, got {mp.nstr(low)}")
        return int(low)

    def __int__(self) -> int:
        low, high = map(int, self.ends)
        if low != high:
            raise TooWide
        return low

    def __float__(self) -> float:
        raise BecameFloat("an interval cannot be rounded to a float")

    def __repr__(self) -> str:
        return "[{}, {}]".format(*map(mp.nstr, self.ends))

    def sqrt(self) -> "Interval":
        """Return the square root."""
        root = enclose.sqrt(self.bounds)
        return self.map(root, lambda: enclose.reciprocal(2 * root))

    def exp(self) -> "Interval":
        """Return the exponential."""
        value = enclose.exp(self.bounds)
        return self.map(value, lambda: value)

    def log(self) -> "Interval":
        """Return the natural logarithm."""
        return self.map(enclose.log(self.bounds), lambda: 1 / self.bounds)

    def lambertw(self, branch: int) -> "Interval":
        """Return a real branch of Lambert's W."""
        w = enclose.lambertw(self.bounds, branch)
        return self.map(w, lambda: enclose.reciprocal(enclose.exp(w) + self.bounds))


def _sum(first: Slopes, second: Slopes) -> Slopes:
    if first is None or second is None:
        return None
    return first | {i: first[i] + slope if i in first else slope for i, slope in second.items()}


def _either() -> bool:
    """Answer a comparison that is true in part of the box, or may be."""
    run = current_run.get()
    if run is None:
        raise TooWide
    return run.choose()
