"""Run one notebook as a reader would who has downloaded nothing else.

The kernel works in an empty folder, and can import only what the extra "notebooks" installs.
"""

import functools
import os
import tomllib
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat import NotebookNode
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from traitlets.config import Config

from booktools import ROOT, BuildError

_TIMEOUT = 300  # seconds for each cell
# macOS allows a socket's path 103 bytes, and Jupyter adds "-1" to "-5".
_LONGEST_PREFIX = 101


class Run:
    """The execution of a notebook, which another thread may kill."""

    def __init__(self, notebook: NotebookNode) -> None:
        self.notebook = notebook
        self._client = NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=_TIMEOUT,
            record_timing=False,
            coalesce_streams=True,
            extra_arguments=[
                "--log-level=ERROR",
                "--InteractiveShell.colors=nocolor",  # a traceback may go to a log
                "--InlineBackend.figure_formats=png",  # for the site
                "--InlineBackend.figure_formats=svg",  # for print
                "--ext=booktools.run.hiding",
            ],
        )

    def execute(self) -> None:
        """Give the notebook new outputs. An error or a warning in any cell is an error."""
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            work = Path(folder, "work")
            work.mkdir()
            self._client.update_config(transport(Path(folder, "kernel")))
            # With no folder to search, the only kernel is that of this Python.
            manager = self._client.create_kernel_manager()
            manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
            # The user's start-up files could change what the cells compute.
            env = os.environ | {"IPYTHONDIR": folder, "PYTHONPATH": str(ROOT)}
            env["HIDDEN_MODULES"] = " ".join(["book", "booktools", "tests", *_undeclared_modules()])
            self._client.execute(cwd=str(work), env=env)
        for cell in self.notebook.cells:
            for output in cell.get("outputs", []):
                if output.get("name") == "stderr":
                    raise BuildError(f"A cell wrote to stderr:\n{output.text}")

    def kill(self) -> None:
        """End the kernel if it has started, which makes `execute` raise."""
        provisioner = getattr(self._client.km, "provisioner", None)
        if process := getattr(provisioner, "process", None):
            process.kill()


def transport(prefix: Path) -> Config:
    """Ask for sockets at `prefix`, or leave Jupyter to TCP where there can be none.

    Jupyter picks free TCP ports and lets go of them before the kernel binds them, so two kernels
    that start together can be given the same one.
    """
    if os.name != "posix" or len(os.fsencode(prefix)) > _LONGEST_PREFIX:
        return Config()
    return Config(KernelManager={"transport": "ipc", "ip": str(prefix)})


@functools.cache
def _undeclared_modules() -> list[str]:
    """Return the installed modules that ``pip install ".[notebooks]"`` would not bring."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = project["dependencies"] + project["optional-dependencies"]["notebooks"]
    waiting, declared = [*map(Requirement, wanted)], {project["name"]}
    while waiting:
        requirement = waiting.pop()
        name, marker = canonicalize_name(requirement.name), requirement.marker
        if name not in declared and (marker is None or marker.evaluate({"extra": ""})):
            declared.add(name)
            waiting += map(Requirement, metadata.requires(name) or [])
    return sorted(
        module
        for module, owners in metadata.packages_distributions().items()
        if module.isidentifier() and declared.isdisjoint(map(canonicalize_name, owners))
    )
