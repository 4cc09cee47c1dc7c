"""Prove or test an inequality that is written as a Python function.

`certify` proves it for all values, or refutes it. `probe` searches numerically for a
counterexample, also in a function that `certify` cannot read.

>>> print(certify(lambda x: x / (1 + x) <= log(1 + x) <= x, x="(-1, inf)").summary)
Proved for all x > −1.
>>> probe(lambda x: log(1 + x) <= 0.99 * x, x=(0, 1e6)).counterexample
{'x': 0.01}
"""

from winsorlib.inequalities._certify import certify
from winsorlib.inequalities._probe import probe
from winsorlib.inequalities.reading.functions import (
    binomial_tail,
    erfc,
    exp,
    lambertw,
    log,
    pi,
    sqrt,
    xlogy,
)
from winsorlib.inequalities.report.result import Link, Result

__all__ = [
    "Link",
    "Result",
    "binomial_tail",
    "certify",
    "erfc",
    "exp",
    "lambertw",
    "log",
    "pi",
    "probe",
    "sqrt",
    "xlogy",
]
