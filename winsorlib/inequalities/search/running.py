"""Calling the reader's functions, and saying clearly what went wrong in them."""

import inspect
import linecache
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from types import TracebackType
from typing import Any

import mpmath
import numpy as np

from winsorlib._typing import Real
from winsorlib.inequalities.reading.counting import with_exact_counts
from winsorlib.inequalities.reading.floats import intended_value
from winsorlib.inequalities.reading.numbers import (
    Evaluation,
    HugeFraction,
    Whole,
    current_evaluation,
    mp,
    working_digits,
)
from winsorlib.inequalities.reading.watching import is_users_frame
from winsorlib.inequalities.search.coordinates import MAX_VARIABLES, Point, parse

MAX_DIGITS = 1000


class ChainError(ValueError):
    """The chain or its hypotheses gave no real numbers at some point."""


class TooLarge(ChainError):
    """A value of the chain is beyond even mpmath."""


class _BadResult(Exception):
    """The reader's function returned, but not what it should."""


class _BadType(_BadResult, TypeError):
    pass


class _BadLength(_BadResult, ValueError):
    pass


class Chain:
    """A chain of inequalities, with its hypotheses and the domains of its variables."""

    def __init__(
        self,
        function: Callable[..., Iterable[Any]],
        where: Callable[..., Any] | None,
        domains: Mapping[str, Any],
    ) -> None:
        if not 1 <= len(domains) <= MAX_VARIABLES:
            raise ValueError(
                f"give domains for 1 to {MAX_VARIABLES} variables, such as x=(0, 1); "
                f"got {len(domains)}"
            )
        self.names = list(domains)
        self.domains = [parse(name, domain) for name, domain in domains.items()]
        self._function, self._where = with_exact_counts(function), with_exact_counts(where)
        _check_call("the chain", function, self.names)
        if where is not None:
            self._where_names = _check_call("where", where, self.names, may_omit=True)
        #: The first line of the function's own docstring.
        self.about = (inspect.isfunction(function) and inspect.getdoc(function)) or ""
        self.about = self.about.partition("\n")[0]
        self._length: int | None = None
        self._floats: dict[int, Any] = {}
        self._zeros: dict[int, set[bool | None]] = {}
        #: Whether the chain was seen to compute in floats, and not just to return a constant one.
        self.uses_floats = False
        #: Whether all sides so far were truth values.
        self.is_logical = True
        #: Whether no rounding was seen so far.
        self.exact = True
        #: The cost of all calls so far. A unit takes about ten microseconds.
        self.work = 0

    @property
    def has_rounded_floats(self) -> bool:
        """Whether the chain's own text has a float such as 0.1, 1/6 or ``math.pi``."""
        code = getattr(self._function, "__code__", None)
        constants = (c for c in code.co_consts if isinstance(c, float)) if code else ()
        names = set(code.co_names if code else ())
        rounded = any(math.isfinite(c) and intended_value(c) != c for c in constants)
        return rounded or ("math" in names and bool(names & {"e", "pi", "tau"}))

    @property
    def lost_sides(self) -> list[int]:
        """The sides that were computed in floats and came to 0 at every point, as by underflow."""
        return [i for i, seen in self._zeros.items() if True in seen and False not in seen]

    def values(self, point: Point) -> dict[str, Any]:
        """Return a point as the reader sees it."""
        return {n: d.value(x) for n, d, x in zip(self.names, self.domains, point, strict=True)}

    def describe(self, point: Point, digits: int = 3) -> str:
        """Write a point."""
        parts = zip(self.names, self.domains, point, strict=True)
        with working_digits(digits + 15):
            return ", ".join(f"{name} = {d.describe(x, digits)}" for name, d, x in parts)

    def digits(self, point: Point) -> int:
        """Return a precision at which 1 + x² is exact for each coordinate x, with some to spare."""
        bits = max(domain.bits(x) for domain, x in zip(self.domains, point, strict=True))
        return min(25 + 6 * bits // 10, MAX_DIGITS)

    def admits(self, point: Point, digits: int) -> bool:
        """Return whether a point meets the hypotheses."""
        if self._where is None:
            return True
        with working_digits(digits):
            return bool(self._guarded("where", self.call_where, point)[0])

    def sides(self, point: Point, digits: int) -> list[Real]:
        """Return the chain at a point."""
        with working_digits(digits):
            sides = self._guarded("the chain", self.call_chain, point)
        for i, side in enumerate(sides):
            problem = None
            if isinstance(side, numbers.Complex) and not isinstance(side, numbers.Real):
                problem = "a complex number"
            elif not isinstance(side, numbers.Real | mpmath.mp.constant):
                raise TypeError(f"side {i + 1} of the chain must be a real number, got {side!r}")
            elif side != side:
                problem = "NaN"
            elif i and side == sides[i - 1] and mp.isinf(side):
                problem = "infinite, like the side before it,"
            if problem:
                at = self.describe(point, 15)
                raise ChainError(f"side {i + 1} of the chain is {problem} at {at}")
            self.exact &= isinstance(side, numbers.Rational)
            if isinstance(side, float | np.floating):
                self.uses_floats |= bool(self._floats.setdefault(i, side) != side)
            # A constant of the function is the same object in each call.
            first = self._floats.get(i)
            self._zeros.setdefault(i, set()).add(
                None if first is side == 0 else type(side) is float and not side
            )
        return sides

    def call_chain(self, arguments: Mapping[str, Any]) -> list[Any]:
        """Return the sides, for any arguments."""
        sides = self._function(**arguments)
        # A generator must run while the precision is still set.
        return self._unpack(
            list(sides) if inspect.isgenerator(sides) or isinstance(sides, map) else sides
        )

    def call_where(self, arguments: Mapping[str, Any]) -> list[bool]:
        """Return a list of one truth value, for any arguments."""
        if self._where is None:
            return [True]
        value = self._where(**{name: arguments[name] for name in self._where_names})
        if not isinstance(value, bool | np.bool_):
            raise _BadType(
                f"where must return True or False, got {value!r}; join hypotheses by `and`"
            )
        return [bool(value)]

    def _guarded(
        self, role: str, call: Callable[[dict[str, Any]], list[Any]], point: Point
    ) -> list[Any]:
        parts = zip(self.names, self.domains, point, strict=True)
        arguments = {name: domain.argument(x) for name, domain, x in parts}
        evaluation = Evaluation(any(isinstance(value, mp.mpf) for value in arguments.values()))
        token = current_evaluation.set(evaluation)
        try:
            try:
                return call(arguments)
            except HugeFraction:
                evaluation.rounded = True
                return call(
                    {n: mp.mpf(x) if isinstance(x, Whole) else x for n, x in arguments.items()}
                )
        except _BadResult:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}{f' ({error})' if str(error) else ''}"
            line = _keep_users_frames(error)
            message = f"{role} raised {cause} at {self.describe(point, 15)}{_advice(error)}{line}"
            raise (TooLarge if "narrow the domain" in cause else ChainError)(message) from error
        finally:
            self.exact &= not evaluation.rounded
            self.work += 20 + mp.prec // 100 + evaluation.work
            current_evaluation.reset(token)

    def _unpack(self, sides: Any) -> list[Any]:
        if isinstance(sides, str | bytes | Mapping | Set) or not np.iterable(sides):
            raise _BadType(
                f"the chain must return its sides in order, as in `return left, right`; "
                f"got {sides!r}"
            )
        sides = [bool(side) if isinstance(side, np.bool_) else side for side in sides]
        if len(sides) < 2:
            raise _BadLength(f"the chain must return at least two sides, got {len(sides)}")
        self.is_logical &= all(type(side) is bool for side in sides)
        self._length = self._length or len(sides)
        if len(sides) != self._length:
            raise _BadLength(
                f"the chain returned {self._length} sides at one point and {len(sides)} at another"
            )
        return sides  # type: ignore[no-any-return]


