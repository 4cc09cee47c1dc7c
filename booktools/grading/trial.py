"""Run one student's code and the checks. `marking` starts this file in a process of its own.

Each step is announced in a log, so that a step which hangs or crashes can be left out next time.
"""

import ast
import codeop
import json
import re
import sys
from pathlib import Path
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager

# Without these cell magics, a cell's statements can be run one by one.
_MEASURING = re.compile(r"(?m)^ *%%(time|timeit|capture)\b.*")


class _Shell:
    """What IPython's syntax calls. Timed code runs, but no other magic and no shell command."""

    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names

    def run_line_magic(self, name: str, line: str) -> Any:
        code = {"time": line, "pylab": "from pylab import *"}.get(name, "None")
        try:
            return eval(code, self._names)
        except SyntaxError:
            return exec(code, self._names)

    def __getattr__(self, name: str) -> Any:
        return lambda *arguments, **options: None


class _Trial:
    def __init__(self, order: dict[str, Any], log: Path) -> None:
        self._order, self._log = order, log
        self._names: dict[str, Any] = {"__name__": "__main__", "display": print}
        self._names["get_ipython"] = lambda: _Shell(self._names)
        self._compile: Any = codeop.Compile()  # which remembers imports from __future__
        self._functions: dict[str, Any] = {}
        self._passed: set[str] = set()

    def run(self) -> None:
        exec(self._order["imports"], self._names)
        parts = self._order["parts"]
        for cell, code in self._order["cells"].items():
            before = dict(self._functions)
            for statement in self._statements(cell, code):
                self._execute(cell, statement)
            # Here the student saw the check's verdict. Later cells may change what it relies on.
            for letter, part in parts.items():
                if any(self._functions.get(f) is not before.get(f) for f in part["functions"]):
                    self._check(letter, f"cell {cell}")
        for letter in parts:
            self._check(letter, "the end")
        self._tell(finished=True)

    def _tell(self, **event: object) -> None:
        with self._log.open("a", encoding="utf-8") as log:
            log.write(f"{json.dumps(event)}\n")

    def _statements(self, cell: str, code: str) -> list[ast.stmt]:
        syntax = TransformerManager()  # type: ignore[no-untyped-call]
        try:
            return ast.parse(syntax.transform_cell(_MEASURING.sub("", code))).body
        except (SyntaxError, ValueError, RuntimeError) as error:
            cause = str(error).replace("<unknown>, ", "")
            self._tell(remark=f"Cell {cell} is not valid Python: {cause}.", doubt=True)
            return []

    def _execute(self, cell: str, statement: ast.stmt) -> None:
        step = f"Line {statement.lineno} of cell {cell}"
        if step in self._order["skip"] or self._would_blank_an_answer(statement):
            return
        self._tell(step=step)
        try:
            exec(self._compile(ast.Module([statement], []), f"cell {cell}", "exec"), self._names)
        except AssertionError:
            pass  # the student's own copy of a check, which the marking repeats
        except BaseException as error:
            remark = f"{step} raised {error!r}. The lines after it were still run."
            self._tell(remark=remark, doubt=isinstance(error, ImportError | OSError))
        for name in (f for part in self._order["parts"].values() for f in part["functions"]):
            value = self._names.get(name)
            is_imported = str(getattr(value, "__module__", "")).startswith("winsorlib")
            if callable(value) and not is_imported:
                self._functions[name] = value

    def _would_blank_an_answer(self, statement: ast.stmt) -> bool:
        """Whether this is a pasted copy of a function as the starter notebook has it."""
        if not isinstance(statement, ast.FunctionDef) or statement.name not in self._functions:
            return False
        body = statement.body[ast.get_docstring(statement) is not None :]
        return bool(body) and ast.unparse(body[0]).startswith("raise NotImplementedError")

    def _check(self, letter: str, place: str) -> None:
        part, step = self._order["parts"][letter], f"The check of ({letter}) at {place}"
        if letter in self._passed:  # a later cell may reuse a name, or hold an earlier attempt
            return
        failure, doubt = None, step in self._order["skip"]
        if missing := [name for name in part["functions"] if name not in self._functions]:
            failure = f"Part ({letter}) needs the function {missing[0]}, which was not defined."
        elif step in self._order["skip"]:
            failure = f"Part ({letter}) fails: its check {self._order['skip'][step]}."
        else:
            self._tell(step=step)
            try:
                # The student may have used any other name for something else.
                exec(f"{self._order['imports']}\n{part['checks']}", dict(self._functions))
                self._passed.add(letter)
            except AssertionError as error:
                failure, doubt = str(error), isinstance(error.__cause__, ImportError | OSError)
            except BaseException as error:
                failure = f"Part ({letter}) fails: its check raised {error!r}."
        self._tell(part=letter, failure=failure, doubt=doubt)


if __name__ == "__main__":
    order, log = map(Path, sys.argv[1:])
    _Trial(json.loads(order.read_text("utf-8")), log).run()
