"""A chain that was read. Arb evaluates it for the search, and the kernel confirms a failure."""

import contextlib
import functools
import operator
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any, TypeVar

from flint import arb, fmpq
from mpmath import libmp

from winsorlib.inequalities.kernel.claims import Claim, links
from winsorlib.inequalities.kernel.enclosures import arb_bits
from winsorlib.inequalities.kernel.expression import COMPARISONS, TRUE, Expr, TooComplex
from winsorlib.inequalities.kernel.verdicts import Verdict, outcome, refute
from winsorlib.inequalities.reading.cases import Case, Question, Reading
from winsorlib.inequalities.reading.constants import worked_out
from winsorlib.inequalities.reading.numbers import mp
from winsorlib.inequalities.reading.values import TooLong, Unreadable, as_number
from winsorlib.inequalities.search.chain import (
    MAX_DIGITS,
    Chain,
    ChainError,
    Finding,
    Gap,
    TooLarge,
)
from winsorlib.inequalities.search.coordinates import Point, Reals

_T = TypeVar("_T")

_MAX_RATIONAL_BITS, _LONG = 20_000, 2000
_OPPOSITE = dict(zip(COMPARISONS, (">=", ">", "<=", "<", "!=", "=="), strict=True))
_links = functools.lru_cache(64)(links)


