"""Lead the rows of "What was checked" to each result's check, far below its statement."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from booktools.steps import VERIFY

_PAGE = "book/reference/checked"


def _checks(app: Sphinx) -> dict[str, str]:
    """Return the page on which each result is verified."""
    checks: dict[str, str] = vars(app.env).setdefault("check_pages", {})
    return checks


def _anchor(name: str) -> str:
    return nodes.make_id(f"check-of-{name}")


def _collect(app: Sphinx, doctree: nodes.document) -> None:
    for cell in doctree.findall(nodes.container):
        code = cell.next_node(nodes.literal_block) if "cell" in cell["classes"] else None
        if code and (verified := re.fullmatch(VERIFY, code.astext())):
            cell["ids"].append(_anchor(verified[1]))
            _checks(app)[verified[1]] = app.env.docname


def _redirect(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if docname != _PAGE or app.builder.format != "html":
        return
    for row in doctree.findall(nodes.row):
        for link in row[0].findall(nodes.reference):
            if page := _checks(app).get(link.astext()):
                address = app.builder.get_relative_uri(docname, page)
                link["refuri"] = f"{address}#{_anchor(link.astext())}"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", _collect)
    app.connect("doctree-resolved", _redirect, priority=600)
    return {"parallel_read_safe": False}
