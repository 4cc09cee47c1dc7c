"""What a function takes from outside its own text: names, defaults, attributes, other functions."""

import ast
import builtins
import contextlib
import dataclasses
import functools
import inspect
import math
import numbers
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any, NamedTuple

import mpmath

from winsorlib import _precision
from winsorlib.inequalities.kernel.expression import TooComplex
from winsorlib.inequalities.reading import values, vocabulary
from winsorlib.inequalities.reading.bytecode import decompiled
from winsorlib.inequalities.reading.constants import Constant, exact_form
from winsorlib.inequalities.reading.evaluator import (
    Evaluator,
    Function,
    Scope,
    body_of,
    default_nodes,
)
from winsorlib.inequalities.reading.source import Source, parsed, source_of
from winsorlib.inequalities.reading.values import NeedsValues, Raised, Record, TooLong, Unreadable

_CONTAINERS = (tuple, list, dict)
_CACHE = type(functools.cache(abs))
#: The classes of `winsorlib.theory` that only hold their arguments.
_RECORDS = ("Tuning", "Constants", "ErrorTerms")


class Surroundings(NamedTuple):
    """The names around some code, as Python has them now."""

    own: dict[str, Any]
    shared: dict[str, Any]
    source: Source
    line: int

    def texts(self, name: str) -> Iterator[tuple[Any, "Surroundings"]]:
        """Yield each text that is assigned to a name, in a notebook's earlier cells too."""
        cells = self.shared.get("In", ()) if "get_ipython" in self.shared else ()
        sources = [parsed(cell) for cell in cells if name in cell and name not in self.own]
        for source in sources or [self.source]:
            found = source.assignments(name, self.line if name in self.own else None)
            own = self.own if name in self.own else {}
            yield from ((node, self._replace(own=own, source=source)) for node in found)


def surroundings_of(frame: FrameType) -> Surroundings:
    """Return the names around a call."""
    own = {} if frame.f_locals is frame.f_globals else dict(frame.f_locals)
    source = source_of(frame.f_code, frame.f_globals)
    return Surroundings(own, frame.f_globals, source, frame.f_lineno)


def plain(value: Any) -> Any:
    """Return the reader's form of a Python object, of which no text is known."""
    if type(value) in (bool, str, range, type(None)):
        return value
    if (exact := exact_form(value)) is not None:
        return values.simplest(exact)
    if isinstance(value, numbers.Real | mpmath.ctx_mp_python._constant | Decimal):
        if value in (math.inf, -math.inf):
            return float(value)  # type: ignore[arg-type]
        raise Unreadable(_rounded(value))
    if callable(value) and not _is_record(type(value)):
        return value
    if type(value) is dict:
        return {values.known(plain(key)): plain(item) for key, item in value.items()}
    if type(value) in (tuple, list):
        return type(value)(map(plain, value))
    if _is_record(type(value)):
        named = zip(
            getattr(value, "_fields", ()), value if isinstance(value, tuple) else (), strict=True
        )
        return Record(type(value), plain(dict(named) | getattr(value, "__dict__", {})))
    if isinstance(value, ModuleType | mpmath.MPContext):
        return value
    raise Unreadable(f"{values.kind_of(value)} is not on its list; use numbers, tuples and lists")


def _rounded(value: Any) -> str:
    return (
        f"{value!r:.60} has been rounded, and its exact value is not known; compute it inside the "
        "function, or from Fraction and the functions of winsorlib.inequalities"
    )


def _is_record(kind: Any) -> bool:
    if not isinstance(kind, type):
        return False
    if kind.__module__.startswith("winsorlib.theory.") and kind.__name__ in _RECORDS:
        return True
    return kind.__bases__ == (tuple,) and hasattr(kind, "_fields")


def _leaves(value: Any) -> Iterator[Any]:
    if type(value) in _CONTAINERS:
        for item in value.items() if type(value) is dict else value:
            yield from _leaves(item)
    else:
        yield value.expr if isinstance(value, Constant) else value


