"""The values of a function while it is read, and Python's operators on them.

A number is an int, a Fraction, or an expression; no float is one, apart from ±∞ in a comparison.
A statement is a bool or an expression. Tuples, lists, ranges and dicts are Python's own, and are
never changed.
"""

import contextlib
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from winsorlib.inequalities.kernel.expression import (
    COMPARISONS,
    FALSE,
    MAX_EXACT_BITS,
    ONE,
    TRUE,
    ZERO,
    Expr,
    apply,
    bit_size,
    number,
)
from winsorlib.inequalities.reading.constants import worked_out

#: The most items of a sum, a loop or a sequence.
MAX_ITEMS = 2000

_STATEMENTS = {*COMPARISONS, "and", "or", "not", "true", "false"}
_ORDERS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
_ON_RATIONALS = dict(zip(COMPARISONS, _ORDERS, strict=True))
RATIONALS = (int, Fraction, bool)


class Unreadable(TypeError):
    """A function uses something that is not on the reader's list."""


class TooLong(ValueError):
    """A sum, a range or a number is past the reader's limits."""


class NeedsValues(Exception):
    """The reading can go on only for given values of the variables in ``args[0]``."""


class Raised(Exception):
    """Python would raise an error here, so the claim is undefined wherever this is reached."""


class Once(NamedTuple):
    """The items of a generator, or of `zip` and its like. Python gives them only once."""

    items: Sequence[Any]
    #: Whether Python would compute each item only when it is asked for.
    is_lazy: bool = False


class Checked(NamedTuple):
    """A value that is defined only where a statement is true."""

    value: Any
    statement: Any


@dataclass
class Record:
    """An object of one of the library's classes, or a named tuple."""

    kind: type
    fields: dict[str, Any]


def is_statement(value: Any) -> bool:
    """Return whether a value is true or false."""
    if type(value) is not Expr:
        return type(value) is bool
    return is_statement(value.args[-1]) if value.op in ("if", "after") else value.op in _STATEMENTS


def is_number(value: Any) -> bool:
    """Return whether a value can enter arithmetic. A statement counts as 0 or 1."""
    return type(value) is Expr or type(value) in RATIONALS


def as_number(value: Any) -> Expr:
    """Return a number as an expression."""
    if type(value) is Expr:
        if not is_statement(value):
            return value
        truth = _between_rationals(value)
        return Expr("if", value, ONE, ZERO) if truth is None else number(truth)
    if type(value) is float:
        raise Unreadable("infinity can only be compared with, or given to min and max")
    if type(value) not in RATIONALS:
        raise Unreadable(f"a number is needed, and this is {kind_of(value)}")
    return number(value)


def as_statement(value: Any) -> Expr:
    """Return what Python's `if` would test."""
    if type(value) is Expr:
        return value if is_statement(value) else Expr("!=", value, ZERO)
    if type(value) not in (*RATIONALS, tuple, list, dict, range, str, float, type(None)):
        raise Unreadable(f"{kind_of(value)} is neither true nor false")
    return TRUE if value else FALSE


def kind_of(value: Any) -> str:
    """Name the kind of a value, for an error."""
    if is_number(value):
        return "a statement" if is_statement(value) else "a number"
    name = {Once: "generator", Record: "record"}.get(type(value), type(value).__name__)
    return "None" if value is None else f"a{'n' * (name[0] in 'aeiou')} {name}"


def simplest(expr: Expr) -> Any:
    """Return a rational number as one of Python's, which are faster."""
    if expr.op != "number":
        return expr
    return expr.value.numerator if expr.value.denominator == 1 else expr.value


def _between_rationals(statement: Expr) -> bool | None:
    if statement.op in COMPARISONS and all(side.op == "number" for side in statement.args):
        return bool(_ON_RATIONALS[statement.op](*(side.value for side in statement.args)))
    return {TRUE: True, FALSE: False}.get(statement)


