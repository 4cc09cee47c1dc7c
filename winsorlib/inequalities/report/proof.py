"""A proof in words, as a lecturer would give it."""

import functools
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

from winsorlib.inequalities.kernel.expression import HALF, ONE, Expr, TooComplex
from winsorlib.inequalities.kernel.rules import Tree
from winsorlib.inequalities.kernel.solver import Fact
from winsorlib.inequalities.kernel.terms import (
    Atom,
    Monomial,
    Term,
    factor,
    groups,
    merge,
    product_expr,
)
from winsorlib.inequalities.reading.cases import Case
from winsorlib.inequalities.report.claim import SHOWN_CASES, case_title
from winsorlib.inequalities.report.formulas import text
from winsorlib.inequalities.report.result import Proof
from winsorlib.inequalities.search.prover import IMPOSSIBLE, Obligation
from winsorlib.inequalities.search.running import Chain
from winsorlib.inequalities.search.samples import Samples

Lines = list[str]

_REASONS = {
    "hypothesis": " by assumption",
    "bounds": " by interval arithmetic",
    "empty": " since the bounds on a variable leave no point",
}


def proof(chain: Chain, cases: Sequence[Case], obligations: Sequence[Obligation]) -> Proof:
    """Write the proof of each link, after the reasons why the sides are defined."""
    admitted = [case for case in cases if case.paths]
    lines: Lines = []
    for case in admitted[:SHOWN_CASES]:
        own = _of_case([obligation for obligation in obligations if obligation.case is case])
        lines += [f"{case_title(chain, case)}:", *_indented(own)] if len(admitted) > 1 else own
    if (more := len(admitted) - SHOWN_CASES) > 0:
        lines.append(f"Not shown: the proof of {more:,} more case{'s' * (more > 1)}.")
    return Proof("\n".join(lines))


def _indented(lines: Lines) -> Lines:
    return [f"  {line}" for line in lines]


def _of_case(obligations: list[Obligation]) -> Lines:
    needs = [o for o in obligations if o.link is None]
    plain = [
        o for o in needs if o.claim != IMPOSSIBLE and all(map(_is_leaf, o.trees)) and not o.instead
    ]
    lines = []
    if plain:
        facts = dict.fromkeys(text(o.claim) for o in plain)
        lines.append(f"The sides are defined, since {' and '.join(facts)} wherever that is needed.")
    for obligation in (o for o in needs if o not in plain):
        wanted = "no error is raised" if obligation.claim == IMPOSSIBLE else text(obligation.claim)
        lines += [
            f"The sides are defined only if {wanted}.",
            *_indented(_by_branches([obligation])),
        ]
    links = sorted((o for o in obligations if o.link is not None), key=lambda o: o.link or 0)
    for link, group in itertools.groupby(links, lambda o: o.link or 0):
        own = _by_branches(list(group))
        lines += [f"Link {link + 1}.", *_indented(own)] if links[-1].link else own
    return lines


def _by_branches(obligations: list[Obligation]) -> Lines:
    """Give each argument once, under the branches of the chain that it serves."""
    case, arguments = obligations[0].case, dict[tuple[str, ...], list[str]]()
    if len(case.paths) == 1 and sum(path.values == (ONE,) for path in case.hypotheses) == 1:
        return _of_obligation(obligations[0])
    for obligation in obligations:
        if obligation.trees or obligation.claim.gap.fraction is None:
            branches = [text(relation) for kind, relation in obligation.events if kind != "need"]
            arguments.setdefault(tuple(_of_obligation(obligation)), []).append(
                " and ".join(branches)
            )
    lines: Lines = []
    for argument, branches in arguments.items():
        supposed = f"Suppose that {'; or that '.join(branches)}."
        lines += [supposed, *_indented(list(argument))] if any(branches) else argument
    return lines or ["On each branch, exact arithmetic shows it."]


