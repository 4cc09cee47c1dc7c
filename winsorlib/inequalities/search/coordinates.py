"""The values that one variable may take, and the ways to move about among them.

A coordinate is exact. In an interval it is a Fraction, or a constant that algebra found there; in a
range or a list it is an index.
"""

import itertools
import math
import numbers
from collections.abc import Iterator
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias

from winsorlib._locks import cached_property
from winsorlib._report import number
from winsorlib._typing import Real
from winsorlib.inequalities.kernel import expression
from winsorlib.inequalities.kernel.boxes import exponent
from winsorlib.inequalities.kernel.claims import Interval, around
from winsorlib.inequalities.kernel.expression import Expr, bit_size
from winsorlib.inequalities.reading import domains
from winsorlib.inequalities.reading.constants import Constant
from winsorlib.inequalities.reading.numbers import Whole, mp, plainest, to_fraction, to_mpf
from winsorlib.inequalities.reading.values import as_number, is_number
from winsorlib.inequalities.report.formulas import text

Coordinate: TypeAlias = Any
Point: TypeAlias = tuple[Coordinate, ...]

# How many powers of ten the search goes towards an end, and towards 0.
_DEPTH, _DEPTH_AT_ZERO = 30, 100
_FAR = 10**30  # how far it goes towards infinity
_POWERS = (1, 2, 3, 4, 5, 6, 9, 12, 15, 20, 30, 50, 100, 200, 300)
_ROUND: list[Any] = [
    0,
    1,
    2,
    Fraction(1, 2),
    3,
    5,
    *(Fraction(10) ** (sign * p) for p in _POWERS for sign in (-1, 1)),
]


