"""Link the library's names to the API page, which links to their source.

Each result of the ledger also gets a last line that names the code that computes it.
"""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

from booktools.site.linking import may_link
from winsorlib.claims import LEDGER


def _name_the_code(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    code = {nodes.make_id(claim.name): claim.code for claim in LEDGER if claim.code}
    for box in doctree.findall(nodes.admonition):
        if box["ids"] and box["ids"][0] in code:
            line = nodes.paragraph("", "In the library:", classes=["in-code"])
            for name in code[box["ids"][0]]:
                line += [nodes.Text(" "), nodes.literal("", name)]
            box.append(line)


def _link(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    documented = {}
    for name, entry in app.env.domaindata["py"]["objects"].items():
        if entry.objtype in ("function", "class", "exception") and not entry.aliased:
            for short in (name.removeprefix("winsorlib."), name.rpartition(".")[2]):
                documented[short] = entry
    for literal in list(filter(may_link, doctree.findall(nodes.literal))):
        entry = documented.get(literal.astext())
        # On the API page, a word such as `table` may be a parameter.
        if entry and entry.docname != docname:
            made = make_refnode(
                app.builder, docname, entry.docname, entry.node_id, literal.deepcopy()
            )
            made["classes"].append("code-link")
            literal.parent.replace(literal, made)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", _name_the_code, priority=400)
    app.connect("doctree-resolved", _link)
    return {"parallel_read_safe": True}
