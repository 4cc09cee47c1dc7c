"""Each side condition of each rule, against a false goal that only this condition keeps out."""

import math

import pytest

from tests.inequalities import test_kernel_expression as notation
from winsorlib.inequalities.kernel import rules
from winsorlib.inequalities.kernel.solver import Fact
from winsorlib.inequalities.search.prover import new_root
from winsorlib.inequalities.search.strategy import Strategy


class On(notation.On):
    """A region with the samples that the search needs."""

    def __init__(self, *facts):
        super().__init__(*facts, root=new_root(10**6))


def goes_through(make_step):
    try:
        step = make_step()
    except ArithmeticError:
        return False
    return all(Strategy().prove(goal, 3) for goal in (*step.side_conditions, *step.premises))


def monotonic(facts, term, start, *, strict=False, strictly=False):
    on = On(*facts)
    start = on(start) if isinstance(start, str) else start
    return rules.monotonic(on.goal(term, strict), "x", start, 1, strictly=strictly)


def concave(facts, term, low, high, strict=False):
    on = On(*facts)
    return rules.concave(on.goal(term, strict), "x", on(low), on(high))


def instance(facts, term, model_facts, model, *changes, strict=False, model_strict=False):
    pairs = tuple(tuple(map(notation.parse, change.split(" -> "))) for change in changes)
    other = On(*model_facts).goal(model, model_strict)
    return rules.instance(On(*facts).goal(term, strict), other, pairs)


def increasing(facts, left, right, function):
    on = On(*facts)
    return rules.increasing(on.goal(f"{right} - ({left})"), on(left), function)


def product(facts, term, first, second, strict=False):
    on = On(*facts)
    return rules.product(on.goal(term, strict), on(first), on(second))


def with_term(rule, facts, term, other, strict=False, **options):
    on = On(*facts)
    return rule(on.goal(term, strict), on(other), **options)


def naming(facts, term, name, w, strict=False):
    on = On(*facts)
    return rules.naming(on.goal(term, strict), name, on(w))


def elimination(facts, term, equation, sign="=="):
    on = On(*facts)
    return rules.elimination(on.goal(term), Fact(on(equation), sign), "x")


UNIT = ["x >=", "1 - x >="]

