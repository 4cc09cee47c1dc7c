"""A normal form, in which equal quantities tend to look the same.

A term is a sum of monomials with rational coefficients. A monomial is a product of atoms with
rational exponents. A term is only ever used on a region where it is defined. So there, an atom
with a negative exponent is not 0, and one with a fractional exponent is not negative.
"""

import functools
import math
import operator
import weakref
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import ClassVar, TypeAlias

import flint

from winsorlib._locks import cached_property
from winsorlib.inequalities.kernel import expression
from winsorlib.inequalities.kernel.expression import Expr, TooComplex, bit_size, number

Exponent: TypeAlias = int | Fraction
Monomial: TypeAlias = tuple[tuple["Atom", Exponent], ...]

_MAX_MONOMIALS, _MAX_PRODUCTS, _MAX_BITS, _MAX_KEY = 600, 12_000, 8_000, 20_000
_MAX_EXPANDED_POWER, _MAX_FACTORED_DEGREE = 24, 80


class Atom:
    """A quantity that is not taken apart. Equal atoms are the same object.

    Its `kind` is ``leaf`` for a variable or a named constant, ``base`` for a sum or a prime that
    stands under a root or in a denominator, or else the name of a function.
    """

    _made: ClassVar["weakref.WeakValueDictionary[str, Atom]"] = weakref.WeakValueDictionary()

    kind: str
    argument: "Term"
    expr: Expr
    key: str
    variables: frozenset[str]

    def __new__(cls, kind: str, argument: "Term | Expr") -> "Atom":
        if isinstance(argument, Expr):
            key = f"{'1' if argument.variables else '0'}{argument.op}:{argument.value}"
        else:
            key = f"{'2' if argument.variables else '0'}{kind}({argument.key})"
        if len(key) > _MAX_KEY:
            raise TooComplex
        if (self := cls._made.get(key)) is None:
            self = super().__new__(cls)
            self.kind, self.key, self.variables = kind, key, argument.variables
            if isinstance(argument, Expr):
                self.argument, self.expr = ZERO, argument
            else:
                self.argument = argument
                self.expr = argument.expr if kind == "base" else Expr(kind, argument.expr)
            cls._made[key] = self
        return self

    @cached_property
    def term(self) -> "Term":
        """The atom to the power 1."""
        return self.argument if self.kind == "base" else Term({((self, 1),): Fraction(1)})

    @cached_property
    def is_algebraic(self) -> bool:
        """Whether the variables enter through arithmetic and roots alone."""
        plain = self.kind in ("leaf", "base") and self.argument.is_algebraic
        return plain or not self.variables


class Term:
    """A sum of monomials."""

    def __init__(self, monomials: Mapping[Monomial, Fraction]) -> None:
        self.monomials = {m: c for m, c in monomials.items() if c}
        if len(self.monomials) > _MAX_MONOMIALS:
            raise TooComplex
        if any(bit_size(c) > _MAX_BITS for c in self.monomials.values()):
            raise TooComplex

    def __iter__(self) -> Iterator[tuple[Monomial, Fraction]]:
        return iter(self._ordered)

    def __len__(self) -> int:
        return len(self.monomials)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __add__(self, other: "Term") -> "Term":
        return total((self, other))

    def __neg__(self) -> "Term":
        return self * -1

    def __sub__(self, other: "Term") -> "Term":
        return self + -other

    def __mul__(self, other: "Term | Exponent") -> "Term":
        if not isinstance(other, Term):
            return self if other == 1 else Term({m: c * other for m, c in self.monomials.items()})
        if len(self) * len(other) > _MAX_PRODUCTS:
            raise TooComplex
        sums: dict[Monomial, Fraction] = {}
        for first, a in self.monomials.items():
            for second, b in other.monomials.items():
                merged = merge((*first, *second)) if first and second else first or second
                sums[merged] = sums[merged] + a * b if merged in sums else a * b
        if any(_expands(*power) for monomial in sums for power in monomial):
            return total(product(c, monomial) for monomial, c in sums.items())
        return Term(sums)

    def __truediv__(self, other: "Term") -> "Term":
        return self * other**-1

    def __pow__(self, n: int) -> "Term":
        coefficient, factors = factor(self)
        if bit_size(coefficient) * abs(n) > _MAX_BITS and abs(coefficient) != 1:
            raise TooComplex
        return product(coefficient**n, ((atom, k * n) for atom, k in factors))

    @cached_property
    def _ordered(self) -> list[tuple[Monomial, Fraction]]:
        return sorted(self.monomials.items(), key=lambda item: [(a.key, k) for a, k in item[0]])

    @cached_property
    def key(self) -> str:
        """A text that identifies the term, and orders terms in the same way on every machine."""
        return "+".join(str(c) + "".join(f"*{a.key}^{k}" for a, k in m) for m, c in self)

    @cached_property
    def atoms(self) -> list[Atom]:
        """All atoms, each after those inside it."""
        outer = dict.fromkeys(atom for monomial, _ in self for atom, _ in monomial)
        return list(dict.fromkeys(a for atom in outer for a in (*atom.argument.atoms, atom)))

    @cached_property
    def variables(self) -> frozenset[str]:
        """The names of the variables."""
        return frozenset().union(*(atom.variables for atom in self.atoms))

    @cached_property
    def is_algebraic(self) -> bool:
        """Whether the variables enter through arithmetic and roots alone."""
        return all(atom.is_algebraic for atom in self.atoms)

    @property
    def fraction(self) -> Fraction | None:
        """The value, if this is a rational number."""
        return None if any(self.monomials) else self.monomials.get((), Fraction(0))

    @property
    def is_zero(self) -> bool:
        """Whether algebra shows this to be 0."""
        return not factor(self)[0]

    @cached_property
    def expr(self) -> Expr:
        """The same quantity as an expression, with the positive monomials first."""
        ordered = sorted(self, key=lambda item: item[1] < 0)
        parts = [product_expr(c, monomial) for monomial, c in ordered]
        return Expr("add", *parts) if len(parts) > 1 else parts[0] if parts else expression.ZERO


