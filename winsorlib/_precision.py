"""Evaluation in mpmath, whose numbers neither overflow nor underflow.

The formulas are evaluated in a context of the library's own, `mp` below. So they never change the
precision of ``mpmath.mp``, which belongs to the caller and is shared by all threads.
"""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar

import mpmath

from winsorlib._locks import lock

DIGITS = 50

_P = ParamSpec("_P")
_T = TypeVar("_T")

mp = mpmath.MPContext()

_BITS = mpmath.libmp.dps_to_prec(DIGITS)
_state = threading.local()


@contextlib.contextmanager
def working_digits(digits: int) -> Iterator[None]:
    """Set the precision of ``mpmath.mp`` for a while. This is for running the caller's own code."""
    with lock("mpmath.mp"), mpmath.mp.workdps(digits):
        yield


def precise(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Run `function` in `mp` at 50 digits, or at the caller's precision if that is higher.

    mpmath computes at the precision of a number's own context. So the arguments are moved into
    `mp`, and the outermost call moves its result back. Neither move rounds.
    """

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        nested = getattr(_state, "inside", False)
        # A context has one precision, which two threads must not change at once.
        with lock("mp"):
            if not nested:
                mp.prec = max(mpmath.mp.prec, _BITS)
            _state.inside = True
            try:
                options: Any = {name: _moved(value, mp) for name, value in kwargs.items()}
                result = function(*_moved(args, mp), **options)
            finally:
                _state.inside = nested
        return result if nested else _moved(result, mpmath.mp)

    return wrapper


def is_precise(function: Any) -> bool:
    """Return whether a function only calls its ``__wrapped__`` at a higher precision."""
    return getattr(function, "__code__", None) is precise(abs).__code__


def _moved(value: Any, context: Any) -> Any:
    if isinstance(value, tuple):
        items = [_moved(item, context) for item in value]
        if not hasattr(value, "_fields"):
            return tuple(items)
        return type(value)(*items, **getattr(value, "__dict__", {}))
    if isinstance(value, mpmath.mp.constant):  # such as mp.e, whose digits depend on who asks
        return context.make_mpf(value(prec=mp.prec)._mpf_)
    return context.make_mpf(value._mpf_) if isinstance(value, (mpmath.mpf, mp.mpf)) else value
