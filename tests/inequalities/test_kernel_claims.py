"""From a claim through its branches and obligations to a verdict, with no search."""

import contextlib
import dataclasses
import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import pytest

from tests.inequalities.test_kernel_expression import (
    COMPARE,
    On,
    blind_root,
    evaluate,
    parse,
    relation,
)
from winsorlib.inequalities.kernel import branches, rules
from winsorlib.inequalities.kernel.boxes import Span
from winsorlib.inequalities.kernel.branches import Branching
from winsorlib.inequalities.kernel.claims import Claim, Interval, asides, extent, links
from winsorlib.inequalities.kernel.expression import TooComplex, number
from winsorlib.inequalities.kernel.obligations import (
    Task,
    _between_wholes,
    by_algebra,
    by_cutting,
    by_intervals,
    task,
)
from winsorlib.inequalities.kernel.steps import Step, Tree, proves
from winsorlib.inequalities.kernel.verdicts import Verdict, accept, outcome, refute

REAL = "(-inf, inf)"


def domain(given):
    if not isinstance(given, str):
        return list(map(number, given)) if isinstance(given, list) else given
    ends = (None if "inf" in end else parse(end) for end in given[1:-1].split(", "))
    return Interval(*ends, given[0] == "(", given[-1] == ")")


def claim(statement, where="True", **domains):
    return Claim({name: domain(d) for name, d in domains.items()}, parse(where), parse(statement))


def obligations(*arguments, **domains):
    return task([claim(*arguments, **domains)], blind_root()).obligations


def with_intervals(obligation):
    step, _ = by_intervals(obligation, 2000)
    return step and Tree(step)


def with_algebra(obligation):
    with contextlib.suppress(ArithmeticError):
        for step in by_algebra(obligation, blind_root()):
            with contextlib.suppress(rules.DoesNotApply):
                return Tree(step, tuple(Tree(rules.algebra(g, 10**4)) for g in step.premises))
    return None


def accepted(stated, methods=(with_algebra, with_intervals), work=10**6, **options):
    found = task([stated], blind_root(work), **options)
    trees = {o: next(filter(None, (m(o) for m in methods)), None) for o in found.obligations}
    return accept(found, {o: tree for o, tree in trees.items() if tree}) is not None


def need(condition):
    if not condition:
        raise ValueError
    return 0


PYTHON = {
    "need": need,
    "after": lambda *values: values[-1],
    "floor": math.floor,
    "ceil": math.ceil,
    "log": math.log,
}
GRID = [Fraction(x) for x in ("-2", "-1/2", "0", "1", "3/2", "2")]


def in_python(text, point):
    try:
        return eval(text, PYTHON | point)
    except (ValueError, ZeroDivisionError):
        return None


def holds(stated, point):
    gap = evaluate(stated.gap, **point)
    return gap is not None and COMPARE[stated.sign](0, gap)


def follow(branch, point):
    """Return whether a point is on a branch, or None if it is and a need fails."""
    for kind, stated, _ in branch.events:
        for u, k in branch.floors.items():
            if k.value not in point and (value := evaluate(u, **point)) is not None:
                point[k.value] = math.floor(value)
                assert branch.box[k.value].low <= point[k.value] <= branch.box[k.value].high
        if not holds(stated, point):
            assert kind != "floor"
            return False if kind == "choice" else None
    return True


