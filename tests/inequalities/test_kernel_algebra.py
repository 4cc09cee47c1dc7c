"""Normal forms, signs on a region, Z3's problems, equations and limits, with no sample to warn."""

import itertools
import math
from fractions import Fraction

import pytest
from mpmath import mp

from tests.inequalities.test_kernel_expression import COMPARE, On, blind_root, evaluate, parse
from winsorlib.inequalities.kernel import normal_form
from winsorlib.inequalities.kernel.calculus import _invert, derivative, solve
from winsorlib.inequalities.kernel.limits import NoLimit, limit
from winsorlib.inequalities.kernel.region import OutOfWork
from winsorlib.inequalities.kernel.solver import Problem, Solver

GRID = [Fraction(x) for x in ("-2", "-1/4", "0", "1", "3")]


def points(on):
    for x, y in itertools.product(GRID, GRID):
        values = [(evaluate(term.expr, x=x, y=y), sign) for term, sign in on.region.facts]
        if all(value is not None and COMPARE[sign](value, 0) for value, sign in values):
            yield {"x": x, "y": y}


@pytest.mark.parametrize(
    "text",
    [
        *["abs(x)", "abs(x*y)", "abs(x - y)*(y - x)", "sqrt(x**2)", "sqrt(x**4)", "sqrt(x**3)"],
        *["sqrt(x*y)", "sqrt(-x*y)", "sqrt(x**2*y)", "sqrt(x/y)", "sqrt(-x)", "sqrt(-12*x**3)"],
        *["sqrt(sqrt(x)*y)", "sqrt(sqrt(x**2)*y**2)", "(x*y)**(-1/2)", "(x**2)**(3/2)"],
        *["log(x*y)", "log(x**2)", "log(-x/y)", "log(x**2*y)", "log(211*exp(x)/6)", "(1 + x*x)**y"],
        *["exp(2*log(x))", "exp(log(x)**2)", "exp(y*log(x))", "exp(x**2/(1 + 2*x))"],
        *["exp(y/(x + y))", "exp(1/(1 + x))", "erfc(-x)", "erfc(y - x)", "erfc(x - x)"],
        *["W(x - x)", "W(x)", "V(x)", "sqrt(1 - x)*(x - 1)", "sqrt(1 - x)/(x - 1)"],
        *["sqrt(1 - x)/(x - 1)**2", "1/(x - sqrt(x))", "1/(2*x**2 - 2*y**2)", "(x + y)**30"],
        *["1/(x*y*(1 + x))", "sqrt(2)**3/sqrt(8*x)", "x**0", "sqrt(x - x)"],
        *["(sqrt(x - 1)/(1 - x))**-1", "(sqrt(x - 1)/(1 - x)**2)**-1"],
    ],
)
def test_a_normal_form_has_the_same_value_wherever_the_expression_has_one(text):
    expr = parse(text)
    for facts in ([], ["x >="], ["-x >="], ["x >"], ["-x >", "y >="], ["-x >=", "-y >="]):
        on = On(*facts)
        with mp.workdps(40):
            values = [(point, evaluate(expr, **point)) for point in points(on)]
            for point, value in (pair for pair in values if pair[1] is not None):
                found = evaluate(on(text).expr, **point)
                assert found is not None, (facts, point)
                assert abs(found - value) <= 1e-15 * (1 + abs(value)), (facts, point)


@pytest.mark.parametrize("text", ["log(x - x)", "1/(x - x)", "(x - x)**(-1/2)", "log(-x**2)"])
def test_algebra_sees_what_is_nowhere_defined(text):
    with pytest.raises(normal_form.Undefined):
        On("x >")(text)


def test_the_special_values_of_w():
    on = On()
    assert on("W(-exp(-1))") == on("V(-exp(-1))") == on("-1") != on("W(exp(-1))")
    assert on("V(0)") != on("0")


