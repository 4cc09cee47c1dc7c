"""Run Sphinx on the book as Jupyter Book does, with an edition's own extension."""

import hashlib
import signal
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils

from editions import ROOT, BuildError


def build(builder: str, extension: str, folder: Path, **settings: Any) -> Sphinx:
    """Build into a subfolder that is named after the builder. Any warning is an error."""
    toc = {"external_toc_path": (ROOT / "_toc.yml").as_posix(), "latex_individualpages": False}
    config, _ = get_final_config(user_yaml=ROOT / "_config.yml", cli_config=toc, sourcedir=ROOT)
    config["extensions"].append(extension)
    config |= {"run_chapters": False, "nitpicky": True, **settings}
    try:
        with patch_docutils(), docutils_namespace():
            app = Sphinx(
                ROOT,
                None,
                folder / builder,
                folder / "doctrees",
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


def fingerprint(*sources: Path) -> str:
    """Return a text that changes with these files and folders, the library, or the pins."""
    digest = hashlib.sha256()
    for path in _files([*sources, ROOT / "winsorlib", ROOT / "requirements.txt"]):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def _files(sources: Iterable[Path]) -> list[Path]:
    found = (path for source in sources for path in (source, *source.rglob("*")) if path.is_file())
    return sorted(p for p in found if p.parent.name not in ("__pycache__", ".ipynb_checkpoints"))


def command(main: Callable[[], None]) -> None:
    """Run an edition from the command line."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that workers are ended too
    try:
        main()
    except BuildError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
