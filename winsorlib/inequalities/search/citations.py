"""Which of the bounds that Z3 was told its argument needs."""

from collections.abc import Iterable

from winsorlib.inequalities.kernel.solver import Citation, Problem, Solver

_EFFORT, _MAX_QUESTIONS, _MAX_WORK = 20_000, 120, 400_000
_KINDS = ("order", "upper", "lower", "range", "sign")  # The plainest are dropped last.


class Citations:
    """Drops bounds one by one, for as long as its budget lasts. After that, all are cited."""

    def __init__(self) -> None:
        self._solver, self._asked = Solver(1), 0
        self._found: dict[Problem, list[Citation]] = {}

    def of(self, problems: Iterable[Problem]) -> list[Citation]:
        """Return bounds that are enough for some problems."""
        return list(dict.fromkeys(c for problem in problems for c in self._needed(problem)))

    def _needed(self, problem: Problem) -> list[Citation]:
        if problem not in self._found:
            given = sorted(
                dict.fromkeys(problem.bounds.values()), key=lambda c: _KINDS.index(c.kind)
            )
            dropped = set(given) if given and self._does_without(problem, set(given)) else set()
            for citation in given if len(given) > 1 and not dropped else ():
                dropped |= (
                    {citation} if self._does_without(problem, dropped | {citation}) else set()
                )
            self._found[problem] = [citation for citation in given if citation not in dropped]
        return self._found[problem]

    def _does_without(self, problem: Problem, dropped: set[Citation]) -> bool:
        self._asked += 1
        can_ask = self._asked <= _MAX_QUESTIONS and self._solver.work < _MAX_WORK
        return can_ask and self._solver.ask(problem, _EFFORT, dropped) is True
