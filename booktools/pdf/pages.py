"""Have Sphinx read the book for print. This module is also the extension that does it."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.builders.dummy import DummyBuilder

from booktools import BUILD
from booktools.building import build
from booktools.pdf.frames import as_svg, frames
from booktools.run.cache import executed
from booktools.sources import is_current, notebooks, rebuilding

_FOLDER = BUILD / "pages"
_SLIDER = "application/vnd.plotly.v1+json"
_FORMATS = ["image/svg+xml", "image/png", "text/html", "text/markdown", "text/plain"]


@dataclass(frozen=True)
class Page:
    """A page of the site, with its references resolved."""

    name: str
    tree: nodes.document
    part: str | None
    number: int | None
    numbers: dict[str, str]  # of figures and exercises, by id

    @property
    def title(self) -> nodes.title:
        return next(self.tree.findall(nodes.title))


class _Builder(DummyBuilder):
    name = "print"
    format = "print"

    def init(self) -> None:
        self.trees: dict[str, nodes.document] = {}

    def get_target_uri(self, docname: str, typ: str | None = None) -> str:
        return f"page:{docname}"

    def get_relative_uri(self, from_: str, to: str, typ: str | None = None) -> str:
        return self.get_target_uri(to)

    def write_doc(self, docname: str, doctree: Any) -> None:
        doctree.settings = None  # which would bring all of Sphinx's state into the pickle
        for image in doctree.findall(nodes.image):  # whose file goes with the scratch folder
            image["content"] = Path(self.srcdir, image["uri"]).read_bytes()
        self.trees[docname] = doctree

    def notebook_text(self, notebook: nbformat.NotebookNode) -> str:
        """Return an executed notebook, with a few frames in the place of each slider."""
        for cell in notebook.cells:
            for output in cell.get("outputs", []):
                if _SLIDER in output.get("data", {}):
                    options = cell.metadata.setdefault("mystnb", {})
                    options["image"] = {"alt": output.data["text/plain"], "classes": "frames"}
                    output.data = {"image/svg+xml": as_svg(frames(output.data[_SLIDER]))}
        return str(nbformat.writes(notebook))


def read() -> list[Page]:
    """Return the pages in the order of the contents. The PDF and the course share one reading."""
    kept = _FOLDER / "pages.pickle"
    if not is_current(_FOLDER):
        with rebuilding(_FOLDER) as draft:
            dict(executed(notebooks()))  # inside Sphinx, a failure would come with a traceback
            (draft / kept.name).write_bytes(pickle.dumps(read_afresh(draft)))
    pages: list[Page] = pickle.loads(kept.read_bytes())
    return pages


def read_afresh(draft: Path, *extensions: str, **settings: Any) -> list[Page]:
    """Return the pages as Sphinx reads them with these further extensions and settings."""
    formats = [("print", kind, rank) for rank, kind in enumerate(_FORMATS)]
    app = build(
        "print", draft, __name__, *extensions, nb_mime_priority_overrides=formats, **settings
    )
    assert isinstance(app.builder, _Builder)
    return [
        Page(
            name,
            app.builder.trees[name],
            part,
            next(iter(app.env.toc_secnumbers.get(name, {}).get("", ())), None),
            {
                anchor: ".".join(map(str, number))
                for numbers in app.env.toc_fignumbers.get(name, {}).values()
                for anchor, number in numbers.items()
            },
        )
        for part, name in _contents(app)
    ]


def _contents(app: Sphinx) -> Iterator[tuple[str | None, str]]:
    root = app.config.external_site_map.root
    yield None, root.docname
    for part in root.subtrees:
        yield from ((part.caption, str(name)) for name in part.files())


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_builder(_Builder)
    return {"parallel_read_safe": True}
