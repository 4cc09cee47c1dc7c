import subprocess
import warnings
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def pdf():
    subprocess.run(["make", "pdf"], cwd=ROOT, check=True)
    return ROOT / "_build" / "winsorlib.pdf"


@pytest.fixture(scope="session")
def pages(pdf):
    """The trees from which the PDF was set."""
    from booktools.pdf.pages import read

    # Sphinx and its extensions warn of one another's plans.
    with warnings.catch_warnings(action="ignore"):
        return read()
