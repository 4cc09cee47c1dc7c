"""The Sphinx extension that turns the book into the students' edition.

What is withheld is taken out of each source before Sphinx reads it, so that it cannot reach a page,
a picture or the search index. Sphinx copies the downloads from the disk, so those are written anew.
"""

import dataclasses
import posixpath
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx

from booktools.course.notebooks import starter
from booktools.course.plan import lectures
from booktools.student.texts import UNKNOWN_SITE, Texts

_INSTALLING = "book/reference/building"


def _texts(app: Sphinx) -> Texts:
    return Texts(**app.config.student_texts)


def _is_kept(cell: Any, before: Any, *, released: bool) -> bool:
    tags = cell.metadata.get("tags", [])
    if "caption" in tags:
        return _is_kept(before, None, released=released)
    return "marking" not in tags and (released or "solution" not in tags)


def _for_students(app: Sphinx, docname: str, text: str, *, is_web_page: bool) -> str:
    texts = dataclasses.replace(_texts(app), is_web_page=is_web_page)
    if docname == _INSTALLING:
        return texts.installing
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return text
    notebook = nbformat.reads(text, 4)
    cells = notebook.cells
    if docname in app.config.problems:
        released = docname in app.config.released_problems
        pairs = zip(cells, [None, *cells], strict=False)
        cells[:] = [cell for cell, before in pairs if _is_kept(cell, before, released=released)]
        cells.insert(1, new_markdown_cell(texts.problem(released=released), id="starter"))
    for i, cell in enumerate(cells):
        if "in-clone" in cell.metadata.get("tags", []):
            cells[i] = new_markdown_cell(texts.front, id=cell.id)
    return str(nbformat.writes(notebook))


def _change_source(app: Sphinx, docname: str, source: list[str]) -> None:
    source[0] = _for_students(app, docname, source[0], is_web_page=app.builder.format == "html")


def _resolve_links(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Link to the site's own files by relative addresses, which work under any path."""
    for link in doctree.findall(nodes.reference):
        if (address := link.get("refuri", "")).startswith(UNKNOWN_SITE):
            file = address.removeprefix(f"{UNKNOWN_SITE}/")
            link["refuri"] = posixpath.relpath(file, posixpath.dirname(docname))


def _add_script(app: Sphinx) -> None:
    app.config.html_static_path.append(str(Path(__file__).with_name("static")))
    app.add_js_file("site.js", priority=500, loading_method=None, **{"data-unknown": UNKNOWN_SITE})


def _write_downloads(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    starters = {lecture.problem: starter(lecture) for lecture in lectures()}
    for page in app.env.found_docs:
        path = Path(app.outdir, "_sources", app.env.doc2path(page, base=False))
        text = _for_students(app, page, path.read_text("utf-8"), is_web_page=False)
        if path.suffix == ".ipynb":
            notebook = starters.get(page) or nbformat.reads(text, 4)
            if _texts(app).repository:
                notebook.cells.insert(0, new_code_cell(_texts(app).colab_cell, id="install"))
            text = nbformat.writes(notebook)
        path.write_text(text, "utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("student_texts", {}, "env")
    app.add_config_value("problems", [], "env")
    app.add_config_value("released_problems", [], "env")
    app.connect("builder-inited", _add_script)
    app.connect("source-read", _change_source, priority=300)  # after fresh_outputs
    app.connect("doctree-resolved", _resolve_links)
    app.connect("build-finished", _write_downloads, priority=300)  # before downloads
    return {"parallel_read_safe": True}
