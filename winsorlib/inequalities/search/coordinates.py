"""The values that one variable may take, and the ways to move about among them.

A coordinate is exact: a Fraction in an interval, and an index in a range or a list.
"""

import itertools
import math
import numbers
from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias

import mpmath

from winsorlib._report import number
from winsorlib._typing import Real
from winsorlib.inequalities.kernel import expression
from winsorlib.inequalities.kernel.boxes import Span, exponent, outer_span
from winsorlib.inequalities.kernel.expression import Expr, Relation, bit_size
from winsorlib.inequalities.kernel.intervals import Intervals, decide
from winsorlib.inequalities.reading.constants import Constant, exact_value
from winsorlib.inequalities.reading.floats import read_constant
from winsorlib.inequalities.reading.notation import End, parse_interval
from winsorlib.inequalities.reading.numbers import Whole, mp, plainest, to_fraction, to_mpf

Coordinate: TypeAlias = Any
Point: TypeAlias = tuple[Coordinate, ...]

MAX_VARIABLES = 8

# How many powers of ten the search goes towards an end, and towards 0.
_DEPTH, _DEPTH_AT_ZERO = 30, 100
_FAR = 1e30  # how far it goes towards infinity
_POWERS = (1, 2, 3, 4, 5, 6, 9, 12, 15, 20, 30, 50, 100, 200, 300)
_ROUND = [0, 1, 2, 0.5, 3, 5, *(10.0 ** (sign * p) for p in _POWERS for sign in (-1, 1))]


class Reals:
    """An interval with exact `ends`. The search keeps to the coordinates from `low` to `high`.

    The coordinate of an open end stands for a point just inside.
    """

    def __init__(self, ends: tuple[End, End], low: Fraction, high: Fraction) -> None:
        self.ends, self.low, self.high = ends, low, high
        self._unbounded = {x for x, end in zip((low, high), ends, strict=True) if not end.value}
        self.size = 1 if low == high else math.inf
        # Things happen near the ends and near 0, so distances are measured from these.
        self._anchors = sorted({low, high, *([Fraction(0)] if low < 0 < high else [])})
        signed = (Fraction(sign * value) for value in _ROUND for sign in (1, -1))
        self._round = [value for value in dict.fromkeys(signed) if low <= value <= high]
        self._just_inside = {
            x: x
            + side
            * (
                _short(self._scale(x) / 10**_DEPTH)
                if x
                else self._scale(x) * Fraction(10.0**-_DEPTH_AT_ZERO)
            )
            for x, end, side in zip((low, high), ends, (1, -1), strict=True)
            if end.value and end.is_open
        }

    def value(self, x: Fraction) -> Real:
        """Return a coordinate as the reader sees it."""
        return plainest(self._just_inside.get(x, x))

    def argument(self, x: Fraction) -> Real:
        """Return a coordinate as the chain sees it."""
        return to_mpf(self._just_inside.get(x, x))

    def intended_value(self, x: Fraction) -> Expr:
        """Return the exact number that a coordinate stands for: 1/10 for the float 0.1."""
        return exact_value(self.value(x)) or expression.number(self._just_inside.get(x, x))

    def conditions(self, x: Expr) -> list[Relation]:
        """Return the relations that put x in the interval."""
        (low, low_open), (high, high_open) = self.ends
        found = [Relation(low, "<" if low_open else "<=", x)] if low else []
        return [*found, Relation(x, "<" if high_open else "<=", high)] if high else found

    @property
    def span(self) -> Span:
        """A closed interval with rational ends that holds this one."""
        (low, _), (high, _) = self.ends
        return Span(
            _around(low).low if low else -math.inf, _around(high).high if high else math.inf
        )

    @property
    def extent(self) -> tuple[Real, Real]:
        """The ends of `span`, as the reader sees them."""
        low, high = (plainest(end) if isinstance(end, Fraction) else end for end in self.span[:2])
        return low, high

    def coordinate(self, value: Fraction) -> Fraction:
        """Return the coordinate of a number in the interval."""
        return value

    def bits(self, x: Fraction) -> int:
        """Return how many bits it takes to add 1 to a coordinate exactly."""
        return bit_size(self._just_inside.get(x, x))

    def describe(self, x: Fraction, digits: int) -> str:
        """Write a coordinate, as an offset if it is close to an end."""
        x = self._just_inside.get(x, x)
        if x in (self.low, self.high):
            # An end of 1.999999 must not read as the 2 that it was chosen to avoid.
            return number(to_mpf(x), max(digits, 12) if _is_typed(x) else digits)
        text = number(to_mpf(x), digits)
        for end in (self.low, self.high):
            if text == number(to_mpf(end), digits):
                return f"{text} {'+' if x > end else '-'} {number(to_mpf(abs(x - end)), digits)}"
        return text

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
        """Return the float of a few digits that is nearest to x, or else an end."""
        nearest = float(mp.nstr(to_mpf(x), digits))
        return self._inside(Fraction(nearest)) if math.isfinite(nearest) else x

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
            yield self._inside(end + to_fraction(mp.mpf(mp.nstr(to_mpf(x - end), digits))))

    def _scale(self, anchor: Fraction) -> Fraction:
        return min(abs(anchor) or Fraction(1), self.high - self.low)

    def _inside(self, x: Fraction) -> Fraction:
        return min(max(x, self.low), self.high)


