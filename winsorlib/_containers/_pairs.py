"""Two inputs whose samples are compared: which goes with which, and in what unit."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from winsorlib._containers._base import Unit, is_a
from winsorlib._containers._samples import Samples
from winsorlib._typing import Array, Axis, Data, Floats, NanPolicy, PerSample


@contextlib.contextmanager
def speaking_of(name: str) -> Iterator[None]:
    """Have errors name this argument. The containers call their input x."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if error.args and isinstance(text := error.args[0], str):
            error.args = (re.sub(r"""(?<![\w'"])x(?![\w'"])""", name, text), *error.args[1:])
        raise


class Pairs:
    """The samples of x and y, matched by label if both have labels, and else broadcast.

    Attributes
    ----------
    samples
        Those of x and those of y.
    members
        Two rows: for each pair, the number of its sample in x and in y.
    scales
        Two rows: the factors that take those samples into the unit of the results.
    """

    def __init__(self, x: Data, y: Data, axis: Axis, nan_policy: NanPolicy) -> None:
        first = Samples(x, axis, nan_policy)
        with speaking_of("y"):
            second = Samples(y, axis, nan_policy, name="y")
        self.samples = first, second
        named = [is_a(data, "xarray", "DataArray", "Variable") for data in (x, y)]
        labelled = [
            bool(each.shape) and (has_dims or each.labels is not None)
            for each, has_dims in zip(self.samples, named, strict=True)
        ]
        numbers = [np.arange(each.count).reshape(each.shape) for each in self.samples]
        if all(labelled):
            numbers[1] = _by_dims(first, second) if all(named) else _by_labels(first, second)
        try:
            self._shape = np.broadcast_shapes(*(array.shape for array in numbers))
        except ValueError:
            raise _unmatched(f"the shapes {first.shape} and {second.shape}") from None
        if any(
            e.shape != self._shape for e, has in zip(self.samples, labelled, strict=True) if has
        ):
            raise _unmatched(f"the shapes {first.shape} and {second.shape}, and labels")
        self.members = np.array([np.broadcast_to(a, self._shape).ravel() for a in numbers])
        follows_y = not labelled[0] and (labelled[1] or first.shape != self._shape == second.shape)
        self._lead = self.samples[follows_y]
        units = [list(map(self.samples[i].unit.of_sample, self.members[i])) for i in (0, 1)]
        self.scales = np.array([list(map(_scale, own, units[follows_y])) for own in units])

    def where(self, flagged: Array) -> str:
        """Say for a warning which of the pairs are meant, if there are several."""
        if flagged.size == 1:
            return ""
        if self._lead.shape == self._shape:
            return self._lead.where(flagged)
        return f" in {flagged.sum()} of {flagged.size} samples"

    def limits(self, sign: int, results: Floats) -> PerSample:
        """Give the lower (−1) or the upper (1) limits of the differences their unit and labels."""
        return self._labelled(self._lead.unit.differences(sign, results.reshape(self._shape)))

    def open_end(self, sign: int, absent: Array) -> PerSample:
        """Return −∞ or ∞ for each pair, or None if the unit has none."""
        if self._lead.unit.unbounded(sign, absent) is None:
            return None
        return self.limits(sign, np.where(absent, np.nan, sign * np.inf))

    def _labelled(self, results: Any) -> PerSample:
        return self._lead.with_labels(results) if self._lead.shape == self._shape else results


def _unmatched(what: str) -> ValueError:
    return ValueError(
        f"the samples of x and y cannot be paired, since they have {what}; apart from axis, "
        "the two must be alike, or one must be a single sample"
    )


def _by_labels(first: Samples, second: Samples) -> Array:
    """Return the number of the sample of y that has the label of each sample of x."""
    wanted, given = first.labels, second.labels
    if wanted is None or given is None or wanted == given:
        return np.arange(second.count).reshape(second.shape)
    numbers = {label: number for number, label in enumerate(given)}
    if lone := [label for label in wanted if label not in numbers]:
        raise _unmatched(f"the label {lone[0]!r} in x alone")
    if lone := [label for label in given if label not in set(wanted)]:
        raise _unmatched(f"the label {lone[0]!r} in y alone")
    if not len(wanted) == len(given) == len(numbers):
        raise _unmatched("repeated labels in different orders")
    return np.array([numbers[label] for label in wanted], int)


def _by_dims(first: Samples, second: Samples) -> Array:
    """Do as `_by_labels` does, for two arrays of xarray."""
    with contextlib.suppress(ValueError):
        numbers = np.asarray(first.align(second.label(np.arange(second.count))))
        if numbers.size == second.count == np.unique(numbers).size:
            return numbers
    raise _unmatched("other dimensions or other labels")


def _scale(unit: Unit, wanted: Unit) -> float:
    if unit.key == wanted.key:
        return 1.0
    if type(unit) is not type(wanted):
        raise TypeError(
            "x and y must both be bare numbers, both durations, or both quantities of one library"
        )
    if (scale := unit.size_in(wanted)) is None:
        raise ValueError(f"no factor turns {unit.key} into {wanted.key}; give x and y in one unit")
    return scale
