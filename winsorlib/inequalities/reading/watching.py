"""Watching the reader's own code while it is read, for what a symbol cannot notice by itself."""

import contextlib
import dis
import gc
import itertools
import sys
from collections.abc import Iterable, Iterator
from types import CodeType, FrameType
from typing import Any, NamedTuple

from winsorlib.inequalities.kernel.expression import Expr, TooComplex
from winsorlib.inequalities.reading.floats import lost_constant, written_floats
from winsorlib.inequalities.reading.symbols import ComputedFloat, Unreadable

_LIBRARIES = {*sys.stdlib_module_names, "mpmath", "numpy"} - {"__main__", "test"}


def is_users_frame(frame: FrameType) -> bool:
    """Return whether a frame runs the reader's own code."""
    module = str(frame.f_globals.get("__name__"))
    ours = module.startswith("winsorlib.inequalities.")
    return not ours and module.partition(".")[0] not in _LIBRARIES


class _Code(NamedTuple):
    """What the text of a function tells."""

    code: CodeType  # kept, so that its id stays its own
    written: dict[int, Expr]
    divisions: set[int]  # the places of operations that make a float of plain numbers
    objection: Exception | None


def _analyse_code(code: CodeType) -> _Code:
    steps = list(dis.get_instructions(code))
    has_float = any(isinstance(step.argval, float) for step in steps)
    divisions = {
        step.offset
        for before, step in itertools.pairwise(steps)
        if step.opname == "BINARY_OP"
        and (
            step.argrepr in ("/", "/=")
            or (step.argrepr == "**" and (has_float or before.opname == "UNARY_NEGATIVE"))
        )
    }
    written = list(written_floats(code))
    objection: Exception | None = None
    if lost := lost_constant(written):
        objection = ComputedFloat(f"Python rounds {lost}")
    if {"type", "hasattr"} & set(code.co_names):
        objection = Unreadable("it tests types")
    return _Code(code, {id(value): exact for value, _, exact in written}, divisions, objection)


class Watcher:
    """A trace function for one call of the reader's function. `studied` is shared between calls."""

    def __init__(self, studied: dict[int, Any]) -> None:
        self._studied, self._dividing, self._paused = studied, False, False
        #: The exact value that the source gives to a float, by the id of the float.
        self.written: dict[int, Expr] = {}
        #: The floats that the code stored or passed on, and whether it divided plain numbers.
        self.floats: list[float] = []
        self.divided = False
        #: Whether mpmath has computed anything for the code, beyond converting a number.
        self.used_mpmath = False
        #: An error that a number would not have caused. It counts even if the code catches it.
        self.objection: BaseException | None = None

    def object(self, error: BaseException | None) -> None:
        """Record a reason why the reading is void."""
        if self.objection is None:
            self.objection = error

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Watch this thread for a while."""
        tracer, collects = sys.gettrace(), gc.isenabled()
        sys._getframe().f_trace_opcodes = True  # Python 3.12 needs to know in advance.
        gc.disable()  # The callbacks of a collection would pass for the reader's code.
        sys.settrace(self._on_call)
        try:
            yield
        finally:
            sys.settrace(tracer)
            if collects:
                gc.enable()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Ignore calls for a while. The solver's Python would pass for the reader's code."""
        self._paused = True
        try:
            yield
        finally:
            self._paused = False

    def _on_call(self, frame: FrameType, event: str, argument: Any) -> Any:
        if self._paused:
            return None
        self._dividing = False  # The operands have a method of their own, so they are not plain.
        if not is_users_frame(frame):
            library = str(frame.f_globals.get("__name__")).partition(".")[0]
            if library in ("mpmath", "fractions") and frame.f_back and is_users_frame(frame.f_back):
                self._note_floats(frame.f_locals.values())  # as in Fraction(math.sqrt(2))
                if library == "mpmath" and frame.f_code.co_name != "__new__":
                    frame.f_trace_lines = False
                    return self._in_mpmath
            return None
        if (code := self._studied.get(id(frame.f_code))) is None:
            code = self._studied[id(frame.f_code)] = _analyse_code(frame.f_code)
        self.written |= code.written
        self.object(code.objection)
        frame.f_trace = self._on_event
        frame.f_trace_lines, frame.f_trace_opcodes = False, bool(code.divisions)
        return self._on_event

    def _on_event(self, frame: FrameType, event: str, argument: Any) -> Any:
        if event == "opcode":
            self.divided |= self._dividing
            self._dividing = frame.f_lasti in self._studied[id(frame.f_code)].divisions
        elif event == "exception":
            self._dividing = False
            if issubclass(argument[0], TypeError | AttributeError | TooComplex):
                self.object(argument[1])
        elif event == "return":
            self._note_floats([argument, *frame.f_locals.values()])
        return self._on_event

    def _in_mpmath(self, frame: FrameType, event: str, argument: Any) -> Any:
        self.used_mpmath |= event == "return" and argument is not NotImplemented
        return self._in_mpmath

    def _note_floats(self, values: Iterable[Any]) -> None:
        for value in values:
            items = value[:100] if type(value) in (list, tuple) else [value]
            self.floats += [item for item in items if issubclass(type(item), float)]
