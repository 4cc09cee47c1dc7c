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

from booktools import BUILD, ROOT, BuildError, owned
from booktools.environment import PYTHON, SCRIPTS, prepare
from booktools.processes import call, call_interactive

# Under these a chapter would lose its figures or its assertions, or run other code.
_UPSETTING = ("MPLBACKEND", "PLOTLY_RENDERER", "PYTHONOPTIMIZE", "PYTHONSTARTUP")


class _StoppedError(Exception):
    """A command failed, and has said why."""


def book() -> None:
    """Run every chapter, and build the site."""
    prepare("site")
    _run(PYTHON, "-m", "booktools.site")


def test() -> None:
    """Run the unit tests, the doctests, and every chapter under nbval. TESTS=book names some."""
    prepare("suite")
    nbval = ["--nbval", "--nbval-current-env"]
    nbval.append("--nbval-sanitize-with=tests/book/proof-wording.cfg")
    chosen = os.environ.get("TESTS", "tests winsorlib book").split()
    _pytest("--dist=loadfile", *nbval, *chosen)


def live() -> None:
    """Serve the site with cells that run. Changes are saved in my-work, or in MY_WORK=folder."""
    prepare("live")
    try:
        _run(PYTHON, "-m", "booktools.live")
    except KeyboardInterrupt:  # which is how the server is meant to end
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        sys.exit(0)


def pdf() -> None:
    """Write the book as a PDF."""
    prepare("pdf")
    _run(PYTHON, "-m", "booktools.pdf")


def course() -> None:
    """Write the homework for students and for instructors."""
    prepare("pdf")
    _run(PYTHON, "-m", "booktools.course")


def student() -> None:
    """Write the site to publish. SOLUTIONS="1 2" releases some; SITE and REPOSITORY say where."""
    prepare("pdf")
    _run(PYTHON, "-m", "booktools.student")


def slides() -> None:
    """Write the slides and notes of the lectures. LECTURES="1 2" names some."""
    prepare("pdf")
    _run(PYTHON, "-m", "booktools.slides")


def grade() -> None:
    """Grade the notebooks that a class has handed in: PROBLEM=2 SUBMITTED=a folder or zip."""
    prepare("site")
    _run(PYTHON, "-m", "booktools.grading")


def lab() -> None:
    """Open the chapters in JupyterLab."""
    prepare("book")
    _run(SCRIPTS / "jupyter", "lab", "book", call=call_interactive)


def refresh() -> None:
    """Rewrite the stored outputs. CHAPTERS=book/05-lambert.ipynb names some."""
    prepare("site")
    patterns = os.environ.get("CHAPTERS", "").split()
    paths = [path for p in patterns for path in sorted(glob.glob(p, root_dir=ROOT)) or [p]]
    _run(PYTHON, "-m", "booktools.refresh", *paths)


def diff() -> None:
    """Show the changes since the last commit, notebooks cell by cell. BASE=main names another."""
    prepare("diff")
    # .gitattributes asks for this driver. The details are the execution counts.
    driver = "diff.jupyternotebook.command=git-nbdiffdriver diff --ignore-details"
    driver += "" if sys.stdout.isatty() else " --no-color"
    _run("git", "-c", driver, "diff", os.environ.get("BASE", "HEAD"), "--", call=call_interactive)


def lint() -> None:
    """Run ruff and mypy."""
    prepare("dev")
    _run(SCRIPTS / "ruff", "check", ".")
    _run(SCRIPTS / "ruff", "format", "--check", ".")
    _run(SCRIPTS / "mypy")


def install_test() -> None:
    """Test the set-up, the pins, and installation into clean environments."""
    prepare("dev")
    _pytest("--dist=worksteal", "tests/install")


def edition_test() -> None:
    """Build and test the live site, the PDF, and all that an instructor makes."""
    prepare("dev")
    _pytest("--dist=loadgroup", "tests/editions", "booktools/pdf/formulas.py")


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
    """Remove all that was built, apart from what you have changed or added."""
    outputs = [BUILD / name for name in ("html", "student", "slides", "course")]
    caches = [BUILD / "stored-site", BUILD / "pages", *BUILD.glob("runs/*/*")]
    for folder in [*outputs, *caches, BUILD]:
        owned.remove(folder)
    if left := owned.files(BUILD):
        print(f"Kept in {BUILD}, as yours or an earlier release's: {owned.listed(left)}.")


_FOR_READERS = [book, test, live, pdf, course, student, slides, grade, lab]
_FOR_AUTHORS = [refresh, diff, lint, install_test, edition_test, bench, pins, clean]
TARGETS: dict[str, Callable[[], None]] = {
    target.__name__.replace("_", "-"): target for target in _FOR_READERS + _FOR_AUTHORS
}


def _pytest(*arguments: str) -> None:
    _run(SCRIPTS / "pytest", "-q", "--numprocesses=auto", "--maxprocesses=4", *arguments)


def _run(*command: str | Path, call: Callable[..., int] = call) -> None:
    # Jupyter starts its kernel with the first python on the path. Windows needs UTF-8 named.
    path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")])
    env = {name: value for name, value in os.environ.items() if name not in _UPSETTING}
    if call(*command, env=env | {"PATH": path, "PYTHONUTF8": "1", "MATPLOTLIBRC": os.devnull}):
        raise _StoppedError


def main(arguments: list[str]) -> int | str:
    """Run the named targets, and return an exit status or a message. NAME=value is as in make."""
    settings = dict(argument.split("=", 1) for argument in arguments if "=" in argument)
    names = [argument for argument in arguments if "=" not in argument]
    if python := settings.get("PYTHON"):
        rest = [argument for argument in arguments if not argument.startswith("PYTHON=")]
        if not shutil.which(python):
            return f"PYTHON={python} names no program."
        again = [python, str(ROOT / "make.py"), *rest]
        if os.name == "posix":  # so that a signal reaches the process that runs the target
            os.execvpe(python, again, os.environ | settings)
        return subprocess.call(again, env=os.environ | settings)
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
    except _StoppedError:
        return 1
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second press would show a traceback
        return 1
    return 0
