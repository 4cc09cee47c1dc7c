"""Whose files are whose, in the downloads of four platforms, and what reaches the spreadsheet."""

import csv
import zipfile

import pytest

from booktools import BuildError
from booktools.grading import files, results
from booktools.grading.roster import Student, read_class

BLACKBOARD = "Problem_2_{}_attempt_2026-10-0{}-10-00-00{}".format
EXPORT = "assignment_42_export"
METADATA = """---
submission_9001:
  :submitters:
  - :name: Ada King
    :sid: '007'
  - :name: Bob Ray
    :sid:
    :email: bob@example.edu
  :created_at: !ruby/object:Time 2026-10-01 10:00:00.000000000 Z
submission_9002:
  :submitters:
  - :name: Cy Lee
    :sid: 009
"""
# For each student, the files of each attempt, the latest first.
CLASSES = {
    "Canvas": {
        ("kingada", "1002"): [
            ["kingada_LATE_1002_50003_2026_10_p.ipynb", "kingada_LATE_1002_50004_a.pdf"]
        ],
        ("kingada", "1003"): [["kingada_1003_50005_problem-2-1.ipynb"]],
        ("ngzoë", "1004"): [["ngzoë_1004_text.html"]],
        ("शर्माराम", "1005"): [["शर्माराम_1005_50007_p.ipynb"]],
        ("anon", "aB3x9"): [["LATE_anon_aB3x9_50006_problem-2.ipynb"]],
    },
    "Moodle": {
        ("Ada King", "123"): [
            [
                "Ada King_123_assignsubmission_file/p.ipynb",
                "Ada King_123_assignsubmission_onlinetext/t.html",
            ]
        ],
        ("Ada King", "124"): [["Ada King_124_assignsubmission_file_/p.ipynb"]],
        (". Cy", "126"): [[". Cy_126_assignsubmission_file/p.ipynb"]],
        ("Bob Ray", "125"): [["Bob Ray_125_assignsubmission_file_p_12_345_.ipynb"]],
    },
    "Blackboard": {
        ("a_lee", ""): [
            [BLACKBOARD("a_lee", day, ".txt"), BLACKBOARD("a_lee", day, "_p.ipynb")]
            for day in (2, 1)
        ],
        ("b_lee", ""): [[BLACKBOARD("b_lee", 1, ".txt")]],
    },
    "by hand": {
        ("ada", ""): [["ada.ipynb", "ada.pdf"]],
        ("bob", ""): [["bob/p.ipynb"]],
        ("hw_2_1001_cy", ""): [["hw_2_1001_cy.ipynb"]],
        ("hw_04_2026_di", ""): [["hw_04_2026_di.pdf"]],
        ("hw_04_2026_ed", ""): [["hw_04_2026_ed.pdf"]],
        ("J. Doe", ""): [["J. Doe.ipynb.txt"]],
    },
}


def zipped(folder, texts):
    with zipfile.ZipFile(folder / "class.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
    return folder / "class.zip"


def names_in(submitted):
    roster = read_class(submitted)
    return {(s.name, s.id): [sorted(attempt) for attempt in roster[s]] for s in roster}


@pytest.mark.parametrize("wrapper", ["", "week 2/"])
@pytest.mark.parametrize("platform", CLASSES)
def test_each_student_is_found_once_with_all_their_files(tmp_path, platform, wrapper):
    names = [name for attempts in CLASSES[platform].values() for each in attempts for name in each]
    clutter = ["__MACOSX/._x.ipynb", f"{wrapper}.DS_Store"]
    archive = zipped(tmp_path, dict.fromkeys([*(wrapper + name for name in names), *clutter], ""))
    assert names_in(archive) == CLASSES[platform]


def test_gradescope_names_every_member_of_a_group_also_after_unpacking(tmp_path):
    texts = {"submission_metadata.yml": METADATA, "submission_9001/p.ipynb": ""}
    archive = zipped(tmp_path, {f"{EXPORT}/{name}": text for name, text in texts.items()})
    shared = [["submission_9001/p.ipynb"]]
    expected = {("Ada King", "007"): shared, ("Bob Ray", "bob@example.edu"): shared}
    assert names_in(archive) == expected | {("Cy Lee", "009"): [[]]}
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(tmp_path / "unpacked")
    assert read_class(tmp_path / "unpacked").keys() == read_class(archive).keys()


def test_a_class_is_never_taken_for_one_student(tmp_path):
    archive = zipped(tmp_path, {"week/ada.ipynb": "", "week/bob.pdf": ""})
    assert [student.name for student in read_class(archive)] == ["ada", "bob"]
    with pytest.raises(BuildError, match="If that is the class"):
        read_class(tmp_path)


@pytest.mark.parametrize("name", ["../x.ipynb", "/x.ipynb", "a/../../x", "..\\x", "C:\\x"])
def test_a_path_outside_the_zip_is_refused(tmp_path, name):
    with pytest.raises(BuildError, match="a path outside itself"):
        read_class(zipped(tmp_path, {"ada.ipynb": "", name: ""}))


def test_a_zip_that_is_too_large_or_cut_short_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "large.zip", "w") as archive:
        archive.writestr("ada.ipynb", "")
        archive.infolist()[0].file_size = 2 * 10**9 + 1
    with pytest.raises(BuildError, match="is too large"):
        read_class(tmp_path / "large.zip")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "large.zip").read_bytes()[:-30])
    with pytest.raises(BuildError, match="does not open as a zip"):
        read_class(tmp_path / "cut.zip")


def test_one_large_file_is_one_students_fault(tmp_path):
    ((attempt,),) = read_class(zipped(tmp_path, {"ada.ipynb": bytes(50_000_001)})).values()
    with pytest.raises(files.UnusableError, match="larger than 50 MB"):
        attempt["ada.ipynb"]()


def test_a_name_stays_text_and_gets_a_page_of_its_own(tmp_path):
    names = ["=1+1", "+1", "-1", "@A1", " =1", "a;=1", "../up", "Ada", "ada", "x" * 300]
    graded = {Student(n, n): results.Result({"b": 1}, n, n, page=n) for n in names}
    folder = results.write(graded, 2, {"b": 1}, tmp_path)
    with (folder / "grades.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    expected = ["'=1+1", "'+1", "'-1", "'@A1", "' =1", "a;'=1", *names[6:]]
    for column in ("student", "id", "file", "note"):
        assert [row[column] for row in rows] == expected
    assert [(folder / row["feedback"]).read_text() for row in rows] == names
    assert len({path.name.lower() for path in folder.glob("feedback/*")}) == len(names)
