"""A target that is stopped starts no more work, and leaves nothing running."""

import contextlib
import os
import signal
import sys
import time

import psutil
import pytest

PATIENCE = 120  # seconds; only a failing test waits so long
# Work that starts a process in a session of its own, as a kernel or a browser is, and never ends.
ENDLESS = """
import os, pathlib, subprocess, sys, time
subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True)
time.sleep(0.6)
pathlib.Path(os.environ["STARTED"], str(os.getpid())).touch()
time.sleep(600)
"""
DEAF = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


def stop(checkout, folder, how, *arguments, **options):
    """Stop a target once its work has begun, and return what it printed."""
    folder.mkdir()
    with checkout.start(*arguments, STARTED=str(folder), **options) as make:
        deadline = time.monotonic() + PATIENCE
        while not any(folder.iterdir()):
            assert make.poll() is None, make.stdout.read()
            assert time.monotonic() < deadline
            time.sleep(0.05)
        started = psutil.Process(make.pid).children(recursive=True)
        if how == "Ctrl-C":
            os.killpg(make.pid, signal.SIGINT)
        else:
            make.terminate()
        try:
            assert make.wait(PATIENCE) != 0
            assert [process for process in started if is_alive(process)] == []
        finally:
            for process in filter(is_alive, started):
                process.kill()
        return make.stdout.read()


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM"])
@pytest.mark.parametrize("target", ["book", "pdf", "refresh"])
def test_a_run_of_the_notebooks(checkout, tmp_path, target, how):
    for number in range(9):
        checkout.chapter(f"chapter-{number}", ENDLESS)
    output = stop(checkout, tmp_path / "started", how, target)
    assert "(1 of 9)" in output
    assert "(9 of 9)" not in output
    assert "Interrupted." in output
    assert "Traceback" not in output


@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM"])
def test_the_workers_of_pytest(checkout, tmp_path, how):
    checkout.chapter("chapter", "pass")
    checkout.write("tests/test_endless.py", f"def test_endless(): exec({ENDLESS!r})")
    stop(checkout, tmp_path / "started", how, "test")


def test_a_command_that_ignores_the_signal_under_a_python_that_was_named(checkout, tmp_path):
    checkout.write("tests/benchmark.py", DEAF + ENDLESS)
    arguments = ("make.py", "bench", f"PYTHON={sys.executable}")
    stop(checkout, tmp_path / "started", "SIGTERM", *arguments, program=sys.executable)


def test_no_further_target_starts_after_one_that_ended_gracefully(checkout, tmp_path):
    graceful = "import signal, sys; signal.signal(signal.SIGINT, lambda *_: sys.exit(0))"
    checkout.write("tests/benchmark.py", graceful + ENDLESS)
    checkout.chapter("chapter", "pass")
    arguments = ("make.py", "bench", "refresh")
    output = stop(checkout, tmp_path / "started", "SIGTERM", *arguments, program=sys.executable)
    assert "Running" not in output
