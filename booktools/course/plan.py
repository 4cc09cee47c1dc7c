"""Read the lectures from the instructors' page, and the tasks from the problems."""

import ast
import os
import re
from dataclasses import dataclass
from pathlib import Path

import nbformat

from booktools import ROOT, BuildError
from booktools.course.tags import BEGIN, check_tags, part_of
from booktools.sources import notebooks


@dataclass(frozen=True)
class Task:
    """The functions that a part of a problem asks for, and the cell that tests them."""

    answer: str
    marking: str
    points: int

    @property
    def functions(self) -> list[ast.FunctionDef]:
        return [node for node in ast.parse(self.answer).body if isinstance(node, ast.FunctionDef)]

    def checks(self, *, hidden: bool) -> str:
        """Return the code of the tests, with the hidden ones or without."""
        return (self.marking if hidden else self.marking.partition(BEGIN)[0]).rstrip()

    def with_body(self, body: str) -> str:
        """Return the functions alone, with these lines after each docstring."""
        lines, functions = self.answer.splitlines(), []
        for function in self.functions:
            if not ast.get_docstring(function):
                raise BuildError(f"{function.name} needs a docstring, to say what to write.")
            head = lines[function.lineno - 1 : function.body[0].end_lineno]
            functions.append("\n".join([*head, body]))
        return "\n\n\n".join(functions)


@dataclass(frozen=True)
class Lecture:
    """A row of the plan. Pages go by Sphinx's names for them, such as "book/01-setting"."""

    number: int
    chapters: list[str]
    problem: str

    @property
    def folder(self) -> Path:
        return Path(f"lecture-{self.number}")

    @property
    def assignment(self) -> str:
        return f"problem-{self.number}"

    def source(self, kind: str) -> Path:
        """Return the file of the "lecture" itself, or of the "marking" of its problem."""
        return ROOT / "course" / f"{kind}-{self.number}.md"

    def notebook(self) -> nbformat.NotebookNode:
        return read_problem(self.problem)

    def tasks(self) -> dict[str, Task]:
        return tasks_of(self.notebook())


def tasks_of(problem: nbformat.NotebookNode) -> dict[str, Task]:
    """Return the task of each part that has one, by its letter."""
    found, letter, answer = {}, "", ""
    for cell in problem.cells:
        letter = part_of(cell.source) or letter
        if "answer" in cell.metadata.get("tags", []):
            answer = cell.source
        elif "marking" in cell.metadata.get("tags", []):
            found[letter] = Task(answer, cell.source, cell.metadata["points"])
    return found


def read_problem(page: str) -> nbformat.NotebookNode:
    """Return a problem as it stands in the book, if its tags are in order."""
    try:
        notebook: nbformat.NotebookNode = nbformat.read(ROOT / f"{page}.ipynb", 4)
    except (OSError, ValueError, nbformat.ValidationError) as error:
        raise BuildError(f"{page}.ipynb cannot be read as a notebook: {error}") from None
    check_tags(f"{page}.ipynb", notebook)
    return notebook


def problems() -> set[str]:
    """Return the pages that have homework, whether or not a lecture sets it."""
    pages = (path.relative_to(ROOT).with_suffix("").as_posix() for path in notebooks())
    unset = {page for page in pages if page.startswith("book/problems/")}
    return unset | {lecture.problem for lecture in lectures()}


def lectures() -> list[Lecture]:
    """Return the rows of the plan."""
    found = []
    for line in (ROOT / "book/reference/teaching.md").read_text("utf-8").splitlines():
        if row := re.match(r"\| (\d+) \|", line):
            *chapters, problem = (
                f"book/{page}" for page in re.findall(r"\(\.\./(\S+?)\.ipynb", line)
            )
            found.append(Lecture(int(row[1]), chapters, problem))
    return found


def chosen(setting: str) -> list[Lecture]:
    """Return the rows whose numbers a setting such as SOLUTIONS="1 2" gives."""
    plan = {str(lecture.number): lecture for lecture in lectures()}
    numbers = os.environ.get(setting, "").replace(",", " ").split()
    if unknown := [number for number in numbers if number not in plan]:
        raise BuildError(f"{setting} names {unknown[0]}, but the numbers are {', '.join(plan)}.")
    return [plan[number] for number in dict.fromkeys(numbers)]


def site_address() -> str | None:
    """Return the address at which the instructor publishes the site, if SITE gives it."""
    address = os.environ.get("SITE", "")
    if address and not re.fullmatch(r"https?://[\w.:-]+(/[\w./~%+-]*)?(?<!\.html)", address):
        raise BuildError(
            f"SITE={address} is not the address of a folder, such as https://example.edu/course."
        )
    return address.rstrip("/") or None
