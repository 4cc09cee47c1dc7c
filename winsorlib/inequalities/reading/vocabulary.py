"""The functions that the reader knows, and the exact meaning of each."""

import builtins
import functools
import inspect
import math
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from winsorlib import _parameters, _precision
from winsorlib.inequalities.kernel.expression import HALF, MAX_EXACT_BITS, Expr
from winsorlib.inequalities.reading import functions
from winsorlib.inequalities.reading.values import (
    RATIONALS,
    Checked,
    Once,
    Raised,
    TooLong,
    Unreadable,
    add,
    as_number,
    as_statement,
    decided,
    divide,
    either,
    extreme,
    floor_divide,
    function,
    items,
    joined,
    known,
    modulo,
    multiply,
    negate,
    power,
    quickly,
    simplest,
    subtract,
    whole,
)

_MAX_TRIALS, _MAX_SORTED, _MAX_DECIMAL_EXPONENT = 60, 8, 10_000


def decimal(text: str) -> Any:
    """Return the exact value of a number as it is written."""
    try:
        if "/" not in text and abs(Decimal(text).adjusted()) > _MAX_DECIMAL_EXPONENT:
            raise TooLong(f"the exponent of {text} is beyond {_MAX_DECIMAL_EXPONENT:,}")
        return simplest(as_number(Fraction(text)))
    except TooLong:
        raise
    except (ArithmeticError, ValueError):
        raise Unreadable(f"{text!r} is no finite number") from None


def _itself(x: Any) -> Any:
    if type(x) is str:
        return float(x) if x.lstrip("+-") == "inf" else decimal(x)
    return x if type(x) is float else simplest(as_number(x))


def _exp(x: Any) -> Any:
    return function("exp", x)


def _ln(x: Any) -> Any:
    return function("log", x)


def _sqrt(x: Any) -> Any:
    return power(x, HALF)


def _erfc(x: Any) -> Any:
    return function("erfc", x)


def _cosh(x: Any) -> Any:
    return divide(add(_exp(x), _exp(negate(x))), 2)


def _sinh(x: Any) -> Any:
    return divide(subtract(_exp(x), _exp(negate(x))), 2)


def _lambertw(x: Any, k: Any = 0) -> Any:
    if known(k) not in (0, -1):
        raise Raised("k must be 0 or -1, the two real branches of W")
    return function(f"w{whole(k)}", x)


def _if(condition: Any, yes: Any, no: Any) -> Any:
    answer = decided(condition)
    return either(answer, yes, no) if isinstance(answer, Expr) else yes if answer else no


def _xlogy(x: Any, y: Any) -> Any:
    _ = as_number(x), as_number(y)
    return _if(quickly("==", x, 0), 0, multiply(x, _ln(y)))


def _relative_entropy(x: Any, y: Any) -> Checked:
    signs = joined("and", (quickly(">=", x, 0), quickly(">=", y, 0)))
    return Checked(_xlogy(x, divide(x, y)), signs)


def _truncated(x: Any) -> Any:
    return _if(quickly(">=", x, 0), function("floor", x), function("ceil", x))


def _total(terms: Any, start: Any = 0) -> Any:
    given = [simplest(as_number(term)) for term in (start, *items(terms))]
    rational = functools.reduce(add, (term for term in given if type(term) in RATIONALS), 0)
    others = [term for term in given if type(term) not in RATIONALS]
    parts = [*others, as_number(rational)] if rational or not others else others
    return Expr("add", *parts) if len(parts) > 1 else simplest(parts[0])


def _product(factors: Any) -> Any:
    given = [simplest(as_number(factor)) for factor in items(factors)]
    return functools.reduce(multiply, given) if given else 1


def _count(count: Callable[..., int]) -> Callable[..., int]:
    def counted(n: Any, *k: Any) -> int:
        arguments = [whole(x) for x in (n, *k)]
        if min(arguments) < 0 or len(arguments) > 1 + (count is not math.factorial):
            raise Raised(f"{count.__name__} needs whole numbers that are at least 0")
        factors = min(arguments[-1], arguments[0] - arguments[-1] * (count is math.comb))
        if factors * arguments[0].bit_length() > 2 * MAX_EXACT_BITS:
            raise TooLong(f"{count.__name__} has too many digits")
        return count(*arguments)

    return counted


