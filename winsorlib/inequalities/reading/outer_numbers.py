"""Numbers that Python computed before a function is read, checked against the texts behind them."""

import ast
import builtins
import contextlib
import numbers
import warnings
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from winsorlib.inequalities.reading.constants import Constant, is_from_floats
from winsorlib.inequalities.reading.evaluator import MAX_OPERATIONS, Evaluator
from winsorlib.inequalities.reading.objects import (
    Rounded,
    agree,
    is_identical,
    leaves_of,
    never_changes,
    not_exact,
    parts_of,
    plain,
)
from winsorlib.inequalities.reading.scopes import Scope
from winsorlib.inequalities.reading.sight import (
    Surroundings,
    Text,
    is_library,
    is_safe_to_run,
    surroundings_of,
    users_frames,
)
from winsorlib.inequalities.reading.source import Source
from winsorlib.inequalities.reading.values import Raised, TooLong, Unreadable

_MAX_TEXT_WORK = 50_000
_NOT_RUN = object()


class _Reread(NamedTuple):
    """What became of the text of an assignment."""

    source: Source
    exact: Any = None
    #: Python still gets the object from it; and it has no variable in it.
    is_same: bool = False
    is_closed: bool = False
    #: Python gets something that looks exact, and is not; or what it once gave cannot be told.
    misleads: bool = False
    is_lost: bool = False
    #: It uses a number that is refused; or it is lost, and floats went into it.
    is_rounded: bool = False


def _not_replaced(found: list[_Reread]) -> list[_Reread]:
    """Leave out what earlier cells assigned, if a later one gives the object and they do not."""
    last = max((i for i, one in enumerate(found) if one.is_same), default=0)
    return [
        one
        for i, one in enumerate(found)
        if i >= last or one.is_same or one.source is found[last].source
    ]


def _free_names(node: ast.AST) -> set[str]:
    names = [part for part in ast.walk(node) if isinstance(part, ast.Name)]
    return {n.id for n in names} - {n.id for n in names if isinstance(n.ctx, ast.Store)}


def _key(number: Any) -> tuple[bool, Any]:
    size = number.expr if isinstance(number, Constant) else abs(number)
    return isinstance(number, float), size


def _compared(exact: Any, given: Any) -> Iterator[tuple[Any, bool]]:
    """Yield the key of each float or rounded number that Python got, and whether it is exact."""
    if isinstance(given, float) or (isinstance(given, numbers.Number) and not agree(exact, given)):
        yield _key(given), agree(exact, given)
    for pair in zip(parts_of(exact) or (), parts_of(given) or (), strict=True):
        yield from _compared(*pair)


def _is_whole_float(value: Any) -> bool:
    return isinstance(value, float) and value.is_integer()


