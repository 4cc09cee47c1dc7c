"""The rules of proof for a term on a region.

A rule takes a goal and the search's suggestions, which it does not trust. It checks its side
conditions, and returns a step whose premises imply the goal. The premises are read in order:
each is defined, once the goal is defined and those before it hold.
"""

import math
from collections.abc import Iterable

from winsorlib.inequalities.kernel import expression, normal_form, terms
from winsorlib.inequalities.kernel.calculus import derivative, solve, substituted
from winsorlib.inequalities.kernel.expression import Expr, Relation, requirements
from winsorlib.inequalities.kernel.limits import Limit, limit
from winsorlib.inequalities.kernel.region import Region
from winsorlib.inequalities.kernel.solver import Fact
from winsorlib.inequalities.kernel.steps import Goal, Step, _step
from winsorlib.inequalities.kernel.subdivision import Subdivision
from winsorlib.inequalities.kernel.terms import (
    ONE,
    Atom,
    Term,
    factor,
    variable,
    with_common_denominators,
)


class DoesNotApply(ArithmeticError):
    """A side condition of a rule is not met."""


def _require(condition: object) -> None:
    if not condition:
        raise DoesNotApply


def _defined(
    expr: Expr, region: Region, known: Iterable[Term] = (), smooth_in: str = ""
) -> list[Goal]:
    """Return goals that make an expression defined, given that the `known` terms are.

    With the name of a variable, they make every operation that involves it differentiable.
    """
    _require(expr.variables <= {*region.names})
    given = {need for term in known for part in term.expr.parts() for need in requirements(part)}
    goals = []
    for part in expr.parts():
        for need in requirements(part, smooth=smooth_in in part.variables):
            if need not in given or smooth_in in part.variables:
                goals += _goals(region.fact(need), region)
    return list(dict.fromkeys(goals))


def _goals(fact: Fact, region: Region) -> list[Goal]:
    term, sign = fact
    if sign == "!=":
        seen = region.seen(term)
        term = term if seen == {1} else -term if seen == {-1} else term * term
    forms = (term, -term) if sign == "==" else (term,)
    return [Goal(form, sign in (">", "!="), region) for form in forms]


def algebra(goal: Goal, effort: int) -> Step:
    """The goal follows from signs, from bounds, or by polynomial arithmetic."""
    reason = goal.region.reason(goal.term, goal.strict, effort)
    _require(reason)
    return _step("algebra", goal, details=(reason,))


