"""Give nbval's kernels private sockets too, as several start at once."""

from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

import pytest
from booktools.run.kernel import transport
from jupyter_client.manager import KernelManager
from nbval import kernel


def pytest_configure(config):
    folder, patch = TemporaryDirectory(), pytest.MonkeyPatch()

    def manager(**options):
        prefix = Path(folder.name, uuid4().hex[:8])
        return KernelManager(config=transport(prefix), **options)

    patch.setattr(kernel, "KernelManager", manager)
    config.add_cleanup(folder.cleanup)
    config.add_cleanup(patch.undo)
