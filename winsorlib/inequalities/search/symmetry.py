"""Noticing that one goal is another with its variables exchanged or reflected."""

import contextlib
import itertools
from collections.abc import Iterator

from winsorlib.inequalities.kernel.expression import ONE, Expr, TooComplex, variable
from winsorlib.inequalities.kernel.region import OutOfWork
from winsorlib.inequalities.kernel.steps import Goal

_WORK = 4000

Changes = dict[Expr, Expr]


def mirror(goal: Goal, model: Goal) -> Changes | None:
    """Return what to put for the variables of `model`, so that it becomes `goal`."""
    sizes = (sorted(abs(c) for _, c in one.term) for one in (goal, model))
    alike = len(goal.term.atoms) == len(model.term.atoms) and goal.strict == model.strict
    if not alike or goal.region.names != model.region.names or next(sizes) != next(sizes):
        return None
    region = goal.region
    region.budget.left = _WORK
    with contextlib.suppress(OutOfWork):
        for changes in _candidates([variable(name) for name in region.names]):
            with contextlib.suppress(ArithmeticError, TooComplex):
                if _fits(goal, model, changes):
                    return changes
    return None


def _fits(goal: Goal, model: Goal, changes: Changes) -> bool:
    region = goal.region
    for known, sign in model.region.facts[::-1]:
        term = region.expand(known.expr.replace(changes))
        given = {(term, sign), (-term, sign)} if sign in ("==", "!=") else {(term, sign)}
        if not (
            given & {*region.facts} or (sign[0] == ">" and region.reason(term, sign == ">", 0))
        ):
            return False
    return (region.expand(model.term.expr.replace(changes)) - goal.term).is_zero


def _candidates(variables: list[Expr]) -> Iterator[Changes]:
    swaps = [{x: y, y: x} for x, y in itertools.combinations(variables, 2)]
    negated = {x: -x for x in variables}
    yield from swaps
    yield from ({x: -x} for x in variables)
    yield from ({x: -x, y: -y} for x, y in itertools.combinations(variables, 2))
    yield from (negated, {x: ONE - x for x in variables})
    yield from (a | b for a, b in itertools.combinations(swaps, 2) if not a.keys() & b.keys())
    yield from ({x: -y for x, y in swap.items()} for swap in swaps)
