"""Run notebooks on all cores. The work is done in kernels, so a thread for each is enough."""

import os
import sys
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path

from booktools.run.kernel import Run

_MOST_KERNELS = 8
_OPEN_FILES = 1024  # each kernel takes about 40, and macOS allows 256 unless asked for more


def _allow_open_files() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:
            most = _OPEN_FILES if hard < 0 else min(hard, _OPEN_FILES)  # no limit can be -1
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))


def finishing(runs: Mapping[Path, Run]) -> Generator[tuple[Path, BaseException | None], None, None]:
    """Yield each notebook as its run ends, with its error if it has one.

    After an interruption, or once the iterator is closed, no run starts and every kernel ends.
    """

    def execute(path: Path, number: int) -> None:
        print(f"Running {path.stem} ({number} of {len(runs)})\n", end="", flush=True)
        runs[path].execute()

    _allow_open_files()
    pool, futures = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_KERNELS)), {}
    try:
        # The book starts with its quickest pages, which are best kept to even out the cores.
        for number, path in enumerate(reversed(list(runs)), start=1):
            futures[pool.submit(execute, path, number)] = path
        pending = set(futures)
        while pending:
            # On Windows, Ctrl-C cannot break a wait that has no end.
            done, pending = wait(pending, 0.5, FIRST_COMPLETED)
            yield from ((futures[future], future.exception()) for future in done)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        # A kernel that is only now starting is killed in a later round.
        while running := [future for future in futures if not future.done()]:
            for future in running:
                runs[futures[future]].kill()
            wait(running, timeout=0.1)