def intervals(goal: Goal, work: int) -> Step:
    """Interval arithmetic shows the goal on each piece of a box around the region."""
    term, strict, region = goal
    zero = expression.ZERO
    conditions = [
        Relation(zero, sign.replace(">", "<"), known.expr) for known, sign in region.facts
    ]
    claim = Relation(zero, "<" if strict else "<=", term.expr)
    attempt = Subdivision(claim, conditions, region.box, work)
    region.budget.spend(attempt.work // 2)
    _require(not attempt.left)
    return _step("intervals", goal, details=(attempt.pieces,))


def cases(goal: Goal, pivot: Term, *, zero_apart: bool) -> Step:
    """The goal holds for each sign of `pivot`."""
    term, strict, region = goal
    defined = _defined(pivot.expr, region, [term])
    sign = ">" if zero_apart else ">="
    facts = [Fact(-pivot, sign), *([Fact(pivot, "==")] if zero_apart else []), Fact(pivot, sign)]
    facts = [f for f in facts if not _excluded(f, region)]
    parts = (region.given(fact) for fact in facts)
    premises = tuple(Goal(part.expand(term.expr), strict, part) for part in parts)
    return _step("cases", goal, tuple(defined), premises, tuple(facts))


def _excluded(fact: Fact, region: Region) -> bool:
    if fact.sign == "==":
        return bool(region.sign(fact.term))
    return region.shows(-fact.term, fact.sign == ">=")


def lemma(goal: Goal, helper: Term) -> Step:
    """Another term is not negative, and with that as a further fact the goal holds."""
    term, strict, region = goal
    informed = region.given(Fact(helper, ">="))
    premises = Goal(helper, False, region), Goal(informed.expand(term.expr), strict, informed)
    return _step("lemma", goal, tuple(_defined(helper.expr, region, [term])), premises)


def product(goal: Goal, first: Term, second: Term) -> Step:
    """The term is a product of two that are not negative."""
    term, strict, region = goal
    _require((first * second - term).is_zero)
    defined = _defined(first.expr, region, [term]) + _defined(second.expr, region, [term])
    premises = Goal(first, strict, region), Goal(second, strict, region)
    return _step("product", goal, tuple(defined), premises)


def summands(goal: Goal, first: Term) -> Step:
    """The term is a sum of two that are not negative, and the second is strict if the goal is."""
    term, strict, region = goal
    second = with_common_denominators(term - first)
    premises = Goal(first, False, region), Goal(second, strict, region)
    return _step("summands", goal, tuple(_defined(first.expr, region, [term])), premises)


def instance(goal: Goal, model: Goal, changes: tuple[tuple[Expr, Expr], ...]) -> Step:
    """The goal is another one, with expressions put for variables. That gives symmetric cases."""
    term, strict, region = goal
    _require(model.region.names == region.names and model.strict >= strict)
    _require(all(x.op == "variable" and y.variables <= {*region.names} for x, y in changes))
    conditions, known = [], [term, *(fact.term for fact in region.facts)]
    for given, sign in model.region.facts:
        image = given.expr.replace(dict(changes))
        conditions += _defined(image, region, known)
        if (fact := Fact(region.expand(image), sign)) not in region.facts:
            conditions += _goals(fact, region)
    conditions += _defined(image := model.term.expr.replace(dict(changes)), region, known)
    _require((region.expand(image) - term).is_zero)
    return _step("instance", goal, tuple(dict.fromkeys(conditions)), (model,), changes)


def increasing(goal: Goal, left: Term, function: str | int) -> Step:
    """The term is right − left, and a strictly increasing function keeps the order of the two.

    The function is "exp", "log", a whole power, or w·exp(w) on the branch "w0" or "w-1" of W.
    """
    term, strict, region = goal
    right, conditions = with_common_denominators(term + left), _defined(left.expr, region, [term])
    if function == "exp":
        images = [normal_form.exp(side, region.shows) for side in (left, right)]
    elif function == "log":
        conditions += [Goal(left, True, region), Goal(right, True, region)]
        images = [normal_form.log(side, region.shows) for side in (left, right)]
    elif isinstance(function, int):
        _require(function > 0)
        conditions += [Goal(right, False, region)]
        images = [left**function, right**function]
    else:
        # w·exp(w) increases above −1, and its negative increases below −1.
        side = 1 if function == "w0" else -1
        conditions += [Goal((w + ONE) * side, False, region) for w in (left, right)]
        images = [_times_exp(w, region) * side for w in (left, right)]
    premise = Goal(with_common_denominators(images[1] - images[0]), strict, region)
    return _step("increasing", goal, tuple(conditions), (premise,), (left, right, function))


def _as_lambert(term: Term) -> Atom | None:
    last = term.atoms[-1] if term.atoms else None
    return last if last and last.kind in ("w0", "w-1") and term == last.term else None


def _times_exp(w: Term, region: Region) -> Term:
    atom = _as_lambert(w)
    return atom.argument if atom else w * normal_form.exp(w, region.shows)


def monotonic(goal: Goal, name: str, start: Limit, side: int, *, strictly: bool = False) -> Step:
    """The goal holds where a variable is at `start`, and the term grows from there.

    The region lies above `start` if `side` is 1, and below it if `side` is −1. The other variables
    are held fixed. If the term grows `strictly`, it may start at 0 and still be positive.
    """
    term, strict, region = goal
    _require(side in (1, -1))
    x, ends = variable(name), region.bounds(name, -side)
    # What is known of the other variables stays true when this one moves.
    facts = [fact for fact in region.facts if name not in fact.term.variables]
    for near in region.bounds(name, side):
        facts += [_order(near.value, far.value, side, near.strict or far.strict) for far in ends]
    on_the_way = [_order(x, far.value, side, True) for far in ends]
    conditions, apart = [], True
    if isinstance(start, Term):
        _require(name not in start.variables)
        apart = region.shows((x - start) * side, True)
        conditions += [
            *_defined(start.expr, region, [term]),
            Goal((x - start) * side, apart, region),
        ]
        facts += [_order(start, far.value, side, apart or far.strict) for far in ends]
        on_the_way.append(_order(start, x, side, True))
    else:
        _require(start == -side * math.inf)
    _require(apart or not strictly)
    facts = [fact for fact in facts if fact.term.variables]
    others = region.replaced(tuple(other for other in region.names if other != name), tuple(facts))
    way = region.replaced(region.names, (*facts, *on_the_way))
    conditions += _defined(term.expr, way, [term], smooth_in=name)
    value, defined = _value_at(term, name, start, others) if isinstance(start, Term) else (None, [])
    is_limit: bool | None = False  # None for a limit of +∞
    if value is None:
        # The term is undefined at the start, so no point of the region lies there.
        found = limit(term, name, start, side, others)
        _require(found != -math.inf)
        value, is_limit = (found, True) if isinstance(found, Term) else (ONE, None)
    premises = (
        Goal(value, strict and not strictly, others),
        Goal(derivative(term, name) * side, strictly, way),
    )
    return _step(
        "monotonic", goal, (*conditions, *defined), premises, (name, start, side, is_limit)
    )


def concave(goal: Goal, name: str, low: Term, high: Term) -> Step:
    """The goal holds where a variable is at `low` and at `high`, and the term is concave there."""
    term, strict, region = goal
    _require(name not in low.variables | high.variables)
    x, facts = variable(name), [fact for fact in region.facts if name not in fact.term.variables]
    others = region.replaced(tuple(other for other in region.names if other != name), tuple(facts))
    between = _order(low, x, 1, False), _order(x, high, 1, False)
    way = region.replaced(region.names, (*facts, *between))
    conditions = [*_defined(low.expr, region, [term]), *_defined(high.expr, region, [term])]
    conditions += [Goal(fact.term, False, region) for fact in between]
    conditions += _defined(term.expr, way, [term], smooth_in=name)
    ends = (
        Goal(others.expand(substituted(term, name, end)), strict, others) for end in (low, high)
    )
    bend = Goal(-derivative(derivative(term, name), name), False, way)
    return _step("concave", goal, tuple(conditions), (*ends, bend), (name, low, high))


def _order(first: Term, second: Term, side: int, strict: bool) -> Fact:
    return Fact(with_common_denominators((second - first) * side), ">" if strict else ">=")


def _value_at(term: Term, name: str, start: Term, region: Region) -> tuple[Term | None, list[Goal]]:
    """Return the value and the goals that make it defined, unless it plainly is not."""
    expr = substituted(term, name, start)
    try:
        defined = _defined(expr, region, [term, start])
        if not any(need.strict and need.term.is_zero for need in defined):
            return region.expand(expr), defined
    except normal_form.Undefined:
        pass
    return None, []


def naming(goal: Goal, name: str, part: Term) -> Step:
    """A new variable stands for a part of the term. For a value of W, it obeys W's equation."""
    term, strict, region = goal
    _require(name not in region.names)
    new, w = variable(name), _as_lambert(part)
    if w:
        side = 1 if w.kind == "w0" else -1
        apart = region.shows(w.argument + normal_form.exp(-ONE, region.shows), True)
        facts = [Fact((new + ONE) * side, ">" if apart else ">=")]
        equation, same_sign = _times_exp(new, region) - w.argument, w.argument
    else:
        facts, equation, same_sign = [], new - part, part
    for sign in (1, -1):
        if region.shows(same_sign * sign, False):
            facts.append(Fact(new * sign, ">" if region.shows(same_sign * sign, True) else ">="))
    wider = region.replaced((*region.names, name), (*region.facts, *facts, Fact(equation, "==")))
    renamed = wider.expand(term.expr.replace({w.expr: new.expr})) if w else term
    defined = tuple(_defined(part.expr, region, [term]))
    return _step("naming", goal, defined, (Goal(renamed, strict, wider),), (name, part))


def elimination(goal: Goal, equation: Fact, name: str) -> Step:
    """An equation among the facts is solved for a variable, which is then replaced everywhere."""
    term, strict, region = goal
    _require(equation in region.facts and equation.sign == "==")
    value = solve(equation.term, name, region)
    if value is None:
        raise DoesNotApply
    facts = (
        Fact(
            _without_positive_factors(region.expand(substituted(known, name, value)), region), sign
        )
        if name in known.variables
        else Fact(known, sign)
        for known, sign in region.facts
        if (known, sign) != equation
    )
    narrower = region.replaced(
        tuple(other for other in region.names if other != name), tuple(facts)
    )
    premise = Goal(region.expand(substituted(term, name, value)), strict, narrower)
    return _step("elimination", goal, (), (premise,), (name, value))


def _without_positive_factors(term: Term, region: Region) -> Term:
    """Return a simpler term with the same sign, unless that leaves nothing to say."""
    coefficient, powers = factor(term)
    last = max(powers, key=lambda power: len(power[0].key), default=None)
    kept = [power for power in powers if power == last or not region.shows(power[0].term, True)]
    return terms.product(coefficient, kept)