class OuterNumbers(Evaluator):
    """The part of the reader that looks up names outside a function."""

    def __init__(self) -> None:
        super().__init__()
        #: Each outer name's value or error, or None while its texts are read. The namespace is
        #: kept, so that no other takes its id.
        self._outer: dict[tuple[int, Source, str], tuple[object, Any] | None] = {}
        #: The places of the functions that have been read.
        self.places: list[Surroundings] = []
        #: A second reader, for the formulas in sight. It does not look around in its turn.
        self._helper: OuterNumbers | None = None
        self._made: dict[tuple[Any, ...], list[tuple[Any, bool]]] = {}

    def scope_of(self, around: Surroundings, unbound: Iterable[str] = ()) -> Scope:
        """Return the scope outside a function."""
        is_ours = is_library(around.shared.get("__name__", ""))

        def look_up(name: str) -> Any:
            for names in () if name in unbound else (around.own, around.shared, vars(builtins)):
                if name in names:
                    return plain(names[name]) if is_ours else self._value_of(name, names, around)
            raise Unreadable(f"the name {name} is not defined")

        return Scope({}, look_up, around.source, is_ours)

    def _value_of(self, name: str, names: dict[str, Any], around: Surroundings) -> Any:
        if (key := (id(names), around.source, name)) not in self._outer:
            self._outer[key] = None
            try:
                self._outer[key] = names, self.as_typed(names[name], around.texts(name))
            except Exception as error:
                self._outer[key] = names, error.with_traceback(None)
        _, found = self._outer[key] or (names, Unreadable(f"{name} is computed from itself"))
        if isinstance(found, Exception):
            raise found
        return found

    def as_typed(self, value: Any, texts: Iterable[Text], *, trust: str = "") -> Any:
        """Return the exact value of a Python object, given each text that may have made it.

        A text gives the value if it has just been run, which is the `trust` "call", or if it has no
        variable in it. But a name may have been bound anew, unseen. So where its text and its looks
        disagree, it is refused; only the text of a "default" is known to be its own. Whatever is
        computed from a refused number is refused too, even an integer.
        """
        if not (isinstance(value, numbers.Number) or parts_of(value) is not None):
            return plain(value)
        given = [x for x in leaves_of(value) if isinstance(x, numbers.Number)]
        inexact = [x for x in given if not isinstance(x, numbers.Rational)]
        found = _not_replaced([self._reread(node, around, value) for node, around in texts])
        exact = [one.exact for one in found if one.is_same]
        has_items = parts_of(value) is not None
        misleads = any(one.misleads and (one.is_same or has_items) for one in found)
        # Nothing shows that a function in an old text is still the one in the object.
        has_functions = any(map(callable, leaves_of(value)))
        is_certain = trust == "call" or (not has_functions and all(x.is_closed for x in found))
        is_one = exact and all(other == exact[0] for other in exact)
        if is_certain and is_one and (trust == "default" or (inexact and (trust or not misleads))):
            return exact[0]
        # A long Fraction looks like no other number, so it is the way to hand in a binary value.
        is_binary = type(value) is Fraction and value.denominator > 2**32
        is_rounded = not is_binary and any(one.is_rounded for one in found)
        is_lost = any(map(is_from_floats, inexact)) and any(one.is_lost for one in found)
        if misleads or is_rounded or is_lost:
            raise Rounded(not_exact([*inexact, value][0]))
        if not exact:
            self._look_around(given, is_domain=trust == "call")
        return plain(value)

    def _reread(self, node: Any, around: Surroundings, value: Any) -> _Reread:
        source, names = around.source, around.names
        is_other = isinstance(node, ast.Name) and names.get(node.id) is not value
        if node is None or is_other:
            return _Reread(source)
        try:
            exact, again = self._both_ways(node, self.scope_of(around), names)
            if again is _NOT_RUN:
                fits = agree(exact, value)
                return _Reread(source, exact, is_same=fits, is_rounded=not fits)
            is_same, misleads = is_identical(again, value), not agree(exact, again)
        except Exception as error:
            if isinstance(node, ast.Attribute):  # such as a setting in an object of the user's
                return _Reread(source)
            is_rounded = isinstance(error, Rounded) or around.draws_on_floats(node)
            return _Reread(source, is_lost=True, is_rounded=is_rounded)
        is_closed = all(never_changes(name, names.get(name)) for name in _free_names(node))
        is_lost = not (is_same or is_closed)
        is_rounded = is_lost and around.draws_on_floats(node)
        return _Reread(source, exact, is_same, is_closed, misleads, is_lost, is_rounded)

    def _both_ways(self, node: Any, scope: Scope, names: dict[str, Any]) -> tuple[Any, Any]:
        """Return the exact value of a text, and Python's if it is safe to run."""
        before, powers = (self._place, self.stops_at_errors, self.work), self.huge_powers
        self.stops_at_errors, self.work = False, max(self.work, MAX_OPERATIONS - _MAX_TEXT_WORK)
        try:
            exact, _ = self.branch(lambda: self.value(node, scope))
        finally:
            self._place, self.stops_at_errors, self.work = before
        if isinstance(exact, Raised):
            raise exact
        if self.huge_powers > powers:
            raise TooLong("Python would work out a huge power")
        if not is_safe_to_run(node, names):
            return exact, _NOT_RUN
        with warnings.catch_warnings(action="ignore"):
            code = compile(ast.fix_missing_locations(ast.Expression(node)), "", "eval")
            return exact, eval(code, names)

    def _look_around(self, given: list[Any], *, is_domain: bool) -> None:
        """Check numbers that no assignment gives, such as arguments, against all formulas in sight.

        It does not matter by which way they came. Rounding mostly ends in a whole float, as in
        1 − 10⁻¹⁷, so such a float must be found typed; but a domain may be data.
        """
        if self._helper is self and any(map(_is_whole_float, given)):
            raise Unreadable("a whole float must not vouch for itself, as in 1 * x")
        if self._helper is self or not given:
            return
        places = [*self.places, *map(surroundings_of, users_frames())]
        made = [m for place in places for text in place.arithmetic() for m in self._results(*text)]
        typed, rounded = ({key for key, is_exact in made if is_exact is x} for x in (True, False))
        sees_all = not is_domain and all(place.is_whole for place in places)
        for number in given:
            key = _key(number)
            if key in rounded and (isinstance(number, float) or key not in typed):
                raise Rounded(not_exact(number))
            if sees_all and _is_whole_float(number) and key not in typed:
                raise Rounded(f"{not_exact(number)}; if it is exactly {number:.0f}, pass an int")

    def _results(self, node: Any, around: Surroundings) -> list[tuple[Any, bool]]:
        if isinstance(node, ast.Constant) and type(node.value) is not float:
            return [(_key(node.value), True)]
        if (key := (node, *around.own)) not in self._made:
            helper = self._helper = self._helper or type(self)()
            helper._helper, self._made[key], names = helper, [], around.names
            with contextlib.suppress(Exception):
                if is_safe_to_run(node, names):
                    both = helper._both_ways(node, helper.scope_of(around), names)
                    self._made[key] = list(_compared(*both))
        return self._made[key]
