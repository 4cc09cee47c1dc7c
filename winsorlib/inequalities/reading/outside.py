"""What a function takes from outside its own text: names, defaults, attributes, other functions."""

import ast
import builtins
import contextlib
import dataclasses
import functools
import inspect
import numbers
import warnings
from collections.abc import Iterable
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import mpmath

from winsorlib import _precision
from winsorlib.inequalities.reading import values, vocabulary
from winsorlib.inequalities.reading.bytecode import decompiled
from winsorlib.inequalities.reading.constants import is_from_floats
from winsorlib.inequalities.reading.evaluator import MAX_OPERATIONS, Evaluator
from winsorlib.inequalities.reading.objects import (
    LIBRARIES,
    Misleading,
    Rounded,
    Surroundings,
    Text,
    agree,
    is_record,
    never_changes,
    not_exact,
    numbers_in,
    parts_of,
    plain,
    texts_in,
)
from winsorlib.inequalities.reading.scopes import Function, Scope, body_of, default_nodes
from winsorlib.inequalities.reading.source import Source, parsed, source_of
from winsorlib.inequalities.reading.values import Raised, Record, Unreadable

_INSTEAD = {"round": "write floor(x + 1/2)", "array": "write a tuple", "print": "leave it out"}
_INSTEAD |= dict.fromkeys(("isinstance", "isscalar", "type"), "a claim is about numbers, not types")
_SHARE = "winsorlib.theory._ranks", "_share"
_MAX_TEXT_WORK = 50_000
_CACHE = type(functools.cache(abs))


class _Reread(NamedTuple):
    """What became of the text of an assignment."""

    source: Source
    exact: Any = None
    #: Python still gets the object from it; and it has no variable in it.
    is_same: bool = False
    is_closed: bool = False
    #: Python gets something that looks exact, and is not; or what it once gave cannot be told.
    misleads: bool = False
    is_lost: bool = False
    #: It uses a number that is refused; or it is lost, and floats went into it.
    is_rounded: bool = False


def _not_replaced(found: list[_Reread]) -> list[_Reread]:
    """Leave out what earlier cells assigned, if a later one gives the object and they do not."""
    last = max((i for i, one in enumerate(found) if one.is_same), default=0)
    return [
        one
        for i, one in enumerate(found)
        if i >= last or one.is_same or one.source is found[last].source
    ]


def _free_names(node: ast.AST) -> set[str]:
    names = [part for part in ast.walk(node) if isinstance(part, ast.Name)]
    return {n.id for n in names} - {n.id for n in names if isinstance(n.ctx, ast.Store)}


