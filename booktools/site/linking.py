"""What the extensions that turn plain text into links have in common."""

import re
from collections.abc import Callable

from docutils import nodes

_UNLINKED = (
    nodes.title,
    nodes.reference,
    nodes.FixedTextElement,
    nodes.literal,
    nodes.math,
    nodes.citation,
)


def may_link(node: nodes.Node) -> bool:
    """Whether a link may stand here: not in a title, in code, or in another link."""
    parent = node.parent
    while parent is not None and not isinstance(parent, _UNLINKED):
        parent = parent.parent
    return parent is None


def position(node: nodes.Node) -> int:
    """Return the index of a node in its parent. `index` would find the first equal text."""
    return next(i for i, child in enumerate(node.parent) if child is node)


def link_mentions(
    doctree: nodes.document, pattern: re.Pattern[str], link: Callable[[str], nodes.Node | None]
) -> None:
    """Replace each mention in running text by what `link` makes of it, unless that is None."""
    for text in list(filter(may_link, doctree.findall(nodes.Text))):
        source, pieces, end = str(text), [], 0
        for match in pattern.finditer(source):
            if (made := link(" ".join(match[0].split()))) is not None:
                pieces += [nodes.Text(source[end : match.start()]), made]
                end = match.end()
        if pieces:
            i = position(text)
            text.parent[i : i + 1] = [*pieces, nodes.Text(source[end:])]
