"""Keeping the results of `math.comb`, `math.factorial` and `math.perm` exact in a chain.

They return plain integers, and Python divides one plain integer by another in floats.
"""

import dis
import functools
import math
import operator
import types
from collections.abc import Callable, Iterator
from typing import Any

from winsorlib.inequalities.reading.numbers import Whole, current_evaluation
from winsorlib.inequalities.reading.symbols import Symbol, current_run

_MAX_FACTORS = 30_000


def _kept_exact(count: Callable[..., int]) -> Callable[..., Any]:
    @functools.wraps(count)
    def counted(*arguments: Any) -> Any:
        whole = [operator.index(argument) for argument in arguments if argument is not None]
        factors = min(whole[1], whole[0] - whole[1]) if count is math.comb else whole[-1]
        if factors > _MAX_FACTORS:
            raise OverflowError(f"{count.__name__} has too many digits; narrow the domain")
        if evaluation := current_evaluation.get():
            evaluation.work += max(factors, 0) ** 2 // 20_000
        return Symbol.of(count(*whole)) if current_run.get() else Whole(count(*whole))

    return counted


_COUNTS = {name: _kept_exact(getattr(math, name)) for name in ("comb", "factorial", "perm")}
_STAND_INS = {id(getattr(math, name)): count for name, count in _COUNTS.items()}
_STAND_INS[id(math)] = types.SimpleNamespace(**(vars(math) | _COUNTS))  # type: ignore[assignment]


def with_exact_counts(function: Any) -> Any:
    """Return a copy of a function in which those three stay exact; or the function itself."""
    if not isinstance(function, types.FunctionType):
        return function
    codes = list(_nested(function.__code__))
    names = {name for code in codes for name in (*code.co_names, *code.co_freevars)}
    steps = (step.opname for code in codes for step in dis.get_instructions(code))
    if not names & set(_COUNTS) or "STORE_GLOBAL" in steps:
        return function
    scope = {name: _STAND_INS.get(id(value), value) for name, value in function.__globals__.items()}
    cells = tuple(map(_cell, function.__closure__ or ()))
    copy = types.FunctionType(function.__code__, scope, None, function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def _cell(cell: types.CellType) -> types.CellType:
    try:
        return types.CellType(_STAND_INS[id(cell.cell_contents)])
    except (KeyError, ValueError):
        return cell


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)
