"""A proof of a claim for all values of its variables."""

import contextlib
import contextvars
import math
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from winsorlib.inequalities._probe import searching
from winsorlib.inequalities.kernel.expression import FALSE, TRUE, Expr, TooComplex, number
from winsorlib.inequalities.reading.cases import MAX_CASES, question
from winsorlib.inequalities.reading.domains import size
from winsorlib.inequalities.reading.values import TooLong
from winsorlib.inequalities.report.formulas import variables_in_use
from winsorlib.inequalities.report.result import Result
from winsorlib.inequalities.report.verdict import proved, refuted, undecided
from winsorlib.inequalities.search.coordinates import Point
from winsorlib.inequalities.search.formula import Formula
from winsorlib.inequalities.search.minimise import minimise
from winsorlib.inequalities.search.prover import Attempt, Prover, Round
from winsorlib.inequalities.search.survey import NoPoints, Search, Violation
from winsorlib.inequalities.search.witnesses import witnesses


def certify(
    chain: Callable[..., Any],
    /,
    *,
    where: Callable[..., Any] | None = None,
    **domains: Any,
) -> Result:
    """Prove a claim for all values of its variables, or refute it, or say where that failed.

    The function is read, and never run. Numbers mean what was typed, so 0.1 is 1/10, and
    `math.log` or `np.exp` is the exact function. The result's `claim` shows what was read, its
    `proof` gives the argument, and `latex` has both. The proof includes that the function is
    defined at every point. The work is limited by a count of operations, and takes seconds at most.

    Parameters
    ----------
    chain : callable
        A function of the variables. It returns a statement, such as ``a < b == c or not d``; or
        two or more sides, each claimed to be at most the next.
    where : callable, optional
        A function of some or all of the variables that states the hypotheses.
    **domains : str, tuple, range or list
        For each of up to eight variables: an interval such as ``"(0, inf)"`` or ``"[-1/e, 1]"``, a
        pair ``(low, high)`` for a closed interval, a `range` of integers, or a list of values.

    Returns
    -------
    Result
        Its `holds` is True with a proof, False with a counterexample, and else None. Then
        `undecided` lists the boxes that are left, and the claim is proved everywhere else.

    Raises
    ------
    TypeError
        If the function uses something that cannot be read exactly, such as `math.sin` or ``try``.
    ValueError
        If a domain is bad, if the hypotheses are never met, if the claim is undefined at some
        point, or if a sum or a range is too long.

    Examples
    --------
    >>> from winsorlib.inequalities import certify, log
    >>> result = certify(lambda x: 2 * x / (2 + x) <= log(1 + x), x="[0, inf)")
    >>> print(result.summary)
    Proved for all x ≥ 0.
    >>> print(result.claim)
    For all x ≥ 0: 2x/(2 + x) ≤ log(1 + x)
    >>> print(result.proof)  # doctest: +NORMALIZE_WHITESPACE
    The difference of the sides is log(1 + x) − 2x/(2 + x).
    The difference is 0 at x = 0.
    Its derivative is x²/((1 + x)(2 + x)²), which is not negative.
    """
    with searching():
        formula = Formula(question(chain, where, domains, sys._getframe(1), may_be_rounded=False))
        context = contextvars.copy_context()
        context.run(variables_in_use.set, tuple(domains))
        try:
            return context.run(lambda: _Certifier(formula).result())
        except (TooComplex, RecursionError) as error:
            cause = error if isinstance(error, TooComplex) else "it is nested too deeply"
            raise TooLong(f"this is too long for certify: {cause}; prove it in parts") from None


class _Certifier:
    """The search for a counterexample and that for a proof, taking turns."""

    def __init__(self, formula: Formula) -> None:
        self._formula, self._cases = formula, formula.reading.all_cases()
        self._search, self._prover = Search(formula, brief=True), Prover()
        self._claims = [case.claim for case in self._cases]

    def result(self) -> Result:
        search, violation = self._search, None
        with contextlib.suppress(NoPoints):
            violation = search.survey()
        if violation:
            return refuted(search, self._cases, violation)
        is_met = self._is_met()
        pending = self._prover.first_round(self._claims)
        if pending.open:
            if violation := self._failure(pending) or minimise(search) or self._witness(pending):
                return refuted(search, self._cases, violation)
            pending = self._one_by_one() or pending
            self._prover.second_round(pending)
        if verdict := pending.verdict():
            return proved(search, self._cases, verdict, pending.attempts, is_met=is_met)
        if violation := self._failure(pending):
            return refuted(search, self._cases, violation)
        return undecided(search, self._cases, pending)

    def _is_met(self) -> bool:
        """Return whether some point is known to meet the hypotheses. Raise an error if none can."""
        formula = self._formula
        if all(claim.hypothesis is TRUE for claim in self._claims):
            return True
        if any(map(formula.is_admitted, list(self._search.gaps)[-20:])):
            return True
        denial = Prover().first_round([claim._replace(statement=FALSE) for claim in self._claims])
        if denial.verdict():
            raise ValueError(
                "no point meets the hypotheses in `where`, so there is nothing to prove"
            )
        return any(map(formula.is_admitted, self._suggested(denial)))

    def _one_by_one(self) -> Round | None:
        """Prove a claim for each number in its ranges apart, if they are few and that works."""
        domains = list(self._claims[0].domains.values())
        finite = [
            size(d) if isinstance(d, range) else len(d) for d in domains if type(d) in (range, list)
        ]
        sizes = [size(d) for d in domains if isinstance(d, range)]
        too_many = math.prod(finite) * len(self._claims) > MAX_CASES
        if not sizes or too_many or (len(finite) < len(domains) and max(sizes) > 20):
            return None
        with contextlib.suppress(TooComplex):
            singly = self._prover.first_round(self._claims, ranges_too=True)
            return None if singly.open else singly
        return None

    def _failure(self, pending: Round) -> Violation | None:
        """Look where intervals saw the claim fail. If it is undefined there, raise an error."""
        failed = [attempt for attempt in pending.open if attempt.failure is not None][:10]
        values = ({name: number(x) for name, x in (a.failure or {}).items()} for a in failed)
        points = filter(None, map(self._point, failed, values))
        return next(filter(None, map(self._search.tried, points)), None)

    def _witness(self, pending: Round) -> Violation | None:
        return next(filter(None, map(self._search.tried, self._suggested(pending))), None)

    def _suggested(self, pending: Round) -> Iterator[Point]:
        for attempt in pending.open[:4]:
            points = (self._point(attempt, values) for values in witnesses(attempt.obligation))
            yield from filter(None, points)

    def _point(self, attempt: Attempt, values: Mapping[str, Expr]) -> Point | None:
        """Return the coordinates of some values, if they lie in the domains."""
        index, listed = attempt.obligation.case
        fixed, claim, _ = self._cases[index]
        if not claim.contains(given := {**values, **listed}):
            return None
        axes = zip(self._formula.names, self._formula.axes, strict=True)
        return tuple(fixed[n] if n in fixed else axis.coordinate(given[n]) for n, axis in axes)
