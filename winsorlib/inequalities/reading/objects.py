"""Python objects from outside a function: their exact values, and the texts that made them."""

import ast
import linecache
import math
import numbers
import sys
from collections.abc import Iterator
from importlib.util import resolve_name
from types import FrameType, MappingProxyType, ModuleType
from typing import Any, NamedTuple, TypeAlias

import mpmath
import numpy as np

from winsorlib.inequalities.reading import values, vocabulary
from winsorlib.inequalities.reading.constants import exact_form, is_from_floats
from winsorlib.inequalities.reading.functions import pi
from winsorlib.inequalities.reading.source import Source, parsed, source_of
from winsorlib.inequalities.reading.values import Record, Unreadable

LIBRARIES = ("numpy", "scipy", "mpmath")

#: The classes of `winsorlib.theory` that only hold their arguments.
_RECORDS = ("Tuning", "Constants", "ErrorTerms")


class Rounded(Unreadable):
    """A number was computed in floats."""


class Misleading(Rounded):
    """A number looks exact, but the text that made it has another value."""


class Surroundings(NamedTuple):
    """The names around some code, as Python has them now."""

    own: dict[str, Any]
    shared: dict[str, Any]
    source: Source
    line: int

    def texts(self, name: str) -> Iterator[tuple[Any, "Surroundings"]]:
        """Yield each text that is assigned to a name, in a notebook's earlier cells too."""
        for source in [self.source] if name in self.own else self._sources(name):
            own = self.own if name in self.own else {}
            for node in source.assignments(name, self.line if own else None):
                if isinstance(node, ast.ImportFrom):
                    path = "." * node.level + (node.module or "")
                    module = sys.modules.get(resolve_name(path, self.shared.get("__package__")))
                    yield from texts_in(module, node.names[0].name)
                elif isinstance(node, ast.FunctionDef):
                    yield from self.arguments(node.name)
                else:
                    yield node, self._replace(own=own, source=source)

    def arguments(self, function: str) -> Iterator[tuple[Any, "Surroundings"]]:
        """Yield each text that is passed to a function of that name."""
        for source in self._sources(function):
            around = self._replace(own={}, source=source)
            yield from ((node, around) for node in source.arguments.get(function, ()))

    def draws_on_floats(self, node: ast.AST) -> bool:
        """Return whether a text has a float or a quotient, also by way of the numbers it names."""
        pending, seen = [(node, self)], set[str]()
        while pending:
            text, around = pending.pop()
            for part in ast.walk(text) if text else ():
                if isinstance(part, ast.Div) or type(getattr(part, "value", None)) is float:
                    return True
                if isinstance(part, ast.Name) and part.id not in seen:
                    seen.add(part.id)
                    value = around.own.get(part.id, around.shared.get(part.id))
                    if is_from_floats(value):
                        return True
                    pending += around.texts(part.id) if isinstance(value, numbers.Number) else ()
        return False

    def _sources(self, word: str) -> list[Source]:
        cells = self.shared.get("In", ()) if "get_ipython" in self.shared else ()
        return [parsed(cell) for cell in cells if word in cell] or [self.source]


Text: TypeAlias = tuple[ast.AST | None, Surroundings]


def surroundings_of(frame: FrameType) -> Surroundings:
    """Return the names around a call."""
    own = {} if frame.f_locals is frame.f_globals else dict(frame.f_locals)
    source = source_of(frame.f_code, frame.f_globals)
    return Surroundings(own, frame.f_globals, source, frame.f_lineno)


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
    return kind.__bases__ == (tuple,) and hasattr(kind, "_fields")


def parts_of(value: Any) -> list[Any] | None:
    """Return what a container, a range or a record is made of."""
    if isinstance(value, range):
        return [value.start, value.stop, value.step]
    if isinstance(value, tuple | list | dict):
        return list(value.items() if isinstance(value, dict) else value)
    return list(vars(value).values()) if is_record(type(value)) else None


def numbers_in(value: Any) -> Iterator[Any]:
    """Yield all numbers in an object."""
    if isinstance(value, numbers.Number):
        yield value
    for part in parts_of(value) or ():
        yield from numbers_in(part)


def texts_in(module: Any, name: str) -> Iterator[Text]:
    """Yield each text that is assigned to a name in one of the user's modules."""
    file = str(getattr(module, "__file__", ""))
    if file.endswith(".py") and module.__name__.partition(".")[0] not in (*LIBRARIES, "winsorlib"):
        yield from Surroundings(
            {}, vars(module), parsed("".join(linecache.getlines(file))), 0
        ).texts(name)


def never_changes(name: str, value: Any) -> bool:
    """Return whether a name is that of a library, or the own name of a function or a constant."""
    if isinstance(value, ModuleType):
        return value.__name__.partition(".")[0] in (*LIBRARIES, "math", "fractions", "winsorlib")
    constants = {"pi": (math.pi, np.pi, pi), "e": (math.e, np.e), "mp": (mpmath.mp,)}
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
