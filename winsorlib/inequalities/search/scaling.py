"""Finding a variable that only sets the scale of the others, as b does in f(tb, x/b)."""

from collections.abc import Iterator

import flint

from winsorlib.inequalities.kernel.steps import Goal
from winsorlib.inequalities.kernel.terms import Atom, Monomial, Term, factor, variable

Weights = list[int]


def rescalings(goal: Goal) -> Iterator[dict[str, Term]]:
    """Yield a product for some variables, such that the goal depends on one variable fewer."""
    term, _, region = goal
    names = [name for name in region.names if name in term.variables]
    facts = [fact.term for fact in region.facts if fact.term.variables <= term.variables]
    functions = [atom for atom in term.atoms if not atom.is_algebraic]
    rows = _Equations(names)
    for known in (term, *facts) if len(names) > 1 else ():
        for atom, _ in factor(known)[1]:
            rows.degree(atom)
    basis, count = flint.fmpz_mat([*rows.found, [0] * len(names)]).nullspace()
    for column in range(count * (len(names) > 1)):
        weights = {name: int(basis[i, column]) for i, name in enumerate(names) if basis[i, column]}
        for unit in sorted(weights, key=lambda name: sum(name in f.variables for f in functions)):
            divides = not any(weight % weights[unit] for weight in weights.values())
            if len(weights) > 1 and divides and region.sign(variable(unit)):
                products = {
                    name: variable(name) * variable(unit) ** (-weight // weights[unit])
                    for name, weight in weights.items()
                    if name != unit
                }
                yield {n: -x if region.seen(x) == {-1} else x for n, x in products.items()}


class _Equations:
    """Linear equations on the weights of variables, under which all sums are homogeneous."""

    def __init__(self, names: list[str]) -> None:
        self._names, self.found = names, list[Weights]()

    def degree(self, atom: Atom) -> list[flint.fmpq]:
        """Return the degree of an atom, as a multiple of each weight."""
        if atom.kind == "leaf":
            return [flint.fmpq(int(name in atom.variables)) for name in self._names]
        first, *others = [self._of_product(monomial) for monomial, _ in atom.argument]
        for other in others:
            self._equate(first, other)
        # The laws of logarithms take a common factor out of log, and so out of a power.
        if atom.kind not in ("base", "log"):
            self._equate(first, self._of_product(()))
        return first if atom.kind == "base" else self._of_product(())

    def _of_product(self, monomial: Monomial) -> list[flint.fmpq]:
        found = [flint.fmpq(0)] * len(self._names)
        for atom, k in monomial:
            share = flint.fmpq(k.numerator, k.denominator)
            found = [a + share * b for a, b in zip(found, self.degree(atom), strict=True)]
        return found

    def _equate(self, first: list[flint.fmpq], second: list[flint.fmpq]) -> None:
        row = flint.fmpq_mat([[a - b for a, b in zip(first, second, strict=True)]])
        self.found.append([int(x) for x in row.numer_denom()[0].entries()])
