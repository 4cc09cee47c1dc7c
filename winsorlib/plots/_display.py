"""Output for a notebook that also works in the static site."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Display:
    """Something that a notebook shows, in one or more formats."""

    bundle: dict[str, Any]

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return self.bundle

    def __repr__(self) -> str:
        return str(self.bundle["text/plain"])


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Display:
    """Return a Markdown table. Numbers that are not integers get three significant digits.

    Parameters
    ----------
    header : sequence of str
        The name of each column.
    rows : iterable of sequences
        The cells, as text or numbers.

    Examples
    --------
    >>> from winsorlib.plots import table
    >>> table(["n", "error"], [(1000, 0.12345)])
    | n | error |
    | --- | --- |
    | 1,000 | 0.123 |
    """
    lines = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    # A narrow column must not break "m = 2" across lines.
    unbroken = text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    return Display({"text/markdown": unbroken, "text/plain": text})


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{float(value):.3g}")
