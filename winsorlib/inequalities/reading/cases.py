"""A whole claim as exact expressions: case by case, and path by path."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from winsorlib.inequalities.kernel.boxes import Span, Spans
from winsorlib.inequalities.kernel.expression import (
    ONE,
    Expr,
    Relation,
    TooComplex,
    number,
    variable,
)
from winsorlib.inequalities.reading.numbers import to_fraction
from winsorlib.inequalities.reading.reading import Floats, Path, Reader
from winsorlib.inequalities.reading.symbols import NeedsNarrowerBox, Symbol
from winsorlib.inequalities.search.coordinates import Choices, Coordinate, Point, Reals
from winsorlib.inequalities.search.running import Chain

MAX_CASES = 10_000
_MAX_CUTS = 200


class Case(NamedTuple):
    """A part of the domain, with the paths through the hypotheses and through the chain there."""

    fixed: dict[str, Coordinate]  # the variables that have a single value here
    box: Spans  # around the others
    conditions: tuple[Relation, ...]  # which say exactly where in the box they lie
    hypotheses: list[Path]
    paths: list[Path]


def read_claim(chain: Chain, *, one_by_one: bool = False) -> list[Case]:
    """Read a chain on its whole domain. A range is one case, unless its values are needed."""
    box: Spans = {}
    listed = {}
    for name, domain in zip(chain.names, chain.domains, strict=True):
        if isinstance(domain, Reals):
            box[name] = domain.span
        elif isinstance(values := domain.values, range) and not one_by_one:
            low, high = sorted(map(Fraction, (values[0], values[-1])))
            box[name] = Span(low, high, abs(values.step))
        else:
            listed[name] = range(domain.size)
    if math.prod(r.stop for r in listed.values()) > MAX_CASES:
        raise TooComplex(f"it has more than {MAX_CASES:,} cases")
    reading = _Reading(chain, box, Floats.STRICT)
    choices = (
        dict(zip(listed, values, strict=True)) for values in itertools.product(*listed.values())
    )
    return [case for fixed in choices for case in reading.cases(fixed, box)]


def read_point(chain: Chain, point: Point, floats: Floats) -> Case:
    """Read a chain at the exact point that some coordinates stand for."""
    reading = _Reading(chain, {}, floats)
    return reading.case(dict(zip(chain.names, point, strict=True)), {})


class _Reading:
    def __init__(self, chain: Chain, whole: Spans, floats: Floats) -> None:
        self._chain, self._whole, self._reader = chain, whole, Reader(floats)
        self._domains = dict(zip(chain.names, chain.domains, strict=True))
        self._cuts = dict.fromkeys(whole, 0)
        self._count = 0

    def cases(self, fixed: dict[str, Coordinate], box: Spans) -> Iterator[Case]:
        for name, span in box.items():
            if isinstance(domain := self._domains[name], Choices) and span.low == span.high:
                fixed = fixed | {name: domain.coordinate(Fraction(span.low))}
        box = {name: span for name, span in box.items() if name not in fixed}
        try:
            case = self.case(fixed, box)
        except NeedsNarrowerBox as need:
            names = sorted(
                (n for n in box if n in need.args[0]),
                key=lambda n: (not box[n].step, self._cuts[n]),
            )
        else:
            yield case
            return
        halves = box[names[0]].halves() if names else []
        if (
            not halves
            or sum(n for name, n in self._cuts.items() if not self._whole[name].step) > _MAX_CUTS
        ):
            raise TooComplex("it branches too often, or needs the value of a real variable")
        self._cuts[names[0]] += 1
        for half in halves:
            yield from self.cases(fixed, box | {names[0]: half})

    def case(self, fixed: dict[str, Coordinate], box: Spans) -> Case:
        self._count += 1
        if self._count > 2 * MAX_CASES:
            raise TooComplex(f"it has more than {MAX_CASES:,} cases")
        arguments: dict[str, Any] = {}
        conditions: list[Relation] = []
        for name, domain in self._domains.items():
            value = domain.intended_value(fixed[name]) if name in fixed else variable(name)
            if value and self._reader.floats is Floats.LITERAL:
                value = number(to_fraction(domain.value(fixed[name])))
            arguments[name] = Symbol(value) if value else domain.value(fixed[name])
            if value and isinstance(domain, Reals):
                conditions += domain.conditions(value)
            if value and name in box:
                whole = self._whole[name] if isinstance(domain, Reals) else None
                conditions += _narrowed(value, box[name], whole)
        hypotheses = self._reader.paths(lambda: self._chain.call_where(arguments), box, conditions)
        admitted = [path.events for path in hypotheses if path.values == (ONE,)]
        paths = []
        if admitted:
            shared = [e.relation for e in admitted[0] if all(e in events for events in admitted)]
            given = [*conditions, *shared]
            paths = self._reader.paths(lambda: self._chain.call_chain(arguments), box, given)
        return Case(fixed, box, tuple(conditions), hypotheses, paths)


def _narrowed(x: Expr, span: Span, whole: Span | None) -> Iterator[Relation]:
    if isinstance(span.low, Fraction) and (whole is None or span.low > whole.low):
        yield Relation(number(span.low), "<=", x)
    if isinstance(span.high, Fraction) and (whole is None or span.high < whole.high):
        yield Relation(x, "<=", number(span.high))