def _binomial_tail(k: Any, n: Any, p: Any) -> Checked:
    if not 0 <= (n := whole(n)) <= _MAX_TRIALS:
        raise Unreadable(f"binomial_tail is read for n from 0 to {_MAX_TRIALS} only")
    masses = (
        multiply(multiply(math.comb(n, j), power(p, j)), power(subtract(1, p), n - j))
        for j in range(max(whole(function("ceil", k)), 0), n + 1)
    )
    return Checked(_total(list(masses)), joined("and", (quickly("<=", 0, p), quickly("<=", p, 1))))


def _sorted(sequence: Any) -> list[Any]:
    row = [simplest(as_number(item)) for item in items(sequence)]
    if all(type(item) in RATIONALS for item in row):
        return sorted(row)
    if len(row) > _MAX_SORTED:
        raise TooLong(f"sorted has more than {_MAX_SORTED} items that depend on a variable")
    for end in range(len(row) - 1, 0, -1):
        for i in range(end):
            row[i : i + 2] = extreme("min", row[i : i + 2]), extreme("max", row[i : i + 2])
    return row


def _range(start: Any, *rest: Any) -> range:
    if len(rest) > 2 or (rest[1:] and not whole(rest[1])):
        raise Raised("range needs a start, an end and a step that is not 0")
    return range(*map(whole, (start, *rest)))


def _zip(*sequences: Any, strict: Any = False) -> Once:
    rows = list(map(items, sequences))
    if known(strict) and len(set(map(len, rows))) > 1:
        raise Raised("the arguments of zip differ in length")
    return Once(list(zip(*rows, strict=False)), any(map(_is_lazy, sequences)))


def _is_lazy(sequence: Any) -> bool:
    return type(sequence) is Once and sequence.is_lazy


def _enumerate(sequence: Any, start: Any = 0) -> Once:
    return Once(list(enumerate(items(sequence), whole(start))), _is_lazy(sequence))


def _in_range(name: str, value: Any, allowed: Any = None) -> Checked:
    opening, low, high, closing = items(allowed) if allowed else _parameters._RANGES[name]
    low, high = (_itself(repr(end)) if type(end) is float else end for end in (low, high))
    above = quickly("<" if opening == "(" else "<=", low, value)
    below = quickly("<" if closing == ")" else "<=", value, high)
    return Checked(_itself(value), joined("and", (above, below)))


def _counting(name: str, value: Any) -> Checked:
    is_whole = quickly("==", value, function("floor", value))
    return Checked(_itself(value), joined("and", (quickly("<=", 1, value), is_whole)))


def parameter(name: str, value: Any) -> Checked:
    """Check one of the library's parameters, as its functions do."""
    return _in_range(name, value) if name in _parameters._RANGES else _counting(name, value)


#: What these names mean in `math`, NumPy, mpmath, `scipy.special` and this package, where they are.
MATHEMATICS: dict[str, Callable[..., Any]] = {
    "exp": _exp,
    "expm1": lambda x: subtract(_exp(x), 1),
    "exp2": lambda x: power(2, x),
    "log": lambda x, base=None: _ln(x) if base is None else divide(_ln(x), _ln(base)),
    "ln": _ln,
    "log1p": lambda x: _ln(add(1, x)),
    "log2": lambda x: divide(_ln(x), _ln(2)),
    "log10": lambda x: divide(_ln(x), _ln(10)),
    "logaddexp": lambda x, y: _ln(add(_exp(x), _exp(y))),
    "xlogy": _xlogy,
    "entr": lambda x: negate(_xlogy(x, x)),
    "rel_entr": _relative_entropy,
    "expit": lambda x: divide(1, add(1, _exp(negate(x)))),
    "logit": lambda p: _ln(divide(p, subtract(1, p))),
    "sqrt": _sqrt,
    "square": lambda x: power(x, 2),
    "hypot": lambda x, y: _sqrt(add(power(x, 2), power(y, 2))),
    "pow": power,
    "power": power,
    "cosh": _cosh,
    "sinh": _sinh,
    "tanh": lambda x: divide(_sinh(x), _cosh(x)),
    **dict.fromkeys(("asinh", "arcsinh"), lambda x: _ln(add(x, _sqrt(add(power(x, 2), 1))))),
    **dict.fromkeys(
        ("atanh", "arctanh"), lambda x: divide(_ln(divide(add(1, x), subtract(1, x))), 2)
    ),
    "erfc": _erfc,
    "erf": lambda x: subtract(1, _erfc(x)),
    **dict.fromkeys(("ncdf", "ndtr"), lambda x: divide(_erfc(divide(negate(x), _sqrt(2))), 2)),
    "lambertw": _lambertw,
    **dict.fromkeys(("abs", "fabs"), lambda x: function("abs", x)),
    "sign": lambda x: _if(quickly(">", x, 0), 1, _if(quickly("<", x, 0), -1, 0)),
    "floor": lambda x: function("floor", x),
    "ceil": lambda x: function("ceil", x),
    "trunc": _truncated,
    "minimum": lambda x, y: extreme("min", x, y),
    "maximum": lambda x, y: extreme("max", x, y),
    "clip": lambda x, low, high: extreme("min", extreme("max", x, low), high),
    "fsum": lambda terms: _total(terms),
    "prod": _product,
    **dict.fromkeys(("mpf", "float64"), _itself),
    "binomial_tail": _binomial_tail,
}

