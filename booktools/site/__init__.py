"""The Sphinx extension that _config.yml names. Each module here adds one thing to the pages."""

from typing import Any

from sphinx.application import Sphinx

_PARTS = (
    "fresh_outputs",
    "paper_links",
    "citation_links",
    "code_links",
    "check_links",
    "previews",
    "search",
    "addresses",
    "downloads",
    "tagged_cells",
    "offline_scripts",
)


def setup(app: Sphinx) -> dict[str, Any]:
    for part in _PARTS:
        app.setup_extension(f"{__name__}.{part}")
    return {"parallel_read_safe": True}
