"""Parameters in, numbers out: the formulas of the paper and of the book's own results.

Results that can leave the range of a float are mpmath numbers. They are computed to 50 digits,
or to mpmath's current precision if that is higher.
"""

from winsorlib.theory._attained import AttainedError, attained_error
from winsorlib.theory._bounds import error_bound, standardized_bound
from winsorlib.theory._chernoff import exponent, f_inverse, g_inverse, h_minus, h_plus
from winsorlib.theory._discrete import Discrete
from winsorlib.theory._lepski import LepskiGrid
from winsorlib.theory._pivot import PivotBound, pivot_bound
from winsorlib.theory._ranks import cut_rank, outlier_count
from winsorlib.theory._sharp import SharpBound, best_rank, sharp_bound
from winsorlib.theory._terms import (
    bernstein_deviation,
    bias_term,
    contamination_term,
    quantile_distance,
    sampling_term,
)
from winsorlib.theory._theorem import (
    Constants,
    ErrorTerms,
    constants,
    dagger_constants,
    error_terms,
    improved_constants,
    rate_bound,
    theorem_constants,
)
from winsorlib.theory._tuning import Tuning

__all__ = [
    "AttainedError",
    "Constants",
    "Discrete",
    "ErrorTerms",
    "LepskiGrid",
    "PivotBound",
    "SharpBound",
    "Tuning",
    "attained_error",
    "bernstein_deviation",
    "best_rank",
    "bias_term",
    "constants",
    "contamination_term",
    "cut_rank",
    "dagger_constants",
    "error_bound",
    "error_terms",
    "exponent",
    "f_inverse",
    "g_inverse",
    "h_minus",
    "h_plus",
    "improved_constants",
    "outlier_count",
    "pivot_bound",
    "quantile_distance",
    "rate_bound",
    "sampling_term",
    "sharp_bound",
    "standardized_bound",
    "theorem_constants",
]
