"""Each side condition of each rule, against a false goal that only this condition keeps out."""

import math
from fractions import Fraction

import pytest
from mpmath import mp

from winsorlib.inequalities import erfc, exp, lambertw, log, sqrt
from winsorlib.inequalities.kernel import rules
from winsorlib.inequalities.kernel.calculus import derivative, solve
from winsorlib.inequalities.kernel.enclosures import around
from winsorlib.inequalities.kernel.expression import variable
from winsorlib.inequalities.kernel.intervals import Intervals
from winsorlib.inequalities.kernel.limits import NoLimit, limit
from winsorlib.inequalities.kernel.region import Budget, Region
from winsorlib.inequalities.kernel.rules import Goal, Step, Tree
from winsorlib.inequalities.kernel.solver import Fact
from winsorlib.inequalities.reading.reading import Floats, Reader
from winsorlib.inequalities.reading.symbols import Symbol
from winsorlib.inequalities.search.strategy import Strategy

FUNCTIONS = {"exp": exp, "log": log, "sqrt": sqrt, "W": lambertw, "erfc": erfc, "F": Fraction}


class On:
    """A region in x and y, from facts such as "x - 1 >=", and terms on it from their text."""

    def __init__(self, *facts):
        self.region = Region(("x", "y"), (), Budget(10**6))
        for fact in facts:
            text, sign = fact.rsplit(maxsplit=1)
            self.region = self.region.given(Fact(self(text), sign))

    def __call__(self, text):
        names = FUNCTIONS | {name: Symbol(variable(name)) for name in "xy"}
        path = Reader(Floats.STRICT).paths(lambda: [eval(text, names)], UNBOUNDED)[-1]
        return self.region.expand(path.values[0])

    def goal(self, text, strict=False):
        return Goal(self(text), strict, self.region)


UNBOUNDED = On().region.box


def goes_through(make_step):
    try:
        step = make_step()
    except ArithmeticError:
        return False
    return all(Strategy().prove(goal, 3) for goal in (*step.side_conditions, *step.premises))


def monotonic(facts, term, start, *, strict=False, strictly=False):
    on = On(*facts)
    start = on(start) if isinstance(start, str) else start
    return rules.monotonic(on.goal(term, strict), "x", start, 1, strictly=strictly)


def increasing(facts, left, right, function):
    on = On(*facts)
    return rules.increasing(on.goal(f"{right} - ({left})"), on(left), function)


def product(facts, term, first, second, strict=False):
    on = On(*facts)
    return rules.product(on.goal(term, strict), on(first), on(second))


def with_term(rule, facts, term, other, strict=False, **options):
    on = On(*facts)
    return rule(on.goal(term, strict), on(other), **options)


def naming(facts, term, name, w, strict=False):
    on = On(*facts)
    return rules.naming(on.goal(term, strict), name, on(w))


def elimination(facts, term, equation, sign="=="):
    on = On(*facts)
    return rules.elimination(on.goal(term), Fact(on(equation), sign), "x")


