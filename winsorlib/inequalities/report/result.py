"""What `probe` and `certify` return."""

import html
from dataclasses import dataclass, field
from typing import Any

from winsorlib._report import folded
from winsorlib._typing import Real
from winsorlib.inequalities.report.formulas import in_symbols


class Claim(str):
    """A claim in plain text, which a notebook shows typeset."""

    latex: str

    def __new__(cls, text: str, latex: str = "") -> "Claim":
        self = super().__new__(cls, text)
        self.latex = latex
        return self

    __repr__ = str.__str__

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"


class Proof(str):
    """A proof in plain text. The lines that serve a step are indented under it."""

    __repr__ = str.__str__

    def _repr_html_(self) -> str:
        lines = [(len(line) - len(line.lstrip()), line.strip()) for line in self.splitlines()]
        rows = (
            f'<div style="margin-left: {depth * 0.75:g}em">{html.escape(in_symbols(line))}</div>'
            for depth, line in lines
        )
        return f'<div class="machine-proof">{"".join(rows)}</div>'


@dataclass(frozen=True)
class Link:
    """One comparison of a chain, or one part of an ``and``, where it had the least to spare.

    Attributes
    ----------
    point
        The value of each variable there. If the link has the counterexample, this is it.
    left
        The side that is claimed to be the smaller.
    right
        The other side.
    ratio
        left/right, with enough digits to tell it from 1. It is 1 for equal sides, and None if
        only the right side is 0.
    equality
        Whether the two sides were equal at every point tried.
    """

    point: dict[str, Any]
    left: Real
    right: Real
    ratio: Real | None
    equality: bool


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of `probe` or `certify`. It is true only if `holds` is.

    Attributes
    ----------
    holds
        False if there is a counterexample, and None if the matter is undecided. From `probe`,
        True means that no counterexample was found. From `certify`, it means that there is none.
    counterexample
        The value of each variable at a point where a link fails, or None. A short float, such as
        0.1, stands for that decimal.
    links
        The tightest point of each link among those tried, in order. With a proof, few are tried.
    points
        How many points were tried.
    pieces
        How many parts the work of `certify` had: one for each argument, and one for each piece
        that it examined in intervals.
    undecided
        The boxes on which it could not decide, as a (low, high) pair for each variable.
    summary
        The outcome in words.
    claim
        From `certify`, the exact statement that was read from the chain, with its hypotheses. It
        is a string that a notebook typesets. It is None from `probe`.
    proof
        The argument, for a person to read. It is None unless `certify` proved the claim.
    latex
        From `certify`, the claim with its proof or its counterexample, to paste in a paper. It
        needs the package amsmath.
    """

    holds: bool | None
    counterexample: dict[str, Any] | None
    links: tuple[Link, ...]
    points: int
    summary: str
    pieces: int = 0
    undecided: tuple[dict[str, tuple[Any, Any]], ...] = ()
    _rows: tuple[tuple[str, str, str, str], ...] = field(default=(), compare=False)
    claim: Claim | None = None
    proof: Proof | None = None
    latex: str | None = None
    #: The sentence of the summary that says how close the sides came. A page folds it away.
    _closeness: str = field(default="", compare=False)
    #: The first line of the chain's docstring.
    _about: str = field(default="", compare=False)
    _hypothesis: str = field(default="", compare=False)

    def __bool__(self) -> bool:
        return self.holds is True

    def __repr__(self) -> str:
        lines = [f"  link {i}: {sides} at {point}" for i, point, sides, _ in self._rows]
        shown = [
            f"  {line}" for part in (self.claim, self.proof) for line in (part or "").splitlines()
        ]
        return "\n".join([self.summary, *shown, *([] if self.proof else lines)])

    def _repr_html_(self) -> str:
        header = ("link", "tightest at", "left and right", "ratio")
        above = (
            f'<div class="math">\\[{html.escape(self.claim.latex)}\\]</div>' if self.claim else ""
        )
        verdict = self.summary
        if self.proof:
            verdict = in_symbols(verdict)
            # Listed points and caveats stay in sight.
            if self._about and verdict.startswith("Proved for all") and ". " not in verdict:
                given = self._hypothesis and f" It assumes that {in_symbols(self._hypothesis)}."
                verdict = f"Proved: {self._about}{given}"
            return folded(True, verdict, header, (), above + self.proof._repr_html_(), proved=True)
        if self.holds:
            lead = f"Examples only: {self._about}" if self._about else "Examples only."
            verdict = f"{lead} {verdict.replace(self._closeness, '')}".replace("  ", " ").strip()
            above += f"<p>{html.escape(self._closeness)}</p>" * bool(self._closeness)
        return folded(self.holds, verdict, header, self._rows, above)
