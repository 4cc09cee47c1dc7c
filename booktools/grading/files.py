"""List the files in a folder or a zip. A zip is never unpacked onto the disk."""

import os
import re
import stat
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

_LARGEST_FILE = 50 * 10**6  # bytes
_LARGEST_ZIP = 2 * 10**9  # bytes, when unpacked
_MOST_ENTRIES = 20_000
_SAYS_UTF8 = 0x800
# A student who has one name only may have "." as the other.
_CLUTTER = re.compile(r"\.(?! ).*|__MACOSX|__pycache__|Thumbs\.db|desktop\.ini|graded-\d+")

# For each path, what reads the file. The path of a folder ends in "/".
Files = dict[str, Callable[[], bytes]]


class UnusableError(Exception):
    """A submission that a person must look at. The message says why."""


def in_folder(folder: Path) -> Files:
    """Return what a folder holds, without the clutter of systems and of earlier grading."""
    found: Files = {}
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not _CLUTTER.fullmatch(name)]
        for path in (Path(parent, name) for name in [*folders, *names]):
            name = os.fsencode(path.relative_to(folder).as_posix())
            found[_printable(name) + "/" * (path.name in folders)] = partial(_from_disk, path)
    return _tidy(found)


def in_zip(source: Path | IO[bytes]) -> Files:
    """Return what a zip holds, or raise at once if it is too large or leads outside itself."""
    try:
        archive = zipfile.ZipFile(source)
    except Exception as error:
        raise UnusableError(f"does not open as a zip ({error})") from None
    entries, found = archive.infolist(), Files()
    if len(entries) > _MOST_ENTRIES or sum(entry.file_size for entry in entries) > _LARGEST_ZIP:
        most = f"{_LARGEST_ZIP / 1e9:g} GB when unpacked, and {_MOST_ENTRIES:,} files"
        raise UnusableError(f"is too large: a zip may have {most}")
    for entry in entries:
        # Most programs write UTF-8, and not all of them say so.
        is_decoded = entry.flag_bits & _SAYS_UTF8 or entry.filename != entry.orig_filename
        raw = entry.filename.replace("\\", "/").encode("utf-8" if is_decoded else "cp437")
        name = _printable(raw).removeprefix("./")
        if re.match(r"/|[A-Za-z]:/", name) or ".." in name.split("/"):
            raise UnusableError(f"has a path outside itself, {name}")
        while name in found and not name.endswith("/"):  # two files may have one name
            name += "~"
        found[name] = partial(_read, partial(archive.open, entry))
    return _tidy(found)


def _printable(name: bytes) -> str:
    text = name.decode("utf-8", "backslashreplace")
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)


def _tidy(files: Files) -> Files:
    kept = (name for name in files if name and not any(map(_CLUTTER.fullmatch, name.split("/"))))
    return {name: files[name] for name in sorted(kept)}


def _from_disk(path: Path) -> bytes:
    # A link could lead to a classmate's answers, and a pipe would never end.
    if not stat.S_ISREG(path.lstat().st_mode):
        raise UnusableError("is a link, or no ordinary file")
    return _read(lambda: path.open("rb"))


def _read(opener: Callable[[], IO[bytes]]) -> bytes:
    try:
        with opener() as file:
            content = file.read(_LARGEST_FILE + 1)
    except Exception as error:  # each way of compressing has errors of its own
        raise UnusableError(f"cannot be read ({error})") from None
    if len(content) > _LARGEST_FILE:
        raise UnusableError(f"is larger than {_LARGEST_FILE / 1e6:g} MB")
    return content
