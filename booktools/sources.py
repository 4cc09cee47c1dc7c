"""The files from which the book is built, and whether a build is still up to date with them."""

import contextlib
import hashlib
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from booktools import ROOT

_STAMP = ".sources"


def notebooks() -> list[Path]:
    """Return the chapters, the problems and the reference pages that have code."""
    return [path for path in _files("book") if path.suffix == ".ipynb"]


def fingerprint(*names: str) -> str:
    """Return a text that changes with these files and folders, the library, or the pins."""
    # The pins differ between versions of Python.
    digest = hashlib.sha256(repr(sys.version_info[:2]).encode())
    for path in _files(*names, "winsorlib", "requirements.txt", "pyproject.toml"):
        digest.update(path.relative_to(ROOT).as_posix().encode())
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def is_current(folder: Path) -> bool:
    """Return whether `rebuilding` has filled this folder from the sources as they are now."""
    stamp = folder / _STAMP
    return stamp.exists() and stamp.read_text("ascii") == _everything()


@contextlib.contextmanager
def rebuilding(folder: Path) -> Iterator[None]:
    """Empty a folder for a build, and mark it as current if the build succeeds."""
    sources = _everything()
    shutil.rmtree(folder, ignore_errors=True)
    yield
    (folder / _STAMP).write_text(sources, "ascii")


def _everything() -> str:
    return fingerprint("book", "booktools", "_config.yml", "_toc.yml")


def _files(*names: str) -> list[Path]:
    found = (path for name in names for path in (ROOT / name, *(ROOT / name).rglob("*")))
    return sorted(path for path in found if path.is_file() and not _is_byproduct(path))


def _is_byproduct(path: Path) -> bool:
    return any(part.startswith((".", "__pycache__")) for part in path.relative_to(ROOT).parts)
