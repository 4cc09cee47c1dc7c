"""The library's warnings, and ways to handle them that leave other threads alone.

``warnings.catch_warnings`` swaps the filters of the whole process, so the library never calls it.
"""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from types import FrameType
from typing import TypeVar

_T = TypeVar("_T")

_silenced: ContextVar[type[Warning] | None] = ContextVar("silenced", default=None)
_refusing: ContextVar[bool] = ContextVar("refusing", default=False)


class SmallSampleWarning(RuntimeWarning):
    """A sample is too short for the estimator, whose result for it is NaN."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        # Raising here, and not in `warn`, also serves a user's estimator that gives this warning.
        if _refusing.get():
            raise self


class ClippingWarning(UserWarning):
    """The result is right by its definition, but clips nothing or erases all variation."""


def silencing(category: type[Warning]) -> contextlib.AbstractContextManager[None]:
    """Have the library give no warning of exactly this category for a while."""
    return _setting(_silenced, category)


def refusing_short_samples() -> contextlib.AbstractContextManager[None]:
    """Have a SmallSampleWarning raised for a while."""
    return _setting(_refusing, True)


@contextlib.contextmanager
def _setting(variable: ContextVar[_T], value: _T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside this library."""
    if category is _silenced.get():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and is_in_library(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def is_in_library(frame: FrameType) -> bool:
    """Return whether a frame runs this library's code."""
    return bool(frame.f_globals.get("__name__", "").startswith("winsorlib."))
