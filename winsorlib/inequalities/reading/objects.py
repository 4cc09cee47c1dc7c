"""Python objects from outside a function, and their exact values."""

import inspect
import math
import numbers
from collections.abc import Iterator
from types import MappingProxyType, ModuleType
from typing import Any

import mpmath
import numpy as np

from winsorlib.inequalities.kernel.expression import Expr
from winsorlib.inequalities.reading import values, vocabulary
from winsorlib.inequalities.reading.constants import Constant, exact_form
from winsorlib.inequalities.reading.functions import pi
from winsorlib.inequalities.reading.values import Record, Unreadable

LIBRARIES = ("numpy", "scipy", "mpmath")

#: The classes of `winsorlib.theory` that only hold their arguments.
_RECORDS = ("Tuning", "Constants", "ErrorTerms")
_HARMLESS = {"__repr__", "__str__", "__getnewargs__", "__replace__", "__annotate_func__"}


class Rounded(Unreadable):
    """A number was computed in floats."""


def plain(value: Any) -> Any:
    """Return the reader's form of a Python object, of which no text is known."""
    if type(value) in (bool, str, range, type(None)):
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    if (exact := exact_form(value)) is not None:
        return values.simplest(exact)
    if isinstance(value, numbers.Real | mpmath.ctx_mp_python._constant):
        if value in (math.inf, -math.inf):
            return float(value)
        raise Rounded(not_exact(value))
    if callable(value) and not is_record(type(value)):
        return value
    if type(value) in (dict, MappingProxyType):
        return {values.known(plain(key)): plain(item) for key, item in value.items()}
    if type(value) in (tuple, list):
        return type(value)(map(plain, value))
    if is_record(type(value)):
        named = zip(
            getattr(value, "_fields", ()), value if isinstance(value, tuple) else (), strict=True
        )
        return Record(type(value), plain(dict(named) | getattr(value, "__dict__", {})))
    if isinstance(value, ModuleType | mpmath.MPContext):
        return value
    raise Unreadable(f"{values.kind_of(value)} is not on its list; use numbers, tuples and lists")


def as_object(exact: Any) -> Any:
    """Return one of the reader's values as an ordinary Python object."""
    if type(exact) is Record:
        return exact.kind(**as_object(exact.fields))
    if type(exact) is dict:
        return {key: as_object(item) for key, item in exact.items()}
    if type(exact) in (tuple, list):
        return type(exact)(map(as_object, exact))
    if type(exact) is Expr:
        return values.decided(exact) if values.is_statement(exact) else Constant(exact)
    return exact


def not_exact(value: Any) -> str:
    """Say why a number is refused."""
    return (
        f"{value!r:.60} was computed in floats, so its exact value is not known; compute it inside "
        "the function, or from Fraction and the functions of winsorlib.inequalities"
    )


def is_record(kind: Any) -> bool:
    """Return whether a class only holds its arguments."""
    if not isinstance(kind, type):
        return False
    if kind.__module__.startswith("winsorlib.theory.") and kind.__name__ in _RECORDS:
        return True
    # A special method of its own, such as __contains__, changes what the operators mean.
    special = {n for n, x in vars(kind).items() if n.startswith("__") and inspect.isfunction(x)}
    return kind.__bases__ == (tuple,) and hasattr(kind, "_fields") and special <= _HARMLESS


def parts_of(value: Any) -> list[Any] | None:
    """Return what a container, a range or a record is made of."""
    if isinstance(value, range):
        return [value.start, value.stop, value.step]
    if isinstance(value, tuple | list | dict):
        return list(value.items() if isinstance(value, dict) else value)
    return list(vars(value).values()) if is_record(type(value)) else None


def leaves_of(value: Any) -> Iterator[Any]:
    """Yield all in an object that has no parts."""
    if (parts := parts_of(value)) is None:
        yield value
    for part in parts or ():
        yield from leaves_of(part)


def is_identical(first: Any, second: Any) -> bool:
    """Return whether two objects are equal in types, order and values, apart from functions."""
    if type(first) is not type(second):
        return False
    parts, others = parts_of(first), parts_of(second)
    if parts is None or others is None:
        return callable(first) or bool(first == second)
    return len(parts) == len(others) and all(map(is_identical, parts, others))


def never_changes(name: str, value: Any) -> bool:
    """Return whether a name is that of a library, or the own name of a function or a constant."""
    if isinstance(value, ModuleType):
        return value.__name__.partition(".")[0] in (*LIBRARIES, "math", "fractions", "winsorlib")
    constants = {"pi": (math.pi, np.pi, pi), "e": (math.e, np.e), "mp": (mpmath.mp,)}
    constants["dict"] = (dict,)
    is_function = vocabulary.meaning(value) and getattr(value, "__name__", "") == name
    return bool(is_function) or any(value is x for x in constants.get(name, ()))


def agree(exact: Any, given: Any) -> bool:
    """Return whether `plain` would take a Python object for the reader's value, or refuse it."""
    if type(exact) is Record:
        return all(agree(part, getattr(given, name, None)) for name, part in exact.fields.items())
    if (parts := parts_of(exact)) is not None:
        others = parts_of(given)
        return others is not None and len(parts) == len(others) and all(map(agree, parts, others))
    try:
        taken = plain(given)
    except Unreadable:
        return True
    if values.is_number(exact) and values.is_number(taken):
        return values.decided(values.compare("==", exact, taken)) is True
    return callable(taken) or bool(exact == taken)
