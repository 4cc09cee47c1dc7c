"""An IPython extension that starts a traceback with its cause and the reader's own line.

The page shows that first part, and folds the rest.
"""

import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ipykernel.compiler import get_file_name

_MOST_LINES_SHOWN = 3


@dataclass(frozen=True)
class _Cell:
    code: str
    is_readers: bool


def _places(error: BaseException | None) -> Iterator[tuple[str, int]]:
    """Yield files and lines from the outside in, also of an error that this one was raised from."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        for frame, line in traceback.walk_tb(error.__traceback__):
            yield frame.f_code.co_filename, line
        if isinstance(error, SyntaxError) and error.filename and error.lineno:
            yield error.filename, error.lineno
        error = error.__cause__


def _summary(error: BaseException, cells: dict[str, _Cell], current: str) -> str:
    message = error.msg if isinstance(error, SyntaxError) else str(error)
    if isinstance(error, AssertionError) and not message:
        message = "what the assert says is not true."
    parts = [": ".join(filter(None, [type(error).__name__, message]))]
    # A recursion repeats its lines.
    places = [place for place in dict.fromkeys(reversed([*_places(error)])) if place[0] in cells]
    places.sort(key=lambda place: not cells[place[0]].is_readers)
    for file, number in places[:_MOST_LINES_SHOWN]:
        code = cells[file].code
        lines = code.split("\n")
        # IPython numbers the lines from the first that is not blank.
        number = min(number + code.removesuffix(code.lstrip()).count("\n"), len(lines))
        above = "your cell above" if cells[file].is_readers else "a cell above"
        parts.append(f"Line {number} of {'this cell' if file == current else above}:")
        parts.append(f"    {lines[number - 1].strip()}")
    return "\n".join(parts)


def load_ipython_extension(shell: Any) -> None:
    show, current = shell._showtraceback, ""
    cells: dict[str, _Cell] = {}

    def remember(run: Any) -> None:
        nonlocal current
        current = get_file_name(run.raw_cell)  # type: ignore[no-untyped-call]
        cells[current] = _Cell(run.raw_cell, bool((run.cell_meta or {}).get("isReaders")))

    def summarize(kind: type, error: BaseException, parts: list[str]) -> None:
        show(kind, error, [_summary(error, cells, current), *parts])

    shell.events.register("pre_run_cell", remember)
    shell._showtraceback = summarize
