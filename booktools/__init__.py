"""What turns the notebooks into a live site, a PDF and a course. It is not part of the library."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "_build"


class BuildError(Exception):
    """A fault that its message explains, so that no traceback is needed."""
