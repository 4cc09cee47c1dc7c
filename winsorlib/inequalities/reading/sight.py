"""The user's code around a call: where the numbers that a function takes from outside were made."""

import ast
import builtins
import functools
import inspect
import linecache
import numbers
import os
import sys
from collections.abc import Iterator
from importlib.util import resolve_name
from types import CodeType, FrameType, ModuleType
from typing import Any, NamedTuple, TypeAlias
from unicodedata import normalize

from mpmath import MPContext

from winsorlib.inequalities.reading import vocabulary
from winsorlib.inequalities.reading.constants import is_from_floats
from winsorlib.inequalities.reading.objects import LIBRARIES, is_record
from winsorlib.inequalities.reading.source import Source, parsed, source_of, spans

_NOT_THE_USERS = (os.path.dirname(os.__file__) + os.sep, "<frozen")
_ROUNDINGS = ("floor", "ceil", "int", "trunc", "round", "rint", "astype", "int64")
_PLAIN = ast.Constant | ast.Name | ast.Attribute | ast.BinOp | ast.UnaryOp
_PLAIN |= ast.ListComp | ast.List | ast.Tuple | ast.Compare | ast.IfExp | ast.Subscript | ast.Call


class Surroundings(NamedTuple):
    """The names around some code, as Python has them now."""

    own: dict[str, Any]
    shared: dict[str, Any]
    source: Source
    line: int

    @property
    def cells(self) -> list[str]:
        """The cells that a notebook has run."""
        found = self.shared.get("_ih") if "get_ipython" in self.shared else None
        return [text for cell in found or () for text in (cell, *_under_magics(cell))]

    @property
    def is_whole(self) -> bool:
        """Whether all the code that came before can be seen, which in a doctest it cannot."""
        return bool(self.cells or (self.source.lines and "__file__" in self.shared))

    def texts(self, name: str) -> Iterator["Text"]:
        """Yield each text that is assigned to a name, in a notebook's earlier cells too."""
        own = self.own if name in self.own else {}
        # Python takes ϕ and φ for one name.
        cells = [parsed(c) for c in self.cells if not own and name in normalize("NFKC", c)]
        for source in cells or [self.source]:
            for node in source.assignments(name, self.line if own else None):
                if isinstance(node, ast.ImportFrom):
                    path = "." * node.level + (node.module or "")
                    module = sys.modules.get(resolve_name(path, self.shared.get("__package__")))
                    if hasattr(module, original := node.names[0].name.replace("*", name)):
                        yield from ((None, self), *texts_in(module, original))
                else:
                    yield node, self._replace(own=own, source=source)

    def arithmetic(self) -> Iterator["Text"]:
        """Yield each formula that Python may have computed on its way to this line."""
        yield from ((node, self) for node in _formulas(self.source.tree, self.line))
        for source in set(map(parsed, self.cells)) - {self.source}:
            around = self._replace(own={}, source=source)
            yield from ((node, around) for node in _formulas(source.tree, 0))

    def draws_on_floats(self, node: ast.AST) -> bool:
        """Return whether floats may have gone into a text, also by way of the numbers it names."""
        pending: list[Text] = [(node, self)]
        seen = set[str]()
        while pending:
            text, around = pending.pop()
            for part in ast.walk(text) if text else ():
                is_float = type(getattr(part, "value", None)) is float
                if is_float or isinstance(part, ast.Div) or _called(part) in _ROUNDINGS:
                    return True
                if isinstance(part, ast.Name) and part.id not in seen:
                    seen.add(part.id)
                    value = around.names.get(part.id)
                    if is_from_floats(value):
                        return True
                    pending += around.texts(part.id) if isinstance(value, numbers.Number) else ()
        return False

    @property
    def names(self) -> dict[str, Any]:
        """All that the code can name."""
        return vars(builtins) | self.shared | self.own


Text: TypeAlias = tuple[ast.AST | None, Surroundings]


def surroundings_of(frame: FrameType) -> Surroundings:
    """Return the names around a call."""
    own = {} if frame.f_locals is frame.f_globals else dict(frame.f_locals)
    source = source_of(frame.f_code, frame.f_globals)
    return Surroundings(own, frame.f_globals, source, frame.f_lineno)


def users_frames() -> Iterator[FrameType]:
    """Yield the calls that are under way, but for those of libraries."""
    frame: FrameType | None = sys._getframe()
    while frame := frame and frame.f_back:
        file, module = frame.f_code.co_filename, str(frame.f_globals.get("__name__"))
        if not (file.startswith(_NOT_THE_USERS) or "-packages" in file or is_library(module)):
            yield frame


def is_library(module: str) -> bool:
    """Return whether a module is this library's, or one whose functions the reader knows."""
    return module.partition(".")[0] in (*LIBRARIES, "winsorlib")


def locals_around(code: CodeType) -> dict[str, Any]:
    """Return the variables of the function that defined some code, if it is still running."""
    for frame in users_frames():
        is_function = frame.f_code.co_flags & inspect.CO_OPTIMIZED
        if is_function and any(constant is code for constant in frame.f_code.co_consts):
            return dict(frame.f_locals)
    return {}


def texts_in(module: Any, name: str) -> Iterator[Text]:
    """Yield each text that is assigned to a name in one of the user's modules."""
    file = str(getattr(module, "__file__", ""))
    if file.endswith(".py") and not is_library(module.__name__):
        source = parsed("".join(linecache.getlines(file)))
        yield from Surroundings({}, vars(module), source, 0).texts(name)


def is_safe_to_run(node: ast.AST, names: dict[str, Any]) -> bool:
    """Return whether a text calls only known functions, also in the branches that floats take."""

    def resolved(part: ast.expr) -> Any:
        if not isinstance(part, ast.Attribute):
            return names.get(getattr(part, "id", ""))
        owner = resolved(part.value)
        return isinstance(owner, ModuleType | MPContext) and getattr(owner, part.attr, None)

    called = (resolved(part.func) for part in ast.walk(node) if isinstance(part, ast.Call))
    return all(vocabulary.meaning(f) or f is dict or is_record(f) for f in called)


def _under_magics(cell: str) -> list[str]:
    """Return the code under `%%time` and its like, which a notebook has turned into a string."""
    nodes = ast.walk(parsed(cell).tree) if "_magic(" in cell else ()
    calls = (n for n in nodes if isinstance(n, ast.Call) and str(_called(n)).endswith("_magic"))
    return [str(getattr(last, "value", "")) for call in calls for last in call.args[-1:]]


def _called(node: ast.AST) -> str | None:
    function = node.func if isinstance(node, ast.Call) else None
    return getattr(function, "id", None) or getattr(function, "attr", None)


@functools.lru_cache(512)
def _formulas(tree: ast.AST, line: int) -> list[ast.AST]:
    """Return numbers and arithmetic, but not those in a function that does not hold a line."""
    found, pending = list[ast.AST](), [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Lambda | ast.FunctionDef):
            pending += [node.args, *getattr(node, "decorator_list", ())]
            pending += node.body if isinstance(node, ast.FunctionDef) and spans(node, line) else ()
            continue
        pending += ast.iter_child_nodes(node)
        parts = (part for part in ast.walk(node) if isinstance(part, ast.expr))
        is_number = isinstance(node, ast.Constant) and type(node.value) in (int, float)
        if (is_number or isinstance(node, ast.BinOp | ast.Call | ast.ListComp)) and all(
            isinstance(part, _PLAIN) for part in parts
        ):
            found.append(node)
    return found
