"""Minimising the slack of one link, from the most promising points of a survey."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from winsorlib._typing import Real
from winsorlib.inequalities.reading.numbers import mp, to_fraction, to_mpf, working_digits
from winsorlib.inequalities.search.chain import MAX_DIGITS, ChainError, Gap
from winsorlib.inequalities.search.coordinates import Point
from winsorlib.inequalities.search.simplex import simplex_search
from winsorlib.inequalities.search.survey import Search, Violation

Height = Callable[[Gap], Real]

_MAX_SWEEPS, _MAX_LINKS = 120, 100
_POINTS_WITHOUT_A_SLOPE = 1000
_MAX_TIES = 12  # each costs an evaluation at the cap
_PATIENCE = 10  # sweeps without real progress


def _relative(gap: Gap) -> Real:
    """Return the gap in units of the smaller side, if the two have the same sign."""
    left, right = to_mpf(gap.left), to_mpf(gap.right)
    if left * right > 0:
        return gap.size / min(abs(left), abs(right))
    return gap.size and gap.size * mp.inf


def _absolute(gap: Gap) -> Real:
    return gap.size


def minimise(search: Search) -> Violation | None:
    """Go on from a survey, link by link. Return a point and a link that fails there, if any."""
    survey = list(search.gaps)
    count = min(search.links, _MAX_LINKS)
    for link in range(count):
        if not search.exhaustive:
            search.allow(1 / (count - link))
            _minimise(search, link, survey)
        search.recheck_ties(link)
        if violation := search.violation():
            return violation
    return None


def _minimise(search: Search, link: int, survey: list[Point]) -> None:
    """Look for lower slack, until a link seems to fail.

    The relative slack is flat where the sides differ in sign, so the plain gap gets its turn too.
    """
    points = [point for point in survey if 0 < search.gaps[point][link].size < mp.inf]
    if _flat(search, link, survey):
        if all(_flat(search, other, survey) for other in range(search.links)) and (
            points or all(search.gaps[point][link].exact for point in survey)
        ):
            search.draw(_POINTS_WITHOUT_A_SLOPE)
        return
    done: set[Point] = set()
    stalled = []
    for height, starts in [(_relative, 3), (_absolute, 2)]:
        sloping = [point for point in points if height(search.gaps[point][link]) < mp.inf]
        heights = [height(search.gaps[point][link]) for point in sloping]
        for start in [p for p in _local_minima(sloping, heights) if p not in done][:starts]:
            done.add(start)
            end = _refine_by_newton(
                search, link, height, _search_along_axes(search, link, height, start)
            )
            if search.fails(end, link):
                return
            if search.gaps[end][link].slack > 1e-6:
                stalled.append((end, height))
    if stalled:
        _continue_by_simplex(
            search, link, *min(stalled, key=lambda end: search.gaps[end[0]][link].slack)
        )


def _flat(search: Search, link: int, survey: list[Point]) -> bool:
    """Return whether a link has at most one gap besides 0, as between two truth values."""
    return len({search.gaps[point][link].size for point in survey} - {0}) <= 1


def _continue_by_simplex(search: Search, link: int, start: Point, height: Height) -> None:
    """Go on from where steps along the axes have stalled, for as long as that pays."""

    def level(point: Point) -> Real:
        return height(search.gaps[point][link]) or mp.inf

    for _ in range(3):
        if search.is_spent:
            return
        end = simplex_search(search, link, level, start)
        if search.fails(end, link) or not level(end) < 0.9 * level(start):
            return
        start = end


def _local_minima(points: list[Point], heights: list[Real]) -> list[Point]:
    """Return the points that are lower than their neighbours, the lowest first."""
    if not points:
        return []
    points = [points[i] for i in sorted(range(len(points)), key=heights.__getitem__)]
    # Ranks measure nearness equally well on every scale.
    ranks = np.array(
        [np.unique(np.array(x, object), return_inverse=True)[1] for x in zip(*points, strict=True)]
    )
    ranks = ranks * 1000 // (ranks.max(axis=1, keepdims=True) + 1)
    distances = ((ranks[:, :, None] - ranks[:, None, :]) ** 2).sum(axis=0)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, : 3 + 2 * len(ranks)]
    return [point for i, point in enumerate(points) if nearest[i].min() == i]


def _search_along_axes(search: Search, link: int, height: Height, point: Point) -> Point:
    """Step along each axis in turn, further after a success and less far after a failure."""
    domains, level = search.chain.axes, height(search.gaps[point][link])
    steps, levels, ties = [1.0] * len(domains), [level], set()
    for _ in range(_MAX_SWEEPS):
        for i, domain in enumerate(domains):
            trial = (*point[:i], domain.move(point[i], steps[i]), *point[i + 1 :])
            gaps = search.gaps_at(trial)
            if gaps and search.fails(trial, link):
                return trial
            if gaps and not gaps[link].size:
                ties.add(trial)
            # An equality is a dead end: nothing can be learnt there about where to go next.
            if gaps and 0 < height(gaps[link]) < level:
                point, level = trial, height(gaps[link])
                steps[i] *= min(3 + abs(steps[i]), 1e6) if abs(steps[i]) < 1e30 else 1
            else:
                steps[i] = -min(max(steps[i] / 2.5, -4), 4)
        levels.append(level)
        stalled = len(levels) > _PATIENCE and level > 0.7 * levels[-1 - _PATIENCE]
        if stalled or search.is_spent or len(ties) > _MAX_TIES:
            break
    return point


def _refine_by_newton(search: Search, link: int, height: Height, point: Point) -> Point:
    """Take Newton steps, which can find a dip only 1e-50 wide where two curves touch."""
    for _ in range(10):
        gap = search.gaps[point][link]
        if search.is_spent or min(height(gap), gap.size) < mp.mpf(10) ** (-MAX_DIGITS // 4):
            break
        trial = _newton_step(search, link, height, point)
        gaps = search.gaps_at(trial) if trial else None
        if not (trial and gaps and height(gaps[link]) < height(gap) / 8):
            break
        point = trial
    return point


def _newton_step(search: Search, link: int, height: Height, point: Point) -> Point | None:
    chain, gap = search.chain, search.gaps[point][link]
    rooms = [domain.distance_to_end(x) for domain, x in zip(chain.axes, point, strict=True)]
    free = [i for i, distance_to_end in enumerate(rooms) if distance_to_end]
    if not free:
        return None
    known = 10 + max(0, -mp.mag(min(gap.slack, gap.size))) * 3 // 10
    digits = min(chain.digits(point) + 3 * known, MAX_DIGITS)

    def moved(offsets: dict[int, Real]) -> Point:
        return tuple(
            x + rooms[i] * to_fraction(offsets[i]) if i in offsets else x
            for i, x in enumerate(point)
        )

    def at(offsets: dict[int, Real]) -> Real:
        trial = moved(offsets)
        level = (
            height(chain.measure(trial, digits)[link]) if chain.admits(trial, digits) else mp.inf
        )
        if not mp.isfinite(level):
            raise ChainError
        return level

    with working_digits(digits):
        try:
            gradient, hessian = _derivatives(at, free, mp.ldexp(1, -3 * known))
            # This damping keeps the steps fast in a valley, where the Hessian is singular.
            damping = mp.norm(gradient) * min(1, mp.norm(gradient) / mp.mnorm(hessian, 1)) ** 0.5
            step = mp.lu_solve(hessian + damping * mp.eye(len(free)), -gradient)
        except (ChainError, ZeroDivisionError, TypeError):
            return None
        if not mp.norm(step) < 1:
            return None
    with working_digits(known + 5):
        return moved({i: +offset for i, offset in zip(free, step, strict=True)})


def _derivatives(
    function: Callable[[dict[int, Real]], Real], axes: list[int], h: Real
) -> tuple[Any, Any]:
    """Return the gradient and the Hessian at 0, by finite differences."""
    centre = function({})
    up, down = ([function({axis: sign * h}) for axis in axes] for sign in (1, -1))
    hessian = mp.diag([(a - 2 * centre + b) / h**2 for a, b in zip(up, down, strict=True)])
    for i, j in itertools.combinations(range(len(axes)), 2):
        both = function({axes[i]: h, axes[j]: h})
        hessian[i, j] = hessian[j, i] = (both - up[i] - up[j] + centre) / h**2
    return mp.matrix([(a - b) / (2 * h) for a, b in zip(up, down, strict=True)]), hessian
