"""Values that stand for "no data", as the attributes of a netCDF, HDF5 or Zarr variable declare."""

import contextlib
from collections.abc import Mapping

import numpy as np

from winsorlib._typing import Array, Data


def declared_fills(x: Data) -> list[float]:
    """Return the fill values in ``x.attrs``, which xarray leaves there unless it decodes them."""
    attrs, fills = getattr(x, "attrs", None), []
    for key in ("_FillValue", "missing_value"):
        if isinstance(attrs, Mapping) and key in attrs:
            for fill in np.ravel(attrs[key]).tolist():
                with contextlib.suppress(TypeError, ValueError):  # no number can equal a word
                    fills.append(fill if isinstance(fill, int) else float(fill))
    return [fill for fill in fills if fill == fill]  # NaN is left to nan_policy


def is_filled(values: Array, fills: list[float]) -> Array:
    """Return which of these values are fill values."""
    found = np.zeros(values.shape, bool)
    with np.errstate(over="ignore"):
        for fill in fills:
            found |= values == fill
            # The data may have been stored in single precision, and the attribute in double.
            if values.dtype.kind == "f" and 0 < abs(single := np.float32(fill)) < np.inf:
                found |= values == single
    return found
