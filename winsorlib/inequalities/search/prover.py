"""The order of the attempts at a claim's obligations, and their budgets."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from winsorlib.inequalities.kernel.boxes import Span, Spans
from winsorlib.inequalities.kernel.claims import Claim
from winsorlib.inequalities.kernel.expression import IMPOSSIBLE, PI, Expr, TooComplex
from winsorlib.inequalities.kernel.obligations import (
    Obligation,
    by_algebra,
    by_cutting,
    by_intervals,
    task,
)
from winsorlib.inequalities.kernel.region import Budget, OutOfWork, Region
from winsorlib.inequalities.kernel.steps import Goal, Step, Tree
from winsorlib.inequalities.kernel.terms import ONE
from winsorlib.inequalities.kernel.verdicts import Verdict, accept
from winsorlib.inequalities.search.samples import Sampling
from winsorlib.inequalities.search.strategy import Strategy

#: The budgets of one call of `certify`. A unit of algebra takes about ten microseconds.
ALGEBRA_WORK, INTERVAL_WORK, BRANCHING_WORK, PIECEWISE_WORK = 500_000, 500_000, 60_000, 100_000

_MANY_CASES, _MAX_CUTS = 20, 3


@dataclass(eq=False)
class Attempt:
    """How far the work on an obligation has come."""

    obligation: Obligation
    tree: Tree | None = None
    #: The boxes outside which it is proved, and a point at which it seems to fail.
    left: list[Spans] = field(default_factory=list)
    failure: dict[str, Fraction] | None = None
    pieces: int = 1


def new_root(work: int = 0, seconds: float = 3) -> Region:
    """Return the region of no variables, from which all others are made."""
    return Region((), (), Budget(work, Sampling(), seconds))


class Prover:
    """Works through obligations: first a little at each, and then harder at those that are left."""

    def __init__(self) -> None:
        self._algebra, self._intervals = ALGEBRA_WORK, INTERVAL_WORK
        self._branching = new_root(BRANCHING_WORK, 1)
        self._root, self._strategy = new_root(), Strategy()

    def first_round(self, claims: Sequence[Claim], *, ranges_too: bool = False) -> "Round":
        """Prove what yields to a short argument, or to a few pieces."""
        found = Round(claims, self._branching, ranges_too)
        self._branching.budget.solver.release()
        many = len({id(attempt.obligation.case) for attempt in found.attempts}) > _MANY_CASES
        for attempt in found.attempts:
            self._by_intervals(attempt, 0)
            if many and attempt.obligation.box:
                self._by_intervals(attempt, INTERVAL_WORK // 60)
            self._by_rules(attempt, range(3), ALGEBRA_WORK // 10)
            self._by_intervals(attempt, INTERVAL_WORK // 15)
        self._root.budget.solver.release()
        return found

    def second_round(self, pending: "Round") -> None:
        """Spend the rest of the budgets."""
        for attempt in pending.open:
            self._by_rules(attempt, range(8), ALGEBRA_WORK)
        left = pending.open
        for i, attempt in enumerate(left):
            self._by_intervals(attempt, self._intervals * 3 // 4 // min(len(left) - i, 2))
        self._algebra = PIECEWISE_WORK
        for attempt in pending.open[:_MANY_CASES]:
            self._piecewise(attempt)
        self._root.budget.solver.release()

    def _piecewise(self, attempt: Attempt) -> None:
        """Cut the box at simple numbers, and try each piece. That shows where the trouble is."""
        layers = [[attempt]]
        steps: dict[Attempt, tuple[Step, list[Attempt]]] = {}
        for depth in range(_MAX_CUTS):
            for whole in (a for a in layers[-1] if not a.tree and a.failure is None):
                if cut := _simplest_cut(whole, depth):
                    step = by_cutting(whole.obligation, *cut)
                    halves = [
                        Attempt(half, left=_inside(whole.left, half.box)) for half in step.premises
                    ]
                    steps[whole] = step, halves
                    # Without its first whole number, a claim often holds for real numbers.
                    share = 3 if whole.obligation.box[cut[0]].step else 10
                    for half in halves:
                        self._by_intervals(half, 0 if half.left else INTERVAL_WORK // 50)
                        self._by_rules(half, range(3), PIECEWISE_WORK // share)
            layers.append(
                [half for whole in layers[-1] if whole in steps for half in steps[whole][1]]
            )
        for whole, (step, halves) in reversed(steps.items()):
            whole.left = [box for half in halves for box in half.left]
            if all(trees := [half.tree for half in halves]):
                whole.tree = Tree(step, tuple(filter(None, trees)))
            elif not whole.left:
                whole.left = [half.obligation.box for half in halves if not half.tree]

    def _by_intervals(self, attempt: Attempt, allowance: int) -> None:
        obligation = attempt.obligation
        gap, box = obligation.relation.gap, obligation.box
        if attempt.tree or attempt.failure is not None:
            return
        if self._intervals <= 0 and gap.fraction is None:
            return
        # Intervals seldom reach infinity, so there they serve mostly to say where the trouble is.
        if any(box[name].width == math.inf for name in gap.variables):
            allowance //= 5
        step, subdivision = by_intervals(obligation, max(min(allowance, self._intervals), 0))
        self._intervals -= min(gap.size, 5000) * (gap.fraction is None)
        if subdivision:
            self._intervals -= subdivision.work
            attempt.pieces, attempt.failure = subdivision.pieces, subdivision.failure
            attempt.left = subdivision.left
        if step:
            attempt.tree, attempt.left = Tree(step), []

    def _by_rules(self, attempt: Attempt, depths: range, allowance: int) -> None:
        if attempt.tree or attempt.failure is not None or self._algebra <= 0:
            return
        budget = self._root.budget
        budget.left = allowance = min(allowance, self._algebra)
        try:
            ways = _promising(by_algebra(attempt.obligation, self._root))
            for depth, step in itertools.product(depths, ways):
                part = _shared_subexpression((step.details[0] or attempt.obligation.relation).gap)
                found = tuple(self._proofs(step.premises, part, depth))
                if len(found) == len(step.premises):
                    attempt.tree, attempt.left, attempt.pieces = Tree(step, found), [], 1
                    break
        except (ArithmeticError, TooComplex, RecursionError):
            budget.left = min(budget.left, allowance * 9 // 10)
        except OutOfWork:
            pass
        self._algebra -= allowance - budget.left

    def _proofs(self, goals: Sequence[Goal], part: Expr | None, depth: int) -> Iterator[Tree]:
        """Yield a proof of each goal, and stop at the first that has none."""
        for goal in goals:
            tree = self._strategy.prove(goal, 0)
            if not tree and part and depth:
                with contextlib.suppress(ArithmeticError, TooComplex):
                    tree = self._strategy.prove_by_naming(goal, goal.region.expand(part), depth)
            # With a part that can be named, a deep search without the name is the last resort.
            tree = tree or self._strategy.prove(
                goal, max(depth - 4, 1) if part and depth else depth
            )
            if not tree:
                return
            yield tree


class Round:
    """The attempts at all the obligations of some claims."""

    def __init__(self, claims: Sequence[Claim], root: Region, ranges_too: bool) -> None:
        self._task = task(claims, root, ranges_too=ranges_too)
        self.attempts = [Attempt(o, left=[o.box]) for o in self._task.obligations]

    @property
    def open(self) -> list[Attempt]:
        """The attempts that have no proof yet."""
        return [attempt for attempt in self.attempts if not attempt.tree]

    def verdict(self) -> Verdict | None:
        """Hand the proofs to the kernel."""
        return accept(self._task, {a.obligation: a.tree for a in self.attempts if a.tree})


def _promising(steps: Iterator[Step]) -> list[Step]:
    """Order the ways to meet an obligation. A branch is argued away only if it seems empty."""
    found, seems_empty = list[Step](), True
    for step in steps:
        instead, (goal, *_) = step.details[0], step.premises
        if not found:
            seems_empty = not goal.region.seen(ONE) or (goal.term.fraction or 0) < 0
        if instead is None or seems_empty:
            found.insert(0 if instead == IMPOSSIBLE else len(found), step)
        if not (seems_empty or step.goal.earlier or step.goal.relation.sign == "!="):
            break
    return found


def _simplest_cut(attempt: Attempt, depth: int) -> tuple[str, Fraction] | None:
    """Return a variable and a number that divide what is left. The variables take turns."""
    obligation, cuts = attempt.obligation, list[tuple[str, Fraction]]()
    for name, span in obligation.box.items():
        if name not in obligation.relation.gap.variables or not attempt.left:
            continue
        if span.step == 1:
            # Algebra takes a whole number for a real number, which mostly goes wrong near 0.
            simple = [Fraction(k) for k in (0, -1, 1, -2) if span.low <= k < span.high]
            cuts[:0] = [(name, cut) for cut in simple[:1]]
        elif not span.step:
            low, high = (f(box[name][i] for box in attempt.left) for i, f in enumerate((min, max)))
            simple = [Fraction(x) for x in (0, 1, -1) if low < x < high]
            simple += [Fraction(half.high) for half in Span(low, high).halves()[:1]]
            cuts += [(name, cut) for cut in simple[:1]]
    return cuts[depth % len(cuts)] if cuts else None


def _inside(boxes: list[Spans], outer: Spans) -> list[Spans]:
    """Return the parts of some boxes that reach into another."""
    parts = (
        {
            n: s._replace(low=max(s.low, outer[n].low), high=min(s.high, outer[n].high))
            for n, s in box.items()
        }
        for box in boxes
    )
    return [box for box in parts if all(span.low <= span.high for span in box.values())]


@functools.lru_cache(256)
def _shared_subexpression(expr: Expr) -> Expr | None:
    """Return the least part through which the most variables, at least two, enter an expression."""
    parts = [part for part in expr.parts() if len(part.variables) > 1 and expr.size < 300]
    hidden = {part: len(expr.variables - expr.replace({part: PI}).variables) for part in parts}
    parts = [part for part in parts if hidden[part] > 1 and 2 * part.size < expr.size]
    return max(parts, key=lambda part: (hidden[part], -part.size), default=None)
