"""No slip in a problem's tags lets a solution or a hidden test out."""

import copy
import shutil

import nbformat
import pytest

from booktools import ROOT, BuildError
from booktools.course.plan import problems, read_problem
from booktools.course.tags import BEGIN, END, check_tags

TAGS = ["solution", "answer", "marking", "hint", "caption", "imports"]


def slips(cell):
    """Yield the cell with a tag lost, mistyped or mistaken, or with a marker spoiled."""
    tags = cell.metadata.get("tags", [])
    for tag in set(tags) & set(TAGS):
        others = [other for other in tags if other != tag]
        for instead in ([], [f"{tag}s"], [tag.title()], ["hint"], ["imports"]):
            if instead != [tag]:
                yield nbformat.from_dict(
                    cell | {"metadata": cell.metadata | {"tags": others + instead}}
                )
    if tags:
        yield nbformat.from_dict(cell | {"metadata": {}})
    for marker in (BEGIN, END):
        for instead in ("", marker[1:], marker.lower(), marker[:-1], "### BEGIN HIDEN TESTS"):
            if marker in cell.source:
                yield nbformat.from_dict(cell | {"source": cell.source.replace(marker, instead)})


@pytest.mark.parametrize("page", sorted(problems()))
def test_every_slip_is_refused_at_its_cell_or_at_its_partner(page):
    problem, tried = read_problem(page), 0
    for place, cell in enumerate(problem.cells):
        for spoiled in slips(cell):
            changed = copy.copy(problem)
            changed.cells = [*problem.cells[:place], spoiled, *problem.cells[place + 1 :]]
            # A lost "answer" shows only at the marking that has none.
            named = r"\d+" if "answer" in cell.metadata.tags else place + 1
            with pytest.raises(BuildError, match=f"^name, cell {named}, which starts"):
                check_tags("name", changed)
            tried += 1
    assert tried > 150


def test_a_solution_that_was_merged_into_its_hint_is_refused():
    problem = read_problem(min(problems()))
    problem.cells[3].source += "\n\n" + problem.cells.pop(4).source.replace("**\n\n", ".** ")
    with pytest.raises(BuildError, match=r"cell 4, .* holds a solution"):
        check_tags("name", problem)


@pytest.mark.parametrize("target", ["student", "course"])
def test_the_build_stops_before_it_runs_anything(checkout, target):
    for name in ("problems", "reference"):
        shutil.copytree(ROOT / "book" / name, checkout.root / "book" / name)
    problem = read_problem(page := min(problems()))
    problem.cells[4].metadata.tags = ["solutions"]
    checkout.write(f"{page}.ipynb", nbformat.writes(problem))
    checkout.chapter("a", "pass")
    output = checkout.make(target, succeeds=False)
    assert output.startswith(f"{page}.ipynb, cell 5, which starts “**Solution**”")