NUMBERS = [
    *["min(x, y)", "max(x, y, 1)", "min(x, 3)", "max(x, x*x)", "floor(x)", "ceil(x)"],
    *["floor(x/2) + ceil(y)", "floor(10*x)", "ceil(10*x) - floor(10*y)", "floor(1/x)"],
    *["floor(10*x) + floor(10*x)", "floor(floor(10*x)/2)", "floor(max(x, 1/2))", "1/floor(x)"],
    *["abs(x)**y", "0**y", "(x*x)**y", "(x + 2)**y", "1/x if x != 0 else y", "1/x if y < 1 else 0"],
    *["after(1/x, y)", "after(y, 1/x, y)", "after(need(x < y), 1)", "log(x) if x >= 0 else 0"],
    *["after(need(x > 0 and y > 0), 1)", "after(need(x > 0 or y > 0), 1)", "need(False)"],
    *["need(not x < y)", "need(not (x < 0 and y < 0))", "need(x > 0 if y > 0 else x < 0)"],
    *["need(True)", "1 if x*x + 1 >= 2*x else 2", "1 if x*x + 1 > 2*x else 2"],
    *["1 if x*x + 1 != 2*x else 2", "1 if x*x + 1 == 2*x else 2", "1/0 if x > 1 else 0"],
    *["floor(x/3)", "1 if 0 == x*x + 1 else 2", "need(x < 0 or y < 0 or x < y)"],
]
STATEMENTS = [
    *(f"x {first} y and x {second} y" for first in COMPARE for second in ("<", "<=", "!=")),
    *(f"x {first} y or y {second} x" for first in COMPARE for second in ("<", "<=", "==")),
    *["x != 0 and 1/x > 0", "x == 0 or 1/x > 0", "1/x > 0 or x == 0", "not x < y", "not False"],
    *["x < 0 if y < 0 else x > 1", "after(1/y, x < 1)", "x < y and x + 0 <= y"],
]


@pytest.mark.parametrize("text", NUMBERS + STATEMENTS)
@pytest.mark.parametrize("algebra", [False, True])
def test_each_point_is_on_a_branch_that_has_its_value(text, algebra):
    expr, box = parse(text), dict.fromkeys("xy", Span(GRID[0], GRID[-1]))
    branching = Branching(box, (), blind_root() if algebra else None)
    branches = list(branching.each(lambda b: b.value(expr) if text in NUMBERS else b.holds(expr)))
    for x, y in itertools.product(GRID, GRID):
        expected, found = in_python(text, {"x": x, "y": y}), []
        for branch, value in branches:
            point = {"x": x, "y": y}
            if (is_on := follow(branch, point)) is not False:
                found.append(is_on and (evaluate(value, **point) if text in NUMBERS else value))
        if expected is None:
            assert set(found) == {None}, (x, y)
        else:
            assert found == [pytest.approx(expected)], (x, y)


def test_a_floor_with_many_values_is_a_whole_variable_with_a_name_of_its_own():
    box = {"x": Span(Fraction(0), math.inf), "k": Span(Fraction(0), Fraction(1))}
    ((branch, value),) = Branching(box, (), None).each(lambda b: b.value(parse("floor(x)")))
    assert branch.box == box | {value.value: Span(0, math.inf, 1)}
    assert value.value not in box


@pytest.mark.parametrize(("text", "value"), [("x*x + 1 >= 2*x", True), ("x*x + 1 < 2*x", False)])
def test_what_algebra_decides_is_no_choice(text, value):
    branching = Branching({"x": Span(-math.inf, math.inf)}, (), blind_root())
    ((branch, found),) = branching.each(lambda branch: branch.holds(parse(text)))
    assert (branch.events, found) == ([], value)


def test_too_many_branches_are_refused():
    expr = parse("floor(7*x) + floor(5*x)")
    branching = Branching({"x": Span(Fraction(0), Fraction(1))}, (), None)
    branching.work = branches._MAX_OPERATIONS - 100
    with pytest.raises(TooComplex):
        list(branching.each(lambda branch: branch.value(expr)))


def test_no_branch_is_lost_when_the_budget_for_algebra_runs_out():
    false = claim("(1 if x < 0 else -1) > 0", "x*x + 1 >= 2*x", x=REAL)
    assert not any(accepted(false, work=work) for work in range(0, 600, 20))