def decided(value: Any) -> bool | Expr:
    """Return whether a value is true; or the statement, if that depends on a variable."""
    if type(value) is bool:
        return value
    statement = as_statement(value)
    if (truth := _between_rationals(statement)) is not None:
        return truth
    if not statement.variables and (found := worked_out(Expr("if", statement, ONE, ZERO))):
        return found is ONE
    return statement


def known(value: Any) -> Any:
    """Return a value that has no expression in it, as a key or an index must be."""
    if type(value) is tuple:
        return tuple(map(known, value))
    if type(value) is not Expr:
        if type(value) not in (*RATIONALS, str, type(None)):
            raise Unreadable(f"{kind_of(value)} cannot stand here")
        return value
    if value.variables:
        raise NeedsValues(value.variables)
    found = worked_out(as_number(value))
    if found is None or found.fraction is None:
        raise Unreadable("a rational number is needed here")
    return simplest(found)


def whole(value: Any) -> int:
    """Return a whole number."""
    if type(value := known(value)) not in RATIONALS:
        raise Unreadable(f"a whole number is needed, and this is {kind_of(value)}")
    if value.denominator != 1:
        raise Raised(f"a whole number is needed, and this is {value}")
    return int(value)


def items(value: Any) -> Sequence[Any]:
    """Return what a loop over a value goes through."""
    if type(value) is Record and issubclass(value.kind, tuple):
        return [value.fields[name] for name in value.kind._fields]  # type: ignore[attr-defined]
    if type(value) not in (tuple, list, range, dict, str, Once):
        raise Unreadable(f"a sequence is needed, and this is {kind_of(value)}")
    found = value.items if type(value) is Once else list(value) if type(value) is dict else value
    if found[MAX_ITEMS:]:
        raise TooLong(f"a sum, loop or sequence has more than {MAX_ITEMS:,} items")
    return found


def function(op: str, *arguments: Any) -> Any:
    """Return an operation of the kernel on numbers."""
    return simplest(apply(op, *map(as_number, arguments)))


