"""Keep the site's JavaScript local: load plotly.js from a copy, and drop an unused hook."""

import shutil
from importlib import resources
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def _load_plotly(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    if "plotly-graph-div" in context.get("body", ""):
        target = Path(app.outdir, "_static", "plotly.min.js")
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(str(resources.files("plotly") / "package_data" / target.name), target)
        app.add_js_file(target.name)


def _disconnect_thebe(app: Sphinx, *_: Any) -> None:
    """Remove a hook of the unused sphinx-thebe, which throws a JavaScript error on every page."""
    for listeners in app.events.listeners.values():
        for listener in list(listeners):
            if getattr(listener.handler, "__name__", "") == "init_thebe_core":
                app.disconnect(listener.id)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", _disconnect_thebe)
    app.connect("html-page-context", _load_plotly)
    return {"parallel_read_safe": True}
