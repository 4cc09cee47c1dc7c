"""Ways to write a term as a sum of parts, each of which seems not to be negative."""

import functools
import math
from collections.abc import Iterator
from fractions import Fraction

from winsorlib.inequalities.kernel import normal_form
from winsorlib.inequalities.kernel.steps import Goal
from winsorlib.inequalities.kernel.terms import (
    ONE,
    ZERO,
    Term,
    groups,
    total,
    with_common_denominators,
)
from winsorlib.inequalities.search.suggestions import quotient

_SHARES = (Fraction(1), Fraction(1, 2), Fraction(2))


def _leaves_enough(goal: Goal, part: Term) -> bool:
    return goal.region.seen(with_common_denominators(goal.term - part)) == {1}


def spare_parts(goal: Goal) -> Iterator[Term]:
    """Yield summands with a function in them, which the goal does not seem to need."""
    parts = [Term({head: Fraction(1)}) * rest for head, rest in groups(goal.term).items() if head]
    for part in parts if len(parts) > 1 else ():
        if goal.region.seen(part) == {1} and _leaves_enough(goal, part):
            yield part


def multiples_of_facts(goal: Goal) -> Iterator[Term]:
    """Yield multiples of the facts that have a function in them, and seem to explain the goal."""
    for fact, sign in goal.region.facts:
        if sign[0] == ">" and not fact.is_algebraic:
            ratios = [goal.term.monomials.get(m, Fraction(0)) / c for m, c in fact] + [Fraction(1)]
            shares = (ratio * share for ratio in ratios if ratio > 0 for share in _SHARES)
            multiples = (fact * share for share in dict.fromkeys(shares))
            yield from [part for part in multiples if _leaves_enough(goal, part)][:2]


def approximation_errors(goal: Goal) -> list[Term]:
    """Return what is lost when each exp and log gives way to a rational bound.

    The bounds have the least order for which the algebraic rest still seems positive.
    """
    for order in (1, 2, 3, 4):
        errors = [_error(goal, *function, order) for function in _functions(goal)]
        goal.region.budget.spend(100 * order * len(errors))
        if not errors or not (goal.term - total(errors)).is_algebraic:
            break
        if all(goal.region.seen(e) == {1} for e in errors) and _leaves_enough(goal, total(errors)):
            return errors
    return []


def _functions(goal: Goal) -> Iterator[tuple[str, Term, Term]]:
    """Yield each function, its argument and its coefficient. Like logarithms are joined."""
    logarithms: dict[Term, Term] = {}
    for head, coefficient in groups(goal.term).items():
        if head and all(atom.kind == "exp" for atom, _ in head):
            yield "exp", total(atom.argument * k for atom, k in head), coefficient
        elif [(atom.kind, k) for atom, k in head] == [("log", 1)]:
            like = next((c for c in logarithms if c in (coefficient, -coefficient)), coefficient)
            argument = head[0][0].argument ** (1 if like == coefficient else -1)
            logarithms[like] = with_common_denominators(logarithms.get(like, ONE) * argument)
    yield from (("log", argument, coefficient) for coefficient, argument in logarithms.items())


def _error(goal: Goal, kind: str, u: Term, coefficient: Term, order: int) -> Term:
    from_below = -1 not in goal.region.seen(coefficient)
    if kind == "log":
        bound = -_above_log(u**-1, order) if from_below else _above_log(u, order)
    else:
        bound = _below_exp(u, order) if from_below else _below_exp(-u, order) ** -1
    value = normal_form.function(kind, u, goal.region.shows)
    return with_common_denominators(coefficient * (value - bound))


def _above_log(u: Term, order: int) -> Term:
    """Return a convergent of the continued fraction of log u, which is above it for all u > 0."""
    x, tail = u - ONE, ZERO
    for n in range(2 * order - 1, 0, -1):
        tail = quotient(x * max(n // 2, 1) ** 2, with_common_denominators(ONE * n + tail))
    return tail


def _below_exp(u: Term, order: int) -> Term:
    """Return a Taylor polynomial of odd degree, which is below exp u for all u."""
    powers = (functools.reduce(Term.__mul__, [u] * n, ONE) for n in range(2 * order))
    return total(power * Fraction(1, math.factorial(n)) for n, power in enumerate(powers))
