"""Deciding whether a link that seems to fail really does."""

import enum

import mpmath

from winsorlib._typing import Real
from winsorlib.inequalities.kernel.comparisons import compare_constants, forms
from winsorlib.inequalities.kernel.expression import ONE, Expr, Relation, TooComplex
from winsorlib.inequalities.kernel.intervals import PRECISIONS, Intervals
from winsorlib.inequalities.reading.cases import read_point
from winsorlib.inequalities.reading.numbers import mp, to_mpf
from winsorlib.inequalities.reading.reading import Floats, Path
from winsorlib.inequalities.reading.symbols import ComputedFloat, NeedsNarrowerBox, Unreadable
from winsorlib.inequalities.search.coordinates import Point, Reals
from winsorlib.inequalities.search.gaps import (
    GUARD_DIGITS,
    Gap,
    agree,
    compare,
    has_zero_side,
    measure,
)
from winsorlib.inequalities.search.running import MAX_DIGITS, Chain, ChainError

_TINY = mp.mpf(10) ** -MAX_DIGITS
_UNREADABLE = (Unreadable, TooComplex, NeedsNarrowerBox)


class Finding(enum.Enum):
    """What became of a link that seemed to fail. The values complete a sentence."""

    VIOLATION = "it fails"
    VIOLATION_WITHOUT_INTERVALS = "it fails at the cap, and at twice as many digits"
    ROUNDING = "it was rounding"
    FLOAT_CONSTANT = "a float such as 0.1 or 1/3 was read as the number that it stands for"
    DOUBLE_PRECISION = (
        "the chain computes in floats, whose rounding may be to blame; use fractions, mpmath, or "
        "the exp, log and sqrt of winsorlib.inequalities"
    )
    BEYOND_THE_CAP = f"{MAX_DIGITS:,} digits are too few to confirm it"
    OTHER_VALUES = "the chain gives other values on symbols; does it keep a state, or test types?"


def confirm_failure(chain: Chain, point: Point, link: int) -> Finding:
    """Decide whether a link really fails, from its exact expression if the chain can be read."""
    try:
        return _confirm_exactly(chain, point, link)
    except ComputedFloat:
        chain.uses_floats = True
    except _UNREADABLE:
        pass  # The chain calls a function such as mp.sin.
    if not _fails_at_both_precisions(chain, point, link):
        return Finding.ROUNDING
    if chain.uses_floats and not _plain_even_in_floats(chain, point, link):
        return Finding.DOUBLE_PRECISION
    gap = measure(chain, point, 2 * MAX_DIGITS)[link]
    if chain.has_rounded_floats and gap.slack > -1e-13:
        return Finding.DOUBLE_PRECISION
    if (has_zero_side(gap) and gap.size > -_TINY) or _depends_on_rounding(chain, point, link, gap):
        return Finding.BEYOND_THE_CAP
    return Finding.VIOLATION_WITHOUT_INTERVALS


def _confirm_exactly(chain: Chain, point: Point, link: int) -> Finding:
    admitted, paths, rounded = _read(chain, point)
    verdicts = {_fails(path, link) for path in paths}
    if admitted and verdicts == {True}:
        return Finding.VIOLATION
    if not _fails_at_both_precisions(chain, point, link):
        return Finding.ROUNDING
    if admitted is not False and verdicts != {False}:
        return Finding.DOUBLE_PRECISION if rounded else Finding.BEYOND_THE_CAP
    differs = differs_when_read(chain, point, compare(chain, point))
    return Finding.OTHER_VALUES if differs else Finding.FLOAT_CONSTANT


def _read(
    chain: Chain, point: Point, floats: Floats = Floats.BLURRED
) -> tuple[bool | None, list[Path], bool]:
    """Return whether a point is admitted, its paths, and whether a number in them is rounded."""
    chain.work += 200
    case = read_point(chain, point, floats)
    verdicts = {compare_constants(condition) for condition in case.conditions}
    met = {path.values == (ONE,) for path in case.hypotheses}
    verdicts.add(met.pop() if len(met) == 1 else None)
    admitted = False if False in verdicts else None if None in verdicts else True
    paths = (*case.hypotheses, *case.paths)
    exprs = [event.relation.gap for path in paths for event in path.events]
    exprs += [*(c.gap for c in case.conditions), *(v for path in paths for v in path.values or ())]
    return admitted, case.paths, any(part.op == "about" for expr in exprs for part in expr.parts())


