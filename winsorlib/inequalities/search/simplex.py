"""Nelder and Mead's search, which can follow a slanting valley or the edge of the hypotheses.

SciPy's version breaks ties differently from one processor to another, and the result of `probe`
must be the same on all.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from winsorlib._typing import Real
from winsorlib.inequalities.search.coordinates import Point, Reals
from winsorlib.inequalities.search.survey import Search

Vector: TypeAlias = list[float]

_STEPS_PER_VARIABLE = 35
_BISECTIONS = 14


def simplex_search(
    search: Search, link: int, height: Callable[[Point], Real], start: Point
) -> Point:
    """Move all real variables at once. Return the lowest point, or one where the link fails."""
    chain = search.chain
    free = {
        i: d
        for i, d in enumerate(chain.axes)
        if isinstance(d, Reals) and 1e-100 < d.high - d.low < 1e100
    }
    if len(free) < 2:
        return start
    best = start

    def point(vector: Vector) -> Point:
        moved = {i: d.nearest(Fraction(x)) for (i, d), x in zip(free.items(), vector, strict=True)}
        return tuple(moved.get(i, x) for i, x in enumerate(start))

    def admitted(vector: Vector) -> bool:
        return chain.admits(point(vector), chain.digits(point(vector)))

    origin = [float(start[i]) for i in free]
    inside = _mean([[float(p[i]) for i in free] for p in search.gaps])
    inside = inside if admitted(inside) else origin

    def level(vector: Vector) -> Real:
        nonlocal best
        # A point outside the hypotheses stands for one on their edge, so the search can slide.
        if not admitted(vector):
            near, far = inside, vector
            for _ in range(_BISECTIONS):
                middle = _mean([near, far])
                near, far = (middle, far) if admitted(middle) else (near, middle)
            vector = near
        trial = point(vector)
        if search.gaps_at(trial) is None:
            return math.inf
        if search.fails(trial, link):
            best = trial
            raise StopIteration
        best = min(best, trial, key=height)
        return height(trial)

    reach = [
        min(abs(x) or 1, float(d.high - d.low)) / (4 if 2 * x < d.low + d.high else -4)
        for x, d in zip(origin, free.values(), strict=True)
    ]
    corners = [[x + reach[j] * (i == j) for j, x in enumerate(origin)] for i in range(len(free))]
    try:
        _nelder_mead(level, [origin, *corners], _STEPS_PER_VARIABLE * len(free))
    except StopIteration:
        return best
    return best


def _nelder_mead(level: Callable[[Vector], Real], vertices: list[Vector], steps: int) -> None:
    def rated(vector: Vector) -> tuple[Real, Vector]:
        return level(vector), vector

    simplex = sorted(map(rated, vertices))
    for _ in range(steps):
        *kept, (highest, worst) = simplex
        if not highest - simplex[0][0] > abs(simplex[0][0]) / 1000:
            return
        centre = _mean([vector for _, vector in kept])
        new = rated(_along(centre, worst, -1))
        if new < simplex[0]:
            new = min(new, rated(_along(centre, worst, -2)))
        elif new >= kept[-1]:
            new = min(new, rated(_along(centre, worst, -0.5 if new[0] < highest else 0.5)))
        if new[0] < highest:
            simplex = sorted([*kept, new])
        else:
            simplex = sorted(rated(_mean([simplex[0][1], vector])) for _, vector in simplex)


def _along(start: Vector, end: Vector, share: float) -> Vector:
    return [a + share * (b - a) for a, b in zip(start, end, strict=True)]


def _mean(vectors: list[Vector]) -> Vector:
    return [math.fsum(column) / len(column) for column in zip(*vectors, strict=True)]
