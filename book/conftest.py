"""Give nbval's kernels private sockets too, since several of them start at once."""

import runpy
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

import pytest
from jupyter_client.manager import KernelManager
from nbval import kernel

transport = runpy.run_path(str(Path(__file__).parent / "_ext" / "chapter_kernel.py"))["transport"]


def pytest_configure(config):
    folder, patch = TemporaryDirectory(), pytest.MonkeyPatch()

    def manager(**options):
        return KernelManager(config=transport(Path(folder.name, uuid4().hex[:8])), **options)

    patch.setattr(kernel, "KernelManager", manager)
    config.add_cleanup(folder.cleanup)
    config.add_cleanup(patch.undo)
