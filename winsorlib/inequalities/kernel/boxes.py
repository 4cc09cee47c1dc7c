"""Boxes with exact ends, and where to cut them."""

import math
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from mpmath import libmp

from winsorlib.inequalities.kernel import enclosures as enclose
from winsorlib.inequalities.kernel.enclosures import Bounds, magnitude

End: TypeAlias = Fraction | float  # The only floats are −inf and inf.

_MAX_EXPONENT = 4000


class Span(NamedTuple):
    """The numbers from `low` to `high`; given a `step`, only every so many whole numbers."""

    low: End
    high: End
    step: int = 0

    def bounds(self, bits: int) -> Bounds:
        """Enclose the span."""
        low, high = self[:2]
        first = enclose.around(low, bits)[0] if isinstance(low, Fraction) else libmp.fninf
        return first, enclose.around(high, bits)[1] if isinstance(high, Fraction) else libmp.finf

    @property
    def width(self) -> End:
        """The distance between the ends."""
        low, high = self[:2]
        return high - low if isinstance(low, Fraction) and isinstance(high, Fraction) else math.inf

    @property
    def centre(self) -> Fraction:
        """The middle of a bounded span, and some point of any other."""
        low, high = self[:2]
        if not (isinstance(low, Fraction) and isinstance(high, Fraction)):
            return self._cut()
        return low + (high - low) // (2 * self.step) * self.step if self.step else (low + high) / 2

    def halves(self) -> list["Span"]:
        """Cut at a simple number near the middle, unless the span is too short or too far out."""
        low, high, step = self
        near, far = sorted((max(low, -low), max(high, -high)))
        if isinstance(far, Fraction):
            if high - low <= (0 if step else far / 2**200) or far < Fraction(1, 2**1200):
                return []
        elif not low < 0 < high and near > 2**_MAX_EXPONENT:
            return []
        cut = self._cut()
        if step:
            start = low if isinstance(low, Fraction) else 0  # Only a step of 1 goes to infinity.
            cut = min(max(start + (cut - start) // step * step, low), high - step)  # type: ignore[assignment]
            cut = Fraction(cut)
        return [Span(low, cut, step), Span(cut + step, high, step)]

    def _cut(self) -> Fraction:
        low, high = self[:2]
        if low < 0 < high:
            return Fraction(0)
        (near, far), sign = sorted((max(low, -low), max(high, -high))), 1 if high > 0 else -1
        assert isinstance(near, Fraction)
        if not isinstance(far, Fraction):
            return sign * Fraction(2) ** (2 * max(exponent(near), 0) + 1 if near else 0)
        if far > 8 * near and (near or not 2**-4 <= far <= 2):
            top = exponent(far)
            bottom = exponent(near) if near else min(-top, 3 * top)
            return sign * Fraction(2) ** ((top + bottom) // 2)
        unit = Fraction(2) ** (exponent(far - near) - 2)
        return sign * round((near + far) / 2 / unit) * unit


Spans: TypeAlias = dict[str, Span]


def exponent(x: Fraction) -> int:
    """Return log₂|x| to within 1."""
    return x.numerator.bit_length() - x.denominator.bit_length()


def outer_span(bounds: Bounds, bits: int = 64, reach: int = 1100) -> Span:
    """Enclose an interval in a span, with ends of so many bits and exponents up to `reach`."""
    ends: list[End] = []
    for raw, outward in zip(enclose.rounded(bounds, bits), (-1, 1), strict=True):
        if raw == libmp.fzero or (raw[1] and abs(magnitude(raw)) <= reach):
            ends.append(Fraction(*map(int, libmp.to_rational(raw))))
        elif libmp.mpf_sign(raw) != outward:
            ends.append(Fraction(0))
        else:
            tiny = raw[1] and magnitude(raw) < 0
            ends.append(Fraction(outward, 2**reach) if tiny else outward * math.inf)
    return Span(ends[0], ends[1])
