"""A proof of a chain for all values of its variables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from winsorlib.inequalities._probe import searching
from winsorlib.inequalities.kernel.expression import ONE, TooComplex
from winsorlib.inequalities.reading.cases import MAX_CASES, Case, read_claim
from winsorlib.inequalities.reading.symbols import ComputedFloat, Unreadable
from winsorlib.inequalities.report.claim import claim, scope
from winsorlib.inequalities.report.proof import proof
from winsorlib.inequalities.report.result import Result
from winsorlib.inequalities.report.summary import conclude
from winsorlib.inequalities.report.undecided import undecided
from winsorlib.inequalities.search.coordinates import Choices, Point
from winsorlib.inequalities.search.counterexamples import differs_when_read, is_admitted
from winsorlib.inequalities.search.minimise import minimise
from winsorlib.inequalities.search.prover import Obligation, Prover, obligations
from winsorlib.inequalities.search.running import Chain
from winsorlib.inequalities.search.survey import NoPoints, Search, Violation


def certify(
    chain: Callable[..., Iterable[Any]],
    /,
    *,
    where: Callable[..., Any] | None = None,
    **domains: Any,
) -> Result:
    """Prove a chain of inequalities for all values of its variables, or say where that failed.

    The function is read into exact expressions, and those are proved: that each side is defined,
    and that each is at most the next. The result's `claim` shows what was read, and its `proof`
    gives the argument. The work is limited by a count of operations, and takes seconds at most.

    The chain may use arithmetic, powers, `abs`, `min`, `max`, `if`, and this module's `exp`, `log`,
    `sqrt`, `erfc`, `lambertw` and `pi`. A float that was typed stands for what was typed, so 0.1 is
    1/10. A float that was computed beforehand stands for any number within a relative 6e-14 of it.
    Nothing is proved about a chain that itself computes in floats.

    Parameters
    ----------
    chain : callable
        A function of the variables. It returns two or more sides, each claimed to be at most the
        next. Return ``a, b, a`` for an identity, and ``True, a < b`` for a strict inequality.
    where : callable, optional
        A function of some or all of the variables that states the hypotheses.
    **domains : str, tuple, range or list
        For each of up to eight variables: an interval such as ``"(0, inf)"`` or ``"[-1/e, 1]"``, a
        pair ``(low, high)`` for a closed interval, a `range` of integers, or a list of values.

    Returns
    -------
    Result
        Its `holds` is True with a proof, False with a counterexample, and else None. Then
        `undecided` lists the boxes that are left, and the chain is proved everywhere else.

    Raises
    ------
    TypeError, ValueError
        If a domain is bad, if the hypotheses are never met, if a side is undefined at some point,
        or if the chain tests types or calls a function that cannot be read, such as `math.sin`.

    Examples
    --------
    >>> from winsorlib.inequalities import certify, log
    >>> def chain(x):
    ...     return 2 * x / (2 + x), log(1 + x)
    >>> result = certify(chain, x="[0, inf)")
    >>> print(result.summary)
    Proved for all x ≥ 0.
    >>> print(result.claim)
    For all x ≥ 0: 2x/(2 + x) ≤ log(1 + x)
    >>> print(result.proof)  # doctest: +NORMALIZE_WHITESPACE
    The difference of the sides is log(1 + x) − 2x/(2 + x).
    The difference is 0 at x = 0.
    Its derivative is x²/((1 + x)(2 + x)²), which is not negative.
    """
    with searching(chain, where, domains, brief=True) as search:
        no_points = None
        try:
            violation = search.survey()
        except NoPoints as error:
            violation, no_points = None, error
        try:
            cases = read_claim(search.chain)
        except (Unreadable, TooComplex) as error:
            if no_points:
                raise no_points from None
            return _report_unreadable(search, violation or minimise(search), error)
        if violation:
            return replace(conclude(search, violation), claim=claim(search.chain, cases))
        _require_same_values(search)
        is_met = where is None or any(is_admitted(search.chain, p) for p in list(search.gaps)[-20:])
        if not is_met and _contradictory(cases):
            raise ValueError(
                "no point meets the hypotheses in `where`, so there is nothing to prove"
            )
        result = _prove(search, cases)
        summary = result.summary
        if result and not is_met:
            summary += " No point was found that meets the hypotheses, so check that some do."
        elif result and _premise_never_held(search, cases):
            summary += " No point was found at which the first statement holds, so check it."
        return replace(result, summary=summary, claim=result.claim or claim(search.chain, cases))


def _prove(search: Search, cases: list[Case]) -> Result:
    chain, prover, pending = search.chain, Prover(), obligations(cases)
    prover.first_round(pending)
    if any(obligation.left for obligation in pending):
        if violation := _failure(search, pending) or minimise(search):
            return conclude(search, violation)
        if (singly := _one_by_one(chain, prover)) is not None:
            cases, pending = singly
        prover.second_round(pending)
        if violation := _failure(search, pending):
            return conclude(search, violation)
    result = replace(conclude(search, None), claim=claim(chain, cases))
    result = replace(result, pieces=sum(max(obligation.pieces, 1) for obligation in pending))
    if left := [obligation for obligation in pending if obligation.left]:
        return undecided(result, chain, left)
    summary = f"Proved {scope(chain, cases)}."
    return replace(result, holds=True, summary=summary, proof=proof(chain, cases, pending))


def _one_by_one(chain: Chain, prover: Prover) -> tuple[list[Case], list[Obligation]] | None:
    """Prove a claim for each whole number in its ranges apart, if they are few and that works."""
    sizes = [
        d.size for d in chain.domains if isinstance(d, Choices) and isinstance(d.values, range)
    ]
    if not sizes or max(sizes) > (MAX_CASES if len(sizes) == len(chain.domains) else 20):
        return None
    try:
        cases = read_claim(chain, one_by_one=True)
    except (Unreadable, TooComplex):
        return None
    prover.first_round(pending := obligations(cases))
    return None if any(obligation.left for obligation in pending) else (cases, pending)


def _failure(search: Search, pending: Sequence[Obligation]) -> Violation | None:
    """Run the chain where intervals saw it fail. An undefined side raises its error here."""
    for obligation in [o for o in pending if o.failure is not None][:10]:
        point = _coordinates(search.chain, obligation.case, obligation.failure or {})
        if search.gaps_at(point):
            search.recheck_at_most_digits(point)
            if obligation.link is not None and search.fails(point, obligation.link):
                return point, obligation.link
    return None


def _coordinates(chain: Chain, case: Case, values: dict[str, Fraction]) -> Point:
    return tuple(
        case.fixed[name] if name in case.fixed else domain.coordinate(values[name])
        for name, domain in zip(chain.names, chain.domains, strict=True)
    )


def _require_same_values(search: Search) -> None:
    """Refuse a function that does one thing with numbers, and another when it is read."""
    points = list(search.gaps)
    for point in [*points[:: len(points) // 8 + 1], *(point for point, _ in search.findings)][:16]:
        if differs_when_read(search.chain, point, search.gaps[point]):
            raise TypeError(
                "certify cannot read the chain: it gives other values on symbols than on numbers, "
                f"at {search.chain.describe(point)}; does it keep a state, or test types?"
            )


def _premise_never_held(search: Search, cases: list[Case]) -> bool:
    """Return whether an implication may be empty. The chain `s, False` is meant to be."""
    conclusions = (path.values[-1] for case in cases for path in case.paths if path.values)
    premises = (gaps[0].left for gaps in search.gaps.values())
    return search.chain.is_logical and ONE in conclusions and not any(premises)


def _contradictory(cases: list[Case]) -> bool:
    Prover().first_round(pending := obligations(cases, contradiction=True))
    return not any(obligation.left for obligation in pending)


def _report_unreadable(search: Search, violation: Violation | None, error: Exception) -> Result:
    """Report on a chain that could not be read."""
    if violation:
        return conclude(search, violation)
    if isinstance(error, ComputedFloat):
        advice = "Write Fraction(1, 3) for 1/3, and use the functions of winsorlib.inequalities"
    elif isinstance(error, TooComplex):
        advice = "Narrow the domains, or prove it in parts"
    else:
        raise TypeError(
            f"certify cannot run the chain on intervals or symbols ({error}); use arithmetic and "
            "the functions of winsorlib.inequalities, or call probe"
        ) from None
    summary = f"Undecided. No counterexample, but the chain was not read: {error}. {advice}."
    whole = {
        name: d.extent for name, d in zip(search.chain.names, search.chain.domains, strict=True)
    }
    return replace(conclude(search, None), holds=None, summary=summary, undecided=(whole,))
