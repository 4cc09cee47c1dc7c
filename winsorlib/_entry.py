"""What the public functions that compute in floats do around their work."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from winsorlib._parameters import real
from winsorlib._warnings import is_in_library, warn

_P = ParamSpec("_P")
_T = TypeVar("_T")

_WHY_INDEPENDENT = {
    **dict.fromkeys(
        ["certified_mean", "sharp_bound", "best_rank"],
        "Theorem S.5 counts with exact binomial laws, which need independent values",
    ),
    "pivot_bound": "Theorem S.8 draws independent uniform points",
}


def entry_point(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Let underflow pass whatever ``np.seterr`` says, and warn of a δ that looks like a level.

    A function that has no `dependence` says why, where Python would only not know the name.
    """
    allows_dependence = "dependence" in inspect.signature(function).parameters

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        if "dependence" in kwargs and not allows_dependence:
            reason = _WHY_INDEPENDENT.get(function.__name__, "its theory is for independent values")
            raise TypeError(
                f"{function.__name__} takes no dependence: {reason}; for dependent values call "
                "winsorized_mean, error_bound or mean_interval"
            )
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
