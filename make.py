"""Run a target of the Makefile without make: ``python make.py book``.

This file uses no new syntax, so that an old Python gets as far as the message.
"""

import os
import subprocess
import sys

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        # An earlier call may have named a newer Python, which then serves for this one too.
        venv = os.path.join(os.path.dirname(os.path.abspath(__file__)), ".venv")
        python = os.path.join(venv, "Scripts/python.exe" if os.name == "nt" else "bin/python")
        is_new = [python, "-c", "import sys; sys.exit(sys.version_info < (3, 11))"]
        if "PYTHON" in os.environ or not os.path.exists(python) or subprocess.call(is_new):
            sys.exit(
                "Python 3.11 or newer is needed, and this is "
                + sys.version.split()[0]
                + ". Name a newer one, as in: make book PYTHON=python3.12"
            )
        os.execv(python, [python] + sys.argv)  # noqa: RUF005

    from booktools.targets import main

    sys.exit(main(sys.argv[1:]))
