"""A function that cannot be read, and that `probe` runs on mpmath's numbers instead."""

import itertools
import linecache
import math
import numbers
from collections.abc import Callable, Collection, Iterator, Mapping, Set
from types import FrameType, TracebackType
from typing import Any

import mpmath
import numpy as np

from winsorlib import _precision
from winsorlib._typing import Real
from winsorlib.inequalities.reading.cases import WANTED, Question, require_one_statement
from winsorlib.inequalities.reading.numbers import (
    Evaluation,
    HugeFraction,
    Whole,
    current_evaluation,
    mp,
    to_fraction,
    to_mpf,
    working_digits,
)
from winsorlib.inequalities.search.chain import (
    MAX_DIGITS,
    Chain,
    ChainError,
    Finding,
    Gap,
    TooLarge,
)
from winsorlib.inequalities.search.coordinates import Point, Reals

_GUARD_DIGITS = 15
_LIBRARIES = ("winsorlib", "mpmath", "numpy", "scipy", "fractions", "contextlib")


class Running(Chain):
    """Its sides are what the function returns, at whatever precision makes them settle."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._length: int | None = None
        self._rounds = False
        self._floats: dict[int, Any] = {}
        self._zeros: dict[int, set[bool | None]] = {}

    @property
    def lost_sides(self) -> list[int]:
        """The sides that were computed in floats and came to 0 at every point, as by underflow."""
        return [i for i, seen in self._zeros.items() if True in seen and False not in seen]

    def measure(self, point: Point, digits: int) -> list[Gap]:
        """Evaluate each link once, at the given precision."""
        sides, gaps = self._sides(point, digits), []
        with working_digits(digits):
            for left, right in itertools.pairwise(sides):
                exact = isinstance(left, numbers.Rational) and isinstance(right, numbers.Rational)
                a, b = to_mpf(left), to_mpf(right)
                size = to_mpf(to_fraction(right) - to_fraction(left)) if exact else b - a
                slack = size / (abs(a) + abs(b)) if mp.isfinite(size) and size else mp.sign(size)
                gaps.append(Gap(left, right, size, slack, exact))
        return gaps

    def compare(
        self, point: Point, *, digits: int = 0, ignoring: Collection[int] = ()
    ) -> list[Gap]:
        """Return each link, at the first precision where more digits no longer change its gap."""
        start, stable = max(digits, self.digits(point)), dict[int, Gap]()
        before: dict[int, Real] = {}
        for level in [*(d for d in (start, 4 * start) if 2 * d < MAX_DIGITS), MAX_DIGITS]:
            last = level == MAX_DIGITS
            try:
                gaps = self.measure(point, level + _GUARD_DIGITS)
                noise = mp.ldexp(1, -10 * level // 3)
                for i, gap in enumerate(gaps):
                    # A truth value or a count can rest on rounded numbers, so it must recur.
                    if gap.exact and (last or not self._rounds or gap.size == before.get(i)):
                        stable[i] = gap
                    before[i] = gap.size
                visible = [i for i, g in enumerate(gaps) if abs(g.slack) > noise and not g.exact]
                if set(visible) - set(stable):
                    finer = self.measure(point, level + 3 * _GUARD_DIGITS)
                    for i in visible:
                        if _agree(gaps[i], finer[i]) and (last or not _has_zero_side(finer[i])):
                            stable[i] = finer[i]
            except ChainError as error:
                # Rounding can cause a division by zero too.
                if last or isinstance(error, TooLarge):
                    raise
                continue
            if all(i in stable or i in ignoring for i in range(len(gaps))):
                break
        return [stable.get(i) or gap.tied() for i, gap in enumerate(gaps)]

    def confirm(self, point: Point, link: int) -> Finding:
        """Decide whether a link fails by the same amount at the cap and at twice as many digits."""
        levels = (MAX_DIGITS + _GUARD_DIGITS, 2 * MAX_DIGITS)
        if not all(self.admits(point, digits) for digits in levels):
            return Finding.ROUNDING
        first, gap = (self.measure(point, digits)[link] for digits in levels)
        if not (gap.size < 0 and _agree(first, gap)):
            return Finding.ROUNDING
        if isinstance(gap.left, bool) and self._rounds:
            # A statement shows no slack, so rounding can only be told by its changing its mind.
            if any(self.measure(point, levels[0] + more)[link].size >= 0 for more in range(1, 25)):
                return Finding.ROUNDING
            if self.uses_floats or self._has_rounded_floats():
                return Finding.DOUBLE_PRECISION
        if self.uses_floats and not self._is_plain_even_in_floats(point, link):
            return Finding.DOUBLE_PRECISION
        if gap.slack > -1e-13 and self._has_rounded_floats():
            return Finding.DOUBLE_PRECISION
        is_tiny = _has_zero_side(gap) and gap.size > -(mp.mpf(10) ** -MAX_DIGITS)
        if is_tiny or self._depends_on_rounding(point, link, gap):
            return Finding.BEYOND_THE_CAP
        return Finding.VIOLATION

    def _has_rounded_floats(self) -> bool:
        """Return whether the function's own text has a float such as 0.1, 1/6 or ``math.pi``."""
        code = getattr(self.question.function, "__code__", None)
        constants = (c for c in code.co_consts if isinstance(c, float)) if code else ()
        names = set(code.co_names if code else ())
        rounded = any(not (math.frexp(c)[0] * 2**32).is_integer() for c in constants)
        return rounded or ("math" in names and bool(names & {"e", "pi", "tau"}))

    def _depends_on_rounding(self, point: Point, link: int, gap: Gap) -> bool:
        """Return whether a gap changes when mpmath rounds down or up, as 1 − ncdf(200) does."""
        settings = [context._prec_rounding for context in (mp, mpmath.mp)]
        saved = [setting[1] for setting in settings]
        try:
            for direction in "fc":
                for setting in settings:
                    setting[1] = direction
                if not _agree(self.measure(point, MAX_DIGITS)[link], gap) and not gap.exact:
                    return True
        except ChainError:
            pass  # A point on the edge of a function's domain can be rounded out of it.
        finally:
            for setting, direction in zip(settings, saved, strict=True):
                setting[1] = direction
        return False

    def _is_plain_even_in_floats(self, point: Point, link: int) -> bool:
        """Return whether a violation is large, and at a point where floats lose few digits."""
        gap = self.measure(point, self.digits(point))[link]
        moderate = all(
            axis.rounded(x, 4) == x and (x == 0 or 1e-3 <= abs(x) <= 1e4)
            for axis, x in zip(self.axes, point, strict=True)
            if isinstance(axis, Reals)
        )
        cancelled = any(isinstance(side, float) and not side for side in gap[:2])
        return moderate and not cancelled and bool(max(gap.size, gap.slack) < -1e-7)

    def admits(self, point: Point, digits: int) -> bool:
        """Return whether a point meets the hypotheses."""
        where, names = self.question.where, self.question.where_names
        if where is None:
            return True
        value = self._call("where", lambda **x: where(**{n: x[n] for n in names}), point, digits)
        if not isinstance(value, bool | np.bool_):
            raise TypeError(f"where must return True or False, got {value!r}; join by `and`")
        return bool(value)

    def _sides(self, point: Point, digits: int) -> list[Real]:
        sides = self._unpack(self._call("the chain", self.question.function, point, digits))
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
            self._rounds |= not isinstance(side, numbers.Rational)
            if isinstance(side, float | np.floating):
                self.uses_floats |= bool(self._floats.setdefault(i, side) != side)
            # A constant of the function is the same object in each call.
            first = self._floats.get(i)
            self._zeros.setdefault(i, set()).add(
                None if first is side == 0 else type(side) is float and not side
            )
        return sides

    def _call(self, role: str, function: Callable[..., Any], point: Point, digits: int) -> Any:
        def call(arguments: dict[str, Any]) -> Any:
            found = function(**arguments)
            # A generator must run while the precision is still set.
            return list(found) if isinstance(found, Iterator) else found

        token = current_evaluation.set(evaluation := Evaluation())
        # Other threads share mpmath's own precision, so it is only ever raised.
        with working_digits(digits), _precision.working_digits(max(digits, mpmath.mp.dps)):
            parts = zip(self.names, self.axes, point, strict=True)
            arguments = {name: axis.argument(x) for name, axis, x in parts}
            self._rounds |= any(isinstance(x, mp.mpf) for x in arguments.values())
            try:
                try:
                    return call(arguments)
                except HugeFraction:
                    return call(
                        {n: mp.mpf(x) if type(x) is Whole else x for n, x in arguments.items()}
                    )
            except Exception as error:
                cause = f"{type(error).__name__}{f' ({error})' if str(error) else ''}"
                line = _keep_users_frames(error)
                message = (
                    f"{role} raised {cause} at {self.describe(point, 15)}{_advice(error)}{line}"
                )
                raise (TooLarge if "narrow the domain" in cause else ChainError)(message) from error
            finally:
                self._rounds |= evaluation.work > 0
                self.uses_floats |= evaluation.used_floats
                self.work += 20 + mp.prec // 100 + evaluation.work
                current_evaluation.reset(token)

    def _unpack(self, sides: Any) -> list[Any]:
        if isinstance(sides, bool | np.bool_):
            sides = True, sides
        if isinstance(sides, str | bytes | Mapping | Set) or not np.iterable(sides):
            raise TypeError(f"{WANTED}; got {sides!r}")
        sides = [bool(side) if isinstance(side, np.bool_) else side for side in sides]
        if len(sides) < 2:
            raise ValueError(f"the chain must return at least two sides, got {len(sides)}")
        require_one_statement(sides)
        self._length = self._length or len(sides)
        if len(sides) != self._length:
            raise ValueError(
                f"the chain returned {self._length} sides at one point and {len(sides)} at another"
            )
        return sides  # type: ignore[no-any-return]


def _agree(first: Gap, second: Gap) -> bool:
    return bool(first.size == second.size or abs(first.size - second.size) < abs(second.size) / 1e6)


def _has_zero_side(gap: Gap) -> bool:
    """Return whether a side was computed to be 0, as when a small term is lost beside 1."""
    return any(not side and not isinstance(side, numbers.Rational | float) for side in gap[:2])


def _is_users(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES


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
        entries += [entry] if _is_users(entry.tb_frame) else []
        entry = entry.tb_next
    kept: TracebackType | None = None
    for entry in reversed(entries):
        kept = TracebackType(kept, entry.tb_frame, entry.tb_lasti, entry.tb_lineno)
    error.__traceback__ = kept
    if not entries:
        return ""
    line = linecache.getline(entries[-1].tb_frame.f_code.co_filename, entries[-1].tb_lineno).strip()
    return f"\n  in line {entries[-1].tb_lineno}: {line}" if line else ""
