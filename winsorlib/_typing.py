"""Type aliases shared across the library."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Array: TypeAlias = NDArray[Any]
Axis: TypeAlias = int | str | tuple[int | str, ...] | None
Axes: TypeAlias = tuple[int, ...]  # an Axis as sorted numbers from 0
Eps: TypeAlias = float | tuple[float, float]  # for both tails, or for the lower and the upper
Ranks: TypeAlias = tuple[int, int]  # of the lower and the upper cut point, counted from 1
NanPolicy: TypeAlias = Literal["propagate", "omit", "raise"]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None

# mpmath and the containers have no types that the library could name without importing them.
Real: TypeAlias = Any  # a float or an mpmath.mpf
Data: TypeAlias = Any  # an array-like, or a container with labels, a mask or a unit
Sigma: TypeAlias = Any  # a number or one for each sample, in the unit of the data
PerSample: TypeAlias = Any  # a float, an array or a Series: one value for each sample
