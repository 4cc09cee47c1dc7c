"""`make grade`, on a class whose notebooks have had every accident."""

import csv
import json
import subprocess
import textwrap

import pytest
from nbformat.v4 import new_code_cell

from booktools import ROOT
from booktools.course.notebooks import starter
from booktools.grading import marking
from booktools.grading.submissions import UnusableError
from tests.editions.homework import PLAN, cell, damaged, submission

pytestmark = pytest.mark.xdist_group("grading")


def make_grade(*settings):
    return subprocess.run(["make", "grade", *settings], cwd=ROOT, capture_output=True, text=True)


def with_cells(notebook, *sources):
    notebook.cells += map(new_code_cell, sources)
    return notebook


def code(notebook):
    return {i: c.source for i, c in enumerate(notebook.cells, 1) if c.cell_type == "code"}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("week 2")
    right, blank = submission(2), cell(starter(PLAN[2]), "answer-d").source
    indented = submission(2)
    cell(indented, "answer-b").source = textwrap.indent(cell(indented, "answer-b").source, " ")
    work = {f"{name}.ipynb": notebook for name, notebook in damaged().items()} | {
        "blanked.ipynb": with_cells(submission(2), blank),
        "reused.ipynb": with_cells(submission(2), "lower = K = u = stats = np = 3"),
        "crashed.ipynb": with_cells(submission(2), "import os\nos._exit(1)", "exit()", "input()"),
        "magical.ipynb": submission(2, "b", "def K", "%%time\n%pip install numpy\n!ls\ndef K"),
        "shell.ipynb": submission(2, "b", "def K", "! pip install \\\n x\none = %time 1\ndef K"),
        "hinted.ipynb": submission(
            2, "b", "def K(q,", "from __future__ import annotations\ndef K(q: Q,"
        ),
        "indented.ipynb": indented,
        "unlucky.ipynb": submission(2, "f", "    if j", "    import a_package\n    if j"),
        "Zoë Ng/problem-2.ipynb": starter(PLAN[2]),
        "Zoë Ng/problem-2 (1).ipynb": right,
        "Zoë Ng/.ipynb_checkpoints/old.ipynb": starter(PLAN[2]),
        "Zoë Ng/problem-1.ipynb": submission(1),
        "slip.ipynb": submission(2, "e", "upper < p", "upper <= p"),
        "redefined.ipynb": with_cells(submission(2), "u = lambda j: 1"),
        "markup.ipynb": submission(2, "f", "return 0", "return '<img src=x>'"),
        "idle.ipynb": starter(PLAN[2]),
        "cheat.ipynb": with_cells(starter(PLAN[2]), "homework = None"),
        "other.ipynb": submission(3),
        "twice/a.ipynb": right,
        "twice/b.ipynb": with_cells(submission(2), "1"),
    }
    for name, notebook in work.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(json.dumps(notebook))
    (folder / "a-cut.ipynb").write_text(json.dumps(right)[:2000])
    (folder / "paper.pdf").write_bytes(b"%PDF\xff")
    (folder / "packed.zip").write_bytes(b"%PDF\xff")
    (folder / "absent").mkdir()
    result = make_grade("PROBLEM=2", f"SUBMITTED={folder}")
    assert result.returncode == 0, result.stderr
    with (folder / "graded-1/grades.csv").open(encoding="utf-8-sig") as file:
        rows = {row["student"]: row for row in csv.DictReader(file)}
    return rows, result.stdout, folder / "graded-1"


def test_a_correct_answer_gets_its_points_whatever_happened_to_the_notebook(graded):
    rows, _, _ = graded
    correct = [*damaged(), "blanked", "reused", "crashed", "magical", "Zoë Ng"]
    correct += ["shell", "hinted", "indented", "redefined"]
    expected = dict.fromkeys(correct, "10") | {
        "slip": "7",
        "markup": "8",
        "idle": "0",
        "cheat": "0",
    }
    assert {name: row["points"] for name, row in rows.items() if not row["note"]} == expected
    assert {(row["problem"], row["out of"]) for row in rows.values()} == {("2", "10")}


@pytest.mark.parametrize(
    ("student", "cause"),
    [
        ("a-cut", "a-cut.ipynb is damaged"),
        ("packed", "packed.zip must be unzipped"),
        ("other", "other.ipynb defines none of this problem's functions"),
        ("twice", "twice/a.ipynb and twice/b.ipynb answer this problem"),
        ("absent", "The folder is empty"),
    ],
)
def test_a_bad_file_is_reported_by_name_and_gets_no_zero(graded, student, cause):
    rows, printed, _ = graded
    assert rows[student]["points"] == ""
    assert cause in rows[student]["note"]
    assert f"{student}: Not graded: {cause}" in printed


