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

DIGITS = 50

_P = ParamSpec("_P")
_T = TypeVar("_T")

mp = mpmath.MPContext()

# A context has one precision, which two threads must not change at once.
_OWN_LOCK, _SHARED_LOCK = threading.RLock(), threading.RLock()
_BITS = mpmath.libmp.dps_to_prec(DIGITS)
_state = threading.local()


@contextlib.contextmanager
def working_digits(digits: int) -> Iterator[None]:
    """Set the precision of ``mpmath.mp`` for a while. This is for running the caller's own code."""
    with _SHARED_LOCK, mpmath.mp.workdps(digits):
        yield


def precise(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Run `function` in `mp` at 50 digits, or at the caller's precision if that is higher.

    mpmath computes at the precision of a number's own context. So the arguments are moved into
    `mp`, and the outermost call moves its result back. Neither move rounds.
    """

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        nested = getattr(_state, "inside", False)
        with _OWN_LOCK:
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


def _moved(value: Any, context: Any) -> Any:
    if isinstance(value, tuple):
        items = [_moved(item, context) for item in value]
        return type(value)(*items) if hasattr(value, "_fields") else tuple(items)
    if isinstance(value, mpmath.mp.constant):  # such as mp.e, whose digits depend on who asks
        return context.make_mpf(value(prec=mp.prec)._mpf_)
    return context.make_mpf(value._mpf_) if isinstance(value, (mpmath.mpf, mp.mpf)) else value
