"""``make student``."""

import dataclasses
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from booktools import BUILD, ROOT, BuildError, command
from booktools.building import build
from booktools.course.plan import chosen, site_address
from booktools.pdf.book import write_book
from booktools.pdf.pages import read_afresh
from booktools.run.cache import executed
from booktools.sources import notebooks
from booktools.student.texts import BRANCH, PDF, Texts

_EDITION = "booktools.student.edition"


def _repository() -> str | None:
    if not (address := os.environ.get("REPOSITORY")):
        return None
    github = r"(?:https://github\.com/|git@github\.com:)([\w.-]+/[\w.-]+?)(?:\.git)?/?"
    if not (match := re.fullmatch(github, address)):
        raise BuildError(
            f"REPOSITORY={address} is not of the form https://github.com/owner/name. "
            "Colab opens notebooks from GitHub only."
        )
    return match[1]


def _wheel(folder: Path) -> Path:
    options = ["--quiet", "--disable-pip-version-check", "--no-deps", "--wheel-dir", str(folder)]
    if subprocess.call([sys.executable, "-m", "pip", "wheel", *options, ROOT]):
        raise BuildError("The library's wheel could not be built, as pip explains above.")
    return next(folder.glob("*.whl"))


def _contents(folder: Path) -> str:
    """Write the table of contents without the instructors' page, and return its path."""
    lines = (ROOT / "_toc.yml").read_text("utf-8").splitlines(keepends=True)
    path = folder / "_toc.yml"
    path.write_text("".join(line for line in lines if "reference/teaching" not in line), "utf-8")
    return path.as_posix()


def _launching(repository: str) -> dict[str, Any]:
    """The buttons lead to the published downloads, since the book's own notebooks are solved."""
    services = {
        "binderhub_url": "https://mybinder.org",
        "colab_url": "https://colab.research.google.com",
    }
    return {
        "repository_url": f"https://github.com/{repository}",
        "repository_branch": BRANCH,
        "path_to_docs": "_sources",
        "launch_buttons": {"notebook_interface": "jupyterlab", **services},
    }


def _write_for_binder(folder: Path, wheel: str) -> None:
    folder.mkdir()
    (folder / "runtime.txt").write_text("python-3.12\n", "ascii", newline="\n")
    script = f'#!/bin/sh\npip install "./{wheel}[notebooks]"\n'
    (folder / "postBuild").write_text(script, "ascii", newline="\n")
    (folder / "postBuild").chmod(0o755)


def main() -> None:
    released, site, repository = chosen("SOLUTIONS"), site_address(), _repository()
    target = BUILD / "student"
    # An old folder may hold more solutions, and must not pass for the result of a failed build.
    if target.exists():
        shutil.rmtree(target)
    dict(executed(notebooks()))  # inside Sphinx, a failure would come with a traceback
    with TemporaryDirectory(dir=BUILD) as name:
        draft = Path(name)
        wheel = _wheel(draft)
        settings: dict[str, Any] = {
            "external_toc_path": _contents(draft),
            "student_texts": dataclasses.asdict(Texts(wheel.name, site, repository)),
            "released_problems": [lecture.problem for lecture in released],
        }
        print("Building the site and the PDF.", flush=True)
        theme = _launching(repository) if repository else {}
        build("html", draft, _EDITION, html_theme_options=theme, **settings)
        html = draft / "html"
        write_book(read_afresh(draft / "print", _EDITION, **settings), html / PDF, with_code=False)
        shutil.move(wheel, html)
        (html / ".nojekyll").touch()  # or GitHub would drop the folders that start with _
        if repository:
            _write_for_binder(html / "binder", wheel.name)
        html.rename(target)
    numbers = ", ".join(str(lecture.number) for lecture in released) or "none"
    print(f"Problems with their solutions: {numbers}.\nUpload {target}")


if __name__ == "__main__":
    command(main)