def test_equal_quantities_get_the_same_form():
    on = On()
    assert on("erfc(-x)") == on("2 - erfc(x)")
    assert on("(sqrt(x - 1)/(1 - x))**-1") == on("-sqrt(x - 1)")


SIGNED = [
    *["0", "-1", "pi - 3", "3 - pi", "x", "-x", "x**2", "-x**2", "x**3", "x*y", "-x*y", "x**2*y"],
    *["1/x", "-1/x", "y/x**2", "sqrt(x)", "y*sqrt(x)", "-sqrt(x)", "x + y", "x**2 + y**2", "x - 1"],
    *["x**2 + y", "exp(x)", "-exp(x)", "-erfc(x)", "log(x)", "W(x)", "1 - x", "y - x", "x - y"],
    "sqrt(x**2) - x",
]
REGIONS = [
    [],
    *([f"{term} {sign}"] for term in ("x", "-x", "x - y") for sign in (">", ">=", "==", "!=")),
    ["x >=", "-x >="],
    ["x >", "y >="],
    ["-x >", "-y >"],
    ["x - y >=", "y >=", "1 - x >="],
    ["x*y >="],
    ["x**2 - 1 >="],
    ["x + x**2 >="],
]


@pytest.mark.parametrize("facts", REGIONS, ids=", ".join)
def test_a_sign_that_is_shown_holds_at_each_point(facts):
    on = On(*facts)
    inside = list(points(on))
    for point, name in itertools.product(inside, "xy"):
        assert on.region.box[name].low <= point[name] <= on.region.box[name].high
    for text, strict in itertools.product(SIGNED, (False, True)):
        values = [evaluate(parse(text), **point) for point in inside]
        if any(value is not None and (value <= 0 if strict else value < 0) for value in values):
            assert not on.region.shows(on(text), strict), (text, strict)


@pytest.mark.parametrize(
    ("facts", "text", "kind"),
    [
        ([], "pi - 3", "number"),
        (["x - 1 >=", "-x >="], "y", "empty"),
        (["x - y >"], "2*x - 2*y", "hypothesis"),
        (["-x >", "-y >"], "x/y", "signs"),
        (["x >=", "1 - x >="], "3 - exp(x)", "bounds"),
        (["x - y >", "y >"], "x**2 - x*y + y**2", "solver"),
    ],
)
def test_each_kind_of_reason_is_found(facts, text, kind):
    on = On(*facts)
    assert on.region.reason(on(text), True, 10**4).kind == kind


def test_a_constant_that_intervals_cannot_decide_is_not_positive():
    on = On()
    assert not on.region.shows(on("W(exp(1)) - 1"), True)
    assert not on.region.shows(on("1 - W(exp(1))"), True)


def test_a_sum_that_cancels_is_not_positive():
    on = On()
    zero = on("x/(1 + x)") + on("1/(1 + x)") - on("1")
    assert (on.region.shows(zero, False), on.region.shows(zero, True)) == (True, False)


def test_the_bounds_on_a_variable_come_from_inequalities_with_a_slope_of_known_sign():
    on = On("x - 1 >", "y - x >=", "x - 5 !=", "x**2 - 2 >", "x*exp(x) - 2 >")
    assert on.region.bounds("x", 1) == [(on("1"), True)]
    assert on.region.bounds("x", -1) == [(on("y"), False)]
    on = On("y >=", "x*y + 1 >=")
    assert on.region.bounds("x", 1) == []


def test_work_beyond_the_budget_is_refused():
    with pytest.raises(OutOfWork):
        On("x >", root=blind_root(60))


def contradictory(*facts, effort=10**5):
    on = On()
    problem = Problem([on.fact(fact) for fact in facts], on.region.enclose)
    return Solver(3).ask(problem, effort) is True


