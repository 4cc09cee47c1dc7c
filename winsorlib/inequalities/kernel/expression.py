"""Exact expressions, in the shape in which the reader wrote them."""

import functools
import math
import weakref
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

#: Longer numbers are left as unevaluated expressions, because exact arithmetic on them is slow.
MAX_EXACT_BITS = 100_000
_MAX_DEPTH, _MAX_WIDTH = 150, 64


class TooComplex(Exception):
    """An expression is too large for the work that was asked."""


class Expr:
    """An operation and its arguments. Equal expressions are the same object.

    The leaves are ``number``, ``variable`` and ``pi``. The *plain* operations are ``add``, ``mul``,
    ``neg``, ``div``, ``pow``, ``abs``, ``exp``, ``log``, ``erfc``, ``w0`` and ``w-1``. The others
    are ``min``, ``max``, ``floor``, ``ceil``, ``if`` and the statements, and `branches` gives them
    their meaning. Nothing is simplified but arithmetic on fractions, so no 0/0 can cancel.
    """

    __slots__ = ("__weakref__", "args", "depth", "op", "size", "value", "variables")
    _made: ClassVar["weakref.WeakValueDictionary[Any, Expr]"] = weakref.WeakValueDictionary()

    op: str
    args: tuple["Expr", ...]
    value: Any
    variables: frozenset[str]
    depth: int
    size: int

    def __new__(cls, op: str, *args: "Expr", value: Any = None) -> "Expr":
        if (self := cls._made.get((op, args, value))) is None:
            self = super().__new__(cls)
            self.op, self.args, self.value = op, args, value
            own = frozenset([value] if op == "variable" else [])
            self.variables = own.union(*(arg.variables for arg in args))
            self.depth = 1 + max((arg.depth for arg in args), default=0)
            self.size = 1 + sum(arg.size for arg in args)
            if self.depth > _MAX_DEPTH:
                raise TooComplex(f"an expression is nested more than {_MAX_DEPTH} deep")
            cls._made[op, args, value] = self
        return self

    def __add__(self, other: "Expr") -> "Expr":
        return apply("add", self, other)

    def __sub__(self, other: "Expr") -> "Expr":
        return self + -other

    def __mul__(self, other: "Expr") -> "Expr":
        return apply("mul", self, other)

    def __truediv__(self, other: "Expr") -> "Expr":
        return apply("div", self, other)

    def __pow__(self, other: "Expr") -> "Expr":
        return apply("pow", self, other)

    def __neg__(self) -> "Expr":
        return apply("neg", self)

    @property
    def fraction(self) -> Fraction | None:
        """The value, if this is a rational number."""
        return self.value if self.op == "number" else None

    def parts(self) -> Iterator["Expr"]:
        """Yield each subexpression once, after its own arguments."""
        seen: set[Expr] = set()

        def visit(expr: Expr) -> Iterator[Expr]:
            if expr not in seen:
                seen.add(expr)
                for arg in expr.args:
                    yield from visit(arg)
                yield expr

        return visit(self)

    def replace(self, changes: Mapping["Expr", "Expr"]) -> "Expr":
        """Return the expression with some of its parts exchanged for others."""
        done = dict(changes)
        for part in self.parts():
            if part not in done:
                done[part] = (
                    apply(part.op, *map(done.__getitem__, part.args)) if part.args else part
                )
        return done[self]


def number(value: Fraction | int) -> Expr:
    """Return a rational number."""
    return Expr("number", value=Fraction(value))


def variable(name: str) -> Expr:
    """Return a variable."""
    return Expr("variable", value=name)


ZERO, ONE, HALF, PI = number(0), number(1), number(Fraction(1, 2)), Expr("pi")
E, TRUE, FALSE = Expr("exp", ONE), Expr("true"), Expr("false")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


def bit_size(value: Fraction | int) -> int:
    """Return how many bits it takes to add 1 to a number exactly."""
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _whole_power(base: Fraction, exponent: Fraction) -> Fraction | None:
    short = (bit_size(base) - 1) * abs(exponent) <= MAX_EXACT_BITS
    if exponent.denominator == 1 and short and (base or exponent >= 0):
        return base**exponent.numerator
    return None


