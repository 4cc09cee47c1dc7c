"""Turn tagged cells into directives, so that a chapter is plain Markdown in JupyterLab.

A Markdown cell tagged "result", "note", "recap", "aside", "exercise", "hint" or "solution" starts
with its title in bold. A solution may go on in further cells with the same tag, which have no
title. A cell tagged "caption" belongs to the figure above it. One tagged "in-clone" speaks to a
reader who has the repository, and the students' edition leaves it out.

A code cell tagged "step" checks a step of a proof, and a Markdown cell with that tag speaks of such
code. The page's switch hides both, with their outputs. A step ends in a call of `certify`, or in
another expression that tries examples, or it only defines names; the page marks which. A code cell
tagged "false" is meant to show a counterexample or to stay undecided; the tests allow that in no
other.

Three kinds of code cell are folded. "imports" is the first cell, "hide-input" has code that
teaches less than its output, and "check" asserts what the text says about the cells above it.

In a problem, a cell tagged "answer" holds the functions that a student is to write, each with a
docstring. The next cell tagged "marking" tests them, and has its worth as "points" in its metadata.
It is run but not shown, and may use no name but those of the imports and of the answers. Its tests
between "### BEGIN HIDDEN TESTS" and "### END HIDDEN TESTS" try the same cases with other numbers.
booktools/course/tags.py refuses a problem whose tags are out of order.
"""

import json
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from booktools.steps import kind

Cell = dict[str, Any]

_FOLDED = {"imports": "Imports", "check": "Check of the text", "hide-input": "Code"}
_BOXES = {"note": "note", "recap": "recap", "aside": "dropdown", "hint": "hint dropdown"}


def _tags(cell: Cell) -> list[str]:
    tags: list[str] = cell["metadata"].get("tags", [])
    return tags


def _directive(cell: Cell, label: str) -> str:
    text = "".join(cell["source"])
    first, _, body = text.partition("\n")
    title = first.strip("*")
    match _tags(cell):
        case ["in-clone"]:
            return text
        case ["step"]:
            head, body = "{div} about-code", text
        case ["result"]:
            own = " own" if title.split()[1].startswith("S.") else ""
            head = f"{{admonition}} {title}\n:class: result{own}"
        case ["exercise"]:
            head = f"{{exercise}} {title.removeprefix('Exercise: ')}\n:label: {label}"
        case ["solution"] if title == "Solution":
            head = "{admonition} Solution\n:class: solution dropdown"
        case ["solution"]:
            head, body = "{div} tag_solution", text
        case [tag] if tag in _BOXES:
            head = f"{{admonition}} {title}\n:class: {_BOXES[tag]}"
        case tags:
            raise ValueError(f"unknown tags {tags} on the Markdown cell that starts with {first}")
    return f":::{head}\n{body}\n:::"


def _fold(cell: Cell) -> None:
    if prompt := next((_FOLDED[tag] for tag in _tags(cell) if tag in _FOLDED), None):
        cell["metadata"]["tags"] = list(dict.fromkeys([*_tags(cell), "hide-input"]))
        options = cell["metadata"].setdefault("mystnb", {})
        options["code_prompt_show"] = options["code_prompt_hide"] = prompt


def _expand(app: Sphinx, docname: str, source: list[str]) -> None:
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    cells: list[Cell] = []
    for cell in notebook["cells"]:
        if _tags(cell) == ["caption"]:
            options = cells[-1]["metadata"].setdefault("mystnb", {})
            options["figure"] = {"caption": "".join(cell["source"])}
        elif cell["cell_type"] == "markdown" and _tags(cell):
            cells.append(cell | {"source": _directive(cell, f"exercise-{cell['id']}")})
        elif "marking" not in _tags(cell):
            if "step" in _tags(cell):
                _tags(cell).append(kind("".join(cell["source"])))
            _fold(cell)
            cells.append(cell)
    source[0] = json.dumps(notebook | {"cells": cells})


def _gather_solutions(app: Sphinx, doctree: nodes.document) -> None:
    """Move the further cells of each solution into its box, so that they fold with it."""
    for cell in list(doctree.findall(nodes.container)):
        if "tag_solution" in cell["classes"]:
            box = cell.parent[cell.parent.index(cell) - 1]
            if not isinstance(box, nodes.Element) or "solution" not in box["classes"]:
                raise ValueError(f"a cell in {app.env.docname} continues no solution")
            cell.parent.remove(cell)
            box.append(cell)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _expand)
    app.connect("doctree-read", _gather_solutions, priority=100)
    return {"parallel_read_safe": True}
