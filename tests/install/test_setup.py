"""How make.py keeps .venv, tried on a checkout whose extras are two small packages."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from booktools.targets import TARGETS

ROOT = Path(__file__).parents[2]
PYTHON = sys._base_executable
PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "winsorlib"
version = "0"
[project.optional-dependencies]
site = ["six"]
suite = ["winsorlib[site]", "mdurl"]
"""


def make(checkout, *arguments, first_on_path=None):
    """Run make as from a terminal, not from within another make."""
    inherited = ("PYTHON", "MAKEFLAGS", "MAKELEVEL", "MFLAGS")
    environment = {name: value for name, value in os.environ.items() if name not in inherited}
    environment["PATH"] = f"{first_on_path or Path(PYTHON).parent}:{os.environ['PATH']}"
    result = subprocess.run(
        ["make", *arguments], cwd=checkout, env=environment, capture_output=True, text=True
    )
    return result.returncode, result.stdout + result.stderr


def works(checkout, *arguments, **options):
    """Run a target that prints which Python and which library it has."""
    status, output = make(checkout, "bench", *arguments, **options)
    assert status == 0, output
    assert f"{checkout / '.venv'} {checkout / 'winsorlib' / '__init__.py'}" in output
    return output


def installed(checkout):
    return {path.name.split("-")[0] for path in checkout.glob(".venv/lib/*/*/*.dist-info")}


def python_that_first_runs(folder, code):
    """Return a python3 in disguise."""
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(code)
    (folder / "python3").write_text(f'#!/bin/sh\nPYTHONPATH="{folder}" exec "{PYTHON}" "$@"\n')
    (folder / "python3").chmod(0o755)
    return folder / "python3"


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "a clöne"
    for name in ("booktools", "tests", "winsorlib"):
        (folder / name).mkdir(parents=True)
    for path in [*ROOT.glob("[Mm]ake*"), ROOT / "requirements.txt", *ROOT.glob("booktools/*.py")]:
        shutil.copy(path, folder / path.relative_to(ROOT))
    (folder / "pyproject.toml").write_text(PROJECT)
    (folder / "winsorlib/__init__.py").touch()
    (folder / "booktools/refresh.py").write_text("import six, sys; print(sys.argv[1:])")
    report = "import mdurl, six, sys, winsorlib; print(sys.prefix, winsorlib.__file__)"
    (folder / "tests/benchmark.py").write_text(report)
    return folder


def test_a_target_adds_only_its_own_packages_and_only_once(checkout):
    status, output = make(checkout, "refresh", "CHAPTERS=a.ipynb")
    assert status == 0
    assert "['a.ipynb']" in output
    assert installed(checkout) & {"six", "mdurl"} == {"six"}
    assert "Installing" in works(checkout)
    assert "Installing" not in works(checkout) + make(checkout, "refresh")[1]


def test_a_lost_package_or_a_new_pin_is_installed(checkout):
    works(checkout)
    subprocess.run([checkout / ".venv/bin/python", "-m", "pip", "uninstall", "-qy", "six"])
    assert "Rebuilding" not in works(checkout)
    (checkout / "requirements.txt").write_text("six==1.16.0")
    works(checkout)
    assert any(checkout.glob(".venv/lib/*/*/six-1.16.0.dist-info"))


def test_a_failed_installation_is_tried_again(checkout):
    (checkout / "requirements.txt").write_text("six==0.0.0")
    for _ in range(2):
        status, output = make(checkout, "bench")
        assert status != 0
        assert "The installation failed" in output
        assert "Traceback" not in output


def test_a_broken_environment_is_rebuilt(checkout):
    works(checkout)
    (checkout / ".venv/bin/python").unlink()
    (checkout / ".venv/bin/python").symlink_to("/a/python/that/was/removed")
    assert "no longer runs" in works(checkout)
    shutil.rmtree(next(checkout.glob(".venv/lib/*/site-packages/pip")))
    assert "no longer runs" in works(checkout)


def test_a_copied_checkout_does_not_run_the_originals_library(checkout):
    works(checkout)
    copy = shutil.copytree(checkout, checkout.with_name("copy"), symlinks=True)
    assert "another folder" in works(copy)


@pytest.mark.parametrize("is_link", [False, True])
def test_an_environment_of_the_users_own_is_left_alone(checkout, tmp_path, is_link):
    mine = tmp_path / "mine" if is_link else checkout / ".venv"
    subprocess.run([PYTHON, "-m", "venv", "--without-pip", mine], check=True)
    if is_link:
        (checkout / ".venv").symlink_to(mine)
    before = sorted(checkout.glob(".venv/**/*"))
    status, output = make(checkout, "bench")
    assert status != 0
    assert "Rename or delete it" in output
    assert sorted(checkout.glob(".venv/**/*")) == before


def test_an_environment_that_the_user_has_added_to_is_used_but_not_replaced(checkout):
    works(checkout)
    (checkout / ".venv/notes.txt").write_text("mine")
    works(checkout)
    moved = checkout.rename(checkout.with_name("moved"))
    status, output = make(moved, "bench")
    assert status != 0
    assert "may be yours: notes.txt." in output
    assert (moved / ".venv/notes.txt").exists()


def test_only_a_python_that_is_named_replaces_a_working_one(checkout, tmp_path):
    works(checkout)
    # Only make.py sees the other version, so the comparison is with what .venv really runs.
    disguise = "import os, sys; sys.version += ' other'; del os.environ['PYTHONPATH']"
    other = python_that_first_runs(tmp_path / "bin", disguise)
    assert "Rebuilding" not in works(checkout, first_on_path=other.parent)
    assert "another Python" in works(checkout, f"PYTHON={other}")


def test_a_python_without_venv_is_told_what_to_install(checkout, tmp_path):
    bare = python_that_first_runs(tmp_path / "bin", "import sys; sys.modules['ensurepip'] = None")
    status, output = make(checkout, "book", f"PYTHON={bare}")
    assert status != 0
    assert f"sudo apt install python{sysconfig.get_python_version()}-venv" in output
    assert not (checkout / ".venv").exists()


def test_an_old_python_is_told_so(checkout, tmp_path):
    disguise = "import sys; sys.version_info = (3, 10, 13); sys.version = '3.10.13 (old)'"
    old = python_that_first_runs(tmp_path / "bin", disguise)
    status, output = make(checkout, "book", first_on_path=old.parent)
    assert status != 0
    assert "Python 3.11 or newer is needed, and this is 3.10.13." in output


def test_make_and_the_script_have_the_same_targets():
    for name in TARGETS:
        assert make(ROOT, "--dry-run", name) == (0, f"python3 make.py {name}\n")
    result = subprocess.run([PYTHON, ROOT / "make.py", "bok"], capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith("There is no target bok.")
    assert all(f"\n  {name} " in result.stderr for name in TARGETS)
