"""Put a script beside each page's source, from which download.js can save it.

From file:// a browser ignores a link's ``download`` attribute and shows the raw text instead. It
also refuses to fetch the file, but it will load a script.
"""

import json
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def _write(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    for page in app.env.found_docs:
        source = Path(app.outdir, "_sources", app.env.doc2path(page, base=False))
        script = (
            f"saveSource({json.dumps(source.name)}, {json.dumps(source.read_text('utf-8'))});\n"
        )
        source.with_name(f"{source.name}.js").write_text(script, "utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True}
