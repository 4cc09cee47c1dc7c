"""Mark one notebook, leaving out any line that hangs or that ends Python."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from booktools.course.notebooks import imports
from booktools.course.plan import Lecture
from booktools.grading.submissions import UnusableError

_TRIAL = Path(__file__).with_name("trial.py")
_MOST_STEPS_SKIPPED = 10


@dataclass(frozen=True)
class Marks:
    """Why each part fails, or None if it passes; and what else went wrong, at no cost."""

    failures: dict[str, str | None]
    remarks: list[str]
    is_doubtful: bool = False  # a failure may be due to a missing package, a file or the time limit


def mark(lecture: Lecture, name: str, cells: dict[int, str], seconds: float) -> Marks:
    """Run the cells and the checks. A statement or a check may take so many seconds."""
    parts = {
        letter: {"functions": [f.name for f in task.functions], "checks": task.checks(hidden=True)}
        for letter, task in lecture.tasks().items()
    }
    skip: dict[str, str] = {}
    order = {"imports": imports(lecture), "parts": parts, "cells": cells, "skip": skip}
    while len(skip) <= _MOST_STEPS_SKIPPED:
        events, ending = _try(order, seconds)
        if events[-1:] == [{"finished": True}]:
            failures = {event["part"]: event["failure"] for event in events if "part" in event}
            lines = [f"{s} was left out: it {why}." for s, why in skip.items() if "check" not in s]
            lines += [event["remark"] for event in events if "remark" in event]
            has_doubt = bool(skip) or any(event.get("doubt") for event in events)
            return Marks(failures, lines, has_doubt and any(failures.values()))
        steps = [event["step"] for event in events if "step" in event]
        if not steps or steps[-1] in skip:
            break
        skip[steps[-1]] = ending
    raise UnusableError(f"{name} could not be run to its end: it {ending} again and again.")


def _try(order: dict[str, Any], seconds: float) -> tuple[list[dict[str, Any]], str]:
    """Return the log of one trial, and how the trial ended if it did not finish."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        request, log, work = (Path(folder, name) for name in ("order", "log", "work"))
        request.write_text(json.dumps(order), "utf-8")
        log.touch()
        work.mkdir()
        command = [sys.executable, "-P", *map(str, (_TRIAL, request, log))]
        windowless = os.environ | {"MPLBACKEND": "Agg", "PLOTLY_RENDERER": "json"}
        nowhere: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        with subprocess.Popen(command, cwd=work, env=windowless, **nowhere) as trial:
            try:
                is_late = _stalls(trial, log, seconds)
            finally:
                trial.kill()
        events = [json.loads(line) for line in log.read_text("utf-8").split("\n")[:-1]]
    return events, f"took more than {seconds:g} seconds" if is_late else "ended Python"


def _stalls(trial: subprocess.Popen[Any], log: Path, seconds: float) -> bool:
    # Starting Python and importing is not the student's time.
    size, deadline = 0, time.monotonic() + seconds + 120
    while trial.poll() is None:
        if size != (size := log.stat().st_size):
            deadline = time.monotonic() + seconds
        if time.monotonic() > deadline:
            return True
        time.sleep(0.05)
    return False
