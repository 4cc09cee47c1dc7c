"""Run trial.py inside bubblewrap, and listen to it within limits of time and memory.

The sandbox has no network and an empty environment. It sees the system's programs and libraries,
Python with the installed packages, and winsorlib, all read-only. It can write only to a small
folder in memory, and all its processes end with it.
"""

import compileall
import contextlib
import json
import os
import queue
import shutil
import subprocess
import sys
import sysconfig
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import psutil

from booktools import ROOT, BuildError

MEMORY = 2 * 10**9  # bytes, for all the processes of a notebook together
_MOST_PROCESSES = 32
_MOST_WRITTEN = 200 * 10**6  # bytes in files
_MOST_TOLD = 5 * 10**6  # bytes of events
_START = 120  # seconds for starting Python and importing, which is not the student's time
_TRIAL = Path(__file__).with_name("trial.py")
_ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    "PLOTLY_RENDERER": "json",
    "PYTHONUTF8": "1",
    "PYTHONHASHSEED": "0",
    # Each core has a notebook of its own.
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
}
_ADVICE = """\
make grade runs the students' code only in a sandbox, and none works here: {cause}

It needs Linux with bubblewrap 0.8 or newer: sudo apt install bubblewrap
  On Ubuntu 24.04, also allow it until the next restart:
    sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
  On Windows, use WSL 2. On macOS, or if a container forbids it, use a Linux virtual machine.
On a machine that holds nothing private, and that you can afford to lose, add SANDBOX=off."""

Event = dict[str, Any]


class StoppedError(Exception):
    """The trial was cut short. The message completes "it ...", as in "ended Python"."""


def _in_bubblewrap(*arguments: str) -> list[str]:
    """Return the command that starts Python with these arguments."""
    python = Path(sys.executable).resolve()
    roots = {Path("/"), Path("/usr"), Path(sys.base_prefix), python.parents[1]}
    system = sorted(root / name for root in roots for name in ("bin", "lib", "lib64"))
    shown = {str(path): path for path in [*system, Path("/etc/ld.so.cache")]} | {
        "/packages": Path(sysconfig.get_path("purelib")),
        "/library/winsorlib": ROOT / "winsorlib",
        "/trial.py": _TRIAL,
    }
    command = [shutil.which("bwrap") or "bwrap", "--unshare-all", "--unshare-user"]
    command += ["--disable-userns", "--cap-drop", "ALL", "--hostname", "sandbox"]
    command += ["--die-with-parent", "--new-session", "--proc", "/proc", "--dev", "/dev"]
    for folder in ("/tmp", "/dev/shm"):
        command += ["--size", str(_MOST_WRITTEN), "--tmpfs", folder]
    for inside, path in shown.items():
        command += ["--ro-bind-try", str(path), inside]
    command += ["--remount-ro", "/dev", "--remount-ro", "/", "--dir", "/tmp/work"]
    command += ["--chdir", "/tmp/work", "--setenv", "HOME", "/tmp"]
    command += ["--setenv", "PYTHONPATH", "/library:/packages"]
    return [*command, str(python), "-SP", *arguments]


def require_sandbox() -> None:
    """Raise an error with advice, unless the library can be loaded in a sandbox."""
    if not shutil.which("bwrap"):
        raise BuildError(_ADVICE.format(cause="the program bwrap was not found."))
    compileall.compile_dir(ROOT / "winsorlib", quiet=2)  # a sandbox could not keep the result
    command = _in_bubblewrap("-c", "import numpy, winsorlib")
    probe = subprocess.run(command, env=_ENVIRONMENT, capture_output=True, errors="replace")
    if probe.returncode:
        raise BuildError(_ADVICE.format(cause=probe.stderr.strip().rpartition("\n")[2]))


class Sandbox:
    """One student's Python. It starts when it is needed, and again after it was stopped."""

    def __init__(self, *, isolated: bool, called_off: threading.Event) -> None:
        self._isolated, self._called_off = isolated, called_off
        self._cleanup = contextlib.ExitStack()
        self._trial: psutil.Popen | None = None

    def events(self, order: dict[str, Any], seconds: float, deadline: float) -> Iterator[Event]:
        """Yield what the trial tells of an order. Each step may take so many seconds."""
        trial = self._trial = self._trial or self._start()
        # A trial that has stopped reading must not hold up the clock.
        threading.Thread(target=_send, args=(trial.stdin, order), daemon=True).start()
        due, inspected = time.monotonic() + seconds + _START, 0.0
        try:
            while (now := time.monotonic()) < min(due, deadline):
                if now > inspected + 0.1:
                    inspected = now
                    self._inspect(trial)
                with contextlib.suppress(queue.Empty):
                    if (event := self._told.get(timeout=0.1)) is None:
                        raise StoppedError("ended Python")
                    if "finished" in event:
                        if sys.platform != "linux":  # where a trial serves one order only
                            self.close()
                        return
                    if "step" in event:
                        due = time.monotonic() + seconds
                    yield event
            raise StoppedError(f"took more than {seconds:g} seconds")
        except StoppedError:
            self.close()
            raise

    def close(self) -> None:
        """End every process of the trial."""
        self._trial = None
        self._cleanup.close()

    def _start(self) -> psutil.Popen:
        command, options = _in_bubblewrap("/trial.py"), dict[str, Any](env=_ENVIRONMENT)
        if not self._isolated:
            home = self._cleanup.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
            places = dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR"), home)
            windows = {"SYSTEMROOT": os.environ.get("SYSTEMROOT", "")}
            command = [sys.executable, "-P", str(_TRIAL)]
            options = {"env": _ENVIRONMENT | places | windows, "cwd": home}
        options |= {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        trial = psutil.Popen(command, stderr=subprocess.DEVNULL, **options)
        self._cleanup.callback(_end, trial)
        self._told: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(trial.stdout, self._told), daemon=True).start()
        return trial

    def _inspect(self, trial: psutil.Popen) -> None:
        if self._called_off.is_set():
            raise KeyboardInterrupt
        family, used = _family(trial), 0
        if len(family) > _MOST_PROCESSES:
            raise StoppedError("started too many processes")
        for process in family:
            with contextlib.suppress(psutil.Error):
                used += process.memory_info().rss
        if used > MEMORY:
            raise StoppedError(f"took more than {MEMORY / 1e9:g} GB of memory")


def _send(pipe: IO[bytes], order: dict[str, Any]) -> None:
    with contextlib.suppress(OSError, ValueError):  # the trial has ended, which `_listen` reports
        pipe.write(f"{json.dumps(order)}\n".encode())
        pipe.flush()


def _listen(pipe: IO[bytes], told: "queue.SimpleQueue[Event | None]") -> None:
    """The student's code can write here too, so a line may hold anything."""
    left = _MOST_TOLD
    with pipe:
        while line := pipe.readline(left):
            left -= len(line)
            with contextlib.suppress(ValueError, RecursionError):
                if isinstance(event := json.loads(line), dict):
                    told.put(event)
    told.put(None)


def _family(trial: psutil.Popen) -> list[psutil.Process]:
    with contextlib.suppress(psutil.Error):
        return [trial, *trial.children(recursive=True)]
    return []


def _end(trial: psutil.Popen) -> None:
    family = _family(trial)
    for process in family:
        with contextlib.suppress(psutil.Error):
            process.kill()
    trial.wait()
    with contextlib.suppress(OSError):
        trial.stdin.close()
