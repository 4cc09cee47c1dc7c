"""Run the chapters on all cores.

As an extension, this hands Sphinx each chapter with fresh outputs, and writes nothing back. As a
script, it counts the steps, and stores the outputs in the notebooks that it is given.
"""

import os
import signal
import sys
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing import active_children, get_context
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import ExtensionError

import steps
from chapter_kernel import execute

_running: dict[str, Future[str]] = {}


def run(path: Path, progress: str) -> str:
    """Return the text of a notebook with new outputs."""
    print(f"Running {path.stem} ({progress})", flush=True)
    return nbformat.writes(execute(path, timeout=300)) + "\n"


def _start(paths: dict[str, Path]) -> dict[str, Future[str]]:
    pool = ProcessPoolExecutor(min(os.cpu_count() or 1, 8), mp_context=get_context("spawn"))
    return {
        name: pool.submit(run, path, f"{number} of {len(paths)}")
        for number, (name, path) in enumerate(paths.items(), start=1)
    }


def _stop(*_: object) -> None:
    """End the workers, which would otherwise go on with the chapters in their queue."""
    for worker in active_children():
        worker.kill()  # nbclient catches gentler signals; a kernel ends with its parent
    raise KeyboardInterrupt


def _start_all(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    if app.config.run_chapters:
        paths = {name: Path(env.doc2path(name)) for name in docnames}
        signal.signal(signal.SIGINT, _stop)
        signal.signal(signal.SIGTERM, _stop)
        _running.update(_start({n: path for n, path in paths.items() if path.suffix == ".ipynb"}))


def _substitute(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname in _running:
        try:
            source[0] = _running.pop(docname).result()
        except Exception as error:
            for waiting in _running.values():
                waiting.cancel()
            raise ExtensionError(f"{docname} failed to run: {error}") from None


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("run_chapters", True, "env")
    app.connect("env-before-read-docs", _start_all)
    app.connect("source-read", _substitute, priority=100)
    return {"parallel_read_safe": False}


if __name__ == "__main__":
    steps.store()
    failures = 0
    for name, future in _start({name: Path(name) for name in sys.argv[1:]}).items():
        if failure := future.exception():
            failures += 1
            print(f"{name} failed to run: {failure}", file=sys.stderr)
        else:
            Path(name).write_text(future.result(), "utf-8")
    sys.exit(failures > 0)
