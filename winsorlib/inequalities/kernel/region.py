"""A set of points, known through facts that hold at each of them."""

import functools
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple, Protocol

from winsorlib._locks import cached_property
from winsorlib.inequalities.kernel import expression
from winsorlib.inequalities.kernel.boxes import Span, outer_span
from winsorlib.inequalities.kernel.enclosures import signs
from winsorlib.inequalities.kernel.expression import Expr, Relation, TooComplex, bit_size, number
from winsorlib.inequalities.kernel.intervals import PRECISIONS, Intervals
from winsorlib.inequalities.kernel.normal_form import expand
from winsorlib.inequalities.kernel.solver import Fact, Problem, Solver
from winsorlib.inequalities.kernel.terms import (
    ONE,
    Atom,
    Monomial,
    Term,
    factor,
    variable,
    with_common_denominators,
)

_ROUTINE_EFFORT, _LONG = 6_000, 1500


class OutOfWork(BaseException):
    """The budget is spent. This is no Exception, so that no single attempt can absorb it."""


class Guide(Protocol):
    """The search's guesses. They choose between attempts that are all sound."""

    def seen(self, region: "Region", term: Term) -> set[int]:
        """Return which of the signs −1 and 1 a term seems to take on a region."""

    def seems_negative(self, region: "Region", term: Term) -> bool:
        """Return whether it is not worth trying to show that a term is at least 0."""


class Budget:
    """The work that is left for one search. A unit takes about ten microseconds."""

    def __init__(self, units: int, guide: Guide, seconds: float = 3) -> None:
        self.left, self.guide, self.solver = units, guide, Solver(seconds)

    def spend(self, units: int) -> None:
        """Count some work."""
        self.left -= units
        if self.left < 0:
            raise OutOfWork


class Reason(NamedTuple):
    """How a sign was shown, and which problems Z3 refuted for that."""

    kind: str
    problems: tuple[Problem, ...] = ()


class Bound(NamedTuple):
    """A bound on a variable, in terms of the others."""

    value: Term
    strict: bool


