"""Two small real data sets, and the paper's printed tables."""

import csv
from importlib import resources
from typing import NamedTuple

import numpy as np

from winsorlib._typing import Floats

__all__ = ["RandSpending", "load_newcomb", "load_paper_tables", "load_rand_spending"]


class RandSpending(NamedTuple):
    """Two arrays with one entry per person."""

    coinsurance: Floats  #: The plan's coinsurance rate as recorded, in percent
    spending: Floats  #: Medical spending in the year, in dollars, without outpatient mental care


def _records(name: str) -> list[dict[str, str]]:
    text = resources.files(__name__).joinpath(f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def load_newcomb() -> Floats:
    """Return Simon Newcomb's 66 measurements of the passage time of light (1882).

    They are deviations from 24,800 nanoseconds. The values are those of R's ``MASS::newcomb``.

    >>> from winsorlib.datasets import load_newcomb
    >>> load_newcomb()[:3]
    array([ 28., -44.,  29.])
    """
    return np.array([float(record["deviation"]) for record in _records("newcomb")])


def load_rand_spending() -> RandSpending:
    """Return the first-year medical spending of 5,638 people.

    The data are from the RAND Health Insurance Experiment, as used by Cameron and Trivedi (2005):
    the columns ``coins`` and ``meddol`` (rounded to cents) for year 1 of statsmodels'
    ``datasets/randhie/src/randhie.csv``, which statsmodels declares public domain.

    The rate does not identify the plan. Of the 3,088 people at 0, only 1,872 had free care. The
    other 1,216 were on the individual-deductible plan, as were all 273 at 100.

    >>> from winsorlib.datasets import load_rand_spending
    >>> print(f"{load_rand_spending().spending.mean():.2f}")
    153.60
    """
    records = _records("rand_spending")
    return RandSpending(
        *(np.array([float(r[name]) for r in records]) for name in RandSpending._fields)
    )


def load_paper_tables() -> dict[tuple[int, int, int], dict[str, float | None]]:
    """Return Tables 1 and 2 of Kock and Preinerstorfer as printed, with None for N/A.

    The keys are (table, n, m), and then the estimator's name.

    >>> from winsorlib.datasets import load_paper_tables
    >>> load_paper_tables()[1, 200, 2]["trimmed"]
    0.379
    """
    return {
        (int(record["table"]), int(record["n"]), int(record["m"])): {
            name: float(cell) if cell else None
            for name, cell in record.items()
            if name not in ("table", "n", "m")
        }
        for record in _records("paper_tables")
    }