#: What Python's own functions mean, and the three of `math` that count.
PYTHON: dict[str, Callable[..., Any]] = {
    "abs": MATHEMATICS["abs"],
    "pow": power,
    "min": lambda first, *others: extreme("min", first, *others),
    "max": lambda first, *others: extreme("max", first, *others),
    "sum": _total,
    "all": lambda statements: joined("and", items(statements)),
    "any": lambda statements: joined("or", items(statements)),
    "divmod": lambda a, b: Checked((floor_divide(a, b), modulo(a, b)), quickly("!=", b, 0)),
    "int": _truncated,
    "float": _itself,
    "bool": lambda x: joined("and", [as_statement(x)]),
    "len": lambda sequence: len(items(sequence)),
    "range": _range,
    "tuple": lambda sequence=(): tuple(items(sequence)),
    "list": lambda sequence=(): list(items(sequence)),
    "sorted": _sorted,
    "reversed": lambda sequence: Once(items(sequence)[::-1]),
    "zip": _zip,
    "enumerate": _enumerate,
}
COUNTS = {name: _count(getattr(math, name)) for name in ("comb", "factorial", "perm")}
_BY_KEYWORD = {"k", "n", "p", "strict", "start", "base"}


@functools.cache
def _meanings(with_scipy: bool) -> dict[int, tuple[Any, Callable[..., Any]]]:
    modules = [math, np, mpmath, _precision.mp, functions]
    modules += [sys.modules["scipy.special"]] if with_scipy else []
    pairs = [(getattr(m, name, None), f) for m in modules for name, f in MATHEMATICS.items()]
    pairs += [(getattr(builtins, name), meaning) for name, meaning in PYTHON.items()]
    pairs += [(getattr(math, name), meaning) for name, meaning in COUNTS.items()]
    pairs += [
        (
            Fraction,
            lambda top=0, bottom=None: _itself(top) if bottom is None else divide(top, bottom),
        ),
        (np.log, _ln),  # Its second argument is no base.
        (np.max, lambda terms: extreme("max", terms)),
        (np.min, lambda terms: extreme("min", terms)),
        (np.sum, lambda terms: _total(terms)),
        (_parameters.real, _in_range),
        (_parameters.count, _counting),
        (_parameters.class_count, functools.partial(_counting, "dependence")),
    ]
    return {_identity(f): (f, meaning) for f, meaning in pairs if f is not None}


def _identity(function: Any) -> int:
    """A method of mpmath's context is a new object each time that it is named."""
    is_of_mpmath = inspect.ismethod(function) and isinstance(function.__self__, mpmath.MPContext)
    return id(function.__func__ if is_of_mpmath else function)


def meaning(function: Any) -> Callable[..., Any] | None:
    """Return the exact meaning of a function, if it is on the list."""
    found = _meanings("scipy.special" in sys.modules).get(_identity(function))
    return found[1] if found else None


def applied(exact: Callable[..., Any], arguments: list[Any], options: dict[str, Any]) -> Any:
    """Call the meaning of a function, unless its arguments are not those that the reader knows."""
    try:
        if not options.keys() <= _BY_KEYWORD:
            raise TypeError
        _signature(exact).bind(*arguments, **options)
    except TypeError:
        raise Unreadable("it is not read with these arguments") from None
    return exact(*arguments, **options)


_signature = functools.lru_cache(256)(inspect.signature)