class Region:
    """A set of points at each of which all `facts` are defined and true.

    The set may be smaller than the facts say. Every question about a term takes for granted that
    the term is defined on the set.
    """

    def __init__(self, names: tuple[str, ...], facts: tuple[Fact, ...], budget: Budget) -> None:
        self.names, self.facts, self.budget = names, facts, budget
        self._regions: dict[object, Region] = {}
        self._terms: dict[Expr, Term] = {}
        self._reasons: dict[tuple[Term, bool], Reason | None] = {}
        self._efforts: dict[tuple[Term, bool], int] = {}

    def replaced(self, names: tuple[str, ...], facts: tuple[Fact, ...]) -> "Region":
        """Return the region with these variables and facts."""
        key = names, tuple(dict.fromkeys(facts))
        if key not in self._regions:
            self.budget.spend(50)
            self._regions[key] = Region(*key, self.budget)
            self._regions[key]._regions = self._regions
        return self._regions[key]

    def given(self, *facts: Fact) -> "Region":
        """Return the part of the region where some more facts hold."""
        return self.replaced(self.names, (*self.facts, *facts))

    def expand(self, expr: Expr) -> Term:
        """Return the normal form of an expression on this region."""
        for part in expr.parts() if expr.size > _LONG else ():  # So that the budget can end it.
            if part not in self._terms:
                found = expand(part, self.shows, self._terms)
                self.budget.spend(len(part.args) * sum(1 + bit_size(c) // 200 for _, c in found))
        before = len(self._terms)
        found = with_common_denominators(expand(expr, self.shows, self._terms))
        self.budget.spend(1 + (len(self._terms) - before) * (8 + len(found)))
        return found

    def fact(self, relation: Relation) -> Fact:
        """Return a relation in normal form."""
        return Fact(self.expand(relation.gap), relation.sign.replace("<", ">"))

    def bounds(self, name: str, side: int) -> list[Bound]:
        """Return the lower bounds on a variable if `side` is 1, and the upper ones if it is −1."""
        found = []
        for term, sign in self.facts:
            if sign in (">", ">=") and (parts := _linear(term, name)):
                slope, rest = parts
                if self.shows(slope * side, True):
                    found.append(Bound(with_common_denominators(-rest / slope), sign == ">"))
        return found

    @cached_property
    def box(self) -> dict[str, Span]:
        """A box around the region."""
        box = dict.fromkeys(self.names, Span(-math.inf, math.inf))
        for _ in range(min(len(self.names), 2)):
            for name, low, high in self._ranges(box):
                box[name] = Span(max(box[name].low, low), min(box[name].high, high))
        return box

    def _ranges(
        self, box: dict[str, Span]
    ) -> Iterator[tuple[str, Fraction | float, Fraction | float]]:
        for term, sign in self.facts:
            for name in sorted(term.variables) if sign != "!=" else ():
                if (parts := _linear(term, name)) and (slope := parts[0].fraction):
                    edge = parts[1] * (-1 / slope)
                    self.budget.spend(2 + 4 * len(edge))
                    if (exact := edge.fraction) is None:
                        inner = {other: box[other].bounds(64) for other in edge.variables}
                        span = outer_span(Intervals(inner, 64).bounds(edge.expr))
                    else:
                        span = Span(exact, exact)
                    low = span.low if slope > 0 or sign == "==" else -math.inf
                    yield name, low, span.high if slope < 0 or sign == "==" else math.inf

    def seen(self, term: Term) -> set[int]:
        """Return the guide's guess at the signs of a term."""
        return self.budget.guide.seen(self, term)

    @cached_property
    def _intervals(self) -> Intervals:
        return Intervals({name: span.bounds(64) for name, span in self.box.items()}, 64)

    def sign(self, term: Term) -> int:
        """Return 1 or −1 if a term is shown to have that sign and never to be 0, and else 0."""
        return 1 if self.shows(term, True) else -1 if self.shows(-term, True) else 0

    def shows(self, term: Term, strict: bool) -> bool:
        """Return whether a term is shown to be at least 0, or above 0, with little effort."""
        return bool(self.reason(term, strict, _ROUTINE_EFFORT))

    def reason(self, term: Term, strict: bool, effort: int) -> Reason | None:
        """Say how a term is shown to be at least 0, or above 0. Say nothing if it is not."""
        key = term, strict
        if key not in self._reasons:
            self.budget.spend(5 + 6 * len(term))
            self._reasons[key] = None  # for a question that leads back to itself
            try:
                self._reasons[key] = self._evident(term, strict)
            except OutOfWork:
                del self._reasons[key]
                raise
        if not self._reasons[key] and effort > self._efforts.get(key, 0):
            self._efforts[key] = effort
            if not self.budget.guide.seems_negative(self, term):
                self._reasons[key] = self._refutes(Fact(-term, ">=" if strict else ">"), effort)
        return self._reasons[key]

    def _evident(self, term: Term, strict: bool) -> Reason | None:
        if (value := term.fraction) is not None and (value > 0 or not (value or strict)):
            return Reason("number")
        if any(span.low > span.high for span in self.box.values()):
            return Reason("empty")
        if not term.variables:
            positive = Relation(expression.ZERO, "<" if strict else "<=", term.expr)
            for intervals in (Intervals({}, bits) for bits in PRECISIONS):
                holds = intervals.decide(positive)
                self.budget.spend(intervals.work // 2)
                if holds is not None:
                    break
            return Reason("number") if holds else None
        coefficient, powers = factor(term)
        if not powers:
            return self._evident(ONE * coefficient, strict)
        for known, relation in self.facts:
            other, others = factor(known)
            enough = relation == ">" or (relation == ">=" and not strict)
            if enough and others == powers and other * coefficient > 0:
                return Reason("hypothesis")
        if self.budget.guide.seems_negative(self, term):
            return None
        summands = [Term({m: c}) for m, c in term] if len(term) > 1 else []
        none_negative = summands and all(self.reason(part, False, 0) for part in summands)
        if none_negative and (not strict or any(self.reason(part, True, 0) for part in summands)):
            return self._by_signs(summands)
        sign = 1 if coefficient > 0 else -1
        if len(powers) > 1 or powers[0][1] != 1:
            for atom, k in powers:
                sign *= self._sign_of_power(atom, k, strict)
                if not sign:
                    break
            if sign > 0:
                return self._by_signs(a.term * s for a, k in powers for s in (1, -1) if k % 2 == 1)
        elif powers[0][0].kind in ("exp", "erfc") and sign > 0:
            return Reason("signs")
        return Reason("bounds") if signs(self._intervals.bounds(term.expr))[0] >= strict else None

    def _by_signs(self, parts: Iterable[Term]) -> Reason:
        found = (self._reasons.get((t, False)) or self._reasons.get((t, True)) for t in parts)
        return Reason("signs", tuple(p for reason in found if reason for p in reason.problems))

    def _sign_of_power(self, atom: Atom, k: Fraction | int, strict: bool) -> int:
        # A divisor is not 0, so its weak sign is enough.
        strict = strict and k > 0
        if not strict and (k.denominator != 1 or k % 2 == 0):
            return 1
        if self.shows(atom.term, strict):
            return 1
        return (-1 if k % 2 else 1) if k.denominator == 1 and self.shows(-atom.term, strict) else 0

    def _refutes(self, denial: Fact, effort: int) -> Reason | None:
        # Facts that share no variable with the question, even through others, cannot help.
        names = set(denial.term.variables or self.names)
        for fact in self.facts * 3:
            names |= fact.term.variables if names & fact.term.variables else set()
        facts = [fact for fact in self.facts if fact.term.variables <= names]
        if effort <= _ROUTINE_EFFORT and self.seen(ONE):
            # Functions that the question does not mention slow Z3 down, and seldom help.
            facts = [fact for fact in facts if _functions(fact.term) <= _functions(denial.term)]
        try:
            problem = Problem([*facts, denial], self.enclose)
        except TooComplex:
            return None
        solver, before = self.budget.solver, self.budget.solver.work
        refuted = solver.ask(problem, effort) is True
        self.budget.spend(150 + (solver.work - before) // 8)
        return Reason("solver", (problem,)) if refuted else None

    def enclose(self, atom: Atom, k: Fraction) -> tuple[Fraction | None, Fraction | None]:
        """Return rational bounds on a power of an atom."""
        bounds = self._intervals.bounds(atom.expr if k == 1 else atom.expr ** number(k))
        low, high, _ = outer_span(bounds, 12 if atom.variables else 52, reach=100)
        return tuple(end if isinstance(end, Fraction) else None for end in (low, high))  # type: ignore[return-value]


def _functions(term: Term) -> set[Atom]:
    return {atom for atom in term.atoms if not atom.is_algebraic}


@functools.lru_cache(4096)
def _linear(term: Term, name: str) -> tuple[Term, Term] | None:
    """Return a and b, both free of a variable x, with term = ax + b."""
    x, slope, rest = variable(name).atoms[0], dict[Monomial, Fraction](), dict[Monomial, Fraction]()
    for monomial, c in term:
        inside = [power for power in monomial if name in power[0].variables]
        if inside and inside != [(x, 1)]:
            return None
        (slope if inside else rest)[tuple(p for p in monomial if p not in inside)] = c
    return (Term(slope), Term(rest)) if slope else None