def _of_obligation(obligation: Obligation) -> Lines:
    lines = []
    for tree in obligation.trees:
        if obligation.instead:
            lead = f"This cannot happen, because {text(obligation.instead)}. The difference is"
        else:
            lead = "The difference of the sides is"
        if not obligation.instead and (tree.step.goal.term.fraction or 0) < 0:
            lines += _contradiction(tree)
        elif not tree.step.goal.term:
            lines += ["The sides are equal, by the laws of powers and logarithms and by algebra."]
        elif _is_leaf(tree):
            lines += _claim(lead, tree, "")
        elif (
            tree.step.rule == "naming"
            and not obligation.instead
            and tree.branches[-1].step.rule == "elimination"
        ):
            lines += _argument(tree, "the difference")  # It is far shorter with the new name.
        else:
            lines += [
                f"{lead} {_shown(tree.step.goal.term, tree.step.goal.region.samples)}.",
                *_argument(tree, "the difference"),
            ]
    if not obligation.trees:
        exact = obligation.claim.gap.fraction is not None
        pieces = f" on each of {obligation.pieces:,} pieces" * (obligation.pieces > 1)
        lines = [
            f"{'Exact' if exact else 'Interval'} arithmetic shows {text(obligation.claim)}{pieces}."
        ]
    return lines


def _contradiction(tree: Tree) -> Lines:
    if tree.step.rule == "elimination":
        name, value = tree.step.details
        return [f"Then {name} = {_shown(value)}.", *_contradiction(tree.branches[0])]
    return [f"No point satisfies all the assumptions,{_method(tree)}."]


def _is_leaf(tree: Tree) -> bool:
    return not tree.branches and tree.step.rule in ("algebra", "intervals")


def _sign(tree: Tree) -> str:
    return "positive" if tree.step.goal.strict else "not negative"


def _method(tree: Tree) -> str:
    """Say why a goal that needs no further argument holds."""
    step = tree.step
    if step.rule == "intervals":
        pieces = f" on {step.details[0]:,} pieces" if step.details[0] > 1 else ""
        return f" by interval arithmetic{pieces}"
    if step.details[0] != "solver":
        return _REASONS.get(step.details[0], "")
    terms = (step.goal.term, *(fact.term for fact in step.goal.region.facts))
    if all(term.is_algebraic for term in terms):
        return " by polynomial arithmetic"
    return " by polynomial arithmetic and the tangent bounds"


def _verdict(tree: Tree) -> str:
    return _sign(tree) + _method(tree)


def _claim(lead: str, tree: Tree, noun: str, after: str = "", *, sign: int = 1) -> Lines:
    """Give the value of something, and the reason for its sign."""
    term = tree.step.goal.term
    start = f"{lead} {_shown(term * sign, tree.step.goal.region.samples)}{after}"
    if term.fraction is not None and term.fraction >= 0:
        return [f"{start}."]
    verdict = _verdict(tree) if _is_leaf(tree) else _sign(tree)
    if sign < 0:
        verdict = (
            verdict.replace("not negative", "not positive")
            if "not negative" in verdict
            else verdict.replace("positive", "negative")
        )
    if _is_leaf(tree):
        return [f"{start}, which is {verdict}."]
    subject = f"minus {noun}" if sign < 0 else noun
    return [f"{start}. To see that {noun} is {verdict}:", *_indented(_argument(tree, subject))]


