"""Read the Markdown files in course/, which an instructor edits, as pages that can be typeset."""

import re
from pathlib import Path

from docutils import nodes
from docutils.core import publish_doctree
from docutils.utils import SystemMessage
from myst_parser.parsers.docutils_ import Parser

from booktools import ROOT, BuildError
from booktools.pdf.pages import Page

_SETTINGS = {
    "myst_enable_extensions": ["dollarmath"],
    "myst_suppress_warnings": ["myst.header"],
    "myst_highlight_code_blocks": False,
    "myst_all_links_external": True,
    "myst_dmath_double_inline": True,
    "doctitle_xform": False,
    "smart_quotes": True,
    "halt_level": 2,
    "_disable_config": True,
}
_VERBATIM = re.compile(r"(?s)<!--.*?-->|```.*?```|`[^`\n]*`|\\\$|\$\$.*?\$\$|\$(?:(?!\n\n)[^$])+\$")
# Markdown has no errors, so these slips would be printed.
_SLIPS = {
    r"\$": "a dollar sign has no partner. For a real one, write \\$",
    r"\\[A-Za-z(\[]": "TeX must stand between dollar signs",
    r"!\[[^]]*\](?!\()": "![...] must be followed by (...), even if that is empty",
    r"^#+[^# \n]": "a heading needs a space after its #",
    r"^>.*\n[^>#\s]": "a remark needs an empty line after it",
}


def _refuse_slips(name: str, text: str) -> None:
    prose = _VERBATIM.sub(lambda found: re.sub(r"[^\n>]", " ", found[0]), text)
    for pattern, cause in _SLIPS.items():
        if slip := re.search(pattern, prose, re.M):
            line = prose.count("\n", 0, slip.start()) + 1
            raise BuildError(f"{name}, line {line}: {cause}.")


def read_markdown(path: Path) -> Page:
    """Return a file as a page, without its comments."""
    name = path.relative_to(ROOT).as_posix() if path.is_relative_to(ROOT) else str(path)
    try:
        text = path.read_text("utf-8-sig")
        _refuse_slips(name, text)
        tree = publish_doctree(text, name, parser=Parser(), settings_overrides=_SETTINGS)
    except (OSError, UnicodeError, SystemMessage) as error:
        raise BuildError(f"{name} cannot be read: {error}") from None
    for raw in list(tree.findall(nodes.raw)):
        if raw.astext().startswith("<!--"):
            raw.parent.remove(raw)
    for code in tree.findall(nodes.literal_block):
        code["language"] = "python" if "python" in code["classes"] else "text"
    return Page(name, tree, None, None, {})
