"""Installing into clean environments outside the checkout. Run by ``make install-test``."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import nbformat
import pytest

from booktools import ROOT, targets
from booktools.sources import notebooks

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
NAME = re.compile(r"^[\w-]+", re.M)
LIBRARY = ("inequalities", "theory", "kernels", "data", "estimators", "simulation", "claims")
# make test tries every case. What an old dependency lacks shows in any case of a test.
SOME_CASES = """
def pytest_collection_modifyitems(items):
    cases = {}
    for item in items:
        cases.setdefault(item.nodeid.partition("[")[0], []).append(item)
    items[:] = [item for each in cases.values() for item in each[::8]]
"""


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def environment(folder, *requirements, installer="pip"):
    """Install with the first python3 outside .venv. uv takes a fraction of pip's time."""
    path = os.pathsep.join(p for p in os.get_exec_path() if not Path(p).is_relative_to(ROOT))
    python = shutil.which("python3", path=path)
    scripts = folder / "env" / "bin"
    if installer == "pip":
        run(python, "-m", "venv", "env", cwd=folder)
        run(scripts / "python", "-m", "pip", "install", "--quiet", *requirements, cwd=folder)
    else:
        run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
        install = ["pip", "install", "--quiet", "--python", scripts / "python"]
        run(sys.executable, "-m", "uv", *install, *requirements, cwd=folder)
    return scripts


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_the_whole_library_and_nothing_else(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "winsorlib"]
    assert names == {name for name in run(*listing, cwd=ROOT).split() if (ROOT / name).exists()}
    assert "winsorlib/py.typed" in names


def test_the_oldest_dependencies(wheel, tmp_path):
    oldest = [requirement.replace(">=", "==") for requirement in PROJECT["dependencies"]]
    # pyarrow 26 needs NumPy 2 and does not declare it.
    needed = [f"{wheel}[test]", *oldest, "pyarrow<26"]
    scripts = environment(tmp_path, *needed, installer="uv")
    shutil.copytree(ROOT / "tests", tmp_path / "tests")
    (tmp_path / "conftest.py").write_text(SOME_CASES)
    # The mutants test the ledger, which no version of a dependency changes.
    tests = [*(f"tests/{name}" for name in LIBRARY), "--ignore=tests/claims/test_mutations.py"]
    # Old releases warn about one another, so only numerical warnings are errors here.
    options = ["-q", "--import-mode=importlib", "-W", "error::RuntimeWarning"]
    assert " passed" in run(scripts / "pytest", *options, *tests, "tests/test_cli.py", cwd=tmp_path)
    verified = run(scripts / "winsorlib", "verify", "B.2", "B.4", "2.1", cwd=tmp_path)
    assert " 0 failed" in verified


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_installation_works(wheel, tmp_path, source):
    scripts = environment(tmp_path, wheel if source == "wheel" else f"git+{ROOT.as_uri()}")
    installed = run(scripts / "python", "-m", "pip", "freeze", cwd=tmp_path)
    declared = "\n".join([*PROJECT["dependencies"], "winsorlib", "packaging"])  # lazy-loader's
    assert {*re.findall(NAME, installed)} == {*re.findall(NAME, declared)}

    example = "".join(
        re.findall(r"```pycon\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    )
    (tmp_path / "example.txt").write_text(example, "utf-8")
    report = run(scripts / "python", "-m", "doctest", "-v", "example.txt", cwd=tmp_path)
    assert re.search(r"^[1-9]\d* passed", report, re.M)
    # The chapters run the tables and the ledger in full. Here they need only find their parts.
    tables = run(scripts / "winsorlib", "tables", "--replications", "2000", cwd=tmp_path)
    assert "64 of 64 cells agree" in tables
    assert "1 passed" in run(scripts / "winsorlib", "verify", "B.4", cwd=tmp_path)


def test_the_documented_extra_serves_a_downloaded_chapter(wheel, tmp_path):
    # The book's own run hides all other packages from every chapter. This one has the newest
    # versions, with each chapter's imports and one chapter that has a slider, figures and tables.
    scripts = environment(tmp_path, f"{wheel}[notebooks]", "nbclient", installer="uv")
    chapter = nbformat.read(ROOT / "book/02-estimator.ipynb", 4)
    cells = (cell for path in notebooks() for cell in nbformat.read(path, 4).cells)
    chapter.cells += [
        nbformat.v4.new_code_cell(cell.source)
        for cell in cells
        if "imports" in cell.metadata.get("tags", [])
    ]
    nbformat.write(chapter, tmp_path / "chapter.ipynb")
    run(scripts / "jupyter-execute", "--inplace", "chapter.ipynb", cwd=tmp_path)
    cells = nbformat.read(tmp_path / "chapter.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output for output in outputs if output.get("name") == "stderr"] == []


def commands_by_extra(monkeypatch):
    """Return what the targets would run, by the extra that each installs first."""
    commands, extras = {}, []
    monkeypatch.setattr(targets, "prepare", extras.append)
    monkeypatch.setattr(
        targets, "_run", lambda *c, **_: commands.setdefault(extras[-1], []).append(c)
    )
    for name, target in targets.TARGETS.items():
        if name != "clean":
            target()
    return commands


def test_each_target_installs_what_it_starts(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        commands = commands_by_extra(patch)
    # All that "dev" serves is run in full.
    for extra in commands.keys() - {"dev"}:
        (folder := tmp_path / extra).mkdir()
        pinned = [f"{ROOT}[{extra}]", "--constraints", ROOT / "requirements.txt"]
        scripts = environment(folder, *pinned, installer="uv")
        for program, *arguments in commands[extra]:
            if program == "git":
                assert (scripts / "git-nbdiffdriver").exists()
            elif program != targets.PYTHON:
                assert (scripts / program.name).exists(), extra
            elif arguments[0] == "-m":
                load = f"import runpy; runpy.run_module({arguments[1]!r}, run_name='loaded')"
                run(scripts / "python", "-B", "-c", load, cwd=ROOT)
            else:
                run(scripts / "python", "-B", arguments[0], "--help", cwd=ROOT)
