"""Run one notebook in a kernel that cannot collide with others.

Jupyter picks free TCP ports and lets go of them before the kernel binds them, so two kernels that
start together can be given the same one. Sockets in a private folder leave nothing to compete for.

As a script, this runs the notebook that it is given and writes nothing. It needs only nbclient.
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from traitlets.config import Config

# macOS allows a socket's path 103 bytes, and Jupyter adds "-1" to "-5".
_LONGEST_PREFIX = 101


def execute(path: Path, timeout: int | None = None, *options: str) -> nbformat.NotebookNode:
    """Return a notebook with new outputs. An error or a warning in any cell is an error.

    `timeout` is in seconds, for each cell. `options` go on the kernel's command line.
    """
    notebook = nbformat.read(path, as_version=4)
    with TemporaryDirectory() as folder:
        NotebookClient(
            notebook,
            config=transport(Path(folder, "kernel")),
            timeout=timeout,
            record_timing=False,
            coalesce_streams=True,
            extra_arguments=["--log-level=ERROR", *options],
            resources={"metadata": {"path": path.parent}},
        ).execute()
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise RuntimeError(f"{path.name} wrote to stderr:\n{output.text}")
    return notebook


def transport(prefix: Path) -> Config:
    """Ask for sockets at `prefix`, or leave Jupyter to TCP where there can be none."""
    if os.name != "posix" or len(os.fsencode(prefix)) > _LONGEST_PREFIX:
        return Config()
    return Config(KernelManager={"transport": "ipc", "ip": str(prefix)})


if __name__ == "__main__":
    execute(Path(sys.argv[1]))