@pytest.mark.parametrize(
    ("impossible", "possible"),
    [
        (["-x**2 >"], ["-x**2 >="]),
        (["x**2*y >", "-y >"], ["x**3*y >", "-y >"]),
        (["y/x >=", "x =="], ["y*x >=", "x =="]),
        (["x**2 + 1 =="], ["x**2 + 1 !="]),
        (["sqrt(x) + 1 =="], ["sqrt(x) =="]),
        (["sqrt(1 + x) - 2 ==", "x - 3 !="], ["sqrt(1 + x) - 2 ==", "x - 3 =="]),
        (["x**(1/2) - x**(1/3) >", "1 - x >"], ["x**(1/2) - x**(1/3) >", "x - 1 >"]),
        (["1 + x - exp(x) >"], ["1 + x - exp(x) >="]),
        (["(1 - x)*exp(x) - 1 >"], ["(1 - x)*exp(x) - 1 >="]),
        (["1 + x/2 - exp(x/2) >"], ["1 + x - exp(x/2) >"]),
        (["-exp(x) >="], ["1/10**9 - exp(x) >"]),
        (["log(x) - x + 1 >"], ["log(x) - x + 1 >="]),
        (["x - 1 - x*log(x) >"], ["x - 1 - x*log(x) >="]),
        (["log(x) + 9 !=", "-x >="], ["-log(x) - 9 >"]),
        (["sqrt(log(x)) - 1 >", "2 - x >"], ["sqrt(log(x)) - x + 1 >"]),
        (["log(1 + 1/x) >", "-x >"], ["log(1 + 1/x) >", "x - 9 >"]),
        (["erfc(x) - 2 >="], ["erfc(x) - 199/100 >"]),
        (["erfc(x) - 1 >", "x >="], ["erfc(x) - 1 ==", "x =="]),
        (["erfc(x) - 1 >=", "x >"], ["1 - erfc(x) >", "x >"]),
        (["-1 - W(x) >"], ["-1 - W(x) >="]),
        (["x*W(x) ==", "x !="], ["W(x) ==", "x =="]),
        (["-x*W(x) >"], ["W(x) >", "x >"]),
        (["V(x) + 1 >"], ["V(x) + 1 >="]),
        (["exp(x) - exp(y) >", "y - x >"], ["exp(x) - exp(y) >", "x - y >"]),
        (["exp(x/2) - exp(y) >", "2*y - x >"], ["exp(y) - exp(x/2) >", "x - y >"]),
        (["log(x) - log(y) >", "y - x >"], ["log(x) - log(y) ==", "x - y =="]),
        (["erfc(x) - erfc(y) >", "x - y >"], ["erfc(x) - erfc(y) >", "y - x >"]),
        (["W(x) - W(y) >", "y - x >"], ["W(x) - W(y) >", "x - y >"]),
        (["V(x) - V(y) >", "x - y >"], ["V(x) - V(y) >", "y - x >"]),
        (["log(x) - exp(y) >", "1 - x >"], ["exp(y) - log(x) >", "x - y >"]),
        (["x - pi >", "3 - x >"], ["x - pi >", "31416/10000 - x >"]),
        (["pi - x >", "x - 4 >"], ["pi - x >", "x - 31415/10000 >"]),
        (["x - sqrt(pi) >", "17/10 - x >"], ["x - sqrt(pi) >", "18/10 - x >"]),
        (["sqrt(log(x)) - sqrt(log(y)) >", "y - x >"], ["sqrt(log(x)) - log(y) >", "y - x >"]),
        # A variable may be scaled to 1 only if it is positive and each fact is homogeneous.
        (["x >", "y - x >", "-y >"], ["x >", "x - 2 >"]),
        (["-pi >", "x >"], ["pi >", "x >"]),
        (["x >=", "-x >"], ["x >=", "-x >="]),
        (["-x >", "x >="], ["-x >", "y >"]),
        (["x >", "-sqrt(x + 1) >"], ["x >", "sqrt(x + 1) - 2 >"]),
        (["x >", "-exp(x) >"], ["x >", "x*log(x) >"]),
        (["x >", "-x*y >", "y >"], ["x >", "x**2 - 2*x >"]),
        (["x >", "1 - sqrt(x + 1) >"], ["x >", "sqrt(x**2 + 1) - 2*sqrt(x**2 + 2*x) >"]),
    ],
    ids=", ".join,
)
def test_z3_is_told_only_what_is_true(impossible, possible):
    assert contradictory(*impossible)
    assert not contradictory(*possible)