class Formula(Chain):
    """Its links are the comparisons of a chain, or the statements that ``and`` joins."""

    def __init__(self, question: Question, *, reads_lazily: bool = False) -> None:
        super().__init__(question)
        self.reading, self.exact = Reading(question), True
        self._has_reals = any(isinstance(axis, Reals) for axis in self.axes)
        self._sides: int | None = None
        #: Whether the reading of each new case may take as long as that of the first.
        self._reads_lazily = reads_lazily

    def case(self, point: Point) -> Case:
        """Return the claim that is made at a point."""
        reader = self.reading.reader
        reader.work *= not self._reads_lazily
        before = reader.work
        try:
            return self.reading.case(dict(zip(self.names, point, strict=True)))
        except TooLong as error:
            # If no value is to blame, then running the function may still be quick.
            raise (TooLarge if self.reading.fixed else Unreadable)(*error.args) from None
        finally:
            self.work += (reader.work - before) // 3

    def links(self, point: Point) -> list[Expr]:
        """Return the links at a point. They are equally many at all points."""
        fixed, claim, sides = self.case(point)
        self._sides = sides if self._sides is None else self._sides
        if sides != self._sides:
            raise ValueError(
                f"the chain returned {self._sides} sides at one point and {sides} at another"
            )
        return _links(claim.statement) if sides or not fixed else [claim.statement]

    def admits(self, point: Point, digits: int) -> bool:
        """Return whether a point seems to meet the hypotheses."""
        hypothesis = self.case(point).claim.hypothesis
        return hypothesis is TRUE or self._evaluated(point, digits, lambda at: at.holds(hypothesis))

    def measure(self, point: Point, digits: int) -> list[Gap]:
        """Evaluate each link once, at the given precision."""
        return self.compare(point, digits=digits, ignoring=range(10**6))

    def compare(
        self, point: Point, *, digits: int = 0, ignoring: Collection[int] = ()
    ) -> list[Gap]:
        """Return each link, at the precision that this takes for all but those in `ignoring`."""
        statement = self.case(point).claim.statement

        def gaps(at: _At) -> list[Gap]:
            for aside in statement.args[:-1] if statement.op == "after" else ():
                at.value(aside)
            found: list[Gap] = []
            for i, link in enumerate(self.links(point)):
                settled = at.is_settled
                try:
                    found.append(self._gap(*at.deciding(link, True)))
                except ArithmeticError:  # After a link that fails, `and` goes no further.
                    if not any(gap.seems_to_fail for gap in found):
                        raise
                    found.append(Gap(True, True, mp.zero, mp.zero, True))
                at.is_settled = settled if i in ignoring else at.is_settled
            return found

        return self._evaluated(point, max(digits, self.digits(point)), gaps)

    def _gap(self, left: Any, right: Any, size: Any, strict: bool) -> Gap:
        exact, self.work = type(size) is fmpq, self.work + 5
        self.exact &= exact and not self._has_reals
        if type(left) is bool:
            return Gap(left, right, mp.mpf(int(size)), mp.mpf(int(size)), True)
        slack = size if size == 0 else size / (abs(arb(left)) + abs(arb(right))).upper()
        if exact and not self._has_reals and arb not in (type(left), type(right)):
            return Gap(
                _rational(left), _rational(right), _as_mpf(size), _as_mpf(slack), True, strict
            )
        return Gap(_as_mpf(left), _as_mpf(right), _as_mpf(size), _as_mpf(slack), exact, strict)

    def _evaluated(self, point: Point, digits: int, compute: Callable[["_At"], _T]) -> _T:
        """Raise the precision until no comparison is in doubt, or up to the cap."""
        exact = self._exact(point)
        for level in [*(d for d in (digits, 4 * digits) if 2 * d < MAX_DIGITS), MAX_DIGITS]:
            at = _At(exact)
            try:
                with arb_bits(libmp.dps_to_prec(level + 15)):
                    found = compute(at)
                if at.is_settled or level == MAX_DIGITS:
                    return found
            except ArithmeticError:
                pass
            finally:
                self.work += 5 + len(at.known) * (1 + level**2 // 50_000) // 3
        self._outcome(self.case(point).claim, point)
        raise TooLarge(f"a value is too large at {self.describe(point)}; narrow the domain")

    def _exact(self, point: Point) -> dict[str, Any]:
        return {n: axis.exact(x) for n, axis, x in zip(self.names, self.axes, point, strict=True)}

    def _constants(self, claim: Claim, point: Point) -> dict[str, Expr]:
        return {n: as_number(x) for n, x in self._exact(point).items() if n in claim.domains}

    def _outcome(self, claim: Claim, point: Point) -> str:
        """Ask the kernel, and raise an error if the claim is undefined at the point."""
        self.work += 200 + 20 * min(claim.statement.size, 10_000)
        try:
            found = outcome(claim, self._constants(claim, point))
        except (TooComplex, RecursionError):
            return "unknown"
        if not isinstance(found, str):
            exponent = found.source.args[-1]
            if found.source.op == "pow" and worked_out(Expr("floor", exponent)) is None:
                return "unknown"  # A negative base is allowed if this is a whole number.
            why, line = self.reading.why_undefined(self._exact(point))
            raise ChainError(f"the claim is undefined at {self.describe(point, 15)}: {why}{line}")
        return found

    def is_admitted(self, point: Point) -> bool:
        """Return whether a point certainly meets the hypotheses."""
        return self._outcome(self.case(point).claim._replace(statement=TRUE), point) == "true"

    def _link_outcome(self, point: Point, link: int) -> str:
        claim = self.case(point).claim
        return self._outcome(claim._replace(statement=self.links(point)[link]), point)

    def closest(self, point: Point) -> list[Gap]:
        """Return each link, with what algebra adds to a tie: 1 + exp(−3000) is above 1."""
        gaps = super().closest(point)
        for i, gap in enumerate(gaps if self.case(point).claim.statement.size < _LONG else ()):
            if not (gap.size or gap.exact) and self._link_outcome(point, i) == "false":
                gaps[i] = gap._replace(strict=True)
        return gaps

    def confirm(self, point: Point, link: int) -> Finding:
        """Decide by the kernel whether a link fails."""
        found = self._link_outcome(point, link)
        if found == "false" and self.verdict(point):
            return Finding.VIOLATION
        is_clear = found in ("true", "excluded") or not self.compare(point)[link].size
        return Finding.ROUNDING if is_clear else Finding.BEYOND_THE_CAP

    def verdict(self, point: Point) -> Verdict | None:
        """Return the kernel's verdict that the claim is false at a point, if it gives one."""
        claim = self.case(point).claim
        with contextlib.suppress(TooComplex, RecursionError):
            return refute(claim, self._constants(claim, point))
        return None


def _as_mpf(x: Any) -> Any:
    return mp.make_mpf(libmp.from_man_exp(*map(int, arb(x).mid().man_exp())))


def _rational(x: fmpq) -> int | Fraction:
    return int(x.p) if x.q == 1 else Fraction(int(x.p), int(x.q))


class _At:
    """Formulas at one point, in fractions for as long as that is cheap, and then in balls."""

    def __init__(self, point: dict[str, Any]) -> None:
        self._point, self.known = point, dict[Expr, Any]()
        #: Whether more digits would change nothing.
        self.is_settled = True

    def holds(self, statement: Expr) -> bool:
        *_, size, strict = self.deciding(statement, True)
        return bool(size > 0 or (size == 0 and not strict))

    def deciding(self, statement: Expr, wanted: bool) -> tuple[Any, Any, Any, bool]:
        """Return the comparison on which it depends whether a statement has the `wanted` truth.

        That is its two sides, their difference, and whether the difference must be positive.
        """
        op, args = statement.op, statement.args
        if op in COMPARISONS:
            op, (left, right) = op if wanted else _OPPOSITE[op], map(self.value, args)
            size = self._clear(right - left)
            if op[0] == ">" or (op == "==" and size > 0) or (op == "!=" and size < 0):
                left, right, size = right, left, -size
            return left, right, size, op in ("<", ">", "!=")
        if op in ("if", "after", "not"):
            part = args[0] if op == "not" else self._selected(statement)
            return self.deciding(part, wanted != (op == "not"))
        if not args:
            return True, (op == "true") == wanted, fmpq(((op == "true") == wanted) - 1), False
        needs_all, found = (op == "and") == wanted, []
        for arg in args:
            found.append(last := self.deciding(arg, wanted))
            if (last[2] > 0 or (last[2] == 0 and not last[3])) != needs_all:
                return last
        return (min if needs_all else max)(found, key=lambda one: (one[2] == 0, arb(one[2]).mid()))

    def _clear(self, difference: Any) -> Any:
        """Return a difference, or 0 if its sign is in doubt."""
        if type(difference) is arb and difference.rel_accuracy_bits() < 40 and difference != 0:
            self.is_settled = False
        if type(difference) is arb and difference.contains(0):
            self.is_settled &= difference.is_zero()
            return fmpq(0) if difference.is_zero() else arb(0)
        return difference

    def _selected(self, expr: Expr) -> Expr:
        if expr.op == "if":
            return expr.args[1 if self.holds(expr.args[0]) else 2]
        for arg in expr.args[:-1]:
            self.value(arg)
        return expr.args[-1]

    def value(self, expr: Expr) -> Any:
        if (found := self.known.get(expr)) is None:
            found = self._evaluate(expr)
            if type(found) is arb and not found.is_finite():
                raise ArithmeticError
            if type(found) is fmpq and found.height_bits() > _MAX_RATIONAL_BITS:
                found = arb(found)
            self.known[expr] = found
        return found

    def _evaluate(self, expr: Expr) -> Any:
        op = expr.op
        if op in ("number", "variable"):
            x = expr.value if op == "number" else self._point[expr.value]
            return self.value(x) if type(x) is Expr else fmpq(x.numerator, x.denominator)
        if op in ("if", "after"):
            return self.value(self._selected(expr))
        if op == "need":
            return fmpq(0, int(self.holds(expr.args[0])))
        return _OPERATIONS[op](self, *map(self.value, expr.args))

    def power(self, base: Any, exponent: Any) -> Any:
        if type(exponent) is fmpq and exponent.q == 1:
            is_long = type(base) is arb or base.height_bits() * abs(exponent) > _MAX_RATIONAL_BITS
            return (arb(base) if is_long else base) ** exponent.p
        if self._clear(base) == 0:
            return fmpq(int(exponent == 0), int(not exponent < 0))
        return arb(base).sqrt() if exponent == fmpq(1, 2) else (exponent * arb(base).log()).exp()

    def floor(self, x: Any) -> Any:
        if type(x) is fmpq:
            return fmpq(x.floor())
        if not abs(x) < 2**_MAX_RATIONAL_BITS:
            raise ArithmeticError
        nearest = fmpq((x + 0.5).mid().fmpq().floor())
        return nearest - 1 if self._clear(x - nearest) < 0 else nearest

    def lambertw(self, x: Any, branch: int) -> Any:
        return fmpq(-1) if self._clear(x + arb(-1).exp()) == 0 else arb(x).lambertw(branch)

    def extreme(self, values: tuple[Any, ...], sign: int) -> Any:
        best = values[0]
        for value in values:
            best = value if value is not best and self._clear(value - best) * sign > 0 else best
        return best


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "pi": lambda at: arb.pi(),
    "add": lambda at, *terms: functools.reduce(operator.add, terms),
    "mul": lambda at, *factors: functools.reduce(operator.mul, factors),
    "neg": lambda at, x: -x,
    "abs": lambda at, x: abs(x),
    "div": lambda at, x, y: x / y,
    "pow": _At.power,
    "exp": lambda at, x: arb(x).exp(),
    "log": lambda at, x: arb(x).log(),
    "erfc": lambda at, x: arb(x).erfc(),
    "w0": lambda at, x: at.lambertw(x, 0),
    "w-1": lambda at, x: at.lambertw(x, -1),
    "floor": _At.floor,
    "ceil": lambda at, x: -at.floor(-x),
    "min": lambda at, *values: at.extreme(values, -1),
    "max": lambda at, *values: at.extreme(values, 1),
}
