"""The domains of the variables, with their exact ends and values."""

import math
import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import mpmath

from winsorlib.inequalities.kernel.claims import Interval, around
from winsorlib.inequalities.kernel.comparisons import compare_constants
from winsorlib.inequalities.kernel.expression import Expr, Relation, bit_size
from winsorlib.inequalities.reading.constants import exact_form, worked_out
from winsorlib.inequalities.reading.notation import parse_interval
from winsorlib.inequalities.reading.numbers import to_fraction
from winsorlib.inequalities.reading.objects import agree, as_object, leaves_of, plain
from winsorlib.inequalities.reading.values import Unreadable, as_number, is_number, simplest


class Listed(NamedTuple):
    """A list as it was given, and the reader's form of each value, or the error about it."""

    given: list[Any]
    exact: list[Any]


Domain: TypeAlias = Interval | range | Listed


def size(domain: range | Listed) -> int:
    """Return the number of values, which `len` may be unable to."""
    return domain.index(domain[-1]) + 1 if isinstance(domain, range) else len(domain.given)


def parse(name: str, given: Any, as_typed: Callable[[], Any], *, may_be_rounded: bool) -> Domain:
    """Return the domain of the variable `name`, or say what is wrong with it."""
    _check(name, given)
    if isinstance(given, range) and may_be_rounded:
        return given
    try:
        if isinstance(given, str):
            return _checked(parse_interval(given))
        try:
            if isinstance(typed := as_typed(), range):
                return typed
            exact = list(map(_worked_out, typed))
        except Unreadable as error:
            if not may_be_rounded:
                raise Unreadable(f"certify cannot read the domain of {name}: {error}") from None
            inward = (
                (1, -1) if isinstance(given, tuple) and given[0] != given[1] else [0] * len(given)
            )
            exact = list(map(_as_it_is, given, inward))
        if isinstance(given, list):
            if not exact:
                raise ValueError("it is empty, if its text is read exactly")
            # In floats, the text may have given other values, or more or fewer of them.
            is_long = any(isinstance(x, float) and not exact_form(x) for x in leaves_of(given))
            is_kept = agree(exact, given) and (may_be_rounded or not is_long)
            return Listed(given if is_kept else as_object(exact), exact)
        low, high = (None if type(end) is float else as_number(end) for end in exact)
        return _checked(Interval(low, high, not low, not high))
    except (ValueError, OverflowError) as error:
        raise ValueError(f"the domain {name}={given!r} is bad: {error}") from None


def _check(name: str, given: Any) -> None:
    if isinstance(given, range | list):
        if not given:
            raise ValueError(f"the domain of {name} is empty: {name}={given!r}")
        if isinstance(given, list) and any(isinstance(v, numbers.Real) and v != v for v in given):
            raise ValueError(f"the domain of {name} holds NaN: {name}={given!r}")
    elif isinstance(given, tuple) and len(given) == 2:
        if not all(isinstance(x, numbers.Real | mpmath.mp.constant) for x in given) or bool in map(
            type, given
        ):
            raise TypeError(f"the ends of {name} must be real numbers, got {name}={given!r}")
        if any(x != x for x in given) or given[0] == math.inf or given[1] == -math.inf:
            raise ValueError(f"the domain {name}={given!r} must have low <= high, and no NaN")
    elif not isinstance(given, str):
        raise TypeError(
            f'the domain of {name} must be an interval such as "(0, inf)", a pair (low, high), '
            f"a range or a list of values, got {name}={given!r}"
        )


def _worked_out(value: Any) -> Any:
    if type(value) is not Expr:
        return value
    if (found := worked_out(as_number(value))) is None:
        raise Unreadable("a number is undefined, or too close to a jump")
    return simplest(found)


def _as_it_is(value: Any, inward: int) -> Any:
    """Take a rounded number at its binary value; and a rounded end a little inside that."""
    try:
        return plain(value)
    except Unreadable as error:
        if not isinstance(value, numbers.Real | mpmath.mp.constant):
            return error
    return (exact := to_fraction(value)) + inward * abs(exact) / 2**44


def _checked(interval: Interval) -> Interval:
    low, high, *are_open = interval
    for span in (around(end) for end in (low, high) if end):
        ends = [end for end in span[:2] if isinstance(end, Fraction) and bit_size(end) <= 50_000]
        if len(ends) < 2 or span.width > 1 + abs(ends[0]):
            raise ValueError("an end is too large")
    if not (low and high) or (low is high and not any(are_open)):
        return interval
    if not compare_constants(Relation(low, "<", high)):
        raise ValueError("it is empty; it must have low <= high, and closed ends if they are equal")
    if around(low).high >= around(high).low:
        raise ValueError("its ends are too close to be told apart")
    return interval


def listed_numbers(domain: Listed) -> list[Expr] | None:
    """Return the values of a list, if all are numbers."""
    are_numbers = all(is_number(x) and type(x) is not bool for x in domain.exact)
    return list(map(as_number, domain.exact)) if are_numbers else None
