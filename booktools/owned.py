"""The rule of every target: replace or remove only a file that we made and nobody has changed.

Each folder that we write has a record of its files, with their digests. Any other file is the
user's. It stays where it is, and if it is in the way, the target stops.
"""

import contextlib
import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from booktools import BUILD, BuildError
from booktools.processes import handling

RECORD = ".written.json"


@contextlib.contextmanager
def replacing(folder: Path, *foreseen: str, partly: bool = False) -> Iterator[Path]:
    """Yield an empty draft to build in. If that succeeds, its files replace ours in `folder`.

    With `partly`, those of our files that the draft does not have are kept. Whatever is put beside
    the draft is thrown away. `foreseen` names files of the build, to refuse before a long wait.
    """
    _refuse(folder, {_obstacle(folder, n) for n in {*foreseen} - unchanged(folder)} - {""})
    try:
        BUILD.mkdir(exist_ok=True)
        scratch = TemporaryDirectory(prefix=".draft-", dir=BUILD)
    except OSError as error:
        raise BuildError(f"{BUILD} cannot be written to: {error.strerror}.") from None
    with scratch:
        (draft := Path(scratch.name, "draft")).mkdir()
        yield draft
        new = {name: _digest(draft / name) for name in files(draft)}
        old, ours = _record(folder), unchanged(folder)
        due = [name for name in new if _digest(folder / name) != new[name]]
        obstacles = {_obstacle(folder, name) for name in due if name not in ours} - {""}
        # A changed file that the build has dropped may be a solution that is no longer released.
        dropped = set() if partly else old.keys() - new.keys()
        _refuse(folder, obstacles | (dropped - ours).intersection(files(folder)))
        # A file of the user's stays theirs, even if the build has the same.
        new = {name: new[name] for name in {*due, *(new.keys() & old.keys())}}
        signals: list[int] = []
        with handling(signals.append):  # Ctrl-C must not leave half of each build
            folder.mkdir(parents=True, exist_ok=True)
            # After a crash, a file may be of either build.
            _save(folder, old | {name: f"{old.get(name, '')} {new[name]}" for name in new})
            for name in due:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.move(draft / name, folder / name)
            _delete(folder, dropped & ours)
            _save(folder, old | new if partly else new)
    if signals:
        raise KeyboardInterrupt


@contextlib.contextmanager
def noting(folder: Path) -> Iterator[None]:
    """Record as ours what another program, such as pip, writes into a folder meanwhile."""

    def times() -> set[tuple[str, int]]:
        return {(name, (folder / name).stat().st_ctime_ns) for name in files(folder)}

    before = times()
    try:
        yield
    finally:
        written = {name: _digest(folder / name) for name, _ in times() - before}
        _save(folder, _record(folder) | written)


def remove(folder: Path) -> None:
    """Remove our files from a folder in _build, and the folders that this leaves empty."""
    if (folder / RECORD).exists():
        _delete(folder, unchanged(folder))
        _delete(BUILD, [folder / RECORD])


def unchanged(folder: Path) -> set[str]:
    """Return the files that we made, and that are still as we made them."""
    record = _record(folder)
    present = record.keys() & files(folder)  # so that no name in a record can lead outside
    return {name for name in present if _digest(folder / name) in record[name].split()}


def files(folder: Path) -> list[str]:
    """Return what a folder holds, apart from links, Python's caches and the record."""
    found: list[str] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = set(folders) - {"__pycache__"}
        prefix = Path(parent).relative_to(folder).as_posix()
        regular = (name for name in names if not os.path.islink(os.path.join(parent, name)))
        found += (f"{prefix}/{name}".removeprefix("./") for name in regular)
    return sorted(set(found) - {RECORD})


def listed(names: Iterable[str]) -> str:
    """Name a few files."""
    first, *others = sorted(names, key=lambda name: (name.count("/"), name))
    return ", ".join([first, *others[:2]]) + f" and {len(others) - 2} more" * (len(others) > 2)


def _digest(path: Path) -> str:
    """Return "" for what is no regular file, or cannot be read."""
    if path.is_file() and not path.is_symlink():
        with contextlib.suppress(OSError), path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _obstacle(folder: Path, name: str) -> str:
    """Return what stands in the place of a new file or of one of its folders, or else ""."""
    for parent in Path(name).parents:
        place = folder / parent
        is_inner_link = place != folder and place.is_symlink()
        if is_inner_link or (os.path.lexists(place) and not place.is_dir()):
            return parent.as_posix()
    return name if os.path.lexists(folder / name) else ""


def _refuse(folder: Path, obstacles: set[str]) -> None:
    if not obstacles:
        return
    advice = "Move or delete what is named, and run the command again."
    if not (folder / RECORD).exists():
        advice = (
            f"If an earlier release built it, rename {BUILD} to {BUILD.name}-old, and run the "
            "command again. Then move back what is your own, such as a .git or a CNAME."
        )
    raise BuildError(
        f"In {folder}, the build would replace or remove what it did not make, or what has been "
        f"changed since: {listed(obstacles)}. Nothing was replaced.\n{advice}"
    )


def _record(folder: Path) -> dict[str, str]:
    try:
        return {name: str(d) for name, d in json.loads((folder / RECORD).read_bytes()).items()}
    except (OSError, ValueError, AttributeError):
        return {}


def _save(folder: Path, record: dict[str, str]) -> None:
    unfinished = folder / f"{RECORD}.{os.getpid()}"
    unfinished.write_text(json.dumps(record, indent=1, sort_keys=True), "ascii")
    unfinished.replace(folder / RECORD)


def _delete(folder: Path, names: Iterable[str | Path]) -> None:
    for path in (folder / name for name in names):
        path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # at the first folder that is not empty
            for parent in path.parents:
                if not parent.is_relative_to(folder):
                    break
                parent.rmdir()
