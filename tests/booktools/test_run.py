"""The kernels in which the chapters run side by side."""

import json
import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

SCRIPTS = Path(__file__).parents[2] / "book" / "_ext"
REPORT_CONNECTION = "import ipykernel; print(ipykernel.get_connection_info())"


def notebook(path, code):
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), path)
    return path


def run(script, *paths, **environment):
    command = [sys.executable, SCRIPTS / script, *paths]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def connections(*paths, **environment):
    result = run("run_chapters.py", *(notebook(p, REPORT_CONNECTION) for p in paths), **environment)
    assert result.returncode == 0, result.stderr
    return [json.loads(nbformat.read(p, as_version=4).cells[0].outputs[0].text) for p in paths]


@pytest.mark.skipif(os.name != "posix", reason="needs Unix sockets")
def test_kernels_that_start_together_share_no_address(tmp_path):
    found = connections(tmp_path / "a.ipynb", tmp_path / "b.ipynb", TMPDIR="/tmp")
    assert [connection["transport"] for connection in found] == ["ipc", "ipc"]
    folders = {Path(connection["ip"]).parent for connection in found}
    assert len(folders) == 2
    assert not any(folder.exists() for folder in folders)


def test_a_temporary_folder_too_deep_for_a_socket_still_serves(tmp_path):
    deep = tmp_path / ("d" * 110)
    deep.mkdir()
    (found,) = connections(tmp_path / "a.ipynb", TMPDIR=str(deep))
    assert found["transport"] == "tcp"


@pytest.mark.parametrize("script", ["chapter_kernel.py", "run_chapters.py"])
def test_a_failing_cell_fails_the_run_and_leaves_the_notebook_alone(tmp_path, script):
    path = notebook(tmp_path / "a.ipynb", "1 / 0")
    before = path.read_bytes()
    result = run(script, path)
    assert result.returncode == 1
    assert "ZeroDivisionError" in result.stderr
    assert path.read_bytes() == before