# A true claim, and what to change for a false one.
CLAIMS = {
    "a closed low end": ({"statement": "0 < x", "x": "(0, 1]"}, {"x": "[0, 1]"}),
    "a closed high end": ({"statement": "x < 1", "x": "[0, 1)"}, {"x": "[0, 1]"}),
    "an irrational end": ({"statement": "x < pi", "x": "[0, pi)"}, {"x": "[0, pi]"}),
    "the first of a range": ({"statement": "0 < n", "n": range(1, 9)}, {"n": range(9)}),
    "the last of a range": ({"statement": "n < 9", "n": range(9)}, {"n": range(10)}),
    "a falling range": ({"statement": "n < 9", "n": range(8, 0, -2)}, {"n": range(9, 0, -2)}),
    "each listed value": ({"statement": "x != y", "x": [1, 2], "y": [3, 4]}, {"y": [3, 2]}),
    "the hypothesis": ({"statement": "0 < x", "where": "1 < x", "x": REAL}, {"where": "x < 1"}),
    "the hypothesis is defined": (
        {"statement": "True", "where": "1/x > 0", "x": "(0, 1]"},
        {"x": "[0, 1]"},
    ),
    "the hypothesis is defined where it is false": (
        {"statement": "0 < 1", "where": "after(1/x, False)", "x": "(0, 1]"},
        {"x": "[0, 1]"},
    ),
    "a need does not show itself": ({"statement": "0 <= sqrt(x)", "x": "[0, 1]"}, {"x": "[-1, 1]"}),
    "a later need does not show an earlier": (
        {"statement": "0 <= sqrt(x) + 0*log(x)", "x": "(0, 1]"},
        {"x": "[0, 1]"},
    ),
    "nothing cancels": ({"statement": "1/x <= 1/x", "x": "(0, 1]"}, {"x": "[0, 1]"}),
    "a false need": ({"statement": "0 <= (1/0 if x > 1 else 0)", "x": "[0, 1]"}, {"x": "[0, 2]"}),
    "an aside": ({"statement": "after(log(x), True)", "x": "(0, 1]"}, {"x": "[0, 1]"}),
    "an aside of a later link": (
        {"statement": "after(1, x < 2 and after(1, 1/x, x < 3))", "x": "(0, 1]"},
        {"x": "[0, 1]"},
    ),
    "the first link": ({"statement": "x < 1 and x < 2", "x": "[0, 1)"}, {"x": "[0, 1]"}),
    "the last link": ({"statement": "x < 2 and x < 1", "x": "[0, 1)"}, {"x": "[0, 1]"}),
    "links do not show each other": (
        {"statement": "x < 1 and 2*x < 2", "x": "[0, 1)"},
        {"x": "[0, 1]"},
    ),
    "a weak link shows no strict one": (
        {"statement": "x <= 1 and x < 1", "x": "[0, 1)"},
        {"x": "[0, 1]"},
    ),
    "a link with > is not read as <": (
        {"statement": "x >= 0 and x <= 0", "x": "[0, 0]"},
        {"x": "[0, 1]"},
    ),
    "or": ({"statement": "x < 0 or 0 <= x", "x": REAL}, {"statement": "x < 0 or 0 < x"}),
    "and within or": (
        {"statement": "x < 0 or (0 <= x and x <= 1)", "x": "[-1, 1]"},
        {"x": "[-1, 2]"},
    ),
    "not": ({"statement": "not x < 0", "x": "[0, 1]"}, {"statement": "not x <= 0"}),
    "not of or": ({"statement": "not (x < 0 or x > 1)", "x": "[0, 1]"}, {"x": "[0, 2]"}),
    "each branch with the same relation": (
        {"statement": "0 <= (x if x > 1 else x)", "x": "[0, 2]"},
        {"x": "[-1, 2]"},
    ),
    "each relation of a branch": (
        {"statement": "False or (0 <= x*x and x*x <= x)", "x": "[0, 1]"},
        {"x": "[0, 2]"},
    ),
    "an equation from above": ({"statement": "abs(x) == x", "x": "[0, 1]"}, {"x": "[-1, 1]"}),
    "an equation from below": ({"statement": "x == abs(x)", "x": "[0, 1]"}, {"x": "[-1, 1]"}),
    "an inequation": ({"statement": "x != 0", "x": "(0, 1]"}, {"x": "[0, 1]"}),
    "only whole numbers leave gaps": (
        {"statement": "1 <= n", "where": "0 < n", "n": range(10**9)},
        {"n": "[0, 10**9]"},
    ),
    "a gap ends at a whole number": (
        {"statement": "n*n >= n", "where": "0 < n", "n": range(10**9)},
        {"statement": "n*n > n"},
    ),
    "a floor may be its argument": (
        {"statement": "floor(x) <= x", "x": REAL},
        {"statement": "floor(x) < x"},
    ),
    "a floor may be nearly 1 less": (
        {"statement": "x < floor(x) + 1", "x": REAL},
        {"statement": "x < floor(x) + 99/100"},
    ),
    "a power of 0": ({"statement": "0**x <= 0", "x": "(0, 1]"}, {"x": "[0, 1]"}),
    "a negative power of 0": ({"statement": "0**x <= 1", "x": "[0, 1]"}, {"x": "[-1, 1]"}),
    "a base may be 0": (
        {"statement": "0 < abs(3*x - 1)**y", "x": "[1, 2]", "y": "[1, 2]"},
        {"x": "(0, 1)"},
    ),
    "an exponent that is whole": (
        {"statement": "0 <= x**sqrt(4)", "x": "[-1, 1]"},
        {"statement": "0 <= x**sqrt(5)"},
    ),
    "a base may be negative": (
        {"statement": "0 <= x**y", "x": "[0, 1]", "y": "[1, 2]"},
        {"x": "[-1, 1]"},
    ),
}