_ON_FRACTIONS: dict[str, Any] = {
    "add": lambda *terms: sum(terms, Fraction(0)),
    "mul": lambda a, b, *rest: None if rest else a * b,
    "neg": lambda a: -a,
    "div": lambda a, b: a / b if b else None,
    "pow": _whole_power,
    "abs": abs,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "floor": math.floor,
    "ceil": math.ceil,
}


def apply(op: str, *args: Expr) -> Expr:
    """Return an operation on expressions, worked out if it is arithmetic on fractions."""
    if op in _ON_FRACTIONS and all(arg.op == "number" for arg in args):
        value = _ON_FRACTIONS[op](*(arg.value for arg in args))
        if value is not None and bit_size(value) <= 2 * MAX_EXACT_BITS:
            return number(value)
    if op in ("add", "mul") and args[0].op == op and len(args[0].args) < _MAX_WIDTH:
        args = (*args[0].args, *args[1:])  # A long sum is then wide, and not deep.
    return Expr(op, *args)


_OPPOSITE = {"<": "<=", "<=": "<", "==": "!=", "!=": "=="}


class Relation(NamedTuple):
    """The statement ``left sign right``, where the sign is one of <, <=, == and !=."""

    left: Expr
    sign: str
    right: Expr

    @property
    def gap(self) -> Expr:
        """right − left."""
        if self.left is self.right:
            return ZERO
        return self.right if self.left is ZERO else self.right - self.left

    def negated(self) -> "Relation":
        """Return the statement that holds exactly where this one fails."""
        if self.sign in ("<", "<="):
            return Relation(self.right, _OPPOSITE[self.sign], self.left)
        return self._replace(sign=_OPPOSITE[self.sign])


IMPOSSIBLE = Relation(ONE, "<=", ZERO)


def requirements(expr: Expr, *, smooth: bool = False) -> list[Relation]:
    """Return what the last, plain operation of `expr` needs of its arguments, to be defined.

    Every operation is continuous where it is defined. With `smooth`, return what makes it
    differentiable too.
    """
    at_most, u = "<" if smooth else "<=", expr.args[0] if expr.args else ZERO
    if expr.op == "div":
        return [Relation(expr.args[1], "!=", ZERO)]
    if expr.op == "log":
        return [Relation(ZERO, "<", u)]
    if expr.op == "abs" and smooth:
        return [Relation(u, "!=", ZERO)]
    if expr.op == "pow":
        exponent = expr.args[1].fraction
        if exponent is not None and exponent.denominator == 1:
            return [Relation(u, "!=", ZERO)] if exponent < 0 else []
        return [Relation(ZERO, at_most if exponent is not None and exponent > 0 else "<", u)]
    if expr.op in ("w0", "w-1"):
        above_branch_point = Relation(-ONE / E, at_most, u)
        return [above_branch_point, *([Relation(u, "<", ZERO)] if expr.op == "w-1" else [])]
    return []


@functools.lru_cache(1024)
def partial_derivative(expr: Expr, i: int) -> Expr:
    """Return the derivative of the last operation of `expr` in its argument number `i`."""
    u, v = expr.args[0], expr.args[-1]
    if expr.op == "mul":
        return functools.reduce(Expr.__mul__, expr.args[:i] + expr.args[i + 1 :])
    if expr.op == "div":
        return -expr / v if i else ONE / v
    if expr.op == "pow":
        return expr * Expr("log", u) if i else ZERO if v is ZERO else v * u ** (v - ONE)
    if expr.op in ("w0", "w-1"):
        return Expr("exp", -expr) / (ONE + expr)
    if expr.op == "erfc":
        return number(-2) * Expr("exp", -(u ** number(2))) / PI**HALF
    return {"add": ONE, "neg": -ONE, "exp": expr, "log": ONE / u}[expr.op]
