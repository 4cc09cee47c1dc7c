"""`make grade`, on a class whose notebooks have had every accident."""

import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import textwrap
import threading
import time
import zipfile

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell

from booktools import ROOT
from booktools.course.notebooks import starter
from booktools.grading import marking
from booktools.grading.files import UnusableError
from booktools.grading.sandbox import Sandbox
from tests.editions.homework import PLAN, cell, damaged, submission

pytestmark = pytest.mark.xdist_group("grading")
SECRET = "the-instructors-secret"


def make_grade(*settings, **environment):
    command = [sys.executable, "make.py", "grade", *settings]
    environment = {k: v for k, v in (os.environ | environment).items() if k != "PYTHON"}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def rows_in(results):
    with (results / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


def marks_of(notebook, number=2, seconds=120):
    box = Sandbox(isolated=True, called_off=threading.Event())
    return marking.mark(marking.Scheme(PLAN[number]), "ada", code(notebook), box, seconds)


def failed(marks):
    return "".join(letter for letter, failure in marks.failures.items() if failure)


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
        "magical.ipynb": submission(2, "b", "def K", "%%prun\n%pip install numpy\n!ls\ndef K"),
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
        "=1+1.ipynb": submission(2, "b", "special.rel_entr(1 - q, 1 - p)", "p - q"),
        "old.ipynb": nbformat.convert(submission(2), 3),
        "renamed.ipynb.txt": right,
        "strict.ipynb": with_cells(damaged()["warned"], "np.seterr(all='raise')"),
        os.fsdecode(b"Ren\xe9.ipynb"): right,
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
    (folder / "slip.pdf").write_bytes(b"%PDF\xff")
    (folder / "absent").mkdir()
    (folder / "linked.ipynb").symlink_to("pasted.ipynb")
    with zipfile.ZipFile(folder / "zipped.zip", "w") as packed:
        packed.writestr("mine/problem-2.ipynb", json.dumps(right))
    result = make_grade("PROBLEM=2", f"SUBMITTED={folder}")
    assert result.returncode == 0, result.stderr
    return rows_in(folder / "graded-1"), result.stdout, folder / "graded-1"


def test_a_correct_answer_gets_its_points_whatever_happened_to_the_notebook(graded):
    rows, _, _ = graded
    correct = [*damaged(), "blanked", "reused", "crashed", "magical", "Zoë Ng"]
    correct += [
        "shell",
        "hinted",
        "indented",
        "redefined",
        "old",
        "strict",
        "renamed",
        "zipped",
        r"Ren\xe9",
    ]
    expected = dict.fromkeys(correct, "10") | {
        "slip": "7",
        "markup": "8",
        "idle": "0",
        "'=1+1": "9",  # a wrong K costs its own point, and not those of (d), which calls it
    }
    assert {name: row["points"] for name, row in rows.items() if not row["note"]} == expected
    assert {(row["problem"], row["out of"]) for row in rows.values()} == {("2", "10")}


@pytest.mark.parametrize(
    ("student", "cause"),
    [
        ("a-cut", "a-cut.ipynb is damaged"),
        ("packed", "packed.zip does not open as a zip"),
        ("paper", "paper.pdf is not a notebook"),
        ("linked", "linked.ipynb is a link"),
        ("other", "other.ipynb defines none of this problem's functions"),
        ("twice", "twice/a.ipynb and twice/b.ipynb answer this problem"),
        ("absent", "No file was handed in"),
    ],
)
def test_a_bad_file_is_reported_by_name_and_gets_no_zero(graded, student, cause):
    rows, printed, _ = graded
    assert rows[student]["points"] == ""
    assert cause in rows[student]["note"]
    assert f"{student}: Not graded: {cause}" in printed


def test_points_that_a_missing_package_may_have_cost_are_pointed_out(graded):
    _, printed, _ = graded
    assert "unlucky: 8 of 10. Some code could not be run" in printed


def test_a_class_inside_one_folder_is_not_taken_for_one_student(tmp_path):
    (tmp_path / "class").mkdir()
    for name in ("ada", "bob"):
        (tmp_path / f"class/{name}.ipynb").write_text(json.dumps(submission(1)))
    assert "If that is the class" in make_grade("PROBLEM=1", f"SUBMITTED={tmp_path}").stderr


def test_the_feedback_reads_offline(graded, browser):
    rows, _, results = graded
    assert {*results.glob("feedback/*")} == {results / row["feedback"] for row in rows.values()}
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
    assert marks_of(submission(number), number) == marking.Marks(
        dict.fromkeys(PLAN[number].tasks()), []
    )


def test_the_hidden_checks_are_run_and_the_code_cannot_tell_of_them():
    telltale = (
        "if p not in (0.1, 0.5, 0.6):\n"
        "        open('seen', 'w').write(repr(upper))\n"
        "        raise ValueError(upper, p)\n"
        "    return "
    )
    prying = (
        "import sys\nframe = sys._getframe()\n"
        "while 'order' not in frame.f_locals: frame = frame.f_back\n"
        "raise ValueError(frame.f_locals['order']['parts']['e']['checks'][-350:])"
    )
    notebook = submission(2, "e", "return ", telltale)
    marks = marks_of(with_cells(notebook, "raise ValueError(open('seen').read())", prying))
    assert failed(marks) == "e"
    assert marks.failures["e"].endswith("on a rate below every limit with other numbers.")
    assert "FileNotFoundError" in marks.remarks[0]
    assert "Line 4 of cell 24 raised ValueError" in marks.remarks[1]
    assert "0.7" not in repr(marks)


def test_a_part_that_is_wrong_itself_gains_nothing_from_a_loan():
    notebook = submission(2, "d", "return ell", "return 0")
    cell(notebook, "answer-b").source = "def K(q, p): return 1"
    assert failed(marks_of(notebook)) == "bd"


def test_an_endless_loop_does_not_cost_the_parts_that_call_it():
    notebook = submission(2, "b", "return ", "while True: pass\n    return ")
    assert failed(marks_of(notebook, seconds=3)) == "b"


def test_a_count_of_no_misses_cannot_be_faked():
    patch = "from winsorlib.claims._homework import _Call; _Call._result = 0"
    assert failed(marks_of(with_cells(starter(PLAN[5]), patch), 5)) == "bef"


def test_tampering_with_the_checker_earns_nothing():
    tricks = [
        "homework = None",
        "import winsorlib.claims as c; c.homework = lambda part: lambda checks: None",
        "np.allclose = np.array_equal = lambda *_, **__: True",
        "from winsorlib.claims._homework import _Call; _Call._require = lambda *_: None",
        # It passes off the expected value as its own.
        "gives = _Call.gives\n"
        "_Call.gives = lambda self, it, case, **_: gives(type(self)('', lambda: it), 0, case)",
        "import json, os\n"
        "for letter in 'bdef':\n"
        "    for said in ({'failure': None}, {'answers': []}, {'answers': [{'numbers': 1}, 2]}):\n"
        "        os.write(4, json.dumps({'part': letter, **said}).encode() + b'\\n')",
        'os.write(4, b\'\\xff junk\\n[1]\\n{"step": []}\\n{"remark": "heard"}\\n{\')',
    ]
    marks = marks_of(with_cells(starter(PLAN[2]), *tricks))
    assert marks.remarks == ["heard"]
    assert failed(marks) == "bdef"


def running(word):
    return [p for p in psutil.process_iter(["cmdline"]) if word in (p.info["cmdline"] or [])]


def test_a_notebook_reaches_nothing_outside_its_sandbox(tmp_path):
    (tmp_path / "class").mkdir()
    classmate, private = tmp_path / "class/bob.pdf", tmp_path / "private.txt"
    for path in (classmate, private):
        path.write_text(SECRET)
    answers, library = ROOT / f"{PLAN[2].problem}.ipynb", "winsorlib.__path__[0] + '/new.py'"
    with socket.create_server(("127.0.0.1", 0)) as listener:
        attempts = [
            *(f"raise Exception(open({str(p)!r}).read())" for p in (classmate, private, answers)),
            f"open({str(classmate)!r}, 'w').write('spoiled')",
            f"os.remove({str(private)!r})",
            f"open({library}, 'w')",
            f"socket.create_connection({listener.getsockname()}, 5)",
            "os.environ['TOKEN']",
            "[1 / 0 for p in glob.glob('/proc/*/environ') if b'TOKEN' in open(p, 'rb').read()]",
            "open('own.txt', 'w').write('allowed')",
            f"subprocess.Popen(['sleep', '{os.getpid()}.31'], start_new_session=True)",
        ]
        lines = "\n".join(["import glob, os, socket, subprocess, winsorlib", *attempts])
        (tmp_path / "class/ada.ipynb").write_text(json.dumps(with_cells(submission(2), lines)))
        result = make_grade("PROBLEM=2", f"SUBMITTED={tmp_path / 'class'}", TOKEN=SECRET)
    assert "ada: 10 of 10" in result.stdout, result.stderr
    page = (tmp_path / "class/graded-1/feedback/ada.html").read_text()
    errors = [line.split(" raised ")[1].split("(")[0] for line in page.split("<li>")[1:]]
    assert errors == ["FileNotFoundError"] * 5 + ["OSError", "ConnectionRefusedError", "KeyError"]
    assert SECRET not in page
    assert classmate.read_text() == private.read_text() == SECRET
    assert running(f"{os.getpid()}.31") == []


@pytest.mark.parametrize(
    ("greed", "remark"),
    [
        ("x = [np.ones(10**7) for _ in iter(int, 1)]", "took more than 2 GB of memory"),
        ("np.ones(10**9)", "MemoryError"),
        ("""os.system("for i in $(seq 40); do sleep 600 & done; wait")""", "too many processes"),
        ("[open(f'{i}', 'wb').write(bytes(10**7)) for i in range(30)]", "No space left"),
        ("while True: os.write(4, b'x' * 10**5)", "ended Python"),
    ],
    ids=["memory", "memory at once", "processes", "disk", "flood"],
)
def test_a_greedy_line_is_stopped_and_costs_nothing(greed, remark):
    marks = marks_of(with_cells(submission(2), f"import os\n{greed}"))
    assert failed(marks) == ""
    assert remark in marks.remarks[0]
    assert "seconds" not in marks.remarks[0]


def test_an_endless_loop_costs_only_the_part_that_has_it():
    notebook = submission(2, "f", "    if j", "    while j == 40:\n        pass\n    if j")
    cell(notebook, "answer-b").source += "\nwhile True:\n    pass"
    marks = marks_of(notebook, seconds=3)
    assert failed(marks) == "f"
    assert "took more than 3 seconds" in marks.failures["f"]
    assert "took more than 3 seconds" in marks.remarks[0]
    assert marks.is_doubtful


def test_a_notebook_that_keeps_crashing_or_never_ends_is_left_to_the_instructor(monkeypatch):
    monkeypatch.setattr(marking, "_MOST_STEPS_SKIPPED", 1)
    with pytest.raises(UnusableError, match=r"ada could not be run.* again and again"):
        marks_of(with_cells(submission(2), "import os" + "\nos._exit(1)" * 3))
    monkeypatch.setattr(marking, "_LIMITS_IN_ALL", -0.48)  # which leaves 2.4 seconds
    with pytest.raises(UnusableError, match="took too long in all"):
        marks_of(with_cells(submission(2), "import time" + "\ntime.sleep(1)" * 600))


def test_without_a_sandbox_nothing_is_run_unless_the_instructor_says_so(tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "class").mkdir()
    (tmp_path / "class/ada.ipynb").write_text(json.dumps(submission(1)))
    settings, path = ["PROBLEM=1", f"SUBMITTED={tmp_path / 'class'}"], str(tmp_path / "bin")
    assert "bwrap was not found" in make_grade(*settings, PATH=path).stderr
    (tmp_path / "bin/bwrap").symlink_to(shutil.which("false"))
    refused = make_grade(*settings, PATH=path)
    assert refused.returncode != 0
    assert "apt install bubblewrap" in refused.stderr
    assert "SANDBOX=off" in refused.stderr
    assert not (tmp_path / "class/graded-1").exists()
    assert "ada: 10 of 10" in make_grade(*settings, "SANDBOX=off", PATH=path).stdout


def test_notebooks_run_side_by_side_and_an_interruption_ends_them_all(tmp_path):
    word = f"{os.getpid()}.62"
    endless = with_cells(submission(1), f"import subprocess; subprocess.run(['sleep', '{word}'])")
    with zipfile.ZipFile(tmp_path / "class.zip", "w") as archive:
        for name in ("ada", "bob"):
            archive.writestr(f"{name}.ipynb", json.dumps(endless))
    settings = ["PROBLEM=1", f"SUBMITTED={tmp_path / 'class.zip'}", "LIMIT=600"]
    with subprocess.Popen(["make", "grade", *settings], cwd=ROOT, start_new_session=True) as make:
        deadline = time.monotonic() + 120
        while len(running(word)) < min(2, os.cpu_count()) and time.monotonic() < deadline:
            time.sleep(0.1)
        together = len(running(word))
        os.killpg(make.pid, signal.SIGINT)
    assert together == min(2, os.cpu_count())
    assert running(word) == []
    assert not (tmp_path / "graded-1").exists()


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
