"""The files from which the book is built, and whether a build is still up to date with them."""

import contextlib
import hashlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from booktools import ROOT
from booktools.owned import replacing

_ALL = ("book", "booktools", "_config.yml", "_toc.yml")
_STAMP = ".sources"


def notebooks() -> list[Path]:
    """Return the notebooks that _toc.yml lists. Any other in book/ is a reader's own."""
    pages = re.findall(r"^[ -]*(?:root|file): *(\S+)", (ROOT / "_toc.yml").read_text("utf-8"), re.M)
    return [path for page in pages if (path := ROOT / f"{page}.ipynb").exists()]


def fingerprint(*names: str, with_times: bool = False) -> str:
    """Return a text that changes with these files and folders, the library, or the pins.

    `with_times` also notices a change that was undone, which matters while a build reads them.
    """
    # The pins differ between versions of Python.
    digest = hashlib.sha256(repr(sys.version_info[:2]).encode())
    for path in _files(*names, "winsorlib", "requirements.txt", "pyproject.toml"):
        time = path.stat().st_mtime_ns if with_times else 0
        digest.update(f"{path.relative_to(ROOT).as_posix()} {time}".encode())
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def is_current(folder: Path) -> bool:
    """Return whether `rebuilding` has filled this folder from the sources as they are now."""
    stamp = folder / _STAMP
    return stamp.exists() and stamp.read_text("ascii") == fingerprint(*_ALL)


@contextlib.contextmanager
def rebuilding(folder: Path, *foreseen: str) -> Iterator[Path]:
    """Do as `replacing`, and mark the result as current unless a source changed meanwhile."""
    before = fingerprint(*_ALL, with_times=True)
    with replacing(folder, *foreseen) as draft:
        yield draft
        if before == fingerprint(*_ALL, with_times=True):
            (draft / _STAMP).write_text(fingerprint(*_ALL), "ascii")


def _files(*names: str) -> list[Path]:
    found = (path for name in names for path in (ROOT / name, *(ROOT / name).rglob("*")))
    return sorted(path for path in found if path.is_file() and not _is_byproduct(path))


def _is_byproduct(path: Path) -> bool:
    return any(part.startswith((".", "__pycache__")) for part in path.relative_to(ROOT).parts)
