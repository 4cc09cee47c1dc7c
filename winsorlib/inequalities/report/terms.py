"""A term in normal form, written again as a person would write it."""

import functools
from fractions import Fraction

from winsorlib.inequalities.kernel.expression import HALF, Expr, TooComplex, number
from winsorlib.inequalities.kernel.terms import (
    ONE,
    ZERO,
    Atom,
    Monomial,
    Term,
    factor,
    groups,
    merge,
    with_common_denominators,
)
from winsorlib.inequalities.report.formulas import text
from winsorlib.inequalities.search.samples import Samples


def shortest(term: Term, samples: Samples | None = None) -> Expr:
    """Return the shortest form of a term: multiplied out, factored, or factored in groups."""
    forms = [_sum([(c, monomial) for monomial, c in term])]
    try:
        parts = ((head, *_factored(rest, samples)) for head, rest in groups(term).items())
        forms[:0] = [
            _product(*_factored(term, samples)),
            _sum([(c, merge((*powers, *head))) for head, c, powers in parts]),
        ]
    except TooComplex:
        pass
    return min(forms, key=lambda form: len(text(form)))


def _sum(products: list[tuple[Fraction, Monomial]]) -> Expr:
    parts = [_product(*product) for product in sorted(products, key=lambda part: part[0] < 0)]
    return Expr("add", *parts) if len(parts) > 1 else parts[0] if parts else number(0)


@functools.lru_cache(1024)
def _inner(term: Term) -> Expr:
    return shortest(term)


def _product(coefficient: Fraction, powers: Monomial) -> Expr:
    """Write exp(r·log u) as a power of u, and a root of u² as one of |u|."""
    exponents: dict[Term, Term] = {}
    under_exp = ZERO
    for atom, k in powers:
        logs = [a for m, _ in atom.argument for a, j in m if a.kind == "log" and j == 1]
        if atom.kind != "exp":
            exponents[atom.term] = exponents.get(atom.term, ZERO) + ONE * k
        elif logs:
            base, share = logs[-1].argument, atom.argument * k / logs[-1].term
            exponents[base] = exponents.get(base, ZERO) + share
        else:
            under_exp += atom.argument * k
    top, bottom = (
        [number(n)] * (n != 1) for n in (abs(coefficient.numerator), coefficient.denominator)
    )
    for base, exponent in exponents.items():
        found, scale = _base(base)
        exponent = with_common_denominators(exponent * scale)
        is_divisor = (exponent.fraction or 0) < 0
        size = -exponent if is_divisor else exponent
        power = HALF if size.fraction == HALF.value else _inner(size)
        (bottom if is_divisor else top).append(
            found if power.fraction == 1 else Expr("pow", found, power)
        )
    top += [Expr("exp", _inner(under_exp))] if under_exp else []
    above, below = (
        Expr("mul", *s) if len(s) > 1 else s[0] if s else number(1) for s in (top, bottom)
    )
    found = Expr("div", above, below) if bottom else above
    return -found if coefficient < 0 else found if coefficient else number(0)


def _base(base: Term) -> tuple[Expr, int]:
    """Return an expression, and the power of it that a term is."""
    if base.atoms and base == (atom := base.atoms[-1]).term and atom.kind != "base":
        return (atom.expr if atom.kind == "leaf" else Expr(atom.kind, _inner(atom.argument))), 1
    coefficient, powers = factor(base)
    if coefficient == 1 and [k for _, k in powers] == [2]:
        return Expr("abs", _inner(powers[0][0].term)), 2
    return _sum([(c, monomial) for monomial, c in base]), 1


def _factored(term: Term, samples: Samples | None) -> tuple[Fraction, Monomial]:
    """Factor a term, and turn round each sum that is negative on the region."""
    coefficient, powers = factor(term)
    turned = []
    for atom, k in powers:
        if samples and atom.kind == "base" and k % 1 == 0 and samples.seen(atom.term) == {-1}:
            atom, coefficient = Atom("base", -atom.term), -coefficient if k % 2 else coefficient
        turned.append((atom, k))
    return coefficient, merge(turned)
