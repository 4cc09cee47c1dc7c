"""Run one student's code, and report what it gives for the checks. This runs in the sandbox.

Orders come on standard input and events go to standard output, each as a line of JSON. Every step
is announced, so that one which hangs or crashes can be left out next time.
"""

import ast
import builtins
import codeop
import contextlib
import json
import os
import re
import site
import sys
import types
from collections.abc import Callable
from functools import partial
from typing import IO, Any

from winsorlib.claims._homework import _Call, _flat, _shown

_BUILTINS = dict(vars(builtins))
_FINISHED = 77  # an exit status that the student's own exit() is unlikely to have
_MOST_NUMBERS = 1000
_NOT_THE_MATHEMATICS = (ImportError, OSError, MemoryError)
# Without these cell magics, a cell's statements can be run one by one.
_MEASURING = re.compile(r"(?m)^ *%%(time|timeit|prun|capture)\b.*")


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


class _Reported(_Call):
    """A call whose results are noted, and not judged."""

    answers: list[dict[str, Any]]

    def _require(self, case: str, of: Callable[[Any], Any], *_: Any) -> None:
        found = self._result
        with contextlib.suppress(TypeError, ValueError, LookupError):  # it has the wrong form
            found = of(found)
            numbers = [[z.real, z.imag] for z in _flat(found)[:_MOST_NUMBERS]]
            self.answers.append({"shown": _shown(found)[:1000], "numbers": numbers})
            return
        self.answers.append({"shown": _shown(found)[:1000]})


class _Trial:
    def __init__(self, order: dict[str, Any], events: IO[str]) -> None:
        self._order, self._events = order, events
        sys.modules["__main__"] = types.ModuleType("__main__")  # where pickle seeks a function
        self._names: dict[str, Any] = vars(sys.modules["__main__"])
        self._names["display"] = print
        self._names["get_ipython"] = lambda: _Shell(self._names)
        self._compile: Any = codeop.Compile()  # which remembers imports from __future__
        self._functions: dict[str, Any] = {}
        self._last_check: dict[str, str] = {}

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
        self._events.write(f"\n{json.dumps(event)}\n")  # after any junk, a new line
        self._events.flush()

    def _statements(self, cell: str, code: str) -> list[ast.stmt]:
        self._tell(step=(step := f"Cell {cell}"))
        if step in self._order["skip"]:
            return []
        with contextlib.suppress(SyntaxError, ValueError, RuntimeError):
            return ast.parse(code).body
        from IPython.core.inputtransformer2 import TransformerManager  # which is slow to load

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
            remark = f"{step} raised {repr(error)[:400]}. The lines after it were still run."
            self._tell(remark=remark, doubt=isinstance(error, _NOT_THE_MATHEMATICS))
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
        if place == "the end" and self._last_check.get(letter) in self._order["skip"]:
            return  # the same functions would hang again
        self._last_check[letter] = step
        answers: list[dict[str, Any]] = []
        if missing := [name for name in part["functions"] if name not in self._functions]:
            answers.append({"obstacle": f"it needs the function {missing[0]}, which is undefined"})
        elif step in self._order["skip"]:
            answers.append({"obstacle": f"its check {self._order['skip'][step]}"})
        else:
            self._tell(step=step)
            try:
                self._ask(part["checks"], answers)
            except BaseException as error:
                doubt = {"doubt": True} if isinstance(error, _NOT_THE_MATHEMATICS) else {}
                answers.append({"raised": repr(error)[:1000], **doubt})
        self._tell(part=letter, answers=answers)

    def _ask(self, checks: str, answers: list[dict[str, Any]]) -> None:
        for name, code in self._order["loan"].items():
            lender: dict[str, Any] = {}
            exec(f"{self._order['imports']}\n{code}", lender)
            self._names[name] = lender[name]
        # The student may have used any other name for something else.
        exec(self._order["imports"], names := {"__builtins__": _BUILTINS, **self._functions})
        _Reported.answers = answers
        names["homework"] = lambda part: lambda run: run(partial(_Reported, part))
        exec(checks, names)


def _limit() -> None:
    """The grader watches the totals, ten times a second. These hold in between."""
    if sys.platform == "linux":
        import resource

        most = {"AS": 4 * 10**9, "NPROC": 64, "FSIZE": 10**8, "NOFILE": 128, "CORE": 0}
        for name, limit in most.items():
            with contextlib.suppress(ValueError):  # it is lower already
                resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (limit, limit))


def main() -> None:
    with open(os.dup(0), "rb") as orders, open(os.dup(1), "w", encoding="ascii") as events:
        for stream in (0, 1):
            os.dup2(os.open(os.devnull, os.O_RDWR), stream)
        _limit()
        site.setquit()
        site.sethelper()
        for order in map(json.loads, orders):
            if sys.platform != "linux":
                return _Trial(order, events).run()
            # Each order gets a Python that no cell has touched, at the cost of importing once.
            exec(order["imports"], {})
            if not (child := os.fork()):
                _Trial(order, events).run()
                os._exit(_FINISHED)
            if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) != _FINISHED:
                break


if __name__ == "__main__":
    main()
