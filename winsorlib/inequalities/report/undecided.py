"""Saying which link was not proved, where, and what might help."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from winsorlib._report import number
from winsorlib.inequalities.kernel.boxes import End, Spans
from winsorlib.inequalities.reading.numbers import plainest, to_mpf
from winsorlib.inequalities.report.formulas import text
from winsorlib.inequalities.report.result import Result
from winsorlib.inequalities.search.prover import IMPOSSIBLE, Obligation
from winsorlib.inequalities.search.running import Chain


def undecided(result: Result, chain: Chain, left: Sequence[Obligation]) -> Result:
    """Return `result`, with an account of the obligations that are not met."""
    boxes = [_values(chain, obligation, box) for obligation in left for box in obligation.left]
    links = sorted({obligation.link + 1 for obligation in left if obligation.link is not None})
    things = [f"link{'s' * (len(links) > 1)} {', '.join(map(str, links))}"] if links else []
    for need in [obligation.claim for obligation in left if obligation.link is None][:1]:
        things.append(
            "the absence of errors" if need == IMPOSSIBLE else f"{text(need)}, which a side needs,"
        )
    summary = (
        f"Undecided. No counterexample, but {' and '.join(things)} could not be proved for "
        f"{_extent(chain, left)}. {_advice(left)}"
    )
    unique = {repr(box): box for box in boxes}
    return replace(result, holds=None, summary=summary, undecided=tuple(unique.values()))


def _values(chain: Chain, obligation: Obligation, box: Spans) -> dict[str, tuple[Any, Any]]:
    found = {}
    for name, domain in zip(chain.names, chain.domains, strict=True):
        if name in box:
            low, high, step = box[name]
            found[name] = (int(low), int(high)) if step else (_plain(low), _plain(high))
        else:
            found[name] = (domain.value(obligation.case.fixed[name]),) * 2
    return found


def _plain(end: End) -> Any:
    return plainest(end) if isinstance(end, Fraction) else end


def _extent(chain: Chain, left: Sequence[Obligation]) -> str:
    """Describe the least box that holds all that is left."""
    parts = []
    for name, domain in zip(chain.names, chain.domains, strict=True):
        fixed = sorted({o.case.fixed[name] for o in left if name in o.case.fixed})
        values = [*(domain.describe(i, 3) for i in fixed[:3]), *(["…"] if fixed[3:] else [])]
        words = [f"{name} = {' or '.join(values)}"] if fixed else []
        if spans := [box[name] for obligation in left for box in obligation.left if name in box]:
            low, high = min(span.low for span in spans), max(span.high for span in spans)
            first, last = (number(to_mpf(0 if -1e-300 < x < 1e-300 else x)) for x in (low, high))
            near = f"{'=' if low == high else 'near'} {first}"
            words.append(f"{name} {near if first == last else f'from {first} to {last}'}")
        parts.append(" or ".join(words))
    return ", ".join(parts)


def _advice(left: Sequence[Obligation]) -> str:
    relations = [
        relation
        for obligation in left[:20]
        for relation in (
            obligation.claim,
            *obligation.case.conditions,
            *(e.relation for e in obligation.events),
        )
    ]
    if any(part.op == "about" for relation in relations for part in relation.gap.parts()):
        return 'The claim has a rounded number: write it exactly, as in sqrt(2) or "[-1/e, 1]".'
    if any(obligation.failure is not None for obligation in left):
        return (
            "Intervals show that it fails there, but the function does not when it runs on numbers."
        )
    if any(obligation.link is None for obligation in left):
        return "A side may be undefined there; if so, leave those points out with `where`."
    return (
        "Try a bound in between as a further side, cut the domain where the sides touch, "
        "or make a repeated part a variable of its own."
    )
