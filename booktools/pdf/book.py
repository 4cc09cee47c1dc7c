"""Put the book together: front matter, chapters, hints and solutions, and an index."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes

from booktools import ROOT
from booktools.pdf.markup import Writer, is_box
from booktools.pdf.pages import Page
from booktools.pdf.typesetting import call, content, escaped, string, typeset
from booktools.steps import UNPROVED

_BACK = {"hint": "Hints", "solution": "Solutions"}
_ABOUT_CODE = ("index", "-workshop", "-practice", "/clipping")
_ONLY_CODE = ("book/reference/api", "book/reference/performance")


class _BookWriter(Writer):
    """Keep hints and solutions for the back, and give their pages beside each question."""

    def __init__(self, page: Page, book: dict[str, Page]) -> None:
        super().__init__(page, book)
        self.kept: dict[str, list[str]] = {kind: [] for kind in _BACK}

    def _admonition(self, node: nodes.Element) -> str:
        kind = next((kind for kind in _BACK if is_box(node, kind)), None)
        if kind is None:
            return super()._admonition(node)
        question, name = self._question(node)
        here, there = (string(f"{self._page.name}#{question}{end}") for end in ("", f"-{kind}"))
        head = content(call("anchor", there) + call("see", here, content(name)))
        self.kept[kind].append(call("answer", head, self._inside(node.children[1:])))
        return ""

    def _pointers(self, question: nodes.Element) -> str:
        hint, solution = (string(f"{self._page.name}#{question['ids'][0]}-{k}") for k in _BACK)
        if "exercise" in question["classes"]:
            has_hint = is_box(question.next_node(descend=False, siblings=True), "hint")
            return call("pointers", hint if has_hint else "none", solution)
        # In a section of exercises, the hints belong to those and not to the heading.
        hints = (child for child in question if is_box(child, "hint"))
        is_part = any(self._question(box)[0] == question["ids"][0] for box in hints)
        is_solved = any(is_box(child, "solution") for child in question)
        return call("pointers", hint, solution if is_solved else "none") if is_part else ""

    def _title(self, node: nodes.Element) -> str:
        if node.astext() != "Proof":
            return super()._title(node)
        # The heading is also the running head, where "Proof" alone says nothing.
        earlier = itertools.takewhile(lambda other: other is not node, self._page.tree.findall())
        result = [box for box in earlier if is_box(box, "result")][-1].children[0].astext()
        named = nodes.title(text=f"Proof of {result.partition(' (')[0]}")
        named.parent = node.parent
        return super()._title(named)

    def _question(self, node: nodes.Node) -> tuple[str, str]:
        """Return the id and name of the exercise, or the part of a problem, that is answered."""
        earlier = reversed(node.parent[: node.parent.index(node)])
        before = next(sibling for sibling in earlier if not is_box(sibling, "hint"))
        if isinstance(before, nodes.Element) and "exercise" in before["classes"]:
            anchor = before["ids"][0]
            return (
                anchor,
                f"Exercise {self._page.numbers[anchor]}{self.write_all(before[0].children)}",
            )
        return node.parent["ids"][0], self.write_all(node.parent[0].children)


class _CodelessWriter(_BookWriter):
    """Print what the code shows. Print the code only where it is the subject, or the answer."""

    def _container(self, node: nodes.Element) -> str:
        if self._page.name.endswith(_ABOUT_CODE):
            return super()._container(node)
        if "about-code" in node["classes"] and not node.astext().startswith(UNPROVED.strip("* ")):
            return ""
        is_left_out = "cell_input" in node["classes"] and "tag_answer" not in node.parent["classes"]
        return "" if is_left_out else super()._container(node)

    def _link_to(self, address: str, markup: str) -> str:
        is_left_out = address.removeprefix("page:").partition("#")[0] in _ONLY_CODE
        return markup if is_left_out else super()._link_to(address, markup)


def write_book(pages: list[Page], target: Path, *, with_code: bool = True) -> None:
    """Write the PDF."""
    pages = [page for page in pages if with_code or page.name not in _ONLY_CODE]
    book = {page.name: page for page in pages}
    writer = _BookWriter if with_code else _CodelessWriter
    writers = {page.name: writer(page, book) for page in pages}
    logo = string((ROOT / "book/_static/logo.svg").read_text("utf-8"))
    parts = [
        f"#show: book.with({string(pages[0].title.astext())}, {logo}, {str(with_code).lower()})"
    ]
    for part, members in itertools.groupby(pages, lambda page: page.part):
        if part:
            parts.append(call("part", content(escaped(part))))
        parts += [writers[page.name].write(page.tree) for page in members]

    parts.append("#part[At the back]")
    for kind, title in _BACK.items():
        parts.append(call("chapter", content(title)))
        for page in pages:
            if kept := writers[page.name].kept[kind]:
                name = f"Chapter {page.number}: " * bool(page.number)
                name += writers[page.name].write_all(page.title)
                parts += [call("heading", content(name), level="3"), *kept]
    parts += ["#chapter[Index of results and equations]", *_index(pages)]
    typeset("\n\n".join(parts), target)


def _index(pages: list[Page]) -> Iterator[str]:
    """The numbers are the paper's, so they do not tell a reader where to look."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for page in pages:
        for node in page.tree.findall(nodes.Element):
            if is_box(node, "result") and node["ids"]:
                group, name = "Results", node[0].astext()
            elif isinstance(node, nodes.math_block) and node["ids"]:
                group, name = (
                    "Equations",
                    re.sub(r".*\\tag\{(.+?)\}.*", r"(\1)", node.astext(), flags=re.S),
                )
            else:
                continue
            whose = "of this book" if _order(name)[0] == "S" else "of the paper"
            groups.setdefault(f"{group} {whose}", []).append(
                (name, f"{page.name}#{node['ids'][0]}")
            )
    for group in sorted(groups, key=lambda name: ("book" in name, "Equations" in name)):
        entries = sorted(groups[group], key=lambda entry: _order(entry[0]))
        listed = (f"({content(escaped(name))}, {string(place)})" for name, place in entries)
        yield call("heading", content(group), level="3")
        yield call("register", "4" if group.startswith("Equations") else "1", *listed)


def _order(name: str) -> tuple[str, list[int]]:
    number = re.search(r"(?:([A-Z])\.)?(\d+(?:\.\d+)?)", name)
    assert number is not None
    return number[1] or "", [int(digits) for digits in number[2].split(".")]