# Each pair is a sound use of a rule, and then a use on a false goal.
PAIRS = {
    "algebra: shown": (
        lambda: rules.algebra(On("x >").goal("x", True), 10**4),
        lambda: rules.algebra(On("x >=").goal("x", True), 10**4),
    ),
    "intervals: no piece is left": (
        lambda: rules.intervals(On("x >=", "1 - x >=").goal("2 - exp(x) + x", True), 10**4),
        lambda: rules.intervals(On("x >=", "1 - x >=").goal("exp(x) - 1 + x", True), 10**4),
    ),
    "cases: the pivot is defined": (
        lambda: with_term(rules.cases, ["x >"], "x", "log(x)", zero_apart=False),
        lambda: with_term(rules.cases, [], "x", "log(x)", zero_apart=False),
    ),
    "cases: zero is a case": (
        lambda: with_term(rules.cases, ["x !="], "x**2", "x", True, zero_apart=True),
        lambda: with_term(rules.cases, [], "x**2", "x", True, zero_apart=True),
    ),
    "cases: only an empty case is left out": (
        lambda: with_term(rules.cases, ["x >"], "x", "x", True, zero_apart=True),
        lambda: with_term(rules.cases, ["x >="], "x", "x", True, zero_apart=True),
    ),
    "lemma: it is proved": (
        lambda: with_term(rules.lemma, ["x - 1 >="], "x", "x"),
        lambda: with_term(rules.lemma, [], "x", "x"),
    ),
    "lemma: it is defined": (
        lambda: with_term(rules.lemma, ["x >="], "x", "sqrt(x)"),
        lambda: with_term(rules.lemma, [], "x", "sqrt(x)"),
    ),
    "product: it is the term": (
        lambda: product(["x >="], "x**2 + x", "x", "x + 1"),
        lambda: product(["x >="], "x**2 - x", "x", "x + 1"),
    ),
    "product: the first factor is defined": (
        lambda: product(["x >="], "x", "sqrt(x)", "sqrt(x)"),
        lambda: product([], "x", "sqrt(x)", "sqrt(x)"),
    ),
    "product: a divisor is not 0": (
        lambda: product(["x >"], "x*y**2 + x", "x**2", "(y**2 + 1)/x", True),
        lambda: product(["x >=", "x*(x - 1) >="], "x - 1", "x", "(x - 1)/x"),
    ),
    "product: both factors are strict": (
        lambda: product(["x >"], "x*exp(x)", "x", "exp(x)", True),
        lambda: product(["x >="], "x*exp(x)", "x", "exp(x)", True),
    ),
    "increasing: the sides are defined": (
        lambda: increasing(["x >"], "log(x)", "x + log(x)", "exp"),
        lambda: increasing([], "sqrt(x)", "x + sqrt(x)", 2),
    ),
    "increasing: logarithms need positive sides": (
        lambda: increasing(["x >"], "x", "2*x", "log"),
        lambda: increasing(["x !="], "x", "2*x", "log"),
    ),
    "increasing: a power needs a right side that is not negative": (
        lambda: increasing(["x >="], "x", "2*x", 2),
        lambda: increasing([], "x", "2*x", 2),
    ),
    "increasing: the power is positive": (
        lambda: increasing(["x >"], "x", "2*x", 3),
        lambda: increasing(["x >"], "2*x", "x", -1),
    ),
    "increasing: both sides lie on the principal branch": (
        lambda: increasing(["x - 1 >"], "0", "x", "w0"),
        lambda: increasing(["-3 - x >"], "-1", "x", "w0"),
    ),
    "increasing: both sides lie on the lower branch": (
        lambda: increasing(["-3 - x >"], "x", "-1", "w-1"),
        lambda: increasing(["x >"], "x", "-1", "w-1"),
    ),
    "monotonic: the region lies beyond the start": (
        lambda: monotonic(["x >="], "x", "0"),
        lambda: monotonic(["x + 1 >="], "x", "0"),
    ),
    "monotonic: the start is free of the variable": (
        lambda: monotonic(["x >="], "exp(x)", "-1"),
        lambda: monotonic(["x >="], "-x", "x/2"),
    ),
    "monotonic: the start is defined": (
        lambda: monotonic(["x - 1 >=", "y >=", "1 - y >="], "x + y", "sqrt(y)"),
        lambda: monotonic(["x - 1 >=", "1 - y >="], "x + y", "sqrt(y)"),
    ),
    "monotonic: an infinite start is behind the region": (
        lambda: monotonic([], "exp(x)", -math.inf),
        lambda: monotonic([], "-exp(-x)", math.inf),
    ),
    "monotonic: no pole on the way": (
        lambda: monotonic(["x >=", "1 - x >"], "x/(1 - x)", "0"),
        lambda: monotonic(["x >=", "1 - x !="], "x/(1 - x)", "0"),
    ),
    "monotonic: facts about the variable do not hold on the way": (
        lambda: monotonic(["x - 1 >="], "x**2 - x", "1"),
        lambda: monotonic(["x >=", "x**2 - F(1, 3) >="], "x**2 - x", "0"),
    ),
    "monotonic: the value at the start": (
        lambda: monotonic(["x >"], "exp(x) - 1", "0"),
        lambda: monotonic(["x >"], "exp(x) - 2", "0"),
    ),
    "monotonic: the value is defined": (
        lambda: monotonic(["x - y >", "y >"], "x/y + log(x/y)", "y"),
        lambda: monotonic(["x - y >", "y >=", "-y >="], "y/x - 1", "y"),
    ),
    "monotonic: the limit is not minus infinity": (
        lambda: monotonic(["x >"], "x/(1 - exp(-x))", "0"),
        lambda: monotonic(["x >"], "log(x)", "0"),
    ),
    "monotonic: strict growth helps only away from the start": (
        lambda: monotonic(["x >"], "x", "0", strict=True, strictly=True),
        lambda: monotonic(["x >="], "x", "0", strict=True, strictly=True),
    ),
    "monotonic: a strict goal needs a strict premise": (
        lambda: monotonic(["x >="], "x + 1", "0", strict=True),
        lambda: monotonic(["x >", "y >="], "x*y", "0", strict=True, strictly=True),
    ),
    "monotonic: the start may be the far end too": (
        lambda: monotonic(["x >=", "y - x >"], "x + y", "0", strict=True),
        lambda: monotonic(["x >=", "y - x >="], "x + y", "0", strict=True),
    ),
    "monotonic: the side is 1 or -1": (
        lambda: rules.monotonic(On("-x >=").goal("-x"), "x", On()("0"), -1),
        lambda: rules.monotonic(On("x >=").goal("-x"), "x", On()("0"), 0),
    ),
    "monotonic: the limit is taken at the start": (
        lambda: monotonic(["-x >"], "1/log(3 - x)", -math.inf),
        lambda: monotonic(["-x >"], "x*log(log(3 - x))", math.inf),
    ),
    "naming: W may be 0": (
        lambda: naming(["x >"], "W(x)", "w", "W(x)", True),
        lambda: naming(["x >="], "W(x)", "w", "W(x)", True),
    ),
    "elimination: only positive factors leave a fact": (
        lambda: elimination(["x - y ==", "x*(1 + y) >=", "x >"], "1 + y", "x - y"),
        lambda: elimination(["x - y ==", "x*(1 + y) >="], "1 + y", "x - y"),
    ),
    "elimination: there is one root": (
        lambda: elimination(["x + 1 >", "(x - 1)*(x + 2) =="], "x", "(x - 1)*(x + 2)"),
        lambda: elimination(["(x - 1)*(x + 2) =="], "x", "(x - 1)*(x + 2)"),
    ),
    "cases: a pivot that is 0 leaves a case": (
        lambda: with_term(rules.cases, ["x >=", "-x >="], "1 + x", "x", zero_apart=False),
        lambda: with_term(rules.cases, ["x >=", "-x >="], "x - 1", "x", zero_apart=False),
    ),
    "product: the second factor is strict": (
        lambda: product(["x >"], "x*exp(x)", "exp(x)", "x", True),
        lambda: product(["x >="], "x*exp(x)", "exp(x)", "x", True),
    ),
    "product: the first factor has no pole": (
        lambda: product(["x - 1 >="], "x - 1", "(x - 1)/x", "x"),
        lambda: product(["x >=", "x*(x - 1) >="], "x - 1", "(x - 1)/x", "x"),
    ),
    "increasing: the right side has a logarithm": (
        lambda: increasing(["x - 1 >="], "1", "x", "log"),
        lambda: increasing(["x**2 - 1 >="], "1", "x", "log"),
    ),
    "increasing: the left side has a logarithm, though this goal is true": (
        lambda: increasing(["x >"], "x", "x**2 + 1", "log"),
        lambda: increasing([], "x", "x**2 + 1", "log"),
    ),
    "naming: the name is new": (
        lambda: naming(["x >"], "x - W(x)", "w", "W(x)"),
        lambda: naming(["x >"], "y - W(x)", "y", "W(x)"),
    ),
    "naming: this W is defined": (
        lambda: naming(["x >"], "W(x)", "w", "W(x)"),
        lambda: naming([], "x + 1", "w", "W(x)"),
    ),
    "naming: W may be at the branch point": (
        lambda: naming(["x + exp(-1) >"], "W(x) + 1", "w", "W(x)", True),
        lambda: naming(["x + exp(-1) >="], "W(x) + 1", "w", "W(x)", True),
    ),
    "elimination: the equation is a fact": (
        lambda: elimination(["x - 1 =="], "x", "x - 1"),
        lambda: elimination([], "x", "x - 1"),
    ),
    "elimination: the fact is an equation": (
        lambda: elimination(["x - y**2 =="], "x", "x - y**2"),
        lambda: elimination(["1 - x >="], "x", "1 - x", ">="),
    ),
    "elimination: the coefficient is not 0": (
        lambda: elimination(
            ["y - 1 >", "x*y**2 + x - y**2*exp(y) =="], "x", "x*y**2 + x - y**2*exp(y)"
        ),
        lambda: elimination(["x*y**2 - exp(y) + 1 + y =="], "x", "x*y**2 - exp(y) + 1 + y"),
    ),
    "elimination: no other factor can be 0": (
        lambda: elimination(["y >", "x*y - y =="], "x", "x*y - y"),
        lambda: elimination(["x*y - y =="], "x", "x*y - y"),
    ),
    "elimination: a root has a known sign": (
        lambda: elimination(["x >=", "x**2 - 2 =="], "x", "x**2 - 2"),
        lambda: elimination(["x**2 - 2 =="], "x", "x**2 - 2"),
    ),
}


