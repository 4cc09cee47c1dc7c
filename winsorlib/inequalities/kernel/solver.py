"""Asking Z3 whether some facts contradict each other.

Z3 decides polynomial arithmetic exactly. Each exp, log, erfc and W becomes an unknown that obeys
a few true statements, so a contradiction among the unknowns is one among the functions.
"""

import itertools
import math
import time
from collections.abc import Callable, Container, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from winsorlib.inequalities.kernel.expression import TooComplex
from winsorlib.inequalities.kernel.terms import Atom, Exponent, Term, factor

_MAX_DEGREE, _MAX_UNKNOWNS, _MAX_TEXT = 48, 14, 12_000

#: Rational bounds on a power of an atom, with None for no bound.
Enclose = Callable[[Atom, Fraction], tuple[Fraction | None, Fraction | None]]


class Fact(NamedTuple):
    """The statement ``term sign 0``, where the sign is one of >, >=, == and !=."""

    term: Term
    sign: str


class Citation(NamedTuple):
    """A bound on one function, or an order between two, which Z3 is told."""

    kind: str  # "lower" or "upper" for a tangent bound; "sign", "range" or "order"
    atoms: tuple[Atom, ...]


class Solver:
    """One instance of Z3, so that its answers do not depend on what other proofs asked.

    Z3 counts most of its work, but not all. The `seconds` end the rare search that escapes that.
    """

    def __init__(self, seconds: float) -> None:
        self._context: Any = None
        #: The work done so far, in Z3's own units.
        self.work = self._count = 0
        #: The processor time that is left.
        self.seconds = seconds

    def release(self) -> None:
        """Give back Z3's memory, which would otherwise wait for the garbage collector."""
        self._context, self._count = None, 0

    def ask(self, problem: "Problem", effort: int, without: Container[Citation] = ()) -> Any:
        """Return True if there is no solution, False if that is not known, or else Z3's model."""
        import z3

        if self.seconds <= 0:
            return False
        self._context = self._context or z3.Context()
        solver = z3.Tactic("qfnra-nlsat", self._context).solver()
        solver.set(rlimit=effort, timeout=int(1000 * self.seconds) + 1, ctrl_c=False)
        solver.from_string(problem.text(without))
        self.seconds += time.thread_time()
        verdict = solver.check()
        self.seconds -= time.thread_time()
        count = solver.statistics().get_key_value("rlimit count")
        self.work, self._count = self.work + count - self._count, count
        return solver.model() if verdict == z3.sat else bool(verdict == z3.unsat)


