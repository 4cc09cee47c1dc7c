"""``make grade``."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

from booktools import BuildError, command
from booktools.course.notebooks import starter
from booktools.course.plan import Lecture, chosen
from booktools.grading import feedback
from booktools.grading.files import Files, UnusableError
from booktools.grading.marking import Scheme, mark
from booktools.grading.results import Result, write
from booktools.grading.roster import Student, read_class
from booktools.grading.sandbox import MEMORY, Sandbox, require_sandbox
from booktools.grading.submissions import notebook_among

_DOUBT = "Some code could not be run, which may have cost points. See the feedback."
_EARLIER = "The last attempt could not be graded, so this is an earlier one."


def _settings() -> tuple[Lecture, Path, float]:
    problems, submitted = chosen("PROBLEM"), os.environ.get("SUBMITTED")
    if len(problems) != 1 or not submitted:
        raise BuildError(
            "Name one problem and a folder or zip: make grade PROBLEM=2 SUBMITTED=~/week-2.zip"
        )
    if not (path := Path(submitted).expanduser().resolve()).exists():
        raise BuildError(f"SUBMITTED names {path}, which is not a folder or a file.")
    limit = os.environ.get("LIMIT", "30")
    if not limit.isdecimal() or not int(limit):
        raise BuildError(f"LIMIT={limit} is not a positive whole number of seconds.")
    return problems[0], path, int(limit)


class _Grader:
    def __init__(self, lecture: Lecture, seconds: float, *, isolated: bool) -> None:
        self._lecture, self._seconds, self._isolated = lecture, seconds, isolated
        self._scheme, self.called_off = Scheme(lecture), threading.Event()
        tasks = self._scheme.tasks
        self.worth = {letter: task.points for letter, task in tasks.items()}
        self._functions = [f.name for task in tasks.values() for f in task.functions]
        self._blanks = [c.source for c in starter(lecture).cells if c.id.startswith("answer-")]

    def grade(self, student: Student, attempts: list[Files]) -> Result:
        """Grade the latest attempt that has a notebook."""
        causes = []
        for files in attempts:
            try:
                file, cells = notebook_among(files, self._functions, self._blanks)
                box = Sandbox(isolated=self._isolated, called_off=self.called_off)
                marks = mark(self._scheme, file, cells, box, self._seconds)
            except UnusableError as error:
                causes.append(str(error))
                continue
            except Exception as error:  # whatever one submission does, the class goes on
                causes.append(f"The grader failed on it, with {error!r}.")
                continue
            note = " ".join([_EARLIER] * bool(causes) + [_DOUBT] * marks.is_doubtful)
            page = feedback.page(self._lecture, student.name, file, cells, marks)
            return Result(feedback.points(self._scheme.tasks, marks), file, note, page)
        page = feedback.refusal(self._lecture, student.name, causes[0])
        return Result(None, "", f"Not graded: {causes[0]}", page)


def main() -> None:
    lecture, submitted, seconds = _settings()
    if not (roster := read_class(submitted)):
        raise BuildError(f"{submitted} holds no submission.")
    if not os.access(folder := submitted if submitted.is_dir() else submitted.parent, os.W_OK):
        raise BuildError(f"The grades go into {folder}, which cannot be written to.")
    if isolated := os.environ.get("SANDBOX") != "off":
        require_sandbox()
    grader, results = _Grader(lecture, seconds, isolated=isolated), {}
    room = max(1, psutil.virtual_memory().available // MEMORY)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, room)) as pool:
        try:
            graded = pool.map(grader.grade, roster, roster.values())
            for student, result in zip(roster, graded, strict=True):
                results[student], full = result, sum(grader.worth.values())
                score = [f"{sum(result.points.values())} of {full}."] if result.points else []
                print(f"{student.name}:", *score, result.note, flush=True)
        finally:
            grader.called_off.set()
    target = write(results, lecture.number, grader.worth, folder)
    if noted := [student.name for student, result in results.items() if result.note]:
        print(f"Look at these yourself: {', '.join(noted)}")
    print(f"The grades and the feedback are in {target}")


if __name__ == "__main__":
    command(main)