def _fails(path: Path, link: int) -> bool | None:
    if path.values is None or any(event.kind == "need" for event in path.events):
        return None
    return compare_constants(Relation(path.values[link + 1], "<", path.values[link]))


def is_admitted(chain: Chain, point: Point) -> bool:
    """Return whether a point meets the hypotheses in exact arithmetic."""
    try:
        return bool(_read(chain, point)[0])
    except _UNREADABLE:
        return False


def differs_when_read(chain: Chain, point: Point, gaps: list[Gap]) -> bool:
    """Return whether the exact sides at a point are far from those that numbers gave there."""
    try:
        paths = [path.values for path in _read(chain, point, Floats.LITERAL)[1] if path.values]
    except _UNREADABLE:
        return False
    intervals = Intervals({}, 64)
    for link, gap in enumerate(gaps if paths else ()):
        margin = (abs(to_mpf(gap.left)) + abs(to_mpf(gap.right))) / 1000
        # Truth values and floats can be far off by rounding alone.
        if margin and not gap.exact and not chain.uses_floats:
            spans = (map(mp.make_mpf, intervals.bounds(v[link + 1] - v[link])) for v in paths)
            if not any(low - margin <= gap.size <= high + margin for low, high in spans):
                return True
    return False


def exact_gap(chain: Chain, point: Point, link: int, gap: Gap) -> Gap | None:
    """Return what the exact sides add to a close call: a true tie, or 1 + exp(−3000) > 1."""
    if gap.size < 0 or (gap.size and not gap.exact and gap.slack > 1e-13):
        return None
    try:
        admitted, paths, _ = _read(chain, point)
    except _UNREADABLE:
        return None
    if not (admitted and len(paths) == 1 and (exact := paths[0].values)):
        return None
    if not _fails(paths[0], link):
        tied = not gap.size and compare_constants(Relation(exact[link], "==", exact[link + 1]))
        return gap._replace(exact=True) if tied else None
    intervals = Intervals({}, PRECISIONS[-1])
    uppers = (intervals.bounds(form)[1] for form in forms(exact[link + 1] - exact[link]))
    size: Real = min(map(mp.make_mpf, uppers))
    if gap.exact:
        gap = gap._replace(
            left=_exact_side(gap.left, exact[link]), right=_exact_side(gap.right, exact[link + 1])
        )
    scale = abs(to_mpf(gap.left)) + abs(to_mpf(gap.right)) + abs(size)
    return gap._replace(size=+size, slack=size / scale) if size < 0 else None


def _exact_side(side: Real, exact: Expr) -> Real:
    """Return the exact value of a side, as a truth value if the side is one."""
    if exact.fraction is None:
        return side
    return bool(exact.fraction) if isinstance(side, bool) else exact.fraction


def _depends_on_rounding(chain: Chain, point: Point, link: int, gap: Gap) -> bool:
    """Return whether a gap changes when mpmath rounds down or up, as 1 − ncdf(200) does."""
    settings = [context._prec_rounding for context in (mp, mpmath.mp)]
    saved = [setting[1] for setting in settings]
    try:
        for direction in "fc":
            for setting in settings:
                setting[1] = direction
            if not agree(measure(chain, point, MAX_DIGITS)[link], gap) and not gap.exact:
                return True
    except ChainError:
        pass  # A point on the edge of a function's domain can be rounded out of it.
    finally:
        for setting, direction in zip(settings, saved, strict=True):
            setting[1] = direction
    return False


def _fails_at_both_precisions(chain: Chain, point: Point, link: int) -> bool:
    """Return whether a link fails by the same amount at the cap and at twice as many digits."""
    levels = (MAX_DIGITS + GUARD_DIGITS, 2 * MAX_DIGITS)
    if not all(chain.admits(point, digits) for digits in levels):
        return False
    first, second = (measure(chain, point, digits)[link] for digits in levels)
    return bool(second.size < 0 and agree(first, second))


def _plain_even_in_floats(chain: Chain, point: Point, link: int) -> bool:
    """Return whether a violation is large, and at a point where floats lose few digits."""
    gap = measure(chain, point, chain.digits(point))[link]
    moderate = all(
        domain.rounded(x, 4) == x and (x == 0 or 1e-3 <= abs(x) <= 1e4)
        for domain, x in zip(chain.domains, point, strict=True)
        if isinstance(domain, Reals)
    )
    cancelled = any(isinstance(side, float) and not side for side in gap[:2])
    return moderate and not cancelled and bool(max(gap.size, gap.slack) < -1e-7)