@pytest.mark.parametrize("name", CLAIMS)
def test_the_true_claim_is_accepted_and_the_false_is_not(name):
    true, change = CLAIMS[name]
    assert accepted(claim(**true))
    assert not accepted(claim(**true | change))
    assert not accepted(claim(**true | change), work=0)


def test_a_range_may_be_taken_value_by_value():
    assert accepted(claim("n*n != 9", n=range(0, 9, 2)), [with_algebra], ranges_too=True)
    assert not accepted(claim("n*n != 9", n=range(0, 4)), ranges_too=True)


def test_each_variable_needs_a_domain():
    for statement, where in (("x < y", "True"), ("x < 1", "y < 1")):
        with pytest.raises(ValueError, match="no domain"):
            obligations(statement, where, x=REAL)


def test_a_task_has_the_obligations_of_each_claim():
    found = task([claim("0 <= x*x", x=REAL), claim("0 < x", x=REAL)], blind_root())
    assert [o.relation for o in found.obligations] == [relation("0 <= x*x"), relation("0 < x")]


def test_only_earlier_links_of_one_form_are_known():
    varying = ["min(x, 1)", "max(x, 1)", "floor(x)", "ceil(x)", "x**x", "after(1, x)"]
    for side in [*varying, "(x if x < 1 else 1)"]:
        *_, last = obligations(f"x < 3 and {side} < 4 and x != 5 and x < 6", x="[1/2, 2]")
        assert last.earlier == (relation("x < 3"),)
    found = obligations("x < 3 and 0 <= log(x)**2", x=REAL)
    assert [(o.link, len(o.earlier)) for o in found] == [(0, 0), (1, 1), (None, 0)]


def test_an_earlier_link_may_show_a_later_one():
    first, second = obligations("x*x < y and x*x < y + 1", x=REAL, y=REAL)
    assert with_algebra(first) is None
    assert with_algebra(second).step.details == (None, True)


def test_a_link_that_is_stated_twice_is_reported_twice():
    assert [o.link for o in obligations("x < 1 and x < 1", x=REAL)] == [0, 1]


def test_the_facts_of_a_root_region_are_not_used():
    root = On("x >").region
    (obligation,) = obligations("0 < x", x=REAL)
    assert all(not g.region.facts for step in by_algebra(obligation, root) for g in step.premises)
    assert len(task([claim("0 < (1 if 0 < x else -1)", x=REAL)], root).obligations) == 2


def test_an_empty_branch_is_argued_away_by_the_choices_before():
    def shown(text):
        found = task([claim("False", text, x=REAL)], blind_root(0)).obligations
        return [step.details[0] for step in by_algebra(found[0], blind_root())][2:]

    assert shown("x < 1 and 2 < x") == [relation("x <= 2"), relation("1 <= x")]
    # Needs and floors hold everywhere, and are not there to be denied.
    assert shown("sqrt(x) < floor(x)") == [relation("k <= sqrt(x)")]


