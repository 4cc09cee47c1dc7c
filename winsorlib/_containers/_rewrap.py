"""From plain arrays back to the caller's kind of container."""

import numbers
import sys
from typing import Any

import numpy as np

from winsorlib._containers._unwrap import columns_of, is_a, is_frame, is_wide_integer
from winsorlib._typing import Array, Data, PerSample


def label_results(x: Data, results: Array, axes: tuple[int, ...], keepdims: bool) -> PerSample:
    """Return one result per sample, labelled like `x` where `x` has labels."""
    if results.ndim == 0:
        return results[()]
    if len(axes) != 1 or not is_frame(x):
        return results
    if is_a(x, "pandas", "DataFrame"):
        series = sys.modules["pandas"].Series(results.ravel(), index=x.axes[1 - axes[0]])
        if keepdims:
            return series.to_frame().T if axes == (0,) else series.to_frame()
        return series
    polars = sys.modules["polars"]
    if axes == (0,):
        return polars.DataFrame(dict(zip(x.columns, results.reshape(-1, 1), strict=True)))
    return polars.DataFrame(results) if keepdims else polars.Series(results)


def rewrap(x: Data, values: Array, clipped: Array, mask: Array | None) -> Data:
    """Return `clipped` in the kind of container that `x` is; `values` is `x` unwrapped."""
    if is_frame(x):
        parts = zip(columns_of(x), values.T, clipped.T, strict=True)
        columns = [rewrap(*part, None) for part in parts]
        if is_a(x, "polars", "DataFrame"):
            return type(x)(dict(zip(x.columns, columns, strict=True)))
        frame = x.copy()
        for position, column in enumerate(columns):
            frame.isetitem(position, column.array)
        return frame
    _require_exact(x, clipped)
    if is_a(x, "pandas", "Series"):
        return _pandas_series(x, values, clipped)
    if is_a(x, "polars", "Series"):
        return _polars_series(x, values, clipped)
    if mask is None:
        return clipped
    fill = getattr(x, "fill_value", None) if clipped.dtype == values.dtype else None
    return np.ma.MaskedArray(clipped, mask=mask.copy(), fill_value=fill)


def _require_exact(x: Data, clipped: Array) -> None:
    """Refuse to return integers that were rounded on their way through float64."""
    if clipped.dtype != np.float64 or getattr(getattr(x, "dtype", None), "kind", "") == "f":
        return
    large = np.isfinite(clipped) & (np.abs(clipped) >= 2**53)
    if large.any():
        items = np.array(x.to_list() if hasattr(x, "to_list") else x, object)[large]
        if any(isinstance(item, numbers.Integral) for item in items):
            raise ValueError(
                "x holds integers beyond 2**53, which cannot be clipped exactly beside floats or "
                "missing values; pass them alone as a complete integer array, or convert to float"
            )


def _changes(old: Array, new: Array, dtype: np.dtype[Any]) -> tuple[Array, Array, Array] | None:
    """Return where values changed, their new values in `dtype`, and where values were lost.

    Writing only these keeps the dtype and the missing markers of the rest. None means that the
    new values need a float.
    """
    lost = np.isnan(new) & ~np.isnan(old)
    changed = np.flatnonzero((old != new) & ~np.isnan(new))
    with np.errstate(invalid="ignore", over="ignore"):
        entries = new[changed].astype(dtype)
    if dtype.kind == "O" or not np.array_equal(entries, new[changed]):
        return None
    return changed, entries, np.flatnonzero(lost)


def _pandas_series(series: Data, old: Array, new: Array) -> Data:
    if is_a(series.dtype, "pandas", "SparseDtype"):
        dense = _pandas_series(series.sparse.to_dense(), old, new)
        return dense.astype(series.dtype.update_dtype(dense.dtype))
    nullable = hasattr(series.dtype, "numpy_dtype")
    dtype = series.dtype.numpy_dtype if nullable else series.dtype
    changes = _changes(old, new, dtype)
    if changes is None or (changes[2].size and not nullable and dtype.kind != "f"):
        return sys.modules["pandas"].Series(new.astype(float), series.index, name=series.name)
    changed, entries, lost = changes
    copy = series.copy()
    copy.iloc[changed] = entries
    if lost.size:
        copy.iloc[lost] = None
    return copy


def _polars_series(series: Data, old: Array, new: Array) -> Data:
    dtype = np.dtype(object) if is_wide_integer(series) else series.clear().to_numpy().dtype
    changes = _changes(old, new, dtype)
    if changes is None:
        floats = sys.modules["polars"].Series(series.name, new.astype(float))
        return floats.scatter(np.flatnonzero(series.alias("").is_null()), None)
    changed, entries, lost = changes
    copy = series.clone().scatter(changed, entries)
    return copy.scatter(lost, np.nan if dtype.kind == "f" else None)
