"""Keep .venv fit for use: whole, made for this checkout, and with what the target needs.

This runs before anything is installed, so it imports only the standard library.
"""

import hashlib
import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from dataclasses import asdict, dataclass, field
from pathlib import Path

from booktools import ROOT, BuildError, owned
from booktools.processes import call

VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
_RECORD = VENV / "winsorlib.json"
_IDENTITY = "import sys, pip._internal; print(sys.base_prefix, sys.version)"


@dataclass
class _Record:
    """What was last done to .venv."""

    checkout: str
    python: str
    pins: str = ""
    extras: list[str] = field(default_factory=list)
    packages: list[str] = field(default_factory=list)

    def save(self) -> None:
        _RECORD.write_text(json.dumps(asdict(self), indent=1), "utf-8")


def prepare(extra: str) -> None:
    """See to it that .venv has this extra of pyproject.toml, at the pinned versions."""
    record = _usable() or _create()
    pins = hashlib.sha256(
        b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    ).hexdigest()
    if record.pins != pins or not set(record.packages) <= set(_packages()):
        record.extras = []
    if extra in record.extras:
        return
    print(f'Installing the packages of "{extra}" into .venv. This can take minutes.', flush=True)
    install = ["install", "-q", "--no-compile", "--constraint", "requirements.txt", "--editable"]
    with owned.noting(VENV):
        if call(PYTHON, "-m", "pip", *install, f".[{extra}]"):
            raise BuildError("The installation failed, as pip explains above.")
    # pip would compile on one core. As there, a file that does not compile is no error.
    call(PYTHON, "-W", "ignore", "-m", "compileall", "-qq", "-j", "0", VENV)
    # Building the font cache inside a chapter would add a message to its output.
    subprocess.run([PYTHON, "-c", "import matplotlib.pyplot"], capture_output=True)
    record.pins, record.packages = pins, _packages()
    record.extras = sorted({*record.extras, *_included(extra)})
    record.save()


def _usable() -> _Record | None:
    """Return the record of .venv, or else say why it will not do. Raise if it must stay."""
    if not os.path.lexists(VENV):
        return None
    try:
        record = _Record(**json.loads(_RECORD.read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        reason = "it was made in some other way"
    else:
        if record.checkout != str(ROOT):
            reason = "it was made for another folder"
        elif record.python != _identity():
            reason = "its Python has changed or no longer runs"
        elif "PYTHON" in os.environ and record.python != f"{sys.base_prefix} {sys.version}":
            reason = "it was made with another Python"
        else:
            return record
    theirs = {*owned.files(VENV)} - owned.unchanged(VENV) - {_RECORD.name}
    if theirs or VENV.is_symlink() or VENV.is_file():
        held = f" It holds what may be yours: {owned.listed(theirs)}." if theirs else ""
        raise BuildError(
            f"These commands need a new {VENV}, since {reason}.{held}\n"
            "Rename or delete it, and run the command again."
        )
    print(f"Rebuilding .venv: {reason}.", flush=True)
    return None


def _create() -> _Record:
    if not all(map(importlib.util.find_spec, ("venv", "ensurepip"))):
        raise BuildError(
            "This Python cannot make an environment: it lacks the module venv or ensurepip.\n"
            f"On Debian or Ubuntu, run: sudo apt install python3.{sys.version_info.minor}-venv"
        )
    if VENV.exists():  # `_usable` has found nothing of the user's in it
        shutil.rmtree(VENV)
    VENV.mkdir()
    # The running Python may be that of the .venv which has just been removed.
    base = getattr(sys, "_base_executable", sys.executable)
    with owned.noting(VENV):
        if call(base, "-m", "venv", VENV):
            raise BuildError(f"{base} could not make {VENV}, as shown above.")
    record = _Record(str(ROOT), _identity())
    record.save()
    return record


def _identity() -> str:
    """Return which Python .venv runs, or "" if it or its pip is broken."""
    try:
        probe = subprocess.run([PYTHON, "-X", "utf8", "-c", _IDENTITY], capture_output=True)
    except OSError:
        return ""
    return probe.stdout.decode().strip()


def _packages() -> list[str]:
    folders = [*VENV.glob("lib/*/site-packages"), Path(VENV, "Lib", "site-packages")]
    return sorted({path.name for folder in folders for path in folder.glob("*.dist-info")})


def _included(extra: str) -> set[str]:
    """Return an extra and those that it brings along."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    named = re.findall(r"winsorlib\[(.+?)\]", " ".join(project["optional-dependencies"][extra]))
    return {extra}.union(*(_included(name) for names in named for name in names.split(",")))