def test_a_problem_that_z3_gives_up_on_is_not_refuted():
    assert not contradictory("x**2 + y**2 - 1 ==", "x*y**3 - 1/9 >", effort=1)


@pytest.mark.parametrize(
    ("facts", "equation", "root"),
    [
        (["x >", "y - 1 >"], "x**y - 2", "2**(1/y)"),
        (["y >"], "x*y - 1", "1/y"),
        (["y >"], "y*(x - 1)", "1"),
        ([], "(x - 1)/y", "1"),
        (["x >="], "x**2 - 2", "sqrt(2)"),
        ([], "log(x) - y", "exp(y)"),
        ([], "exp(x) - 2", "log(2)"),
        (["x >"], "sqrt(1 + x) - 2", "3"),
        ([], "exp(x*log(2)) - 3*exp(x)", "log(3)/(log(2) - 1)"),
        ([], "x - x", None),
        ([], "y - 1", None),
        ([], "y*(x - 1)", None),
        ([], "(x - 1)*(x - 2)", None),
        ([], "x**2 - 2", None),
        ([], "x*y + y - 1 + exp(y)", None),
        ([], "x + exp(x) - 2", None),
        (["x >"], "x + exp(x) - 2", None),
        ([], "x*exp(x) - y", None),
        ([], "x**2*exp(y) - y**2", None),
        ([], "W(x) - 1", None),
        ([], "erfc(x) - 1/2", None),
        (["x >="], "x - sqrt(x)*y", None),
        ([], "x + log(1 + x)", None),
        ([], "(1 + x)**40 - 2", None),
        (["-x >"], "x*sqrt(-x) + 1", None),
        (["-x >="], "x**2*sqrt(-x) - y", None),
        (["-x >"], "x**2*sqrt(-x) - 1", "-1"),
    ],
)
def test_an_equation_is_solved_only_if_it_has_one_root(facts, equation, root):
    on = On(*facts)
    assert solve(on(equation), "x", on.region) == (root and on(root))


def test_a_coefficient_is_not_lost_in_solving():
    on = On("x >")
    assert _invert(on("2*x"), on("6"), "x", on.region, 3) == on("3")


