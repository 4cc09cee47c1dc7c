"""Winsorized mean estimation with heavy tails and adversarial contamination.

The companion to Kock and Preinerstorfer (arXiv:2504.08482). Numbers such as (3) and Lemma B.2
are the paper's. Numbers that start with S belong to the book's own results.
"""

from winsorlib._lazy import attach

__version__ = "0.2.1"

__getattr__, __dir__, __all__ = attach(__name__, __file__)
__all__ = [name for name in __all__ if name not in ("estimators", "theory")]
