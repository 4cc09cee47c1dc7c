"""The one way in which every estimator takes its input."""

import bisect
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from winsorlib._containers._rewrap import label_results, rewrap
from winsorlib._containers._unwrap import unwrap
from winsorlib._kernels._rows import Rows
from winsorlib._parameters import SmallSampleWarning, choice
from winsorlib._typing import Array, Axis, Data, Floats, NanPolicy, PerSample

# Short samples go to an estimator this many values at a time, which bounds its temporaries.
CHUNK = 2**17

Serves = Callable[[int], bool]


class SharedBatch(np.ndarray[Any, Any]):
    """A read-only batch of samples, one per row, that several estimators sort only once."""

    rows: Rows | None = None  # not inherited by arrays derived from this one


def share(batch: Floats) -> SharedBatch:
    """Wrap a 2-D array that will be given to several estimators with ``axis=1``."""
    shared = batch.view(SharedBatch)
    shared.flags.writeable = False
    if not np.isnan(batch.max()):
        shared.rows = Rows(batch, shared=True)
    return shared


class Samples:
    """The caller's data as a table with one sample per row.

    Masked entries, and NaNs under ``"omit"``, are left out, so each sample has its own size.
    """

    def __init__(self, x: Data, axis: Axis, nan_policy: NanPolicy) -> None:
        choice("nan_policy", nan_policy, ("propagate", "omit", "raise"))
        self._source = x
        self._values, self._mask = unwrap(x)
        self._axes = _normalized(axis, self._values.ndim)
        self._others = tuple(i for i in range(self._values.ndim) if i not in self._axes)
        self.shape = tuple(self._values.shape[i] for i in self._others)
        self.table = self._tabulate(self._values)
        self._shared = x.rows if isinstance(x, SharedBatch) and self._axes == (1,) else None
        self._present = None if self._mask is None else ~self._tabulate(self._mask)
        self._spoiled = np.zeros(len(self.table), bool)
        if self._shared is None:
            self._apply_nan_policy(nan_policy)

    def _tabulate(self, array: Array) -> Array:
        length = math.prod(array.shape[i] for i in self._axes)
        return array.transpose(self._others + self._axes).reshape(math.prod(self.shape), length)

    def _apply_nan_policy(self, nan_policy: NanPolicy) -> None:
        # A maximum is NaN if any value is, and finding it needs no memory.
        if self.table.dtype.kind != "f" or not np.isnan(self.table.max(initial=0)):
            return
        missing = np.isnan(self.table)
        if self._present is not None:
            missing &= self._present
        if nan_policy == "propagate":
            self._spoiled = np.asarray(missing.any(axis=1))
        elif nan_policy == "omit":
            self._present = ~missing if self._present is None else self._present & ~missing
        elif missing.any():
            raise ValueError(
                f"x contains {missing.sum()} NaN or missing values, and nan_policy is 'raise'"
            )

    def groups(self, serves: Serves) -> Iterator[tuple[Array, Rows]]:
        """Yield row numbers and their samples, in groups of one size.

        `serves(n)` says whether the estimator can use a sample of size n ≥ 1. Samples that it
        cannot use are skipped with one warning, and those with a propagating NaN without one.
        """
        if self._present is None:
            sizes = np.full(len(self.table), self.table.shape[1])
        else:
            sizes = self._present.sum(axis=1)
        sizes[self._spoiled] = -1
        distinct = [int(n) for n in np.unique(sizes) if n >= 0]
        refused = [n for n in distinct if n == 0 or not serves(n)]
        if refused:
            _warn_too_short(int(np.isin(sizes, refused).sum()), max(refused), serves)
        for n in sorted({*distinct} - {*refused}):
            members = np.flatnonzero(sizes == n)
            if self._shared is not None:
                yield members, self._shared
                continue
            step = max(1, CHUNK // n)
            for start in range(0, members.size, step):
                index = members[start : start + step]
                yield index, Rows(self._take(index, n))

    def _take(self, index: Array, n: int) -> Array:
        consecutive = index[-1] - index[0] + 1 == index.size
        where = slice(index[0], index[-1] + 1) if consecutive else index
        if self._present is None or n == self.table.shape[1]:
            return np.asarray(self.table[where])
        return np.asarray(self.table[where][self._present[where]].reshape(index.size, n))

    def reduce(
        self, estimator: Callable[[Rows], Floats], serves: Serves, keepdims: bool
    ) -> PerSample:
        """Apply `estimator` to every sample, and shape and label the results."""
        results = np.full(len(self.table), np.nan)
        for index, rows in self.groups(serves):
            results[index] = estimator(rows)
        return self.label(results, keepdims)

    def label(self, results: Array, keepdims: bool = False) -> PerSample:
        """Give one result per row of the table the shape and labels that the caller expects."""
        shaped = results.reshape(self.shape)
        if keepdims:
            shaped = np.expand_dims(shaped, self._axes)
        return label_results(self._source, shaped, self._axes, keepdims)

    def clip(self, cut_points: Callable[[Rows], tuple[Array, Array]], serves: Serves) -> Data:
        """Return a copy of the data with each sample clipped at its own cut points."""
        low, high = np.zeros((2, len(self.table), 1), self.table.dtype)
        served = np.zeros((len(self.table), 1), bool)
        for index, rows in self.groups(serves):
            low[index, 0], high[index, 0] = cut_points(rows)
            served[index] = True
        clipped = np.clip(self.table, low, high)
        if self._mask is not None:
            served |= self._tabulate(self._mask).all(axis=1, keepdims=True)
        if not served.all():
            clipped = np.where(served, clipped, np.nan)
        if self._mask is not None:
            clipped = np.where(self._tabulate(self._mask), self.table, clipped)
        order = self._others + self._axes
        clipped = clipped.reshape([self._values.shape[i] for i in order])
        return rewrap(self._source, self._values, clipped.transpose(np.argsort(order)), self._mask)


def _normalized(axis: Axis, ndim: int) -> tuple[int, ...]:
    if axis is None:
        return tuple(range(ndim))
    axes = axis if isinstance(axis, tuple) else (axis,)
    if any(isinstance(i, bool) or not isinstance(i, int | np.integer) for i in axes):
        raise TypeError(f"axis must be an integer, a tuple of them or None, got {axis!r}")
    for i in axes:
        if not -ndim <= i < ndim:
            raise np.exceptions.AxisError(i, ndim)
    if len({i % ndim for i in axes}) < len(axes):
        raise ValueError(f"axis={axis} names an axis twice")
    return tuple(sorted(i % ndim for i in axes))


def _warn_too_short(samples: int, size: int, serves: Serves) -> None:
    subject = f"A sample of n={size} is" if samples == 1 else f"{samples} samples of n<={size} are"
    warn(
        f"{subject} too short for this estimator and tuning, and the result is NaN; "
        f"the smallest n that would do is {_next_size(size, serves)}.",
        SmallSampleWarning,
    )


def _next_size(size: int, serves: Serves) -> str:
    """Return the least n above `size` that is served."""
    found = []
    # Odd and even sizes are searched apart: one more point can cost a trimmed mean two.
    for first in (size + 1, size + 2):
        steps = next((2**i for i in range(61) if serves(first + 2 * 2**i)), None)
        if steps is not None:
            candidates = range(first, first + 2 * steps + 1, 2)
            found.append(candidates[bisect.bisect_left(candidates, True, key=serves)])
    return str(min(found)) if found else "beyond 2**60"


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside this library."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("winsorlib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
