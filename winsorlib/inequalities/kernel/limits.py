"""One-sided limits, from power series with a known order of remainder."""

import contextlib
import functools
import math
import operator
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from winsorlib.inequalities.kernel import normal_form
from winsorlib.inequalities.kernel.calculus import derivative, substituted
from winsorlib.inequalities.kernel.expression import Expr, requirements
from winsorlib.inequalities.kernel.region import Region
from winsorlib.inequalities.kernel.terms import (
    ONE,
    ZERO,
    Atom,
    Exponent,
    Term,
    total,
    variable,
    with_common_denominators,
)

Limit: TypeAlias = Term | float  # The only floats are −inf and inf.
Scale: TypeAlias = tuple[Exponent, Exponent]

_T = "#"  # the variable of a Taylor series; no reader's variable has this name
_NEGLIGIBLE = 100


class NoLimit(ArithmeticError):
    """The limit was not found."""


class _Series:
    """A function of s as s falls to 0: a sum of c·sᵖ·Lʲ, where L = log(1/s), and a remainder.

    The remainder is smaller than every power of s below `order`. The coefficients c are free of s.
    """

    def __init__(
        self, terms: Iterable[tuple[Scale, Term]], order: Exponent | float = math.inf
    ) -> None:
        sums: dict[Scale, Term] = {}
        for scale, c in terms:
            if scale[0] < order:
                sums[scale] = sums.get(scale, ZERO) + c
        # The largest term comes first.
        ordered = sorted(sums.items(), key=lambda item: (item[0][0], -item[0][1]))
        self.terms = [(scale, with_common_denominators(c)) for scale, c in ordered if not c.is_zero]
        self.order = order
        self.lowest = self.terms[0][0][0] if self.terms else order

    def __add__(self, other: "_Series") -> "_Series":
        return _Series([*self.terms, *other.terms], min(self.order, other.order))

    def __mul__(self, other: "_Series") -> "_Series":
        order = min(self.order + other.lowest, other.order + self.lowest)
        pairs = ((a, b) for a in self.terms for b in other.terms if a[0][0] + b[0][0] < order)
        return _Series((((p + q, i + j), c * d) for ((p, i), c), ((q, j), d) in pairs), order)


def _single(c: Term, p: Exponent = 0, j: Exponent = 0) -> _Series:
    return _Series([((p, j), c)])


class _Expansion:
    """The series of terms, given that of the variable `name`."""

    def __init__(self, name: str, x: _Series, region: Region, length: int) -> None:
        self._name, self._region, self._length = name, region, length
        self._known = {variable(name).atoms[0]: x}

    def of(self, term: Term) -> _Series:
        found = _single(ZERO)
        for monomial, c in term:
            moving = [(atom, k) for atom, k in monomial if self._name in atom.variables]
            fixed = _single(Term({tuple(p for p in monomial if p not in moving): c}))
            powers = [self._power(self._atom(atom), k) for atom, k in moving if atom.kind != "exp"]
            if exponent := _exponent(moving):
                powers.append(self._function("exp", self.of(exponent)))
            found += functools.reduce(self._times, powers, fixed)
        return found

    def _times(self, a: _Series, b: _Series) -> _Series:
        self._region.budget.spend(
            2 * sum(len(c) for _, c in a.terms) * sum(len(c) for _, c in b.terms)
        )
        return a * b

    def _atom(self, atom: Atom) -> _Series:
        if atom not in self._known:
            u = self.of(atom.argument)
            if atom.kind == "log":
                (p, j), c, rest = self._leading(u)
                if j or not self._region.shows(c, True):
                    raise NoLimit
                u = _single(normal_form.log(c, self._region.shows)) + _single(ONE * -p, 0, 1)
                u += self._taylor(Atom("log", variable(_T)).term, ONE, rest)
            elif atom.kind != "base":
                u = self._function(atom.kind, u)
            self._known[atom] = u
        return self._known[atom]

    def _leading(self, u: _Series) -> tuple[Scale, Term, _Series]:
        """Write u as c·sᵖ·Lʲ·(1 + rest), where c is never 0."""
        if not u.terms or not self._region.sign(u.terms[0][1]):
            raise NoLimit
        (p, j), c = u.terms[0]
        return (p, j), c, self._times(_Series(u.terms[1:], u.order), _single(c**-1, -p, -j))

    def _power(self, u: _Series, k: Exponent) -> _Series:
        if k.denominator == 1 and 0 < k <= 12:
            return functools.reduce(self._times, [u] * k.numerator)
        (p, j), c, rest = self._leading(u)
        if k.denominator != 1 and not self._region.shows(c, True):
            raise NoLimit
        front = _single(normal_form.power(c, k, self._region.shows), p * k, j * k)
        power = Term({((variable(_T).atoms[0], k),): Fraction(1)})
        return self._times(front, self._taylor(power, ONE, rest))

    def _function(self, kind: str, u: _Series) -> _Series:
        if u.terms and (u.lowest < 0 or (u.lowest == 0 and u.terms[0][0][1] > 1)):
            # exp(−u) and erfc(u) then fall faster than every power of s.
            value = {("exp", -1): ZERO, ("erfc", 1): ZERO, ("erfc", -1): ONE * 2}
            if (key := (kind, self._region.sign(u.terms[0][1]))) not in value:
                raise NoLimit
            return _Series([((0, 0), value[key])], _NEGLIGIBLE)
        terms, front = dict(u.terms), _single(ONE)
        if kind == "exp" and (slope := terms.get((0, 1), ZERO).fraction):
            front = _single(ONE, -slope)
            del terms[0, 1]
        centre = terms.pop((0, 0), ZERO)
        if not _allows(kind, centre, self._region, smooth=True):
            raise NoLimit
        taylor = self._taylor(
            Atom(kind, variable(_T)).term, centre, _Series(terms.items(), u.order)
        )
        return self._times(front, taylor)

    def _taylor(self, function: Term, centre: Term, rest: _Series) -> _Series:
        """Return a function at centre + rest. The function must be smooth at the centre."""
        if rest.lowest <= 0:
            raise NoLimit
        found, power = _Series([], self._length * rest.lowest), _single(ONE)
        for n in range(self._length):
            value = self._region.expand(substituted(function, _T, centre))
            found += self._times(power, _single(value * Fraction(1, math.factorial(n))))
            function, power = derivative(function, _T), self._times(power, rest)
            power = _Series(power.terms, min(power.order, found.order))
        return found


