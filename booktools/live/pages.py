"""Add to a copy of the site the scripts that make its cells run, and what they need to know."""

import json
import re
import shutil
from pathlib import Path
from typing import Any

import nbformat

from booktools import ROOT
from booktools.course.plan import tasks_of
from booktools.course.tags import part_of
from booktools.sources import notebooks

_UNWRITTEN = '    raise NotImplementedError("Write your answer in place of this line.")'
_HEAD = """<link rel="stylesheet" href="/_static/live/live.css">
<script type="application/json" id="live-page">{}</script>
<script type="module" src="/_static/live/page.js"></script>
</head>"""


def short_name(notebook: Path) -> str:
    """Return "lepski" or "problems-lepski". Saved work goes by these, and not by numbers."""
    parts = notebook.relative_to(ROOT / "book").with_suffix("").parts
    name = "-".join(re.sub(r"^\d+-", "", part) for part in parts)
    return re.sub(r"[^a-z0-9]+", "-", name.lower())


def make_live(site: Path) -> None:
    """Change the pages of a built site in place."""
    shutil.copytree(Path(__file__).with_name("static"), site / "_static", dirs_exist_ok=True)
    for path in notebooks():
        page = site / path.relative_to(ROOT).with_suffix(".html")
        # Without "<", no text of a cell can end the script that holds it.
        head = _HEAD.format(json.dumps(_description(path)).replace("<", r"\u003c"))
        page.write_text(page.read_text("utf-8").replace("</head>", head, 1), "utf-8")


def _description(path: Path) -> dict[str, Any]:
    notebook = nbformat.read(path, 4)
    return {
        "name": short_name(path),
        "cells": [
            {"id": cell.id, "code": cell.source}
            for cell in notebook.cells
            if cell.cell_type == "code" and "marking" not in cell.metadata.get("tags", [])
        ],
        "parts": _parts(notebook) if path.parent.name == "problems" else [],
    }


def _parts(problem: nbformat.NotebookNode) -> list[dict[str, Any]]:
    """Return the code that each part starts from, and its check if it asks for functions."""
    tasks, parts = tasks_of(problem), []
    for cell in problem.cells:
        if letter := part_of(cell.source):
            part = {
                "id": cell.id,
                "code": f"# Try part ({letter}) here. Start each line of notes with #.\n",
            }
            if task := tasks.get(letter):
                part["code"] = task.with_body(_UNWRITTEN)
                part["check"] = task.checks(hidden=True)
            parts.append(part)
    return parts
