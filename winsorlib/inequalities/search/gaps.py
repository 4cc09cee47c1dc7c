"""Comparing the sides of a chain at one point, at whatever precision that takes."""

import itertools
import numbers
from collections.abc import Collection
from typing import NamedTuple

from winsorlib._typing import Real
from winsorlib.inequalities.reading.numbers import mp, to_fraction, to_mpf, working_digits
from winsorlib.inequalities.search.coordinates import Point
from winsorlib.inequalities.search.running import MAX_DIGITS, Chain, ChainError, TooLarge

GUARD_DIGITS = 15


class Gap(NamedTuple):
    """One link at one point. Sides that cannot be told apart have a `size` of 0."""

    left: Real
    right: Real
    size: Real  # right − left
    slack: Real  # size/(|left| + |right|), from −1 to 1
    exact: bool = False

    def tied(self) -> "Gap":
        """Return the same sides, taken to be equal."""
        return self._replace(size=mp.zero, slack=mp.zero)


def measure(chain: Chain, point: Point, digits: int) -> list[Gap]:
    """Evaluate each link once, at the given precision."""
    sides, gaps = chain.sides(point, digits), []
    with working_digits(digits):
        for left, right in itertools.pairwise(sides):
            exact = isinstance(left, numbers.Rational) and isinstance(right, numbers.Rational)
            a, b = to_mpf(left), to_mpf(right)
            size = to_mpf(to_fraction(right) - to_fraction(left)) if exact else b - a
            slack = size / (abs(a) + abs(b)) if mp.isfinite(size) and size else mp.sign(size)
            gaps.append(Gap(left, right, size, slack, exact))
    return gaps


def compare(
    chain: Chain, point: Point, *, digits: int = 0, ignoring: Collection[int] = ()
) -> list[Gap]:
    """Return each link, at the first precision where more digits no longer change its gap.

    The precision is not raised for the sake of the links in `ignoring` alone.
    """
    start, stable = max(digits, chain.digits(point)), dict[int, Gap]()
    before: dict[int, Real] = {}
    for level in [*(d for d in (start, 4 * start) if 2 * d < MAX_DIGITS), MAX_DIGITS]:
        last = level == MAX_DIGITS
        try:
            gaps = measure(chain, point, level + GUARD_DIGITS)
            noise = mp.ldexp(1, -10 * level // 3)
            visible = [i for i, gap in enumerate(gaps) if abs(gap.slack) > noise]
            for i, gap in enumerate(gaps):
                # A truth value or a count can rest on rounded numbers, so it must repeat itself.
                if gap.exact and (chain.exact or last or gap.size == before.get(i)):
                    stable[i] = gap
                before[i] = gap.size
            visible = [i for i in visible if not gaps[i].exact]
            if set(visible) - set(stable):
                finer = measure(chain, point, level + 3 * GUARD_DIGITS)
                for i in visible:
                    if agree(gaps[i], finer[i]) and (last or not has_zero_side(finer[i])):
                        stable[i] = finer[i]
        except ChainError as error:
            # Rounding can cause a division by zero too.
            if last or isinstance(error, TooLarge):
                raise
            continue
        if all(i in stable or i in ignoring for i in range(len(gaps))):
            break
    return [stable.get(i) or gap.tied() for i, gap in enumerate(gaps)]


def agree(first: Gap, second: Gap) -> bool:
    return bool(first.size == second.size or abs(first.size - second.size) < abs(second.size) / 1e6)


def has_zero_side(gap: Gap) -> bool:
    """Return whether a side was computed to be 0, as when a small term is lost beside 1."""
    return any(not side and not isinstance(side, numbers.Rational | float) for side in gap[:2])
