"""What to give a rule: guesses from the form of a term, and from its signs at sample points."""

import contextlib
import itertools
import math
from collections.abc import Container, Iterator
from fractions import Fraction

import numpy as np

from winsorlib.inequalities.kernel.calculus import derivative, solve, substituted
from winsorlib.inequalities.kernel.enclosures import around, signs
from winsorlib.inequalities.kernel.expression import TooComplex
from winsorlib.inequalities.kernel.intervals import Intervals
from winsorlib.inequalities.kernel.region import Region
from winsorlib.inequalities.kernel.steps import Goal
from winsorlib.inequalities.kernel.terms import (
    ONE,
    ZERO,
    Atom,
    Monomial,
    Term,
    constant,
    factor,
    groups,
    product,
    total,
    variable,
    with_common_denominators,
)
from winsorlib.inequalities.search.samples import samples_of

#: The errors that end one attempt, and not the search.
FAILURES = (ArithmeticError, TooComplex)
_MAX_MIRRORED = 8


def new_name(region: Region, letters: str, taken: Container[str] = ()) -> str:
    """Return a name that no variable has."""
    names = (f"{letter}{i or ''}" for i in itertools.count() for letter in letters)
    return next(name for name in names if name not in region.names and name not in taken)


def seems_false(goal: Goal) -> bool:
    """Return whether the samples speak against a goal."""
    term, strict, region = goal
    return -1 in region.seen(term) or (strict and not term and bool(region.seen(ONE)))


def quotient(a: Term, b: Term) -> Term:
    """Divide factor by factor, so that what is common cancels."""
    (c, top), (d, bottom) = factor(a), factor(b)
    return with_common_denominators(product(c / d, (*top, *((atom, -k) for atom, k in bottom))))


def bound_on(w: Atom, core: Term, region: Region) -> tuple[Term, int] | None:
    """Return B and 1 if the core says that w ≥ B, or B and −1 if it says that w ≤ B."""
    slope = Term({tuple(p for p in m if p != (w, 1)): c for m, c in core if (w, 1) in m})
    rest, seen = core - slope * w.term, region.seen(slope)
    if w in (*slope.atoms, *rest.atoms) or len(seen) != 1:
        return None
    return with_common_denominators(-rest / slope), min(seen)


def is_sum_of_exponentials(term: Term) -> bool:
    """Return whether a term has no function but exp, outside the exponents."""
    heads = groups(term)
    return len(heads) > 1 and all(atom.kind == "exp" for head in heads for atom, _ in head)


def unresolved_sign(goal: Goal) -> Term | None:
    """Return a quantity whose sign would remove an absolute value, or split a root or a log."""
    for atom in goal.term.atoms:
        if atom.kind in ("base", "log") and atom.variables:
            powers = factor(atom.argument)[1]
            for part, k in powers if len(powers) > 1 or powers[0][1] != 1 else ():
                if k.denominator == 1 and not any(
                    goal.region.shows(part.term * s, False) for s in (1, -1)
                ):
                    return part.term
    return None


def unsigned_factors(goal: Goal) -> list[Term]:
    """Return the factors whose sign matters, and is not evident."""
    term, strict, region = goal
    found = []
    for atom, k in factor(term)[1]:
        needs_strict = strict and k > 0
        if needs_strict or (k.denominator == 1 and k % 2):
            effort = 1 if atom.is_algebraic and len(factor(term)[1]) > 1 else 0
            if not any(region.reason(atom.term * sign, needs_strict, effort) for sign in (1, -1)):
                found.append(atom.term)
    return found


def easiest_variables(term: Term, region: Region) -> list[str]:
    """Return the variables, first those that enter the fewest functions."""
    functions = [atom for atom in term.atoms if not atom.is_algebraic]

    def difficulty(name: str) -> tuple[bool, int]:
        count = sum(name in atom.variables for atom in functions)
        return not count, count

    return sorted((name for name in region.names if name in term.variables), key=difficulty)


def multiples(term: Term, core: Term, name: str) -> Iterator[Term]:
    """Yield a term, and then multiples of it whose derivatives have one function fewer."""
    parts = groups(core, name)

    def rank(head: Monomial) -> tuple[int | Fraction, int]:
        inverse = sum(k for atom, k in head if atom.kind != "exp")
        return -inverse, len(head)

    forms = []
    for head in sorted(parts, key=rank) if len(parts) > 1 else ():
        exponentials = Term({tuple(power for power in head if power[0].kind == "exp"): Fraction(1)})
        if rank(head)[0]:
            forms.append(with_common_denominators(core / (parts[head] * exponentials)))
        elif not any(rank(other)[0] for other in parts):
            forms += [
                core / exponentials,
                with_common_denominators(core / (parts[head] * exponentials)),
            ]
    seen: list[Term] = []
    for form in [term, *forms[:5]]:
        if all(name in quotient(form, other).variables for other in seen):
            seen.append(form)
            yield form


