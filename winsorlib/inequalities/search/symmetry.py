"""Noticing that one goal is another with its variables exchanged or reflected."""

import itertools
from collections.abc import Hashable, Iterator

from winsorlib.inequalities.kernel.expression import ONE, Expr, variable
from winsorlib.inequalities.kernel.steps import Goal
from winsorlib.inequalities.search.suggestions import FAILURES

_MAX_VARIABLES = 4

Changes = dict[Expr, Expr]


def shape(goal: Goal) -> Hashable:
    """Return something that the mirror images of a goal tend to share."""
    kinds = sorted(atom.kind for atom in goal.term.atoms if not atom.is_algebraic)
    return goal.region.names, len(goal.term.variables), tuple(kinds), len(goal.term)


def mirrors(goal: Goal, model: Goal) -> Iterator[tuple[tuple[Expr, Expr], ...]]:
    """Yield what to put for the variables of `model`, so that it seems to become `goal`."""
    names = [
        name for name in goal.region.names if name in goal.term.variables | model.term.variables
    ]
    for changes in _candidates(list(map(variable, names))) if len(names) <= _MAX_VARIABLES else ():
        goal.region.budget.spend(10)
        facts = (fact for fact in model.region.facts if fact.sign[0] == ">")
        try:
            images = (goal.region.expand(known.expr.replace(changes)) for known, _ in facts)
            if any(-1 in goal.region.seen(image) for image in images):
                continue
            if (goal.region.expand(model.term.expr.replace(changes)) - goal.term).is_zero:
                yield tuple(changes.items())
        except FAILURES:
            continue


def _candidates(variables: list[Expr]) -> Iterator[Changes]:
    swaps = [{x: y, y: x} for x, y in itertools.combinations(variables, 2)]
    negated = {x: -x for x in variables}
    yield from swaps
    yield from ({x: -x} for x in variables)
    yield from ({x: -x, y: -y} for x, y in itertools.combinations(variables, 2))
    yield from ({x: -y, y: x} for x, y in itertools.permutations(variables, 2))
    yield from (negated, {x: ONE - x for x in variables})
    yield from (a | b for a, b in itertools.combinations(swaps, 2) if not a.keys() & b.keys())
    yield from ({x: -y for x, y in swap.items()} for swap in swaps)
