"""Read the lectures from the instructors' page, and the tasks from the problems."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

import nbformat

from booktools import ROOT


@dataclass(frozen=True)
class Task:
    """The functions that a part of a problem asks for, and the cell that tests them."""

    answer: str
    marking: str
    points: int

    @property
    def functions(self) -> list[ast.FunctionDef]:
        return [node for node in ast.parse(self.answer).body if isinstance(node, ast.FunctionDef)]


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

    def notebook(self) -> nbformat.NotebookNode:
        """Return the problem as it stands in the book."""
        notebook: nbformat.NotebookNode = nbformat.read(ROOT / f"{self.problem}.ipynb", 4)
        return notebook

    def tasks(self) -> dict[str, Task]:
        """Return the task of each part that has one, by its letter."""
        found, letter, answer = {}, "", ""
        for cell in self.notebook().cells:
            letter = part_of(cell.source.removeprefix("## ")) or letter
            if "answer" in cell.metadata.get("tags", []):
                answer = cell.source
            elif "marking" in cell.metadata.get("tags", []):
                found[letter] = Task(answer, cell.source, cell.metadata["points"])
        return found


def part_of(title: str) -> str | None:
    """Return "c" for a title such as "(c) Write it"."""
    match = re.match(r"\(([a-z])\) ", title)
    return match[1] if match else None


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
