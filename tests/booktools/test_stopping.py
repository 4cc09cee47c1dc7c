"""A build that is stopped does not work through its chapters, and leaves nothing running."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]
COMMANDS = {
    "book": [Path(sys.executable).with_name("jupyter-book"), "build", ".", "--quiet"],
    "pdf": [sys.executable, "-m", "booktools.pdf"],
}


@pytest.mark.parametrize("stop", ["Ctrl-C", "kill"])
@pytest.mark.parametrize("target", COMMANDS)
def test_a_stopped_build_ends(tmp_path, target, stop):
    copy = shutil.copytree(ROOT, tmp_path / "copy", ignore=shutil.ignore_patterns(".*", "_build"))
    options = {"cwd": copy, "stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(COMMANDS[target], **options) as build:
        next(line for line in build.stdout if "(3 of " in line)
        started = psutil.Process(build.pid).children(recursive=True)
        if stop == "Ctrl-C":
            os.killpg(build.pid, signal.SIGINT)
        else:
            build.terminate()
        try:
            rest, _ = build.communicate(timeout=120)
        finally:
            build.kill()
    assert build.returncode != 0
    assert "(12 of " not in rest
    _, left = psutil.wait_procs(started, timeout=120)
    assert [process for process in left if process.status() != psutil.STATUS_ZOMBIE] == []
