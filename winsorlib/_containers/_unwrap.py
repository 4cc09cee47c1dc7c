"""From the caller's containers to plain numeric arrays.

pandas and polars are never imported: whoever passes one of their objects has loaded them already.
"""

import numbers
import sys
from decimal import Decimal
from typing import Any

import numpy as np

from winsorlib._typing import Array, Data


def is_a(x: Any, library: str, *names: str) -> bool:
    """Return whether `x` belongs to one of these classes of `library`, without importing it."""
    module = sys.modules.get(library)
    return module is not None and isinstance(x, tuple(getattr(module, name) for name in names))


def is_frame(x: Data) -> bool:
    """Return whether `x` is a pandas or polars DataFrame."""
    return is_a(x, "pandas", "DataFrame") or is_a(x, "polars", "DataFrame")


def columns_of(frame: Data) -> list[Data]:
    """Return the columns of a DataFrame as Series."""
    if is_a(frame, "pandas", "DataFrame"):
        return [column for _, column in frame.items()]
    return list(frame.get_columns())


def unwrap(x: Data) -> tuple[Array, Array | None]:
    """Return the values as a numeric array, with NaN for what is missing, and the mask if any."""
    if is_frame(x):
        columns = [_numeric(column, f"column {column.name!r}") for column in columns_of(x)]
        return (np.stack(columns).T if columns else np.empty(x.shape)), None
    x = _with_masks(x)
    if isinstance(x, np.ma.MaskedArray):
        return _numeric(x.data, "x"), np.ma.getmaskarray(x)
    return _numeric(x, "x"), None


def _with_masks(x: Data) -> Data:
    """Turn nested lists that hold masked entries into one masked array, which NumPy would not."""
    if not isinstance(x, list | tuple):
        return x
    kinds = {*map(type, x)}
    if not any(issubclass(kind, list | tuple | np.ma.MaskedArray) for kind in kinds):
        return x
    items = [_with_masks(item) for item in x]
    return np.ma.stack(items) if any(map(np.ma.isMaskedArray, items)) else x


def is_wide_integer(x: Data) -> bool:
    """Return whether `x` is a polars Series of 128-bit integers, for which NumPy has no dtype."""
    return is_a(x, "polars", "Series") and str(x.dtype).endswith("Int128")


def _numeric(x: Data, name: str) -> Array:
    dtype = getattr(x, "dtype", None)
    if is_a(dtype, "pandas", "CategoricalDtype") or (
        is_a(x, "polars", "Series") and dtype.is_nested()  # type: ignore[union-attr]
    ):
        raise TypeError(f"{name} must hold real numbers, got dtype {dtype}")
    try:
        values = np.array(x.to_list(), object) if is_wide_integer(x) else np.asarray(x)
    except ValueError as error:
        raise ValueError(f"{name} must be rectangular; pad short samples with NaN") from error
    dtype = values.dtype if dtype is None else dtype
    if values.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, got dtype {dtype}")
    if values.ndim == 0:
        raise TypeError(f"{name} must be a sequence or an array, got {type(x).__name__}")
    if values.dtype.kind == "b":
        return values.view(np.uint8)
    if values.dtype.kind == "O":
        return _from_objects(values, name, dtype)
    if values.dtype.itemsize > 8:
        return _narrowed(values, name)
    return values


def _from_objects(values: Array, name: str, dtype: Any) -> Array:
    pandas_missing = getattr(sys.modules.get("pandas"), "NA", None)
    items = [np.nan if item is None or item is pandas_missing else item for item in values.flat]
    for kind in {*map(type, items)}:
        if issubclass(kind, np.timedelta64) or not issubclass(
            kind, numbers.Real | Decimal | np.bool_
        ):
            raise TypeError(
                f"{name} must hold real numbers, got dtype {dtype} containing {kind.__name__}"
            )
    return _narrowed(np.array(items, object).reshape(values.shape), name)


def _narrowed(values: Array, name: str) -> Array:
    """Convert to float64, unless that would turn a finite value into infinity."""
    try:
        with np.errstate(over="ignore"):
            floats = values.astype(np.float64)
        infinite = np.isinf(floats)
        if np.all(values[infinite] == floats[infinite]):
            return floats
    except OverflowError:
        pass
    raise ValueError(f"{name} holds a finite value beyond the range of float64")
