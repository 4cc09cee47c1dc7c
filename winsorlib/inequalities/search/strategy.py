"""The search for a proof: which rule to try next. A mistake here can lose a proof, not make one."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from winsorlib.inequalities.kernel import rules
from winsorlib.inequalities.kernel.calculus import derivative
from winsorlib.inequalities.kernel.expression import TooComplex
from winsorlib.inequalities.kernel.limits import Limit
from winsorlib.inequalities.kernel.region import OutOfWork
from winsorlib.inequalities.kernel.steps import Goal, Step, Tree
from winsorlib.inequalities.kernel.terms import (
    ONE,
    Atom,
    Term,
    factor,
    groups,
    total,
    variable,
    with_common_denominators,
)
from winsorlib.inequalities.search import splitting
from winsorlib.inequalities.search import suggestions as suggest
from winsorlib.inequalities.search.scaling import rescalings
from winsorlib.inequalities.search.symmetry import mirrors, shape

Attempts = Iterator[Tree | None]
Prover = Callable[[Goal], Tree | None]

_MAX_NESTING, _MAX_MODELS = 40, 3
_PATIENT_DEPTH = 4  # Below this depth, a step that is nearly always right gets no alternatives.
_TOO_COMPLEX_WORK = 20_000  # what it takes a term to outgrow its limits
_SOLVER_EFFORT, _INTERVAL_WORK = 40_000, 40_000


class Strategy:
    """A search to a given depth, where each derivative or change of form counts as one."""

    def __init__(self) -> None:
        self._proved: dict[Goal, Tree] = {}
        self._tried: dict[Goal, int] = {}
        self._steps: dict[Any, Step | None] = {}
        self._models: dict[Hashable, list[Goal]] = {}
        self._compared: set[tuple[Goal, Goal]] = set()
        self._nesting = 0

    def prove(self, goal: Goal, depth: int) -> Tree | None:
        """Return a proof, if one is found within the depth."""
        if (
            goal in self._proved
            or self._tried.get(goal, -1) >= depth
            or self._nesting > _MAX_NESTING
        ):
            return self._proved.get(goal)
        self._tried[goal] = depth
        goal.region.budget.spend(10 + 5 * len(goal.term))
        self._nesting += 1
        try:
            if not suggest.seems_false(goal):
                self._noted(goal, _first(self._attempts(goal, depth)))
        except OutOfWork:
            self._tried[goal] = depth - 1  # An attempt that was cut short must not count as tried.
            raise
        finally:
            self._nesting -= 1
        return self._proved.get(goal)

    def _noted(self, goal: Goal, tree: Tree | None) -> Tree | None:
        if tree:
            self._proved[goal] = tree
            if tree.branches and tree.step.rule != "instance":
                self._models.setdefault(shape(goal), []).append(goal)
        return tree

    def prove_by_naming(self, goal: Goal, part: Term, depth: int) -> Tree | None:
        """Prove a goal in which several variables occur only through `part`."""
        return self._complete(
            self._step(rules.naming, goal, suggest.new_name(goal.region, "tsz"), part), depth
        )

    def _step(
        self, rule: Callable[..., Step], goal: Goal, *args: Any, **options: Any
    ) -> Step | None:
        key = rule, goal, args, tuple(options.items())
        if key not in self._steps:
            goal.region.budget.spend(20 + 30 * len(goal.term))
            try:
                self._steps[key] = rule(goal, *args, **options)
            except suggest.FAILURES as error:
                self._steps[key] = None
                goal.region.budget.spend(_TOO_COMPLEX_WORK * isinstance(error, TooComplex))
        return self._steps[key]

    def _complete(self, step: Step | None, depth: int, last: Prover | None = None) -> Tree | None:
        """Prove what a step needs. `last` takes over its last premise."""
        if step is None:
            return None
        goals = (*step.side_conditions, *step.premises)
        if any(map(suggest.seems_false, goals)):
            return None
        branches = []
        for i, goal in enumerate(goals):
            if last and i == len(goals) - 1:
                tree = last(goal)
            else:
                tree = _first(self.prove(goal, d) for d in dict.fromkeys((0, depth)))
            if tree is None:
                return None
            branches.append(tree)
        return Tree(step, tuple(branches))

    def _attempts(self, goal: Goal, depth: int) -> Attempts:
        term, _, region = goal
        # First the steps that take no depth.
        yield self._complete(self._step(rules.algebra, goal, 1 if term.is_algebraic else 0), 0)
        yield from self._by_symmetry(goal)
        for fact in (fact for fact in region.facts if fact.sign == "=="):
            for name in sorted(fact.term.variables, key=region.names.index):
                if step := self._step(rules.elimination, goal, fact, name):
                    yield self._complete(step, depth)
                    if depth < _PATIENT_DEPTH:
                        return
                    break
        if pivot := suggest.unresolved_sign(goal):
            if len(seen := region.seen(pivot)) == 1:
                yield self._complete(self._step(rules.lemma, goal, pivot * min(seen)), depth)
            yield self._complete(self._step(rules.cases, goal, pivot, zero_apart=False), depth)
        if not region.seen(ONE):
            yield self._complete(self._step(rules.algebra, goal, _SOLVER_EFFORT), 0)
        if not term.variables:
            return
        unsigned = suggest.unsigned_factors(goal)
        if len(unsigned) > 1 and not term.is_algebraic:
            yield self._by_factors(goal, unsigned, depth)
        effort = _SOLVER_EFFORT if term.is_algebraic else _SOLVER_EFFORT // 6
        if depth > 1 and not all(fact.term.is_algebraic for fact in region.facts):
            effort = 2 * _SOLVER_EFFORT  # The goal may be little more than one of these facts.
        if depth or term.is_algebraic:
            yield self._complete(self._step(rules.algebra, goal, effort), 0)
        if not depth or pivot:
            return
        if not term.is_algebraic and (options := list(rescalings(goal))):
            yield from (self._by_rescaling(goal, products, depth) for products in options[:depth])
            if depth < _PATIENT_DEPTH - 1:
                return
        if depth > 1 and not term.is_algebraic:
            for part in (*splitting.spare_parts(goal), *splitting.multiples_of_facts(goal)):
                yield self._complete(self._step(rules.summands, goal, part), depth - 1)
        # The core is the term without its factors of known sign.
        core = functools.reduce(Term.__mul__, unsigned, ONE)
        core = -core if -1 in region.seen(suggest.quotient(term, core)) else core
        if len(unsigned) > 1 and term.is_algebraic:
            yield self._by_factors(goal, unsigned, depth)
        if w := next((a for a in core.atoms if a.kind in ("w0", "w-1") and a.variables), None):
            yield self._by_inverting_w(goal, core, w, depth)
            if depth < _PATIENT_DEPTH and suggest.bound_on(w, core, region):
                return
            name = suggest.new_name(region, "wv")
            yield self._complete(self._step(rules.naming, goal, name, w.term), depth - 1)
        if len(term.variables) == 1 and not suggest.hard_ends(goal, *term.variables):
            yield self._complete(self._step(rules.intervals, goal, _INTERVAL_WORK // 8), 0)
        if len(term.variables) > 1 and suggest.is_sum_of_exponentials(core):
            # Logarithms make these far simpler, at no cost in depth.
            yield from self._by_comparisons(goal, core, depth + 1)
            signs = [region.seen(part) for part in groups(core).values()]
            if depth < _PATIENT_DEPTH and signs in ([{1}, {-1}], [{-1}, {1}]):
                return
        yield from self._by_derivatives(goal, core, depth, may_cut=False)
        yield from self._by_comparisons(goal, core, depth)
        if depth > 2:
            yield self._by_rational_bounds(goal, splitting.approximation_errors(goal))
        # Cuts at arbitrary places make a long proof, so they come last.
        if len(term.variables) == 1 and depth > 1:
            yield from self._by_derivatives(goal, core, depth, may_cut=True)
        if len(term.variables) == 1 and not suggest.hard_ends(goal, *term.variables):
            yield self._complete(
                self._step(rules.intervals, goal, _INTERVAL_WORK * (1 if depth < 4 else 6)), 0
            )
        if term.is_algebraic and depth >= 4:
            yield self._complete(self._step(rules.algebra, goal, 8 * _SOLVER_EFFORT), 0)

    def _by_symmetry(self, goal: Goal) -> Attempts:
        for model in self._models.get(shape(goal), [])[-_MAX_MODELS:]:
            if (goal, model) not in self._compared:
                self._compared.add((goal, model))
                for changes in mirrors(goal, model):
                    yield self._complete(self._step(rules.instance, goal, model, changes), 0)

    def _by_rescaling(self, goal: Goal, products: dict[str, Term], depth: int) -> Tree | None:
        """Name each product, and put it in the place of its variable."""
        if not products:
            return self.prove(goal, depth) if not any(rescalings(goal)) else None
        (name, part), *others = products.items()

        def eliminate(goal: Goal) -> Tree | None:
            step = self._step(rules.elimination, goal, goal.region.facts[-1], name)
            rest = functools.partial(self._by_rescaling, products=dict(others), depth=depth)
            return self._complete(step, depth, rest)

        new = suggest.new_name(goal.region, "uvsz", products)
        return self._complete(self._step(rules.naming, goal, new, part), depth, eliminate)

    def _by_rational_bounds(self, goal: Goal, errors: list[Term]) -> Tree | None:
        """Split off each error. What is left is algebraic, and is tried first."""
        rest = goal._replace(term=with_common_denominators(goal.term - total(errors)))
        hard = 8 * _SOLVER_EFFORT
        if not errors or not (last := self._complete(self._step(rules.algebra, rest, hard), 0)):
            return None

        def split(goal: Goal, i: int = 0) -> Tree | None:
            if i == len(errors):
                return last if goal == rest else self.prove(goal, _PATIENT_DEPTH)
            step = self._step(rules.summands, goal, errors[i])
            return self._complete(step, 3, functools.partial(split, i=i + 1))

        return split(goal)

    def _by_derivatives(self, goal: Goal, core: Term, depth: int, *, may_cut: bool) -> Attempts:
        term, _, region = goal
        for name in suggest.easiest_variables(core, region):
            for form in suggest.multiples(term, core, name):
                slope = functools.partial(self._by_slope, name=name, depth=depth, may_cut=may_cut)
                yield self._scaled(goal, form, depth, slope)

    def _by_comparisons(self, goal: Goal, core: Term, depth: int) -> Attempts:
        for left, function in suggest.comparisons(core, goal.region):
            compare = functools.partial(
                self._by_function, core=core, left=left, function=function, depth=depth
            )
            yield self._scaled(goal, core, depth, compare)

    def _by_factors(self, goal: Goal, unsigned: list[Term], depth: int) -> Tree | None:
        first = min(unsigned, key=lambda part: (not part.is_algebraic, len(part.key)))
        seen = goal.region.seen(first)
        if len(seen) == 2:
            return self._complete(self._step(rules.cases, goal, first, zero_apart=False), depth)
        first = first * min(seen, default=1)
        if any(k < 0 and atom.term in (first, -first) for atom, k in factor(goal.term)[1]):
            first = first**-1
        second = with_common_denominators(suggest.quotient(goal.term, first))
        return self._complete(self._step(rules.product, goal, first, second), depth)

    def _scaled(self, goal: Goal, form: Term, depth: int, then: Prover) -> Tree | None:
        """Go on with a multiple of the term, taking apart any zeros of what it is divided by."""
        term, strict, region = goal
        try:
            multiplier = suggest.quotient(term, form)
            if (value := multiplier.fraction) is not None:
                return then(goal) if value else None
            for atom, k in factor(multiplier)[1]:
                mixed = len(region.seen(atom.term)) == 2
                divides = k > 0 and (strict or atom in form.atoms)
                if atom.is_algebraic and (mixed or (divides and not region.sign(atom.term))):
                    step = self._step(rules.cases, goal, atom.term, zero_apart=True)
                    return self._complete(step, depth)
            if -1 in region.seen(multiplier):
                multiplier, form = -multiplier, -form
        except suggest.FAILURES:
            return None
        step = self._step(rules.product, goal, multiplier, form)
        return self._complete(step, depth - 1, then)

    def _by_function(
        self, goal: Goal, core: Term, left: Term, function: str | int, depth: int
    ) -> Tree | None:
        left = left * suggest.quotient(goal.term, core)  # The goal is a multiple of the core.
        return self._complete(self._step(rules.increasing, goal, left, function), depth - 1)

    def _by_inverting_w(self, goal: Goal, core: Term, w: Atom, depth: int) -> Tree | None:
        """Compare W with a bound by putting both into w·exp(w)."""
        if not (found := suggest.bound_on(w, core, goal.region)):
            return None
        bound, sign = found
        form = (w.term - bound) * sign

        def compare(goal: Goal) -> Tree | None:
            left = bound if sign > 0 else w.term
            return self._complete(self._step(rules.increasing, goal, left, w.kind), depth)

        if goal.term == form:
            return compare(goal)
        step = self._step(rules.product, goal, suggest.quotient(goal.term, form), form)
        return self._complete(step, depth - 1, compare)

    def _by_slope(self, goal: Goal, name: str, depth: int, may_cut: bool) -> Tree | None:
        with contextlib.suppress(*suggest.FAILURES):
            return _first(self._slope_attempts(goal, name, depth, may_cut))
        return None

    def _slope_attempts(self, goal: Goal, name: str, depth: int, may_cut: bool) -> Attempts:
        term, strict, region = goal
        try:
            slope = derivative(term, name)
        except TooComplex:
            region.budget.spend(_TOO_COMPLEX_WORK)
            return
        # Most of the work went into the numerator, which can be far longer than the term.
        region.budget.spend(30 * (len(slope) + sum(len(atom.term) for atom, _ in factor(slope)[1])))
        seen = region.seen(slope)
        if len(seen) < 2:
            for side in sorted(seen) or (1, -1):
                starts: list[Limit] = [bound.value for bound in reversed(region.bounds(name, side))]
                for start, strictly in itertools.product(
                    starts or [-side * math.inf], (False, True)[: 1 + strict]
                ):
                    step = self._step(rules.monotonic, goal, name, start, side, strictly=strictly)
                    yield self._complete(step, depth - 1)
        elif (ends := suggest.ends_if_concave(goal, name, slope)) is not None:
            yield self._complete(self._step(rules.concave, goal, name, *ends), depth - 1)
        # A symmetry is so rare by chance that it earns more depth.
        for point in suggest.mirrored_zeros(goal, name, slope) if len(seen) == 2 else ():
            step = self._step(rules.cases, goal, variable(name) - point, zero_apart=strict)
            if step:
                yield self._each_case(step, name, max(depth, _PATIENT_DEPTH), may_cut)
            break
        # The term may be least inside the region, or have a gap in its domain there.
        cuts = suggest.cuts_near_hard_ends(goal, name, slope) if may_cut and len(seen) == 2 else ()
        for point in itertools.chain(
            suggest.turning_points(goal, name, slope, len(seen) == 2),
            cuts,
        ):
            step = self._step(rules.cases, goal, variable(name) - point, zero_apart=strict)
            if step and not any(map(suggest.seems_false, step.premises)):
                yield self._each_case(step, name, depth, may_cut)
                return

    def _each_case(self, step: Step, name: str, depth: int, may_cut: bool) -> Tree | None:
        branches = []
        for goal in (*step.side_conditions, *step.premises):
            tree = self.prove(goal, 0) or _first(self._by_symmetry(goal))
            if tree is None and goal in step.premises and self._nesting < _MAX_NESTING:
                self._nesting += 4
                try:
                    tree = self._noted(goal, self._by_slope(goal, name, depth, may_cut))
                finally:
                    self._nesting -= 4
            if (tree := tree or self.prove(goal, max(depth - 1, 1))) is None:
                return None
            branches.append(tree)
        return Tree(step, tuple(branches))


def _first(attempts: Attempts) -> Tree | None:
    with contextlib.suppress(*suggest.FAILURES):
        return next(filter(None, attempts), None)
    return None
