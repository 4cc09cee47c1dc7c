"""A chain as the numerical search sees it: a gap for each link at each point."""

import abc
import enum
import inspect
from collections.abc import Collection
from typing import Any, NamedTuple

from winsorlib._typing import Real
from winsorlib.inequalities.kernel.claims import Interval
from winsorlib.inequalities.reading.cases import Question
from winsorlib.inequalities.reading.numbers import mp, working_digits
from winsorlib.inequalities.search.coordinates import Axis, Choices, Point, Reals

MAX_DIGITS = 1000


class ChainError(ValueError):
    """The chain or its hypotheses gave no real numbers at some point."""


class TooLarge(ChainError):
    """A value of the chain is too large to compute."""


class Finding(enum.Enum):
    """What became of a link that seemed to fail. The values complete a sentence."""

    VIOLATION = "it fails"
    ROUNDING = "it was rounding"
    DOUBLE_PRECISION = (
        "the chain computes in floats, whose rounding may be to blame; return its sides, and use "
        "fractions or mpmath"
    )
    BEYOND_THE_CAP = f"{MAX_DIGITS:,} digits are too few to confirm it"


class Gap(NamedTuple):
    """One link at one point. Sides that cannot be told apart have a `size` of 0."""

    left: Real
    right: Real
    size: Real  # right − left
    slack: Real  # size/(|left| + |right|), from −1 to 1
    exact: bool = False
    strict: bool = False  # whether the link fails for equal sides

    @property
    def seems_to_fail(self) -> bool:
        """Whether the link fails, if these numbers are right."""
        return bool(self.size._mpf_[0] or (self.strict and not self.size))  # the sign, quickly

    def tied(self) -> "Gap":
        """Return the same sides, taken to be equal and in order."""
        return self._replace(size=mp.zero, slack=mp.zero, strict=False)


class Chain(abc.ABC):
    """A chain of inequalities, with its hypotheses and the axes of its variables."""

    #: Whether all sides so far were exact, and whether the chain was seen to compute in floats.
    exact = uses_floats = False

    def __init__(self, question: Question) -> None:
        self.question, self.names = question, list(question.domains)
        self.axes: list[Axis] = [
            Reals(domain) if isinstance(domain, Interval) else Choices(domain)
            for domain in question.domains.values()
        ]
        about = inspect.isfunction(question.function) and inspect.getdoc(question.function)
        #: The first line of the function's own docstring.
        self.about = (about or "").partition("\n")[0]
        #: The cost of all calls so far. A unit takes about ten microseconds.
        self.work = 0

    @abc.abstractmethod
    def admits(self, point: Point, digits: int) -> bool:
        """Return whether a point meets the hypotheses."""

    @abc.abstractmethod
    def measure(self, point: Point, digits: int) -> list[Gap]:
        """Evaluate each link once, at the given precision."""

    @abc.abstractmethod
    def compare(
        self, point: Point, *, digits: int = 0, ignoring: Collection[int] = ()
    ) -> list[Gap]:
        """Return each link, at the precision that this takes for all but those in `ignoring`."""

    @abc.abstractmethod
    def confirm(self, point: Point, link: int) -> Finding:
        """Decide whether a link that seems to fail really does."""

    def closest(self, point: Point) -> list[Gap]:
        """Return each link at the highest precision."""
        return self.compare(point, digits=MAX_DIGITS)

    @property
    def lost_sides(self) -> list[int]:
        """The sides that came to 0 at every point, as by underflow."""
        return []

    def values(self, point: Point) -> dict[str, Any]:
        """Return a point as the reader sees it."""
        return {n: axis.value(x) for n, axis, x in zip(self.names, self.axes, point, strict=True)}

    def describe(self, point: Point, digits: int = 3) -> str:
        """Write a point."""
        parts = zip(self.names, self.axes, point, strict=True)
        with working_digits(digits + 15):
            return ", ".join(f"{name} = {axis.describe(x, digits)}" for name, axis, x in parts)

    def digits(self, point: Point) -> int:
        """Return a precision at which 1 + x² is exact for each coordinate x, with some to spare."""
        bits = max(axis.bits(x) for axis, x in zip(self.axes, point, strict=True))
        return min(25 + 6 * bits // 10, MAX_DIGITS)
