"""Exact intervals from text. The text is parsed, and never run."""

import ast
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from winsorlib.inequalities.kernel.claims import Interval
from winsorlib.inequalities.kernel.expression import (
    HALF,
    PI,
    E,
    Expr,
    TooComplex,
    number,
    requirements,
)
from winsorlib.inequalities.kernel.intervals import decide

_OPERATORS: dict[type, Callable[..., Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda x: x,
}
_FUNCTIONS = {"exp": "exp", "log": "log", "erfc": "erfc", "lambertw": "w0"}
_SIGNS = str.maketrans({"−": "-", "∞": "inf", "π": "pi", "^": "**"})
_MAX_DECIMAL_EXPONENT = 10_000


def parse_interval(text: str) -> Interval:
    """Return an interval such as "[0, 1/2)". A ValueError says what is wrong."""
    match = re.fullmatch(r"\s*([\[(])(.*)([\])])\s*", text.translate(_SIGNS), re.DOTALL)
    source = match[2].strip() if match else ""
    pair = _tree(source)
    if not (match and isinstance(pair, ast.Tuple) and len(pair.elts) == 2):
        raise ValueError('write it as "(0, inf)" or "[0, 1/2)"')
    ends: list[Expr | None] = []
    for node, bracket, outward in zip(pair.elts, match.group(1, 3), ("-inf", "inf"), strict=True):
        written = ast.unparse(node).lstrip("+").replace("oo", "inf")
        if written not in ("inf", "-inf"):
            ends.append(_defined(_constant(node, source)))
        elif written != outward:
            raise ValueError("it must have low <= high")
        elif bracket in "[]":
            raise ValueError("an infinite end is open, so it takes a round bracket")
        else:
            ends.append(None)
    return Interval(ends[0], ends[1], match[1] == "(", match[3] == ")")


def _tree(source: str) -> ast.expr | None:
    try:
        return ast.parse(source, mode="eval").body if len(source) <= 500 else None
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _constant(node: Any, source: str) -> Expr:
    try:
        match node:
            case ast.Constant(int(value)) if not isinstance(value, bool):
                return number(value)
            case ast.Constant(float()):
                decimal = Decimal(ast.get_source_segment(source, node) or "")
                if abs(decimal.adjusted()) <= _MAX_DECIMAL_EXPONENT:
                    return number(Fraction(decimal))
            case ast.Name("e" | "pi" as name):
                return E if name == "e" else PI
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](_constant(operand, source))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](_constant(left, source), _constant(right, source))
            case ast.Call(ast.Name("sqrt"), [argument], []):
                return _constant(argument, source) ** HALF
            case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
                return Expr(_FUNCTIONS[name], _constant(argument, source))
            case ast.Call(ast.Name("lambertw"), [argument, k], []) if ast.unparse(k) in ("0", "-1"):
                return Expr(f"w{ast.unparse(k)}", _constant(argument, source))
    except TooComplex as error:
        raise ValueError(str(error)) from None
    raise ValueError(
        f"`{ast.unparse(node) if node else source}` is not understood; an end may use numbers, e, "
        "pi, + - * / **, exp, log, sqrt, erfc and lambertw, and a bound by another variable goes "
        "in `where`"
    )


def _defined(expr: Expr) -> Expr:
    if not all(decide(need, {}) for part in expr.parts() for need in requirements(part)):
        raise ValueError("an end is not a real number")
    return expr
