"""Write the table of grades and the pages of feedback."""

import csv
import itertools
import re
from dataclasses import dataclass
from pathlib import Path

from booktools.grading.roster import Student


@dataclass(frozen=True)
class Result:
    """What a student has earned in each part, if the notebook was graded, and the feedback."""

    points: dict[str, int] | None
    file: str
    note: str
    page: str


def write(results: dict[Student, Result], number: int, worth: dict[str, int], folder: Path) -> Path:
    """Write into a new folder, since an earlier table may have the instructor's marks by now."""
    numbered = (folder / f"graded-{i}" for i in itertools.count(1))
    target = next(path for path in numbered if not path.exists())
    (target / "feedback").mkdir(parents=True)
    parts = [f"({letter})" for letter in worth]
    rows: list[list[object]] = [
        ["student", "problem", *parts, "points", "out of", "file", "note", "id", "feedback"]
    ]
    taken: set[str] = set()
    for student, result in results.items():
        page = f"feedback/{_file_name(student, taken)}.html"
        (target / page).write_text(result.page, "utf-8", "replace")
        points = [*result.points.values()] if result.points else []
        scores = [*points, sum(points)] if points else [""] * (len(worth) + 1)
        texts = [result.file, result.note, student.id, page]
        rows.append([student.name, number, *scores, sum(worth.values()), *texts])
    # Excel needs the byte-order mark to read names in UTF-8.
    with (target / "grades.csv").open("w", -1, "utf-8-sig", "replace", newline="") as file:
        csv.writer(file).writerows(map(_as_text, row) for row in rows)
    return target


def _as_text(cell: object) -> object:
    """Disarm what a spreadsheet would run, also one that splits a line at semicolons."""
    return re.sub(r"(^|[;\t])(?=[\s\"]*[=+\-@])", r"\1'", cell) if isinstance(cell, str) else cell


def _file_name(student: Student, taken: set[str]) -> str:
    """Return a name that every system allows, and that no classmate has, whatever the case."""
    stem = re.sub(r"[^\w ,.()-]|^[.-]", "_", f"{student.name[:40]} {student.id[:20]}".strip())
    names = itertools.chain([stem], (f"{stem} ({i})" for i in itertools.count(2)))
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return name
