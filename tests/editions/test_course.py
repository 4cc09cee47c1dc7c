"""`make course`, and its assignments as nbgrader's own command grades them."""

import ast
import csv
import os
import re
import shutil
import subprocess
import sys
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from pypdf import PdfReader

from booktools import ROOT
from booktools.course.plan import lectures

pytestmark = pytest.mark.xdist_group("print")
PROBLEMS = dict(enumerate(sorted(ROOT.glob("book/problems/*.ipynb")), start=1))

# For each part, a slip that a student might make: the right text, and what takes its place.
SLIPS = {
    (1, "c"): ("np.median(x.reshape(B, -1)", "np.median(np.sort(x).reshape(B, -1)"),
    (1, "d"): ("np.array([high, low])", "np.array([high])"),
    (1, "f"): ("blocks.mean(axis=1).argsort()[:o]", ":o"),
    (2, "b"): ("special.rel_entr(1 - q, 1 - p)", "p - q"),
    (2, "d"): ("stats.binom.cdf(j, n, p)", "stats.poisson.cdf(j, n * p)"),
    (2, "e"): ("upper < p", "upper <= p"),
    (2, "f"): ("-j * special.lambertw(-np.exp(-1 - ell / j), 0).real", "j * np.exp(-1 - ell / j)"),
    (3, "d"): ("t.k - t.outliers - 1", "t.k - t.outliers"),
    (3, "f"): ("down < outer", "down <= outer"),
    (4, "b"): ("(4 * b)", "(2 * b)"),
    (4, "d"): ("1 / (2 * np.sqrt(a))", "1 / np.sqrt(a)"),
    (4, "e"): ("np.maximum(mean - lowest, highest - mean)", "highest - mean"),
    (5, "b"): ("c - r > high or c + r < low", "c - r >= high or c + r <= low"),
    (5, "e"): ("np.arange(12, 5, -1)", "np.arange(6, 13)"),
    (5, "f"): ("return lepski(", "return past[:32].mean() or lepski("),
    (6, "b"): ("max(eta / np.sqrt(p * (1 - p)), np.sqrt(s / (1 - s)))", "np.sqrt(s / (1 - s))"),
    (6, "c"): ("weights[[first, last]]", "weights[[first - 1, last - 1]]"),
    (6, "e"): ("H / np.sqrt(chances @ H**2)", "H"),
}