def _advice(error: Exception) -> str:
    if "ufunc" in str(error):
        return "; NumPy takes no mpmath numbers, so use winsorlib.inequalities or mpmath"
    if isinstance(error, OverflowError) and "range" in str(error):
        return "; a float overflowed, so write Fraction(3, 2)**n for 1.5**n, and do not use math"
    return ""


def _keep_users_frames(error: Exception) -> str:
    """Drop the libraries' frames from a traceback, and quote the last of the reader's lines."""
    entries, entry = [], error.__traceback__
    while entry:
        entries += [entry] if is_users_frame(entry.tb_frame) else []
        entry = entry.tb_next
    kept: TracebackType | None = None
    for entry in reversed(entries):
        kept = TracebackType(kept, entry.tb_frame, entry.tb_lasti, entry.tb_lineno)
    error.__traceback__ = kept
    if not entries:
        return ""
    line = linecache.getline(entries[-1].tb_frame.f_code.co_filename, entries[-1].tb_lineno).strip()
    return f"\n  in line {entries[-1].tb_lineno}: {line}" if line else ""


def _check_call(
    role: str, function: Any, names: Sequence[str], *, may_omit: bool = False
) -> list[str]:
    """Return the variables that `function` is to be called with."""
    if not callable(function):
        raise TypeError(f"{role} must be a function, got {function!r}")
    signature = inspect.signature(function)
    if may_omit and all(p.kind != p.VAR_KEYWORD for p in signature.parameters.values()):
        names = [name for name in names if name in signature.parameters]
    try:
        signature.bind(**dict.fromkeys(names))
    except TypeError as error:
        raise TypeError(f"{role} does not match the domains that were given: {error}") from None
    return list(names)