class Reals:
    """An interval. The search keeps to the coordinates from `low` to `high`.

    The coordinate of an open end stands for a point just inside.
    """

    def __init__(self, interval: Interval) -> None:
        self.interval = interval
        first, last, are_open = interval.low, interval.high, interval[2:]
        inner = around(first).high if first else None, around(last).low if last else None
        far = _FAR * Fraction(2) ** max(
            [0, *(exponent(x) for x in inner if isinstance(x, Fraction))]
        )
        low, high = (
            x if isinstance(x, Fraction) else side * far
            for x, side in zip(inner, (-1, 1), strict=True)
        )
        low = min(low, high)
        self.low: Fraction = low
        self.high: Fraction = high
        self._unbounded = {x for x, end in ((low, first), (high, last)) if not end}
        self.size = 1 if low == high else math.inf
        # Things happen near the ends and near 0, so distances are measured from these.
        self._anchors = sorted({low, high, *([Fraction(0)] if low < 0 < high else [])})
        signed = (Fraction(sign * value) for value in _ROUND for sign in (1, -1))
        self._round = [value for value in dict.fromkeys(signed) if low <= value <= high]
        self._just_inside: dict[Any, Fraction] = {
            x: x + side * self._scale(x) / Fraction(10) ** (_DEPTH if x else _DEPTH_AT_ZERO)
            for x, is_open, side in zip((low, high), are_open, (1, -1), strict=True)
            if is_open and x not in self._unbounded
        }

    def value(self, x: Fraction | Expr) -> Real:
        """Return a coordinate as the reader sees it."""
        return Constant(x) if isinstance(x, Expr) else plainest(self._just_inside.get(x, x))

    def argument(self, x: Fraction) -> Real:
        """Return a coordinate as a function that is run sees it."""
        return to_mpf(self._just_inside.get(x, x))

    def exact(self, x: Fraction | Expr) -> Any:
        """Return the number that a coordinate stands for."""
        if self.size == 1:
            return self.interval.low
        return x if isinstance(x, Expr) else self._just_inside.get(x, x)

    def coordinate(self, value: Expr) -> Fraction | Expr:
        """Return the coordinate of a number in the interval."""
        return value if value.fraction is None else value.fraction

    def bits(self, x: Fraction | Expr) -> int:
        """Return how many bits it takes to add 1 to a coordinate exactly."""
        return 0 if isinstance(x, Expr) else bit_size(self._just_inside.get(x, x))

    def describe(self, x: Fraction | Expr, digits: int) -> str:
        """Write a coordinate, as an offset if it is close to an end."""
        if isinstance(x, Expr):
            return text(x)
        x = self._just_inside.get(x, x)
        if 1 < x.denominator < 1000 and 10**9 % x.denominator:
            return str(x)
        short = number(to_mpf(x), digits)
        if digits > 12 and len(short) < 8 and (rest := x - Fraction(short)):
            return f"{short} {'+' if rest > 0 else '-'} {number(to_mpf(abs(rest)))}"
        if x in (self.low, self.high):
            if digits > 12 and x != Fraction(short) and bit_size(x) < 100:
                return str(x)
            # An end of 1.999999 must not read as the 2 that it was chosen to avoid.
            return number(to_mpf(x), max(digits, 12) if bit_size(x) < 100 else digits)
        for end, exact in zip((self.low, self.high), self.interval[:2], strict=True):
            if short == number(to_mpf(end), digits) and exact and x != Fraction(short):
                start = short if exact.fraction == Fraction(short) else text(exact)
                return f"{start} {'+' if x > end else '-'} {number(to_mpf(abs(x - end)), digits)}"
        return short

    def nearest(self, x: Fraction) -> Fraction:
        """Return a short coordinate close to a number, which may lie outside."""
        return self._inside(_short(x, 40))

    def distance_to_end(self, x: Fraction) -> Fraction:
        """Return the distance to the nearest end, or to 0."""
        return min(abs(x - anchor) for anchor in self._anchors)

    def draw(self, rng: Random) -> Fraction:
        """Draw uniformly, or uniformly in the logarithm, or near an end, or a round number."""
        if self.size == 1:
            return self.low
        near, far = sorted(rng.choice(list(itertools.pairwise(self._anchors))), key=abs)
        sign, width, kind, u = 1 if far > near else -1, abs(far - near), rng.random(), rng.random()
        if far in self._unbounded and (0.12 <= kind < 0.35 or kind >= 0.875):
            # Nothing special happens near the place where the search stops.
            reach = max(abs(near), Fraction(1)) * Fraction(u) * (4 if kind < 0.35 else 40)
            return near + sign * _short(reach)
        if kind < 0.12:
            return rng.choice([*self._anchors, *self._round[:8]])
        if kind < 0.35:
            return near + sign * _short(width * Fraction(u))
        if kind < 0.75:
            least, most = to_mpf(abs(near) or min(width, Fraction(1)) / 10**12), to_mpf(abs(far))
            if kind < 0.55 and least < 100 and most > 0.01:
                least, most = max(least, mp.mpf(0.001)), min(most, mp.mpf(1000))
            return self._inside(sign * _short(to_fraction(least * (most / least) ** u)))
        end, inward = (near, sign) if kind < 0.875 else (far, -sign)
        shrink = Fraction(1, 10 ** int(u**3 * (_DEPTH if end else _DEPTH_AT_ZERO)))
        return end + inward * _short(min(self._scale(end), width) * shrink * Fraction(rng.random()))

    def move(self, x: Fraction, step: float) -> Fraction:
        """Multiply the odds of x between the two anchors around it by 1 + |step|, or divide."""
        below = [anchor for anchor in self._anchors if anchor < x]
        above = [anchor for anchor in self._anchors if anchor > x]
        if x in self._anchors:
            return self._inside(x + _short(self._scale(x) * Fraction(step) / 8))
        low, high, factor = below[-1], above[0], 1 + abs(Fraction(step))
        odds = (x - low) / (high - x) * (factor if step > 0 else 1 / factor)
        end, offset = (low, odds) if odds < 1 else (high, Fraction(-1))
        offset *= (high - low) / (1 + odds)
        if abs(offset) * 10 ** (_DEPTH if end else _DEPTH_AT_ZERO) < self._scale(end):
            return end
        return end + _short(offset, 24 + max(0, -math.frexp(step)[1]))

    def rounded(self, x: Fraction, digits: int) -> Fraction:
        """Return the decimal of a few digits that is nearest to x, or else an end."""
        return self._inside(Fraction(mp.nstr(to_mpf(x), digits)))

    def rounder(self, x: Fraction) -> Iterator[Fraction]:
        """Yield coordinates that are easier to read than x, the easiest first."""
        yield from (value for value in self._round if value not in self._just_inside)
        for digits in range(1, 16):
            unit = Fraction(10) ** (int(mp.floor(mp.log10(to_mpf(abs(x) or 1)))) + 1 - digits)
            for near in (math.floor(x / unit) * unit, math.ceil(x / unit) * unit):
                if self.low <= near <= self.high:
                    yield self.rounded(near, digits)
        end = min(self._anchors, key=lambda anchor: abs(x - anchor))
        yield end
        for digits in (1, 2, 3):
            yield self._inside(end + Fraction(mp.nstr(to_mpf(x - end), digits)))

    def _scale(self, anchor: Fraction) -> Fraction:
        return min(abs(anchor) or Fraction(1), self.high - self.low)

    def _inside(self, x: Fraction) -> Fraction:
        return min(max(x, self.low), self.high)


