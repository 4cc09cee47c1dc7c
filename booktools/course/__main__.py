"""``make course``."""

from pathlib import Path

import nbformat

from booktools import BUILD, command
from booktools.course.handouts import write_figures, write_sheet
from booktools.course.notebooks import starter
from booktools.course.plan import lectures
from booktools.owned import replacing
from booktools.pdf.pages import read

_COURSE = BUILD / "course"


def _write(student: Path, instructor: Path) -> None:
    starters = [(lecture, starter(lecture)) for lecture in lectures()]  # which checks the tags
    book = {page.name: page for page in read()}
    for lecture, notebook in starters:
        name, here = lecture.assignment, lecture.folder
        write_sheet(lecture, book, student / here / f"{name}.pdf", solved=False)
        nbformat.write(notebook, student / here / f"{name}.ipynb")
        write_sheet(lecture, book, instructor / here / f"{name}-solutions.pdf", solved=True)
        write_figures(lecture, book, instructor / here / "figures")


def main() -> None:
    with replacing(_COURSE) as draft:
        _write(draft / "student", draft / "instructor")
    print(f"For students:    {_COURSE / 'student'}\nFor instructors: {_COURSE / 'instructor'}")


if __name__ == "__main__":
    command(main)
