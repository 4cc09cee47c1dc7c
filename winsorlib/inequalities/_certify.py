"""A proof by subdivision, in interval arithmetic."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from winsorlib._precision import working_digits
from winsorlib.inequalities._chain import Box, Chain
from winsorlib.inequalities._cover import Cover
from winsorlib.inequalities._hunt import Hunt
from winsorlib.inequalities._probe import SEARCH_DIGITS, search
from winsorlib.inequalities._result import Result
from winsorlib.inequalities._verdict import conclude


def certify(
    chain: Callable[..., Iterable[Any]],
    /,
    *,
    where: Callable[..., Any] | None = None,
    **domains: Any,
) -> Result:
    """Prove a chain of inequalities at every point of a box, or say where that failed.

    After the search of `probe`, the box is cut into pieces until interval arithmetic shows each
    link to hold on each piece. The budget is 10,000 pieces, and one that needs more than 100 digits
    counts once for each 100. An identity is out of reach, and so is most often a point at which
    the two sides touch.

    The chain may use arithmetic, powers, `abs`, `min`, `max`, comparisons, and this module's
    `exp`, `log`, `sqrt` and `lambertw`. A float in it stands for its exact binary value.

    Parameters
    ----------
    chain, where, **domains
        As for `probe`.

    Returns
    -------
    Result
        If its `holds` is None, then `undecided` lists the pieces that are left. The chain is
        proved everywhere else.

    Raises
    ------
    TypeError, ValueError
        As for `probe`, and if the chain calls a function that cannot take an interval.

    Examples
    --------
    >>> from winsorlib.inequalities import exp, log
    >>> print(certify(lambda x: (1 + x, exp(x)), x=(-100, 100)).summary)
    Certified on the whole domain, in 5 pieces.
    >>> certify(lambda x: (x, exp(log(x))), x=[2]).holds is None
    True
    """
    with working_digits(SEARCH_DIGITS):
        hunt = Hunt(Chain(chain, where, domains))
        if violation := search(hunt):
            return conclude(hunt, violation)
        cover = Cover(hunt)
        violation = cover.run()
        result = replace(conclude(hunt, violation), pieces=cover.examined)
        if violation:
            return result
        pieces = f"{cover.examined:,} piece{'s' * (cover.examined > 1)}"
        if not cover.left:
            return replace(
                result, holds=True, summary=f"Certified on the whole domain, in {pieces}."
            )
        boxes = [piece.box for piece in cover.left]
        links = sorted({link + 1 for piece in cover.left for link in piece.links})
        summary = (
            f"Undecided after {pieces}: no counterexample, but no proof of "
            f"link{'s' * (len(links) > 1)} {', '.join(map(str, links))} for "
            f"{_extent(hunt.chain, boxes)}. The rest is certified."
        )
        undecided = tuple(_values(hunt.chain, box) for box in dict.fromkeys(boxes))
        return replace(result, holds=None, summary=summary, undecided=undecided)


def _values(chain: Chain, box: Box) -> dict[str, tuple[Any, Any]]:
    lows, highs = (chain.values(corner) for corner in zip(*box, strict=True))
    return {name: (lows[name], highs[name]) for name in chain.names}


def _extent(chain: Chain, boxes: list[Box]) -> str:
    """Describe the least box that holds all of `boxes`."""
    parts = []
    for name, domain, spans in zip(
        chain.names, chain.domains, zip(*boxes, strict=True), strict=True
    ):
        low, high = min(low for low, _ in spans), max(high for _, high in spans)
        first, last = domain.describe(low, 3), domain.describe(high, 3)
        if first == last:
            parts.append(f"{name} {'=' if low == high else 'near'} {first}")
        else:
            parts.append(f"{name} from {first} to {last}")
    return " and ".join(parts)
