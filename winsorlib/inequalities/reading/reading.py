"""Reading a function into exact expressions, once for each way in which its comparisons can go."""

import enum
import numbers
from collections.abc import Callable, Sequence
from types import FrameType
from typing import Any, NamedTuple, NoReturn

from mpmath import mp

from winsorlib.inequalities.kernel.boxes import Spans
from winsorlib.inequalities.kernel.comparisons import compare_constants
from winsorlib.inequalities.kernel.expression import (
    ZERO,
    Expr,
    Relation,
    TooComplex,
    bit_size,
    number,
    requirements,
)
from winsorlib.inequalities.kernel.intervals import Intervals
from winsorlib.inequalities.reading import floats
from winsorlib.inequalities.reading.bases import positivity
from winsorlib.inequalities.reading.constants import Constant
from winsorlib.inequalities.reading.numbers import to_fraction, working_digits
from winsorlib.inequalities.reading.symbols import (
    ComputedFloat,
    NeedsNarrowerBox,
    Symbol,
    Unreadable,
    current_run,
)
from winsorlib.inequalities.reading.watching import Watcher, is_users_frame

_MAX_PATHS, _MAX_BRANCHES, _MAX_OPERATIONS = 256, 64, 130_000
_DIGITS = 2200  # for constants that the function computes in mpmath


class Floats(enum.Enum):
    """The ways to read floats."""

    STRICT = "as they were typed; one that the function computes is refused"
    BLURRED = "as they were typed; of one that the function computes, 13 digits are trusted"
    LITERAL = "as their binary values, with which the function runs on numbers"


class Event(NamedTuple):
    """A relation that holds along a path.

    A ``branch`` was the answer to a comparison, and a ``silent`` one says whether a base is 0.
    A ``need`` must still be proved, for an operation to be defined.
    """

    kind: str
    relation: Relation


class Path(NamedTuple):
    """One way through a function. Its `values` are None if the function raises an error."""

    events: tuple[Event, ...]
    values: tuple[Expr, ...] | None


