"""An IPython extension by which a cell always sees what the cells above it left.

Chapters use names such as `n` and `rows` more than once, so a cell that ran after those below it
would silently compute something else. The page sends each cell's position as its id. Going back
restores every name, the state of random generators, and the top level of containers and arrays.
"""

import copy
from typing import Any

import numpy as np

_LARGEST_ARRAY_COPIED = 10**7  # bytes


def _contents(value: Any) -> Any:
    """Return what a cell could change in place, or None."""
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    if isinstance(value, np.ndarray):
        worth_it = value.flags.writeable and value.nbytes <= _LARGEST_ARRAY_COPIED
        return value.copy() if worth_it else None
    return copy.copy(value) if isinstance(value, list | dict | set) else None


def _refill(value: Any, contents: Any) -> None:
    if isinstance(value, np.random.Generator):
        value.bit_generator.state = contents
    elif isinstance(value, np.ndarray):
        value[...] = contents
    elif isinstance(value, list):
        value[:] = contents
    else:
        value.clear()
        value.update(contents)


class _History:
    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace = namespace
        self._ipythons_own = set(namespace)
        self._before: dict[int, dict[str, tuple[Any, Any]]] = {}

    def _names(self) -> set[str]:
        return self._namespace.keys() - self._ipythons_own

    def prepare(self, cell: Any) -> None:
        if not cell.cell_id:
            return
        position = int(cell.cell_id)
        if undone := [later for later in self._before if later >= position]:
            self._restore(self._before[min(undone)])
            for later in undone:
                del self._before[later]
        values = {name: self._namespace[name] for name in self._names()}
        self._before[position] = {name: (value, _contents(value)) for name, value in values.items()}

    def _restore(self, saved: dict[str, tuple[Any, Any]]) -> None:
        for name in self._names() - saved.keys():
            del self._namespace[name]
        for name, (value, contents) in saved.items():
            self._namespace[name] = value
            if contents is not None:
                _refill(value, contents)


def load_ipython_extension(shell: Any) -> None:
    shell.events.register("pre_run_cell", _History(shell.user_ns).prepare)
