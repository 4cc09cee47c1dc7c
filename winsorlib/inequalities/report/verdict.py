"""The three results of `certify`. Its `holds` is the kernel's, or else None."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from winsorlib._report import number
from winsorlib.inequalities.kernel.boxes import End, Span, Spans
from winsorlib.inequalities.kernel.expression import IMPOSSIBLE, Relation, variable
from winsorlib.inequalities.kernel.verdicts import Verdict
from winsorlib.inequalities.reading.cases import Case
from winsorlib.inequalities.reading.numbers import plainest, to_mpf
from winsorlib.inequalities.reading.values import as_number, is_number
from winsorlib.inequalities.report.claim import claim, given_values, hypothesis_of, scope
from winsorlib.inequalities.report.formulas import latex, text
from winsorlib.inequalities.report.proof import own_choices, proof
from winsorlib.inequalities.report.result import Result
from winsorlib.inequalities.report.summary import conclude
from winsorlib.inequalities.search.chain import Chain
from winsorlib.inequalities.search.formula import Formula
from winsorlib.inequalities.search.prover import Attempt, Round
from winsorlib.inequalities.search.survey import Search, Violation

_MAX_PLACES, _LONG_CHOICE = 3, 30
_END_OF_PROOF = r"\nopagebreak\noindent\hfill\rule{1ex}{1ex}\par"


def proved(
    search: Search, cases: list[Case], verdict: Verdict, attempts: list[Attempt], *, is_met: bool
) -> Result:
    """Return the result of a proof."""
    domains = search.chain.question.domains
    words, typeset = proof(domains, cases, [a.tree for a in attempts if a.tree])
    summary = f"Proved {scope(domains, cases)}."
    summary += " No point was found that meets the hypotheses, so check that some do." * (
        not is_met
    )
    body = (
        rf"\noindent\textit{{Proof.}}\par{{\raggedright{chr(10)}{typeset}}}{chr(10)}{_END_OF_PROOF}"
    )
    found = _with_claim(conclude(search, None), search.chain, cases, "Claim", body)
    pieces = sum(attempt.pieces for attempt in attempts)
    return replace(found, holds=verdict.holds, summary=summary, proof=words, pieces=pieces)


def refuted(search: Search, cases: list[Case], violation: Violation) -> Result:
    """Return the result of a counterexample."""
    chain, link = search.chain, violation[1]
    point = search.simplest(*violation)
    verdict = chain.verdict(point) if isinstance(chain, Formula) else None
    values = zip(chain.names, chain.axes, point, strict=True)
    place = ", ".join(
        f"${latex(Relation(variable(name), '==', as_number(axis.exact(x))))}$"
        for name, axis, x in values
        if is_number(axis.exact(x))
    )
    body = r"\noindent It fails" + f" at {place}" * bool(place) + "."
    found = _with_claim(conclude(search, (point, link)), chain, cases, "False claim", body)
    return replace(found, holds=verdict.holds if verdict else None)


def undecided(search: Search, cases: list[Case], pending: Round) -> Result:
    """Return an account of the obligations that are not met."""
    left, chain = pending.open, search.chain
    links = sorted({a.obligation.link + 1 for a in left if a.obligation.link is not None})
    things = [f"link{'s' * (len(links) > 1)} {', '.join(map(str, links))}"] if links else []
    for need in [a.obligation.relation for a in left if a.obligation.link is None][:1]:
        things.append(
            "the absence of errors" if need == IMPOSSIBLE else f"{text(need)}, which a side needs,"
        )
    summary = (
        f"Undecided. No counterexample, but {' and '.join(things)} could not be proved for "
        f"{_places(chain, cases, pending)}. {_advice(left)}"
    )
    boxes = (_values(chain, cases, attempt, box) for attempt in left for box in attempt.left)
    found = _with_claim(conclude(search, None), chain, cases, "Undecided claim", "")
    pieces, unique = sum(a.pieces for a in pending.attempts), {repr(box): box for box in boxes}
    return replace(found, holds=None, summary=summary, undecided=(*unique.values(),), pieces=pieces)


def _with_claim(found: Result, chain: Chain, cases: list[Case], title: str, body: str) -> Result:
    read = claim(chain.question.domains, cases)
    typeset = f"\\noindent\\textbf{{{title}.}}\n\\[\n{read.latex}\n\\]\n{body}\n"
    return replace(found, claim=read, latex=typeset, _hypothesis=hypothesis_of(cases))


def _values(chain: Chain, cases: list[Case], attempt: Attempt, box: Spans) -> dict[str, Any]:
    (index, listed), found = attempt.obligation.case, dict[str, Any]()
    for name, axis in zip(chain.names, chain.axes, strict=True):
        if name in listed or name in cases[index].fixed:
            place = axis.coordinate(listed[name]) if name in listed else cases[index].fixed[name]
            found[name] = (axis.value(place),) * 2  # type: ignore[arg-type]
        else:
            low, high, step = box[name]
            found[name] = (int(low), int(high)) if step else (_plain(low), _plain(high))
    return found


def _plain(end: End) -> Any:
    return plainest(end) if isinstance(end, Fraction) else end


def _places(chain: Chain, cases: list[Case], pending: Round) -> str:
    """Describe each cluster of the boxes that are left, with the branch on which it lies."""
    places = []
    for attempt in pending.open[:20]:
        obligation = attempt.obligation
        index, listed = obligation.case
        values = given_values(chain.question.domains, cases[index], listed, text)
        alike = [a.obligation for a in pending.attempts if a.obligation.link == obligation.link]
        path = own_choices([obligation, *alike])[0]
        shown = (c for c in path if c.gap.size < _LONG_CHOICE and c.gap.variables <= {*chain.names})
        choices = list(map(text, shown))
        for box in _clusters(attempt.left):
            spans = (_span(name, span) for name, span in box.items() if name in chain.names)
            words = ", ".join(filter(None, (values, *spans)))
            places.append(words + f" where {' and '.join(choices[-3:])}" * bool(choices))
    places = list(dict.fromkeys(places))
    more = len(places) - _MAX_PLACES
    return "; nor for ".join(
        places[:_MAX_PLACES]
    ) + f"; nor in {more} more place{'s' * (more > 1)}" * (more > 0)


def _clusters(boxes: Sequence[Spans]) -> list[Spans]:
    """Join boxes that touch or nearly do, each time into the least box that holds both."""
    found: list[Spans] = []
    for box in boxes:
        while near := [other for other in found if all(_are_near(box[n], other[n]) for n in box)]:
            found = [other for other in found if other not in near]
            box = {
                n: Span(min(b[n].low for b in (box, *near)), max(b[n].high for b in (box, *near)))
                for n in box
            }
        found.append(box)
    return sorted(found, key=lambda box: [span.low for span in box.values()])


def _are_near(first: Span, second: Span) -> bool:
    start, end = min(first.high, second.high), max(first.low, second.low)
    return start >= end or (end - start) * 20 <= max(start, -start, end, -end)


def _span(name: str, span: Span) -> str:
    low, high = (0 if -1e-300 < x < 1e-300 else x for x in span[:2])
    first, last = (number(to_mpf(x)) for x in (low, high))
    if first == last or (low == 0 < high < 1e-12):
        return f"{name} {'=' if span.low == span.high else 'near'} {first}"
    if math.inf in (-low, high):
        return (
            f"any {name}"
            if -low == high
            else f"{name} ≥ {first}"
            if high == math.inf
            else f"{name} ≤ {last}"
        )
    return f"{name} from {first} to {last}"


def _advice(left: Sequence[Attempt]) -> str:
    if any(attempt.obligation.link is None for attempt in left):
        return "A side may be undefined there; if so, leave those points out with `where`."
    return (
        "Try a bound in between as a further side, cut the domain where the sides touch, "
        "or make a repeated part a variable of its own."
    )
