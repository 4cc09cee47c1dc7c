"""What a function takes from outside its own text: names, defaults, attributes, other functions."""

import ast
import contextlib
import dataclasses
import functools
import gc
import inspect
import math
from types import CodeType, FunctionType, ModuleType
from typing import Any

import mpmath

from winsorlib import _precision
from winsorlib.inequalities.reading import values, vocabulary
from winsorlib.inequalities.reading.bytecode import decompiled
from winsorlib.inequalities.reading.objects import LIBRARIES, is_record, plain
from winsorlib.inequalities.reading.outer_numbers import OuterNumbers
from winsorlib.inequalities.reading.scopes import Function, Scope, body_of, default_nodes
from winsorlib.inequalities.reading.sight import Surroundings, is_library, locals_around, texts_in
from winsorlib.inequalities.reading.source import parsed, source_of
from winsorlib.inequalities.reading.values import Record, Unreadable

_INSTEAD = {"round": "write floor(x + 1/2)", "array": "write a tuple", "print": "leave it out"}
_INSTEAD |= dict.fromkeys(("isinstance", "isscalar", "type"), "a claim is about numbers, not types")
_SHARE = "winsorlib.theory._ranks", "_share"
_CACHE = type(functools.cache(abs))


class Reader(OuterNumbers):
    """Reads Python's own functions, with all that they refer to."""

    def __init__(self) -> None:
        super().__init__()
        self._functions: dict[FunctionType, Function] = {}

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
        nearby = locals_around(code) | own
        around = Surroundings(nearby, function.__globals__, source, code.co_firstlineno)
        self.places += [] if is_library(function.__globals__.get("__name__", "")) else [around]
        positional = code.co_varnames[: code.co_argcount]
        stored = dict(zip(positional[::-1], (function.__defaults__ or ())[::-1], strict=False))
        stored |= function.__kwdefaults__ or {}
        texts = {
            name: [(text, around)] for name, text in (default_nodes(node) if node else {}).items()
        }
        default = functools.cache(
            lambda name: self.as_typed(stored[name], texts.get(name, ()), trust="default")
        )
        scope = self.scope_of(around, set(code.co_freevars) - set(own))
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
        if function is dict and not arguments:
            return options
        if _precision.is_precise(function) or _is_cache(function):
            return self.call(function.__wrapped__, arguments, options)
        if function is _replaced and len(arguments) == 1:
            return self._record(arguments[0].kind, [], arguments[0].fields | options)
        if function is getattr and len(arguments) == 2 and type(arguments[0]) is Record:
            return self.attribute(*arguments)
        if function is dataclasses.asdict and type(arguments[0]) is Record:
            return dict(arguments[0].fields)
        if (getattr(function, "__module__", ""), getattr(function, "__name__", "")) == _SHARE:
            return values.multiply(*arguments)  # It only undoes the rounding of this product.
        if type(function) is functools.partial:
            first, stored = (self.as_typed(x, ()) for x in (function.args, function.keywords))
            return self.call(function.func, [*first, *arguments], stored | options)
        if is_record(function):
            return self._record(function, arguments, options)
        home = str(getattr(function, "__module__", "")).partition(".")[0]
        if type(function) is not FunctionType or home in LIBRARIES:
            name = getattr(function, "__name__", None) or values.kind_of(function)
            advice = _INSTEAD.get(name, "write it with the functions that the API lists")
            raise Unreadable(f"{name} is not on its list of functions; {advice}")
        if function not in self._functions:
            self._functions[function] = self._function(function)
        return self.call(self._functions[function], arguments, options)

    def _record(self, kind: type, arguments: list[Any], options: dict[str, Any]) -> Record:
        signature = inspect.signature(kind)
        try:
            fields = signature.bind(*arguments, **options).arguments
        except TypeError as error:
            raise Unreadable(f"{kind.__name__}: {error}") from None
        is_ours = is_library(kind.__module__)
        for name, parameter in signature.parameters.items():
            if name not in fields:
                default = parameter.default
                fields[name] = plain(default) if is_ours else self.as_typed(default, ())
            if dataclasses.is_dataclass(kind) or (
                is_ours and name == "m" and fields[name] is not None
            ):
                self.note(vocabulary.parameter(name, fields[name]))
        return Record(kind, {name: fields[name] for name in signature.parameters})

    def attribute(self, owner: Any, name: str) -> Any:
        """Return ``owner.name``."""
        if isinstance(owner, ModuleType) and hasattr(owner, name):
            if owner is math or is_library(owner.__name__):
                return plain(getattr(owner, name))
            return self.as_typed(getattr(owner, name), texts_in(owner, name))
        if isinstance(owner, mpmath.MPContext):
            if name in ("pi", "e", "inf") or vocabulary.meaning(getattr(owner, name, None)):
                return plain(getattr(owner, name))
        elif type(owner) is dict and name in ("keys", "values", "items"):
            return _Method(getattr(dict, name), owner)
        elif type(owner) is Record:
            if name in owner.fields:
                return owner.fields[name]
            if name == "_replace":
                return _Method(_replaced, owner)
            if isinstance(member := getattr(owner.kind, name, None), property):
                return self.call(member.fget, [owner], {})
        elif values.is_number(owner) and name == "real":
            return values.simplest(values.as_number(owner))
        raise Unreadable(
            f"`.{name}` is not on its list; use plain functions, indices and operators"
        )

    def sets_precision(self, node: ast.expr, scope: Scope) -> bool:
        """Return whether a ``with`` only sets mpmath's precision, which means nothing here."""
        match node:
            case ast.Call(ast.Attribute(owner, "workdps" | "workprec" | "extradps" | "extraprec")):
                context = self.value(owner, scope)
                return context is mpmath or isinstance(context, mpmath.MPContext)
        return False


@dataclasses.dataclass
class _Method:
    function: Any
    owner: Any


def _is_cache(function: Any) -> bool:
    """Return whether this is a cache of its ``__wrapped__``, which `wraps` may have replaced."""
    held = gc.get_referents(function) if type(function) is _CACHE else ()
    return any(part is function.__wrapped__ for part in held)


def _replaced() -> None:
    """Stands for the method ``_replace`` of a named tuple."""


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
