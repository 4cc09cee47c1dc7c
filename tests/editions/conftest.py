import subprocess

import pytest

from booktools import BUILD, ROOT
from booktools.pdf.pages import read


@pytest.fixture(scope="session")
def pdf():
    subprocess.run(["make", "pdf"], cwd=ROOT, check=True)
    return BUILD / "winsorlib.pdf"


@pytest.fixture(scope="session")
def pages(pdf):
    """The trees from which the PDF was set."""
    return read()
