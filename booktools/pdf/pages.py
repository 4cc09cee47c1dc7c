"""Have Sphinx read the book for print. This module is also the extension that does it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.builders.dummy import DummyBuilder
from sphinx.environment import BuildEnvironment

from editions import BUILD
from editions.building import build
from editions.pdf.chapters import for_print, run_all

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
        self.trees[docname] = doctree


def read() -> list[Page]:
    """Return the pages in the order of the contents."""
    formats = [("print", kind, rank) for rank, kind in enumerate(_FORMATS)]
    app = build("print", __name__, BUILD / "print", nb_mime_priority_overrides=formats)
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


def _run(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    run_all([path for path in map(Path, map(env.doc2path, docnames)) if path.suffix == ".ipynb"])


def _substitute(app: Sphinx, docname: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(docname))
    if path.suffix == ".ipynb":
        source[0] = for_print(path)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_builder(_Builder)
    app.connect("env-before-read-docs", _run)
    app.connect("source-read", _substitute, priority=100)
    return {"parallel_read_safe": False}
