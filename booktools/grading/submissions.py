"""Find the notebook among a student's files, and read its code."""

import io
import json
import re
from collections.abc import Collection

from booktools.grading.files import Files, UnusableError, in_zip

_MOST_CODE = 10**6  # characters
_MOST_NAMED = 5


def defines(code: str, functions: Collection[str]) -> bool:
    """Return whether a cell seems to define one of these functions."""
    names = "|".join(functions)
    return bool(re.search(rf"(?m)^[ \t]*(def +({names})\b|({names}) *= *lambda)", code))


def notebook_among(
    files: Files, functions: Collection[str], blanks: Collection[str]
) -> tuple[str, dict[int, str]]:
    """Return the name and the code of the one notebook that defines some of these functions.

    One that has all the blank cells of the starter counts only if there is no other.
    """
    answers, causes, waiting = {}, [], list(files.items())
    for name, read in waiting:
        try:
            if name.endswith("/"):
                continue
            if name.lower().endswith(".zip") and name in files:  # but no zip inside that one
                waiting += ((f"{name}/{n}", r) for n, r in in_zip(io.BytesIO(read())).items())
                continue
            cells = _code_cells(name, read())
            if not any(defines(code, functions) for code in cells.values()):
                raise UnusableError("defines none of this problem's functions")
            answers[name] = cells
        except UnusableError as error:
            causes.append(f"{name} {error}.")
    if not answers:
        causes.sort(key=lambda cause: cause.endswith("is not a notebook."))
        raise UnusableError(" ".join(causes[:_MOST_NAMED]) or "No file was handed in.")
    answers = {n: c for n, c in answers.items() if not {*blanks} <= {*c.values()}} or answers
    name, cells = next(iter(answers.items()))
    for other in answers:
        if answers[other] != cells:
            raise UnusableError(f"{name} and {other} answer this problem differently.")
    return name, cells


def _code_cells(name: str, content: bytes) -> dict[int, str]:
    """Return the code by the cell's place, from 1. nbformat would refuse damaged metadata."""
    try:
        notebook = json.loads(content)
        # Version 3 of the format has worksheets, and calls the code "input".
        sheets = notebook.get("worksheets") or [notebook]
        cells = enumerate((cell for sheet in sheets for cell in sheet["cells"]), start=1)
        code = {
            place: "".join(cell["input"] if "input" in cell else cell["source"])
            for place, cell in cells
            if cell["cell_type"] == "code"
        }
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        is_meant = name.lower().endswith(".ipynb")
        cause = "is damaged, and does not open as a notebook" if is_meant else "is not a notebook"
        raise UnusableError(cause) from None
    if sum(map(len, code.values())) > _MOST_CODE:
        raise UnusableError(f"has more than {_MOST_CODE:,} characters of code")
    return code
