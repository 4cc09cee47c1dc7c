"""From an expression to a term, by the laws of powers and logarithms.

Each function here takes for granted that what it is given is defined on the region. A law that
needs more, as log(ab) = log a + log b does, is used only where `shows` establishes the signs.
"""

import functools
import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TypeAlias

from winsorlib.inequalities.kernel.expression import Expr
from winsorlib.inequalities.kernel.terms import (
    ONE,
    ZERO,
    Atom,
    Exponent,
    Term,
    constant,
    factor,
    product,
    total,
    with_common_denominators,
)

#: Whether a term is known to be at least 0 on the region; or above 0, if the flag is set.
Shows: TypeAlias = Callable[[Term, bool], bool]
Powers: TypeAlias = list[tuple[Atom, Exponent]]

_MAX_DIVISIONS = 12
_SMALL_PRIMES = [p for p in range(2, 200) if all(p % d for d in range(2, p))]


class Undefined(ArithmeticError):
    """Algebra shows that an expression has no value."""


def expand(expr: Expr, shows: Shows, known: dict[Expr, Term]) -> Term:
    """Return the normal form of an expression. `known` keeps those of its parts."""
    if expr not in known:
        if expr.op == "div":
            # Inverting factor by factor spares multiplying out a denominator.
            bottom = expr.args[1].args if expr.args[1].op == "mul" else expr.args[1:]
            inverses = (_whole_power(expand(part, shows, known), -1) for part in bottom)
            found = functools.reduce(operator.mul, inverses, expand(expr.args[0], shows, known))
        else:
            found = _apply(expr, [expand(arg, shows, known) for arg in expr.args], shows)
        known[expr] = found
    return known[expr]


def _apply(expr: Expr, args: list[Term], shows: Shows) -> Term:
    if not args:
        return constant(expr.value) if expr.op == "number" else Atom("leaf", expr).term
    if expr.op == "add":
        return total(args)
    if expr.op == "mul":
        return functools.reduce(operator.mul, args)
    if expr.op == "neg":
        return -args[0]
    if expr.op == "abs":
        return power(args[0] ** 2, Fraction(1, 2), shows)
    if expr.op == "pow":
        exponent = expr.args[1].fraction
        if exponent is None:
            return exp(args[1] * log(args[0], shows), shows)
        return power(args[0], exponent, shows)
    return function(expr.op, args[0], shows)


def function(kind: str, argument: Term, shows: Shows) -> Term:
    """Return exp, log, erfc or a branch of W."""
    if kind in ("exp", "log"):
        return (exp if kind == "exp" else log)(argument, shows)
    argument = with_common_denominators(argument)
    if not argument and kind != "w-1":
        return ONE if kind == "erfc" else ZERO
    if kind == "erfc":
        mirrored = all(c < 0 for _, c in argument)
        return constant(2) - Atom(kind, -argument).term if mirrored else Atom(kind, argument).term
    return -ONE if argument == -exp(-ONE, shows) else Atom(kind, argument).term


def exp(term: Term, shows: Shows) -> Term:
    """Return the exponential, with one factor for each monomial."""
    found = ONE
    for monomial, c in _divided_out(with_common_denominators(term)):
        if len(monomial) == 1 and monomial[0][0].kind == "log" and monomial[0][1] == 1:
            found *= power(monomial[0][0].argument, c, shows)
        else:
            found *= product(Fraction(1), [(Atom("exp", Term({monomial: Fraction(1)})), c)])
    return found


def _divided_out(term: Term) -> Term:
    """Take the whole part out of each fraction, as in x/(1 + x) = 1 − 1/(1 + x)."""
    for _ in range(_MAX_DIVISIONS):
        if (change := next(_divisions(term), None)) is None:
            break
        term += change
    return term


def _divisions(term: Term) -> Iterator[Term]:
    """Yield terms that are 0, each of which takes one step of a long division."""
    for monomial, c in term:
        for atom in (a for a, k in monomial if a.kind == "base" and k <= -1):
            lead, scale = max(atom.argument, key=lambda item: sum(k for _, k in item[0]))
            if lead and all(dict(monomial).get(a, 0) >= k > 0 for a, k in lead):
                rest = [*monomial, *((a, -k) for a, k in lead)]
                yield (
                    product(c / scale, [*rest, (atom, 1)])
                    - product(c / scale, rest) * atom.argument
                )


def log(term: Term, shows: Shows) -> Term:
    """Return the logarithm of a positive term, with one summand for each factor of known sign."""
    if term.is_zero:
        raise Undefined
    return total(
        (atom.argument if atom.kind == "exp" else Atom("log", atom.term).term) * k
        for atom, k in _unsigned_factors(term, shows, nonzero=True)
    )


def power(term: Term, exponent: Exponent, shows: Shows) -> Term:
    """Return a power. Unless the exponent is whole, the term is taken to be at least 0."""
    if exponent.denominator == 1 or term.is_zero:
        return _whole_power(term, exponent.numerator)
    factors = _unsigned_factors(term, shows, nonzero=exponent < 0)
    return product(Fraction(1), ((atom, k * exponent) for atom, k in factors))


def _whole_power(term: Term, n: int) -> Term:
    if n < 0 and term.is_zero:
        raise Undefined
    return term**n


def _unsigned_factors(term: Term, shows: Shows, *, nonzero: bool) -> Powers:
    """Write a term that is at least 0 as a product of powers of atoms that are at least 0."""
    coefficient, factors = factor(term)
    signs = {atom: _sign(atom, k, shows) for atom, k in factors}
    if not nonzero and not all(signs.values()):
        # Where one factor is 0, the sign of the product says nothing about the others.
        for atom, k in factors:
            if signs[atom] and k > 0 and not shows(atom.term * signs[atom], True):
                signs[atom] = 0
    found, rest, sign = _primes(abs(coefficient)), [], 1 if coefficient > 0 else -1
    for atom, k in factors:
        if signs[atom]:
            found.append((_signed(atom, signs[atom]), k))
            sign *= signs[atom] if k % 2 else 1
        else:
            rest.append((atom, k))
    if not rest:
        if sign < 0 and nonzero:
            raise Undefined
        return found
    (atom, k), *others = rest
    if others or k.denominator != 1:
        return [*found, (Atom("base", product(Fraction(sign), rest)), 1)]
    if k % 2:
        return [*found, (_signed(atom, sign), k)]
    return [*found, (Atom("base", atom.term * atom.term), k // 2)]


def _sign(atom: Atom, k: Exponent, shows: Shows) -> int:
    """Return 1 for an atom that is at least 0, −1 for one that is at most 0, and else 0."""
    if k.denominator != 1 or shows(atom.term, False):
        return 1
    return -1 if shows(-atom.term, False) else 0


def _signed(atom: Atom, sign: int) -> Atom:
    if sign > 0:
        return atom
    return Atom("base", -atom.term)


def _primes(value: Fraction) -> Powers:
    found: Powers = []
    for whole, direction in ((value.numerator, 1), (value.denominator, -1)):
        for prime in _SMALL_PRIMES:
            count = 0
            while whole % prime == 0:
                whole, count = whole // prime, count + direction
            found += [(Atom("base", constant(prime)), count)] if count else []
        found += [(Atom("base", constant(whole)), direction)] if whole > 1 else []
    return found
