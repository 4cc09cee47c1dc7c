"""``make student``."""

import dataclasses
import os
import re
from pathlib import Path
from typing import Any

from booktools import BUILD, ROOT, BuildError, command
from booktools.building import build
from booktools.course.plan import chosen, problems, read_problem, site_address
from booktools.owned import replacing
from booktools.pdf.book import write_book
from booktools.pdf.pages import read_afresh
from booktools.run.cache import executed
from booktools.sources import notebooks
from booktools.student.texts import BRANCH, COLAB, PDF, Texts
from booktools.student.wheel import write_wheel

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


def main(target: Path = BUILD / "student") -> None:
    released, site, repository = chosen("SOLUTIONS"), site_address(), _repository()
    for page in sorted(problems()):
        read_problem(page)
    with replacing(target, "index.html", PDF) as draft:
        dict(executed(notebooks()))  # inside Sphinx, a failure would come with a traceback
        wheel = write_wheel(draft)
        texts = Texts(wheel.name, site, repository)
        settings: dict[str, Any] = {
            "external_toc_path": _contents(draft.parent),
            "student_texts": dataclasses.asdict(texts),
            "problems": sorted(problems()),
            "released_problems": [lecture.problem for lecture in released],
        }
        print("Building the site and the PDF.", flush=True)
        theme = _launching(repository) if repository else {}
        build("html", draft, _EDITION, html_theme_options=theme, **settings)
        pages = read_afresh(draft.parent / "print" / "draft", _EDITION, **settings)
        write_book(pages, draft / PDF, with_code=False)
        (draft / ".nojekyll").touch()  # or GitHub would drop the folders that start with _
        if repository:
            _write_for_binder(draft / "binder", wheel.name)
            (draft / COLAB).write_text(texts.colab_requirement, "utf-8")
    numbers = ", ".join(str(lecture.number) for lecture in released) or "none"
    print(f"Problems with their solutions: {numbers}.\nUpload {target}")


if __name__ == "__main__":
    command(main)
