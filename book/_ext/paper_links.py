"""Turn "Lemma B.2" and "(B.7)" into links, so that chapters can be written in plain Markdown.

A result is a box whose title starts with its name, and does not end in ", continued". An equation
is display mathematics with a ``\\tag``. A name that nothing defines, or that is defined twice, is a
warning.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

_RESULT = r"(?:Assumption|Lemma|Theorem|Proposition|Corollary|Remark)\s[A-Z\d]\.\d+(?!\.?\d)"
_MENTION = re.compile(rf"{_RESULT}|Section 4\b|(?<![\w)])\((?:[A-Z]\.)?\d{{1,2}}\)")
_UNLINKED = (
    nodes.title,
    nodes.reference,
    nodes.FixedTextElement,
    nodes.literal,
    nodes.math,
    nodes.citation,
)

logger = logging.getLogger(__name__)


def _targets(env: BuildEnvironment) -> dict[str, dict[str, str]]:
    """Return, for each page, the anchors of the names that it defines."""
    return vars(env).setdefault("paper_targets", {})


def _collect(app: Sphinx, doctree: nodes.document) -> None:
    found = _targets(app.env)[app.env.docname] = {}
    for box in doctree.findall(nodes.admonition):
        match = re.match(rf"{_RESULT}|Section 4\b", box[0].astext())
        if match and not box[0].astext().endswith(", continued"):
            found[match[0]] = nodes.make_id(match[0])
            box["ids"].insert(0, found[match[0]])
    for block in doctree.findall(nodes.math_block):
        if match := re.search(r"\\tag\{(.+?)\}", block.astext()):
            found[f"({match[1]})"] = nodes.make_id(f"equation-{match[1]}")
            block["ids"].append(found[f"({match[1]})"])
            # Sphinx would wrap several lines in a split environment, which forbids a tag.
            block["nowrap"] = True
            block[:] = [nodes.Text(rf"\[{block.astext()}\]")]


def _check_unique(app: Sphinx, env: BuildEnvironment) -> None:
    seen: set[str] = set()
    for page, names in _targets(env).items():
        for name in seen & names.keys():
            logger.warning("%s is defined twice", name, location=page)
        seen |= names.keys()


def _link(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    places = {
        name: (page, anchor)
        for page, names in _targets(app.env).items()
        for name, anchor in names.items()
    }
    for text in list(doctree.findall(nodes.Text)):
        parent, source = text.parent, str(text)
        ancestor = parent
        while ancestor is not None and not isinstance(ancestor, _UNLINKED):
            ancestor = ancestor.parent
        if ancestor is not None:
            continue
        pieces: list[nodes.Node] = []
        end = 0
        for match in _MENTION.finditer(source):
            name = " ".join(match[0].split())
            if name not in places:
                logger.warning("%s is not defined anywhere", name, location=docname)
                continue
            link = make_refnode(app.builder, docname, *places[name], nodes.Text(name))
            link["classes"].append("paper-link")
            pieces += [nodes.Text(source[end : match.start()]), link]
            end = match.end()
        if pieces:
            position = next(i for i, child in enumerate(parent) if child is text)
            parent[position : position + 1] = [*pieces, nodes.Text(source[end:])]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", _collect)
    app.connect("env-check-consistency", _check_unique)
    app.connect("doctree-resolved", _link)
    return {"parallel_read_safe": False}