class Choices:
    """A range or a list."""

    def __init__(self, values: Sequence[Any]) -> None:
        self.values = values
        self.size = values.index(values[-1]) + 1 if isinstance(values, range) else len(values)
        self.low, self.high = 0, self.size - 1
        self._indices = _interval((0, self.high))

    def value(self, i: int) -> Any:
        """Return a coordinate as the reader sees it."""
        return self.values[i]

    def argument(self, i: int) -> Any:
        """Return a coordinate as the chain sees it. Fractions stay exact."""
        value = self.values[i]
        if isinstance(value, bool | Fraction) or not isinstance(value, numbers.Real):
            return value
        return Whole(int(value)) if isinstance(value, numbers.Integral) else to_mpf(value)

    @property
    def extent(self) -> tuple[Any, Any]:
        """The first value and the last."""
        return self.values[0], self.values[-1]

    def coordinate(self, value: Fraction) -> int:
        """Return the coordinate of a number in a range."""
        return self.values.index(int(value))

    def bits(self, i: int) -> int:
        """Return how many bits it takes to add 1 to a coordinate exactly."""
        value = self.values[i]
        if isinstance(value, numbers.Real) and mp.isfinite(value):
            return bit_size(to_fraction(value))
        return 0

    def describe(self, i: int, digits: int) -> str:
        """Write a coordinate."""
        value = self.values[i]
        if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
            return number(value, 15)
        return str(value)

    def intended_value(self, i: int) -> Expr | None:
        """Return the exact number that a coordinate stands for, if it is a finite number."""
        value = self.values[i]
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not mp.isfinite(value):
            return None
        return exact_value(value) or expression.number(to_fraction(value))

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


Domain: TypeAlias = Reals | Choices


def parse(name: str, domain: Any) -> Domain:
    """Return the domain of the variable `name`, or say what is wrong with it."""
    if isinstance(domain, range | list):
        if not domain:
            raise ValueError(f"the domain of {name} is empty: {name}={domain!r}")
        if isinstance(domain, list) and any(isinstance(v, numbers.Real) and v != v for v in domain):
            raise ValueError(f"the domain of {name} holds NaN: {name}={domain!r}")
        return Choices(domain)
    if not (isinstance(domain, str) or (isinstance(domain, tuple) and len(domain) == 2)):
        raise TypeError(
            f'the domain of {name} must be an interval such as "(0, inf)", a pair (low, high), '
            f"a range or a list of values, got {name}={domain!r}"
        )
    for end in () if isinstance(domain, str) else domain:
        if isinstance(end, bool) or not isinstance(end, numbers.Real | mpmath.mp.constant):
            raise TypeError(f"the ends of {name} must be real numbers, got {name}={domain!r}")
    try:
        return _interval(domain)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"the domain {name}={domain!r} is bad: {error}") from None


def _interval(domain: Any) -> Reals:
    if isinstance(domain, str):
        ends, given = parse_interval(domain), [None, None]
    else:
        if not domain[0] <= domain[1] or domain[0] == math.inf or domain[1] == -math.inf:
            raise ValueError("it must have low <= high, and no NaN")
        given = [end if mp.isfinite(end) else None for end in domain]
        low_end, high_end = (End(_exact_end(end), end is None) for end in given)
        ends = low_end, high_end
    (first, first_open), (last, last_open) = ends
    if first and last and not decide(Relation(first, "<", last), {}):
        if isinstance(domain, str) and (first is not last or first_open or last_open):
            raise ValueError(
                "it is empty; it must have low <= high, and closed ends if they are equal"
            )
        return Reals(ends, *(_coordinate(first, value, 0) for value in given))
    inner = [
        end and _coordinate(end, x, side)
        for end, x, side in zip((first, last), given, (1, -1), strict=True)
    ]
    far = Fraction(_FAR) * 2 ** max([0, *(exponent(x) for x in inner if x)])
    low, high = (
        x if isinstance(x, Fraction) else side * far for x, side in zip(inner, (-1, 1), strict=True)
    )
    if low >= high:
        raise ValueError("its ends are too close to be told apart")
    return Reals(ends, low, high)


def _exact_end(end: Any) -> Expr | None:
    return None if end is None else exact_value(end) or read_constant(end)


def _coordinate(end: Expr, given: Any, inward: int) -> Fraction:
    """Return a float that was typed as it is, and else a fraction at an end or just inside it."""
    if (
        given is not None
        and (end.fraction is not None or not inward)
        and not isinstance(given, Constant)
    ):
        return to_fraction(given)
    inside = _around(end).high if inward > 0 else _around(end).low
    if (
        not isinstance(inside, Fraction)
        or _around(end).width > 1 + abs(inside)
        or bit_size(inside) > 50_000
    ):
        raise ValueError("an end is too large")
    return inside


def _around(end: Expr) -> Span:
    if end.fraction is not None:
        return Span(end.fraction, end.fraction)
    return outer_span(Intervals({}, 1024).bounds(end), 200, reach=40_000)


def _is_typed(x: Fraction) -> bool:
    """Return whether a number is a float that twelve digits give in full."""
    value = plainest(x)
    return isinstance(value, float) and float(f"{value:.12g}") == value


def _short(x: Fraction, bits: int = 24) -> Fraction:
    """Round towards 0. Short coordinates need less precision."""
    unit = Fraction(2) ** (exponent(x) - bits)
    return math.trunc(x / unit) * unit
