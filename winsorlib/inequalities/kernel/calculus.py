"""Derivatives, substitution, and solving an equation for a variable."""

import functools
from fractions import Fraction

from winsorlib.inequalities.kernel import expression, normal_form
from winsorlib.inequalities.kernel.expression import Expr
from winsorlib.inequalities.kernel.region import Region
from winsorlib.inequalities.kernel.terms import (
    ONE,
    ZERO,
    Atom,
    Monomial,
    Term,
    factor,
    product,
    total,
    with_common_denominators,
)


@functools.lru_cache(2048)
def derivative(term: Term, name: str) -> Term:
    """Return the derivative, at points where every operation that involves `name` is smooth."""
    return with_common_denominators(
        total(
            product(c * k, (*monomial, (atom, -1))) * _derivative(atom, name)
            for monomial, c in term
            for atom, k in monomial
            if name in atom.variables
        )
    )


def _derivative(atom: Atom, name: str) -> Term:
    if atom.kind == "leaf":
        return ONE
    u, inner = atom.argument, derivative(atom.argument, name)
    if atom.kind == "base":
        return inner
    if atom.kind == "exp":
        return atom.term * inner
    if atom.kind == "log":
        return inner / u
    if atom.kind == "erfc":
        root = (Atom("leaf", expression.PI), Fraction(-1, 2))
        return product(Fraction(-2), [root]) * _exp(-u * u) * inner
    return _exp(-atom.term) * inner / (ONE + atom.term)


def _exp(term: Term) -> Term:
    return normal_form.exp(term, lambda term, strict: False)


def substituted(term: Term, name: str, value: Term) -> Expr:
    """Return a term with a value for a variable. Nothing cancels, so a 0/0 stays in sight."""
    return term.expr.replace({expression.variable(name): value.expr})


def solve(equation: Term, name: str, region: Region, depth: int = 4) -> Term | None:
    """Return what a variable must be at each point of the region where a term is 0."""
    coefficient, powers = factor(equation)
    zeros = [atom for atom, k in powers if k > 0 and not region.sign(atom.term)]
    if len(zeros) != 1 or not coefficient or not depth:
        return None
    parts: dict[Monomial, Term] = {}
    for monomial, c in zeros[0].term:
        inside = tuple(power for power in monomial if name in power[0].variables)
        outside = Term({tuple(power for power in monomial if power not in inside): c})
        parts[inside] = parts.get(inside, ZERO) + outside
    rest = parts.pop((), ZERO)
    if len(parts) == 2 and not rest:
        # a·m + b·n = 0 says that m/n = −b/a.
        (first, slope), (second, rest) = parts.items()
        if not region.sign(divisor := Term({second: Fraction(1)})):
            return None
        unknown = Term({first: Fraction(1)}) / divisor
    elif len(parts) == 1:
        ((first, slope),) = parts.items()
        unknown = Term({first: Fraction(1)})
    else:
        return None
    if not region.sign(slope):
        return None
    return _invert(unknown, with_common_denominators(-rest / slope), name, region, depth - 1)


def _invert(unknown: Term, value: Term, name: str, region: Region, depth: int) -> Term | None:
    """Solve unknown = value, where the left side is a product and the right is free of `name`."""
    shows, (coefficient, powers) = region.shows, factor(unknown)
    atom, k = powers[0]
    if coefficient == 1 and len(powers) == 1 and atom.kind in ("leaf", "base", "log"):
        if k != 1 and not shows(atom.term, False):
            return None
        value = normal_form.power(value, Fraction(1) / k, shows)
        if atom.kind == "leaf":
            return value
        value = normal_form.exp(value, shows) if atom.kind == "log" else value
        return solve(atom.argument - value, name, region, depth)
    if not shows(unknown, True):
        return None
    logarithms = normal_form.log(unknown, shows) - normal_form.log(value, shows)
    return solve(logarithms, name, region, depth)
