"""pyarrow's arrays, tables and record batches."""

import sys

import numpy as np

from winsorlib._containers._arrays import PlainArray
from winsorlib._containers._base import Container, Opener, is_a, refuse_dtype
from winsorlib._containers._frames import Column, Frame
from winsorlib._typing import Array, Data


def recognise(x: Data, name: str, opener: Opener, gather: bool) -> Container | None:
    """Return the container for `x`, if it is of this family."""
    if is_a(x, "pyarrow", "Array", "ChunkedArray"):
        return _Array(x, name)
    return _Table(x) if is_a(x, "pyarrow", "Table", "RecordBatch") else None


class _Array(Column):
    def __init__(self, x: Data, name: str) -> None:
        types, self._source = sys.modules["pyarrow"].types, x
        whole = types.is_integer(x.type) or types.is_boolean(x.type)
        others = (types.is_floating, types.is_duration, types.is_decimal, types.is_null)
        if not (whole or any(test(x.type) for test in others)):
            refuse_dtype(name, x.type)
        nulls = np.asarray(x.is_null()) if x.null_count else None
        if whole and nulls is not None:
            # pyarrow would mark the nulls as NaN, and round large integers to do so.
            x = x.fill_null(False if types.is_boolean(x.type) else 0)
        super().__init__(PlainArray(np.asarray(x), name, x.type), nulls)

    def rebuild(self, clipped: Array, lost: Array | None) -> Data:
        pyarrow = sys.modules["pyarrow"]
        values, nulls = self.filled(clipped, lost)
        array = pyarrow.array(np.ascontiguousarray(values), mask=np.ascontiguousarray(nulls))
        if isinstance(self._source, pyarrow.ChunkedArray):
            return pyarrow.chunked_array([array])
        return array


class _Table(Frame):
    def __init__(self, x: Data) -> None:
        self._source = x
        named = zip(x.columns, x.schema.names, strict=True)
        columns = [_Array(column, f"column {name!r}") for column, name in named]
        super().__init__((x.num_rows, x.num_columns), list(enumerate(columns)))

    def rebuild(self, clipped: Array, lost: Array | None) -> Data:
        x, columns = self._source, self.rebuilt_columns(clipped, lost)
        fields = [
            field.with_type(column.type).with_nullable(field.nullable or column.null_count > 0)
            for field, column in zip(x.schema, columns, strict=True)
        ]
        schema = sys.modules["pyarrow"].schema(fields, x.schema.metadata)
        return type(x).from_arrays(columns, schema=schema)
