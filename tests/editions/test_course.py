"""`make course`: the sheets and the notebooks."""

import re
import subprocess
import tempfile
from pathlib import Path

import nbformat
import pytest
from pypdf import PdfReader

from booktools import ROOT
from booktools.course.handouts import marking_scheme
from booktools.course.keys import KEYS
from booktools.course.plan import lectures
from tests.editions.homework import (
    PLAN,
    hidden_lines,
    letters,
    letters_of,
    phrases,
    solution_phrases,
)

pytestmark = pytest.mark.xdist_group("print")


@pytest.fixture(scope="module")
def course(pdf):
    """Built into a folder that holds something of the instructor's."""
    folder = ROOT / "_build" / "course"
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".git", dir=folder) as own:
        Path(own, "HEAD").touch()
        result = subprocess.run(["make", "course"], cwd=ROOT, capture_output=True, text=True)
        assert Path(own, "HEAD").exists()
    assert result.returncode == 0, result.stderr
    assert "Running" not in result.stdout, "the PDF's run of the chapters should have served"
    return folder


@pytest.mark.parametrize("number", PLAN)
def test_the_student_gets_every_question_and_hint_and_no_solution(course, number):
    name, lecture = f"problem-{number}", f"lecture-{number}"
    files = sorted(path.name for path in (course / "student" / lecture).iterdir())
    assert files == [f"{name}.ipynb", f"{name}.pdf"]
    notebook = nbformat.read(course / "student" / lecture / f"{name}.ipynb", 4)
    typed = "\n".join(cell.source for cell in notebook.cells)
    sheet = letters_of(course / "student" / lecture / f"{name}.pdf")

    assert all(phrase in sheet and phrase in letters(typed) for phrase in phrases(number, None))
    assert all(phrase in sheet for phrase in phrases(number, "hint"))
    secrets = solution_phrases(number) + hidden_lines(number)
    assert [secret for secret in secrets if secret in sheet + letters(typed)] == []
    for function in (f for task in PLAN[number].tasks().values() for f in task.functions):
        assert f"def {function.name}(" in typed
        assert letters(function.name) in sheet
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert not re.search(r"\]\(\S+\.ipynb", typed)


@pytest.mark.parametrize("number", PLAN)
def test_a_solution_sheet_stands_alone_and_has_its_marks(course, number):
    path = course / f"instructor/lecture-{number}/problem-{number}-solutions.pdf"
    sheet, texts = letters_of(path), [page.extract_text() for page in PdfReader(path).pages]
    wanted = phrases(number, None) + phrases(number, "hint") + solution_phrases(number)
    assert [phrase for phrase in wanted if phrase not in sheet] == []
    assert "".join(marking_scheme(PLAN[number])) == "abcdefg"
    assert sum(map(int, re.findall(r"(?m)^\([a-g]\) .* (\d+) marks?$", "".join(texts)))) == 25
    for text in texts[:-1]:  # each question is on the page where its solution starts
        assert len(re.findall(r"(?m)^\([a-f]\) [A-Z]", text)) == text.count("\nSolution\n")
    assert re.search(r"(?m)^\(g\) ", texts[-1])
    for z in (1, 17, 40):
        row = " ".join([str(z), *(f"{value:#.4g}" for value in KEYS[number](z).values())])
        assert row in texts[-1]


def test_every_figure_of_the_lectures_is_a_file(course):
    expected = {"map-3.1"}
    for path in (ROOT / f"{name}.ipynb" for lecture in lectures() for name in lecture.chapters):
        tags = [cell.metadata.get("tags") for cell in nbformat.read(path, 4).cells]
        chapter = int(path.name[:2])
        expected |= {f"figure-{chapter}.{i + 1}" for i in range(tags.count(["caption"]))}
    for suffix in ("pdf", "png"):
        assert {p.stem for p in course.glob(f"instructor/*/figures/*.{suffix}")} == expected
    assert (course / "instructor/lecture-2/figures/figure-5.1.png").stat().st_size > 10_000
