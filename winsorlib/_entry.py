"""What the public functions that compute in floats do around their work."""

import functools
import sys
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from winsorlib._parameters import real
from winsorlib._warnings import is_in_library, warn

_P = ParamSpec("_P")
_T = TypeVar("_T")


def entry_point(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Let underflow pass whatever ``np.seterr`` says, and warn of a δ that looks like a level."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        with np.errstate(under="ignore"):
            result = function(*args, **kwargs)
        delta = real("delta", kwargs["delta"]) if "delta" in kwargs else 0
        if delta > 0.5 and not is_in_library(sys._getframe(1)):
            warn(
                f"delta is the chance of a miss, so delta={delta:g} asks for a confidence of only "
                f"{100 * (1 - delta):g}%. For {100 * delta:g}%, give delta={1 - delta:g}.",
                UserWarning,
            )
        return result

    return wrapper
