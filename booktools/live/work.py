"""The reader's saved work: one JSON file for each cell that was changed or added.

book/reference/building.md describes the format. Every later release must read it.
"""

import json
import math
import os
import re
import tempfile
from pathlib import Path
from typing import Any

from booktools import ROOT

FOLDER = ROOT / "my-work"
VERSION = 1
_KEY = r"[a-z0-9-]{1,64}\.[A-Za-z0-9_-]{1,64}"  # the page's short name, and the cell's id
_FIELDS = ("code", "book", "above", "order", "tab", "count")

Record = dict[str, Any]


class InvalidChangeError(Exception):
    """A request to save is not in the form that the page sends."""


class UnreadableError(Exception):
    """A file is damaged, or comes from a later release. It is never overwritten."""


class Work:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files = folder / "files"  # where the cells run

    def saved_keys(self) -> list[str]:
        """Return the key of each saved cell."""
        names = (path.stem for path in self.folder.glob("*.json"))
        return sorted(name for name in names if re.fullmatch(_KEY, name))

    def read(self, key: str) -> Record | None:
        """Return what is saved for a cell, if anything."""
        path = self._path(key)
        try:
            record: Record = json.loads(path.read_bytes())
        except FileNotFoundError:
            return None
        except (OSError, ValueError, RecursionError) as error:
            cause = f"cannot be read ({error})"
        else:
            match record:
                case {"version": int(version)} if version > VERSION:
                    cause = f"has version {version}, and needs a later release of the book"
                case {"version": 1, "earlier": earlier} if _is_valid(record, earlier):
                    return record
                case _:
                    cause = "is not in the saved format"
        raise UnreadableError(f"{path} {cause}. Until you move that file, its cell is not saved.")

    def save(self, key: str, change: Any) -> Record:
        """Apply a tab's change, and return what is now saved.

        Beside the fields of a record, a change has "seen", the tab and count of the record that it
        builds on, and two lists: "keep" adds to the earlier texts, and "discard" takes from them.
        """
        match change:
            case {"seen": seen, "keep": keep, "discard": list(discard)} if _is_valid(change, keep):
                old = self.read(key)
            case _:
                raise InvalidChangeError("The request is not a change of a cell.")
        earlier = []
        if old:
            if old["tab"] == change["tab"]:
                if old["count"] >= change["count"]:  # a later request has overtaken this one
                    return old
            elif seen != [old["tab"], old["count"]] and old["code"] not in (None, change["code"]):
                earlier.append({"code": old["code"], "book": old["book"], "reason": "other tab"})
            earlier += [text for text in old["earlier"] if text["code"] not in discard]
        distinct: dict[str, Record] = {}
        for text in [*keep, *earlier]:
            distinct.setdefault(
                text["code"], {name: text[name] for name in ("code", "book", "reason")}
            )
        fields = {name: change[name] for name in _FIELDS}
        record = {"version": VERSION, **fields, "earlier": [*distinct.values()]}
        self._write(self._path(key), record)
        return record

    def _path(self, key: str) -> Path:
        if not re.fullmatch(_KEY, key):
            raise InvalidChangeError("The request does not name a cell.")
        return self.folder / f"{key}.json"

    def _write(self, path: Path, record: Record) -> None:
        """Replace the file in one step, so that a crash leaves the old text or the new."""
        text = json.dumps(record, indent=1, ensure_ascii=False) + "\n"
        self.folder.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(".tmp", ".", self.folder)
        try:
            with open(handle, "wb") as file:
                # A text box can hold half of a surrogate pair, which only an escape can express.
                file.write(text.encode("utf-8", "backslashreplace"))
                file.flush()
                os.fsync(handle)
            os.replace(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)


def _is_valid(record: Record, texts: Any) -> bool:
    match record, texts:
        case {
            "code": str() | None,
            "book": str(),
            "above": list(above),
            "order": int() | float() | None as order,
            "tab": str(),
            "count": int(),
        }, list():
            has_place = abs(order or 0) < math.inf and all(isinstance(id, str) for id in above)
            return has_place and all(map(_is_earlier_text, texts))
    return False


def _is_earlier_text(text: Any) -> bool:
    match text:
        case {"code": str(), "book": str(), "reason": str()}:
            return True
    return False