def _on_numbers(operation: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    if type(a) in RATIONALS and type(b) in RATIONALS:
        if bit_size(found := operation(a, b)) > 2 * MAX_EXACT_BITS:
            raise TooLong("a number has too many digits")
        return found
    return simplest(operation(as_number(a), as_number(b)))


def add(a: Any, b: Any) -> Any:
    """Return a + b."""
    if type(a) is type(b) and type(a) in (tuple, list):
        return items(a + b)
    return _on_numbers(operator.add, a, b)


def subtract(a: Any, b: Any) -> Any:
    """Return a − b."""
    return _on_numbers(operator.sub, a, b)


def multiply(a: Any, b: Any) -> Any:
    """Return a·b."""
    if type(b) in (tuple, list):
        a, b = b, a
    if type(a) in (tuple, list):
        return items(a * min(max(whole(b), 0), MAX_ITEMS + 1))
    return _on_numbers(operator.mul, a, b)


def divide(a: Any, b: Any) -> Any:
    """Return a/b. A division by 0 is left for the kernel to find undefined."""
    if type(a) in RATIONALS and type(b) in RATIONALS and b:
        return _on_numbers(Fraction, a, b)
    return function("div", a, b)


def power(a: Any, b: Any) -> Any:
    """Return aᵇ."""
    return function("pow", a, b)


def negate(a: Any) -> Any:
    """Return −a."""
    return -a if type(a) in (*RATIONALS, float) else function("neg", a)


def floor_divide(a: Any, b: Any) -> Any:
    """Return ⌊a/b⌋."""
    return function("floor", divide(a, b))


def modulo(a: Any, b: Any) -> Any:
    """Return a − b·⌊a/b⌋."""
    return subtract(a, multiply(b, floor_divide(a, b)))


def joined(op: str, statements: Iterable[Any]) -> Any:
    """Join statements by ``and`` or ``or``, leaving out those that Python's bools settle."""
    neutral, kept = TRUE if op == "and" else FALSE, []
    for statement in map(as_statement, statements):
        kept += [statement] if statement is not neutral else []
        if statement in (TRUE, FALSE) and statement is not neutral:
            break
    found = Expr(op, *kept) if len(kept) > 1 else kept[0] if kept else neutral
    return found is TRUE if found in (TRUE, FALSE) else found


def negation(value: Any) -> Any:
    """Return ``not value``."""
    statement = as_statement(value)
    if statement.op == "not":
        return statement.args[0]
    return statement is FALSE if statement in (TRUE, FALSE) else Expr("not", statement)


def compare(sign: str, a: Any, b: Any) -> Any:
    """Return a comparison. One of two numbers stays a formula, so that the verdict can show it."""
    if is_number(a) and is_number(b):
        return Expr(sign, as_number(a), as_number(b))
    if all(is_number(x) or type(x) is float for x in (a, b)):
        return _ON_RATIONALS[sign](*(x if type(x) is float else 0 for x in (a, b)))
    if sign == "!=":
        return negation(compare("==", a, b))
    if sign == "==" and type(a) is type(b) and type(a) in (tuple, list):
        return len(a) == len(b) and joined("and", map(compare, [sign] * len(a), a, b))
    if sign == "==" and all(is_number(x) or type(x) in (str, type(None)) for x in (a, b)):
        return bool(a == b)
    raise Unreadable(f"{kind_of(a)} is compared with {kind_of(b)}; compare numbers")


def quickly(sign: str, a: Any, b: Any) -> Any:
    """Return a comparison that is to be tested at once."""
    if type(a) in RATIONALS and type(b) in RATIONALS:
        return _ON_RATIONALS[sign](a, b)
    return compare(sign, a, b)


def contains(container: Any, value: Any) -> Any:
    """Return ``value in container``."""
    if type(container) is str:
        raise Unreadable("`in` is not read for text")
    if type(container) is range:
        value = known(value)
        return type(value) in RATIONALS and value.denominator == 1 and int(value) in container
    return joined("or", (quickly("==", value, item) for item in items(container)))


def subscript(container: Any, key: Any) -> Any:
    """Return ``container[key]``."""
    if type(container) is Record:
        container = tuple(items(container))
    if type(container) not in (tuple, list, range, dict):
        raise Unreadable(f"{kind_of(container)} has no items to pick")
    key = key if type(key) is slice else known(key) if type(container) is dict else whole(key)
    with contextlib.suppress(LookupError, TypeError, ValueError):
        return container[key]
    raise Raised(f"there is no item {key!r}")


def either(condition: Expr, yes: Any, no: Any) -> Any:
    """Return one value for `yes` where a condition holds, and `no` elsewhere."""
    if is_number(yes) and is_number(no):
        convert = as_statement if is_statement(yes) and is_statement(no) else as_number
        yes, no = convert(yes), convert(no)
        yes, no = TRUE if yes is condition else yes, FALSE if no is condition else no
        if (yes, no) == (TRUE, FALSE):
            return condition
        if no is FALSE or yes is TRUE:
            return Expr("and", condition, yes) if no is FALSE else Expr("or", condition, no)
        return Expr("if", condition, yes, no)
    if type(yes) is type(no) and type(yes) in (tuple, list) and len(yes) == len(no):
        return type(yes)(either(condition, *pair) for pair in zip(yes, no, strict=True))
    if type(yes) is type(no) and type(yes) in (str, float, range, type(None)) and yes == no:
        return yes
    raise NeedsValues(condition.variables)


def extreme(op: str, first: Any, *others: Any) -> Any:
    """Return ``min`` or ``max``."""
    given, infinity = [first, *others] if others else items(first), math.inf * (-1) ** (op == "max")
    if not given:
        raise Raised(f"{op} of nothing")
    if any(type(x) is float and x != infinity for x in given):
        return -infinity
    finite = [x for x in given if type(x) is not float]
    if len(finite) < 2:
        return simplest(as_number(finite[0])) if finite else infinity
    return function(op, *finite)