class Reader(Evaluator):
    """Reads Python's own functions, with all that they refer to."""

    def __init__(self) -> None:
        super().__init__()
        self._functions: dict[FunctionType, Function] = {}
        self._being_read: set[ast.AST] = set()

    def as_typed(self, value: Any, texts: Iterable[tuple[Any, Surroundings]]) -> Any:
        """Return the exact value of the text that gave a Python object; without one, `plain`."""
        leaves = list(_leaves(value))
        if not any(isinstance(x, numbers.Number | values.Expr) for x in leaves) or value is True:
            return plain(value)
        readings, is_computed = [], False
        for node, around in texts:
            is_alias = isinstance(node, ast.Name | ast.Attribute)
            try:
                exact, same = self._read_again(node, around, value)
            except (Unreadable, TooLong, NeedsValues, TooComplex):
                is_computed = not is_alias or (
                    isinstance(node, ast.Name) and self._knows(node, around, value)
                )
                continue
            readings += [exact] * same
            has_names = any(isinstance(part, ast.Name) for part in ast.walk(node))
            is_computed = not same and (
                is_computed or (has_names and not is_alias and not readings)
            )
        if readings and not is_computed and all(other == readings[0] for other in readings):
            return readings[0]
        floats = [x for x in leaves if isinstance(x, float) and math.isfinite(x)]
        if floats and (readings or is_computed):
            raise Unreadable(_rounded(floats[0]))
        return plain(value)

    @staticmethod
    def _knows(name: ast.Name, around: Surroundings, value: Any) -> bool:
        return (around.shared | around.own).get(name.id) is value

    def _read_again(self, node: Any, around: Surroundings, value: Any) -> tuple[Any, bool]:
        """Return the exact value of some text, and whether Python still gets `value` from it."""
        if node in self._being_read or not isinstance(node, ast.expr):
            raise Unreadable("it is computed from its own earlier value")
        self._being_read.add(node)
        place, stops, self.stops_at_errors = self._place, self.stops_at_errors, False
        try:
            exact, _ = self.branch(lambda: self.value(node, self._scope(around)))
        finally:
            self._being_read.remove(node)
            self._place, self.stops_at_errors = place, stops
        if isinstance(exact, Raised):
            raise Unreadable(str(exact))
        # What the reader accepts has no side effect, so it is safe to run.
        with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
            code = compile(ast.fix_missing_locations(ast.Expression(node)), "", "eval")
            again = eval(code, around.shared | around.own)
            return exact, type(again) is type(value) and [*_leaves(again)] == [*_leaves(value)]
        return exact, False

    def _scope(self, around: Surroundings, unbound: Iterable[str] = ()) -> Scope:
        is_library = around.shared.get("__name__", "").startswith("winsorlib.")

        @functools.cache
        def look_up(name: str) -> Any:
            for names in () if name in unbound else (around.own, around.shared, vars(builtins)):
                if name in names:
                    return self.as_typed(names[name], () if is_library else around.texts(name))
            raise Unreadable(f"the name {name} is not defined")

        return Scope({}, look_up, around.source, is_library)

    def _function(self, function: FunctionType) -> Function:
        code, own = function.__code__, {}
        if code.co_flags & (
            inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR
        ):
            raise Unreadable(f"{code.co_name} yields its values; return a list")
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):
                own[name] = cell.cell_contents
        source = source_of(code, function.__globals__)
        node = source.definition(code)
        around = Surroundings(own, function.__globals__, source, code.co_firstlineno)
        positional = code.co_varnames[: code.co_argcount]
        stored = dict(zip(positional[::-1], (function.__defaults__ or ())[::-1], strict=False))
        stored |= function.__kwdefaults__ or {}
        texts = {
            name: [(text, around)] for name, text in (default_nodes(node) if node else {}).items()
        }
        default = functools.cache(lambda name: self.as_typed(stored[name], texts.get(name, ())))
        scope = self._scope(around, set(code.co_freevars) - set(own))
        if node:
            return Function(node.args, body_of(node), default, scope)
        scope.source = parsed("")
        return Function(_parameters(code), decompiled(code), default, scope)

    def call_outside(self, function: Any, arguments: list[Any], options: dict[str, Any]) -> Any:
        """Call a Python function, a method that the reader knows, or the class of a record."""
        if isinstance(function, _Method):
            return self.call(function.function, [function.owner, *arguments], options)
        if function in (dict.keys, dict.values, dict.items) and len(arguments) == 1 and not options:
            return values.Once(list(function(*arguments)))
        if _precision.is_precise(function) or type(function) is _CACHE:
            return self.call(function.__wrapped__, arguments, options)
        if type(function) is functools.partial:
            arguments, options = (
                [*plain(function.args), *arguments],
                plain(function.keywords) | options,
            )
            return self.call(function.func, arguments, options)
        if _is_record(function):
            return self._record(function, arguments, options)
        home = str(getattr(function, "__module__", "")).partition(".")[0]
        if type(function) is not FunctionType or home in ("numpy", "scipy", "mpmath"):
            name = getattr(function, "__name__", None) or values.kind_of(function)
            raise Unreadable(f"{name} is not on its list of functions")
        if function not in self._functions:
            self._functions[function] = self._function(function)
        return self.call(self._functions[function], arguments, options)

    def _record(self, kind: type, arguments: list[Any], options: dict[str, Any]) -> Record:
        signature = inspect.signature(kind)
        try:
            fields = signature.bind(*arguments, **options).arguments
        except TypeError as error:
            raise Unreadable(f"{kind.__name__}: {error}") from None
        for name, parameter in signature.parameters.items():
            if name not in fields and name != "assumes":
                fields[name] = plain(parameter.default)
            if dataclasses.is_dataclass(kind):
                self.note(vocabulary.parameter(name, fields[name]))
        return Record(kind, fields)

    def attribute(self, owner: Any, name: str) -> Any:
        """Return ``owner.name``."""
        if isinstance(owner, ModuleType) and hasattr(owner, name):
            return plain(getattr(owner, name))
        if isinstance(owner, mpmath.MPContext):
            if name in ("pi", "e", "inf") or vocabulary.meaning(getattr(owner, name, None)):
                return plain(getattr(owner, name))
        elif type(owner) is dict and name in ("keys", "values", "items"):
            return _Method(getattr(dict, name), owner)
        elif type(owner) is Record:
            if name in owner.fields:
                return owner.fields[name]
            if isinstance(member := getattr(owner.kind, name, None), property):
                return self.call(member.fget, [owner], {})
        elif values.is_number(owner) and name == "real":
            return values.simplest(values.as_number(owner))
        raise Unreadable(f"`.{name}` is not on its list")

    def sets_precision(self, node: ast.expr, scope: Scope) -> bool:
        """Return whether a ``with`` only sets mpmath's precision, which an exact reading ignores."""
        match node:
            case ast.Call(ast.Attribute(owner, "workdps" | "workprec" | "extradps" | "extraprec")):
                context = self.value(owner, scope)
                return context is mpmath or isinstance(context, mpmath.MPContext)
        return False


@dataclasses.dataclass
class _Method:
    function: Any
    owner: Any


def _parameters(code: CodeType) -> ast.arguments:
    names = [ast.arg(name) for name in code.co_varnames]
    first, second = code.co_posonlyargcount, code.co_argcount
    rest = iter(names[(third := second + code.co_kwonlyargcount) :])
    more, options = (
        next(rest) if code.co_flags & flag else None
        for flag in (inspect.CO_VARARGS, inspect.CO_VARKEYWORDS)
    )
    return ast.arguments(
        names[:first], names[first:second], more, names[second:third], [], options, []
    )
