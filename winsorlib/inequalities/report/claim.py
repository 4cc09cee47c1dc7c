"""The claim that was read, written out so that a person can compare it with what they meant."""

import collections
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from winsorlib.inequalities.kernel.claims import Interval
from winsorlib.inequalities.kernel.expression import TRUE, Expr, Relation, number, variable
from winsorlib.inequalities.reading.cases import Case
from winsorlib.inequalities.reading.domains import Domain, Listed, size
from winsorlib.inequalities.reading.values import (
    Record,
    as_number,
    decided,
    is_number,
    is_statement,
)
from winsorlib.inequalities.report.formulas import Text, latex, text
from winsorlib.inequalities.report.result import Claim

#: How many cases of a claim and of its proof are written out.
SHOWN_CASES = 3
_LINE_LENGTH, _LONG, _WORTH_A_NAME = 48, 150, 8

Domains = Mapping[str, Domain]


def claim(domains: Domains, cases: Sequence[Case]) -> Claim:
    """Write what was read."""
    admitted = _admitted(cases) or list(cases)
    plain, rows = [], []
    for case in admitted[:SHOWN_CASES]:
        (hypothesis, statement), names = _abbreviated(case.claim[1:], domains)
        given = "" if hypothesis is TRUE else f" with {text(hypothesis)}"
        meanings = "".join(f", {'and' if i else 'where'} {text(d)}" for i, d in enumerate(names))
        plain.append(f"{_opening(domains, case, text)}{given}: {text(statement)}{meanings}")
        own = _opening(domains, case, latex).split(r"\text{, }")
        own = [
            r"\text{, }".join(own[i : i + 4]) + "," * (i + 4 < len(own))
            for i in range(0, len(own), 4)
        ]
        if given:
            own += _lines(hypothesis, latex.phrase("with "))
        own[-1] += latex.phrase(":")
        own += [rf"\quad {line}" for line in _lines(statement)]
        rows += own + [
            latex.phrase("and " if i else "where ") + latex(d) for i, d in enumerate(names)
        ]
    if (more := len(admitted) - SHOWN_CASES) > 0:
        plain.append(f"The same function was read in {more:,} more case{'s' * (more > 1)}.")
        rows.append(latex.phrase(plain[-1]))
    body = r" \\ ".join(f"&{row}" for row in rows)
    return Claim("\n".join(plain), rf"\begin{{aligned}}{body}\end{{aligned}}")


def _admitted(cases: Sequence[Case]) -> list[Case]:
    return [case for case in cases if decided(_bare(case.claim.hypothesis)) is not False]


def _bare(formula: Expr) -> Expr:
    """Leave out the parts that were computed, and not used."""
    return formula.args[-1] if formula.op == "after" else formula


def _lines(statement: Expr, start: str = "") -> list[str]:
    """Fill lines with the pieces of a statement."""
    lines, length = [start], 0
    for plain, typeset in zip(text.rows(statement), latex.rows(statement), strict=True):
        if length and length + len(plain) > _LINE_LENGTH:
            lines, length = [*lines, r"\quad{}"], 0
        lines[-1], length = lines[-1] + typeset, length + len(plain)
    return lines


