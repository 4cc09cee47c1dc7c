"""Link "Catoni (2012)" and "Catoni 2012" to the bibliography.

A citation names all the authors, or the first with "et al.". One that matches no entry is a
warning.
"""

import re
from functools import cache
from pathlib import Path
from typing import Any

from docutils import nodes
from pybtex.database import parse_file
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

from booktools.site.linking import link_mentions, may_link

_BIBLIOGRAPHY = "book/reference/bibliography"
_ANY_CITATION = re.compile(r"(?:[A-Z]\w+|et al\.) (?:\((?:19|20)\d\d\)|(?:19|20)\d\d\))")

logger = logging.getLogger(__name__)


@cache
def _keys(path: Path) -> dict[str, str]:
    """Return the key of the entry for each way to cite it."""
    keys: dict[str, str] = {}
    for key, entry in parse_file(path).entries.items():
        *others, last = (
            author.rich_last_names[0].render_as("text") for author in entry.persons["author"]
        )
        forms = [f"{', '.join(others)} and {last}", f"{others[0]} et al."] if others else [last]
        year = entry.fields["year"]
        keys |= {f"{form} {date}": key for form in forms for date in (year, f"({year})")}
    return keys


def _link(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    keys = _keys(Path(app.srcdir, app.config.bibtex_bibfiles[0]))
    forms = (re.escape(form).replace(r"\ ", r"\s") for form in keys)

    def link(citation: str) -> nodes.Node:
        anchor = f"cite-{keys[citation]}"
        made = make_refnode(app.builder, docname, _BIBLIOGRAPHY, anchor, nodes.Text(citation))
        made["classes"].append("citation-link")
        return made

    link_mentions(doctree, re.compile("|".join(forms)), link)
    if docname != _BIBLIOGRAPHY:
        for text in filter(may_link, doctree.findall(nodes.Text)):
            for citation in _ANY_CITATION.findall(str(text)):
                logger.warning("%s is not in the bibliography", citation, location=docname)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", _link)
    return {"parallel_read_safe": True}
