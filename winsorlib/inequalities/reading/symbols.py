"""The value that a chain is given while it is read: it records what is done to it."""

import math
import numbers
import operator
import sys
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, NoReturn

from mpmath import mp

from winsorlib.inequalities.kernel.boxes import outer_span
from winsorlib.inequalities.kernel.expression import ONE, ZERO, Expr, Relation, apply
from winsorlib.inequalities.reading.numbers import fraction_being_raised

if TYPE_CHECKING:
    from winsorlib.inequalities.reading.reading import Run

current_run: ContextVar["Run | None"] = ContextVar("current_run", default=None)

_MAX_FLOORS = 32


class Unreadable(TypeError):
    """A chain does something to a variable that no exact expression describes."""


class ComputedFloat(Unreadable):
    """A chain computes in floats, which can lose every digit."""


class NeedsNarrowerBox(BaseException):
    """The chain can be read only for fewer values of the variables in ``args[0]`` at a time."""


def _run() -> "Run":
    if (run := current_run.get()) is None:
        raise Unreadable("a variable of a chain was kept, and used after the chain had returned")
    return run


def _binary(operation: Callable[["Symbol", "Symbol"], Any]) -> Callable[[Any, Any], Any]:
    def method(self: "Symbol", other: Any) -> Any:
        if not isinstance(other, Symbol | numbers.Real | mp.constant):
            return NotImplemented
        return operation(self, Symbol.of(other))

    return method


def _arithmetic(operation: Callable[[Expr, Expr], Expr]) -> tuple[Any, Any]:
    return (
        _binary(lambda a, b: Symbol.made(operation(a.expr, b.expr))),
        _binary(lambda a, b: Symbol.made(operation(b.expr, a.expr))),
    )


def _compare(left: "Symbol", sign: str, right: "Symbol", *, silent: bool = False) -> bool:
    return _run().decide(Relation(left.expr, sign, right.expr), silent=silent)


def _power(base: "Symbol", exponent: "Symbol") -> "Symbol":
    if exponent.expr.fraction is None:
        zero = Symbol(ZERO)
        if base.expr.fraction is not None and base < zero and exponent.expr.variables:
            _run().stop(NeedsNarrowerBox(exponent.expr.variables))
        # The rules know only positive bases, so 0 is a case of its own.
        if not _run().is_positive(base.expr) and _compare(base, "==", zero, silent=True):
            if _compare(zero, "<", exponent):
                return zero
            if _compare(exponent, "==", zero):
                return Symbol(ONE)
            raise ZeroDivisionError("0 to a negative power")
    return Symbol.made(base.expr**exponent.expr)


class Symbol:
    """An exact expression that behaves like a real number."""

    __slots__ = ("expr",)
    __array_ufunc__ = None  # NumPy's scalars then leave mixed arithmetic to this class.

    def __init__(self, expr: Expr) -> None:
        self.expr = expr

    @staticmethod
    def of(value: Any) -> "Symbol":
        """Return a number as a symbol, and a symbol as it is."""
        return value if isinstance(value, Symbol) else Symbol(_run().constant(value))

    @staticmethod
    def made(expr: Expr) -> "Symbol":
        """Return the result of an operation, and record what the operation needs."""
        _run().require_defined(expr)
        return Symbol(expr)

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __pow__ = _binary(_power)
    __floordiv__ = _binary(lambda a, b: Symbol.of(math.floor(a / b)))
    __rfloordiv__ = _binary(lambda a, b: b // a)
    __mod__ = _binary(lambda a, b: a - b * (a // b))
    __rmod__ = _binary(lambda a, b: b % a)
    __lt__ = _binary(lambda a, b: _compare(a, "<", b))
    __le__ = _binary(lambda a, b: _compare(a, "<=", b))
    __gt__ = _binary(lambda a, b: _compare(b, "<", a))
    __ge__ = _binary(lambda a, b: _compare(b, "<=", a))

    def __rpow__(self, base: Any) -> Any:
        # Python 3.11 rounds a Fraction to a float before it asks the exponent.
        return _binary(lambda a, b: _power(b, a))(self, fraction_being_raised() or base)

    def __eq__(self, other: object) -> bool:
        # Python would call the two unequal, where a number might be equal to an array.
        if not isinstance(other, Symbol | numbers.Real | mp.constant | Sequence | None):
            _run().stop(Unreadable(f"it compares a variable with a {type(other).__name__}"))
        return _binary(lambda a, b: _compare(a, "==", b))(self, other)  # type: ignore[no-any-return]

    def __bool__(self) -> bool:
        return self != 0

    def __pos__(self) -> "Symbol":
        return self

    def __neg__(self) -> "Symbol":
        return Symbol(-self.expr)

    def __abs__(self) -> "Symbol":
        return Symbol(apply("abs", self.expr))

    def __floor__(self) -> int:
        if self.expr.fraction is not None:
            return math.floor(self.expr.fraction)
        low, high, _ = span = outer_span(_run().intervals.bounds(self.expr))
        if span.width > _MAX_FLOORS:
            _run().stop(NeedsNarrowerBox(self.expr.variables))
        k = math.floor(low)
        while k + 1 <= high and self >= k + 1:
            k += 1
        return k

    def __ceil__(self) -> int:
        return -math.floor(-self)

    def __int__(self) -> int:
        return math.floor(self) if self >= 0 else math.ceil(self)

    __trunc__ = __int__

    def __index__(self) -> int:
        """Let a whole number serve in `range` and `math.comb`."""
        if self.expr.variables:
            _run().stop(NeedsNarrowerBox(self.expr.variables))
        if self.expr.fraction is None or self.expr.fraction.denominator != 1:
            _run().stop(Unreadable("a whole number is needed"))
        return self.expr.fraction.numerator

    def __float__(self) -> NoReturn:
        _run().stop(ComputedFloat("it rounds a variable to a float, as the functions of math do"))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # `isinstance` asks this when the answer would otherwise be no.
        if run := current_run.get():
            run.note_type_test(sys._getframe(1))
        return Symbol

    def __repr__(self) -> str:
        # mpmath words an error before it leaves an operation to this class.
        caller = sys._getframe(1)
        harmless = (
            "print" in caller.f_code.co_names or caller.f_globals.get("__package__") == "mpmath"
        )
        if (run := current_run.get()) and not harmless:
            run.wrote_text = True
        return f"<an expression in {', '.join(sorted(self.expr.variables)) or 'no variable'}>"
