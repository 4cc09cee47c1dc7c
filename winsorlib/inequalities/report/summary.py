"""From the record of a search to a result, in numbers and in words."""

from winsorlib._report import number, ratio
from winsorlib.inequalities.kernel.expression import Expr
from winsorlib.inequalities.reading.numbers import as_ordinary_mpf, mp, to_mpf, working_digits
from winsorlib.inequalities.report.result import Link, Result
from winsorlib.inequalities.search.chain import MAX_DIGITS, Finding, Gap
from winsorlib.inequalities.search.coordinates import Reals
from winsorlib.inequalities.search.survey import Search, Violation

_FEWEST_POINTS = 20


def conclude(search: Search, violation: Violation | None) -> Result:
    """Return what a search found, given the point and the link of its counterexample."""
    chain, links, rows = search.chain, [], []
    for i in range(search.links):
        point = violation[0] if violation and violation[1] == i else search.tightest(i)
        gap, equality = (
            search.gaps[point][i],
            not any(gaps[i].size for gaps in search.gaps.values()),
        )
        with working_digits(MAX_DIGITS + 50):
            quotient = to_mpf(gap.left) / to_mpf(gap.right) if gap.right else None
        numbers = map(as_ordinary_mpf, (gap.left, gap.right, quotient if gap.size else 1))
        links.append(Link(chain.values(point), *numbers, equality))  # type: ignore[call-arg]
        at = "every point" if equality else chain.describe(point)
        rows.append((str(i + 1), at, _equal(search, i) if equality else _sides(gap), _ratio(gap)))

    holds: bool | None
    closeness = ""
    doubts = [
        (point, link, finding)
        for (point, link), finding in search.findings.items()
        if finding in (Finding.DOUBLE_PRECISION, Finding.BEYOND_THE_CAP)
    ]
    if violation:
        point, link = violation
        holds = False
        is_long = any(
            hasattr(x, "_mpf_") or (isinstance(x, float) and float(f"{x:.15g}") != x)
            for x in chain.values(point).values()
        )
        place = "near" if is_long and not any(isinstance(x, Expr) for x in point) else "at"
        failure = _failure(search.gaps[point][link], link)
        summary = f"Counterexample {place} {chain.describe(point, 15)}: {failure}."
        summary += " The chain computes in floats, so check this with mpmath." * chain.uses_floats
    elif doubts:
        point, link, finding = doubts[0]
        holds = None
        summary = f"Undecided. Link {link + 1} seems to fail at {chain.describe(point)}, "
        summary += f"but {finding.value}."
    elif search.skipped and all(all(a.interval[:2]) for a in chain.axes if isinstance(a, Reals)):
        holds = None
        at = chain.describe(min(search.skipped))
        summary = f"Undecided. A value of the chain is too large at {at}; narrow the domain."
    elif search.unfinished:
        holds = None
        summary = f"Undecided. The budget ended after {len(search.gaps):,} points; list fewer."
    elif chain.lost_sides:
        holds = None
        summary = f"Undecided. Side {min(chain.lost_sides) + 1} is always 0, but "
        summary += f"{Finding.DOUBLE_PRECISION.value}."
    elif not search.exhaustive and len(search.gaps) < _FEWEST_POINTS:
        holds = None
        summary = (
            f"Undecided. Only {len(search.gaps)} points met the hypotheses and the budget; "
            "narrow the domains, or solve an equation for one of its variables."
        )
    else:
        holds, closeness = True, _closeness(search, links)
        summary = f"{_coverage(search)} {closeness}".strip()
        if search.skipped:
            summary += f" At {len(search.skipped):,} more points a value was too large to compute."
    counterexample = chain.values(violation[0]) if violation else None
    found = holds, counterexample, tuple(links), len(search.gaps), summary
    return Result(*found, _rows=tuple(rows), _closeness=closeness, _about=chain.about)


def _failure(gap: Gap, link: int) -> str:
    if isinstance(gap.left, bool) and isinstance(gap.right, bool):
        return "the statement is false"
    if not (gap.size or gap.exact):
        return f"link {link + 1} fails, and its sides agree to {MAX_DIGITS:,} digits"
    return f"link {link + 1} has {_sides(gap)}" + ", but the sides must differ" * (not gap.size)


def _coverage(search: Search) -> str:
    count = len(search.gaps)
    if not search.exhaustive or search.skipped:
        return f"No counterexample in {count:,} point{'s' * (count > 1)} of a numerical search."
    cases = f"all {count:,} cases" if count > 1 else "the only case"
    return f"Holds in {cases}, by {'exact ' * search.chain.exact}numerical evaluation."


def _closeness(search: Search, links: list[Link]) -> str:
    if all(isinstance(side, bool) for link in links for side in (link.left, link.right)):
        return ""
    if all(link.equality for link in links):
        kinds = {_equal(search, i) for i in range(len(links))}
        return f"The sides are {max(kinds)}."
    gaps, parts = [search.gaps[search.tightest(i)][i] for i in range(len(links))], []
    for i, (link, gap) in enumerate(zip(links, gaps, strict=True)):
        if link.equality:
            parts.append(_equal(search, i))
        else:
            parts.append(f"ratio {_ratio(gap)}" if _ratio(gap) else f"gap {number(gap.size, 2)}")
    if len(parts) == 1:
        return f"Tightest: {parts[0]}."
    if len(parts) == 2:
        return f"Tightest, link by link: {'; '.join(parts)}."
    # More would not fit on a line, and the table has them all.
    least = min(range(len(links)), key=lambda i: (links[i].equality, gaps[i].slack))
    return f"Tightest: {parts[least]}, in link {least + 1}."


def _equal(search: Search, link: int) -> str:
    if all(gaps[link].exact for gaps in search.gaps.values()):
        return "equal"
    return "equal in floats" if search.chain.uses_floats else f"equal to {MAX_DIGITS:,} digits"


def _ratio(gap: Gap) -> str:
    """Write left/right, or right/left for negative sides: above 1 exactly if the link fails."""
    if not gap.size:
        return "1"
    left, right = to_mpf(gap.left), to_mpf(gap.right)
    if left < 0 and right < 0:
        left, right = -right, -left
    if not (0 < left < mp.inf and 0 < right < mp.inf):
        return ""
    return number(left / right, 2) if 2 * left < right else ratio(gap.size / right)


def _sides(gap: Gap) -> str:
    """Write both sides, with as many digits as it takes to show which is larger."""
    sign = "<" if gap.size > 0 else ">" if gap.size else "=" if gap.exact else "≈"
    if isinstance(gap.left, bool) and isinstance(gap.right, bool):
        return f"{gap.left} {sign} {gap.right}"
    left, right = to_mpf(gap.left), to_mpf(gap.right)
    for digits in range(3 if gap.size or left % 1 else 15, 16):
        if not gap.size or abs(gap.slack) * 10**digits > 20:
            return f"{number(left, digits)} {sign} {number(right, digits)}"
    near, size = number(left, 6), abs(gap.size)
    with working_digits(MAX_DIGITS + 50):
        offsets = [to_mpf(side) - mp.mpf(near) for side in (gap.left, gap.right)]
    if max(map(abs, offsets)) > size * 10:
        words = "with {} to spare" if gap.size > 0 else "the wrong way round by {}"
        return f"sides near {near}, {words.format(number(size, 2))}"
    rests = (f" {'+-'[x < 0]} {number(abs(x), 2)}" * (abs(x) > size / 1000) for x in offsets)
    return f" {sign} ".join(near + rest for rest in rests)