# Each pair is a sound use of a rule, and then a use on a false goal.
PAIRS = {
    "algebra: shown": (
        lambda: rules.algebra(On("x >").goal("x", True), 10**4),
        lambda: rules.algebra(On("x >=").goal("x", True), 10**4),
    ),
    "intervals: no piece is left": (
        lambda: rules.intervals(On("x >=", "1 - x >=").goal("2 - exp(x) + x", True), 10**4),
        lambda: rules.intervals(On("x >=", "1 - x >=").goal("exp(x) - 1 + x", True), 10**4),
    ),
    "cases: the pivot is defined": (
        lambda: with_term(rules.cases, ["x >"], "x", "log(x)", zero_apart=False),
        lambda: with_term(rules.cases, [], "x", "log(x)", zero_apart=False),
    ),
    "cases: zero is a case": (
        lambda: with_term(rules.cases, ["x !="], "x**2", "x", True, zero_apart=True),
        lambda: with_term(rules.cases, [], "x**2", "x", True, zero_apart=True),
    ),
    "cases: only an empty case is left out": (
        lambda: with_term(rules.cases, ["x >"], "x", "x", True, zero_apart=True),
        lambda: with_term(rules.cases, ["x >="], "x", "x", True, zero_apart=True),
    ),
    "lemma: it is proved": (
        lambda: with_term(rules.lemma, ["x - 1 >="], "x", "x"),
        lambda: with_term(rules.lemma, [], "x", "x"),
    ),
    "lemma: it is defined": (
        lambda: with_term(rules.lemma, ["x >="], "x", "sqrt(x)"),
        lambda: with_term(rules.lemma, [], "x", "sqrt(x)"),
    ),
    "product: it is the term": (
        lambda: product(["x >="], "x**2 + x", "x", "x + 1"),
        lambda: product(["x >="], "x**2 - x", "x", "x + 1"),
    ),
    "product: the first factor is defined": (
        lambda: product(["x >="], "x", "sqrt(x)", "sqrt(x)"),
        lambda: product([], "x", "sqrt(x)", "sqrt(x)"),
    ),
    "product: a divisor is not 0": (
        lambda: product(["x >"], "x*y**2 + x", "x**2", "(y**2 + 1)/x", True),
        lambda: product(["x >=", "x*(x - 1) >="], "x - 1", "x", "(x - 1)/x"),
    ),
    "product: both factors are strict": (
        lambda: product(["x >"], "x*exp(x)", "x", "exp(x)", True),
        lambda: product(["x >="], "x*exp(x)", "x", "exp(x)", True),
    ),
    "increasing: the sides are defined": (
        lambda: increasing(["x >"], "log(x)", "x + log(x)", "exp"),
        lambda: increasing([], "sqrt(x)", "x + sqrt(x)", 2),
    ),
    "increasing: logarithms need positive sides": (
        lambda: increasing(["x >"], "x", "2*x", "log"),
        lambda: increasing(["x !="], "x", "2*x", "log"),
    ),
    "increasing: a power needs a right side that is not negative": (
        lambda: increasing(["x >="], "x", "2*x", 2),
        lambda: increasing([], "x", "2*x", 2),
    ),
    "increasing: the power is positive": (
        lambda: increasing(["x >"], "x", "2*x", 3),
        lambda: increasing(["x >"], "2*x", "x", -1),
    ),
    "increasing: both sides lie on the principal branch": (
        lambda: increasing(["x - 1 >"], "0", "x", "w0"),
        lambda: increasing(["-3 - x >"], "-1", "x", "w0"),
    ),
    "increasing: both sides lie on the lower branch": (
        lambda: increasing(["-3 - x >"], "x", "-1", "w-1"),
        lambda: increasing(["x >"], "x", "-1", "w-1"),
    ),
    "monotonic: the region lies beyond the start": (
        lambda: monotonic(["x >="], "x", "0"),
        lambda: monotonic(["x + 1 >="], "x", "0"),
    ),
    "monotonic: the start is free of the variable": (
        lambda: monotonic(["x >="], "exp(x)", "-1"),
        lambda: monotonic(["x >="], "-x", "x/2"),
    ),
    "monotonic: the start is defined": (
        lambda: monotonic(["x - 1 >=", "y >=", "1 - y >="], "x + y", "sqrt(y)"),
        lambda: monotonic(["x - 1 >=", "1 - y >="], "x + y", "sqrt(y)"),
    ),
    "monotonic: an infinite start is behind the region": (
        lambda: monotonic([], "exp(x)", -math.inf),
        lambda: monotonic([], "-exp(-x)", math.inf),
    ),
    "monotonic: no pole on the way": (
        lambda: monotonic(["x >=", "1 - x >"], "x/(1 - x)", "0"),
        lambda: monotonic(["x >=", "1 - x !="], "x/(1 - x)", "0"),
    ),
    "monotonic: facts about the variable do not hold on the way": (
        lambda: monotonic(["x - 1 >="], "x**2 - x", "1"),
        lambda: monotonic(["x >=", "x**2 - 1/3 >="], "x**2 - x", "0"),
    ),
    "monotonic: the value at the start": (
        lambda: monotonic(["x >"], "exp(x) - 1", "0"),
        lambda: monotonic(["x >"], "exp(x) - 2", "0"),
    ),
    "monotonic: the value is defined": (
        lambda: monotonic(["x - y >", "y >"], "x/y + log(x/y)", "y"),
        lambda: monotonic(["x - y >", "y >=", "-y >="], "y/x - 1", "y"),
    ),
    "monotonic: the limit is not minus infinity": (
        lambda: monotonic(["x >"], "x/(1 - exp(-x))", "0"),
        lambda: monotonic(["x >"], "log(x)", "0"),
    ),
    "monotonic: strict growth helps only away from the start": (
        lambda: monotonic(["x >"], "x", "0", strict=True, strictly=True),
        lambda: monotonic(["x >="], "x", "0", strict=True, strictly=True),
    ),
    "monotonic: a strict goal needs a strict premise": (
        lambda: monotonic(["x >="], "x + 1", "0", strict=True),
        lambda: monotonic(["x >", "y >="], "x*y", "0", strict=True, strictly=True),
    ),
    "monotonic: the start may be the far end too": (
        lambda: monotonic(["x >=", "y - x >"], "x + y", "0", strict=True),
        lambda: monotonic(["x >=", "y - x >="], "x + y", "0", strict=True),
    ),
    "monotonic: the side is 1 or -1": (
        lambda: rules.monotonic(On("-x >=").goal("-x"), "x", On()("0"), -1),
        lambda: rules.monotonic(On("x >=").goal("-x"), "x", On()("0"), 0),
    ),
    "monotonic: the limit is taken at the start": (
        lambda: monotonic(["-x >"], "1/log(3 - x)", -math.inf),
        lambda: monotonic(["-x >"], "x*log(log(3 - x))", math.inf),
    ),
    "naming: W may be 0": (
        lambda: naming(["x >"], "W(x)", "w", "W(x)", True),
        lambda: naming(["x >="], "W(x)", "w", "W(x)", True),
    ),
    "elimination: only positive factors leave a fact": (
        lambda: elimination(["x - y ==", "x*(1 + y) >=", "x >"], "1 + y", "x - y"),
        lambda: elimination(["x - y ==", "x*(1 + y) >="], "1 + y", "x - y"),
    ),
    "elimination: there is one root": (
        lambda: elimination(["x + 1 >", "(x - 1)*(x + 2) =="], "x", "(x - 1)*(x + 2)"),
        lambda: elimination(["(x - 1)*(x + 2) =="], "x", "(x - 1)*(x + 2)"),
    ),
    "cases: a pivot that is 0 leaves a case": (
        lambda: with_term(rules.cases, ["x >=", "-x >="], "1 + x", "x", zero_apart=False),
        lambda: with_term(rules.cases, ["x >=", "-x >="], "x - 1", "x", zero_apart=False),
    ),
    "product: the second factor is strict": (
        lambda: product(["x >"], "x*exp(x)", "exp(x)", "x", True),
        lambda: product(["x >="], "x*exp(x)", "exp(x)", "x", True),
    ),
    "product: the first factor has no pole": (
        lambda: product(["x - 1 >="], "x - 1", "(x - 1)/x", "x"),
        lambda: product(["x >=", "x*(x - 1) >="], "x - 1", "(x - 1)/x", "x"),
    ),
    "increasing: the right side has a logarithm": (
        lambda: increasing(["x - 1 >="], "1", "x", "log"),
        lambda: increasing(["x**2 - 1 >="], "1", "x", "log"),
    ),
    "increasing: the left side has a logarithm, though this goal is true": (
        lambda: increasing(["x >"], "x", "x**2 + 1", "log"),
        lambda: increasing([], "x", "x**2 + 1", "log"),
    ),
    "naming: the name is new": (
        lambda: naming(["x >"], "x - W(x)", "w", "W(x)"),
        lambda: naming(["x >"], "y - W(x)", "y", "W(x)"),
    ),
    "naming: this W is defined": (
        lambda: naming(["x >"], "W(x)", "w", "W(x)"),
        lambda: naming([], "x + 1", "w", "W(x)"),
    ),
    "naming: W may be at the branch point": (
        lambda: naming(["x + exp(-1) >"], "W(x) + 1", "w", "W(x)", True),
        lambda: naming(["x + exp(-1) >="], "W(x) + 1", "w", "W(x)", True),
    ),
    "elimination: the equation is a fact": (
        lambda: elimination(["x - 1 =="], "x", "x - 1"),
        lambda: elimination([], "x", "x - 1"),
    ),
    "elimination: the fact is an equation": (
        lambda: elimination(["x - y**2 =="], "x", "x - y**2"),
        lambda: elimination(["1 - x >="], "x", "1 - x", ">="),
    ),
    "elimination: the coefficient is not 0": (
        lambda: elimination(
            ["y - 1 >", "x*y**2 + x - y**2*exp(y) =="], "x", "x*y**2 + x - y**2*exp(y)"
        ),
        lambda: elimination(["x*y**2 - exp(y) + 1 + y =="], "x", "x*y**2 - exp(y) + 1 + y"),
    ),
    "elimination: no other factor can be 0": (
        lambda: elimination(["y >", "x*y - y =="], "x", "x*y - y"),
        lambda: elimination(["x*y - y =="], "x", "x*y - y"),
    ),
    "elimination: a root has a known sign": (
        lambda: elimination(["x >=", "x**2 - 2 =="], "x", "x**2 - 2"),
        lambda: elimination(["x**2 - 2 =="], "x", "x**2 - 2"),
    ),
    "cases: the negative side is a case": (
        lambda: with_term(rules.cases, [], "abs(x) + x", "x", zero_apart=False),
        lambda: with_term(rules.cases, [], "x", "x", zero_apart=False),
    ),
    "cases: the positive side is a case": (
        lambda: with_term(rules.cases, [], "abs(x) - x", "x", zero_apart=True),
        lambda: with_term(rules.cases, [], "-x", "x", zero_apart=True),
    ),
    "lemma: it may be 0": (
        lambda: with_term(rules.lemma, ["x >"], "x", "x", True),
        lambda: with_term(rules.lemma, ["x >="], "x", "x", True),
    ),
    "lemma: the goal is still to be shown": (
        lambda: with_term(rules.lemma, ["x >="], "x + 1", "x"),
        lambda: with_term(rules.lemma, ["x >="], "x - 1", "x"),
    ),
    "intervals: a weak fact includes its edge": (
        lambda: rules.intervals(On("x - 1 >=", "2 - x >=").goal("x", True), 10**4),
        lambda: rules.intervals(On("x >=", "-x >=").goal("x", True), 10**4),
    ),
    "summands: the first is not negative": (
        lambda: with_term(rules.summands, ["x >="], "x + y**2", "x"),
        lambda: with_term(rules.summands, [], "x + y**2", "x"),
    ),
    "summands: the second is not negative": (
        lambda: with_term(rules.summands, ["x >="], "x + y**2", "y**2"),
        lambda: with_term(rules.summands, [], "x + y**2", "y**2"),
    ),
    "summands: one of them is strict": (
        lambda: with_term(rules.summands, ["x >"], "x + y**2", "y**2", True),
        lambda: with_term(rules.summands, ["x >="], "x + y**2", "y**2", True),
    ),
    "summands: they are defined": (
        lambda: with_term(rules.summands, ["x >="], "x", "x/(1 + sqrt(x))"),
        lambda: with_term(rules.summands, [], "x", "x/(1 + sqrt(x))"),
    ),
    "increasing: a strict goal needs strict images": (
        lambda: rules.increasing(On("x >").goal("x", True), On()("0"), "exp"),
        lambda: rules.increasing(On("x >=").goal("x", True), On()("0"), "exp"),
    ),
    "increasing: the power is not 0": (
        lambda: increasing(["x >"], "x", "2*x", 1),
        lambda: increasing(["x >"], "2*x", "x", 0),
    ),
    "increasing: the left side lies on the lower branch": (
        lambda: increasing(["-3 - x >"], "x", "-2", "w-1"),
        lambda: increasing(["x >"], "x", "-2", "w-1"),
    ),
    "monotonic: the term grows": (
        lambda: monotonic(["x >="], "1 + x", "0"),
        lambda: monotonic(["x >="], "1 - x", "0"),
    ),
    "monotonic: from above, the term falls": (
        lambda: rules.monotonic(On("-x >=").goal("1 - x"), "x", On()("0"), -1),
        lambda: rules.monotonic(On("-x >=").goal("1 + x"), "x", On()("0"), -1),
    ),
    "monotonic: weak bounds may meet": (
        lambda: monotonic(["x >", "y - x >="], "x + y", "0", strict=True),
        lambda: monotonic(["x >=", "y - x >="], "x + y", "0", strict=True),
    ),
    "monotonic: the limit is not negative": (
        lambda: monotonic([], "exp(x)", -math.inf),
        lambda: monotonic([], "exp(x) - 1", -math.inf),
    ),
    "concave: the term bends down": (
        lambda: concave(UNIT, "x*(1 - x)", "0", "1"),
        lambda: concave(UNIT, "x*(x - 1)", "0", "1"),
    ),
    "concave: the goal holds at the low end": (
        lambda: concave(UNIT, "x", "0", "1"),
        lambda: concave(UNIT, "2*x - 1", "0", "1"),
    ),
    "concave: the goal holds at the high end": (
        lambda: concave(UNIT, "1 - x", "0", "1"),
        lambda: concave(UNIT, "1 - 2*x", "0", "1"),
    ),
    "concave: a strict goal needs strict ends": (
        lambda: concave(UNIT, "1 + x*(1 - x)", "0", "1", True),
        lambda: concave(UNIT, "x*(1 - x)", "0", "1", True),
    ),
    "concave: the region lies above the low end": (
        lambda: concave(UNIT, "x*(1 - x)", "0", "1"),
        lambda: concave(["1 - x >="], "x*(1 - x)", "0", "1"),
    ),
    "concave: the region lies below the high end": (
        lambda: concave(UNIT, "x*(1 - x)", "0", "1"),
        lambda: concave(["x >="], "x*(1 - x)", "0", "1"),
    ),
    "concave: there is no corner between the ends": (
        lambda: concave(["x - 1 >=", "2 - x >="], "2*abs(x) - 1", "1", "2"),
        lambda: concave(["x + 1 >=", "1 - x >="], "2*abs(x) - 1", "-1", "1"),
    ),
    "concave: the low end is defined": (
        lambda: concave([*UNIT, "y >="], "1 - x", "-sqrt(y)", "1"),
        lambda: concave(UNIT, "1 - x", "-sqrt(y)", "1"),
    ),
    "concave: the high end is defined": (
        lambda: concave([*UNIT, "y >="], "x", "0", "1 + sqrt(y)"),
        lambda: concave(UNIT, "x", "0", "1 + sqrt(y)"),
    ),
    "naming: a part has a sign only if that is shown": (
        lambda: naming(["x*y >="], "x*y", "w", "x*y"),
        lambda: naming([], "x*y", "w", "x*y"),
    ),
    "naming: the lower branch lies below -1": (
        lambda: naming(["x + exp(-1) >=", "-x >"], "-1 - V(x)", "w", "V(x)"),
        lambda: naming(["x + exp(-1) >=", "-x >"], "1 + V(x)", "w", "V(x)"),
    ),
    "elimination: a strict goal stays strict": (
        lambda: rules.elimination(On("x - 1 ==").goal("x", True), On().fact("x - 1 =="), "x"),
        lambda: rules.elimination(On("x ==").goal("x", True), On().fact("x =="), "x"),
    ),
    "increasing: a multiple of W is not W": (
        lambda: increasing(["x >"], "W(x)", "W(2*x)", "w0"),
        lambda: increasing(["x >"], "2*W(x)", "W(x)", "w0"),
    ),
    "naming: a logarithm is not W": (
        lambda: naming(["x >", "1 - x >"], "-log(x)", "w", "log(x)"),
        lambda: naming(["x >"], "-log(x)", "w", "log(x)"),
    ),
    "monotonic: no corner on the way, though this goal is true": (
        lambda: monotonic(["x >="], "abs(x) + 2*x + 1", "0"),
        lambda: monotonic(["x + 1 >="], "abs(x) + 2*x + 1", "-1"),
    ),
    "concave: there is no pole outside the region either": (
        lambda: concave(["x - 1 >=", "2 - x >="], "1 - 1/x**2", "1", "2"),
        lambda: concave(["2*x - 1 >=", "1 - x >="], "1 - 1/x**2", "-1", "1"),
    ),
    "elimination: a factor that may be 0 stays in a fact": (
        lambda: elimination(["x - y ==", "x*(y - 1) >=", "x >"], "y - 1", "x - y"),
        lambda: elimination(["x - y ==", "x*(y - 1) >=", "x >="], "y - 1", "x - y"),
    ),
    "instance: the model holds": (
        lambda: instance(["y >="], "y", ["x >="], "x", "x -> y"),
        lambda: instance([], "y", [], "x", "x -> y"),
    ),
    "instance: the term is the model's": (
        lambda: instance([], "y**2", [], "x**2", "x -> y"),
        lambda: instance([], "y", [], "x**2", "x -> y"),
    ),
    "instance: a strict goal needs a strict model": (
        lambda: instance(["y >"], "y", ["x >"], "x", "x -> y", strict=True, model_strict=True),
        lambda: instance(["y >="], "y", ["x >="], "x", "x -> y", strict=True),
    ),
    "instance: the model's facts hold for what is put in": (
        lambda: instance(["y - 1 >="], "y", ["x >="], "x", "x -> y"),
        lambda: instance(["x >="], "y", ["x >="], "x", "x -> y"),
    ),
    "instance: a strict fact holds strictly": (
        lambda: instance(["y >"], "y - 1 + exp(y)", ["x >"], "x - 1 + exp(x)", "x -> y"),
        lambda: instance(["y >="], "y", ["x >"], "x", "x -> y", strict=True, model_strict=True),
    ),
    "instance: an equation holds from above": (
        lambda: instance(["y >=", "-y >="], "-y", ["x =="], "-x", "x -> y"),
        lambda: instance(["y >="], "-y", ["x =="], "-x", "x -> y"),
    ),
    "instance: an equation holds from below": (
        lambda: instance(["y >=", "-y >="], "y", ["x =="], "x", "x -> y"),
        lambda: instance(["-y >="], "y", ["x =="], "x", "x -> y"),
    ),
    "instance: the model's facts are defined": (
        lambda: instance(["y >="], "y", ["sqrt(x) >="], "x", "x -> y"),
        lambda: instance([], "y", ["sqrt(x) >="], "x", "x -> y"),
    ),
    "instance: the model's term is defined": (
        lambda: instance(["y >="], "y", [], "x**2", "x -> sqrt(y)"),
        lambda: instance([], "y", [], "x**2", "x -> sqrt(y)"),
    ),
    "instance: only variables are replaced": (
        lambda: instance([], "exp(y)", [], "exp(x)", "x -> y"),
        lambda: instance([], "y", [], "exp(x)", "exp(x) -> y"),
    ),
}


