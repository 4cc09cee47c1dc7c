"""Find each student's notebook in a folder, and read its code."""

import json
import re
from collections.abc import Collection
from pathlib import Path

RESULTS = "graded-"  # the start of the name of each folder that the grading writes
_PAPERS = (".pdf", ".txt", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".heic")


class UnusableError(Exception):
    """A submission that a person must look at. The message names the file and the cause."""


def papers(folder: Path) -> list[Path]:
    """Return the loose files that are proofs or receipts, and so stand for no student."""
    return [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in _PAPERS and path.is_file()
    ]


def students(folder: Path) -> dict[str, list[Path]]:
    """Return the files of each student, who is named by a file or a folder in this one."""
    found: dict[str, list[Path]] = {}
    for entry in sorted({*folder.iterdir()} - {*papers(folder)}):
        if _is_clutter(entry.name) or re.fullmatch(rf"{RESULTS}\d+", entry.name):
            continue
        files = found.setdefault(entry.name if entry.is_dir() else entry.stem, [])
        for path in sorted(entry.rglob("*")) if entry.is_dir() else [entry]:
            if not path.is_dir() and not any(map(_is_clutter, path.relative_to(folder).parts)):
                files.append(path)
    return found


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini")


def notebook_among(
    files: list[Path], functions: Collection[str], blanks: Collection[str], folder: Path
) -> tuple[str, dict[int, str]]:
    """Return the name and the code of the one notebook that defines some of these functions.

    One that has all the blank cells of the starter counts only if there is no other.
    """
    answers, causes = {}, []
    for path in files:
        name = path.relative_to(folder).as_posix()
        try:
            cells = _code_cells(path)
        except UnusableError as error:
            causes.append(f"{name} {error}.")
            continue
        defines = rf"(?m)^\s*(def +({'|'.join(functions)})\b|({'|'.join(functions)}) *= *lambda)"
        if any(re.search(defines, code) for code in cells.values()):
            answers[name] = cells
        else:
            causes.append(f"{name} defines none of this problem's functions.")
    if not answers:
        raise UnusableError(" ".join(causes) or "The folder is empty.")
    answers = {n: c for n, c in answers.items() if not {*blanks} <= {*c.values()}} or answers
    name, cells = next(iter(answers.items()))
    if any(other != cells for other in answers.values()):
        raise UnusableError(f"{' and '.join(answers)} answer this problem differently.")
    return name, cells


def _code_cells(path: Path) -> dict[int, str]:
    """Return the code by the cell's place, from 1. nbformat would refuse damaged metadata."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise UnusableError(f"cannot be read: {error.strerror}") from None
    try:
        cells = enumerate(json.loads(content)["cells"], start=1)
        return {i: "".join(cell["source"]) for i, cell in cells if cell["cell_type"] == "code"}
    except (ValueError, TypeError, KeyError, RecursionError):
        causes = {
            ".ipynb": "is damaged, and does not open as a notebook",
            ".zip": "must be unzipped",
        }
        raise UnusableError(causes.get(path.suffix.lower(), "is not a notebook")) from None
