"""Run Sphinx on the book as Jupyter Book does."""

import sys
from pathlib import Path
from typing import Any

from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils

from booktools import BUILD, ROOT, BuildError
from booktools.sources import is_current, rebuilding


def build(builder: str, draft: Path, *extensions: str, **settings: Any) -> Sphinx:
    """Build into a draft of `replacing`, with scratch files beside it. Any warning is an error."""
    toc = {"external_toc_path": (ROOT / "_toc.yml").as_posix(), "latex_individualpages": False}
    config, _ = get_final_config(user_yaml=ROOT / "_config.yml", cli_config=toc, sourcedir=ROOT)
    config["extensions"] += extensions
    config["html_theme_options"] |= settings.pop("html_theme_options", {})
    config |= {"nitpicky": True, **settings}
    try:
        with patch_docutils(), docutils_namespace():
            app = Sphinx(
                ROOT,
                None,
                draft,
                draft.with_name("doctrees"),
                builder,
                config,
                status=None,
                warning=sys.stderr,
                freshenv=True,
                warningiserror=True,
                keep_going=True,
            )
            app.build()
    except SphinxError as error:
        raise BuildError(str(error)) from error
    if app.statuscode:
        raise BuildError("The build failed, for the reasons above.")
    return app


def current_site() -> Path:
    """Return the site of `make book` if it is up to date, or else one from the stored outputs."""
    if is_current(BUILD / "html"):
        return BUILD / "html"
    if not is_current(folder := BUILD / "stored-site"):
        print("Building the site from the stored outputs.", flush=True)
        with rebuilding(folder) as draft:
            build("html", draft, run_chapters=False)
    return folder
