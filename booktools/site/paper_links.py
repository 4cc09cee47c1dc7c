"""Turn "Lemma B.2" and "(B.7)" into links, so that chapters can be written in plain Markdown.

A result is a box whose title starts with its name. If a comma follows the name, as in "Theorem 2.1,
for two moments", links do not lead to the box. An equation is display mathematics with a ``\\tag``.
A name that nothing defines, or that is defined twice, is a warning. Each name is also entered in
the index.
"""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

from booktools.site.linking import link_mentions, position

_KINDS = "Assumption|Lemma|Theorem|Proposition|Corollary|Remark"
_RESULT = rf"(?:{_KINDS})\s[A-Z\d]\.\d+(?!\.?\d)|Section 4\b"
_MENTION = re.compile(rf"{_RESULT}|(?<![\w)])\((?:[A-Z]\.)?\d{{1,2}}\)|\(S\.\d+[a-z]\)")

logger = logging.getLogger(__name__)


def _targets(env: BuildEnvironment) -> dict[str, dict[str, str]]:
    """Return, for each page, the anchors of the names that it defines."""
    targets: dict[str, dict[str, str]] = vars(env).setdefault("paper_targets", {})
    return targets


def places(env: BuildEnvironment) -> dict[str, tuple[str, str]]:
    """Return the page and the anchor of each name."""
    return {
        name: (page, anchor)
        for page, names in _targets(env).items()
        for name, anchor in names.items()
    }


def _collect(app: Sphinx, doctree: nodes.document) -> None:
    found = _targets(app.env)[app.env.docname] = {}
    entries: list[tuple[str, str, str, str, None]] = []

    def define(node: nodes.Element, name: str, anchor: str, *aliases: str) -> None:
        found[name] = nodes.make_id(anchor)
        node["ids"].insert(0, found[name])
        entries.extend(("single", term, found[name], "main", None) for term in (name, *aliases))

    for box in doctree.findall(nodes.admonition):
        if match := re.fullmatch(rf"({_RESULT})(?: \((.+)\))?", box[0].astext()):
            name, about = match.groups()
            define(box, name, name, name.split()[1], *filter(None, [about]))
    for block in doctree.findall(nodes.math_block):
        if match := re.search(r"\\tag\{(.+?)\}", block.astext()):
            define(block, f"({match[1]})", f"equation-{match[1]}")
            # Sphinx would wrap several lines in a split environment, which forbids a tag.
            block["nowrap"] = True
            block[:] = [nodes.Text(rf"\[{block.astext()}\]")]
    doctree += addnodes.index(entries=entries)


def _check_unique(app: Sphinx, env: BuildEnvironment) -> None:
    seen: set[str] = set()
    for page, names in _targets(env).items():
        for name in seen & names.keys():
            logger.warning("%s is defined twice", name, location=page)
        seen |= names.keys()


def _link(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    known = places(app.env)

    def link(name: str) -> nodes.Node | None:
        if name not in known:
            logger.warning("%s is not defined anywhere", name, location=docname)
            return None
        made = make_refnode(app.builder, docname, *known[name], nodes.Text(name))
        made["classes"].append("paper-link")
        return made

    link_mentions(doctree, _MENTION, link)


def _keep_punctuation(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Tie a comma or a full stop to the formula before it. A browser may break between them."""
    for formula in list(doctree.findall(nodes.math)):
        parent, i = formula.parent, position(formula)
        after = parent[i + 1] if i + 1 < len(parent) else None
        if isinstance(after, nodes.Text) and (mark := re.match(r"[.,;:?!)]+|-\w+", str(after))):
            tied = nodes.inline("", "", formula, nodes.Text(mark[0]), classes=["unbroken"])
            parent[i : i + 2] = [tied, nodes.Text(str(after)[mark.end() :])]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", _collect, priority=200)
    app.connect("env-check-consistency", _check_unique)
    app.connect("doctree-resolved", _link)
    app.connect("doctree-resolved", _keep_punctuation, priority=900)
    return {"parallel_read_safe": False}
