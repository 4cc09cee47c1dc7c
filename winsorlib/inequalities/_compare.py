"""Comparing the sides of a chain at one point, at whatever precision that takes."""

import enum
import itertools
import numbers
from typing import NamedTuple

from mpmath import mp

from winsorlib._precision import working_digits
from winsorlib._typing import Real
from winsorlib.inequalities._chain import MAX_DIGITS, Chain, ChainError
from winsorlib.inequalities._domains import Point, Reals
from winsorlib.inequalities._enclosures import TooWide
from winsorlib.inequalities._interval import BecameFloat
from winsorlib.inequalities._numbers import to_fraction, to_mpf

_GUARD_DIGITS = 15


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


class Finding(enum.Enum):
    """What became of a link that seemed to fail. The values complete a sentence."""

    VIOLATION = "it fails"
    ROUNDING = "it was rounding"
    FLOAT_CONSTANT = "a float such as 0.1 or 1/3 was read as the number that it stands for"
    DOUBLE_PRECISION = (
        "the chain computes in floats, whose rounding may be to blame; use the exp, log and sqrt "
        "of winsorlib.inequalities, or mpmath"
    )
    BEYOND_THE_CAP = f"{MAX_DIGITS:,} digits are too few to confirm it"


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


def compare(chain: Chain, point: Point, *, digits: int = 0) -> list[Gap]:
    """Return each link, at the first precision where more digits no longer change its gap."""
    start, settled = max(digits, chain.digits(point)), dict[int, Gap]()
    for level in [*(d for d in (start, 4 * start) if 2 * d < MAX_DIGITS), MAX_DIGITS]:
        last = level == MAX_DIGITS
        try:
            gaps = measure(chain, point, level + _GUARD_DIGITS)
            noise = mp.ldexp(1, -10 * level // 3)
            visible = [i for i, gap in enumerate(gaps) if abs(gap.slack) > noise]
            settled |= {i: gap for i, gap in enumerate(gaps) if gap.exact}
            if set(visible) - set(settled):
                finer = measure(chain, point, level + 3 * _GUARD_DIGITS)
                for i in visible:
                    if _agree(gaps[i], finer[i]) and (last or not _vanished(finer[i])):
                        settled[i] = finer[i]
        except ChainError:
            # Rounding can cause a division by zero too.
            if last:
                raise
            continue
        if len(settled) == len(gaps):
            break
    return [settled.get(i) or gap.tied() for i, gap in enumerate(gaps)]


def confirm(chain: Chain, point: Point, link: int) -> Finding:
    """Decide whether a link really fails, in interval arithmetic if the chain allows it."""
    try:
        fails = _certainly_fails(chain, point, link, lenient=False)
        if fails and _certainly_fails(chain, point, link, lenient=True):
            return Finding.VIOLATION
        if fails:
            return Finding.FLOAT_CONSTANT
        if fails is not None or not _persists(chain, point, link):
            return Finding.ROUNDING
        return Finding.BEYOND_THE_CAP
    except BecameFloat:
        chain.uses_floats = True
    except (TypeError, AttributeError, ArithmeticError, ValueError, NotImplementedError):
        pass  # The chain calls a function that takes no intervals, such as mp.sin.
    if not _persists(chain, point, link):
        return Finding.ROUNDING
    if chain.uses_floats and not _plain_even_in_floats(chain, point, link):
        return Finding.DOUBLE_PRECISION
    return Finding.VIOLATION


def _agree(first: Gap, second: Gap) -> bool:
    return bool(first.size == second.size or abs(first.size - second.size) < abs(second.size) / 1e6)


def _vanished(gap: Gap) -> bool:
    """Return whether a side was computed to be 0, as when a small term is lost beside 1."""
    return any(not side and not isinstance(side, numbers.Rational | float) for side in gap[:2])


def _certainly_fails(chain: Chain, point: Point, link: int, *, lenient: bool) -> bool | None:
    """Return None if intervals at the highest precision leave it open."""
    box, start = tuple((x, x) for x in point), chain.digits(point)
    for digits in (start, min(4 * start, MAX_DIGITS), MAX_DIGITS + 3 * _GUARD_DIGITS):
        try:
            admitted = chain.enclose_where(box, digits, lenient=lenient)
            if admitted == {False}:
                return False
            ends = [gaps[link].ends for gaps in chain.enclose_gaps(box, digits, lenient=lenient)]
        except TooWide:
            continue
        if all(low >= 0 for low, _ in ends):
            return False
        if admitted == {True} and all(high < 0 for _, high in ends):
            return True
    return None


def _persists(chain: Chain, point: Point, link: int) -> bool:
    """Return whether a link fails by the same amount at the cap and at twice as many digits."""
    levels = (MAX_DIGITS + _GUARD_DIGITS, 2 * MAX_DIGITS)
    if not all(chain.admits(point, digits) for digits in levels):
        return False
    first, second = (measure(chain, point, digits)[link] for digits in levels)
    return bool(second.size < 0 and _agree(first, second))


def _plain_even_in_floats(chain: Chain, point: Point, link: int) -> bool:
    """Return whether a violation is large, and at a point where floats lose few digits."""
    gap = measure(chain, point, chain.digits(point))[link]
    moderate = all(
        domain.rounded(x, 4) == x and (x == 0 or 1e-3 <= abs(x) <= 1e4)
        for domain, x in zip(chain.domains, point, strict=True)
        if isinstance(domain, Reals)
    )
    return moderate and bool(max(gap.size, gap.slack) < -1e-7)
