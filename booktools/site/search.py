"""Replace Sphinx's index of words by the book's passages, which searchtools.js ranks and quotes.

A passage is a section, an equation, a box, a cell or an entry of the API, without those inside it.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

_NOT_TEXT = ".headerlink, .viewcode-link, .in-code, summary, .text_html, script, svg"
_TAG = re.compile(r"\\tag\{(.+?)\}")
_BLOCKS = "p, tr, dt"
# A sentence ends at a full stop outside a formula, or with its paragraph.
_SENTENCE = re.compile(r"(?=\S)(?:\\\(.*?\\\)|.)+?(?:[.?!](?= \(?[A-Z])|$)")


def _text(element: Tag) -> str:
    return " ".join(element.get_text(" " if element.name == "tr" else "").split())


def _take(element: Tag) -> list[str]:
    """Remove an element from its page, and return its sentences."""
    blocks = element.extract().select(_BLOCKS)
    outermost = [block for block in blocks if not block.find_parent(["tr", "dt"])]
    return [sentence for block in outermost for sentence in _SENTENCE.findall(_text(block))]


def _passages(article: Tag, address: str) -> Iterator[dict[str, Any]]:
    for extra in article.select(_NOT_TEXT):
        extra.extract()
    page = _text(article.select("h1")[0])

    def passage(kind: str, title: str, anchor: object, element: Tag, *names: str) -> dict[str, Any]:
        place = {"address": f"{address}#{anchor}", "page": "" if kind == "page" else page}
        content = {"title": title, "names": names or [title], "sentences": _take(element)}
        return {"kind": kind, **place, **content}

    for box in article.select(".hint, .solution"):
        owner = box.find_previous_sibling(class_="exercise") or box.find_parent("section")
        assert isinstance(owner, Tag)
        title = _text(owner.select("h1, h2, h3, .admonition-title")[0])
        yield passage("folded", title, owner["id"], box, "")
    for equation in article.select("div.math[id^=equation-]"):
        tex = _text(equation)[2:-2]
        number = f"({_TAG.findall(tex)[0]})"
        formula = rf"\({_TAG.sub('', tex)}\)"
        found = passage(
            "section", f"Equation {number}", equation["id"], equation, number, f"Equation {number}"
        )
        yield found | {"sentences": [formula]}
    for code in article.select(".cell_input"):
        owner = code.find_parent("section")
        assert isinstance(owner, Tag)
        found = passage(
            "code", f"Code in “{_text(owner.select('h1, h2, h3')[0])}”", owner["id"], code, ""
        )
        yield found | {"sentences": [line.strip() for line in code.get_text().splitlines() if line]}
    for box in article.select(".result[id], .exercise"):
        title = _text(box.select(".admonition-title")[0].extract())
        kind = "result" if "result" in box["class"] else "section"
        yield passage(kind, title, box["id"], box, *title.split(" (", 1), title.split()[1])
    for entry in reversed(article.select("dl.py:has(> dt[id])")):
        name = str(entry.select("dt")[0].extract()["id"])
        yield passage("api", name, name, entry, name, name.rpartition(".")[2])
    for section in reversed(article.select("section:has(> :is(h1, h2, h3, h4))")):
        heading = section.select("h1, h2, h3, h4")[0]
        title = _text(heading)
        names = re.sub(r"^(\d+)\. ", r"Chapter \1: ", title).split(": ")
        kind = "page" if heading.name == "h1" else "section"
        yield passage(kind, title, section["id"], section, title, *names)


def _write(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    passages: list[dict[str, Any]] = []
    for page in sorted(app.env.found_docs):
        html = BeautifulSoup(Path(app.outdir, f"{page}.html").read_text("utf-8"), "html.parser")
        passages += _passages(html.select("article.bd-article")[0], f"{page}.html")
    script = f"Search.setIndex({json.dumps(passages, ensure_ascii=False)});\n"
    Path(app.outdir, "searchindex.js").write_text(script, "utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True}
