"""`make course`: the sheets, the notebooks, and the course for nbgrader."""

import csv
import json
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from pypdf import PdfReader

from booktools import ROOT
from booktools.course.handouts import marking_scheme
from booktools.course.keys import KEYS
from booktools.course.notebooks import starter
from booktools.course.plan import lectures
from tests.editions.homework import (
    PLAN,
    SLIPS,
    damaged,
    hidden_lines,
    letters,
    letters_of,
    phrases,
    solution_phrases,
    submission,
)

pytestmark = pytest.mark.xdist_group("print")


def make_course():
    return subprocess.run(["make", "course"], cwd=ROOT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def course(pdf):
    result = make_course()
    assert result.returncode == 0, result.stderr
    assert "Running" not in result.stdout, "the PDF's run of the chapters should have served"
    return ROOT / "_build" / "course"


def by_nbgrader(course, term, number, work):
    """Follow the instructors' page, and return each student's points."""
    folder = shutil.copytree(course / "instructor" / "nbgrader", term / "course")
    name = f"problem-{number}"
    for student, notebook in work.items():
        (folder / "submitted" / student / name).mkdir(parents=True)
        (folder / "submitted" / student / name / f"{name}.ipynb").write_text(json.dumps(notebook))
    for command in (["autograde", name], ["export", "--assignment", name]):
        subprocess.run([sys.executable, "-m", "nbgrader", *command], cwd=folder, check=True)
    with (folder / "grades.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {(row["assignment"], row["max_score"]) for row in rows} == {(name, "10.0")}
    return {row["student_id"]: float(row["score"]) for row in rows}


@pytest.mark.parametrize("number", PLAN)
def test_nbgrader_gives_the_solutions_full_marks_and_no_work_none(course, tmp_path, number):
    work = {"right": submission(number), "idle": starter(PLAN[number])}
    assert by_nbgrader(course, tmp_path, number, work) == {"right": 10, "idle": 0}


def test_nbgrader_is_fair_to_damaged_notebooks(course, tmp_path):
    cheat = starter(PLAN[2])
    for cell in cheat.cells:
        cell.source = "pass" if cell.id.startswith("check-") else cell.source
    slip = next(slip for slip in SLIPS if slip[:2] == (2, "e"))
    work = damaged() | {"cheat": cheat, "slip": submission(*slip)}
    expected = dict.fromkeys(work, 10) | {"cheat": 0, "slip": 7}
    assert by_nbgrader(course, tmp_path, 2, work) == expected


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


def test_a_new_build_does_not_erase_work(course):
    note = course / "instructor" / "nbgrader" / "grades.csv"
    note.write_text("kept")
    try:
        result = make_course()
        assert result.returncode != 0
        assert "instructor/nbgrader/grades.csv" in result.stderr
        assert note.read_text() == "kept"
    finally:
        note.unlink()
