"""The kernel stands alone, and the prover's modules import each other in one direction."""

import ast
import functools
import graphlib
import importlib.util
import re
from pathlib import Path

import winsorlib

ROOT = Path(winsorlib.__file__).parent
PROVER, KERNEL = "winsorlib.inequalities", "winsorlib.inequalities.kernel"
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


def within(package, name):
    return f"{name}.".startswith(f"{package}.")


@functools.cache
def imports(module):
    """The modules of winsorlib that a module imports, at its top or within a function."""
    path, found = MODULES[module], set()
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{origin}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else origin for name in names}
    return {name for name in found if within("winsorlib", name)}


def test_the_kernel_imports_only_itself_and_the_locks():
    used = {name for module in MODULES if within(KERNEL, module) for name in imports(module)}
    assert {name for name in used if not within(KERNEL, name)} == {"winsorlib._locks"}


def test_only_the_kernel_names_the_seal():
    # A method called _step is another thing than the kernel's function.
    seal = re.compile(r"\b_SEAL\b|(?<!self\.)(?<!    def )\b_step\b")
    naming = {name for name, path in MODULES.items() if seal.search(path.read_text("utf-8"))}
    assert f"{KERNEL}.rules" in naming
    assert {name for name in naming if not within(KERNEL, name)} == set()


def test_the_prover_has_no_import_cycle():
    graph = {module: imports(module) for module in MODULES if within(PROVER, module)}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index(f"{KERNEL}.rules") < order.index(PROVER)
