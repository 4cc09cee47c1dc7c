"""The chapters as they go to print: run again for vector figures, with frames for sliders.

A run is kept until its code or the library changes, and serves the PDF and the course.
"""

import hashlib
import os
import runpy
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import active_children, get_context
from pathlib import Path

import nbformat

from editions import BUILD, ROOT, BuildError
from editions.building import fingerprint
from editions.pdf.frames import as_svg, frames

_RUNS = BUILD / "runs"
_SLIDER = "application/vnd.plotly.v1+json"
_execute = runpy.run_path(str(ROOT / "book" / "_ext" / "chapter_kernel.py"))["execute"]


def _kept(path: Path) -> Path:
    code = "\0".join(cell.source for cell in _code_cells(nbformat.read(path, as_version=4)))
    digest = hashlib.sha256((code + fingerprint()).encode()).hexdigest()[:16]
    return _RUNS / f"{path.stem}.{digest}.json"


def _code_cells(notebook: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _run(path: Path, progress: str) -> None:
    print(f"Running {path.stem} ({progress})", flush=True)
    notebook = _execute(path, 300, "--InlineBackend.figure_formats=svg")
    for old in _RUNS.glob(f"{path.stem}.*"):
        old.unlink()
    unfinished = _RUNS / f"{path.stem}.part"
    nbformat.write(notebook, unfinished)
    unfinished.rename(_kept(path))


def run_all(paths: list[Path]) -> None:
    """Run those of the notebooks that have changed, on all cores."""
    _RUNS.mkdir(parents=True, exist_ok=True)
    due = [path for path in paths if not _kept(path).exists()]
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 8), get_context("spawn")) as pool:
        runs = [pool.submit(_run, path, f"{i} of {len(due)}") for i, path in enumerate(due, 1)]
        try:
            for path, run in zip(due, runs, strict=True):
                if failure := run.exception():
                    raise BuildError(f"{path.name} failed to run: {failure}")
        except BaseException:
            # Even after Ctrl-C, the pool would go on with the chapters in its queue.
            for worker in active_children():
                worker.kill()  # nbclient catches gentler signals; a kernel ends with its parent
            raise


def for_print(path: Path) -> str:
    """Return the text of a notebook that `run_all` has run."""
    notebook, run = (nbformat.read(file, as_version=4) for file in (path, _kept(path)))
    for cell, fresh in zip(_code_cells(notebook), _code_cells(run), strict=True):
        cell.outputs = fresh.outputs
        for output in cell.outputs:
            if _SLIDER in output.get("data", {}):
                options = cell.metadata.setdefault("mystnb", {})
                options["image"] = {"alt": output.data["text/plain"], "classes": "frames"}
                output.data = {"image/svg+xml": as_svg(frames(output.data[_SLIDER]))}
    return str(nbformat.writes(notebook))