def _argument(tree: Tree, subject: str) -> Lines:
    """Argue that `subject`, the term of the tree's goal, has its sign."""
    step, opening = tree.step, subject[0].upper() + subject[1:]
    if _is_leaf(tree):
        return [f"{opening} is {_verdict(tree)}."]
    count = len(step.side_conditions)
    premises, lines = tree.branches[count:], []
    if step.rule == "monotonic":
        name, start, side, is_limit = step.details
        place = _shown(start) if isinstance(start, Term) else "∞" if start == math.inf else "−∞"
        if is_limit is None:
            lines = [f"{opening} tends to ∞ as {name} → {place}."]
        elif is_limit:
            lines = _claim(
                f"{opening} tends to", premises[0], "this limit", f" as {name} → {place}"
            )
        else:
            lines = _claim(f"{opening} is", premises[0], "this value", f" at {name} = {place}")
        lead = "Its derivative" if len(lines) == 1 else f"The derivative of {subject}"
        lead += f" in {name}" * (len(step.goal.term.variables) > 1)
        slope = _claim(f"{lead} is", premises[1], "this derivative", sign=side)
        lines = [f"{lines[0]} {slope[0]}", *slope[1:]] if len(lines) == 1 else lines + slope
    elif step.rule == "cases":
        for fact, branch in zip(step.details, premises, strict=True):
            if branch.step.goal.term != step.goal.term:
                lines += _claim(f"Where {_condition(fact)}, {subject} is", branch, "this")
            elif len(inner := _argument(branch, subject)) == 1:
                lines.append(f"Where {_condition(fact)}, {inner[0][0].lower()}{inner[0][1:]}")
            else:
                lines += [f"Where {_condition(fact)}:", *_indented(inner)]
    elif step.rule == "lemma":
        lines = _claim("First consider", premises[0], "this")
        lines += _remaining_claim(f"So {subject} is", premises[1], subject)
    elif step.rule == "product":
        lines = _claim(f"{opening} has the factor", premises[0], "this factor")
        lines += _remaining_claim("The other factor is", premises[1], "that factor")
    elif step.rule == "increasing":
        left, right, function = step.details
        names = {"log": "logarithms", "exp": "exponentials", 2: "squares", 3: "cubes"}
        images = names.get(
            function, "values of w·exp(w)" if isinstance(function, str) else f"{function}th powers"
        )
        order = {"w0": ", which increases for w ≥ −1", "w-1": ", which decreases for w ≤ −1"}.get(
            function, ""
        )
        lead = f"Compare {_shown(left)} with {_shown(right)} through their {images}{order}."
        lines = _remaining_claim(f"{lead} The new difference is", premises[0], "the new difference")
    elif step.rule == "naming":
        name, part = step.details
        lead = f"Write {name} for {_shown(part)}."
        if part.expr.op in ("w0", "w-1"):
            lead = f"{lead[:-1]}, so that {name}·exp({name}) = {text(part.expr.args[0])}."
        lines = [lead, *_argument(premises[0], subject)]
    else:
        name, value = step.details
        lines = _remaining_claim(
            f"Here {name} = {_shown(value)}, so {subject} is", premises[0], subject
        )
    for branch in tree.branches[:count]:
        if not _is_leaf(branch):
            lines += _claim("That step needs the sign of", branch, "this")
    return lines


def _remaining_claim(lead: str, tree: Tree, noun: str) -> Lines:
    """State the one thing that is left to show."""
    if _is_leaf(tree):
        return _claim(lead, tree, noun)
    return [
        f"{lead} {_shown(tree.step.goal.term, tree.step.goal.region.samples)}.",
        *_argument(tree, noun),
    ]


def _condition(fact: Fact) -> str:
    larger, smaller = (Term({m: c * s for m, c in fact.term if c * s > 0}) for s in (1, -1))
    sign = {">": ">", ">=": "≥", "==": "="}[fact.sign]
    if not larger.variables:
        larger, smaller, sign = smaller, larger, sign.translate(str.maketrans(">≥", "<≤"))
    return f"{text(larger.expr)} {sign} {text(smaller.expr)}"


def _shown(term: Term, samples: Samples | None = None) -> str:
    """Write a term in its shortest form: multiplied out, factored, or factored in groups."""
    try:
        factored = ((head, *_factored(rest, samples)) for head, rest in groups(term).items())
        ordered = sorted(factored, key=lambda part: part[1] < 0)
        parts = [product_expr(c, merge((*powers, *head))) for head, c, powers in ordered]
        forms = [
            product_expr(*_factored(term, samples)),
            *([Expr("add", *parts)] if len(parts) > 1 else []),
        ]
    except TooComplex:
        forms = []
    return min((text(_with_abs_and_powers(form, term)) for form in [*forms, term.expr]), key=len)


def _with_abs_and_powers(expr: Expr, term: Term) -> Expr:
    """Write √(u²) as |u|, and exp(r·log u) as a power of u."""
    changes = {}
    for atom in (atom for atom in term.atoms if atom.kind == "base"):
        coefficient, powers = factor(atom.argument)
        if coefficient == 1 and [k for _, k in powers] == [2]:
            changes[atom.expr**HALF] = Expr("abs", powers[0][0].expr)
    for part in expr.parts():
        factors = part.args[0].args if part.op == "exp" and part.args[0].op == "mul" else ()
        if factors and factors[-1].op == "log":
            changes[part] = factors[-1].args[0] ** functools.reduce(Expr.__mul__, factors[:-1])
    return expr.replace(changes)


def _factored(term: Term, samples: Samples | None) -> tuple[Fraction, Monomial]:
    """Factor a term, and turn round each sum that is negative on the region."""
    coefficient, powers = factor(term)
    turned = []
    for atom, k in powers:
        if samples and atom.kind == "base" and k % 1 == 0 and samples.seen(atom.term) == {-1}:
            atom, coefficient = Atom("base", -atom.term), -coefficient if k % 2 else coefficient
        turned.append((atom, k))
    return coefficient, merge(turned)
