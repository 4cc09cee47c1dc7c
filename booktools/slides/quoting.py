"""Find in the book what an outline quotes, as in ![Lemma B.1]() or ![some words](4)."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from docutils import nodes

from booktools import BuildError
from booktools.pdf.markup import is_box
from booktools.pdf.pages import Page


@dataclass(frozen=True)
class Quote:
    """A part of a page, and its number in the book if it has one."""

    page: Page
    node: nodes.Element
    name: str = ""

    @property
    def is_slider(self) -> bool:
        return any("frames" in image["classes"] for image in self.node.findall(nodes.image))

    @property
    def is_code(self) -> bool:
        return "cell" in self.node["classes"]

    @property
    def anchor(self) -> str:
        """The id of this part on its web page, or else that of its section."""
        node = self.node
        while not node["ids"]:
            node = node.parent
        return str(node["ids"][0])

    @property
    def solution(self) -> nodes.Element | None:
        if "exercise" not in self.node["classes"]:
            return None
        return next(box for box in _following(self.node) if is_box(box, "solution"))


def numbered(page: Page) -> Iterator[Quote]:
    """Yield the results, equations, figures and exercises of a page."""
    for node in page.tree.findall(nodes.Element):
        if is_box(node, "result"):
            yield Quote(page, node, node[0].astext().partition(" (")[0])
        elif isinstance(node, nodes.math_block):
            yield from (
                Quote(page, node, f"({t})") for t in re.findall(r"\\tag\{(.+?)\}", node.astext())
            )
        elif number := next((page.numbers[id] for id in node["ids"] if id in page.numbers), None):
            kind = "Figure" if isinstance(node, nodes.figure) else "Exercise"
            yield Quote(page, node, f"{kind} {number}")


class Quoter:
    """Look things up in the chapters."""

    def __init__(self, book: Mapping[str, Page]) -> None:
        self._chapters = {str(page.number): page for page in book.values() if page.number}
        self._named = {q.name: q for page in self._chapters.values() for q in numbered(page)}

    def find(self, words: str, chapter: str) -> Quote:
        """Return what has this number, or what these words point to in this chapter."""
        words = words.replace("'", "’")  # as the pages have it
        return self._in_chapter(words, chapter) if chapter else self._by_number(words)

    def _by_number(self, words: str) -> Quote:
        name, _, guard = words.partition(": ")
        if name not in self._named:
            raise BuildError(f"the chapters have no {name}.")
        # The numbers of figures and exercises change when another is put before them.
        if guard not in self._named[name].node.astext():
            raise BuildError(f"{name} does not say “{guard}”. Has its number changed?")
        return self._named[name]

    def _in_chapter(self, words: str, chapter: str) -> Quote:
        if chapter not in self._chapters:
            raise BuildError(f"there is no chapter {chapter}.")
        page = self._chapters[chapter]
        titled = [box for box in page.tree.findall(nodes.admonition) if box[0].astext() == words]
        headings = [section[0] for section in page.tree.findall(nodes.section)]
        texts: list[Any] = [*headings, *page.tree.findall(nodes.paragraph)]
        cells = [code.parent for code in page.tree.findall(nodes.container) if _is_input(code)]
        found: list[Any] = (
            titled
            or [text for text in texts if text.astext() == words]
            or [text for text in texts if words in text.astext()]
            or [cell for cell in cells if words in cell[0].astext()]
        )
        if len(found) != 1:
            raise BuildError(
                f"“{words}” must be at one place of chapter {chapter}, not {len(found)}."
            )
        if found[0] not in texts:
            return Quote(page, found[0])
        for node in filter(_is_display, _following(found[0])):
            return Quote(page, next(node.findall(nodes.table), None) or _output(node) or node)
        raise BuildError(f"no formula, table or output follows “{words}” in its section.")


def _following(node: nodes.Element) -> Iterator[nodes.Element]:
    later = node.parent.children[node.parent.index(node) + 1 :]
    return (sibling for sibling in later if isinstance(sibling, nodes.Element))


def _is_input(part: nodes.Element) -> bool:
    return "cell_input" in part["classes"] and "tag_hide-input" not in part.parent["classes"]


def _output(cell: nodes.Element) -> nodes.container | None:
    parts = (part for part in cell if isinstance(part, nodes.container))
    return next((part for part in parts if "cell_output" in part["classes"]), None)


def _is_display(node: nodes.Element) -> bool:
    shows = _output(node) is not None and "tag_step" not in node["classes"]
    return shows or isinstance(node, nodes.math_block | nodes.table)
