"""Refuse a problem whose tags could let a solution or a hidden test reach the students.

Only four kinds of cell are published unreleased: the title, the imports, the questions and the
hints. Each must prove itself by its place and its first line, so a lost tag makes none of them.
"""

import ast
import re
from collections.abc import Iterator

from nbformat import NotebookNode

from booktools import BuildError

BEGIN, END = "### BEGIN HIDDEN TESTS", "### END HIDDEN TESTS"
_OF_CODE = {"solution", "answer", "marking", "check", "false", "hide-input", "raises-exception"}


def part_of(title: str) -> str | None:
    """Return "c" for a title such as "(c) Write it", with or without its "## "."""
    match = re.match(r"(?:## )?\(([a-z])\) ", title)
    return match[1] if match else None


def check_tags(name: str, problem: NotebookNode) -> None:
    """Raise an error that names the first cell at fault."""
    for place, cause in _faults(problem.cells):
        first = problem.cells[place].source.strip().partition("\n")[0][:60]
        raise BuildError(f"{name}, cell {place + 1}, which starts “{first}”: {cause}.")


def _faults(cells: list[NotebookNode]) -> Iterator[tuple[int, str]]:
    letter, before, answer, marked = "", "", None, set()
    for place, cell in enumerate(cells):
        tags = set(cell.metadata.get("tags", []))
        kind = _kind(cell, tags, place, before)
        if kind is None:
            has = f"the tags {', '.join(sorted(tags))}" if tags else "no tag"
            yield (
                place,
                f'it has {has}, and is no question, hint or caption. Tag it "solution". '
                f"Code may also have {', '.join(sorted(_OF_CODE - {'solution'}))}",
            )
        elif kind != "solution" and re.search(r"(?im)^ *(\*+|_+|#+ *)solution\b", cell.source):
            yield place, 'it holds a solution, which needs a cell of its own, tagged "solution"'
        elif ("marking" in tags) != bool(re.search(r"(?m)^@homework\(", cell.source)):
            yield place, 'a cell has the tag "marking" exactly if it has a line @homework(...)'
        elif "marking" not in tags and re.search(r"(?i)#.*hidden.tests", cell.source):
            yield place, 'it has hidden tests, but not the tag "marking"'
        elif answer is not None and (kind == "question" or "answer" in tags):
            yield answer, 'this answer has no cell tagged "marking" after it'
        elif "marking" in tags and (answer is None or letter in marked):
            yield place, f'part ({letter}) needs one cell tagged "answer", and then one "marking"'
        elif "marking" in tags:
            yield from ((place, cause) for cause in _marking_faults(cell, letter))
            answer = None
            marked.add(letter)
        elif "answer" in tags:
            answer = place
        letter, before = part_of(cell.source) or letter, kind or ""
    if answer is not None:
        yield answer, 'this answer has no cell tagged "marking" after it'


def _kind(cell: NotebookNode, tags: set[str], place: int, before: str) -> str | None:
    """Return what a cell is, or None if its tags do not fit its place and its text."""
    if cell.cell_type == "code":
        if place == 1 and tags == {"imports"}:
            return "imports"
        return "solution" if "solution" in tags and tags <= _OF_CODE else None
    fits = {
        "title": not tags and place == 0,
        "question": not tags and cell.source.startswith("## ") and part_of(cell.source),
        "hint": tags == {"hint"} and before == "question" and cell.source.startswith("**Hint"),
        "caption": tags == {"caption"} and before == "solution",
        "solution": tags == {"solution"},
    }
    return next((kind for kind in fits if fits[kind]), None)


def _marking_faults(cell: NotebookNode, letter: str) -> Iterator[str]:
    lines = [line.strip() for line in cell.source.strip().splitlines()]
    marks = [line for line in lines if re.search(r"(?i)#.*hidden", line)]
    if marks != [BEGIN, END] or lines[-1] != END:
        yield f"it must end with the hidden tests, between the lines {BEGIN} and {END}"
    if f'@homework("{letter}")' not in (line.replace("'", '"') for line in lines):
        yield f'it stands in part ({letter}), so it needs @homework("{letter}")'
    if not isinstance(cell.metadata.get("points"), int) or cell.metadata.points < 0:
        yield 'its metadata need "points", as a whole number'
    try:
        ast.parse(cell.source.partition(BEGIN)[0])
    except SyntaxError as error:
        yield f"the tests above {BEGIN} are not valid Python: {error.msg}"
