"""Count the steps of each proof, and how the chapters check them.

A step belongs to the result that the next call of `verify` names. In a chapter with no such call,
it belongs to the result in the notebook's metadata "steps_of", if there is one.
"""

import ast
import json
import re
from collections import Counter
from typing import Any

from booktools import ROOT

STORED = ROOT / "winsorlib/claims/_steps.json"
KINDS = ("proved", "examples", "definitions")
VERIFY = r'verify\("(.+)"\)'
UNPROVED = "**Not proved by machine:** "


def kind(source: str) -> str:
    """Say whether the code of a step proves it, tries it on examples, or only defines names."""
    match ast.parse(source).body[-1]:
        case ast.Expr(ast.Call(ast.Name("certify"))):
            return "proved"
        case ast.Expr():
            return "examples"
    return "definitions"


def count() -> dict[str, dict[str, Any]]:
    """Return, for each result, its cells of each kind and what it leaves to the written proof."""
    kinds: dict[str, Counter[str]] = {}
    unproved: dict[str, str] = {}
    for path in sorted(ROOT.glob("book/[0-9]*.ipynb")):
        notebook = json.loads(path.read_text("utf-8"))
        result = notebook["metadata"].get("steps_of")
        for cell in reversed(notebook["cells"]):
            source = "".join(cell["source"])
            if verified := re.fullmatch(VERIFY, source):
                result = verified[1]
                kinds.setdefault(result, Counter())
            elif result and "step" in cell["metadata"].get("tags", []):
                if cell["cell_type"] == "code":
                    kinds.setdefault(result, Counter())[kind(source)] += 1
                elif source.startswith(UNPROVED):
                    unproved[result] = source.removeprefix(UNPROVED)
    return {
        name: {k: found[k] for k in KINDS} | {"unproved": unproved.get(name)}
        for name, found in sorted(kinds.items())
    }


def store() -> bool:
    """Write the counts into the library, so that a downloaded notebook can show them.

    Return whether they have changed.
    """
    old, new = STORED.read_text("utf-8"), json.dumps(count(), indent=1, ensure_ascii=False) + "\n"
    if new != old:
        STORED.write_text(new, "utf-8", newline="\n")
    return new != old
