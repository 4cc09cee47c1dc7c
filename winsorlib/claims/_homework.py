"""Checks of the functions that a student writes, with messages that say what to mend."""

import copy
import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

__tracebackhide__ = True  # IPython and pytest then show the student's lines alone


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        text = np.array2string(
            value, 10**6, separator=", ", threshold=24, formatter={"all": _shown}
        )
        return " ".join(text.split())
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    return f"{value:.7g}" if isinstance(value, float) else repr(value)


def _as_argument(value: Any) -> str:
    return f"np.array({_shown(value)})" if isinstance(value, np.ndarray) else _shown(value)


def _flat(value: Any) -> list[complex]:
    """SciPy's solvers wrap a number in an array, and its Lambert's W is complex."""
    if isinstance(value, tuple | list):
        return [number for part in value for number in _flat(part)]
    return list(np.asarray(value, complex).ravel())


def _itself(result: Any) -> Any:
    return result


class _Call:
    """A call that is made once, on copies of its arguments, when it is first checked.

    The book's grader replaces `_require`, and gives `is_right` a result as a flat list of numbers.
    """

    def __init__(self, part: str, function: Callable[..., Any], *arguments: Any) -> None:
        self._part, self._function, self._arguments = part, function, arguments
        self._copies = copy.deepcopy(arguments)

    @cached_property
    def _result(self) -> Any:
        return self._function(*self._copies)

    def gives(
        self,
        expected: ArrayLike,
        case: str,
        *,
        of: Callable[[Any], Any] = _itself,
        rtol: float = 1e-3,
        atol: float = 1e-12,
    ) -> None:
        def is_close(found: Any) -> bool:
            numbers, wanted = _flat(found), _flat(expected)
            return len(numbers) == len(wanted) and np.allclose(numbers, wanted, rtol, atol)

        margin = f", to within {atol:g}" if atol > 1e-6 else f", to within {100 * rtol:g}%"
        self._require(case, of, is_close, _shown(expected) + margin)

    def gives_between(
        self, low: float, high: float, case: str, *, of: Callable[[Any], Any] = _itself
    ) -> None:
        def is_inside(found: Any) -> bool:
            (number,) = _flat(found)
            return low <= number.real <= high and not number.imag

        self._require(case, of, is_inside, f"from {low:g} to {high:g}")

    def keeps_its_input(self) -> None:
        def is_kept(found: Any) -> bool:
            return np.array_equal(_flat(found), _flat(self._arguments[0]))

        case = "the first argument, after the call"
        self._require(case, lambda _: self._copies[0], is_kept, _shown(self._arguments[0]))

    def _heading(self, case: str, expected: str) -> str:
        name = getattr(self._function, "__name__", repr(self._function))
        return (
            f"Part ({self._part}) fails on {case}.\n"
            f"  Call:     {name}({', '.join(map(_as_argument, self._arguments))})\n"
            f"  Expected: {expected}\n"
        )

    def _require(
        self, case: str, of: Callable[[Any], Any], is_right: Callable[[Any], bool], expected: str
    ) -> None:
        message = self._heading(case, expected)
        try:
            found = self._result
        except Exception as error:
            raise AssertionError(f"{message}  Raised:   {error!r}") from error
        try:
            if is_right(found := of(found)):
                return
        except (TypeError, ValueError, IndexError, KeyError):
            pass  # the result has the wrong form, which the message shows
        raise AssertionError(f"{message}  Got:      {_shown(found)}")


def homework(part: str) -> Callable[[Callable[..., None]], None]:
    """Check the answer to one part of a problem, by running the decorated function at once.

    Being in a function, the checks change none of the student's variables. Its argument is a
    function ``call(function, *arguments)``, whose result has three checks:

    - ``gives(expected, case, of=None, rtol=1e-3, atol=1e-12)`` compares numbers or arrays.
    - ``gives_between(low, high, case, of=None)`` includes both ends.
    - ``keeps_its_input()`` demands that the first argument is unchanged.

    `case` says in words what is tried, and `of` is a function that picks what to compare from the
    result. A failure raises AssertionError, with the part, the case, the call and what was
    expected. A warning is printed, and is no failure.

    Parameters
    ----------
    part : str
        The part's letter.

    Examples
    --------
    >>> from winsorlib.claims import homework
    >>> @homework("a")
    ... def checks_of_a(call):
    ...     call(abs, -2).gives(2, "a negative number")
    Part (a) passes these checks.
    """

    def run(checks: Callable[..., None]) -> None:
        # A notebook shows standard error in red, as if it were a failure.
        with warnings.catch_warnings(action="default"), redirect_stderr(sys.stdout):
            checks(partial(_Call, part))
        print(f"Part ({part}) passes these checks.")

    return run
