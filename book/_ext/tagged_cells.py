"""Turn tagged cells into directives, so that a chapter is plain Markdown in JupyterLab.

A cell tagged "result", "note", "aside", "exercise" or "solution" starts with its title in bold.
A solution may go on in one code cell with the same tag. A cell tagged "caption" belongs to the
figure above it.

A code cell tagged "step" checks a step of a proof, and a Markdown cell with that tag speaks of such
code. The page's switch hides both, with their outputs. A code cell tagged "false" is meant to show
a counterexample or to stay undecided; the tests allow that in no other.
"""

import json
from typing import Any

from sphinx.application import Sphinx

Cell = dict[str, Any]


def _tags(cell: Cell) -> list[str]:
    return cell["metadata"].get("tags", [])


def _directive(cell: Cell, label: str, continued: bool) -> str:
    first, _, body = "".join(cell["source"]).partition("\n")
    title = first.strip("*")
    match _tags(cell):
        case ["step"]:
            head, body = "{div} about-code", "".join(cell["source"])
        case ["result"]:
            own = " own" if title.split()[1].startswith("S.") else ""
            head = f"{{admonition}} {title}\n:class: result{own}"
        case ["note"]:
            head = f"{{admonition}} {title}\n:class: note"
        case ["aside"]:
            head = f"{{admonition}} {title}\n:class: dropdown"
        case ["exercise"]:
            head = f"{{exercise}} {title.removeprefix('Exercise: ')}\n:label: {label}"
        case ["solution"] if continued:
            return f":::{{solution-start}} {label}\n:class: dropdown\n:::\n{body}"
        case ["solution"]:
            head = f"{{solution}} {label}\n:class: dropdown"
        case tags:
            raise ValueError(f"unknown tags {tags} on the Markdown cell that starts with {first}")
    return f":::{head}\n{body}\n:::"


def _expand(app: Sphinx, docname: str, source: list[str]) -> None:
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook, cells, label = json.loads(source[0]), [], ""
    for cell, following in zip(notebook["cells"], [*notebook["cells"][1:], None], strict=True):
        tags = _tags(cell)
        if tags == ["caption"]:
            options = cells[-1]["metadata"].setdefault("mystnb", {})
            options["figure"] = {"caption": "".join(cell["source"])}
        elif cell["cell_type"] == "markdown" and tags:
            if tags == ["exercise"]:
                label = f"exercise-{docname.rpartition('/')[2]}-{len(cells)}"
            continued = following is not None and "solution" in _tags(following)
            cells.append(cell | {"source": _directive(cell, label, continued)})
        elif "solution" in tags:
            end = {"cell_type": "markdown", "id": f"{cell['id']}-end", "metadata": {}}
            cells += [cell, end | {"source": ":::{solution-end}\n:::"}]
        else:
            cells.append(cell)
    source[0] = json.dumps(notebook | {"cells": cells})


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _expand)
    return {"parallel_read_safe": True}