def test_points_that_a_missing_package_may_have_cost_are_pointed_out(graded):
    rows, printed, _ = graded
    assert "unlucky: 8 of 10. Some code could not be run" in printed
    assert "paper" not in rows
    assert "Left aside, as no notebooks: paper.pdf" in printed


def test_a_class_inside_one_folder_is_not_taken_for_one_student(tmp_path):
    (tmp_path / "class").mkdir()
    for name in ("ada", "bob"):
        (tmp_path / f"class/{name}.ipynb").write_text(json.dumps(submission(1)))
    assert "If that is the class" in make_grade("PROBLEM=1", f"SUBMITTED={tmp_path}").stderr


def test_the_feedback_reads_offline(graded, browser):
    rows, _, results = graded
    assert {path.stem for path in (results / "feedback").iterdir()} == rows.keys()
    page, requests = browser.new_context(offline=True).new_page(), []
    page.on("request", lambda request: requests.append(request.url))

    def text(student):
        page.goto((results / "feedback" / f"{student}.html").as_uri())
        return page.locator("body").inner_text()

    slip = text("slip")
    assert "(e) Does it cover? 0 of 3" in " ".join(slip.split())
    assert (
        "miss(np.array([0.2, 0.5, 1]), 0.5)\n  Expected: 0.25, to within 0.1%\n  Got:      0.75"
        in slip
    )
    assert "upper <= p" in slip
    assert not {"$", "\\"} & set(slip)
    assert "'<img src=x>'" in text("markup")
    assert "Line 2 of cell 23 was left out: it ended Python" in text("crashed")
    assert len(requests) == 3


@pytest.mark.parametrize("number", PLAN)
def test_the_solutions_get_full_marks(number):
    marks = marking.mark(PLAN[number], "", code(submission(number)), 120)
    assert marks == marking.Marks(dict.fromkeys(PLAN[number].tasks()), [])


def test_the_hidden_checks_are_run():
    recited = "return {0.1: 0, 0.5: 0.25, 0.6: 0.64}.get(p, 1) or 0 * "
    notebook = submission(2, "e", "return ", recited)
    assert "miss(np.array([0.3, 0.7" in marking.mark(PLAN[2], "", code(notebook), 120).failures["e"]


def test_an_endless_loop_costs_only_the_part_that_has_it():
    notebook = submission(
        2, "f", "    if j == 0:", "    while j == 50:\n        pass\n    if j == 0:"
    )
    cell(notebook, "answer-b").source += "\nwhile True:\n    pass"
    marks = marking.mark(PLAN[2], "", code(notebook), 5)
    assert [letter for letter, failure in marks.failures.items() if failure] == ["f"]
    assert "took more than 5 seconds" in marks.failures["f"]
    assert "took more than 5 seconds" in marks.remarks[0]
    assert marks.is_doubtful


def test_a_notebook_that_keeps_crashing_is_left_to_the_instructor(monkeypatch):
    monkeypatch.setattr(marking, "_MOST_STEPS_SKIPPED", 1)
    with pytest.raises(UnusableError, match="ada could not be run"):
        marking.mark(PLAN[2], "ada", {1: "import os" + "\nos._exit(1)" * 3}, 120)


def test_grading_again_keeps_the_earlier_table(tmp_path):
    (tmp_path / "ada.py").touch()
    (tmp_path / "graded-1").mkdir()
    (tmp_path / "graded-1/grades.csv").write_text("my marks")
    assert make_grade("PROBLEM=1", f"SUBMITTED={tmp_path}").returncode == 0
    assert (tmp_path / "graded-1/grades.csv").read_text() == "my marks"
    assert len((tmp_path / "graded-2/grades.csv").read_text().splitlines()) == 2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ([], "Name one problem and a folder"),
        (["PROBLEM=7", "SUBMITTED=."], "PROBLEM names 7"),
        (["PROBLEM=1", "SUBMITTED=nowhere"], "which is not a folder"),
        (["PROBLEM=1", "SUBMITTED=.", "LIMIT=0"], "LIMIT=0"),
    ],
)
def test_a_bad_setting_is_named(settings, cause):
    result = make_grade(*settings)
    assert result.returncode != 0
    assert cause in result.stderr
