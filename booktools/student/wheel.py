"""Build the library for students, under a version that rises whenever the library changes.

pip keeps what it has if the version is the same, and an instructor's edit raises no number.
"""

import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from booktools import ROOT, BuildError

_SOURCES = ("winsorlib", "pyproject.toml")


def _git(*arguments: str) -> str:
    if not shutil.which("git") or not (ROOT / ".git").exists():
        return ""
    command = ["git", *arguments, "--", *_SOURCES]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout


def _last_change() -> float:
    """A fresh clone has new times on all its files, so a commit's time is preferred."""
    committed = _git("log", "-1", "--format=%ct")
    if committed and not _git("status", "--porcelain"):
        return int(committed)
    paths = [ROOT / "pyproject.toml", ROOT / "winsorlib", *(ROOT / "winsorlib").rglob("*")]
    return max(path.stat().st_mtime for path in paths if "__pycache__" not in path.parts)


def write_wheel(folder: Path) -> Path:
    """Write a wheel whose version is the library's with a time, as in 0.2.1.post20270102093000."""
    stamp = time.strftime("%Y%m%d%H%M%S", time.gmtime(_last_change()))
    options = ["--quiet", "--disable-pip-version-check", "--no-deps", "--wheel-dir", str(folder)]
    with TemporaryDirectory() as copy:
        for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
            shutil.copy(ROOT / name, copy)
        first = shutil.copytree(ROOT / "winsorlib", Path(copy, "winsorlib")) / "__init__.py"
        code = re.sub(r'(__version__ = ".+)"', rf'\1.post{stamp}"', first.read_text("utf-8"))
        first.write_text(code, "utf-8")
        if subprocess.call([sys.executable, "-m", "pip", "wheel", *options, copy]):
            raise BuildError("The library's wheel could not be built, as pip explains above.")
    return next(folder.glob("*.whl"))
