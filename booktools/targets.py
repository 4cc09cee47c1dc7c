"""The targets of the Makefile and of make.py. This imports only the standard library."""

import glob
import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from editions import BUILD, ROOT, BuildError
from editions.environment import PYTHON, SCRIPTS, prepare


class _StoppedError(Exception):
    """A command failed, and has said why."""


def book() -> None:
    """Run every chapter, and build the site."""
    prepare("site")
    for old in ("html", ".doctrees", "jupyter_execute"):
        shutil.rmtree(BUILD / old, ignore_errors=True)
    _run(SCRIPTS / "jupyter-book", "build", ".", "-W", "--keep-going", "--nitpick", "--quiet")
    print("Open", (BUILD / "html" / "book" / "index.html").as_uri())


def test() -> None:
    """Run the unit tests, the doctests, and every chapter under nbval."""
    prepare("suite")
    nbval = ["--nbval", "--nbval-current-env"]
    parallel = ["--numprocesses", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
    _run(SCRIPTS / "pytest", "-q", *nbval, *parallel, "tests", "winsorlib", "book")


def live() -> None:
    """Serve the site with cells that run."""
    prepare("live")
    _run(PYTHON, "-m", "editions.live")


def pdf() -> None:
    """Write the book as a PDF."""
    prepare("pdf")
    _run(PYTHON, "-m", "editions.pdf")


def course() -> None:
    """Write the homework for students and for instructors."""
    prepare("course")
    _run(PYTHON, "-m", "editions.course")


def lab() -> None:
    """Open the chapters in JupyterLab."""
    prepare("book")
    _run(SCRIPTS / "jupyter", "lab", "book")


def refresh() -> None:
    """Rewrite the stored outputs. CHAPTERS=book/05-lambert.ipynb names some."""
    prepare("site")
    patterns = os.environ.get("CHAPTERS", "book/*.ipynb book/*/*.ipynb").split()
    paths = [path for p in patterns for path in sorted(glob.glob(p, root_dir=ROOT)) or [p]]
    _run(PYTHON, "book/_ext/run_chapters.py", *paths)


def lint() -> None:
    """Run ruff and mypy."""
    prepare("dev")
    _run(SCRIPTS / "ruff", "check", ".")
    _run(SCRIPTS / "ruff", "format", "--check", ".")
    _run(SCRIPTS / "mypy")


def install_test() -> None:
    """Test the set-up, the pins, and installation into clean environments."""
    prepare("dev")
    _run(SCRIPTS / "pytest", "-q", "tests/install")


def edition_test() -> None:
    """Build and test the live site, the PDF and the course."""
    prepare("dev")
    _run(SCRIPTS / "pytest", "-q", "tests/editions", "editions/pdf/formulas.py")


def bench() -> None:
    """Run the benchmark. PARTS="long batch" names some of it."""
    prepare("suite")
    _run(PYTHON, "tests/benchmark.py", *shlex.split(os.environ.get("PARTS", "")))


def pins() -> None:
    """Bring requirements.txt in line with pyproject.toml, keeping the pins that still fit."""
    prepare("pins")
    everywhere = ["--universal", "--python-version", "3.11.0", "--only-binary", ":all:"]
    output = ["--quiet", "--no-annotate", "--custom-compile-command", "make pins"]
    sources = ["pyproject.toml", "--extra", "dev", "--output-file", "requirements.txt"]
    _run(SCRIPTS / "uv", "pip", "compile", *everywhere, *output, *sources)


def clean() -> None:
    """Remove all that was built."""
    if BUILD.exists():
        shutil.rmtree(BUILD)


_FOR_READERS = [book, test, live, pdf, course, lab]
_FOR_AUTHORS = [refresh, lint, install_test, edition_test, bench, pins, clean]
TARGETS: dict[str, Callable[[], None]] = {
    target.__name__.replace("_", "-"): target for target in _FOR_READERS + _FOR_AUTHORS
}


def _run(*command: str | Path) -> None:
    # Jupyter starts its kernel with the first python on the path. Windows needs UTF-8 named.
    path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")])
    child = subprocess.Popen(command, cwd=ROOT, env=os.environ | {"PATH": path, "PYTHONUTF8": "1"})
    # Ctrl-C reaches the child too, which must be given the time to end its kernels.
    interrupt = signal.signal(signal.SIGINT, lambda *_: None)
    terminate = signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    status = child.wait()
    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, terminate)
    if status:
        raise _StoppedError


def main(arguments: list[str]) -> int | str:
    """Run the named targets, and return an exit status or a message. NAME=value is as in make."""
    settings = dict(argument.split("=", 1) for argument in arguments if "=" in argument)
    names = [argument for argument in arguments if "=" not in argument]
    if python := settings.get("PYTHON"):
        rest = [argument for argument in arguments if not argument.startswith("PYTHON=")]
        if not shutil.which(python):
            return f"PYTHON={python} names no program."
        return subprocess.call([python, ROOT / "make.py", *rest], env=os.environ | settings)
    if not names or not set(names) <= TARGETS.keys():
        unknown = "".join(f"There is no target {name}.\n" for name in names if name not in TARGETS)
        listing = "".join(f"\n  {name:13} {target.__doc__}" for name, target in TARGETS.items())
        return f"{unknown}Usage: {Path(sys.executable).stem} make.py TARGET{listing}"
    os.environ.update(settings)
    try:
        for name in names:
            TARGETS[name]()
    except BuildError as error:
        return str(error)
    except (_StoppedError, KeyboardInterrupt):
        return 1
    return 0