class Reader(Evaluator):
    """Reads Python's own functions, with all that they refer to."""

    def __init__(self) -> None:
        super().__init__()
        self._functions: dict[FunctionType, Function] = {}
        #: Each outer name's value or error, or None while its texts are read. The namespace is
        #: kept, so that no other takes its id.
        self._outer: dict[tuple[int, Source, str], tuple[object, Any] | None] = {}

    def as_typed(self, value: Any, texts: Iterable[Text], *, trust: str = "") -> Any:
        """Return the exact value of a Python object, given each text that may have made it.

        A text gives the value if it has just been run, which is the `trust` "call", or if it has no
        variable in it. But a name may have been bound anew, unseen. So where its text and its looks
        disagree, it is refused; only the text of a "default" is known to be its own. Whatever is
        computed from a refused number is refused too, even an integer.
        """
        if not (isinstance(value, numbers.Number) or parts_of(value) is not None):
            return plain(value)
        inexact = [x for x in numbers_in(value) if not isinstance(x, numbers.Rational)]
        found = _not_replaced([self._reread(node, around, value) for node, around in texts])
        exact = [one.exact for one in found if one.is_same]
        misleads = any(one.misleads for one in found)
        is_certain = trust == "call" or all(one.is_closed for one in found)
        is_one = exact and all(other == exact[0] for other in exact)
        if inexact and is_certain and is_one and (trust or not misleads):
            return exact[0]
        has_floats = any(map(is_from_floats, inexact))
        if misleads or any(one.is_rounded or (has_floats and one.is_lost) for one in found):
            raise (Misleading if misleads else Rounded)(not_exact([*inexact, value][0]))
        return plain(value)

    def _reread(self, node: Any, around: Surroundings, value: Any) -> _Reread:
        source, names = around.source, vars(builtins) | around.shared | around.own
        if node is None:
            return _Reread(source)
        if isinstance(node, ast.keyword):  # An argument counts only if it may be this very object.
            found = self._reread(node.value, around, value)
            return _Reread(source, misleads=found.misleads and (found.is_same or found.is_rounded))
        is_other_name = isinstance(node, ast.Name) and names.get(node.id) is not value
        if is_other_name or isinstance(node, ast.Starred | ast.Attribute):
            # Such a text cannot vouch for the object, but it can show a rounding.
            whole = ast.List([node.value if isinstance(node, ast.Starred) else node], ast.Load())
            found = self._reread(ast.copy_location(whole, node), around, None)
            return _Reread(source, misleads=found.misleads)
        lost = _Reread(source, is_lost=True)
        if not isinstance(node, ast.expr):
            return lost._replace(is_rounded=around.draws_on_floats(node))
        before = self._place, self.stops_at_errors, self.work
        self.stops_at_errors, self.work = False, max(self.work, MAX_OPERATIONS - _MAX_TEXT_WORK)
        try:
            exact, _ = self.branch(lambda: self.value(node, self._scope(around)))
            if isinstance(exact, Raised):
                raise exact
            # What the reader accepts has no side effect, so it is safe to run.
            with warnings.catch_warnings(action="ignore"):
                code = compile(ast.fix_missing_locations(ast.Expression(node)), "", "eval")
                again = eval(code, names)
            is_same = type(again) is type(value) and bool(again == value)
        except Rounded as error:
            return _Reread(source, misleads=isinstance(error, Misleading), is_rounded=True)
        except Exception:
            return lost._replace(is_rounded=around.draws_on_floats(node))
        finally:
            self._place, self.stops_at_errors, self.work = before
        is_closed = all(never_changes(name, names.get(name)) for name in _free_names(node))
        is_lost = not (is_same or is_closed)
        facts = is_same, is_closed, not agree(exact, again), is_lost
        return _Reread(source, exact, *facts, is_lost and around.draws_on_floats(node))

    def _value_of(self, name: str, names: dict[str, Any], around: Surroundings) -> Any:
        if (key := (id(names), around.source, name)) not in self._outer:
            self._outer[key] = None
            try:
                self._outer[key] = names, self.as_typed(names[name], around.texts(name))
            except Exception as error:
                self._outer[key] = names, error
        _, found = self._outer[key] or (names, Unreadable(f"{name} is computed from itself"))
        if isinstance(found, Exception):
            raise found
        return found

    def _scope(self, around: Surroundings, unbound: Iterable[str] = ()) -> Scope:
        is_library = around.shared.get("__name__", "").startswith("winsorlib.")

        def look_up(name: str) -> Any:
            for names in () if name in unbound else (around.own, around.shared, vars(builtins)):
                if name in names:
                    return plain(names[name]) if is_library else self._value_of(name, names, around)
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
        default = functools.cache(
            lambda name: self.as_typed(stored[name], texts.get(name, ()), trust="default")
        )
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
        if function is dict and not arguments:
            return options
        if _precision.is_precise(function) or type(function) is _CACHE:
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
            shared = getattr(function.func, "__globals__", {})
            source = source_of(function.func.__code__, shared) if shared else parsed("")
            texts = list(Surroundings({}, shared, source, 0).arguments("partial"))
            first = [self.as_typed(value, texts) for value in function.args]
            stored = {name: self.as_typed(x, texts) for name, x in function.keywords.items()}
            return self.call(function.func, first + arguments, stored | options)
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
        for name, parameter in signature.parameters.items():
            if name not in fields:
                fields[name] = plain(parameter.default)
            if dataclasses.is_dataclass(kind):
                self.note(vocabulary.parameter(name, fields[name]))
        return Record(kind, fields)

    def attribute(self, owner: Any, name: str) -> Any:
        """Return ``owner.name``."""
        if isinstance(owner, ModuleType) and hasattr(owner, name):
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