def _abbreviated(formulas: Sequence[Expr], taken: Domains) -> tuple[list[Expr], list[Relation]]:
    """Give names to the parts that make long formulas long by repeating themselves."""
    formulas, names = [_bare(formula) for formula in formulas], list[Expr]()
    unused = (variable(f"u{i}") for i in itertools.count(1) if f"u{i}" not in taken)
    while sum(formula.size for formula in formulas) > _LONG:
        parts = list(dict.fromkeys(part for formula in formulas for part in formula.parts()))
        counts = collections.Counter(formulas)
        for part in parts[::-1]:
            for arg in part.args:
                counts[arg] += counts[part]
        repeated = [
            p for p in parts if counts[p] > 1 and p.size >= _WORTH_A_NAME and not is_statement(p)
        ]
        if not repeated:
            break
        best = max(repeated, key=lambda part: (counts[part] - 1) * min(part.size, _LONG // 3))
        names.append(next(unused))
        formulas = [*(formula.replace({best: names[-1]}) for formula in formulas), best]
    count = len(formulas) - len(names)
    return formulas[:count], [
        Relation(name, "==", x) for name, x in zip(names, formulas[count:], strict=True)
    ]


def hypothesis_of(cases: Sequence[Case]) -> str:
    """Write the hypothesis, if all cases have the same one and it says something."""
    found = {_bare(case.claim.hypothesis) for case in cases}
    return (
        text(*found)
        if len(found) == 1 and found != {TRUE} and next(iter(found)).size < _LONG
        else ""
    )


def scope(domains: Domains, cases: Sequence[Case]) -> str:
    """Say where a claim is made: "for all x > 0", or "at the 3 listed points"."""
    words = hypothesis_of(cases)
    is_plain = all(_bare(case.claim.hypothesis) is TRUE for case in cases)
    given = f" with {words}" if words else "" if is_plain else " that meet the hypotheses"
    parts = [_domain(name, domain, text) for name, domain in domains.items()]
    finite = [
        d
        for d in domains.values()
        if isinstance(d, Listed) or (isinstance(d, range) and size(d) == 1)
    ]
    if len(finite) < len(domains):
        return f"for all {_listing(parts, text)}{given}"
    if (count := math.prod(map(size, finite))) == 1:
        return f"at {', '.join(parts)}"
    return f"at {'the' if is_plain else 'those of the'} {count:,} listed points{given}"


def given_values(domains: Domains, case: Case, listed: Mapping[str, Expr], write: Text) -> str:
    """Say which values the variables of one case have."""
    values = {n: _value(domains[n], i, write) for n, i in case.fixed.items()}  # type: ignore[arg-type]
    values |= {name: write(value) for name, value in listed.items()}
    return write.phrase(", ").join(
        f"{write.name(name)} = {value}" for name, value in values.items()
    )


def _opening(domains: Domains, case: Case, write: Text) -> str:
    parts = [
        f"{write.name(name)} = {_value(domain, case.fixed[name], write)}"  # type: ignore[arg-type]
        if name in case.fixed
        else _domain(name, domain, write)
        for name, domain in domains.items()
    ]
    is_general = any(not isinstance(domain, list) for domain in case.claim.domains.values())
    return write.phrase("For all " if is_general else "For ") + _listing(parts, write)


def _listing(parts: list[str], write: Text) -> str:
    return write.phrase(" and ").join(
        filter(None, [write.phrase(", ").join(parts[:-1]), parts[-1]])
    )


def _value(domain: range | Listed, i: int, write: Text) -> str:
    if isinstance(domain, range):
        return write(number(domain[i]))
    return _written(domain.exact[i], write)


def _written(value: Any, write: Text) -> str:
    if is_number(value) and type(value) is not bool:
        return write(as_number(value))
    if isinstance(value, Record | dict):
        named = value.fields if isinstance(value, Record) else value
        parts = (f"{write.phrase(f'{key}: ')}{_written(x, write)}" for key, x in named.items())
        return write.bracket(", ".join(parts))
    if type(value) in (tuple, list):
        return write.bracket(", ".join(_written(item, write) for item in value))
    return write.phrase(f"{getattr(value, '__name__', None) or repr(value):.40}")


def _domain(name: str, domain: Domain, write: Text) -> str:
    x = variable(name)
    if isinstance(domain, Interval):
        parts = [Expr(sign, left, right) for left, sign, right in domain.conditions(x)]
        if domain.low and not domain.high:
            return write(Expr(parts[0].op.replace("<", ">"), x, domain.low))
        return write(Expr("and", *parts)) if parts else write.phrase("real ") + write(x)
    count = size(domain)
    if isinstance(domain, Listed) and count > 6:
        return write.phrase(f"{count:,} listed values of ") + write(x)
    shown = range(count) if count <= 4 or isinstance(domain, Listed) else [0, 1, None, count - 1]
    values = (write.words["dots"] if i is None else _value(domain, i, write) for i in shown)
    return f"{write(x)} = {', '.join(values)}"
