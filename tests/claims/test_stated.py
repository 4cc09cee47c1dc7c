"""A failed check of the text stops a script, and only tells a reader."""

import subprocess
import sys

import pytest

FALSE = "from winsorlib.claims import as_stated\nwith as_stated():\n    assert 1 == 2"


@pytest.mark.parametrize(
    "before",
    [
        "",
        "import ipykernel",
        "import ipykernel, IPython; IPython.InteractiveShell.instance()",
    ],
)
def test_without_a_running_kernel_a_failure_is_raised(tmp_path, monkeypatch, before):
    if before:
        pytest.importorskip("ipykernel")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    done = subprocess.run([sys.executable, "-c", f"{before}\n{FALSE}"], capture_output=True)
    assert done.returncode == 1
    assert b"AssertionError" in done.stdout + done.stderr