def _exponent(powers: Iterable[tuple[Atom, Exponent]]) -> Term:
    """Return the logarithm of the exponentials in a product."""
    return with_common_denominators(
        total(atom.argument * k for atom, k in powers if atom.kind == "exp")
    )


def _allows(kind: str, argument: Term, region: Region, *, smooth: bool) -> bool:
    facts = map(region.fact, requirements(Expr(kind, argument.expr), smooth=smooth))
    return all(region.shows(term, sign == ">") for term, sign in facts)


def limit(term: Term, name: str, end: Limit, side: int, region: Region) -> Limit:
    """Return the limit as a variable tends to `end`, from above if `side` is 1 and else from below.

    The term must be defined on the way there. The region holds the other variables.
    """
    if name not in term.variables:
        return term
    if isinstance(end, Term):
        paths = [_single(end) + _single(ONE * side, 1)]
    else:
        paths = [_single(ONE * -side, -1), _single(ONE * -side, 0, 1)]  # 1/s, or log(1/s)
    for x in paths:
        for length in (2, 4, 8):
            with contextlib.suppress(NoLimit):
                return _limit_of_series(_Expansion(name, x, region, length).of(term), region)
    if len(term) > 1:
        parts = [limit(Term({m: c}), name, end, side, region) for m, c in term]
        infinite = {part for part in parts if isinstance(part, float)}
        if len(infinite) > 1:
            raise NoLimit
        return (
            infinite.pop()
            if infinite
            else with_common_denominators(functools.reduce(operator.add, parts))
        )
    ((monomial, c),) = term
    growth = _function_at("exp", limit(_exponent(monomial), name, end, side, region), region)
    found = _product(ONE * c, growth, region)
    for atom, k in (power for power in monomial if power[0].kind != "exp"):
        if name not in atom.variables:
            value: Limit = Term({((atom, k),): Fraction(1)})
        else:
            inner = end if atom.kind == "leaf" else limit(atom.argument, name, end, side, region)
            value = _power_at(_function_at(atom.kind, inner, region), k, region)
        found = _product(found, value, region)
    return found


def _limit_of_series(series: _Series, region: Region) -> Limit:
    if series.lowest > 0:
        return ZERO
    if not series.terms:
        raise NoLimit
    (p, j), c = series.terms[0]
    if p == 0 and j <= 0:
        return ZERO if j else c
    return _product(c, math.inf, region)


def _product(a: Limit, b: Limit, region: Region) -> Limit:
    if isinstance(a, Term) and isinstance(b, Term):
        return a * b
    first, second = (region.sign(x) if isinstance(x, Term) else x for x in (a, b))
    if not (first and second):
        raise NoLimit
    return first * second


def _function_at(kind: str, u: Limit, region: Region) -> Limit:
    if kind in ("leaf", "base"):
        return u
    if isinstance(u, float):
        ends: dict[str, tuple[Limit, Limit]] = {"exp": (ZERO, u), "erfc": (ONE * 2, ZERO)}
        return ends[kind][u > 0] if kind in ends else u
    if kind in ("log", "w-1") and u.is_zero:
        return -math.inf
    if not _allows(kind, u, region, smooth=False):
        raise NoLimit
    return normal_form.function(kind, u, region.shows)


def _power_at(u: Limit, k: Exponent, region: Region) -> Limit:
    if isinstance(u, float):
        return ZERO if k < 0 else u if k % 2 else math.inf
    if k < 0 and not region.sign(u):
        raise NoLimit
    return normal_form.power(u, k, region.shows)