def comparisons(core: Term, region: Region) -> Iterator[tuple[Term, str | int]]:
    """Yield the negative part of a term, with each function that might simplify the comparison."""
    parts = [Term({head: Fraction(1)}) * rest for head, rest in groups(core).items()]
    kinds = {atom.kind for atom in core.atoms if not atom.is_algebraic}
    if not kinds and any(atom.kind == "base" and k >= 2 for m, _ in core for atom, k in m):
        parts, kinds = [Term({m: c}) for m, c in core], {"exp"}  # powers too high to multiply out
    if "exp" in kinds and (left := -total(p for p in parts if region.seen(p) == {-1})):
        yield left, "log"
    if kinds == {"log"} and all(rest.fraction is not None for rest in groups(core).values()):
        yield -total(Term({m: c}) for m, c in core if c < 0), "exp"
    roots = {m: math.lcm(*(k.denominator for a, k in m if a.variables)) for m, _ in core}
    if not kinds and max(roots.values()) > 1:
        monomials = [Term({m: c}) for m, c in core]
        for radical in dict.fromkeys(
            (atom, k.denominator) for m, _ in core for atom, k in m if atom.kind == "base" and k % 1
        ):
            part = total(t for t in monomials if any(a is radical[0] for a, _ in next(iter(t))[0]))
            seen = region.seen(part)
            if len(seen) == 1:
                yield (-part if seen == {-1} else part - core), radical[1]


def hard_ends(goal: Goal, name: str) -> list[int]:
    """Return 1 if intervals cannot start from the lower end of a variable, and −1 for the upper."""
    hard = []
    for side, end in zip((1, -1), goal.region.box[name][:2], strict=True):
        near = Intervals({name: around(end, 256)}, 256) if isinstance(end, Fraction) else None
        if near is None or signs(near.bounds(goal.term.expr))[0] <= 0:
            hard.append(side)
    return hard


def turning_points(goal: Goal, name: str, slope: Term, mixed: bool) -> Iterator[Term]:
    """Yield places inside the region at which to cut it."""
    term, _, region = goal
    x = variable(name)

    def inside(point: Term | None) -> bool:
        return point is not None and len(region.seen(x - point)) == 2

    for atom, _ in factor(slope)[1] if mixed else ():
        if name in atom.variables and len(region.seen(atom.term)) == 2:
            with contextlib.suppress(*FAILURES):
                if inside(point := solve(atom.term, name, region)) and point is not None:
                    yield point
    others = [
        variable(other) for other in region.names if other != name and other in term.variables
    ]
    for point in filter(inside, [ZERO, ONE, *others, -ONE, ONE * Fraction(1, 2), ONE * 2]):
        try:
            values = (region.expand(substituted(t, name, point)) for t in (term, slope))
            if mixed and any(value.is_zero for value in values):
                yield point
        except ArithmeticError:
            yield point


def ends_if_concave(goal: Goal, name: str, slope: Term) -> tuple[Term, Term] | None:
    """Return a lower and an upper bound on a variable, if the term seems concave in it."""
    low, high = (goal.region.bounds(name, side) for side in (1, -1))
    if not (low and high) or goal.region.seen(_next_derivative(slope, name, goal.region)) != {-1}:
        return None
    return low[-1].value, high[-1].value


def _next_derivative(term: Term, name: str, region: Region) -> Term:
    region.budget.spend(30 * len(found := derivative(term, name)))
    return found


def mirrored_zeros(goal: Goal, name: str, slope: Term) -> Iterator[Term]:
    """Yield where the slope is 0, if that is the centre of a symmetry or the image of 0 or 1."""
    x, region = variable(name), goal.region
    if len(slope) > _MAX_MIRRORED:
        return
    third = _next_derivative(_next_derivative(slope, name, region), name, region)
    for atom in (atom for atom, k in factor(third)[1] if k == 1 and name in atom.variables):
        with contextlib.suppress(*FAILURES):
            if (centre := solve(atom.term, name, region)) is not None:
                for point in (centre * 2, centre * 2 - ONE, centre):
                    is_inside = len(region.seen(x - point)) == 2
                    if is_inside and region.expand(substituted(slope, name, point)).is_zero:
                        yield point


def cuts_near_hard_ends(goal: Goal, name: str, slope: Term) -> Iterator[Term]:
    """Yield a simple number between a hard end and the first change in the sign of the slope."""
    samples = samples_of(goal.region)
    for side in hard_ends(goal, name):
        order = np.argsort(side * samples.points[name])
        points, seen = samples.points[name][order], samples.signs(slope)[order]
        points, seen = points[seen != 0], seen[seen != 0]
        run = int(np.argmax(seen != seen[0]))
        if run > 2:
            low, high = sorted(map(Fraction, points[[run * 3 // 4 - 1, run - 1]]))
            simple = (
                math.ceil(low / unit) * unit
                for unit in (Fraction(2) ** k for k in range(20, -60, -1))
            )
            yield constant(next(cut for cut in simple if cut <= high))