class Choices:
    """A range or a list."""

    def __init__(self, domain: range | domains.Listed) -> None:
        self.values: Any = domain if isinstance(domain, range) else domain.given
        self._exact: Any = domain if isinstance(domain, range) else domain.exact
        self.size = domains.size(domain)
        self.low, self.high = 0, self.size - 1
        self._indices = Reals(Interval(expression.ZERO, expression.number(self.high)))

    def value(self, i: int) -> Any:
        """Return a coordinate as the reader sees it."""
        return self.values[i]

    def argument(self, i: int) -> Any:
        """Return a coordinate as a function that is run sees it. Fractions stay exact."""
        value = self.values[i]
        if isinstance(value, bool | Fraction) or not is_number(exact := self.exact(i)):
            return to_mpf(value) if isinstance(value, float) else value
        if isinstance(value, numbers.Integral):
            return Whole(int(value))
        return to_mpf(Constant(exact) if isinstance(exact, Expr) else exact)

    def exact(self, i: int) -> Any:
        """Return what the reader makes of a coordinate."""
        return self._exact[i]

    def coordinate(self, value: Expr) -> int:
        """Return the coordinate of a number in the domain."""
        if isinstance(self.values, range):
            return self.values.index(int(value.value))
        return self._places[value]

    @cached_property
    def _places(self) -> dict[Expr, int]:
        return {as_number(exact): i for i, exact in enumerate(self._exact)}

    def bits(self, i: int) -> int:
        """Return how many bits it takes to add 1 to a coordinate exactly."""
        return bit_size(exact) if isinstance(exact := self.exact(i), numbers.Rational) else 0  # type: ignore[arg-type]

    def describe(self, i: int, digits: int) -> str:
        """Write a coordinate."""
        value = self.values[i]
        if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
            short, exact = number(value, 15), self.exact(i)
            return (
                short
                if not is_number(exact) or Fraction(short) == exact
                else text(as_number(exact))
            )
        return str(value)

    def distance_to_end(self, i: int) -> Fraction:
        """Return 0: there is nothing between one value and the next."""
        return Fraction(0)

    def draw(self, rng: Random) -> int:
        """Draw uniformly, and in a range also near each end."""
        if isinstance(self.values, list) or rng.random() < 0.4:
            return rng.randrange(self.size)
        offset = rng.randrange(min(self.size, 2 ** rng.randint(1, self.size.bit_length())))
        return offset if rng.random() < 0.7 else self.high - offset

    def move(self, i: int, step: float) -> int:
        """Move as in an interval, but by at least one place."""
        moved = round(self._indices.move(Fraction(i), step))
        return min(max(moved, i + 1), self.high) if step > 0 else max(min(moved, i - 1), 0)

    def rounded(self, i: int, digits: int) -> int:
        """Return the coordinate as it is."""
        return i

    def rounder(self, i: int) -> Iterator[int]:
        """Yield the first few coordinates, and then those of round numbers."""
        yield from range(min(i, 10))
        if isinstance(self.values, range):
            value = self.values[i]
            for places in range(len(str(abs(value))) - 1, 0, -1):
                if round(value, -places) in self.values:
                    yield self.values.index(round(value, -places))


Axis: TypeAlias = Reals | Choices


def _short(x: Fraction, bits: int = 24) -> Fraction:
    """Round towards 0. Short coordinates need less precision."""
    unit = Fraction(2) ** (exponent(x) - bits)
    return math.trunc(x / unit) * unit
