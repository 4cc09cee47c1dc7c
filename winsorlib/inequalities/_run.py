"""Running a function on intervals, once for every way in which its comparisons can turn out."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from typing import Any, TypeVar

from winsorlib.inequalities._enclosures import TooWide

_T = TypeVar("_T")

_MAX_OPEN_COMPARISONS = 5


class Run:
    """One call of a function on intervals.

    It gives the `answers` to the first comparisons that the intervals leave open, and True to the
    rest. If it is `lenient`, it reads floats as what they were probably meant to be.
    """

    def __init__(self, answers: list[bool], *, lenient: bool) -> None:
        self.answers, self._asked, self._lenient = answers, 0, lenient

    def choose(self) -> bool:
        """Answer the next open comparison."""
        if self._asked == _MAX_OPEN_COMPARISONS:
            raise TooWide
        if self._asked == len(self.answers):
            self.answers.append(True)
        self._asked += 1
        return self.answers[self._asked - 1]

    def read(self, value: Any) -> Any:
        """Return the number for which a constant stands."""
        return _meant(value) if self._lenient and isinstance(value, float) else value


current_run: ContextVar[Run | None] = ContextVar("current_run", default=None)


def outcomes(function: Callable[[], _T], *, lenient: bool = False) -> list[_T]:
    """Return what `function` returns along each of its branches that the intervals leave open."""
    found, answers = [], list[bool]()
    while True:
        token = current_run.set(Run(answers, lenient=lenient))
        try:
            found.append(function())
        finally:
            current_run.reset(token)
        while answers and not answers[-1]:
            answers.pop()
        if not answers:
            return found
        answers[-1] = False


def _meant(value: float) -> Fraction | float:
    """Return 1/3 for the float 1/3 and 1/10 for 0.1."""
    if not math.isfinite(value):
        return value
    simple, decimal = Fraction(value).limit_denominator(1000), f"{value:.12g}"
    # Two units allow for 1 - 1/3. But 1 + 2**-52 is no rounded 1, which a float holds exactly.
    if float(simple) != simple and abs(simple - Fraction(value)) <= 2 * math.ulp(value):
        return simple
    return Fraction(decimal) if float(decimal) == value else value
