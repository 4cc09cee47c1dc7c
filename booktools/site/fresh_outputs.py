"""Hand Sphinx each notebook with the outputs of the run, and write nothing back.

A builder that wants other forms of the outputs than the site's has a method `notebook_text`.
"""

from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from booktools.run.cache import executed, for_screen


def setup(app: Sphinx) -> dict[str, Any]:
    fresh: dict[Path, NotebookNode] = {}

    def run(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
        if app.config.run_chapters:
            paths = (Path(env.doc2path(name)) for name in docnames)
            fresh.update(executed([path for path in paths if path.suffix == ".ipynb"]))

    def substitute(app: Sphinx, docname: str, source: list[str]) -> None:
        if notebook := fresh.pop(Path(app.env.doc2path(docname)), None):
            source[0] = getattr(app.builder, "notebook_text", for_screen)(notebook)

    app.add_config_value("run_chapters", True, "env")
    app.connect("env-before-read-docs", run)
    app.connect("source-read", substitute, priority=100)
    return {"parallel_read_safe": False}