def constant(value: Exponent) -> Term:
    """Return a rational number."""
    return Term({(): Fraction(value)})


ZERO, ONE = constant(0), constant(1)


def variable(name: str) -> Term:
    """Return a variable."""
    return Atom("leaf", expression.variable(name)).term


def total(terms: Iterable[Term]) -> Term:
    """Return a sum."""
    sums: dict[Monomial, Fraction] = {}
    for term in terms:
        for monomial, c in term.monomials.items():
            sums[monomial] = sums[monomial] + c if monomial in sums else c
    return Term(sums)


def merge(powers: Iterable[tuple[Atom, Exponent]]) -> Monomial:
    """Add up the exponents of each atom."""
    sums: dict[Atom, Exponent] = {}
    for atom, k in powers:
        sums[atom] = sums[atom] + k if atom in sums else k
    plain = ((atom, k.numerator if k.denominator == 1 else k) for atom, k in sums.items() if k)
    return tuple(sorted(plain, key=lambda power: power[0].key))


def _expands(atom: Atom, k: Exponent) -> bool:
    if atom.kind != "base":
        return False
    if atom.argument.fraction is not None:
        return not 0 <= k < 1
    if not 1 <= k <= _MAX_EXPANDED_POWER:
        return False
    return k < 2 or math.comb(len(atom.argument) + int(k) - 1, int(k)) <= _MAX_MONOMIALS // 2


def product(coefficient: Fraction, powers: Iterable[tuple[Atom, Exponent]]) -> Term:
    """Return a product, with whole powers of sums multiplied out."""
    kept, sums = [], []
    for atom, k in merge(powers):
        whole = math.floor(k) if _expands(atom, k) else 0
        kept.append((atom, k - whole))
        if (value := atom.argument.fraction) is None:
            sums += [atom.argument] * whole
        elif bit_size(value) * abs(whole) > _MAX_BITS:
            raise TooComplex
        else:
            coefficient *= value**whole
    return functools.reduce(operator.mul, sums, Term({merge(kept): coefficient}))


def product_expr(coefficient: Fraction, powers: Monomial) -> Expr:
    """Return a product as an expression, with one fraction line and one exponential."""
    above, below = [abs(coefficient.numerator)], [coefficient.denominator]
    top, bottom = ([number(n) for n in side if n != 1] for side in (above, below))
    for atom, k in powers:
        if atom.kind != "exp":
            (top if k > 0 else bottom).append(
                atom.expr ** number(max(k, -k)) if k * k != 1 else atom.expr
            )
    if exponents := [atom.argument * k for atom, k in powers if atom.kind == "exp"]:
        top.append(Expr("exp", total(exponents).expr))
    found = functools.reduce(operator.mul, top) if top else expression.ONE
    found = found / functools.reduce(operator.mul, bottom) if bottom else found
    return -found if coefficient < 0 else found if coefficient else expression.ZERO


