"""Write each problem as an nbgrader assignment, from which nbgrader makes the student's copy."""

import logging
import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory

from booktools import BuildError
from booktools.course.plan import Lecture, part_of

_INSTRUCTIONS = """\
**How to use this notebook.** It is for the parts that need code. Write your proofs and \
explanations on paper. The hints are at the end of the problem sheet, and numbers such as \
Lemma B.1 and (8) refer to the book.

Complete each function, and run the check under it, which is silent if all is well. The marking \
adds further checks of what the docstring promises, and gives a part its points if all pass. Keep \
the name of this file and the cells that are here, and add any that you need. To install what it \
imports, run `pip install ".[notebooks]"` in a clone of the book's repository."""
_CONFIG = """\
# nbgrader takes the folder in which it is run for the course.
c = get_config()
c.CourseDirectory.course_id = "winsorlib"
"""


def write_assignments(lectures: list[Lecture], course: Path) -> None:
    """Make an nbgrader course, with its gradebook and the notebooks to release."""
    for lecture in lectures:
        path = course / "source" / lecture.assignment / f"{lecture.assignment}.ipynb"
        path.parent.mkdir(parents=True)
        nbformat.write(_assignment(lecture), path)
    (course / "nbgrader_config.py").write_text(_CONFIG, "utf-8")
    # The command would read the user's own settings, which may point at a real course.
    folders = CourseDirectory(root=str(course), course_id="winsorlib", assignment_id="*")
    converter = GenerateAssignment(coursedir=folders, log=logging.getLogger(__name__))
    try:
        converter.start()
    except NbGraderException as error:
        raise BuildError(f"nbgrader refused an assignment: {error}") from None


def _assignment(lecture: Lecture) -> Any:
    problem, tasks = lecture.notebook(), lecture.tasks()
    title, imports, *rest = problem.cells
    used = re.sub(r"from winsorlib.claims import as_stated\n", "", imports.source)
    cells = [
        new_markdown_cell(_unlinked(title.source), id="title"),
        new_markdown_cell(_INSTRUCTIONS, id="instructions"),
        _graded(used, "imports", locked=True),
    ]
    # Hints, solutions and their captions all have tags, so this takes only the questions.
    for question in (cell for cell in rest if not cell.metadata.get("tags")):
        letter = part_of(question.source.removeprefix("## "))
        cells.append(new_markdown_cell(_unlinked(question.source), id=question.id))
        if letter in tasks:
            task = tasks[letter]
            cells += [
                _graded(task.with_bodies(_delimited), f"answer-{letter}", solution=True),
                _graded(
                    task.checks, f"check-{letter}", locked=True, grade=True, points=task.points
                ),
                new_code_cell("# Use your function on the question here.", id=f"work-{letter}"),
            ]
    return new_notebook(cells=cells, metadata={"kernelspec": problem.metadata.kernelspec})


def _graded(source: str, name: str, **role: bool | int) -> Any:
    plain = {"solution": False, "grade": False, "locked": False, "task": False}
    settings = {"schema_version": 3, "grade_id": name, **plain, **role}
    return new_code_cell(source, id=name, metadata={"nbgrader": settings})


def _delimited(body: list[str]) -> list[str]:
    return ["    ### BEGIN SOLUTION", *body, "    ### END SOLUTION"]


def _unlinked(text: str) -> str:
    """Name the chapters, whose files the student does not have."""

    def named(link: re.Match[str]) -> str:
        return f"{link[1]} (chapter {int(link[2])})" if link[2] else link[1]

    return re.sub(r"\[([^\[\]]+)\]\((?:\.\./(\d\d))?\S+?\.ipynb\)", named, text)
