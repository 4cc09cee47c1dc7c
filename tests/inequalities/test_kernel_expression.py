"""Where expressions are defined. The kernel's other tests take their notation from here."""

import ast
import operator
from fractions import Fraction

import pytest
from mpmath import mp

from winsorlib.inequalities.kernel.expression import (
    FALSE,
    HALF,
    PI,
    TRUE,
    Expr,
    Relation,
    TooComplex,
    apply,
    number,
    requirements,
    variable,
)
from winsorlib.inequalities.kernel.region import Budget, Region
from winsorlib.inequalities.kernel.solver import Fact
from winsorlib.inequalities.kernel.steps import Goal

SIGNS = {"Lt": "<", "LtE": "<=", "Gt": ">", "GtE": ">=", "Eq": "==", "NotEq": "!="}
COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
ARITHMETIC = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


def parse(text):
    """An expression from its text, without the reader. W and V are the two branches of W."""

    def build(node):
        match node:
            case ast.Constant(value):
                return TRUE if value is True else FALSE if value is False else number(value)
            case ast.Name(name):
                return PI if name == "pi" else variable(name)
            case ast.BinOp(left, op, right):
                return ARITHMETIC[type(op)](build(left), build(right))
            case ast.UnaryOp(op, operand):
                return apply("not" if isinstance(op, ast.Not) else "neg", build(operand))
            case ast.BoolOp(op, values):
                return Expr(type(op).__name__.lower(), *map(build, values))
            case ast.Compare(left, [op], [right]):
                return Expr(SIGNS[type(op).__name__], build(left), build(right))
            case ast.IfExp(test, body, orelse):
                return Expr("if", build(test), build(body), build(orelse))
            case ast.Call(ast.Name("sqrt"), [argument]):
                return build(argument) ** HALF
            case ast.Call(ast.Name(name), arguments):
                return apply({"W": "w0", "V": "w-1"}.get(name, name), *map(build, arguments))
        raise SyntaxError(text)

    return build(ast.parse(text, mode="eval").body)


def relation(text):
    comparison = parse(text)
    return Relation(comparison.args[0], comparison.op, comparison.args[1])


FUNCTIONS = {
    "add": lambda *terms: mp.fsum(terms),
    "mul": lambda *factors: mp.fprod(factors),
    "neg": operator.neg,
    "div": operator.truediv,
    "pow": operator.pow,
    "abs": abs,
    "exp": mp.exp,
    "log": mp.log,
    "erfc": mp.erfc,
    "w0": mp.lambertw,
    "w-1": lambda u: mp.lambertw(u, -1),
    "pi": lambda: +mp.pi,
}


def evaluate(expr, **point):
    """The value of a plain expression by mpmath alone, or None where it has none."""
    if expr.op in ("number", "variable"):
        exact = point.get(expr.value, expr.value)
        return mp.mpf(exact.numerator) / exact.denominator if type(exact) is Fraction else +exact
    arguments = [evaluate(arg, **point) for arg in expr.args]
    if any(argument is None for argument in arguments):
        return None
    try:
        value = FUNCTIONS[expr.op](*map(mp.mpf, arguments))
    except ZeroDivisionError:
        return None
    return value.real if mp.isfinite(value) and not value.imag else None


class Blind:
    """A guide that never warns, so that no sample hides a mistake of the kernel."""

    def seen(self, region, term):
        return set()

    def seems_negative(self, region, term):
        return False


def blind_root(work=10**7):
    return Region((), (), Budget(work, Blind()))


class On:
    """A region in x and y, from facts such as "x - 1 >=", and terms on it from their text."""

    def __init__(self, *facts, root=None):
        self.region = (root or blind_root()).replaced(("x", "y"), ())
        for fact in facts:
            self.region = self.region.given(self.fact(fact))

    def __call__(self, text):
        return self.region.expand(parse(text))

    def fact(self, text):
        term, sign = text.rsplit(maxsplit=1)
        return Fact(self(term), sign)

    def goal(self, text, strict=False):
        return Goal(self(text), strict, self.region)


@pytest.mark.parametrize(
    ("text", "defined", "smooth"),
    [
        ("y/x", ["x != 0"], ["x != 0"]),
        ("log(x)", ["0 < x"], ["0 < x"]),
        ("abs(x)", [], ["x != 0"]),
        ("x**2", [], []),
        ("x**0", [], []),
        ("x**-1", ["x != 0"], ["x != 0"]),
        ("sqrt(x)", ["0 <= x"], ["0 < x"]),
        ("x**(-1/2)", ["0 < x"], ["0 < x"]),
        ("x**y", ["0 < x"], ["0 < x"]),
        ("W(x)", ["-1/exp(1) <= x"], ["-1/exp(1) < x"]),
        ("V(x)", ["-1/exp(1) <= x", "x < 0"], ["-1/exp(1) < x", "x < 0"]),
        ("exp(x)", [], []),
        ("erfc(x)", [], []),
    ],
)
def test_what_each_operation_needs(text, defined, smooth):
    assert requirements(parse(text)) == list(map(relation, defined))
    assert requirements(parse(text), smooth=True) == list(map(relation, smooth))


@pytest.mark.parametrize("text", ["1/0", "0/0", "0**-1", "0*(1/0)", "2**(1/2)", "2**10**9"])
def test_what_is_no_short_fraction_is_not_worked_out(text):
    assert parse(text).fraction is None


def test_arithmetic_on_fractions_is_exact():
    text = "min(1/3, 2) + max(-1, -2)*abs(-3) + floor(-1/2) + ceil(1/2)*(2/3)**-2 + 0**0"
    assert parse(text).fraction == Fraction(1, 3) - 3 - 1 + Fraction(9, 4) + 1
    assert evaluate(parse("x*2*3").replace({variable("x"): number(5)})) == 30


@pytest.mark.parametrize("sign", ["<", "<=", "==", "!="])
@pytest.mark.parametrize("left", [0, 1, 2])
def test_a_negation_holds_exactly_where_the_relation_fails(left, sign):
    stated = Relation(number(left), sign, number(1))
    for form, expected in ((stated, True), (stated.negated(), False)):
        assert COMPARE[form.sign](0, form.gap.fraction) == (COMPARE[sign](left, 1) == expected)


def test_a_deep_expression_is_refused():
    with pytest.raises(TooComplex):
        parse("exp(" * 160 + "x" + ")" * 160)
