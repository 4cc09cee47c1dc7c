"""Copy each result, numbered equation and reference into one script, for previews.js to show.

It is a script and not a data file because a page that is opened from file:// may not fetch.
"""

import copy
import json
from functools import cache
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

from booktools.site.paper_links import places

_SCRIPT = "preview-data.js"


def _inert(original: Tag | None) -> str:
    """Return the HTML without its ids and links, which belong to its own page."""
    assert original is not None
    element = copy.copy(original)
    for extra in element.select(".in-code"):
        extra.decompose()
    for link in element.select("a"):
        link.unwrap()
    for tag in (element, *element.select("[id]")):
        tag.attrs.pop("id", None)
    return str(element)


def _write(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return

    @cache
    def parsed(page: str) -> BeautifulSoup:
        return BeautifulSoup(Path(app.outdir, f"{page}.html").read_text("utf-8"), "html.parser")

    previews = {}
    for page, anchor in places(app.env).values():
        previews[anchor] = _inert(parsed(page).find(id=anchor))
    for entry in parsed("book/reference/bibliography").select("li[id^=cite-]"):
        previews[str(entry["id"])] = _inert(entry.p)
    script = f"window.bookPreviews = {json.dumps(previews)};\n"
    Path(app.outdir, "_static", _SCRIPT).write_text(script, "utf-8")


def _add_script(app: Sphinx) -> None:
    app.add_js_file(_SCRIPT, loading_method="defer")
    # Sphinx loads MathJax only where a page has formulas, but any page may preview one.
    app.set_html_assets_policy("always")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", _add_script)
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True}
