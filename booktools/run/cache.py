"""Keep each notebook's outputs until its code, the library, a pin or the runner changes."""

import contextlib
import hashlib
import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from booktools import BUILD, BuildError
from booktools.owned import replacing
from booktools.run.kernel import Run
from booktools.run.pool import finishing
from booktools.sources import fingerprint

_RUNS = BUILD / "runs"
_RUNNER = "booktools/run"


def executed(paths: Sequence[Path]) -> Iterator[tuple[Path, NotebookNode]]:
    """Yield each notebook with fresh outputs, in which a figure is both PNG and SVG.

    A notebook that fails is reported at once. The error is raised when the others have run.
    """
    untouched = fingerprint(_RUNNER, with_times=True)
    library, due, failed = fingerprint(_RUNNER), {}, []
    for path in paths:
        notebook = _read(path)
        if (kept := _kept(path, notebook, library)).exists():
            yield path, _with_outputs(notebook, _read(kept))
        else:
            due[path] = Run(notebook)
    with contextlib.closing(finishing(due)) as runs:
        for path, error in runs:
            # The text may have been edited meanwhile, and `make refresh` must not undo that.
            notebook, run = _read(path), due[path].notebook
            kept = _kept(path, run, library)
            changed = untouched != fingerprint(_RUNNER, with_times=True)
            if error is None and (changed or kept != _kept(path, notebook, library)):
                error = BuildError("Its code or the library changed while it ran.")
            if error is None:
                with replacing(kept.parent) as draft:
                    nbformat.write(run, draft / kept.name)
                yield path, _with_outputs(notebook, run)
            else:
                failed.append(path.name)
                print(f"{path.name} failed to run: {error}", file=sys.stderr, flush=True)
    if failed:
        raise BuildError(f"These notebooks failed, as shown above: {', '.join(failed)}.")


def for_screen(notebook: NotebookNode) -> str:
    """Return the text of an executed notebook, with its figures as PNG alone."""
    for cell in _code_cells(notebook):
        for output in cell.outputs:
            if "image/png" in output.get("data", {}):
                output.data.pop("image/svg+xml", None)
    return f"{nbformat.writes(notebook)}\n"


def _read(path: Path) -> NotebookNode:
    try:
        notebook: NotebookNode = nbformat.read(path, as_version=4)
    except (OSError, ValueError, nbformat.ValidationError) as error:
        raise BuildError(f"{path} cannot be read as a notebook: {error}") from None
    return notebook


def _code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _kept(path: Path, notebook: NotebookNode, library: str) -> Path:
    # Tags such as "raises-exception" change how a cell is run.
    code = [(cell.source, cell.metadata.get("tags")) for cell in _code_cells(notebook)]
    digest = hashlib.sha256(json.dumps([library, code]).encode()).hexdigest()[:16]
    return _RUNS / path.parent.name / path.stem / f"{digest}.json"


def _with_outputs(notebook: NotebookNode, run: NotebookNode) -> NotebookNode:
    for cell, fresh in zip(_code_cells(notebook), _code_cells(run), strict=True):
        cell.outputs, cell.execution_count = fresh.outputs, fresh.execution_count
    # It names the version of Python, which would otherwise change in every contributor's diff.
    notebook.metadata.setdefault("language_info", run.metadata.language_info)
    return notebook
