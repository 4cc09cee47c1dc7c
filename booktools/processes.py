"""Run a target's command so that Ctrl-C or SIGTERM leaves nothing of it running."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from booktools import ROOT

_GRACE = 10  # seconds in which a command may clean up, before it is killed


def call(*command: str | Path, env: Mapping[str, str] | None = None) -> int:
    """Return the exit status. After a signal, end all that the command started, and raise."""
    if sys.platform == "win32":  # which has no SIGTERM; each command ends its own kernels
        return call_interactive(*command, env=env)
    received: list[int] = []
    with handling(received.append):
        child = subprocess.Popen(command, cwd=ROOT, env=env)
        # Kernels and browsers leave our process group, and may outlive their parents. So the
        # descendants are noted as they appear.
        family = {child.pid}
        while not received and not _ends(child, within=0.25):
            family = _living(family)
        if received:
            _stop(child, _living(family), interrupted=received[0] == signal.SIGINT)
            child.wait()
            raise KeyboardInterrupt
        return child.wait()


def call_interactive(*command: str | Path, env: Mapping[str, str] | None = None) -> int:
    """Return the exit status of a command that may decline Ctrl-C, or open the user's browser."""
    child = subprocess.Popen(command, cwd=ROOT, env=env)
    with handling(lambda number: child.terminate() if number == signal.SIGTERM else None):
        return child.wait()


@contextlib.contextmanager
def handling(handler: Callable[[int], None]) -> Iterator[None]:
    """Pass Ctrl-C and SIGTERM to `handler`, so that they interrupt nothing."""
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = {number: signal.signal(number, lambda n, _: handler(n)) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def _ends(child: subprocess.Popen[bytes], *, within: float) -> bool:
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(within)
    return child.returncode is not None


def _stop(child: subprocess.Popen[bytes], family: set[int], *, interrupted: bool) -> None:
    # SIGTERM came to this process alone. It is passed on as a terminal would pass on Ctrl-C.
    for pid in () if interrupted else family:
        with contextlib.suppress(ProcessLookupError):
            if os.getpgid(pid) == os.getpgrp():
                os.kill(pid, signal.SIGINT)
    deadline = time.monotonic() + _GRACE
    while not _ends(child, within=0.05) and time.monotonic() < deadline:
        family = _living(family)
    while family := _living(family):
        for pid in family:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.05)


def _living(family: set[int]) -> set[int]:
    """Return those of these processes that still run, with all their descendants."""
    parents = {int(pid): int(parent) for pid, state, parent in _table() if state[0] != "Z"}
    family = family & parents.keys()
    while children := {pid for pid, parent in parents.items() if parent in family} - family:
        family |= children
    return family


def _table() -> Iterator[list[str]]:
    """Yield the id, the state and the parent of every process. psutil may not be installed yet."""
    if sys.platform == "linux":  # which may lack ps
        for pid in filter(str.isdecimal, os.listdir("/proc")):
            with contextlib.suppress(OSError):
                status = Path("/proc", pid, "stat").read_text("latin-1")
                yield [pid, *status.rpartition(")")[2].split()[:2]]
    else:
        listing = ["ps", "-A", "-o", "pid=", "-o", "stat=", "-o", "ppid="]
        output = subprocess.check_output(listing, text=True, start_new_session=True)
        yield from map(str.split, output.splitlines())
