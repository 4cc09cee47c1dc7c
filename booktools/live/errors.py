"""An IPython extension that starts a traceback with its cause and the reader's own line.

The page shows that first part, and folds the rest.
"""

import traceback
from collections.abc import Iterator
from typing import Any

_MOST_LINES_SHOWN = 4


def _own_frames(error: BaseException | None, names: dict[str, Any]) -> Iterator[tuple[Any, int]]:
    """Yield the frames in cells, also those of an error that the library has wrapped in its own."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        for frame, line in traceback.walk_tb(error.__traceback__):
            if frame.f_globals is names:
                yield frame, line
        error = error.__cause__


def _summary(error: BaseException, code: str, names: dict[str, Any]) -> str:
    name = type(error).__name__
    message = error.msg if isinstance(error, SyntaxError) else str(error)
    # IPython numbers the lines from the first that is not blank.
    skipped = code[: len(code) - len(code.lstrip())].count("\n")
    places = []
    frames = traceback.StackSummary.extract(_own_frames(error, names))
    for frame in frames:
        if frame.filename == frames[0].filename:
            where = f"Line {(frame.lineno or 1) + skipped} of this cell"
        else:
            where = f"In {frame.name}, from a cell above"
        places.append(f"{where}:\n    {frame.line}")
    if isinstance(error, SyntaxError) and not frames:
        line = (error.text or "").strip()
        places.append(f"Line {(error.lineno or 1) + skipped} of this cell:\n    {line}")
    places = list(dict.fromkeys(places))  # a recursion repeats its lines
    del places[1 : 1 - _MOST_LINES_SHOWN]
    return "\n".join([f"{name}: {message}" if message else name, *places])


def load_ipython_extension(shell: Any) -> None:
    show, code = shell._showtraceback, ""

    def remember(cell: Any) -> None:
        nonlocal code
        code = cell.raw_cell

    def summarize(kind: type, error: BaseException, parts: list[str]) -> None:
        show(kind, error, [_summary(error, code, shell.user_ns), *parts])

    shell.events.register("pre_run_cell", remember)
    shell._showtraceback = summarize
