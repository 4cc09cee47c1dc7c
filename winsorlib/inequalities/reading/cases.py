"""A function with its hypotheses and domains, read into claims.

That is one claim, unless the reading needs the value of a variable, as ``range(n)`` does. Then
there is one for each of its values.
"""

import functools
import inspect
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from types import FrameType
from typing import Any, NamedTuple

from winsorlib.inequalities.kernel.claims import Claim, Interval
from winsorlib.inequalities.kernel.expression import FALSE, TRUE, Expr, TooComplex, variable
from winsorlib.inequalities.reading import values
from winsorlib.inequalities.reading.domains import Domain, Listed, listed_numbers, parse, size
from winsorlib.inequalities.reading.evaluator import MAX_OPERATIONS, after
from winsorlib.inequalities.reading.outside import Reader
from winsorlib.inequalities.reading.sight import surroundings_of
from winsorlib.inequalities.reading.values import NeedsValues, Raised, TooLong, Unreadable

MAX_VARIABLES, MAX_CASES = 8, 10_000
WANTED = "the chain must return a statement, or its sides in order as in `return left, right`"


class Question(NamedTuple):
    """The arguments of `certify` or `probe`."""

    function: Callable[..., Any]
    where: Callable[..., Any] | None
    where_names: list[str]
    domains: dict[str, Domain]


def question(
    function: Any, where: Any, given: Mapping[str, Any], caller: FrameType, *, may_be_rounded: bool
) -> Question:
    """Check the arguments. The numbers of a domain mean what the `caller` typed."""
    if not 1 <= len(given) <= MAX_VARIABLES:
        raise ValueError(
            f"give domains for 1 to {MAX_VARIABLES} variables, such as x=(0, 1); got {len(given)}"
        )

    def as_typed(name: str) -> Any:
        around = surroundings_of(caller)
        call = around.source.call(caller.f_code, caller.f_lasti)
        texts = [(k.value, around) for k in (call.keywords if call else ()) if k.arg == name]
        return Reader().as_typed(given[name], texts, trust="call")

    domains = {
        name: parse(name, domain, functools.partial(as_typed, name), may_be_rounded=may_be_rounded)
        for name, domain in given.items()
    }
    _arguments("the chain", function, list(given))
    names = [] if where is None else _arguments("where", where, list(given), may_omit=True)
    return Question(function, where, names, domains)


def _arguments(role: str, function: Any, names: list[str], *, may_omit: bool = False) -> list[str]:
    """Return the variables that `function` is to be called with."""
    if not callable(function):
        raise TypeError(f"{role} must be a function, got {function!r}")
    signature = inspect.signature(function)
    kinds = {parameter.kind for parameter in signature.parameters.values()}
    if may_omit and inspect.Parameter.VAR_KEYWORD not in kinds:
        if inspect.Parameter.VAR_POSITIONAL in kinds:
            raise TypeError(f"{role} gets its variables by name, so name them, or write **names")
        names = [name for name in names if name in signature.parameters]
    if isinstance(function, functools.partial) and (both := function.keywords.keys() & {*names}):
        raise TypeError(f"{role} fixes {', '.join(sorted(both))} by partial, but that has a domain")
    try:
        signature.bind(**dict.fromkeys(names))
    except TypeError as error:
        raise TypeError(f"{role} does not match the domains that were given: {error}") from None
    return names


class Case(NamedTuple):
    """The claim for some values of the variables, which are given by their places in a domain."""

    fixed: dict[str, int]
    claim: Claim
    #: How many sides the function returned, or 0 for a statement.
    sides: int


