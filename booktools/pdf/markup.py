"""Turn a page's tree into Typst markup. An element without a method here fails the build."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from docutils import nodes

from booktools import BuildError
from booktools.pdf.formulas import convert
from booktools.pdf.outputs import html_output
from booktools.pdf.pages import Page
from booktools.pdf.typesetting import call, content, escaped, string

_PLAIN = {"document", "compound", "inline", "target", "index", "section", "field"}
_PLAIN |= {"definition_list", "field_list", "desc_content", "field_body", "definition"}
_WRAPPED = {"emphasis": "emph", "strong": "strong", "literal_strong": "strong"}
_WRAPPED |= {"literal_emphasis": "emph", "rubric": "rubric", "field_name": "rubric"}
_BOXES = ("own", "result", "recap", "hint", "solution", "note", "dropdown")
_LINES_KEPT_WITH_OUTPUT = 10  # longer code would leave much of a page empty


def is_box(node: nodes.Node | None, kind: str) -> bool:
    """Whether this is an admonition of the given kind, such as "hint"."""
    return isinstance(node, nodes.admonition) and kind in node["classes"]


class Writer:
    """Write the parts of one page.

    `book` has all pages by name. In a handout, which is read apart from the book, a reference to
    one of them names its chapter; in the book it is a link, with a page number.
    """

    def __init__(self, page: Page, book: Mapping[str, Page], *, handout: bool = False) -> None:
        self._page, self._book, self._handout = page, book, handout

    def write(self, node: nodes.Node) -> str:
        """Return the markup of a node."""
        if not isinstance(node, nodes.Element):
            return escaped(node.astext())
        kind = type(node).__name__
        if method := getattr(self, f"_{kind}", None):
            markup = str(method(node))
        elif kind in _WRAPPED:
            markup = call(_WRAPPED[kind], f"[{self.write_all(node)}]")  # keeps spaces at its ends
        elif kind in _PLAIN:
            markup = self.write_all(node)
        else:
            raise BuildError(f"{self._page.name}: booktools/pdf/markup.py cannot print a {kind}.")
        return markup if isinstance(node, nodes.Inline) else f"{markup}\n\n"

    def write_all(self, children: Iterable[nodes.Node]) -> str:
        """Return the markup of several nodes."""
        return "".join(map(self.write, children))

    def _inside(self, children: Iterable[nodes.Node]) -> str:
        return content(self.write_all(children))

    def _anchors(self, node: nodes.Element) -> str:
        """Mark the places to which links lead. They go inside a block, to stay on its page."""
        return "".join(call("anchor", string(f"{self._page.name}#{id}")) for id in node["ids"])

    def _pointers(self, question: nodes.Element) -> str:
        """Return what stands beside the title of an exercise, or of a part of a problem."""
        return ""

    # Text

    def _title(self, node: nodes.Element) -> str:
        level, section = 0, node.parent
        while isinstance(section, nodes.section):
            level, section = level + 1, section.parent
        if level == 0:
            raise BuildError(f"{self._page.name}: the title {node.astext()} heads no section.")
        anchors = self._anchors(node.parent)
        if level > 1:
            heading = call("heading", self._inside(node), level=str(level + 1)) + anchors
            pointers = self._pointers(node.parent)
            return call("question", content(heading), content(pointers)) if pointers else heading
        anchors += call("anchor", string(self._page.name))
        return call("chapter", self._inside(node), number=str(self._page.number).lower()) + anchors

    def _paragraph(self, node: nodes.Element) -> str:
        if "in-code" in node["classes"]:
            names = (self.write(name) for name in node[1:] if isinstance(name, nodes.Element))
            return call("footline", content(f"{self.write(node[0])} {', '.join(names)}"))
        text = self.write_all(node)
        following = node.next_node(descend=False, siblings=True)
        # A sentence stays with the formula or the table that it leads into.
        leads_in = isinstance(following, nodes.math_block | nodes.table) or (
            isinstance(following, nodes.container) and following.next_node(nodes.table) is not None
        )
        return call("leading-in", content(text)) if leads_in else text

    def _literal(self, node: nodes.Element) -> str:
        return call("raw", string(node.astext().replace("\n", " ")))

    def _math(self, node: nodes.Element) -> str:
        following = node.next_node(descend=False, siblings=True)
        # A word joiner keeps "p-quantile" from breaking before its hyphen.
        joiner = "\u2060" if following and following.astext().startswith("-") else ""
        return f"${convert(node.astext()).body}${joiner}"

    def _math_block(self, node: nodes.Element) -> str:
        tex = node.astext()
        formula = convert(tex[2:-2] if node.get("nowrap") else tex)
        tag = "none" if formula.tag is None else string(formula.tag)
        return call("formula", f"$ {formula.body} $", tag, content(self._anchors(node)))

    def _reference(self, node: nodes.Element) -> str:
        address = node.get("refuri") or f"page:{self._page.name}#{node['refid']}"
        linked = self._link_to(address, self.write_all(node))
        if re.fullmatch(r"[A-Z]\w+ \w\.\d+", node.astext()):
            return call("box", content(linked))  # "Lemma B.2" stays on one line
        page = self._book.get(address.removeprefix("page:"))
        if page is None or node.astext().isdecimal():
            return linked
        if not self._handout:
            return linked + call("on-page", string(page.name))
        return linked + (f" (chapter~{page.number})" if page.number else "")

    def _link_to(self, address: str, markup: str) -> str:
        if not address.startswith("page:"):
            return call("link", string(address), content(markup))
        place = address.removeprefix("page:")
        return markup if self._handout else call("see", string(place), content(markup))

    def _bullet_list(self, node: nodes.Element) -> str:
        return call("list", *self._items(node))

    def _enumerated_list(self, node: nodes.Element) -> str:
        return call("enum", *self._items(node), start=str(node.get("start", 1)))

    def _items(self, node: nodes.Element) -> list[str]:
        items = (item for item in node if isinstance(item, nodes.Element))
        return [content(self._anchors(item) + self.write_all(item)) for item in items]

    def _table(self, node: nodes.Element) -> str:
        entries = list(node.findall(nodes.entry))
        if len(node) > 1 or any("morecols" in e or "morerows" in e for e in entries):
            raise BuildError(f"{self._page.name}: a table has a title or merged cells.")
        return call("listing", str(len(entries[0].parent)), *map(self._inside, entries))

    # Boxes

    def _admonition(self, node: nodes.Element) -> str:
        title, *body = node.children
        kind = next((kind for kind in _BOXES if kind in node["classes"]), "note")
        head = content(self._anchors(node) + self.write_all(title.children))
        return call("panel", string(kind), head, self._inside(body))

    def _exercise_enumerable_node(self, node: nodes.Element) -> str:
        title, *body = node.children
        head = f"{self._anchors(node)}Exercise {self._page.numbers[node['ids'][0]]}"
        head += self.write_all(title.children) + self._pointers(node)
        return call("panel", '"exercise"', content(head), self._inside(body))

    # Code and what it shows

    def _container(self, node: nodes.Element) -> str:
        folded = "cell_input" in node["classes"] and "tag_hide-input" in node.parent["classes"]
        return "" if folded else self.write_all(node)

    def _literal_block(self, node: nodes.Element) -> str:
        text = node.astext().rstrip("\n")
        if "output" in node["classes"]:
            return call("printed", string(text))
        text = text.replace("\n\n\n", "\n\n")  # one blank line is enough on paper
        language = {"ipython3": "python", "bibtex": "bib"}.get(node["language"], node["language"])
        before_output = "cell_input" in node.parent["classes"] and len(node.parent.parent) > 1
        before_output &= node.parent.parent.next_node(nodes.figure) is None  # which is too tall
        sticky = before_output and text.count("\n") < _LINES_KEPT_WITH_OUTPUT
        return call("code", string(text), string(language), sticky=str(sticky).lower())

    def _doctest_block(self, node: nodes.Element) -> str:
        return call("code", string(node.astext()), '"python"')

    def _raw(self, node: nodes.Element) -> str:
        if node.parent is self._page.tree and node.astext().lstrip().startswith("<script"):
            return ""  # sphinx-thebe ends every page with its settings
        return html_output(node.astext(), self._link_to)

    def _figure(self, node: nodes.Element) -> str:
        image, caption = node.children
        # As on the site, figures in solutions go without a number.
        in_solution = "tag_solution" in node.parent.parent["classes"]
        number = "none" if in_solution else string(self._page.numbers[node["ids"][0]])
        text = self.write_all(caption.children)
        if isinstance(image, nodes.image) and "frames" in image["classes"]:
            text += " #emph[(Three positions of the web page’s slider.)]"
        return call("plate", content(self.write(image)), number, content(text))

    def _image(self, node: nodes.Element) -> str:
        path = Path(node["uri"])
        if path.suffix != ".svg":
            raise BuildError(f"{self._page.name}: {path.name} would not be sharp. Make it SVG.")
        return call("picture", string(node["content"].decode()), string(node.get("alt", "")))

    # The API

    def _desc(self, node: nodes.Element) -> str:
        signature, *rest = node.children
        assert isinstance(signature, nodes.Element)
        anchors = content(self._anchors(signature))
        name = string(signature["fullname"].rpartition(".")[2])
        return call("api", anchors, string(signature.astext()), name, self._inside(rest))

    def _seealso(self, node: nodes.Element) -> str:
        return f"#rubric[See also]\n\n{self.write_all(node)}"

    def _definition_list_item(self, node: nodes.Element) -> str:
        return call("terms.item", *(self._inside(part.children) for part in node.children))
