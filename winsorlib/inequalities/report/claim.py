"""The claim that was read, put together again from its paths so that a person can check it."""

import math
from collections.abc import Callable, Sequence

from winsorlib.inequalities.kernel.expression import ONE, Expr, Relation, variable
from winsorlib.inequalities.reading.cases import Case
from winsorlib.inequalities.reading.reading import Event, Path
from winsorlib.inequalities.report.formulas import Text, latex, relation_expr, text
from winsorlib.inequalities.report.result import Claim
from winsorlib.inequalities.search.coordinates import Choices, Coordinate, Domain, Reals
from winsorlib.inequalities.search.running import Chain

#: How many cases of a claim and of its proof are written out.
SHOWN_CASES = 3
_LINE_LENGTH = 50

_TRUE, _FALSE, _ERROR = Expr("true"), Expr("false"), Expr("error")
_LOGIC = {"true", "false", "and", "or", "<", "<=", "==", "!="}


def claim(chain: Chain, cases: Sequence[Case]) -> Claim:
    """Write what was read."""
    admitted = [case for case in cases if case.paths] or list(cases)
    shown = [(case, *_statement(case, chain.is_logical)) for case in admitted[:SHOWN_CASES]]
    notes = []
    if more := len(admitted) - len(shown):
        notes.append(f"The same function was read in {more:,} more case{'s' * (more > 1)}.")
    formulas = [f for case, *both in shown for f in (*both, *map(relation_expr, case.conditions))]
    if any(part.op == "about" for formula in formulas for part in formula.parts()):
        notes.append(
            "A number that ends in dots was rounded, and stands for any that agrees with it."
        )

    plain, rows = [], []
    for case, given, then in shown:
        plain.append(f"{_premises(chain, case, given, text)}: {text(then)}")
        sides = [latex(then)]
        if then.op == "chain" and len(text(then)) > _LINE_LENGTH:
            sides = latex.sides(then)
            sides[1:] = [r"\le " + side for side in sides[1:]]
        rows += [f"{_premises(chain, case, given, latex)}:", *(rf"\quad {s}" for s in sides)]
    rows = [f"&{row}" for row in (*rows, *map(latex.phrase, notes))]
    return Claim(
        "\n".join([*plain, *notes]), r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"
    )


def scope(chain: Chain, cases: Sequence[Case]) -> str:
    """Say where a claim is made: "for all x > 0", or "at the 3 listed points"."""
    domains = dict(zip(chain.names, chain.domains, strict=True))
    hypotheses = {_hypotheses(case) for case in cases} - {_TRUE}
    if all(
        isinstance(d, Choices) and (isinstance(d.values, list) or d.size == 1)
        for d in domains.values()
    ):
        count = sum(bool(case.paths) for case in cases)
        if math.prod(d.size for d in domains.values()) == 1:
            return f"at {chain.describe((0,) * len(domains))}"
        meeting = f" that meet{'s' * (count == 1)} the hypotheses" * bool(hypotheses)
        return f"at the {count:,} listed point{'s' * (count > 1)}{meeting}"
    found = f"for all {_listing([_domain(n, d, text) for n, d in domains.items()], text)}"
    if len(cases) == 1 and hypotheses and len(short := text(*hypotheses)) <= 40:
        return f"{found} with {short}"
    return f"{found} that meet the hypotheses" if hypotheses else found


def case_title(chain: Chain, case: Case) -> str:
    """Say which part of the domain a case is."""
    return _premises(chain, case, _TRUE, text)


def _premises(chain: Chain, case: Case, hypotheses: Expr, write: Text) -> str:
    parts = []
    for name, domain in zip(chain.names, chain.domains, strict=True):
        if name in case.fixed:
            parts.append(f"{write.name(name)} = {_value(domain, case.fixed[name], write)}")
        elif isinstance(domain, Choices):
            low, high, step = map(int, case.box[name])
            parts.append(_domain(name, Choices(range(low, high + 1, step)), write))
        else:
            own = [c for c in case.conditions if name in c.gap.variables]
            parts.append(_interval(name, own, write))
    found = write.phrase("For all " if case.box else "For ") + _listing(parts, write)
    return found if hypotheses is _TRUE else found + write.phrase(" with ") + write(hypotheses)


