"""Keep addresses working when chapters are renumbered or split.

Each page has a short address too: book/lambert.html leads to book/05-lambert.html. Bookmarks and
the ledger of claims use these, since they do not change with a chapter's number.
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

# Addresses that were published once, each with the short name of its page.
_FORMER_PAGES = {"16-interval": "interval", "17-practice": "practice"}
# The pages to which parts of a chapter have gone.
_SPLITS = {"tightness": ["sharper"], "interval": ["limits", "bets"], "practice": ["clipping"]}
_FORMER_ANCHORS = {
    f"equation-s-{old}": f"equation-s-{new}"
    for old, new in enumerate(["5a", "5b", "5c", "5d", "8a", "8b", "9a", "10a", "12a"], start=1)
}
_FOLLOW = """{{
  const moved = new Map(Object.entries({moved}));
  const follow = () => {{
    const target = moved.get(location.hash.slice(1));
    if (target) location.replace(target);
  }};
  addEventListener("hashchange", follow);
  follow();
}}"""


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


def _follow_moved_anchors(app: Sphinx, docname: str, *_: object) -> None:
    """On a chapter that was split, send the anchors that it no longer has to their new places."""
    pages = _pages(app)
    short = next((name for name in _SPLITS if pages.get(name) == docname), None)
    if short is None:
        return
    places = {
        anchor: app.builder.get_relative_uri(docname, page)
        for page in [*(pages[name] for name in _SPLITS[short]), docname]
        for node in app.env.get_doctree(page).findall(nodes.Element)
        for anchor in node["ids"]
    }
    moved = {anchor: f"{uri}#{anchor}" for anchor, uri in places.items() if uri}
    moved |= {old: f"{places[new]}#{new}" for old, new in _FORMER_ANCHORS.items() if new in places}
    app.add_js_file(None, body=_FOLLOW.format(moved=json.dumps(moved)))


def _write_redirects(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    pages = _pages(app)
    for short, page in (pages | {old: pages[name] for old, name in _FORMER_PAGES.items()}).items():
        target = f"{posixpath.relpath(page, 'book')}.html"
        text = _REDIRECT.format(target=target, quoted=json.dumps(target))
        Path(app.outdir, "book", f"{short}.html").write_text(text, "utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", _resolve_maps)
    app.connect("html-page-context", _follow_moved_anchors)
    app.connect("build-finished", _write_redirects)
    return {"parallel_read_safe": True}
