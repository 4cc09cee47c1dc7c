"""Comparing constants, also where they are equal or differ by next to nothing."""

import contextlib
from collections.abc import Iterator

from winsorlib.inequalities.kernel.expression import ZERO, Expr, Relation, TooComplex
from winsorlib.inequalities.kernel.intervals import Intervals, decide
from winsorlib.inequalities.kernel.normal_form import expand
from winsorlib.inequalities.kernel.terms import Term, with_common_denominators


def forms(constant: Expr) -> Iterator[Expr]:
    """Yield a constant as it stands, and then in normal form, where 1 + exp(−3000) − 1 cancels."""
    yield constant
    with contextlib.suppress(ArithmeticError, TooComplex):
        yield with_common_denominators(expand(constant, _is_positive, {})).expr


def _is_positive(term: Term, strict: bool) -> bool:
    return bool(Intervals({}, 256).decide(Relation(ZERO, "<", term.expr)))


def compare_constants(relation: Relation) -> bool | None:
    """Return whether a relation between constants holds, if that can be told."""
    verdicts = (decide(Relation(ZERO, relation.sign, gap), {}) for gap in forms(relation.gap))
    return next((verdict for verdict in verdicts if verdict is not None), None)