@pytest.mark.parametrize("condition", PAIRS)
def test_a_rule_needs_each_of_its_conditions(condition):
    sound, unsound = PAIRS[condition]
    assert goes_through(sound)
    assert not goes_through(unsound)


@pytest.mark.parametrize(("low", "high"), [("x - 1", "1"), ("0", "x + 1")])
def test_the_ends_of_a_concave_stretch_are_free_of_the_variable(low, high):
    with pytest.raises(rules.DoesNotApply):
        concave(UNIT, "1 - x**2", low, high)


def test_a_term_must_be_concave_on_the_whole_stretch_and_not_only_on_the_region():
    on = On("2*x - 1 >=", "1 - x >=", "y >")
    *ends, bend = rules.concave(on.goal("1 - x**3"), "x", on("-1"), on("1")).premises
    assert set(bend.region.facts) == set(map(on.fact, ["y >", "x + 1 >=", "1 - x >="]))
    assert [end.region.facts for end in ends] == [(on.fact("y >"),)] * 2


def test_a_divisor_must_be_shown_not_to_be_zero_whatever_the_samples_say():
    for facts, shown in ((["x >="], "x"), (["-x >="], "-x"), ([], "x**2")):
        on = On(*facts)
        assert rules.lemma(on.goal("y"), on("1/x")).side_conditions == (on.goal(shown, True),)


