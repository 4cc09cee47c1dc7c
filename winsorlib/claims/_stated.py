"""Checks of what a chapter's text says about its own numbers."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def as_stated() -> Iterator[None]:
    """Hold assertions about what the text of a chapter says, without stopping its reader.

    A reader who changes a parameter makes the text out of date, and that is no error. So in a
    notebook a failure inside the block becomes a message on standard error, and the cells below
    still run. The book's build and nbval both fail on such a message. Outside a notebook the
    failure is raised.

    >>> from winsorlib.claims import as_stated
    >>> with as_stated():
    ...     assert round(2 / 3, 2) == 0.67
    """
    try:
        yield
    except Exception as error:
        if not _kernel_is_running():
            raise
        # The first frame is this function's, and the second is the block's.
        line = traceback.extract_tb(error.__traceback__)[1].line
        cause = "" if isinstance(error, AssertionError) else f"\n    {error!r}"
        print(
            "The text no longer describes these results, as you would expect if you changed "
            f"something. This check of it failed:\n    {line}{cause}",
            file=sys.stderr,
        )


def _kernel_is_running() -> bool:
    # Importing ipykernel starts no kernel, and IPython in a terminal has a shell but no kernel.
    ipython = sys.modules.get("IPython")
    return ipython is not None and getattr(ipython.get_ipython(), "kernel", None) is not None
