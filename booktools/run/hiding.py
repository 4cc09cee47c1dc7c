"""An IPython extension under which the modules in $HIDDEN_MODULES seem not to be installed."""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any


def load_ipython_extension(shell: Any) -> None:
    hidden = set(os.environ["HIDDEN_MODULES"].split())

    class Finder(PathFinder):
        @classmethod
        def find_spec(
            cls, fullname: str, path: Any = None, target: Any = None
        ) -> ModuleSpec | None:
            return None if fullname in hidden else super().find_spec(fullname, path, target)

    for name in [name for name in sys.modules if name.partition(".")[0] == "booktools"]:
        del sys.modules[name]
    sys.meta_path[sys.meta_path.index(PathFinder)] = Finder