def test_an_instance_brings_in_no_other_variable():
    with pytest.raises(rules.DoesNotApply):
        instance([], "x**2", [], "x**2", "y -> z")
    model = On().goal("x**2")
    with pytest.raises(rules.DoesNotApply):
        rules.instance(model._replace(region=model.region.replaced(("x",), ())), model, ())


def test_the_start_of_a_monotonic_stretch_is_free_of_the_variable():
    with pytest.raises(rules.DoesNotApply):
        monotonic(["x >="], "x", "x/2")


@pytest.mark.parametrize(
    ("term", "is_limit"), [("sqrt(x)", False), ("log(2 + x)", False), ("x*log(x)", True)]
)
def test_a_limit_is_taken_only_where_there_is_no_value(term, is_limit):
    step = monotonic(["x >"], term, "0")
    assert step.details[-1] is is_limit
    assert step.premises[0].region.names == ("y",)


def test_logarithms_need_both_sides_to_be_above_zero():
    step = increasing([], "x", "y", "log")
    assert [goal[:2] for goal in step.side_conditions] == [(On()("x"), True), (On()("y"), True)]


def test_a_new_name_is_not_defined_by_itself():
    on = On()
    assert not goes_through(lambda: rules.naming(on.goal("-1"), "w", on("w**2 + 1")))