class Run:
    """One call of a function on symbols.

    It gives the `answers` to the first comparisons that the box leaves open, and True to the rest.
    The floats in `fixed` were met in an earlier call, so they are not computed by the function.
    """

    def __init__(self, reader: "Reader", answers: list[bool], fixed: list[Any] | None) -> None:
        self.intervals, self.answers, self._reader = reader.intervals, answers, reader
        self._fixed = None if fixed is None else set(map(id, fixed))
        self._asked, self._known = 0, dict[Relation, bool]()
        self._computed: dict[int, int] = {}
        self.events: list[Event] = []
        self.floats: list[Any] = []
        self.watcher = Watcher(reader.studied)
        #: Whether the function wrote a variable as text, on which its values might then depend.
        self.wrote_text = False

    def stop(self, error: BaseException) -> NoReturn:
        """Raise an error that ends the reading."""
        self.watcher.object(error)
        raise error

    def decide(self, relation: Relation, *, silent: bool = False) -> bool:
        """Answer a comparison."""
        if (answer := self._evident(relation)) is None:
            if self._asked == _MAX_BRANCHES:
                self.stop(NeedsNarrowerBox(relation.gap.variables))
            if self._asked == len(self.answers):
                self.answers.append(True)
            answer, self._asked = self.answers[self._asked], self._asked + 1
            self._record(
                "silent" if silent else "branch", relation if answer else relation.negated()
            )
        return answer

    def is_positive(self, base: Expr) -> bool:
        """Return whether a base that the box does not keep from 0 is positive all the same."""
        is_open = base.variables and self.intervals.decide(Relation(base, "==", ZERO)) is None
        with self.watcher.paused():
            return bool(is_open) and self._reader.is_positive(base)

    def require_defined(self, expr: Expr) -> None:
        """Record what an operation needs. If that plainly fails, raise as numbers would."""
        self._count(1 + (bit_size(expr.value) // 500 if expr.op == "number" else 0))
        for need in requirements(expr):
            if (met := self._evident(need)) is None:
                self._record("need", need)
            elif not met:
                raise ZeroDivisionError if need.sign == "!=" else ValueError("outside the domain")

    def _evident(self, relation: Relation) -> bool | None:
        self._count(4 if relation.gap.fraction is None else 2)
        if relation in self._known:
            return self._known[relation]
        return (
            self.intervals.decide(relation)
            if relation.gap.variables
            else compare_constants(relation)
        )

    def _record(self, kind: str, relation: Relation) -> None:
        self.events.append(Event(kind, relation))
        left, sign, right = relation
        implied = [relation, *([Relation(right, sign, left)] if sign in ("==", "!=") else [])]
        if sign == "<":
            implied += [Relation(left, "<=", right), Relation(left, "!=", right)]
        for fact in implied:
            self._known |= {fact: True, fact.negated(): False}

    def _count(self, units: int) -> None:
        self._reader.work += units
        if self._reader.work > _MAX_OPERATIONS:
            self.stop(TooComplex("it takes too many operations"))

    def constant(self, value: Any) -> Expr:
        """Return what a number that the function uses stands for."""
        if isinstance(value, Constant):
            return value.expr
        if isinstance(value, numbers.Rational):
            self._count(bit_size(exact := to_fraction(value)) // 500)
            return number(exact)
        if not mp.isfinite(value):
            self.stop(Unreadable(f"it uses the number {value}"))
        if self._reader.floats is Floats.LITERAL and not isinstance(value, mp.constant):
            return number(to_fraction(value))
        self.floats.append(value)
        if self._fixed is None or id(value) in self._fixed or isinstance(value, mp.constant):
            return self.watcher.written.get(id(value)) or floats.read_constant(value)
        if hasattr(value, "_mpf_") and not self.watcher.used_mpmath and value._mpf_[3] <= 64:
            return number(to_fraction(value))
        label = self._reader.readings, self._computed.setdefault(id(value), len(self._computed))
        if value and hasattr(value, "_mpf_"):
            return floats.any_number_near(value, floats.TRUSTED_MPMATH_BITS, label)
        if value and self._reader.floats is Floats.BLURRED:
            return floats.any_number_near(value, floats.TRUSTED_BITS, label)
        self.stop(ComputedFloat(f"it computes the float {mp.nstr(mp.convert(value))}"))

    def check_floats(self) -> None:
        """Refuse floats that the function computed and used up, as in a comparison, unseen."""
        unseen = self._fixed is not None and not self._fixed >= set(map(id, self.watcher.floats))
        allowed = self._reader.floats is Floats.LITERAL or (
            self._reader.floats is Floats.BLURRED and self._computed
        )
        if (unseen or self.watcher.divided) and not allowed and self._fixed is not None:
            self.watcher.object(ComputedFloat("it computes in floats, on plain numbers"))

    def side(self, value: Any) -> Expr:
        """Return a value of the function as an expression."""
        if not isinstance(value, Symbol | numbers.Real | mp.constant):
            raise ValueError("a side is no real number")
        if isinstance(value, float) and self._fixed is not None and id(value) not in self._fixed:
            self.stop(ComputedFloat(f"it computes the float {value:.6g}"))
        return Symbol.of(value).expr

    def note_type_test(self, frame: FrameType) -> None:
        """Refuse an `isinstance` in the reader's own code, to which a number might answer yes."""
        while frame.f_back and "__instancecheck__" in frame.f_code.co_name:
            frame = frame.f_back
        if is_users_frame(frame):
            self.watcher.object(Unreadable("it tests the type of a variable"))


class Reader:
    """Reads functions whose variables lie in a box."""

    def __init__(self, floats: Floats) -> None:
        self.floats, self.work = floats, 0
        self.intervals = Intervals({}, 64)
        self.is_positive = positivity((), ())
        self.studied: dict[int, Any] = {}
        #: How many functions have been read.
        self.readings = 0

    def paths(
        self, function: Callable[[], list[Any]], box: Spans, given: Sequence[Relation] = ()
    ) -> list[Path]:
        """Return the paths through a function. Each point where `given` holds takes one."""
        self.is_positive = positivity(tuple(box), given)
        self.intervals = Intervals({name: span.bounds(64) for name, span in box.items()}, 64)
        self.readings += 1
        found, answers = list[Path](), list[bool]()
        while len(found) < _MAX_PATHS:
            self.work += 4
            run = Run(self, answers.copy(), None)
            path = _call(function, run)
            rehearsed = [*run.floats, *run.watcher.floats]
            if rehearsed or run.watcher.divided:
                path = _call(function, run := Run(self, answers.copy(), rehearsed))
            found.append(path)
            answers = run.answers
            while answers and not answers[-1]:
                answers.pop()
            if not answers:
                return found
            answers[-1] = False
        raise NeedsNarrowerBox(frozenset(box))


def _call(function: Callable[[], list[Any]], run: Run) -> Path:
    token, watcher = current_run.set(run), run.watcher
    values: tuple[Expr, ...] | None = None
    try:
        with working_digits(_DIGITS):
            with watcher.watching():
                results = function()
            values = tuple(map(run.side, results))
    except (TypeError, AttributeError, NotImplementedError, TooComplex, NeedsNarrowerBox) as error:
        watcher.object(error)
    except Exception:  # The prover must show that no point takes this path.
        pass
    finally:
        current_run.reset(token)
    run.check_floats()
    if run.wrote_text and values is not None:
        watcher.object(Unreadable("it turns a variable into text"))
    if isinstance(watcher.objection, Exception) and not isinstance(
        watcher.objection, Unreadable | TooComplex
    ):
        raise Unreadable(str(watcher.objection))
    if watcher.objection:
        raise watcher.objection
    return Path(tuple(run.events), values)
