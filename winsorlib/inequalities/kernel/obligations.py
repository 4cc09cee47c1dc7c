"""The relations that make a claim true, and the three rules that take one of them on."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from winsorlib.inequalities.kernel import terms
from winsorlib.inequalities.kernel.boxes import Spans
from winsorlib.inequalities.kernel.branches import Branch, Branching, Event, intervals_on
from winsorlib.inequalities.kernel.claims import Claim, asides, extent, links
from winsorlib.inequalities.kernel.comparisons import compare_constants
from winsorlib.inequalities.kernel.expression import (
    IMPOSSIBLE,
    Expr,
    Relation,
    TooComplex,
    bit_size,
    number,
    variable,
)
from winsorlib.inequalities.kernel.region import Region
from winsorlib.inequalities.kernel.solver import Fact
from winsorlib.inequalities.kernel.steps import _SEAL, Goal, Sealed, Step, _step
from winsorlib.inequalities.kernel.subdivision import Subdivision


@dataclass(frozen=True, eq=False)
class Obligation:
    """`relation` holds at each point of `box` where the `conditions` and the `events` do."""

    box: Spans
    conditions: tuple[Relation, ...]
    events: tuple[Event, ...]
    relation: Relation
    #: Earlier links that hold there, by their own obligations.
    earlier: tuple[Relation, ...]
    #: For the report: the number of the claim with its listed values; the number of the link, or
    #: None for a need; and the variable that stands for the floor of each expression.
    case: tuple[int, dict[str, Expr]]
    link: int | None
    floors: dict[Expr, Expr]
    #: The choices that the hypothesis makes.
    assumed: frozenset[Relation] = frozenset()


@dataclass(frozen=True, eq=False)
class Task(Sealed):
    """Some claims, which are all true if all the obligations are met."""

    claims: tuple[Claim, ...]
    obligations: tuple[Obligation, ...]


def task(claims: Sequence[Claim], root: Region, *, ranges_too: bool = False) -> Task:
    """List what must be shown, for each listed value apart; and for each value of a range too."""
    found: list[Obligation] = []
    work = 0
    for i, claim in enumerate(claims):
        for point in claim.listed_points(ranges_too=ranges_too):
            domains, hypothesis, statement = claim.at(point)
            if not hypothesis.variables | statement.variables <= set(domains):
                raise ValueError("a variable has no domain")
            extents = {name: extent(name, domain) for name, domain in domains.items()}
            box = {name: span for name, (span, _) in extents.items()}
            conditions = tuple(c for _, own in extents.values() for c in own)
            branching = Branching(box, conditions, root)
            parts = itertools.chain(hypothesis.parts(), statement.parts()) if point else ()
            branching.work = work + sum(1 + bit_size(part.fraction or 0) // 500 for part in parts)
            found += _of_case(branching, hypothesis, statement, (i, point))
            work = branching.work
    return Task(_SEAL, tuple(claims), tuple(found))


def _of_case(
    branching: Branching, hypothesis: Expr, statement: Expr, case: tuple[int, dict[str, Expr]]
) -> list[Obligation]:
    found: dict[object, Obligation] = {}
    chain, assumed = links(statement), frozenset[Relation]()

    def note(branch: Branch, count: int, relation: Relation, link: int | None) -> None:
        events, earlier = tuple(branch.events[:count]), _plain_inequalities(chain[: link or 0])
        where = branch.box, tuple(branching.conditions), events
        key = tuple(event.relation for event in events), relation, link
        found.setdefault(
            key, Obligation(*where, relation, earlier, case, link, branch.floors, assumed)
        )

    def walk(branch: Branch, part: Expr, link: int | None) -> None:
        nonlocal assumed
        is_met = branch.holds(hypothesis)
        assumed = frozenset(event.relation for event in branch.events)
        if not is_met:
            return
        if link is None:
            branch.value(part)
        for relation in () if link is None else branch.required(part):
            note(branch, len(branch.events), relation, link)

    for link, part in [*((None, aside) for aside in asides(statement)), *enumerate(chain)]:
        for branch, _ in branching.each(functools.partial(walk, part=part, link=link)):
            for i, event in enumerate(branch.events):
                if event.kind == "need":
                    note(branch, i, event.relation, None)
    return list(found.values())


def _plain_inequalities(statements: list[Expr]) -> tuple[Relation, ...]:
    return tuple(filter(None, map(_plain_inequality, statements[-3:])))


@functools.lru_cache(256)
def _plain_inequality(statement: Expr) -> Relation | None:
    """Return an inequality as a relation, if it has the same form on all branches."""
    if statement.op not in ("<", "<=") or any(
        part.op in ("if", "after", "need", "min", "max", "floor", "ceil")
        or (part.op == "pow" and part.args[1].fraction is None)
        for part in statement.parts()
    ):
        return None
    return Relation(statement.args[0], statement.op, statement.args[1])


def by_intervals(obligation: Obligation, work: int) -> tuple[Step | None, Subdivision | None]:
    """Enclose the gap on the whole box; and if there is `work` to spend, on pieces of it."""
    relation, box = obligation.relation, obligation.box
    if (
        intervals_on(box).decide(relation)
        if relation.gap.variables
        else compare_constants(relation)
    ):
        return _step("enclosure", obligation, details=(1,)), None
    if not work:
        return None, None
    # Inside the box, a closed rational end says nothing more.
    edges = (c for c in obligation.conditions if c.sign == "<" or not _is_rational(c))
    choices = (event.relation for event in obligation.events if event.kind != "need")
    attempt = Subdivision(relation, [*edges, *choices], box, work)
    step = None if attempt.left else _step("enclosure", obligation, details=(attempt.pieces,))
    return step, attempt


def _is_rational(relation: Relation) -> bool:
    return all(side.op in ("number", "variable") for side in (relation.left, relation.right))


def by_cutting(obligation: Obligation, name: str, cut: Fraction) -> Step:
    """Take the two sides of a number apart. In whole numbers, the upper side starts 1 later."""
    span, x = obligation.box[name], variable(name)
    if span.step and (span.step, cut.denominator) != (1, 1):
        raise ValueError("a range is cut only between neighbouring whole numbers")
    above = cut + span.step
    sides = [
        (span._replace(high=min(cut, span.high)), Relation(x, "<=", number(cut))),
        (span._replace(low=max(above, span.low)), Relation(number(above), "<=", x)),
    ]
    halves = tuple(
        replace(obligation, box=obligation.box | {name: s}, conditions=(*obligation.conditions, c))
        for s, c in sides
    )
    return _step("cut", obligation, (), halves, (name, cut))


def by_algebra(obligation: Obligation, root: Region) -> Iterator[Step]:
    """Yield steps to goals: for the relation itself, and for showing that no point is concerned.

    A step's details are the relation that it shows in the place of the obligation's, if any; and
    whether it uses the earlier links.
    """
    wholes = {name for name, span in obligation.box.items() if span.step}
    region = root.replaced(tuple(obligation.box), ())
    for condition in obligation.conditions:
        region = region.given(region.fact(condition))
    targets: list[tuple[Relation | None, Region]] = []
    for kind, relation, _ in obligation.events:
        term, sign = fact = region.fact(relation)
        if kind == "choice":
            targets.insert(0, (relation.negated(), region))
        if kind != "need" or not (
            region.sign(term) if sign == "!=" else region.shows(term, sign == ">")
        ):
            region = region.given(_between_wholes(fact, wholes, ">="))
    targets = [(None, region), (IMPOSSIBLE, region), *targets[:6]]
    informed = None
    with contextlib.suppress(ArithmeticError, TooComplex):
        if (known := region.given(*map(region.fact, obligation.earlier))) is not region:
            targets.append((None, informed := known))
    for instead, place in targets:
        with contextlib.suppress(ArithmeticError, TooComplex):
            for facts in _sufficient(place.fact(instead or obligation.relation)):
                weakest = (_between_wholes(fact, wholes, ">") for fact in facts)
                goals = tuple(Goal(term, sign == ">", place) for term, sign in weakest)
                yield _step("goals", obligation, (), goals, (instead, place is informed))


def _sufficient(fact: Fact) -> list[list[Fact]]:
    term, sign = fact
    if sign == "==":
        return [[Fact(term, ">="), Fact(-term, ">=")]]
    if sign == "!=":
        return [[Fact(form, ">")] for form in (term, -term, term * term)]
    return [[fact]]


def _between_wholes(fact: Fact, wholes: set[str], sign: str) -> Fact:
    """Restate an inequality with the other `sign`, as n > 2 is n ≥ 3 for a whole number n."""
    moving = terms.Term({monomial: c for monomial, c in fact.term if monomial})
    is_polynomial = all(
        atom.kind == "leaf" and atom.expr.value in wholes and k > 0 and k.denominator == 1
        for monomial, _ in moving
        for atom, k in monomial
    )
    if not moving or not is_polynomial or fact.sign not in (">", ">="):
        return fact
    unit = abs(terms.content(moving))
    edge = -fact.term.monomials.get((), Fraction(0)) / unit
    least = math.floor(edge) + 1 if fact.sign == ">" else math.ceil(edge)
    return Fact(moving * (1 / unit) - terms.constant(least - (sign == ">")), sign)
