"""Points that sampling cannot hit: on an equation, at a pole, or at an irrational end."""

import contextlib
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from winsorlib.inequalities.kernel.calculus import solve
from winsorlib.inequalities.kernel.expression import HALF, Expr, TooComplex, number, variable
from winsorlib.inequalities.kernel.obligations import Obligation
from winsorlib.inequalities.kernel.region import OutOfWork, Region
from winsorlib.inequalities.kernel.solver import Fact, Problem
from winsorlib.inequalities.kernel.terms import Atom
from winsorlib.inequalities.search.prover import new_root

_WORK, _EFFORT = 12_000, 60_000

Values = dict[str, Expr]


def witnesses(obligation: Obligation) -> Iterator[Values]:
    """Yield points at which an obligation may fail. Z3 suggests them, and may be wrong."""
    root, box = new_root(_WORK, 0.25), obligation.box
    with contextlib.suppress(ArithmeticError, TooComplex, OutOfWork, RecursionError):
        region = root.replaced(tuple(box), ())
        for known in (*obligation.conditions, *(event.relation for event in obligation.events)):
            region = region.given(region.fact(known))
        facts = [*region.facts, region.fact(obligation.relation.negated())]
        guess = {name: number(span.centre) for name, span in box.items()}
        with contextlib.suppress(TooComplex):
            guess |= _model(facts, region)
        yield guess
        yield from _solutions(
            facts, guess, root.replaced(tuple(box), region.facts[: len(obligation.conditions)])
        )
        for left, sign, right in obligation.conditions:
            x, end = (left, right) if left.variables else (right, left)
            yield from [guess | {x.value: end}] * (sign == "<=")
    root.budget.solver.release()


def _model(facts: list[Fact], region: Region) -> Values:
    problem = Problem(facts, region.enclose)
    model = region.budget.solver.ask(problem, _EFFORT)
    if isinstance(model, bool):
        return {}
    values = {unknown.name(): model[unknown] for unknown in model.decls()}
    leaves = {name: Atom("leaf", variable(name)) for name in region.names}
    return {
        name: _exact(values[problem.names[leaf]]) ** number(problem.roots[leaf])
        if problem.roots[leaf] > 1
        else _exact(values[problem.names[leaf]])
        for name, leaf in leaves.items()
        if problem.names.get(leaf) in values
    }


def _exact(value: Any) -> Expr:
    """Return one of Z3's numbers: exactly if it solves a quadratic equation, and else nearly."""
    if not hasattr(value, "approx"):
        return number(value.as_fraction())
    near, coefficients = value.approx(20).as_fraction(), [c.as_fraction() for c in value.poly()]
    if len(coefficients) != 3:
        return number(near)
    c, b, a = coefficients
    centre = Fraction(-b, 2 * a)
    root = number(centre**2 - c / a) ** HALF
    root = root if near > centre else -root
    return number(centre) + root if centre else root


def _solutions(facts: list[Fact], guess: Values, region: Region) -> Iterator[Values]:
    """Solve each equation for one variable, with the others as they are guessed."""
    for fact in (fact for fact in facts if fact.sign == "=="):
        for name in sorted(fact.term.variables):
            with contextlib.suppress(ArithmeticError):
                if (value := solve(fact.term, name, region)) is not None:
                    others = {variable(other): x for other, x in guess.items()}
                    yield guess | {name: value.expr.replace(others)}