@functools.lru_cache(4096)
def factor(term: Term) -> tuple[Fraction, Monomial]:
    """Return a term as a number times powers of atoms. Each sum among them is a ``base``."""
    powers: list[tuple[Atom, Exponent]] = []
    while len(term) > 1 and (common := _common_factor(term)):
        powers += common
        term = total(product(c, (*m, *((atom, -k) for atom, k in common))) for m, c in term)
    if len(term) > 1:
        coefficient, sums = _factor_polynomial(term)
        powers += [(Atom("base", part), k) for part, k in sums]
    else:
        monomial, coefficient = next(iter(term), ((), Fraction(0)))
        powers += monomial
    # A root can hold −S where a whole power holds S.
    merged = dict(merge(powers))
    for atom, k in list(merged.items()):
        if atom.kind == "base" and k.denominator == 1:
            opposite = Atom("base", -atom.argument)
            if opposite in merged:
                merged[opposite] += merged.pop(atom)
                coefficient *= -1 if k % 2 else 1
    return coefficient, merge(merged.items()) if coefficient else ()


def _common_factor(term: Term) -> Monomial:
    exponents = [dict(monomial) for monomial, _ in term]
    atoms = {atom for monomial in exponents for atom in monomial}
    return merge((atom, min(monomial.get(atom, 0) for monomial in exponents)) for atom in atoms)


def _factor_polynomial(term: Term) -> tuple[Fraction, list[tuple[Term, int]]]:
    """Factor with FLINT, taking the least root of each atom that occurs as an unknown."""
    roots: dict[Atom, int] = {}
    for monomial, _ in term:
        for atom, k in monomial:
            roots[atom] = math.lcm(roots.get(atom, 1), k.denominator)
    degrees = {tuple(int(dict(m).get(a, 0) * q) for a, q in roots.items()): c for m, c in term}
    parts = [(term, 1)]
    front = Fraction(1)
    is_expanded = all(atom.kind != "base" or k < 1 for monomial, _ in term for atom, k in monomial)
    if is_expanded and 1 < max(map(sum, degrees)) <= _MAX_FACTORED_DEGREE and len(roots) <= 16:
        ring = flint.fmpq_mpoly_ctx.get(("x", len(roots)), "lex")
        exact = {d: flint.fmpq(c.numerator, c.denominator) for d, c in degrees.items()}
        lead, found = ring.from_dict(exact).factor()
        front, parts = Fraction(int(lead.p), int(lead.q)), []
        for part, k in found:
            monomials = {
                merge(
                    (a, Fraction(int(n), q)) for (a, q), n in zip(roots.items(), d, strict=True)
                ): (Fraction(int(c.p), int(c.q)))
                for d, c in part.terms()
            }
            parts.append((Term(monomials), int(k)))
    scales = [content(part) for part, _ in parts]
    front *= math.prod(scale**k for scale, (_, k) in zip(scales, parts, strict=True))
    return front, [(part * (1 / scale), k) for scale, (part, k) in zip(scales, parts, strict=True)]


def content(term: Term) -> Fraction:
    """Return the number that leaves coprime whole coefficients, of which the first is positive."""
    values = [c for _, c in term]
    size = Fraction(
        math.gcd(*(c.numerator for c in values)), math.lcm(*(c.denominator for c in values))
    )
    return size if values[0] > 0 else -size


def groups(term: Term, name: str | None = None) -> dict[Monomial, Term]:
    """Collect the algebraic coefficient of each product of exp, log, erfc and W.

    Given the `name` of a variable, functions that are free of it count as coefficients.
    """
    found: dict[Monomial, dict[Monomial, Fraction]] = {}
    for monomial, c in term:
        head = tuple(
            (atom, k)
            for atom, k in monomial
            if not atom.is_algebraic and (name is None or name in atom.variables)
        )
        found.setdefault(head, {})[tuple(power for power in monomial if power not in head)] = c
    return {head: Term(rest) for head, rest in found.items()}


@functools.lru_cache(4096)
def with_common_denominators(term: Term) -> Term:
    """Put each algebraic coefficient over one denominator, and cancel."""
    if len(term) < 2:
        return term
    if term.is_zero:
        return ZERO
    factored = ((head, *factor(rest)) for head, rest in groups(term).items())
    return total(product(c, (*head, *powers)) for head, c, powers in factored)