def make_course():
    return subprocess.run(["make", "course"], cwd=ROOT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def course(pdf):
    result = make_course()
    assert result.returncode == 0, result.stderr
    assert "Running" not in result.stdout, "the PDF's run of the chapters should have served"
    return ROOT / "_build" / "course"


def starter(course, number):
    return nbformat.read(course / f"student/lecture-{number}/problem-{number}.ipynb", 4)


def in_the_book(number, tag, kind):
    cells = nbformat.read(PROBLEMS[number], 4).cells
    return [c.source for c in cells if c.cell_type == kind and tag in c.metadata.get("tags", [])]


def letters(text):
    return re.sub(r"[^a-z]", "", unicodedata.normalize("NFKC", text).lower())


def letters_of(pdf):
    first, *rest = (page.extract_text() for page in PdfReader(pdf).pages)
    return letters("".join([first, *(text.partition("\n")[2] for text in rest)]))


def submission(course, number, slip=None):
    """Return the student's notebook with the book's answers typed in, one of them wrongly."""
    notebook = starter(course, number)
    cells = [cell for cell in notebook.cells if cell.id.startswith("answer-")]
    for cell, answer in zip(cells, in_the_book(number, "answer", "code"), strict=True):
        cell.source = answer
        if cell.id == f"answer-{slip}":
            right, wrong = SLIPS[number, slip]
            assert answer.count(right) == 1
            cell.source = answer.replace(right, wrong)
    return notebook


@pytest.fixture(scope="module")
def marks(course, tmp_path_factory):
    """Follow the instructors' page, and return the points by problem and student."""
    term = tmp_path_factory.mktemp("term")

    def grade(number):
        folder, name = term / f"course-{number}", f"problem-{number}"
        shutil.copytree(course / "instructor" / "nbgrader", folder)
        cheat = starter(course, number)
        for cell in cheat.cells:
            cell.source = "pass" if cell.id.startswith("check-") else cell.source
        work = {
            "right": submission(course, number),
            "idle": starter(course, number),
            "cheat": cheat,
        }
        work |= {f"slip-{part}": submission(course, n, part) for n, part in SLIPS if n == number}
        for student, notebook in work.items():
            (folder / "submitted" / student / name).mkdir(parents=True)
            nbformat.write(notebook, folder / "submitted" / student / name / f"{name}.ipynb")
        for command in (["autograde", name], ["export"]):
            subprocess.run([sys.executable, "-m", "nbgrader", *command], cwd=folder, check=True)
        with (folder / "grades.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if row["assignment"] == name]
        assert {row["max_score"] for row in rows} == {"10.0"}
        return {row["student_id"]: float(row["score"]) for row in rows}

    with ThreadPoolExecutor(min(os.cpu_count() or 1, 6)) as pool:
        return dict(zip(PROBLEMS, pool.map(grade, PROBLEMS), strict=True))


@pytest.mark.parametrize("number", PROBLEMS)
def test_the_solutions_get_full_marks_and_no_work_gets_none(marks, number):
    assert [marks[number][student] for student in ("right", "idle", "cheat")] == [10, 0, 0]


@pytest.mark.parametrize("number", PROBLEMS)
def test_a_plausible_slip_in_any_part_loses_its_points(course, marks, number):
    checks = [cell for cell in starter(course, number).cells if cell.id.startswith("check-")]
    assert len(checks) >= 2
    for cell in checks:
        assert marks[number][f"slip-{cell.id[-1]}"] <= 10 - cell.metadata.nbgrader.points


@pytest.mark.parametrize("number", PROBLEMS)
def test_a_students_own_checks_fail_at_first_and_pass_when_solved(course, number):
    for notebook, solved in ((starter(course, number), False), (submission(course, number), True)):
        names = {}
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            if cell.id.startswith("check-") and not solved:
                with pytest.raises(NotImplementedError):
                    exec(cell.source, names)
            else:
                exec(cell.source, names)


@pytest.mark.parametrize("number", PROBLEMS)
def test_the_student_gets_every_question_and_hint_and_no_solution(course, number):
    name, lecture = f"problem-{number}", f"lecture-{number}"
    files = sorted(path.name for path in (course / "student" / lecture).iterdir())
    assert files == [f"{name}.ipynb", f"{name}.pdf"]
    notebook = starter(course, number)
    typed = "\n".join(cell.source for cell in notebook.cells)
    sheet = letters_of(course / "student" / lecture / f"{name}.pdf")
    solved = letters_of(course / "instructor" / lecture / f"{name}-solutions.pdf")

    def phrases(cells):
        pieces = (re.split(r"\$+[^$]+\$+|\[.*?\)|\n", cell) for cell in cells)
        return [letters(p) for piece in pieces for p in piece if len(letters(p)) > 30]

    book = nbformat.read(PROBLEMS[number], 4).cells
    questions = [cell.source for cell in book if not cell.metadata.get("tags")]
    for phrase in phrases(questions):
        assert all(phrase in text for text in (sheet, solved, letters(typed)))
    assert all(phrase in sheet for phrase in phrases(in_the_book(number, "hint", "markdown")))
    secrets = phrases(in_the_book(number, "solution", "markdown"))
    secrets = [phrase for phrase in secrets if phrase not in letters("".join(questions))]
    assert len(secrets) > 5
    for phrase in secrets:
        assert phrase in solved
        assert phrase not in sheet + letters(typed)

    for cell in in_the_book(number, "answer", "code"):
        for function in ast.parse(cell).body:
            last = ast.get_source_segment(cell, function.body[-1])
            assert letters(last) in solved
            assert last not in typed
            assert f"def {function.name}(" in typed
            assert letters(function.name) in sheet
    for cell in in_the_book(number, "marking", "code"):
        hidden = cell.partition("### BEGIN HIDDEN TESTS")[2].splitlines()
        assert not any(line.strip() in typed for line in hidden if "assert" in line)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert not re.search(r"\]\(\S+\.ipynb", typed)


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
