"""Test or prove a chain of inequalities that is written as a Python function.

`probe` searches for a counterexample, and `certify` proves the chain for all values. A chain that
uses arithmetic, `abs`, `min`, `max`, `if` and this module's functions serves both.

>>> def chain(x):
...     return x / (1 + x), log(1 + x), x
>>> print(certify(chain, x="(-1, inf)").summary)
Proved for all x > −1.
>>> probe(lambda x: (log(1 + x), 0.99 * x), x=(0, 1e6)).counterexample
{'x': 0.01}
"""

from winsorlib.inequalities._certify import certify
from winsorlib.inequalities._probe import probe
from winsorlib.inequalities.reading.functions import erfc, exp, lambertw, log, pi, sqrt
from winsorlib.inequalities.report.result import Link, Result

__all__ = ["Link", "Result", "certify", "erfc", "exp", "lambertw", "log", "pi", "probe", "sqrt"]
