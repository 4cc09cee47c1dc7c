"""Make from each problem the notebook that a student completes."""

import re
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from booktools.course.plan import Lecture
from booktools.course.tags import part_of

_UNWRITTEN = "    # YOUR CODE HERE\n    raise NotImplementedError()"
_INSTRUCTIONS = """\
**How to use this notebook.** It is for the parts that need code. Write your proofs and \
explanations on paper. The hints are on the problem's sheet and on its web page, and numbers such \
as Lemma B.1 and (8) refer to the book.

Complete each function with code of your own, and not by calling the library's version. Then run \
the check under it. The marking tries the same cases again with other numbers, and gives a part \
its points if all pass. Keep the names of the functions, and add any cells that you need. The \
front page of the book says how to install `winsorlib`.

**Hand in this one file, under your own name.** Import only NumPy, SciPy, mpmath, pandas, \
Matplotlib, `winsorlib` and Python's own modules. Each check must end within 30 seconds."""


def imports(lecture: Lecture) -> str:
    """Return the code of the first cell."""
    return str(lecture.notebook().cells[1].source).replace("as_stated, ", "")


def starter(lecture: Lecture) -> Any:
    """Return the student's notebook, which has no answer and no hidden test."""
    problem, tasks = lecture.notebook(), lecture.tasks()
    title, _, *rest = problem.cells
    cells = [
        new_markdown_cell(_unlinked(title.source), id="title"),
        new_markdown_cell(_INSTRUCTIONS, id="instructions"),
        new_code_cell(imports(lecture), id="imports"),
    ]
    # Hints, solutions and their captions all have tags, so this takes only the questions.
    for question in (cell for cell in rest if not cell.metadata.get("tags")):
        letter = part_of(question.source)
        cells.append(new_markdown_cell(_unlinked(question.source), id=question.id))
        if letter in tasks:
            cells += [
                new_code_cell(tasks[letter].with_body(_UNWRITTEN), id=f"answer-{letter}"),
                new_code_cell(tasks[letter].checks(hidden=False), id=f"check-{letter}"),
                new_code_cell("# Use your function on the question here.", id=f"work-{letter}"),
            ]
    return new_notebook(cells=cells, metadata={"kernelspec": problem.metadata.kernelspec})


def _unlinked(text: str) -> str:
    """Name the chapters, whose files the student does not have."""

    def named(link: re.Match[str]) -> str:
        return f"{link[1]} (chapter {int(link[2])})" if link[2] else link[1]

    return re.sub(r"\[([^\[\]]+)\]\((?:\.\./(\d\d))?\S+?\.ipynb\)", named, text)
