"""Winsorized mean estimation with heavy tails and adversarial contamination.

The companion to Kock and Preinerstorfer (arXiv:2504.08482). Numbers such as (3) and Lemma B.2
are the paper's. Numbers that start with S belong to the book's own results.
"""

from winsorlib._parameters import ContaminationError
from winsorlib._warnings import ClippingWarning, SmallSampleWarning
from winsorlib.estimators import (
    AdaptiveResult,
    CertifiedResult,
    CutPoints,
    Intervals,
    MeanInterval,
    adaptive_mean,
    catoni_mean,
    certified_mean,
    cut_points,
    difference_interval,
    lee_valiant_mean,
    lugosi_mendelson_mean,
    mean_interval,
    median_of_means,
    trimmed_mean,
    winsorize,
    winsorized_mean,
)
from winsorlib.theory import AttainedError, attained_error, error_bound

__version__ = "0.1.0"

__all__ = [
    "AdaptiveResult",
    "AttainedError",
    "CertifiedResult",
    "ClippingWarning",
    "ContaminationError",
    "CutPoints",
    "Intervals",
    "MeanInterval",
    "SmallSampleWarning",
    "adaptive_mean",
    "attained_error",
    "catoni_mean",
    "certified_mean",
    "cut_points",
    "difference_interval",
    "error_bound",
    "lee_valiant_mean",
    "lugosi_mendelson_mean",
    "mean_interval",
    "median_of_means",
    "trimmed_mean",
    "winsorize",
    "winsorized_mean",
]