def test_intervals_use_the_choices_and_the_open_ends():
    assert accepted(claim("1/3 < x", "1/2 < x", x="[0, 1]"), [with_intervals])
    assert not accepted(claim("2/3 < x", "1/2 < x", x="[0, 1]"), [with_intervals])
    for text in ("x*(1 - x) < 1/3", "1 < 0", "W(exp(1)) < 1"):
        (obligation,) = obligations(text, x="[0, 1]")
        assert by_intervals(obligation, 0) == (None, None)


def test_a_cut_leaves_both_sides_with_the_cut_itself():
    (whole,) = obligations("x != 1", x="[0, 3)")
    below, above = by_cutting(whole, "x", Fraction(1)).premises
    assert (below.box, above.box) == ({"x": Span(0, 1)}, {"x": Span(1, 3)})
    assert below.conditions == (*whole.conditions, relation("x <= 1"))
    assert above.conditions == (*whole.conditions, relation("1 <= x"))
    assert below.relation == above.relation == whole.relation


def test_a_cut_in_whole_numbers_leaves_out_none():
    (whole,) = obligations("n != 3", n=range(1, 9))
    below, above = by_cutting(whole, "n", Fraction(2)).premises
    assert (below.box, above.box) == ({"n": Span(1, 2, 1)}, {"n": Span(3, 8, 1)})
    assert (below.conditions[-1], above.conditions[-1]) == (relation("n <= 2"), relation("3 <= n"))


@pytest.mark.parametrize(("step", "cut"), [(2, Fraction(2)), (1, Fraction(5, 2))])
def test_a_cut_that_would_skip_a_whole_number_is_refused(step, cut):
    (whole,) = obligations("n != 3", n=range(1, 9, step))
    with pytest.raises(ValueError, match="neighbouring whole numbers"):
        by_cutting(whole, "n", cut)


@pytest.mark.parametrize("sign", [">", ">=", "==", "!="])
@pytest.mark.parametrize(
    "text",
    [
        *["x", "x - 1", "2*x - 1", "3 - 2*x", "x/2 - 1/3", "4*x**2 - 6*x - 2", "-x**2/3 + x + 1/2"],
        *["y", "x - y", "x*y - 1/4", "1/x - 1/3", "sqrt(x) - 3/2", "pi*x - 19/2", "log(x) - 1/2"],
        *["0", "1/2"],
    ],
)
def test_a_fact_restated_for_whole_numbers_holds_at_the_same_points(text, sign):
    fact = On().fact(f"{text} {sign}")
    for wanted in (">", ">="):
        restated = _between_wholes(fact, {"x"}, wanted)
        for x, y in itertools.product(range(-3, 5), (0, 0.5, -0.25)):
            old, new = (evaluate(f.term.expr, x=x, y=y) for f in (fact, restated))
            assert old is None or COMPARE[sign](old, 0) == COMPARE[restated.sign](new, 0), (x, y)


def test_a_strict_fact_about_whole_numbers_gains_a_unit():
    on = On()
    assert _between_wholes(on.fact("2*x - 4 >"), {"x"}, ">=") == on.fact("x - 3 >=")
    assert _between_wholes(on.fact("2*x - 5 >="), {"x"}, ">") == on.fact("x - 2 >")


def test_links_and_asides_are_all_of_a_statement():
    statement = parse("after(a, b, x < 1 and after(c, x < 2 and (x < 3 or after(d, x < 4))))")
    assert links(statement) == list(map(parse, ["x < 1", "x < 2", "x < 3 or after(d, x < 4)"]))
    assert asides(statement) == list(map(parse, "abc"))


def test_the_extent_of_a_domain_holds_it():
    assert extent("n", range(9, 0, -4)) == (Span(1, 9, 4), [relation("1 <= n"), relation("n <= 9")])
    (low, high, step), _ = extent("x", domain("[sqrt(2), sqrt(3)]"))
    assert (low**2 < 2, high**2 > 3, step) == (True, True, 0)
    assert extent("x", domain(REAL)) == (Span(-math.inf, math.inf), [])


