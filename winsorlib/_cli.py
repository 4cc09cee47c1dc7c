"""The entry point of the command line, which ends without a traceback whatever befalls it."""

import contextlib
import os
import sys
from collections.abc import Sequence

INTERRUPTED = 130  # what a shell reports after Ctrl-C


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:
        return _complain("cannot write: standard output is closed", 1)
    try:
        try:
            # Imported here, so that Ctrl-C is caught while the ledger loads.
            from winsorlib._commands import run

            return run(arguments)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return _complain("interrupted", INTERRUPTED)
    except OSError as error:
        # Python would flush, and fail, once more on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # A reader that has gone, such as `head`, needs no explanation.
        return 1 if isinstance(error, BrokenPipeError) else _complain(str(error), 1)


def _complain(message: str, status: int) -> int:
    with contextlib.suppress(OSError):
        print(f"winsorlib: {message}", file=sys.stderr)
    return status
