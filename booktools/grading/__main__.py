"""``make grade``."""

import csv
import itertools
import os
from pathlib import Path

from booktools import BuildError, command
from booktools.course.notebooks import starter
from booktools.course.plan import Lecture, chosen
from booktools.grading import feedback
from booktools.grading.marking import mark
from booktools.grading.submissions import RESULTS, UnusableError, notebook_among, papers, students


def _settings() -> tuple[Lecture, Path, float]:
    problems, submitted = chosen("PROBLEM"), os.environ.get("SUBMITTED")
    if len(problems) != 1 or not submitted:
        raise BuildError("Name one problem and a folder: make grade PROBLEM=2 SUBMITTED=~/week-2")
    if not (folder := Path(submitted).expanduser().resolve()).is_dir():
        raise BuildError(f"SUBMITTED names {folder}, which is not a folder.")
    limit = os.environ.get("LIMIT", "30")
    if not limit.isdecimal() or not int(limit):
        raise BuildError(f"LIMIT={limit} is not a positive whole number of seconds.")
    return problems[0], folder, int(limit)


def _grade(
    lecture: Lecture, student: str, files: list[Path], folder: Path, seconds: float
) -> tuple[dict[str, object], str]:
    """Return a student's row of the grades, and the page of feedback."""
    functions = [f.name for task in lecture.tasks().values() for f in task.functions]
    blanks = [cell.source for cell in starter(lecture).cells if cell.id.startswith("answer-")]
    try:
        file, cells = notebook_among(files, functions, blanks, folder)
        marks = mark(lecture, file, cells, seconds)
    except UnusableError as error:
        return {"note": f"Not graded: {error}"}, feedback.refusal(lecture, student, str(error))
    earned = feedback.points(lecture, marks)
    row: dict[str, object] = {f"({letter})": points for letter, points in earned.items()}
    row |= {"points": sum(earned.values()), "file": file}
    if marks.is_doubtful:
        row["note"] = "Some code could not be run, which may have cost points. See the feedback."
    return row, feedback.page(lecture, student, file, cells, marks)


def main() -> None:
    lecture, folder, seconds = _settings()
    if not (everyone := students(folder)):
        raise BuildError(f"{folder} holds no submission.")
    (name, files), *others = everyone.items()
    if not others and len({path.name for path in files if path.suffix == ".ipynb"}) > 1:
        raise BuildError(
            f"All the notebooks are in {folder / name}. If that is the class, name it."
        )
    # An earlier table may have the instructor's own marks in it by now.
    results = next(p for i in itertools.count(1) if not (p := folder / f"{RESULTS}{i}").exists())
    (results / "feedback").mkdir(parents=True)
    tasks = lecture.tasks()
    full = sum(task.points for task in tasks.values())
    columns = ["student", "problem", *(f"({letter})" for letter in tasks), "points", "out of"]
    noted = []
    # Excel needs the byte-order mark to read names in UTF-8.
    with (results / "grades.csv").open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.DictWriter(file, [*columns, "file", "note"])
        table.writeheader()
        for student, files in everyone.items():
            row, page = _grade(lecture, student, files, folder, seconds)
            table.writerow({"student": student, "problem": lecture.number, "out of": full, **row})
            (results / "feedback" / f"{student}.html").write_text(page, "utf-8", "replace")
            score = [f"{row['points']} of {full}."] if "points" in row else []
            print(f"{student}:", *score, row.get("note", ""), flush=True)
            noted += [student] * ("note" in row)
    if noted:
        print(f"Look at these yourself: {', '.join(noted)}")
    if aside := papers(folder):
        print(f"Left aside, as no notebooks: {', '.join(path.name for path in aside)}")
    print(f"The grades and the feedback are in {results}")


if __name__ == "__main__":
    command(main)
