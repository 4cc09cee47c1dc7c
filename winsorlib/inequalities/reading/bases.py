"""Which bases of powers are positive, so that a chain need not be read for a base of 0 too."""

import functools
from collections.abc import Callable, Sequence

from winsorlib.inequalities.kernel.expression import Expr, Relation, TooComplex
from winsorlib.inequalities.kernel.region import Budget, OutOfWork, Region

_WORK = 10_000


def positivity(names: Sequence[str], given: Sequence[Relation]) -> Callable[[Expr], bool]:
    """Return a quick test for an expression that is positive wherever the relations hold.

    No proof rests on its answer: the prover must still show that each base is positive.
    """

    @functools.cache
    def region() -> Region:
        found = Region(tuple(names), (), Budget(_WORK))
        for relation in given:
            found = found.given(found.fact(relation))
        return found

    failed = False

    @functools.cache
    def is_positive(expr: Expr) -> bool:
        nonlocal failed
        try:
            return not failed and region().shows(region().expand(expr), True)
        except (ArithmeticError, TooComplex, OutOfWork, RecursionError):
            failed = True
            return False

    return is_positive
