"""What is claimed: at each point of some domains, a hypothesis is false or a statement is true.

The claim includes that the hypothesis is defined at each point, and the statement wherever the
hypothesis is true.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from winsorlib.inequalities.kernel.boxes import Span, outer_span
from winsorlib.inequalities.kernel.comparisons import compare_constants
from winsorlib.inequalities.kernel.expression import Expr, Relation, number, requirements, variable
from winsorlib.inequalities.kernel.intervals import Intervals


class Interval(NamedTuple):
    """The real numbers between two plain constants. An end of None is infinite."""

    low: Expr | None
    high: Expr | None
    low_is_open: bool = False
    high_is_open: bool = False

    def conditions(self, x: Expr) -> list[Relation]:
        """Return the relations that put x in the interval."""
        above, below = ("<" if is_open else "<=" for is_open in self[2:])
        found = [Relation(self.low, above, x)] if self.low else []
        return [*found, Relation(x, below, self.high)] if self.high else found

    @property
    def span(self) -> Span:
        """A closed interval with rational ends that holds this one."""
        low = around(self.low).low if self.low else -math.inf
        return Span(low, around(self.high).high if self.high else math.inf)


def around(constant: Expr) -> Span:
    """Enclose a plain constant."""
    if constant.fraction is not None:
        return Span(constant.fraction, constant.fraction)
    return outer_span(Intervals({}, 1024).bounds(constant), 200, reach=40_000)


Domain: TypeAlias = Interval | range | list[Expr]


class Claim(NamedTuple):
    """A claim. Each variable of its two formulas has a domain."""

    domains: Mapping[str, Domain]
    hypothesis: Expr
    statement: Expr

    def at(self, values: Mapping[str, Expr]) -> "Claim":
        """Return the claim with constants in the place of some variables."""
        changes = {variable(name): value for name, value in values.items()}
        domains = {name: domain for name, domain in self.domains.items() if name not in values}
        return Claim(domains, self.hypothesis.replace(changes), self.statement.replace(changes))

    def contains(self, point: Mapping[str, Expr]) -> bool:
        """Return whether some plain constants are certainly in the domains."""
        return all(_contains(domain, point[name]) for name, domain in self.domains.items())

    def listed_points(self, *, ranges_too: bool) -> Iterator[dict[str, Expr]]:
        """Yield each combination of the listed values."""
        listed = {
            name: domain if isinstance(domain, list) else list(map(number, domain))
            for name, domain in self.domains.items()
            if isinstance(domain, list) or (isinstance(domain, range) and ranges_too)
        }
        return (dict(zip(listed, row, strict=True)) for row in itertools.product(*listed.values()))


def _contains(domain: Domain, value: Expr) -> bool:
    if isinstance(domain, Interval):
        needs = [need for part in value.parts() for need in requirements(part)]
        return not value.variables and all(map(compare_constants, needs + domain.conditions(value)))
    if isinstance(domain, range):
        exact = value.fraction
        return exact is not None and exact.denominator == 1 and exact.numerator in domain
    return value in domain


def extent(name: str, domain: Domain) -> tuple[Span, list[Relation]]:
    """Return a span around an interval or a range, and the conditions that are left to state."""
    if isinstance(domain, Interval):
        return domain.span, domain.conditions(variable(name))
    low, high = sorted(map(Fraction, (domain[0], domain[-1])))  # type: ignore[arg-type]
    conditions = Interval(number(low), number(high)).conditions(variable(name))
    return Span(low, high, abs(domain.step)), conditions  # type: ignore[union-attr]


def links(statement: Expr) -> list[Expr]:
    """Return the statements that ``and`` joins at the top, less the parts that ``after`` adds."""
    if statement.op == "after":
        return links(statement.args[-1])
    if statement.op == "and":
        return [link for arg in statement.args for link in links(arg)]
    return [statement]


def asides(statement: Expr) -> list[Expr]:
    """Return the parts that `links` leaves out. They only need to be defined."""
    if statement.op == "after":
        return [*statement.args[:-1], *asides(statement.args[-1])]
    parts = statement.args if statement.op == "and" else ()
    return [aside for part in parts for aside in asides(part)]
