"""``make course``."""

import hashlib
import json
import shutil
from pathlib import Path

import nbformat

from booktools import BUILD, BuildError, command
from booktools.course.handouts import write_figures, write_sheet
from booktools.course.nbgrader_course import write_assignments
from booktools.course.notebooks import starter
from booktools.course.plan import lectures
from booktools.pdf.pages import read

_COURSE = BUILD / "course"
_WRITTEN = _COURSE / ".written.json"


def _files() -> dict[str, str]:
    names = (path.relative_to(_COURSE) for path in _COURSE.rglob("*") if path.is_file())
    return {
        name.as_posix(): hashlib.sha256((_COURSE / name).read_bytes()).hexdigest()
        for name in names
        if not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


def _refuse_to_lose_work() -> None:
    written = json.loads(_WRITTEN.read_text("utf-8")) if _WRITTEN.exists() else {}
    if changed := sorted(name for name, digest in _files().items() if written.get(name) != digest):
        raise BuildError(
            f"{_COURSE} holds work that a new build would erase, such as {changed[0]}. "
            "Move the folder elsewhere, or delete it."
        )


def _write(student: Path, instructor: Path) -> None:
    book, plan = {page.name: page for page in read()}, lectures()
    write_assignments(plan, instructor / "nbgrader")
    for lecture in plan:
        name, here = lecture.assignment, lecture.folder
        write_sheet(lecture, book, student / here / f"{name}.pdf", solved=False)
        nbformat.write(starter(lecture), student / here / f"{name}.ipynb")
        write_sheet(lecture, book, instructor / here / f"{name}-solutions.pdf", solved=True)
        write_figures(lecture, book, instructor / here / "figures")


def main() -> None:
    _refuse_to_lose_work()
    draft = BUILD / "course-draft"
    shutil.rmtree(draft, ignore_errors=True)
    _write(draft / "student", draft / "instructor")
    if _COURSE.exists():
        shutil.rmtree(_COURSE)
    draft.rename(_COURSE)
    _WRITTEN.write_text(json.dumps(_files(), indent=1), "utf-8")
    print(f"For students:    {_COURSE / 'student'}\nFor instructors: {_COURSE / 'instructor'}")


if __name__ == "__main__":
    command(main)
