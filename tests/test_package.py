import ast
import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    *("inequalities", "theory", "_kernels", "_data"),
    *("estimators", "simulation", "claims", "plots"),
]


@pytest.mark.parametrize(
    ("call", "unwanted"),
    [
        (
            "wl.winsorized_mean(range(9), eta=0.1); wl.trimmed_mean(range(99), eta=0)",
            "scipy mpmath",
        ),
        ("wl.difference_interval([1], [2], sigma=1, eta=0)", "scipy mpmath"),
        ("from winsorlib.inequalities import *; certify(lambda x: (0, x), x=(0, 1))", "scipy"),
        ("from winsorlib import *; wl.theory.Tuning", "scipy.stats flint z3"),
    ],
)
def test_a_call_loads_only_what_it_needs(call, unwanted):
    script = f"import sys, winsorlib as wl; {call}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "numpy" in loaded
    containers = {"astropy", "dask", "pandas", "pint", "polars", "pyarrow", "xarray"}
    assert not {*containers, "matplotlib", "plotly", *unwanted.split()} & {*loaded}


def test_imports_run_one_way():
    for position, layer in enumerate(LAYERS):
        for path in (ROOT / "winsorlib" / layer).rglob("*.py"):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            modules = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
            used = {part for module in modules for part in module.split(".")[1:2]}
            assert not used & {*LAYERS[position + 1 :]}, path


def test_the_manual_gives_the_size_of_the_kernel():
    files = (ROOT / "winsorlib/inequalities/kernel").glob("*.py")
    lines = sum(len(file.read_text("utf-8").splitlines()) for file in files)
    manual = (ROOT / "book/reference/api.md").read_text("utf-8")
    assert f"which has {round(lines, -2):,} lines" in manual


def test_the_readme_example():
    readme = (ROOT / "README.md").read_text("utf-8")
    example = "".join(re.findall(r"```pycon\n(.*?)```", readme, re.S))
    test = doctest.DocTestParser().get_doctest(example, {}, "README", None, 0)
    assert test.examples
    assert doctest.DocTestRunner().run(test).failed == 0


def test_the_map_names_files_that_exist():
    named = re.findall(
        r"`([\w/]+(?:/|\.py|\.json))`", (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    )
    folders = [ROOT / name for name in ("winsorlib", "booktools", "book", "tests")]
    paths = [path for folder in folders for path in (folder, *folder.rglob("*"))]
    assert named
    assert [name for name in named if not any(path.match(name) for path in paths)] == []
