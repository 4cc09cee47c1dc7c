"""Evaluation in mpmath, whose numbers neither overflow nor underflow."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import ParamSpec, TypeVar

from mpmath import mp

DIGITS = 50

_P = ParamSpec("_P")
_T = TypeVar("_T")

# mpmath keeps its precision in a global, which two threads must not change at once.
_LOCK = threading.RLock()


@contextlib.contextmanager
def working_digits(digits: int) -> Iterator[None]:
    """Set mpmath's precision for a while, and keep the library's other threads from changing it."""
    with _LOCK, mp.workdps(digits):
        yield


def precise(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Run `function` at 50 digits, or at the caller's precision if that is higher."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        with _LOCK, mp.workdps(max(mp.dps, DIGITS)):
            return function(*args, **kwargs)

    return wrapper