@pytest.mark.parametrize(
    ("given", "inside", "outside"),
    [
        ("(0, 1]", ["1", "1/pi"], ["0", "2", "y", "W(exp(1))"]),
        ("[0, 1)", ["0"], ["1", "-1/9"]),
        (REAL, ["log(2)"], ["log(0)", "exp(1/0)", "sqrt(-1)", "y"]),
        (range(1, 9, 2), ["1", "7"], ["2", "9", "3/2", "pi"]),
        ([1, 2], ["2"], ["3"]),
    ],
)
def test_only_a_point_of_the_domains_refutes(given, inside, outside):
    false = claim("False", x=given, z=[0])
    for text in inside + outside:
        assert bool(refute(false, {"x": parse(text), "z": number(0)})) == (text in inside), text


UNCLEAR = "(W(exp(1)) - 1)"  # It is 0, but neither intervals nor algebra can tell.


@pytest.mark.parametrize(
    ("statement", "where", "expected"),
    [
        ("x < 1", "True", "true"),
        ("x < 0", "True", "false"),
        ("x < 0", "x > 0", "excluded"),
        ("1/x < 0", "x > 0", "excluded"),
        ("1/x < 0", "True", "0 != 0"),
        ("False", "log(x) < 0", "0 < 0"),
        (f"{UNCLEAR} <= x", "True", "unknown"),
        (f"{UNCLEAR} < x", "True", "unknown"),
        ("False", f"{UNCLEAR} < x", "unknown"),
        (f"{UNCLEAR} < x and False", "True", "false"),
        (f"after(1/{UNCLEAR}, False)", "True", "unknown"),
        (f"after(1/{UNCLEAR}, 1/x, False)", "True", "unknown"),
        ("floor(exp(5000)) < x", "True", "unknown"),
    ],
)
def test_the_outcome_at_a_point_is_only_what_is_certain(statement, where, expected):
    stated, point = claim(statement, where, x=REAL), {"x": number(0)}
    found = outcome(stated, point)
    assert found == expected if expected.isalpha() else found.relation == relation(expected)
    verdict = refute(stated, point)
    assert (verdict and (verdict.holds, verdict.claims)) == (
        (False, (stated,)) if expected == "false" else None
    )


@pytest.fixture
def proved():
    found = task([claim("0 <= x and x <= 1", x="[0, 1]")], blind_root())
    return found, {obligation: with_intervals(obligation) for obligation in found.obligations}


def test_each_obligation_needs_a_proof_of_its_own(proved):
    found, proofs = proved
    first, second = found.obligations
    verdict = accept(found, proofs)
    assert (verdict.holds, verdict.claims) == (True, found.claims)
    assert accept(found, {first: proofs[first]}) is None
    assert accept(found, {first: proofs[first], second: proofs[first]}) is None


def test_a_lookalike_of_a_task_or_a_step_is_refused(proved):
    found, proofs = proved
    assert accept(SimpleNamespace(claims=found.claims, obligations=()), {}) is None
    goal = found.obligations[0]
    assert not proves(Tree(SimpleNamespace(**vars(proofs[goal].step))), goal)


def test_only_the_kernel_makes_steps_tasks_and_verdicts(proved):
    found, proofs = proved
    made = {Task: found, Verdict: accept(found, proofs), Step: proofs[found.obligations[0]].step}
    for kind, sealed in made.items():
        with pytest.raises(TypeError, match="only the kernel"):
            kind(object(), **vars(sealed))
        with pytest.raises((TypeError, ValueError), match="seal"):
            dataclasses.replace(sealed)
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(sealed, next(iter(vars(sealed))), ())


def test_a_tree_must_join_up():
    on = On("x >")
    goal = on.goal("x*exp(x)")
    step = rules.product(goal, on("x**2"), on("exp(x)/x"))
    leaves = tuple(Tree(rules.algebra(g, 10**4)) for g in (*step.side_conditions, *step.premises))
    assert len(leaves) == 3
    assert proves(Tree(step, leaves), goal)
    for other in (on.goal("x"), on.goal("x*exp(x)", True), On().goal("x*exp(x)")):
        assert not proves(Tree(step, leaves), other)
    for wrong in ((), leaves[:1], leaves[1:], leaves[:2], leaves[::-1], (*leaves[:2], leaves[0])):
        assert not proves(Tree(step, wrong), goal)