class Reading:
    """The claims of one question."""

    def __init__(self, question: Question) -> None:
        self._question, self.reader = question, Reader()
        self._domains: dict[str, Any] = {
            name: listed_numbers(domain) if isinstance(domain, Listed) else domain
            for name, domain in question.domains.items()
        }
        #: The variables whose values are needed, as far as is known.
        self.fixed = [name for name, domain in self._domains.items() if domain is None]
        self._cases: dict[tuple[int, ...], Case] = {}

    def all_cases(self) -> list[Case]:
        """Read every case, unless they are too many."""
        sizes = {
            n: size(d) for n, d in self._question.domains.items() if not isinstance(d, Interval)
        }
        found: list[Case] = []
        while not found or len(found[0].fixed) < len(self.fixed):
            fixed, found = list(self.fixed), []
            listed = [n for n in sizes if n in fixed or isinstance(self._domains[n], list)]
            if math.prod(sizes[name] for name in listed) > MAX_CASES:
                raise TooLong(
                    f"certify needs each value of {', '.join(listed)} apart, and these are more "
                    f"than {MAX_CASES:,} cases; narrow the domains, or call probe"
                )
            count = math.prod(sizes[name] for name in fixed)
            # The last case tends to be the longest, so a refusal comes at once.
            for places in itertools.product(*(range(sizes[name])[::-1] for name in fixed)):
                last = {name: n - 1 for name, n in sizes.items()}
                found.append(self.case(last | dict(zip(fixed, places, strict=True))))
                if len(self.fixed) > len(fixed):
                    found = found[:0]
                    break
                if self.reader.work * count > 4 * MAX_OPERATIONS * (len(found) + 1):
                    raise self._refusal(TooLong("its cases take too many operations"))
        return found[::-1]

    def case(self, places: Mapping[str, Any]) -> Case:
        """Return the case that holds a point."""
        while (key := tuple(places[name] for name in self.fixed)) not in self._cases:
            fixed = dict(zip(self.fixed, key, strict=True))
            try:
                self._cases[key] = self._read(fixed)
            except NeedsValues as need:
                words = (
                    f"the value of {', '.join(sorted(need.args[0]))} decides on a length, an index "
                    "or a kind of result; let each branch give a number, as `a if test else b` does"
                )
                self._fix_one_of(need.args[0], Unreadable(words))
            except RecursionError:
                self._fix_one_of(self._domains, TooLong("its calls are nested too deeply"))
            except (Unreadable, TooLong, TooComplex) as error:
                raise self._refusal(error) from None
        return self._cases[key]

    def _fix_one_of(self, names: Any, error: Exception) -> None:
        domains = self._question.domains
        sizes = {
            name: size(domain)
            for name, domain in domains.items()
            if name in names and name not in self.fixed and not isinstance(domain, Interval)
        }
        if not sizes:
            raise self._refusal(error) from None
        self.fixed.append(min(sizes, key=sizes.__getitem__))

    def _refusal(self, error: Exception) -> Exception:
        if isinstance(error, Unreadable):
            words = f"certify cannot read this exactly, though probe can run it: {error}"
            return Unreadable(words + self.reader.line)
        return TooLong(
            f"this is too long for certify: {error}; narrow the domain{self.reader.line}"
        )

    def _read(self, fixed: dict[str, int]) -> Case:
        arguments: dict[str, Any] = {name: variable(name) for name in self._domains}
        for name, place in fixed.items():
            domain: Any = self._question.domains[name]
            arguments[name] = (domain if isinstance(domain, range) else domain.exact)[place]
            if isinstance(arguments[name], Unreadable):
                raise arguments[name]
        hypothesis, statement, self._sides = self._formula(self._hypothesis, arguments), TRUE, 0
        if hypothesis.op == "after" or values.decided(hypothesis) is not False:
            statement = self._formula(self._statement, arguments)
        domains = {name: domain for name, domain in self._domains.items() if name not in fixed}
        return Case(fixed, Claim(domains, hypothesis, statement), self._sides)

    def _formula(self, read: Callable[[dict[str, Any]], Expr], arguments: dict[str, Any]) -> Expr:
        value, unused = self.reader.branch(lambda: read(arguments))
        return after(unused, FALSE if isinstance(value, Raised) else value)

    def _hypothesis(self, arguments: dict[str, Any]) -> Expr:
        if self._question.where is None:
            return TRUE
        own = {name: arguments[name] for name in self._question.where_names}
        if not values.is_statement(found := self.reader.call(self._question.where, [], own)):
            raise TypeError(
                f"where must return True or False, got {values.kind_of(found)}; join by `and`"
            )
        return values.as_statement(found)

    def _statement(self, arguments: dict[str, Any]) -> Expr:
        found = self.reader.call(self._question.function, [], arguments)
        if values.is_statement(found):
            return values.as_statement(found)
        if type(found) not in (tuple, list, values.Once, values.Record):
            raise TypeError(f"{WANTED}; got {values.kind_of(found)}")
        if len(sides := values.items(found)) < 2:
            raise ValueError(f"the chain must return at least two sides, got {len(sides)}")
        require_one_statement(sides)
        if all(map(values.is_statement, sides)):
            return values.as_statement(values.joined("and", sides))
        for i, side in enumerate(sides):
            if not values.is_number(side) and type(side) is not float:
                raise TypeError(
                    f"side {i + 1} of the chain must be a real number, got {values.kind_of(side)}"
                )
        self._sides, numbers = len(sides), map(values.as_number, sides)
        links = (Expr("<=", *pair) for pair in itertools.pairwise(numbers))
        return values.as_statement(values.joined("and", links))

    def why_undefined(self, point: dict[str, Any]) -> tuple[str, str]:
        """Return what goes wrong at a point of exact values, and in which line."""
        self.reader.stops_at_errors, self.reader.work = True, 0
        try:
            if values.decided(self._hypothesis(point)):
                self._statement(point)
        except Raised as error:
            return str(error), self.reader.line
        finally:
            self.reader.stops_at_errors = False
        return "an operation has no value", ""


def require_one_statement(sides: Sequence[Any]) -> None:
    """Refuse statements side by side, which could mean "and" or "implies"."""
    pairs = itertools.pairwise(map(values.is_statement, sides))
    agree = sides[0] is True and all(map(values.is_statement, sides))
    if any(map(all, pairs)) and not agree:
        raise TypeError(
            "the chain returns two statements, which could mean `and` or `implies`; "
            "join them by `and`, or put the premise in `where`"
        )
