import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from booktools import ROOT

ENVIRONMENT = f"""
from pathlib import Path
PYTHON = Path({sys.executable!r})
SCRIPTS = PYTHON.parent
def prepare(extra): pass
"""


class Checkout:
    """The real targets around an empty book, which borrow this Python and install nothing."""

    def __init__(self, root):
        self.root = root
        shutil.copytree(ROOT / "booktools", root / "booktools")
        for name in ("Makefile", "make.py", "pyproject.toml", "requirements.txt", ".gitattributes"):
            shutil.copy(ROOT / name, root)
        self.write("booktools/environment.py", ENVIRONMENT)
        self.write("winsorlib/__init__.py", "")
        self.write("winsorlib/claims/_steps.json", "{}\n")

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text, "utf-8")

    def chapter(self, name, code, prose="# Title"):
        cells = [nbformat.v4.new_markdown_cell(prose), nbformat.v4.new_code_cell(code)]
        self.write_notebook(name, nbformat.v4.new_notebook(cells=cells))

    def write_notebook(self, name, notebook):
        self.write(f"book/{name}.ipynb", nbformat.writes(notebook))
        pages = sorted(path.stem for path in self.root.glob("book/*.ipynb"))
        self.write("_toc.yml", "".join(f"  - file: book/{page}\n" for page in pages))

    def read(self, name):
        return nbformat.read(self.root / f"book/{name}.ipynb", 4)

    def start(self, *arguments, program="make", **environment):
        inherited = ("PYTHON", "MAKEFLAGS", "MAKELEVEL", "MFLAGS", "PYTEST_ADDOPTS", "TESTS")
        kept = {name: value for name, value in os.environ.items() if name not in inherited}
        path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        return subprocess.Popen(
            [program, *arguments],
            cwd=self.root,
            env=kept | path | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def make(self, *arguments, succeeds=True, **options):
        with self.start(*arguments, **options) as make:
            output = make.communicate()[0]
        assert (make.returncode == 0) == succeeds, output
        return output


@pytest.fixture
def checkout(tmp_path):
    if os.name != "posix":
        pytest.skip("needs make and POSIX signals")
    return Checkout(tmp_path / "a clöne")
