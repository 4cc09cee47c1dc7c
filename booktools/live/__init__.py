"""The site with cells that run, served by a private Jupyter server.

As a Sphinx extension, this adds the scripts in static/ to every page.
"""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config


def _add_files(app: Sphinx, config: Config) -> None:
    config.html_static_path = [*config.html_static_path, str(Path(__file__).with_name("static"))]
    app.add_css_file("live/live.css", priority=900)
    app.add_js_file("live/page.js", type="module")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", _add_files)
    return {"parallel_read_safe": True}
