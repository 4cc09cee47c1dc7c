"""NumPy arrays, sequences, and whatever else NumPy can read."""

import numbers
import sys
from decimal import Decimal
from typing import Any

import numpy as np

from winsorlib._containers._base import Container, Numbers, is_large, refuse_dtype, refuse_rounding
from winsorlib._containers._durations import (
    Durations,
    as_objects,
    from_objects,
    is_duration,
    not_a_time,
    to_ticks,
)
from winsorlib._typing import Array, Data


class PlainArray(Container):
    """An array of numbers or durations. `shown` is the dtype that an error should name."""

    def __init__(self, x: Data, name: str, shown: Any = None) -> None:
        self.name, self._source = name, x
        try:
            values = np.asarray(x)
        except ValueError as error:
            raise ValueError(f"{name} must be rectangular; pad short samples with NaN") from error
        shown = values.dtype if shown is None else shown
        if values.dtype.kind not in "biufmO":
            refuse_dtype(name, shown)
        if values.ndim == 0:
            raise TypeError(f"{name} must be a sequence or an array, got {type(x).__name__}")
        if values.dtype.kind == "O":
            values = _from_objects(values, name, shown)
        elif values.dtype.kind == "m" and isinstance(x, list | tuple):
            # NumPy would take a bare number beside a duration for a count of its ticks.
            values = _from_objects(as_objects(x), name, shown)
        self.dtype = values.dtype
        if values.dtype.kind == "m":
            self.unit, self.numbers = Durations(values.dtype, name), to_ticks(values)
            return
        if values.dtype.itemsize > 8:
            _to_floats(values, name)
        self.numbers = Numbers(values.view(np.uint8) if values.dtype.kind == "b" else values)

    def refuse_integers(self, where: Array) -> None:
        if self.dtype.kind in "ium":
            found = bool(where.any())
        elif getattr(getattr(self._source, "dtype", None), "kind", "") == "f":
            found = False
        else:
            items = np.array(self._source, object)
            found = items.size > 0 and any(map(_is_integer, items[where]))
        if found:
            refuse_rounding(self.name, durations=self.dtype.kind == "m")

    def holds(self, clipped: Array) -> Array:
        """Return which of these values the array's own dtype can hold."""
        dtype = self.numbers.values.dtype
        with np.errstate(invalid="ignore", over="ignore"):
            same = clipped.astype(dtype) == clipped
        if self.dtype.kind == "b":
            same &= clipped <= 1
        return np.asarray(same | np.isnan(clipped) if dtype.kind == "f" else same)

    def narrowed(self, clipped: Array) -> Array:
        """Return values in the array's own dtype if it can hold them, or else as they are."""
        if clipped.dtype == self.dtype:
            return clipped
        return clipped.astype(self.dtype) if self.holds(clipped).all() else clipped

    def rebuild(self, clipped: Array, lost: Array | None) -> Data:
        if self.dtype.kind == "m":
            durations = clipped.astype(self.dtype)
            for gaps in (lost, self.numbers.missing):
                if gaps is not None:
                    durations[gaps] = not_a_time(self.dtype)
            return durations
        if lost is None:
            return self.narrowed(clipped)
        if self.dtype.kind == "f":
            return self.narrowed(np.where(lost, np.nan, clipped))
        floats = np.where(lost, np.nan, clipped.astype(np.float64))
        self.refuse_integers(is_large(floats))
        return floats


def _is_integer(item: Any) -> bool:
    # Databases hand over long IDs as decimals with no decimal places.
    whole_decimal = isinstance(item, Decimal) and item.as_tuple().exponent == 0
    return whole_decimal or isinstance(item, numbers.Integral)


def _from_objects(values: Array, name: str, shown: Any) -> Array:
    pandas_missing = getattr(sys.modules.get("pandas"), "NA", None)
    items = [np.nan if item is None or item is pandas_missing else item for item in values.flat]
    kinds = {*map(type, items)}
    if any(map(is_duration, kinds)):
        return from_objects(items, name).reshape(values.shape)
    for kind in kinds:
        if not issubclass(kind, numbers.Real | Decimal | np.bool_):
            refuse_dtype(name, f"{shown} containing {kind.__name__}")
    return _to_floats(np.array(items, object).reshape(values.shape), name)


def _to_floats(values: Array, name: str) -> Array:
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
