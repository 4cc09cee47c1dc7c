"""Mark one notebook. The sandbox only reports what the student's functions gave; we judge it here.

The code is run in rounds. The first has the visible checks, and all the feedback comes
from it. The second adds the hidden checks, so nothing that the code says from then on is shown.
In a further one, a failed part is lent the right answers to the failed parts before it.
"""

import ast
import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from booktools.course.notebooks import imports
from booktools.course.plan import Lecture, Task
from booktools.grading.files import UnusableError
from booktools.grading.sandbox import Event, Sandbox, StoppedError
from winsorlib.claims._homework import _Call

_MOST_STEPS_SKIPPED = 20
_LIMITS_IN_ALL = 20  # the time for a round, in units of the time for a step
_LONGEST_TEXT = 500
_MOST_REMARKS = 50


@dataclass(frozen=True)
class Marks:
    """Why each part fails, or None if it passes; and what else went wrong, at no cost."""

    failures: dict[str, str | None]
    remarks: list[str]
    is_doubtful: bool = False  # a failure may be due to a missing package, a file or a limit


@dataclass(frozen=True)
class _Question:
    case: str
    heading: str
    is_right: Callable[[Any], bool]

    def accepts(self, answer: Event) -> bool:
        with contextlib.suppress(KeyError, TypeError, ValueError, OverflowError):
            return self.is_right([complex(*number) for number in answer["numbers"]])
        return False


class _Checks:
    """A part's checks: their code without the expected values, and those as `questions`."""

    def __init__(self, preamble: str, task: Task, *, hidden: bool) -> None:
        questions: list[_Question] = []

        class Noted(_Call):
            def _require(
                self, case: str, of: Any, is_right: Callable[[Any], bool], expected: str
            ) -> None:
                questions.append(_Question(case, self._heading(case, expected), is_right))

        names: dict[str, Any] = {}
        exec(preamble, names)
        names["homework"] = lambda part: lambda checks: checks(partial(Noted, part))
        exec(f"{task.answer}\n{task.checks(hidden=hidden)}", names)
        tree = ast.parse(task.checks(hidden=hidden))
        for node in ast.walk(tree):
            match node:
                case ast.Call(ast.Attribute(attr="gives"), [_, *_]):
                    node.args[0] = ast.Constant(None)
        self.code, self.questions = ast.unparse(tree), questions

    def first_wrong(self, answers: list[Event]) -> tuple[_Question, Event] | None:
        padded = [*answers, *[{}] * len(self.questions)]
        pairs = zip(self.questions, padded, strict=False)
        return next((pair for pair in pairs if not pair[0].accepts(pair[1])), None)


@dataclass
class _Round:
    attempts: dict[str, list[list[Event]]] = field(default_factory=dict)  # the answers, by part
    remarks: list[str] = field(default_factory=list)
    has_doubt: bool = False


class Scheme:
    """All that marking needs to know of a problem. It is worked out once for a class."""

    def __init__(self, lecture: Lecture) -> None:
        self.imports, self.tasks = imports(lecture), lecture.tasks()
        self.visible, self.hidden = (
            {k: _Checks(self.imports, task, hidden=hidden) for k, task in self.tasks.items()}
            for hidden in (False, True)
        )