@pytest.mark.parametrize("condition", PAIRS)
def test_a_rule_needs_each_of_its_conditions(condition):
    sound, unsound = PAIRS[condition]
    assert goes_through(sound)
    assert not goes_through(unsound)


def test_a_tree_must_join_up():
    on = On("x >")
    goal, other = on.goal("x*exp(x)"), on.goal("x")
    step = rules.product(goal, on("x"), on("exp(x)"))
    leaves = tuple(Tree(rules.algebra(premise, 0), ()) for premise in step.premises)
    assert Tree(step, leaves).proves(goal)
    assert not Tree(step, leaves).proves(other)
    assert not Tree(step, leaves[:1]).proves(goal)
    assert not Tree(step, leaves[::-1]).proves(goal)
    assert not Tree(Step("cases", goal, premises=(other,)), ()).proves(goal)


def value(term, x):
    box = {"x": around(x, 600), "y": around(Fraction(3, 7), 600)}
    return mp.make_mpf(Intervals(box, 600).bounds(term.expr)[0])


@pytest.mark.parametrize(
    ("text", "end", "expected"),
    [
        ("(exp(x) - 1 - x)/x**2", "0", "F(1, 2)"),
        ("x*log(x)**2", "0", "0"),
        ("(log(1 + x*y) - x*y)/x**2", "0", "-y**2/2"),
        ("x**x", "0", "1"),
        ("1/log(x)", "0", "0"),
        ("(W(x) - x)/x**2", "0", "-1"),
        ("exp(-1/x)/x**9", "0", "0"),
        ("log(x)", "0", -math.inf),
        ("W(-x, -1)", "0", -math.inf),
        ("sqrt(x - 1)/log(x)", "1", math.inf),
        ("x*log(1 + y/x)", math.inf, "y"),
        ("sqrt(x**2 + x) - x", math.inf, "F(1, 2)"),
        ("log(1 + exp(x)) - x", math.inf, "0"),
        ("x**3*erfc(x) + erfc(-x)", math.inf, "2"),
        ("log(x) - sqrt(x)", math.inf, -math.inf),
        ("W(x)", math.inf, math.inf),
    ],
)
def test_limits_and_derivatives_against_textbook_values(text, end, expected):
    on = On("x - 1 >" if end == "1" else "x >", "y >")
    term, side = on(text), -1 if end == math.inf else 1
    found = limit(term, "x", on(end) if side > 0 else end, side, On("y >").region)
    assert found == (on(expected) if isinstance(expected, str) else expected)
    x, h = Fraction(5, 4) if end == "1" else Fraction(1, 4), Fraction(1, 10**40)
    with mp.workdps(150):
        quotient = (value(term, x + h) - value(term, x - h)) * 10**40 / 2
        assert abs(value(derivative(term, "x"), x) / quotient - 1) < 1e-60


@pytest.mark.parametrize("text", ["y*log(x)", "x**y", "exp(y/x)", "x/(x + y**2)"])
def test_a_limit_that_depends_on_the_sign_of_a_parameter_is_not_given(text):
    with pytest.raises(NoLimit):
        limit(On("x >")(text), "x", On()("0"), 1, On().region)


def test_an_equation_is_solved_through_logarithms():
    on = On("x >", "y - 1 >")
    assert solve(on("x**y - 2"), "x", on.region) == on("2**(1/y)")
