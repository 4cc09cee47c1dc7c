"""An IPython extension by which a cell always sees what the cells above it left.

Chapters use names such as `n` and `rows` more than once, so a cell that ran after those below it
would silently compute something else. So the page calls `before_cell` before each cell. Going back
restores every name, the state of random generators, and the libraries' global settings. A value
that was changed in place is found by its checksum, and the page then starts from the cell that
made the value.
"""

import copy
import pickle
import random
import re
import secrets
import types
import warnings
import zlib
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import mpmath
import numpy as np
from matplotlib.artist import Artist

_BOOKKEEPING = re.compile(r"_(_+|i+|i?\d+)|__warningregistry__")  # IPython's and Python's
_PLAIN = (str, int, float, np.ndarray)
_CACHE = type(cache(id))
_KNOWN_BY_IDENTITY = (type, types.ModuleType, types.FunctionType, types.CodeType)


def _held_by(function: types.FunctionType) -> list[Any]:
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    return [closure, function.__defaults__, function.__kwdefaults__, vars(function)]


class _Checksum(pickle.Pickler):
    """Add up the bytes of a value without keeping them, and note the generators inside it."""

    def __init__(self, value: Any) -> None:
        super().__init__(self, protocol=5)
        self.total = 0
        self._functions: set[types.FunctionType] = set()
        self.generators: list[np.random.BitGenerator] = []
        try:
            self.dump(value)
        except Exception:
            self.total = secrets.randbits(64)  # what cannot be compared counts as changed

    def write(self, data: Any) -> None:
        self.total = zlib.crc32(pickle.PickleBuffer(data).raw(), self.total)

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.random.BitGenerator):
            self.generators.append(value)
            return list, ([id(value), value.seed_seq],)
        if isinstance(value, np.ndarray) and value.base is not None and not value.flags.forc:
            return list, ([value.shape, value.base],)  # a view can be far larger than its base
        if isinstance(value, types.GeneratorType) and (frame := value.gi_frame):
            return list, ([frame.f_lasti, dict(frame.f_locals)],)
        if isinstance(value, Artist):  # pickling changes a figure, and is slow
            parts = (part for artist in value.findobj() for part in vars(artist).values())
            return list, ([part for part in parts if isinstance(part, _PLAIN)],)
        if isinstance(value, types.FunctionType) and value.__module__ == "__main__":
            held = [] if value in self._functions else _held_by(value)
            self._functions.add(value)  # a function can hold itself
            return list, ([id(value), held],)
        if isinstance(value, _CACHE) and value.__module__ == "__main__":
            return list, ([id(value), value.cache_info().misses, value.__wrapped__],)
        if isinstance(value, type) and value.__module__ == "__main__":  # whose methods may cache
            members = (getattr(member, "__func__", member) for member in vars(value).values())
            caches = [m.cache_info().misses for m in members if isinstance(m, _CACHE)]
            return list, ([id(value), caches],)
        if value is mpmath.mp or (isinstance(value, _KNOWN_BY_IDENTITY) and value is not list):
            return list, ([id(value)],)
        try:
            return NotImplemented if value is list else value.__reduce_ex__(5)
        except TypeError:  # an open file, say
            return list, ([id(value)],)


def _settings() -> list[Callable[[], object]]:
    """Return the calls that put the global settings back as they are now."""
    style = dict(dict.items(mpl.rcParams))
    filters = copy.copy(warnings.filters)

    def restore_filters() -> None:
        warnings.resetwarnings()
        warnings.filters.extend(filters)  # type: ignore[attr-defined]

    return [
        *(
            partial(setattr, context, name, getattr(context, name))
            for context in (mpmath.mp, mpmath.iv)
            for name in ("prec", "pretty", "trap_complex")
            if hasattr(context, name)
        ),
        partial(np.seterr, **np.geterr()),
        partial(np.set_printoptions, **np.get_printoptions()),
        partial(np.random.set_state, np.random.get_state()),  # noqa: NPY002
        partial(random.setstate, random.getstate()),
        partial(plt.switch_backend, mpl.get_backend()),
        partial(dict.update, mpl.rcParams, style),
        restore_filters,
    ]


class _Snapshot:
    def __init__(self, values: dict[str, Any]) -> None:
        self.values = values
        checksums = {name: _Checksum(value) for name, value in values.items()}
        self.totals = {name: checksum.total for name, checksum in checksums.items()}
        self.restorers = _settings() + [
            partial(setattr, generator, "state", generator.state)
            for checksum in checksums.values()
            for generator in checksum.generators
        ]

    def is_intact(self) -> bool:
        return all(_Checksum(v).total == self.totals[name] for name, v in self.values.items())


class _History:
    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace = namespace
        self._ipythons_own = dict(namespace)
        self._before: list[_Snapshot] = []

    def _values(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in self._namespace.items()
            if self._ipythons_own.get(name, self) is not value and not _BOOKKEEPING.fullmatch(name)
        }

    def before_cell(self, position: int) -> int:
        """Get ready to run the cell at `position`, or an earlier one if need be. Return which."""
        if position == len(self._before):
            self._before.append(_Snapshot(self._values()))
            return position
        while position and not self._before[position].is_intact():
            position -= 1
        del self._before[position + 1 :]
        for name in self._values():
            del self._namespace[name]
        self._namespace.update(self._ipythons_own | self._before[position].values)
        for restore in self._before[position].restorers:
            restore()
        return position


def load_ipython_extension(shell: Any) -> None:
    shell.enable_matplotlib("inline")  # or the first figure would change the settings for good
    shell.before_cell = _History(shell.user_ns).before_cell
