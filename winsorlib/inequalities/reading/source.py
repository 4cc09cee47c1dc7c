"""Finding the text of a function, and checking that it is the text that Python compiled."""

import __future__

import ast
import contextlib
import dis
import functools
import inspect
import linecache
import warnings
from collections.abc import Iterator
from types import CodeType
from typing import Any, TypeAlias

Definition: TypeAlias = ast.Lambda | ast.FunctionDef


class Source:
    """A file, a notebook's cell or a doctest's example, with its syntax tree."""

    def __init__(self, text: str) -> None:
        self.lines = text.encode().splitlines()
        self.tree = ast.Module([], [])
        with contextlib.suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            self.tree = ast.parse(text)
        self._compiled: dict[tuple[ast.stmt | None, int], list[CodeType]] = {}

    def text(self, node: ast.expr) -> str:
        """Return a literal as it was typed."""
        return self.lines[node.lineno - 1][node.col_offset : node.end_col_offset].decode()

    def definition(self, code: CodeType) -> Definition | None:
        """Return the `def` or the `lambda` that compiles to a code object."""
        loads = [
            place
            for step in dis.get_instructions(code)
            if step.opname.startswith(("LOAD_", "RETURN_CONST")) and (place := step.positions)
        ]
        for statement in self.tree.body:
            found = [
                node
                for node in (ast.walk(statement) if spans(statement, code.co_firstlineno) else ())
                if isinstance(node, Definition)
                and getattr(node, "name", "<lambda>") == code.co_name
                and _first_line(node) == code.co_firstlineno
            ]
            if len(found) > 1 or len(self.tree.body) > 1:  # Several lambdas can share a line.
                found = [
                    n for n in found if isinstance(n, ast.FunctionDef) or _holds(n.body, loads)
                ]
            # A notebook compiles each statement apart, and a file is compiled whole.
            if found and any(
                code in self._codes(part, code.co_flags) for part in (statement, None)
            ):
                return found[-1]
        return None

    def _codes(self, statement: ast.stmt | None, flags: int) -> list[CodeType]:
        key = statement, flags & __future__.annotations.compiler_flag
        if key not in self._compiled:
            tree = ast.Module([statement], []) if statement else self.tree
            self._compiled[key], flags = [], key[1] | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
            with contextlib.suppress(SyntaxError), warnings.catch_warnings(action="ignore"):
                self._compiled[key] = list(_nested(compile(tree, "", "exec", flags, True)))
        return self._compiled[key]

    def assignments(self, name: str, line: int | None) -> Iterator[ast.AST | None]:
        """Yield what is assigned to a name: at the top, or in the functions around a line.

        None stands for a binding that has no text of its own, as that of a parameter.
        """
        pending: list[tuple[ast.AST, bool]] = [(self.tree, line is None)]
        while pending:
            node, counts = pending.pop()
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                counts = line is not None and spans(node, line)
                shared = (s for s in ast.walk(node) if isinstance(s, ast.Global | ast.Nonlocal))
                if not (counts := counts or any(name in s.names for s in shared)):
                    continue
            inner = (c for c in ast.iter_child_nodes(node) if not isinstance(c, ast.expr))
            pending += [(child, counts) for child in inner]
            yield from _bindings(name, node) if counts else ()

    def call(self, code: CodeType, offset: int) -> ast.Call | None:
        """Return the call that a frame is making."""
        place = list(code.co_positions())[offset // 2]
        statements = (s for s in self.tree.body if spans(s, place[0] or 0))
        calls = (n for s in statements for n in ast.walk(s) if isinstance(n, ast.Call))
        return next((n for n in calls if (n.end_lineno, n.end_col_offset) == place[1::2]), None)


def _bindings(name: str, node: ast.AST) -> Iterator[ast.AST | None]:
    match node:
        case ast.Assign(targets, value):
            for target in targets:
                yield from _assigned(name, target, value)
        case ast.AnnAssign(target, _, ast.expr() as value):
            yield from _assigned(name, target, value)
        case ast.AugAssign(target):
            yield from _assigned(name, target, node)
        case ast.For(target, sequence):
            for item in getattr(sequence, "elts", [None]):
                yield from _assigned(name, target, item)
        case ast.ImportFrom(module, aliases, level):
            named = (alias for alias in aliases if (alias.asname or alias.name) in (name, "*"))
            yield from (ast.ImportFrom(module, [alias], level) for alias in named)
        case ast.arg(own) if own == name:
            yield None


def _assigned(name: str, target: ast.expr, value: Any) -> Iterator[ast.AST | None]:
    if isinstance(target, ast.Name) and target.id == name:
        yield value
    elif isinstance(target, ast.Subscript):
        for text in (value, None):  # The whole no longer has a text.
            yield from _assigned(name, target.value, text)
    elif isinstance(target, ast.Tuple | ast.List):
        given, count = getattr(value, "elts", ()), len(target.elts)
        is_paired = len(given) == count and not any(isinstance(x, ast.Starred) for x in given)
        for i, part in enumerate(target.elts):
            place = i - count * any(isinstance(x, ast.Starred) for x in target.elts[:i])
            item = value and ast.copy_location(
                ast.Subscript(value, ast.Constant(place), ast.Load()), value
            )
            yield from _assigned(name, part, given[i] if is_paired else item)


def _first_line(node: Any) -> int:
    return int(min(part.lineno for part in (node, *getattr(node, "decorator_list", ()))))


def spans(statement: ast.stmt, line: int) -> bool:
    """Return whether a line is one of a statement's."""
    return _first_line(statement) <= line <= (statement.end_lineno or 0)


def _holds(node: ast.expr, places: list[dis.Positions]) -> bool:
    start, end = (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)
    known = [place for place in places if place.end_col_offset]
    return bool(known) and all(
        start <= (p.lineno, p.col_offset) and (p.end_lineno, p.end_col_offset) <= end for p in known
    )


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


parsed = functools.lru_cache(256)(Source)


def source_of(code: CodeType, namespace: dict[str, Any]) -> Source:
    """Return the text that holds some code. It is empty if Python has kept none."""
    linecache.checkcache(code.co_filename)
    lines = linecache.getlines(code.co_filename, namespace)
    if not lines and code.co_filename.startswith(("<python-input", "<stdin-")):
        with contextlib.suppress(OSError):  # From 3.13 on, the prompt keeps its text elsewhere.
            lines = inspect.findsource(code)[0]
    return parsed("".join(lines))
