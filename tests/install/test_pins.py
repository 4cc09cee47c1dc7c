"""requirements.txt against the package index, for every platform and Python of the README."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PYTHONS = ["3.11.0", "3.12.0", "3.13.0", "3.14.0", "3.15.0"]
PLATFORMS = [
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
]


def resolve(folder, python, platform, pins=ROOT / "requirements.txt"):
    """Ask what an installation of everything would fetch, if nothing may be compiled."""
    command = [sys.executable, "-m", "uv", "pip", "install", "--dry-run", "--target", folder]
    command += ["--only-binary", ":all:", "--python-version", python, "--python-platform", platform]
    command += ["--requirements", ROOT / "pyproject.toml", "--extra", "dev", "--constraints", pins]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "13.0"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("python", PYTHONS)
def test_every_package_is_pinned_and_has_a_wheel(tmp_path, python, platform):
    result = resolve(tmp_path, python, platform)
    assert result.returncode == 0, result.stderr
    chosen = set(re.findall(r"^ \+ (\S+==\S+)", result.stderr, re.M))
    assert len(chosen) > 150
    assert chosen <= set((ROOT / "requirements.txt").read_text().split())


@pytest.mark.parametrize(
    ("pin", "python", "platform"),
    [
        ("soupsieve==4.1.5", "3.11.0", "x86_64-manylinux_2_28"),  # needs Python 3.11.5
        ("numpy==1.26.4", "3.13.0", "x86_64-pc-windows-msvc"),  # has no wheel for it
    ],
)
def test_a_pin_that_does_not_fit_is_noticed(tmp_path, pin, python, platform):
    name, pins = pin.partition("==")[0], (ROOT / "requirements.txt").read_text()
    (tmp_path / "pins.txt").write_text(re.sub(rf"^{name}==.*", pin, pins, flags=re.M))
    result = resolve(tmp_path, python, platform, tmp_path / "pins.txt")
    assert result.returncode != 0
    assert pin in result.stderr


def unpinned(folder, *options, extra=""):
    """Return what pip would choose for a student, who has no pins."""
    (folder / "wanted.txt").write_text(f"winsorlib[notebooks] @ {ROOT.as_uri()}\n{extra}")
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "wanted.txt", *options]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "12.0"}
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


@pytest.mark.parametrize("platform", ["aarch64-manylinux_2_36", *PLATFORMS[2:4]])
def test_a_student_need_not_compile_z3(tmp_path, platform):
    def z3(*options):
        chosen = unpinned(tmp_path, "--python-platform", platform, *options)
        return next(pin for pin in chosen if pin.startswith("z3-solver=="))

    assert z3() == z3("--only-binary", "z3-solver")


def test_the_library_can_be_installed_beside_colabs_sympy(tmp_path):
    assert "mpmath==1.3.0" in unpinned(tmp_path, extra="sympy==1.14.0")
