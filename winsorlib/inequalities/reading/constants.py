"""Numbers that were made before a claim is read: floats, and exact ones such as ``c = sqrt(2)``."""

import functools
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from mpmath import libmp

from winsorlib._typing import Real
from winsorlib.inequalities.kernel.branches import Branching
from winsorlib.inequalities.kernel.comparisons import compare_constants, forms
from winsorlib.inequalities.kernel.enclosures import Raw, magnitude
from winsorlib.inequalities.kernel.expression import (
    PI,
    E,
    Expr,
    Relation,
    TooComplex,
    apply,
    number,
    requirements,
)
from winsorlib.inequalities.kernel.intervals import Intervals
from winsorlib.inequalities.reading.numbers import current_evaluation, mp, note_work

_NAMED = {id(module.pi): PI for module in (math, np)} | {id(module.e): E for module in (math, np)}
_NAMED[id(math.tau)] = number(2) * PI


def exact_form(value: Any) -> Expr | None:
    """Return the exact value of a number, if it has one.

    A float has one if it is as short as people type: ten digits, or a fraction such as 1/1200.
    Fewer than one in 10,000 computed floats are that short by chance.
    """
    if isinstance(value, Constant):
        return value.expr
    if type(value) in (int, bool, Fraction) or isinstance(value, np.integer):
        return number(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, mpmath.ctx_mp_python._constant):
        return {mpmath.pi.name: PI, mpmath.e.name: E}.get(value.name)
    if type(value) not in (float, np.float64) or not math.isfinite(value):
        return None
    if float(decimal := f"{value:.10g}") == value and not 0 < abs(value) < 1e-300:
        return number(Fraction(decimal))
    simple = Fraction(value).limit_denominator(10**4)
    return number(simple) if float(simple) == value and abs(value) < 100 else _NAMED.get(id(value))


def is_from_floats(value: Any) -> bool:
    """Return whether a number is a float, or has taken one as it prints."""
    return isinstance(value, float) or (isinstance(value, Constant) and value.has_floats)


def worked_out(constant: Expr) -> Expr | None:
    """Return a constant as a plain expression, if it is defined and all its choices are clear."""
    branch, value = next(Branching({}, (), None).each(lambda branch: branch.value(constant)))
    return None if branch.events else value


def _arithmetic(operation: Callable[..., Any], build: Callable[..., Expr] | None = None) -> Any:
    def method(self: "Constant", *others: Any) -> Any:
        if current_evaluation.get():
            note_work()
            return operation(mp.make_mpf(self._mpf_), *others)
        if (exact := Constant.of(build or operation, self, *others)) is not None:
            return exact
        return operation(*(_rounded(x) if isinstance(x, Constant) else x for x in (self, *others)))

    return method


def _both_ways(operation: Callable[..., Any], build: Callable[..., Expr] | None = None) -> Any:
    reflected = _arithmetic(lambda a, b: operation(b, a), lambda a, b: (build or operation)(b, a))
    return _arithmetic(operation, build), reflected


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    def method(self: "Constant", other: Any) -> Any:
        if (exact := exact_form(other)) is None:
            return _arithmetic(operation)(self, other)
        for sign, relation in ((-1, (self.expr, "<", exact)), (1, (exact, "<", self.expr))):
            if (holds := compare_constants(Relation(*relation))) is None:
                raise ArithmeticError("two exact numbers agree to 1,000 digits, and may be equal")
            if holds:
                return operation(sign, 0)
        return operation(0, 0)

    return method


def _rounded(constant: "Constant") -> Real:
    return mpmath.mp.make_mpf(constant._mpf_)


def _quotient(a: Expr, b: Expr) -> Expr:
    return apply("floor", a / b)


class Constant(mpmath.mpf):  # type: ignore[misc]
    """An mpmath number that keeps its exact value, and has as many digits as are asked of it."""

    expr: Expr
    has_floats: bool

    def __new__(cls, expr: Expr, has_floats: bool = False) -> "Constant":
        self = object.__new__(cls)
        self.expr, self.has_floats = expr, has_floats
        return self

    @staticmethod
    def of(build: Callable[..., Expr], *arguments: Any) -> "Constant | None":
        """Return the result of an operation, if its arguments are exact and it is defined."""
        if not all(exact := [exact_form(argument) for argument in arguments]):
            return None
        try:
            expr: Expr | None = build(*exact)
            if expr and any(part.op == "floor" for part in expr.parts()):
                expr = worked_out(expr)
        except TooComplex:
            return None
        if expr and all(map(compare_constants, requirements(expr))):
            return Constant(expr, any(map(is_from_floats, arguments)))
        return None

    @property
    def _mpf_(self) -> Raw:
        return _estimate(self.expr, (mp if current_evaluation.get() else mpmath.mp).prec)

    __add__, __radd__ = _both_ways(operator.add)
    __sub__, __rsub__ = _both_ways(operator.sub)
    __mul__, __rmul__ = _both_ways(operator.mul)
    __truediv__, __rtruediv__ = _both_ways(operator.truediv)
    __pow__, __rpow__ = _both_ways(operator.pow)
    __floordiv__, __rfloordiv__ = _both_ways(lambda a, b: mpmath.floor(a / b), _quotient)
    __mod__, __rmod__ = _both_ways(operator.mod, lambda a, b: a - b * _quotient(a, b))
    __neg__, __abs__ = _arithmetic(operator.neg), _arithmetic(abs, functools.partial(apply, "abs"))
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __pos__(self) -> "Constant":
        return self

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __floor__(self) -> int:
        if (whole := worked_out(apply("floor", self.expr))) is None:
            raise ArithmeticError("an exact number is too large, or too close to a whole one")
        return int(whole.value)

    def __ceil__(self) -> int:
        return -math.floor(Constant(-self.expr))

    def __int__(self) -> int:
        return math.floor(self) if self >= 0 else math.ceil(self)

    __trunc__ = __int__

    def __round__(self, digits: int | None = None) -> Any:
        shifted = self * Fraction(10) ** (digits or 0) + Fraction(1, 2)
        nearest = math.floor(shifted)
        nearest -= nearest % 2 and shifted == nearest
        return nearest if digits is None else Constant(number(nearest / Fraction(10) ** digits))

    def __hash__(self) -> int:
        return hash(_rounded(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (_as_data(self.expr),)


def _as_data(expr: Expr) -> list[Any]:
    places = {part: i for i, part in enumerate(expr.parts())}
    return [(part.op, part.value, [places[arg] for arg in part.args]) for part in places]


def _restored(data: list[Any]) -> Constant:
    parts: list[Expr] = []
    for op, value, places in data:
        parts.append(Expr(op, *(parts[i] for i in places), value=value))
    return Constant(parts[-1])


@functools.lru_cache(256)
def _estimate(expr: Expr, bits: int) -> Raw:
    for form in forms(expr):
        for wide in (bits + 40, 2 * bits + 400, 4 * bits + 4000):
            low, high = Intervals({}, wide).bounds(form)
            width = libmp.mpf_sub(high, low, 30)
            if low == high or (
                low[1] and width[1] and magnitude(width) < magnitude(low) - bits - 8
            ):
                return libmp.mpf_pos(low, bits, "n")
    if high == libmp.finf or low == libmp.fninf:
        raise OverflowError("an exact number is too large to compute; narrow the domain")
    return libmp.fzero
