"""The search for a counterexample."""

import _thread
import contextlib
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from winsorlib.inequalities.reading.cases import question
from winsorlib.inequalities.reading.numbers import working_digits
from winsorlib.inequalities.reading.values import Unreadable
from winsorlib.inequalities.report.result import Result
from winsorlib.inequalities.report.summary import conclude
from winsorlib.inequalities.search.chain import Chain, ChainError
from winsorlib.inequalities.search.formula import Formula
from winsorlib.inequalities.search.minimise import minimise
from winsorlib.inequalities.search.running import Running
from winsorlib.inequalities.search.survey import Search

# The search itself runs at this precision, so that its course does not depend on the caller's.
_SEARCH_DIGITS = 20


def probe(
    chain: Callable[..., Any],
    /,
    *,
    where: Callable[..., Any] | None = None,
    **domains: Any,
) -> Result:
    """Search numerically for a point at which a claim fails.

    A domain of up to 5,000 points is tried in full. In a larger one the search takes the corners,
    then points on many scales and close to each end, and then minimises the slack of each link.
    It is seeded, so the same call gives the same result. A narrow dip with no slope that leads to
    it can be missed; `certify` misses none. Towards an open end the search goes to within 1e-30, or
    1e-100 of 0, and towards infinity it goes to 1e30. Sides that agree to 1,000 digits pass.

    A function that `certify` can read is read in the same way, and a counterexample is confirmed in
    interval arithmetic. Any other function is run: real numbers reach it as mpmath numbers, whole
    numbers and fractions stay exact, and anything else in a list is passed on as it is. Its
    counterexample is confirmed at 1,000 and at 2,000 digits, which its own floats do not have. If
    it returns a statement, there is no slack to minimise, so return its sides where you can.

    Parameters
    ----------
    chain : callable
        A function of the variables. It returns a statement; or two or more numbers, each claimed
        to be at most the next.
    where : callable, optional
        A function of some or all of the variables that states the hypotheses. Points at which it
        returns False do not count.
    **domains : str, tuple, range or list
        For each of up to eight variables: an interval such as ``"(0, inf)"`` or ``"[-1/e, 1]"``, a
        pair ``(low, high)`` for a closed interval, a `range` of integers, or a list of values.

    Returns
    -------
    Result
        Its `holds` is None if a link seems to fail but that cannot be confirmed, as may happen
        when the chain computes in floats, or if hardly any point meets the hypotheses.

    Raises
    ------
    TypeError, ValueError
        If a domain is bad, if no point tried meets the hypotheses, or if the chain raises or
        returns anything but real numbers.

    Examples
    --------
    >>> from winsorlib.inequalities import probe, sqrt
    >>> def means(a, b):
    ...     return 2 / (1 / a + 1 / b) <= sqrt(a * b) <= (a + b) / 2
    >>> probe(means, a="(0, inf)", b="(0, inf)").holds
    True
    >>> probe(lambda n: n**2 <= 2**n, n=range(100)).counterexample
    {'n': 3}
    """
    with searching():
        asked = question(chain, where, domains, sys._getframe(1), may_be_rounded=True)
        formula = Formula(asked, reads_lazily=True)
        with contextlib.suppress(Unreadable):
            found = _searched(formula)
            remark = " A numerical search found it, and interval arithmetic confirms it."
            return replace(found, summary=found.summary + remark * (found.holds is False))
        found = _searched(Running(asked))
        remark = " This is numerical evidence, from running the function."
        return replace(found, summary=found.summary + remark * (found.holds is False))


def _searched(chain: Chain) -> Result:
    search = Search(chain)
    violation = search.survey() or minimise(search)
    return conclude(search, violation and (search.simplest(*violation), violation[1]))


@contextlib.contextmanager
def searching() -> Iterator[None]:
    """Set the search's precision. An error in the chain is shown without this package's frames."""
    try:
        with working_digits(_SEARCH_DIGITS), _repeating_lost_interrupts():
            yield
    except ChainError as error:
        raise ValueError(*error.args) from error.__cause__


@contextlib.contextmanager
def _repeating_lost_interrupts() -> Iterator[None]:
    """Python drops a Ctrl-C that lands while an expression is freed, so send it again."""

    def repeat(lost: Any) -> None:
        if isinstance(lost.exc_value, KeyboardInterrupt):
            threading.Timer(0.01, _thread.interrupt_main).start()
        else:
            hook(lost)

    hook, sys.unraisablehook = sys.unraisablehook, repeat
    try:
        yield
    finally:
        sys.unraisablehook = hook
