"""Names and their scopes, and the arguments of a call, as Python has them."""

import ast
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from winsorlib.inequalities.reading.source import Source
from winsorlib.inequalities.reading.values import (
    NeedsValues,
    Raised,
    Unreadable,
)

UNBOUND = object()


@dataclass
class Scope:
    """The variables of one call. Other names are looked up by `outer`."""

    names: dict[str, Any]
    outer: Callable[[str], Any]
    source: Source
    #: Whether this is the library's own code, whose lines tell a reader nothing.
    is_library: bool = False

    def get(self, name: str) -> Any:
        """Return the value of a name."""
        value = self.names[name] if name in self.names else self.outer(name)
        if value is UNBOUND:
            raise Raised(f"{name} has no value")
        if isinstance(value, NeedsValues):
            raise value
        return value

    def inner(self, names: dict[str, Any]) -> "Scope":
        """Return a scope inside this one."""
        return Scope(names, self.get, self.source, self.is_library)


@dataclass
class Function:
    """A function that is to be read."""

    parameters: ast.arguments
    body: list[ast.stmt]
    default: Callable[[str], Any]
    scope: Scope

    @functools.cached_property
    def own_names(self) -> dict[str, Any]:
        """The names that the function assigns."""
        return dict.fromkeys((n for part in self.body for n in assigned_names(part)), UNBOUND)


def assigned_names(node: ast.AST) -> Iterator[str]:
    """Yield the names that a statement binds in its own scope."""
    if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
        yield node.id
    elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.alias):
        yield getattr(node, "asname", None) or node.name.partition(".")[0]
    elif not isinstance(node, ast.Lambda | ast.comprehension):
        for child in ast.iter_child_nodes(node):
            yield from assigned_names(child)


def body_of(node: ast.Lambda | ast.FunctionDef) -> list[ast.stmt]:
    """Return the statements of a function."""
    if isinstance(node, ast.Lambda):
        return [ast.copy_location(ast.Return(node.body), node.body)]
    return node.body


def default_nodes(node: ast.Lambda | ast.FunctionDef) -> dict[str, ast.expr]:
    """Return the text of each default."""
    given = node.args
    pairs = [*zip((given.posonlyargs + given.args)[::-1], given.defaults[::-1], strict=False)]
    pairs += zip(given.kwonlyargs, given.kw_defaults, strict=True)  # type: ignore[arg-type]
    return {parameter.arg: default for parameter, default in pairs if default}


def bound(function: Function, arguments: list[Any], options: dict[str, Any]) -> dict[str, Any]:
    given = function.parameters
    positional = [parameter.arg for parameter in given.posonlyargs + given.args]
    named = [parameter.arg for parameter in given.args + given.kwonlyargs]
    names = dict(zip(positional, arguments, strict=False))
    more = {name: value for name, value in options.items() if name not in named}
    too_many = arguments[len(positional) :] and not given.vararg
    if too_many or (more and not given.kwarg) or (options.keys() - more.keys()) & names.keys():
        raise Unreadable("a function is called with arguments that it does not take")
    names |= {name: value for name, value in options.items() if name in named}
    for name in (name for name in positional + named if name not in names):
        try:
            names[name] = function.default(name)
        except KeyError:
            raise Unreadable(f"a function is called without its argument {name}") from None
    names |= {given.vararg.arg: tuple(arguments[len(positional) :])} if given.vararg else {}
    return names | ({given.kwarg.arg: more} if given.kwarg else {})