class Problem:
    """Facts in the language SMT-LIB. The unknown of an atom is the least root of it that occurs."""

    def __init__(self, facts: Sequence[Fact], enclose: Enclose) -> None:
        products = [factor(fact.term) for fact in facts]
        outer = (atom for _, powers in products for atom, _ in powers)
        atoms = list(dict.fromkeys(a for atom in outer for a in (*atom.argument.atoms, atom)))
        inner = (power for atom in atoms for monomial, _ in atom.argument for power in monomial)
        self.roots = dict.fromkeys(atoms, 1)
        for atom, k in itertools.chain(inner, *(powers for _, powers in products)):
            self.roots[atom] = math.lcm(self.roots[atom], k.denominator)
        self.names: dict[Atom, str] = {}
        self._unknowns: list[str] = []
        self._lines: list[str] = []
        #: The number of each line that states a bound.
        self.bounds: dict[int, Citation] = {}
        arguments = {atom: self._declare(atom, enclose) for atom in atoms}
        for first, second in itertools.combinations(atoms, 2):
            if (
                first.kind == second.kind not in ("leaf", "base")
                and first.variables | second.variables
            ):
                self._order(first, second, arguments[first], arguments[second])
        for fact, (coefficient, powers) in zip(facts, products, strict=True):
            # A power has the sign of its base, or of its square; and a divisor is not 0.
            signs = [_number(coefficient)]
            for atom, k in powers:
                signs += [self.names[atom]] * (2 - k * self.roots[atom] % 2).numerator
                self._lines += [f"(distinct {self.names[atom]} 0)"] if k < 0 else []
            sign = {"==": "=", "!=": "distinct"}.get(fact.sign, fact.sign)
            self._lines.append(f"({sign} (* 1 {' '.join(signs)}) 0)")
        if unit := _scalable(facts):
            self._lines.append(f"(= {self.names[unit]} 1)")
        if len(self._unknowns) > _MAX_UNKNOWNS or len(self.text(())) > _MAX_TEXT:
            raise TooComplex

    def text(self, without: Container[Citation]) -> str:
        """Write the problem, less some of its bounds."""
        kept = (line for i, line in enumerate(self._lines) if self.bounds.get(i) not in without)
        declarations = "".join(f"(declare-const {name} Real)" for name in self._unknowns)
        return declarations + "".join(f"(assert {line})" for line in kept)

    def _bound(self, line: str, kind: str, *atoms: Atom) -> None:
        self.bounds[len(self._lines)] = Citation(kind, atoms)
        self._lines.append(line)

    def _unknown(self) -> str:
        self._unknowns.append(f"v{len(self._unknowns)}")
        return self._unknowns[-1]

    def _declare(self, atom: Atom, enclose: Enclose) -> str:
        """Introduce an atom, and return the text of its argument."""
        root = self.roots[atom]
        u = self._value(atom.argument * (Fraction(1, root) if atom.kind == "exp" else 1))
        if atom.kind == "base" and root == 1:
            self.names[atom] = u
            return u
        name = self.names[atom] = self._unknown()
        self._lines += [f"(>= {name} 0)"] if root > 1 else []
        if atom.kind == "base":
            self._lines.append(f"(= {self._power(atom, 1)} {u})")
        elif atom.kind != "leaf" and atom.variables:
            value = name if atom.kind == "exp" else self._power(atom, 1)
            self._lines += [f"(> {value} 0)"] if atom.kind == "exp" else []
            self._lines += [f"(> {u} 0)"] if atom.kind == "log" else []
            for kind, line in _bounds_of_function(atom.kind, u, value):
                self._bound(line, kind, atom)
        if not atom.is_algebraic or not (atom.variables or atom.kind == "base"):
            for sign, end in zip((">=", "<="), enclose(atom, Fraction(1, root)), strict=True):
                if end is not None:
                    self._bound(f"({sign} {name} {_number(end)})", "range", atom)
        return u

    def _order(self, first: Atom, second: Atom, u: str, v: str) -> None:
        a, b = (self.names[x] if x.kind == "exp" else self._power(x, 1) for x in (first, second))
        a, b = (b, a) if first.kind in ("erfc", "w-1") else (a, b)
        for sign in "<>":
            self._bound(f"(= ({sign} {u} {v}) ({sign} {a} {b}))", "order", first, second)

    def _power(self, atom: Atom, k: Exponent) -> str:
        degree = int(k * self.roots[atom])
        if degree > _MAX_DEGREE:
            raise TooComplex
        return f"(* 1 {' '.join([self.names[atom]] * degree)})"

    def _value(self, term: Term) -> str:
        """Write a term. One with a denominator gets an unknown of its own."""
        lowest: dict[Atom, Exponent] = {}
        for atom, k in (power for monomial, _ in term for power in monomial if power[1] < 0):
            lowest[atom] = max(lowest.get(atom, 0), -k)
        summands = []
        for monomial, c in term:
            powers = {
                a: lowest.get(a, 0) + dict(monomial).get(a, 0) for a in (*lowest, *dict(monomial))
            }
            parts = (self._power(atom, k) for atom, k in powers.items() if k)
            summands.append(f"(* 1 {_number(c)} {' '.join(parts)})")
        top = f"(+ 0 0 {' '.join(summands)})"
        if not lowest:
            return top
        name, bottom = self._unknown(), " ".join(self._power(*power) for power in lowest.items())
        self._lines += [f"(= (* {name} {bottom}) {top})", f"(distinct (* 1 {bottom}) 0)"]
        return name


def _scalable(facts: Sequence[Fact]) -> Atom | None:
    """Return a positive variable, if scaling all variables alike changes none of the facts.

    Any solution can then be scaled to one in which that variable is 1.
    """
    if all(term.is_algebraic and _degree(term) is not None for term, _ in facts):
        for term, sign in facts:
            if sign == ">" and term.variables and term == term.atoms[0].term:
                return term.atoms[0]
    return None


def _degree(term: Term) -> Exponent | None:
    """Return the degree of an algebraic term, if it is homogeneous."""
    found = set[Exponent]()
    for monomial, _ in term:
        moving = [(a, k) for a, k in monomial if a.variables]
        inner = [1 if atom.kind == "leaf" else _degree(atom.argument) for atom, _ in moving]
        if None in inner:
            return None
        found.add(sum((d or 0) * k for d, (_, k) in zip(inner, moving, strict=True)))
    return found.pop() if len(found) == 1 else None


def _bounds_of_function(kind: str, u: str, y: str) -> Iterator[tuple[str, str]]:
    """Yield what is known of y, the function of u: mostly its tangent at 0 or at 1."""
    if kind == "exp":  # 1 + u < exp u and (1 − u)·exp u < 1, but for u = 0
        yield "lower", f"(ite (= {u} 0) (= {y} 1) (> {y} (+ 1 {u})))"
        yield "upper", f"(ite (= {u} 0) (= {y} 1) (< (* {y} (- 1 {u})) 1))"
    elif kind == "log":  # 1 − 1/u < log u < u − 1, but for u = 1
        yield "lower", f"(ite (= {u} 1) (= {y} 0) (> (* {y} {u}) (- {u} 1)))"
        yield "upper", f"(ite (= {u} 1) (= {y} 0) (< {y} (- {u} 1)))"
    elif kind == "erfc":
        yield "sign", f"(and (< 0 {y} 2) (= (< {y} 1) (> {u} 0)) (= (> {y} 1) (< {u} 0)))"
    elif kind == "w0":
        yield "sign", f"(and (>= {y} (- 1)) (= (> {y} 0) (> {u} 0)) (= (< {y} 0) (< {u} 0)))"
    else:
        yield "sign", f"(and (<= {y} (- 1)) (< {u} 0))"


def _number(value: Fraction) -> str:
    size = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    return f"(- {size})" if value < 0 else size
