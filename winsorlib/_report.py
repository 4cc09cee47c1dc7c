"""A verdict in one line with a table under it, for a terminal and for a notebook."""

import html
import re
from collections.abc import Sequence

from mpmath import mp

from winsorlib._typing import Real

# Only a proof gets a tick.
_MARKS = {True: ("holds", "○"), False: ("fails", "✗"), None: ("undecided", "?")}
_PROVED = "proved", "✓"
# Colab puts each output in a page of its own, where nothing typesets a formula.
_FETCH_MATHJAX = (
    "window.MathJax || this.querySelector('.math > *') || document.head.append(Object.assign("
    "document.createElement('script'), "
    "{src: 'https://cdn.jsdelivr.net/npm/mathjax@3.2.2/es5/tex-chtml.js'}))"
)


def number(value: Real, digits: int = 3) -> str:
    """Write a number of any size briefly.

    >>> [number(value) for value in (2000, 0.12345, 1e-5, 3.0, mp.mpf("2e-900"))]
    ['2000', '0.123', '1e-5', '3', '2e-900']
    """
    text = mp.nstr(mp.convert(value), digits, min_fixed=-4, max_fixed=max(digits, 5) + 1)
    return re.sub(r"\.0(?=e|$)|(?<=e)\+", "", text)


def ratio(slack: Real) -> str:
    """Write the ratio 1 − `slack` so that its distance from 1 is not rounded away."""
    if slack and abs(slack) < 0.005:
        return f"1 {'-' if slack > 0 else '+'} {number(abs(slack), 1)}"
    return number(1 - slack, 2 if slack > 0.05 else 3)


def folded(
    verdict: bool | None,
    summary: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    above: str = "",
    *,
    proved: bool = False,
) -> str:
    """Return HTML that shows `summary`; and when that is clicked, the HTML `above` and a table."""
    name, mark = _PROVED if proved else _MARKS[verdict]
    head = "".join(f"<th>{_typeset(title)}</th>" for title in header)
    body = "".join(
        f"<tr>{''.join(f'<td>{_typeset(cell)}</td>' for cell in row)}</tr>" for row in rows
    )
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" if rows else ""
    opening = f' ontoggle="{_FETCH_MATHJAX}"' if 'class="math"' in above else ""
    return (
        f'<details class="verdict {name}"{opening}>'
        f"<summary><b>{mark}</b> {_typeset(summary)}</summary>{above}{table}</details>"
    )


def _typeset(text: str) -> str:
    """Terminals get ASCII, and pages get proper signs."""
    text = text.replace(" <= ", " ≤ ").replace("1 - ", "1\N{NO-BREAK SPACE}−\N{NO-BREAK SPACE}")
    # A browser would break a line at the hyphen of 1e-30.
    whole = r'<span style="white-space: nowrap">\g<0></span>'
    return re.sub(r"[\d.]+e-\d+", whole, html.escape(text)).replace("\n", "<br>")