class _Marking:
    def __init__(self, scheme: Scheme, cells: dict[int, str], box: Sandbox, seconds: float) -> None:
        self._scheme, self._cells, self._box, self._seconds = scheme, cells, box, seconds
        self._skip: dict[str, str] = {}

    def marks(self) -> Marks:
        scheme = self._scheme
        first = self._round(scheme.visible)
        failures = {letter: self._visible_failure(letter, first) for letter in scheme.tasks}
        lines = {step: why for step, why in self._skip.items() if "check" not in step}
        remarks = [f"{line} was left out: it {why}." for line, why in lines.items()]
        second = self._round({k: scheme.hidden[k] for k in failures if failures[k] is None})
        failures = {k: failures[k] or self._hidden_failure(k, second) for k in failures}
        was_stopped, loan = bool(self._skip), dict[str, str]()
        for letter in (letter for letter in scheme.tasks if failures[letter]):
            self._skip = dict(lines)  # a check may have hung in what is now lent
            if loan and not self._hidden_failure(
                letter, self._round({letter: scheme.hidden[letter]}, loan)
            ):
                failures[letter] = None
                remarks.append(f"Part ({letter}) passes once the parts before it are corrected.")
            else:
                loan |= {
                    f.name: scheme.tasks[letter].answer for f in scheme.tasks[letter].functions
                }
        has_doubt = (was_stopped or first.has_doubt) and any(failures.values())
        return Marks(failures, [*remarks, *first.remarks[:_MOST_REMARKS]], has_doubt)

    def _round(self, checks: dict[str, _Checks], loan: dict[str, str] | None = None) -> _Round:
        """Run the cells and these checks, leaving out any step that has had to be stopped."""
        parts = {
            letter: {"functions": [f.name for f in self._scheme.tasks[letter].functions]}
            | {"checks": checks[letter].code}
            for letter in checks
        }
        order = {"imports": self._scheme.imports, "parts": parts, "cells": self._cells}
        deadline = time.monotonic() + _LIMITS_IN_ALL * self._seconds + 60
        while checks:
            found, step = _Round(), ""
            try:
                request = order | {"skip": self._skip, "loan": loan or {}}
                for event in self._box.events(request, self._seconds, deadline):
                    step = _text(event.get("step", step))
                    _enter(event, found)
                return found
            except StoppedError as ending:
                if time.monotonic() > deadline:
                    raise UnusableError("it took too long in all") from None
                if not step or step in self._skip or len(self._skip) == _MOST_STEPS_SKIPPED:
                    raise UnusableError(f"it {ending} again and again") from None
                self._skip[step] = str(ending)
        return _Round()

    def _visible_failure(self, letter: str, found: _Round) -> str | None:
        wrongs = [*map(self._scheme.visible[letter].first_wrong, found.attempts.get(letter, [[]]))]
        if not all(wrongs) or wrongs[-1] is None:
            return None
        question, answer = wrongs[-1]
        found.has_doubt |= "doubt" in answer
        if "obstacle" in answer:
            return f"Part ({letter}) fails: {_text(answer['obstacle'])}."
        if "raised" in answer:
            return f"{question.heading}  Raised:   {_text(answer['raised'])}"
        return f"{question.heading}  Got:      {_text(answer.get('shown', 'no result'))}"

    def _hidden_failure(self, letter: str, found: _Round) -> str | None:
        wrongs = [*map(self._scheme.hidden[letter].first_wrong, found.attempts.get(letter, [[]]))]
        if not all(wrongs) or wrongs[-1] is None:
            return None
        known = {question.case for question in self._scheme.visible[letter].questions}
        case = f" on {wrongs[-1][0].case}" * (wrongs[-1][0].case in known)
        return f"Part ({letter}) passes the notebook's checks, but fails{case} with other numbers."


def _enter(event: Event, found: _Round) -> None:
    match event:
        case {"part": str(letter), "answers": list(answers)}:
            if all(isinstance(answer, dict) for answer in answers):
                found.attempts.setdefault(letter, []).append(answers)
        case {"remark": remark}:
            found.remarks.append(_text(remark))
            found.has_doubt |= bool(event.get("doubt"))


def _text(value: object) -> str:
    return value[:_LONGEST_TEXT] if isinstance(value, str) else ""


def mark(scheme: Scheme, name: str, cells: dict[int, str], box: Sandbox, seconds: float) -> Marks:
    """Run the cells and the checks. A statement or a check may take so many seconds."""
    try:
        with contextlib.closing(box):
            return _Marking(scheme, cells, box, seconds).marks()
    except UnusableError as error:
        raise UnusableError(f"{name} could not be run to its end: {error}.") from None
