"""``make refresh``: count the steps, and store fresh outputs in the notebooks that are named."""

import sys
from pathlib import Path

from booktools import command, steps
from booktools.run.cache import executed, for_screen
from booktools.sources import notebooks


def main() -> None:
    named = [Path(name).resolve() for name in sys.argv[1:]]
    if steps.store() and named:
        print("The counts of steps have changed. Other pages show them, so all are refreshed.")
        named += [path for path in notebooks() if path not in named]
    for path, notebook in executed(named or notebooks()):
        path.write_text(for_screen(notebook), "utf-8", newline="\n")


if __name__ == "__main__":
    command(main)
