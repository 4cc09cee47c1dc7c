"""Everything that a claim obliges the prover to show, and the order of the attempts at it."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from winsorlib.inequalities.kernel.boxes import Spans
from winsorlib.inequalities.kernel.expression import ONE, PI, ZERO, Expr, Relation, TooComplex
from winsorlib.inequalities.kernel.intervals import Intervals, decide
from winsorlib.inequalities.kernel.region import Budget, OutOfWork, Region
from winsorlib.inequalities.kernel.rules import Goal, Tree
from winsorlib.inequalities.kernel.subdivision import Subdivision
from winsorlib.inequalities.reading.cases import Case
from winsorlib.inequalities.reading.reading import Event, Path
from winsorlib.inequalities.search.strategy import Strategy

#: The budgets of one call of `certify`. Each takes about three seconds.
ALGEBRA_WORK, INTERVAL_WORK = 320_000, 800_000
IMPOSSIBLE = Relation(ONE, "<=", ZERO)

_MANY_CASES = 20


@dataclass(eq=False)
class Obligation:
    """`claim` holds at each point of a case where the `events` do.

    It is a link of the chain, counted from 0; or, if `link` is None, it keeps a side defined.
    """

    case: Case
    events: tuple[Event, ...]
    claim: Relation
    link: int | None
    #: The proof, by the rules or on so many pieces in intervals.
    trees: tuple[Tree, ...] = ()
    pieces: int = 0
    #: What the trees show, if that is not the claim: the opposite of one of the events.
    instead: Relation | None = None
    #: The boxes outside which the claim is proved, and a point at which it fails.
    left: list[Spans] = field(default_factory=list)
    failure: dict[str, Fraction] | None = None


def obligations(cases: Sequence[Case], *, contradiction: bool = False) -> list[Obligation]:
    """Return what must be shown for a claim; or to show that no point meets its hypotheses."""
    if contradiction:
        cases = [case._replace(paths=[Path((), None)]) for case in cases]
    return [
        Obligation(case, *key, left=[case.box])
        for case in cases
        for key in dict.fromkeys(_of_case(case))
    ]


def _of_case(case: Case) -> Iterator[tuple[tuple[Event, ...], Relation, int | None]]:
    for hypotheses in case.hypotheses:
        for path in case.paths if hypotheses.values == (ONE,) else [None]:
            events = hypotheses.events + (path.events if path else ())
            for i, event in enumerate(events):
                if event.kind == "need":
                    yield events[:i], event.relation, None
            if (path or hypotheses).values is None:
                yield events, IMPOSSIBLE, None
            for link, (left, right) in enumerate(itertools.pairwise((path and path.values) or ())):
                yield events, Relation(left, "<=", right), link


class Prover:
    """Works through obligations: first a little at each, and then harder at those that are left."""

    def __init__(self) -> None:
        self._algebra, self._intervals = ALGEBRA_WORK, INTERVAL_WORK
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._root, self._strategy = Region((), (), Budget(0)), Strategy()

    def first_round(self, pending: Sequence[Obligation]) -> None:
        """Prove what yields to a short argument, or to a few pieces."""
        many = len({id(obligation.case) for obligation in pending}) > _MANY_CASES
        for obligation in pending:
            self._by_one_enclosure(obligation)
            if many and obligation.case.box:
                self._by_intervals(obligation, INTERVAL_WORK // 100)
            self._by_rules(obligation, range(3), ALGEBRA_WORK // 6)
            self._by_intervals(obligation, INTERVAL_WORK // 20)
        self._root.budget.solver.release()

    def second_round(self, pending: Sequence[Obligation]) -> None:
        """Spend the rest of the budgets."""
        for obligation in pending:
            self._by_rules(obligation, range(8), ALGEBRA_WORK)
        self._root.budget.solver.release()
        left = [obligation for obligation in pending if obligation.left]
        for i, obligation in enumerate(left):
            self._by_intervals(obligation, self._intervals // min(len(left) - i, 2))

    def _by_one_enclosure(self, obligation: Obligation) -> None:
        claim, box = obligation.claim, obligation.case.box
        if claim.gap.variables:
            holds = Intervals({name: span.bounds(64) for name, span in box.items()}, 64).decide(
                claim
            )
        elif self._intervals > 0:
            self._intervals -= min(claim.gap.size, 1000) * (claim.gap.fraction is None)
            holds = decide(claim, {})
        else:
            holds = None
        if holds:
            obligation.pieces, obligation.left = 1, []

    def _by_intervals(self, obligation: Obligation, allowance: int) -> None:
        if not obligation.left or obligation.failure is not None or self._intervals <= 0:
            return
        case = obligation.case
        branches = (event.relation for event in obligation.events if event.kind != "need")
        # Inside the box, a closed rational end says nothing more.
        edges = (c for c in case.conditions if c.sign == "<" or not _is_rational(c))
        # Intervals seldom reach infinity, so there they serve mostly to say where the trouble is.
        if any(case.box[name].width == math.inf for name in obligation.claim.gap.variables):
            allowance //= 5
        work = min(allowance, self._intervals)
        attempt = Subdivision(obligation.claim, [*edges, *branches], case.box, work)
        self._intervals -= attempt.work
        obligation.pieces, obligation.left, obligation.failure = (
            attempt.pieces,
            attempt.left,
            attempt.failure,
        )

    def _by_rules(self, obligation: Obligation, depths: range, allowance: int) -> None:
        if not obligation.left or obligation.failure is not None or self._algebra <= 0:
            return
        budget = self._root.budget
        budget.left = allowance = min(allowance, self._algebra)
        try:
            ways = list(self._sufficient_goals(obligation))
            for depth, (instead, goals) in itertools.product(depths, ways):
                part = _shared_subexpression((instead or obligation.claim).gap)
                found = list(self._proofs(goals, part, depth))
                if len(found) == len(goals) and all(map(Tree.proves, found, goals)):
                    obligation.trees, obligation.instead = tuple(found), instead
                    obligation.left = []
                    break
        except (ArithmeticError, TooComplex):
            pass
        except (OutOfWork, RecursionError):
            budget.solver.release()
            self._start_afresh()  # An attempt that was cut short must not count as tried.
        self._algebra -= allowance - budget.left

    def _proofs(self, goals: list[Goal], part: Expr | None, depth: int) -> Iterator[Tree]:
        """Yield a proof of each goal, and stop at the first that has none."""
        for goal in goals:
            tree = self._strategy.prove(goal, 0)
            if not tree and part and depth:
                tree = self._strategy.prove_by_naming(goal, goal.region.expand(part), depth)
            # With a part that can be named, a deep search without the name is the last resort.
            if not (
                tree := tree
                or self._strategy.prove(goal, max(depth - 4, 1) if part and depth else depth)
            ):
                return
            yield tree

    def _sufficient_goals(
        self, obligation: Obligation
    ) -> Iterator[tuple[Relation | None, list[Goal]]]:
        """Yield lists of goals, each of which would meet the obligation."""
        region = self._root.replaced(tuple(obligation.case.box), ())
        for condition in obligation.case.conditions:
            region = region.given(region.fact(condition))
        forks = []
        for kind, relation in obligation.events:
            fact = region.fact(relation)
            if kind != "need":
                forks.append((region, relation.negated()))
            elif (
                region.sign(fact.term)
                if fact.sign == "!="
                else region.shows(fact.term, fact.sign == ">")
            ):
                continue
            region = region.given(fact)
        yield from ((None, goals) for goals in _goals(obligation.claim, region))
        # A path that no point takes needs no proof.
        if obligation.claim.gap.fraction is not None or not len(region.samples):
            for before, opposite in reversed(forks[-6:]):
                yield from ((opposite, goals) for goals in _goals(opposite, before))


@functools.lru_cache(256)
def _shared_subexpression(expr: Expr) -> Expr | None:
    """Return the least part through which the most variables, at least two, enter an expression."""
    parts = [part for part in expr.parts() if len(part.variables) > 1 and expr.size < 300]
    hidden = {part: len(expr.variables - expr.replace({part: PI}).variables) for part in parts}
    parts = [part for part in parts if hidden[part] > 1 and 2 * part.size < expr.size]
    return max(parts, key=lambda part: (hidden[part], -part.size), default=None)


def _is_rational(relation: Relation) -> bool:
    return all(side.op in ("number", "variable") for side in (relation.left, relation.right))


def _goals(relation: Relation, region: Region) -> Iterator[list[Goal]]:
    try:
        term, sign = region.fact(relation)
    except (ArithmeticError, TooComplex):
        return
    if sign == "==":
        yield [Goal(term, False, region), Goal(-term, False, region)]
    elif sign == "!=":
        yield from ([Goal(form, True, region)] for form in (term, -term, term * term))
    else:
        yield [Goal(term, sign == ">", region)]