def _listing(parts: list[str], write: Text) -> str:
    return write.phrase(" and ").join(
        filter(None, [write.phrase(", ").join(parts[:-1]), parts[-1]])
    )


def _value(domain: Domain, coordinate: Coordinate, write: Text) -> str:
    if exact := domain.intended_value(coordinate):
        return write(exact)
    return write.phrase(repr(domain.value(coordinate))[:40])


def _domain(name: str, domain: Domain, write: Text) -> str:
    if isinstance(domain, Reals):
        return _interval(name, domain.conditions(variable(name)), write)
    shown = range(domain.size) if domain.size <= 4 else [0, 1, None, domain.high]
    values = (write.words["dots"] if i is None else _value(domain, i, write) for i in shown)
    if isinstance(domain.values, list) and domain.size > 4:
        return f"{domain.size:,} listed values of {name}"
    return f"{write.name(name)} = {', '.join(values)}"


def _interval(name: str, conditions: list[Relation], write: Text) -> str:
    x = variable(name)
    low, high = ([c for c in conditions if c[side] is x][-1:] for side in (2, 0))
    if low and not high:
        above = {"<": " > ", "<=": " ≥ " if write is text else r" \ge "}[low[0].sign]
        return write(x) + above + write(low[0].left)
    if low:
        return write(low[0].left) + write.words[low[0].sign] + write(high[0])
    return write(high[0]) if high else write.phrase("real ") + write(x)


def _hypotheses(case: Case) -> Expr:
    return _merged(case.hypotheses, lambda values: _TRUE if values[0] is ONE else _FALSE)


def _statement(case: Case, is_logical: bool) -> tuple[Expr, Expr]:
    """Return the hypotheses and the chain. Sides that are truth values become implications."""
    chain = _merged(case.paths, lambda values: Expr("chain", *values))
    values = [path.values for path in case.paths if path.values]
    if len(values) > 1 and is_logical:
        sides = [
            _merged(case.paths, lambda values, i=i: _TRUE if values[i] is ONE else _FALSE)  # type: ignore[misc]
            for i in range(len(values[0]))
        ]
        sides = sides[1:] if sides[0] is _TRUE else sides
        chain = Expr("implies", *sides) if len(sides) > 1 else sides[0]
    return _hypotheses(case), chain


def _merged(
    paths: Sequence[Path], leaf: Callable[[tuple[Expr, ...]], Expr], depth: int = 0
) -> Expr:
    """Return one formula for paths whose first `depth` events are the same."""
    if not paths or depth == len(paths[0].events):
        return leaf(paths[0].values) if paths and paths[0].values else _ERROR
    first: Event = paths[0].events[depth]
    others = [path for path in paths if path.events[depth] != first]
    if first.kind == "silent" or not others:
        # The other answer was a base of 0, which the formula for a power covers.
        return _merged(others or paths, leaf, depth + 1)
    taken = [path for path in paths if path.events[depth] == first]
    return _choice(first.relation, *(_merged(part, leaf, depth + 1) for part in (taken, others)))


def _choice(condition: Relation, yes: Expr, no: Expr) -> Expr:
    """Return `yes` if the condition holds and else `no`, with the choice moved far inside."""
    if yes is no:
        return yes
    if condition.sign in ("<", "<=") and {yes, no} == {condition.left, condition.right}:
        return Expr("min" if yes is condition.left else "max", yes, no)
    for holds, first, second in ((condition, yes, no), (condition.negated(), no, yes)):
        if first is _TRUE and second is _FALSE:
            return relation_expr(holds)
    for holds, first, second in ((condition, yes, no), (condition.negated(), no, yes)):
        if first is _TRUE and second.op in _LOGIC:
            return Expr("or", relation_expr(holds), second)
        if second is _FALSE and first.op in _LOGIC:
            return Expr("and", relation_expr(holds), first)
    if yes.args and (yes.op, len(yes.args)) == (no.op, len(no.args)):
        pairs = list(zip(yes.args, no.args, strict=True))
        if yes.op == "chain" or len({pair for pair in pairs if pair[0] is not pair[1]}) == 1:
            return Expr(yes.op, *(_choice(condition, *pair) for pair in pairs))
    return Expr("if", relation_expr(condition), yes, no)