@pytest.mark.parametrize(
    ("text", "end", "expected"),
    [
        ("(exp(x) - 1 - x)/x**2", "0", "1/2"),
        ("(exp(x) - 1 - x - x**2/2 - x**3/6)/x**4", "0", "1/24"),
        ("x*log(x)**2", "0", "0"),
        ("(log(1 + x)*exp(x**3) - x)/x**2", "0", "-1/2"),
        ("1/(exp(x) - 1) - 1/x", "0", "-1/2"),
        ("(exp(log(1 + x)/x - 1) - 1)/x", "0", "-1/2"),
        ("(log(1 + x*y) - x*y)/x**2", "0", "-y**2/2"),
        ("x**x", "0", "1"),
        ("1/log(x)", "0", "0"),
        ("(W(x) - x)/x**2", "0", "-1"),
        ("(erfc(x) - 1)/x", "0", "-2/sqrt(pi)"),
        ("exp(-1/x)/x**9", "0", "0"),
        ("exp(1/x)", "0", math.inf),
        ("log(x)", "0", -math.inf),
        ("log(-log(x))", "0", math.inf),
        ("V(-x)", "0", -math.inf),
        ("V(-x)**2", "0", math.inf),
        ("V(-x)**3", "0", -math.inf),
        ("1/V(-x)", "0", "0"),
        ("W(x - exp(-1))", "0", "-1"),
        ("x*exp(-log(x)*log(1 + x))", "0", "0"),
        ("exp(-sqrt(-log(x)))", "0", "0"),
        ("sqrt(x - 1)/log(x)", "1", math.inf),
        ("x*log(1 + y/x)", math.inf, "y"),
        ("sqrt(x**2 + x) - x", math.inf, "1/2"),
        ("log(1 + exp(x)) - x", math.inf, "0"),
        ("x**3*erfc(x) + erfc(-x)", math.inf, "2"),
        ("erfc(1 - x)", math.inf, "2"),
        ("erfc(1 - W(x))", math.inf, "2"),
        ("erfc(W(x))", math.inf, "0"),
        ("log(x) - sqrt(x)", math.inf, -math.inf),
        ("W(x)", math.inf, math.inf),
        ("-y*W(x) + 1", math.inf, -math.inf),
    ],
)
def test_limits_and_derivatives_against_textbook_values(text, end, expected):
    on = On("x - 1 >" if end == "1" else "x >", "y >")
    term, side = on(text), -1 if end == math.inf else 1
    found = limit(term, "x", on(end) if side > 0 else end, side, On("y >").region)
    assert found == (on(expected) if isinstance(expected, str) else expected)
    x, y, h = Fraction(5 if end == "1" else 1, 4), Fraction(3, 7), Fraction(1, 10**20)
    with mp.workdps(70):
        rise = evaluate(term.expr, x=x + h, y=y) - evaluate(term.expr, x=x - h, y=y)
        assert abs(evaluate(derivative(term, "x").expr, x=x, y=y) * 2 / 10**20 / rise - 1) < 1e-30


def test_a_limit_is_taken_from_its_side():
    on = On()
    assert [limit(on("1/x"), "x", on("0"), side, on.region) for side in (1, -1)] == [
        math.inf,
        -math.inf,
    ]
    assert limit(on("x"), "x", -math.inf, 1, on.region) == -math.inf
    assert limit(on("log(1 + exp(x))/exp(x)"), "x", -math.inf, 1, on.region) == on("1")


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        *((text, []) for text in ["y*log(x)", "x**y", "exp(y/x)", "x/(x + y**2)", "erfc(y/x)"]),
        *((text, ["y >="]) for text in ["log(x + y)", "1/(x + y)", "y/x", "V(-x - y)"]),
        ("(W(x + y) - W(y))/x", ["y + exp(-1) >="]),
    ],
)
def test_a_limit_that_depends_on_the_sign_of_a_parameter_is_not_given(text, facts):
    with pytest.raises(NoLimit):
        limit(On("x >")(text), "x", On()("0"), 1, On(*facts).region)


@pytest.mark.parametrize(
    ("text", "true"),
    [
        ("W(1/x) - W(2/x)", "-log(2)"),
        ("W(1/x)/W(2/x)", "1"),
        ("exp(-sqrt(-log(x)))/x", math.inf),
        ("exp(-1/x)/x**200", "0"),
        ("exp(-1/x)*exp(1/(x + x**2))", "exp(-1)"),
        ("erfc(sqrt(-log(x)))/x**2", math.inf),
        ("(exp(x**9) - 1)/x**9", "1"),
        ("(exp(x) - 1 - x)/(log(1 + x) - x)", "-1"),
        ("log(1 - log(x))/log(x)", "0"),
        ("log(1 - log(x))", math.inf),
        ("1/(1 - log(x)) + 1", "1"),
        ("exp(-log(x)*log(2))*x", "0"),
        ("exp(-log(x)*log(3))*x", math.inf),
    ],
)
def test_a_hard_limit_is_right_or_is_not_given(text, true):
    on = On("x >")
    try:
        found = limit(on(text), "x", on("0"), 1, On().region)
    except NoLimit:
        return
    assert found == (on(true) if isinstance(true, str) else true)
