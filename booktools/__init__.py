"""What runs the notebooks, and turns them into a site, a PDF and a course. It is not shipped.

The modules directly in this folder, apart from `building` and `refresh`, import only the standard
library, since make.py needs them before anything is installed.
"""

import signal
import sys
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "_build"


class BuildError(Exception):
    """A fault that its message explains, so that no traceback is needed."""


def command(main: Callable[[], None]) -> None:
    """Run a module's `main` from the command line. SIGTERM unwinds it as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        main()
    except BuildError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second press would show a traceback
        sys.exit("Interrupted.")
