"""Give each page a short address too: book/lambert.html leads to book/05-lambert.html.

Bookmarks and the ledger of claims use these, since they do not change with a chapter's number.
"""

import json
import posixpath
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

_REDIRECT = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>Redirecting</title>
<link rel="canonical" href="{target}">
<script>location.replace({quoted} + location.search + location.hash);</script>
<noscript><meta http-equiv="refresh" content="0; url={target}"></noscript>
<p>This page is at <a href="{target}">{target}</a>.</p>
</html>
"""


def _pages(app: Sphinx) -> dict[str, str]:
    """Return the page for each short name."""
    matches = (re.fullmatch(r"book/(?:\d\d-|reference/)(\w+)", page) for page in app.env.found_docs)
    return {match[1]: match[0] for match in matches if match}


def _resolve_maps(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Point the boxes of a proof map straight at their pages."""
    pages = _pages(app)

    def resolved(match: re.Match[str]) -> str:
        address = app.builder.get_relative_uri(docname, pages[match[1]])
        return f'<a class="paper-link" href="{address}#'

    for raw in doctree.findall(nodes.raw):
        if raw.astext().startswith("<svg"):
            raw[:] = [nodes.Text(re.sub(r'<a href="(\w+)\.html#', resolved, raw.astext()))]


def _write_redirects(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    for short, page in _pages(app).items():
        target = f"{posixpath.relpath(page, 'book')}.html"
        text = _REDIRECT.format(target=target, quoted=json.dumps(target))
        Path(app.outdir, "book", f"{short}.html").write_text(text, "utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", _resolve_maps)
    app.connect("build-finished", _write_redirects)
    return {"parallel_read_safe": True}
