"""mpmath numbers that remember their exact value, so that ``c = sqrt(2)`` can enter a claim."""

import functools
import math
import numbers
import operator
from collections.abc import Callable
from typing import Any

import mpmath
from mpmath import libmp

from winsorlib._typing import Real
from winsorlib.inequalities.kernel.expression import Expr, apply, number, requirements
from winsorlib.inequalities.kernel.intervals import Intervals
from winsorlib.inequalities.reading.estimates import Raw, magnitude
from winsorlib.inequalities.reading.floats import intended_value
from winsorlib.inequalities.reading.numbers import (
    as_ordinary_mpf,
    current_evaluation,
    mp,
    note_rounding,
    to_fraction,
)
from winsorlib.inequalities.reading.symbols import Symbol, current_run

_MAX_SIZE = 40


def exact_value(value: Any) -> Expr | None:
    """Return the exact value of a rational number, a `Constant`, or a float that was typed."""
    if isinstance(value, Constant):
        return value.expr
    if isinstance(value, numbers.Rational):
        return number(to_fraction(value))
    if (
        isinstance(value, float)
        and math.isfinite(value)
        and (typed := intended_value(value)) is not None
    ):
        return number(typed)
    return None


def with_exact_form(value: Real, build: Callable[..., Expr], *arguments: Any) -> Real:
    """Return `value` as a `Constant`, if it is the result of an operation on exact arguments."""
    exact = [exact_value(argument) for argument in arguments]
    if all(exact) and isinstance(value, mpmath.mpf):
        expr = build(*exact)
        if expr.size <= _MAX_SIZE and all(map(Intervals({}, 64).decide, requirements(expr))):
            return Constant(expr, value._mpf_)
    return value


def _operation(operation: Callable[..., Any], build: Callable[..., Expr] | None = None) -> Any:
    def method(self: "Constant", *others: Any) -> Any:
        if current_run.get():
            return operation(Symbol(self.expr), *others)
        if current_evaluation.get():
            note_rounding()
            return operation(mp.make_mpf(self._mpf_), *others)
        plain = (_plain(x) if isinstance(x, Constant) else x for x in (self, *others))
        return with_exact_form(operation(*plain), build or operation, self, *others)

    return method


def _reflected(operation: Callable[[Any, Any], Any]) -> Any:
    return _operation(lambda a, b: operation(b, a))


def _plain(constant: "Constant") -> Real:
    return mpmath.mp.make_mpf(constant._mpf_)


class Constant(mpmath.mpf):  # type: ignore[misc]
    """A number that is as fine as a chain needs it, and elsewhere an ordinary mpmath number."""

    expr: Expr
    _rounded: Raw | None

    def __new__(cls, expr: Expr, rounded: Raw | None = None) -> "Constant":
        self = object.__new__(cls)
        self.expr, self._rounded = expr, rounded
        return self

    @property
    def _mpf_(self) -> Raw:
        if current_evaluation.get() or current_run.get():
            return _estimate(self.expr, mp.prec)
        return self._rounded or _estimate(self.expr, mpmath.mp.prec)

    __add__, __radd__ = _operation(operator.add), _reflected(operator.add)
    __sub__, __rsub__ = _operation(operator.sub), _reflected(operator.sub)
    __mul__, __rmul__ = _operation(operator.mul), _reflected(operator.mul)
    __truediv__, __rtruediv__ = _operation(operator.truediv), _reflected(operator.truediv)
    __pow__, __rpow__ = _operation(operator.pow), _reflected(operator.pow)
    __neg__, __abs__ = _operation(operator.neg), _operation(abs, functools.partial(apply, "abs"))
    __lt__, __le__ = _operation(operator.lt), _operation(operator.le)
    __gt__, __ge__ = _operation(operator.gt), _operation(operator.ge)
    __eq__, __ne__ = _operation(operator.eq), _operation(operator.ne)

    def __hash__(self) -> int:
        return hash(_plain(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return as_ordinary_mpf, (_plain(self),)


@functools.lru_cache(256)
def _estimate(expr: Expr, bits: int) -> Raw:
    for wide in (bits + 40, 2 * bits + 400, 4 * bits + 4000):
        low, high = Intervals({}, wide).bounds(expr)
        width = libmp.mpf_sub(high, low, 30)
        if low == high or (low[1] and width[1] and magnitude(width) < magnitude(low) - bits - 8):
            return libmp.mpf_pos(low, bits, "n")
    return libmp.fzero
