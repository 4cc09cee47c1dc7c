"""Bounds on an expression, and on its partial derivatives, over a box."""

import functools
from collections.abc import Mapping
from typing import TypeAlias

from winsorlib.inequalities.kernel import enclosures as enclose
from winsorlib.inequalities.kernel.enclosures import Bounds, signs
from winsorlib.inequalities.kernel.expression import (
    HALF,
    Expr,
    Relation,
    bit_size,
    partial_derivative,
    requirements,
)

Box: TypeAlias = Mapping[str, Bounds]
Slopes: TypeAlias = dict[str, Bounds]

#: The precisions at which a comparison of two constants is tried, up to 1,000 digits and more.
PRECISIONS = (64, 256, 1024, 3600)


class Intervals:
    """Interval arithmetic on one box, at one precision."""

    def __init__(self, box: Box, bits: int) -> None:
        self.box, self.bits = box, bits
        self._bounds: dict[Expr, Bounds] = {}
        self._slopes: dict[Expr, Slopes | None] = {}
        #: The number of operations so far, with more for a function than for a sum.
        self.work = 0

    def bounds(self, expr: Expr) -> Bounds:
        """Enclose the values of `expr` at those points of the box where it is defined."""
        if (found := self._bounds.get(expr)) is None:
            found = self._bounds[expr] = self._evaluate(expr, *map(self.bounds, expr.args))
            steps = bit_size(expr.args[1].fraction or 0) // 4 if expr.op == "pow" else 0
            self.work += cost(expr.op, self.bits) * max(len(expr.args) - 1, min(steps, 16) + 1)
        return found

    def decide(self, relation: Relation) -> bool | None:
        """Return whether a relation holds wherever it is defined, if the bounds tell."""
        low, high = signs(self.bounds(relation.gap))
        if relation.sign == "<":
            return True if low > 0 else False if high <= 0 else None
        if relation.sign == "<=":
            return True if low >= 0 else False if high < 0 else None
        equal = True if low == high == 0 else False if low > 0 or high < 0 else None
        return None if equal is None else equal == (relation.sign == "==")

    def slopes(self, expr: Expr) -> Slopes | None:
        """Enclose the difference quotients in each variable; None unless the box is smooth.

        The corner of ``abs`` is allowed, with the slopes of both its sides.
        """
        if expr not in self._slopes:
            self._slopes[expr] = self._differentiate(expr)
        return self._slopes[expr]

    def _evaluate(self, expr: Expr, *args: Bounds) -> Bounds:
        op, bits = expr.op, self.bits
        if op == "variable":
            return enclose.rounded(self.box[expr.value], bits)
        if not args:
            return _constant(expr, bits)
        if op in ("add", "mul"):
            combine = enclose.add if op == "add" else enclose.mul
            return functools.reduce(lambda x, y: combine(x, y, bits), args)
        if op == "div":
            return enclose.mul(args[0], enclose.reciprocal(args[1], bits), bits)
        if op == "pow":
            exponent = expr.args[1].fraction
            if exponent is not None and exponent.denominator == 1:
                return enclose.whole_power(args[0], exponent.numerator, bits)
            if expr.args[1] is HALF:
                return enclose.sqrt(args[0], bits)
            return enclose.power(args[0], args[1], bits)
        if op in ("w0", "w-1"):
            return enclose.lambertw(args[0], int(op[1:]), bits)
        if op in ("neg", "abs"):
            return enclose.neg(args[0]) if op == "neg" else enclose.absolute(args[0])
        return {"exp": enclose.exp, "log": enclose.log, "erfc": enclose.erfc}[op](args[0], bits)

    def _differentiate(self, expr: Expr) -> Slopes | None:
        if not expr.variables:
            return {}
        if expr.op == "variable":
            return {expr.value: enclose.ONE}
        if expr.op != "abs" and not all(map(self.decide, requirements(expr, smooth=True))):
            return None
        total: Slopes = {}
        for i, arg in enumerate(expr.args):
            if (inner := self.slopes(arg)) is None:
                return None
            outer = self._partial(expr, i) if inner else enclose.ONE
            for name, slope in inner.items():
                slope = slope if outer is enclose.ONE else enclose.mul(outer, slope, self.bits)
                total[name] = enclose.add(total[name], slope, self.bits) if name in total else slope
                self.work += 2
        return total

    def _partial(self, expr: Expr, i: int) -> Bounds:
        """Enclose the derivative of the last operation of `expr` in its argument number `i`."""
        if expr.op == "add":
            return enclose.ONE
        if expr.op == "abs":
            low, high = signs(self.bounds(expr.args[0]))
            rising, falling = enclose.ONE, enclose.neg(enclose.ONE)
            return rising if low >= 0 else falling if high <= 0 else enclose.hull(rising, falling)
        return self.bounds(partial_derivative(expr, i))


def cost(op: str, bits: int) -> int:
    """Return the work of one operation, where a product of two short intervals is 1."""
    short = {"pow": 5, "div": 2, "exp": 6, "log": 6, "erfc": 12 + bits // 50, "w0": 15, "w-1": 15}
    return short.get(op, 1) * (1 + bits**2 // (250_000 if op in short else 3_000_000))


@functools.lru_cache(1024)
def _constant(expr: Expr, bits: int) -> Bounds:
    return enclose.pi(bits) if expr.op == "pi" else enclose.around(expr.value, bits)


def decide(relation: Relation, box: Box) -> bool | None:
    """Decide a relation between constants, or at a point, with as many digits as that takes."""
    verdicts = (Intervals(box, bits).decide(relation) for bits in PRECISIONS)
    return next((verdict for verdict in verdicts if verdict is not None), None)
