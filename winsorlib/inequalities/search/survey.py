"""The record of one search: the points tried, and what was found there."""

import itertools
import math
from collections.abc import Iterator
from random import Random
from typing import TypeAlias

from winsorlib._typing import Real
from winsorlib.inequalities.kernel.expression import Expr
from winsorlib.inequalities.search.chain import Chain, Finding, Gap, TooLarge
from winsorlib.inequalities.search.coordinates import Coordinate, Point

Violation: TypeAlias = tuple[Point, int]  # a point, and a link that fails there

MAX_LISTED = 5000
#: The budget of one search, in the units of `Chain.work`.
WORK = 480_000
_MAX_DRAWS, _FEWEST_SUSPECTS = 20_000, 3


class NoPoints(ValueError):
    """No point that was tried meets the hypotheses."""


class Search:
    """Every point that met the hypotheses, with the gap of each link there."""

    def __init__(self, chain: Chain, *, brief: bool = False) -> None:
        self.chain, self._brief = chain, brief
        self._budget = self._allowed = WORK // 4 if brief else WORK
        #: Whether the budget ended a list of points that was to be tried in full.
        self.unfinished = False
        #: The points at which a value was too large to compute.
        self.skipped: set[Point] = set()
        self.gaps: dict[Point, list[Gap]] = {}
        self.exhaustive = math.prod(min(d.size, MAX_LISTED + 1) for d in chain.axes) <= MAX_LISTED
        #: What became of each link that seemed to fail at a point.
        self.findings: dict[tuple[Point, int], Finding] = {}
        self._identities: set[int] = set()
        self._rng, self._drawn = Random(0), 0

    @property
    def links(self) -> int:
        """The number of links."""
        return len(next(iter(self.gaps.values()), ()))

    @property
    def is_spent(self) -> bool:
        """Whether the work that is allowed for now has been done."""
        return self.chain.work > self._allowed

    def allow(self, share: float) -> None:
        """Allow a share of the work that is left."""
        self._allowed = self.chain.work + int(share * (self._budget - self.chain.work))

    def gaps_at(self, point: Point) -> list[Gap] | None:
        """Return the gaps at a point, or None if it fails the hypotheses."""
        if point not in self.gaps and point not in self.skipped:
            try:
                if self.chain.admits(point, self.chain.digits(point)):
                    self.gaps[point] = self.chain.compare(point, ignoring=self._identities)
            except TooLarge:
                self.skipped.add(point)
        return self.gaps.get(point)

    def recheck(self, point: Point) -> None:
        """Look at a point as closely as can be, in case a gap was lost at each lower precision."""
        if not any((point, link) in self.findings for link in range(self.links)):
            self.gaps[point] = self.chain.closest(point)

    def tried(self, point: Point) -> Violation | None:
        """Look closely at a point that the prover suggests, and keep it only if a link fails."""
        is_new = point not in self.gaps
        if self.gaps_at(point):
            self.recheck(point)
            for link in range(self.links):
                if self.fails(point, link):
                    return point, link
        if is_new:
            self.gaps.pop(point, None)
        return None

    def recheck_ties(self, link: int) -> None:
        """Look again at the tightest point of a link, and at the two ends of its ties."""
        if self.chain.exact or self.chain.work > 1.5 * self._budget:
            return
        ties = [p for p, gaps in self.gaps.items() if not (gaps[link].size or gaps[link].exact)]
        for point in dict.fromkeys([self.tightest(link), *sorted(ties)[:1], *sorted(ties)[-1:]]):
            self.recheck(point)

    def fails(self, point: Point, link: int) -> bool:
        """Return whether a link is confirmed to fail at a point."""
        gaps = self.gaps_at(point)
        if gaps is None or not gaps[link].seems_to_fail:
            return False
        if (point, link) not in self.findings:
            self.findings[point, link] = self.chain.confirm(point, link)
        if self.findings[point, link] is Finding.ROUNDING:
            gaps[link] = gaps[link].tied()
        return self.findings[point, link] is Finding.VIOLATION

    def survey(self) -> Violation | None:
        """Look at every point of a small domain, or else at the corners and at random points."""
        listed = 0
        for listed, point in enumerate(self._listed(), 1):  # noqa: B007
            self.gaps_at(point)
            if self.is_spent:
                # Go on, but without raising the precision for each tie.
                self.exhaustive, self._identities = False, set(range(self.links))
                if self.chain.work > 1.5 * self._budget:
                    self.unfinished = True
                    break
        if not self.exhaustive:
            self.draw(len(self.gaps) + (120 + 20 * len(self.chain.axes)) // (1 + self._brief))
        if not self.gaps:
            if self.skipped:
                raise NoPoints("no value of the chain could be computed; narrow the domain")
            raise NoPoints(
                f"none of the {listed + self._drawn:,} points tried meets the hypotheses in "
                "`where`, so nothing was tested; narrow the domains, or solve an equation for "
                "one of its variables"
            )
        # These were equal up to the cap everywhere, and would slow the search in other links.
        columns = list(zip(*self.gaps.values(), strict=True))
        ties = {i for i, gaps in enumerate(columns) if not any(g.size or g.exact for g in gaps)}
        self._identities = ties if len(ties) < len(columns) else set()
        return self.violation()

    def draw(self, wanted: int) -> None:
        """Look at random points until `wanted` are known in all."""
        most = _MAX_DRAWS // 10 if self._brief else _MAX_DRAWS
        while len(self.gaps) < wanted and self._drawn < most:
            if self.is_spent and (self.gaps or self.chain.work > 1.5 * self._budget):
                break
            self.gaps_at(tuple(domain.draw(self._rng) for domain in self.chain.axes))
            self._drawn += 1

    def violation(self) -> Violation | None:
        """Return a point and a link that fails there, trying the clearest cases first."""
        suspects = [
            (point, link)
            for point, gaps in self.gaps.items()
            for link, gap in enumerate(gaps)
            if gap.seems_to_fail
        ]
        suspects.sort(key=lambda suspect: self.gaps[suspect[0]][suspect[1]].slack)
        for i, (point, link) in enumerate(suspects):
            if i >= _FEWEST_SUSPECTS and self.chain.work > 1.5 * self._budget:
                break
            for candidate in (point, self._rounded(point, 3)):
                if self.fails(candidate, link):
                    return candidate, link
        return None

    def simplest(self, point: Point, link: int) -> Point:
        """Return a point in rounder numbers where the link still fails."""
        if any(isinstance(x, Expr) for x in point):
            return point
        whole = (self._rounded(point, digits) for digits in (1, 2, 3, 6, 15))
        point = next((candidate for candidate in whole if self.fails(candidate, link)), point)
        # Rounding one coordinate can make room to round an earlier one.
        for i, domain in [*enumerate(self.chain.axes)] * 2:
            for x in domain.rounder(point[i]):
                if self.fails(candidate := (*point[:i], x, *point[i + 1 :]), link):
                    point = candidate
                    break
        return point

    def tightest(self, link: int) -> Point:
        """Return the point at which a link has the least slack."""

        def tightness(point: Point) -> tuple[Real, Real]:
            # The + rounds, so that a corner is not beaten by a point a hair away from it.
            gap = self.gaps[point][link]
            return +gap.slack, gap.size if abs(gap.slack) == 1 else 0

        return min(self.gaps, key=tightness)

    def _rounded(self, point: Point, digits: int) -> Point:
        return tuple(d.rounded(x, digits) for d, x in zip(self.chain.axes, point, strict=True))

    def _listed(self) -> Iterator[Point]:
        def coordinates(low: Coordinate, high: Coordinate, size: float) -> list[Coordinate]:
            if self.exhaustive and size > 1:
                return list(range(int(size)))
            return list(dict.fromkeys([low, high]))

        return itertools.product(*(coordinates(d.low, d.high, d.size) for d in self.chain.axes))
