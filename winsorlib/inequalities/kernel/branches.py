"""The meaning of a formula that makes choices: one plain expression on each of its branches.

``if``, ``and`` and ``or`` evaluate only the arguments that Python would. ``after`` evaluates all of
its arguments, and has the value of the last. ``need`` is defined only where its argument is true.
A power of 0 is 0 for a positive exponent, and 1 for the exponent 0.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

from winsorlib.inequalities.kernel.boxes import Spans, outer_span
from winsorlib.inequalities.kernel.claims import Interval
from winsorlib.inequalities.kernel.comparisons import compare_constants, forms
from winsorlib.inequalities.kernel.expression import (
    COMPARISONS,
    IMPOSSIBLE,
    ONE,
    ZERO,
    Expr,
    Relation,
    TooComplex,
    apply,
    bit_size,
    number,
    requirements,
    variable,
)
from winsorlib.inequalities.kernel.intervals import Intervals
from winsorlib.inequalities.kernel.region import OutOfWork, Region

_T = TypeVar("_T")
Answers = dict[Relation, bool]

_MAX_OPERATIONS, _MAX_FLOORS = 250_000, 8


class Event(NamedTuple):
    """A relation that holds from some place of a branch on.

    It is a ``choice``, which defines the branch; or a ``need``, which must still be proved; or it
    says what a new variable for a ``floor`` is.
    """

    kind: str
    relation: Relation
    source: Expr  # the part of the formula that it comes from


class Undefined(Exception):
    """The branch ends, since its last event is a need that is false."""


class Branching:
    """The branches of formulas, at the points of a box where some conditions hold."""

    def __init__(self, box: Spans, conditions: Sequence[Relation], root: Region | None) -> None:
        self.box, self.conditions, self.root = box, conditions, root
        self.intervals = intervals_on(box)
        #: The number of operations so far.
        self.work = 0

    def each(self, walk: Callable[["Branch"], _T]) -> Iterator[tuple["Branch", _T | None]]:
        """Yield each branch, with the result of `walk` there or None. Each point is on one."""
        pending: list[Answers] = [{}]
        while pending:
            branch, result = Branch(self, pending.pop(), pending), None
            with contextlib.suppress(Undefined):
                result = walk(branch)
            yield branch, result


def intervals_on(box: Spans) -> Intervals:
    """Return interval arithmetic on a box."""
    return Intervals({name: span.bounds(64) for name, span in box.items()}, 64)


class Branch:
    """One way through a formula, for the points at which some relations have given `answers`.

    Any other choice is answered by True, and the points where it is False are left `pending`.
    """

    def __init__(self, whole: Branching, answers: Answers, pending: list[Answers]) -> None:
        self._whole, self._answers, self._pending = whole, answers, pending
        self.box, self._intervals = whole.box, whole.intervals
        self._values: dict[Expr, Expr] = {}
        self._known: dict[Relation, bool] = {}
        self.events: list[Event] = []
        #: The variables that stand for the floor of something.
        self.floors: dict[Expr, Expr] = {}

    def holds(self, statement: Expr) -> bool:
        """Return whether a statement is true on this branch."""
        op, args = statement.op, statement.args
        self._count(1)
        if op in COMPARISONS:
            return self._choose(self.relation(statement), statement)
        if op in ("and", "or"):
            return (all if op == "and" else any)(map(self.holds, args))
        if op == "not":
            return not self.holds(args[0])
        if op in ("if", "after"):
            return self.holds(self.selected(statement))
        return {"true": True, "false": False}[op]

    def selected(self, expr: Expr) -> Expr:
        """Return the argument whose value an ``if`` or an ``after`` has."""
        if expr.op == "if":
            return expr.args[1 if self.holds(expr.args[0]) else 2]
        for arg in expr.args[:-1]:
            self.value(arg)
        return expr.args[-1]

    def required(self, statement: Expr) -> Iterator[Relation]:
        """Yield relations that together make a statement true on this branch."""
        op, args = statement.op, statement.args
        if op in COMPARISONS:
            yield self.relation(statement)
        elif op == "not" and args[0].op in COMPARISONS:
            yield self.relation(args[0]).negated()
        elif op == "and":
            yield from itertools.chain.from_iterable(map(self.required, args))
        elif op == "or":
            yield from () if any(map(self.holds, args[:-1])) else self.required(args[-1])
        elif op in ("if", "after"):
            yield from self.required(self.selected(statement))
        elif not self.holds(statement):
            yield IMPOSSIBLE

    def relation(self, comparison: Expr) -> Relation:
        """Return a comparison as a relation between plain expressions."""
        left, right = map(self.value, comparison.args)
        if comparison.op[0] == ">":
            return Relation(right, comparison.op.replace(">", "<"), left)
        return Relation(left, comparison.op, right)

    def value(self, expr: Expr) -> Expr:
        """Return the plain expression that a number is on this branch."""
        if expr.args and expr not in self._values:
            found = self._values[expr] = self._evaluate(expr)
            self._count(len(expr.args) + bit_size(found.fraction or 0) // 500)
        return self._values.get(expr, expr)

    def _evaluate(self, expr: Expr) -> Expr:
        op = expr.op
        if op in ("if", "after"):
            return self.value(self.selected(expr))
        if op == "need":
            for relation in self.required(expr.args[0]):
                self._need(relation, expr)
            return ZERO
        args = [self.value(arg) for arg in expr.args]
        if op in ("min", "max"):
            best = args[0]
            for other in args[1:]:
                beats = Relation(other, "<", best) if op == "min" else Relation(best, "<", other)
                best = other if self._choose(beats, expr) else best
            return best
        if op in ("floor", "ceil"):
            return self._floor(args[0], expr) if op == "floor" else -self._floor(-args[0], expr)
        if op == "pow" and args[1].args and not args[1].variables:  # √4 is a whole exponent too.
            args[1] = next((form for form in forms(args[1]) if form.op == "number"), args[1])
        if op == "pow" and args[1].fraction is None and self._is_zero(args[0], expr):
            self._need(Relation(ZERO, "<=", args[1]), expr)
            return ZERO if self._choose(Relation(ZERO, "<", args[1]), expr) else ONE
        found = apply(op, *args)
        for need in requirements(found):
            self._need(need, expr)
        return found

    def _is_zero(self, base: Expr, source: Expr) -> bool:
        positive = Relation(ZERO, "<", base)
        if self._evident(positive) or self._shown(positive, hard=True):
            return False
        return self._choose(Relation(base, "==", ZERO), source)

    def _floor(self, u: Expr, source: Expr) -> Expr:
        if u.fraction is not None:
            return apply("floor", u)
        bounds = self._intervals.bounds(u) if u.variables else Intervals({}, 1024).bounds(u)
        least, most = (
            number(math.floor(end)) if isinstance(end, Fraction) else None
            for end in outer_span(bounds, 1000)[:2]
        )
        if least and most and most.value - least.value <= _MAX_FLOORS:
            while least is not most and self._choose(Relation(least + ONE, "<=", u), source):
                least += ONE
            return least
        if u not in self.floors:
            names = (f"{letter}{i or ''}" for i in itertools.count() for letter in "kj")
            k = self.floors[u] = variable(next(name for name in names if name not in self.box))
            within = Interval(least, most)
            self.box = self.box | {k.value: within.span._replace(step=1)}
            self._intervals = intervals_on(self.box)
            for relation in (
                Relation(k, "<=", u),
                Relation(u, "<", k + ONE),
                *within.conditions(k),
            ):
                self._record("floor", relation, source)
        return self.floors[u]

    def _need(self, relation: Relation, source: Expr) -> None:
        if not (met := self._evident(relation)):
            self._record("need", relation, source)
            if met is False:
                raise Undefined

    def _choose(self, relation: Relation, source: Expr) -> bool:
        if (answer := self._evident(relation)) is not None:
            return answer
        if relation not in self._answers:
            for answer in (True, False):
                if self._shown(relation if answer else relation.negated()):
                    return answer
            self._pending.append(self._answers | {relation: False})
        answer = self._answers.setdefault(relation, True)
        self._record("choice", relation if answer else relation.negated(), source)
        return answer

    def _evident(self, relation: Relation) -> bool | None:
        self._count(3)
        if relation in self._known:
            return self._known[relation]
        if relation.gap.variables:
            return self._intervals.decide(relation)
        self._count(min(relation.gap.size, 1000))
        return compare_constants(relation)

    def _shown(self, relation: Relation, *, hard: bool = False) -> bool:
        """Return whether algebra shows a relation on the branch so far, so that it is no choice."""
        root = self._whole.root
        if root is None or root.budget.left <= 0 or relation.sign == "==":
            return False
        with contextlib.suppress(ArithmeticError, TooComplex, OutOfWork, RecursionError):
            region = root.replaced(tuple(self.box), ())
            for known in (*self._whole.conditions, *(event.relation for event in self.events)):
                region = region.given(region.fact(known))
            term, sign = region.fact(relation)
            forms = (term, -term) if sign == "!=" else (term,)
            return any(region.reason(form, sign != ">=", 6000 * hard) for form in forms)
        return False

    def _record(self, kind: str, relation: Relation, source: Expr) -> None:
        self.events.append(Event(kind, relation, source))
        left, sign, right = relation
        implied = [relation, *([Relation(right, sign, left)] if sign in ("==", "!=") else [])]
        if sign == "<":
            implied += [Relation(left, "<=", right), Relation(left, "!=", right)]
            implied += [Relation(right, "!=", left)]
        for fact in implied:
            self._known |= {fact: True, fact.negated(): False}

    def _count(self, units: int) -> None:
        self._whole.work += units
        if self._whole.work > _MAX_OPERATIONS:
            raise TooComplex("it has too many cases, or takes too many operations")
